"""Systems and optimisation models as files."""
