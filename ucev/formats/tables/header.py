"""Find a table's header, and the wanted columns in it."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ucev.errors import InputError

HEADER_ROWS = 50  # how far down a header is looked for


def fold(label: str) -> str:
    """A label without its case, spacing and punctuation: "Energy (kWh)" is "energykwh"."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", label).casefold()))


def listing(labels: Sequence[str], most: int = 20) -> str:
    """Labels for a message, cut short if they are long or many."""
    shown = [label if label.isprintable() else ascii(label) for label in labels[:most]]
    return ", ".join(label[:40] for label in shown) + (", ..." if len(labels) > most else "")


@dataclass(frozen=True)
class Wanted:
    """The columns that a reader asks for, and the user's headers for any of them."""

    required: Sequence[str]
    optional: Sequence[str]
    headers: Mapping[str, str]

    def __post_init__(self) -> None:
        if unknown := [name for name in self.headers if name not in self.names]:
            raise InputError(
                f"--column {unknown[0]}=...: this table has no such column. "
                f"Its columns are {', '.join(self.names)}."
            )

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.required, *self.optional)

    def _key(self, name: str) -> str:
        return fold(self.headers.get(name, name))

    def score(self, row: Sequence[str]) -> tuple[int, int]:
        """How much a row looks like the header: the wanted names in it, then its filled cells."""
        cells = {fold(cell) for cell in row} - {""}
        return sum(self._key(name) in cells for name in self.names), len(cells)

    def best_row(self, rows: Sequence[Sequence[str]]) -> int:
        """The first row with the most wanted names or, with none, the first full row."""
        scores = [self.score(row) for row in rows]
        ranks = [(found, 0 if found else min(filled, 3)) for found, filled in scores]
        return ranks.index(max(ranks))

    def locate(self, path: Path, header: Sequence[str]) -> dict[str, int]:
        """Each wanted column's position in `header`."""
        cells = [fold(cell) for cell in header]
        found = {
            name: cells.index(self._key(name)) for name in self.names if self._key(name) in cells
        }
        missing = [name for name in (*self.required, *self.headers) if name not in found]
        if missing:
            labels = list(dict.fromkeys(self.headers.get(name, name) for name in missing))
            raise InputError(
                f"{path}: no column {', '.join(labels)}. The header has "
                f"{listing([cell.strip() for cell in header if cell.strip()]) or 'no names'}. "
                f"Add or rename the column, or map another header (--column {missing[0]}=HEADER)."
            )
        for name, position in found.items():
            if cells.count(cells[position]) > 1:
                raise InputError(f"{path}: the header has the column {name} twice. Remove one.")
        return found
