"""The one reader and the one writer of tables, as people and spreadsheets save them."""
