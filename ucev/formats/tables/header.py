"""Find a table's header, and the wanted columns in it."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ucev.errors import InputError, keyword
from ucev.formats.tables.units import named_unit, own_unit, without_unit

HEADER_ROWS = 50  # how far down a header is looked for
_LONGEST_LABEL = 100  # characters; a longer cell is prose, and slow to search for a unit
_MOST_JOINED = 8  # columns; every way to split at a "+" is tried
_FULL_ROW = 0.75  # of the fullest row's cells: more than a title has
_OTHER_STEMS = {"km": ("", "distance")}

Positions = dict[str, tuple[int, ...]]  # several where HEADER+HEADER joins columns


def fold(label: str) -> str:
    """A label without its case, spacing and punctuation: "Energy (kWh)" is "energykwh"."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", label).casefold()))


def listing(labels: Sequence[str], most: int = 20) -> str:
    """Labels for a message, cut short if they are long or many."""
    shown = [label if label.isprintable() else ascii(label) for label in labels[:most]]
    return ", ".join(label[:40] for label in shown) + (", ..." if len(labels) > most else "")


class MissingColumnsError(InputError):
    """A header lacks columns. `read_table` adds a proposal to the message."""


def _stem(name: str) -> str:
    return fold(name.rpartition("_")[0] if named_unit(name) else name)


@dataclass(frozen=True)
class Wanted:
    """The columns that a reader asks for, and the user's headers and units for any of them."""

    required: Sequence[str]
    optional: Sequence[str]
    headers: Mapping[str, str]
    units: Mapping[str, str] = field(default_factory=dict)
    stand_ins: Mapping[str, Sequence[str]] = field(default_factory=dict)  # for required ones
    sample: int | None = None  # if given, every column is read, but only so many rows

    def __post_init__(self) -> None:
        for option, given in (("columns", self.headers), ("units", self.units)):
            if not isinstance(given, Mapping) or not all(
                isinstance(v, str) for v in given.values()
            ):
                raise InputError(f"{keyword(option)} must be a dict of our names and texts.")
            if unknown := [name for name in given if name not in self.names]:
                raise InputError(
                    f"{keyword(option, {unknown[0]: given[unknown[0]]})}: this table has no "
                    f"column {unknown[0]}. Its columns are {', '.join(self.names)}."
                )

    @property
    def names(self) -> tuple[str, ...]:
        others = (name for names in self.stand_ins.values() for name in names)
        return (*self.required, *self.optional, *others)

    def matches(self, header: Sequence[str]) -> dict[str, list[tuple[int, ...]]]:
        """For each name that `header` has, all the places where it has it."""
        places: dict[str, list[int]] = {}
        for position, cell in enumerate(header):
            places.setdefault(fold(cell), []).append(position)
        found = {name: _mapped(text, header, places) for name, text in self.headers.items()}
        # One quantity may have a name for each unit. The first to claim it keeps it.
        claimed = {_stem(name) for name in found}
        for name in self.names:
            if name not in found and not (named_unit(name) and _stem(name) in claimed):
                found[name] = [(position,) for position in places.get(fold(name), ())]
        claimed |= {_stem(name) for name in found if found[name]}
        taken = {position for options in found.values() for at in options for position in at}
        for name in self.names:
            if (unit := own_unit(name)) and _stem(name) not in claimed:
                stems = _OTHER_STEMS.get(name, (_stem(name),))
                found[name] = [
                    (position,)
                    for position, cell in enumerate(header)
                    if position not in taken and len(cell) < _LONGEST_LABEL
                    for stem, stated in [without_unit(cell, unit.measures)]
                    if stem in stems and (stated or (stem and name in self.units))
                ]
                claimed |= {_stem(name)} if found[name] else set()
        return {name: found[name] for name in self.names if found.get(name)}

    def lacking(self, found: Mapping[str, object]) -> list[str]:
        """The names that are needed, but not among those `found`."""
        served = [name for name, others in self.stand_ins.items() if {*others} <= {*found}]
        begun = [others for others in self.stand_ins.values() if {*others} & {*self.headers}]
        needed = [*(name for name in self.required if name not in served), *self.headers]
        needed += [name for others in begun for name in others]
        return [name for name in dict.fromkeys(needed) if name not in found]

    def is_served_by(self, header: Sequence[str]) -> bool:
        """Whether some columns are required, and `header` has them."""
        return bool(self.required) and not self.lacking(self.matches(header))

    def score(self, row: Sequence[str]) -> tuple[int, int]:
        """How much a row looks like the header: the wanted names in it, then its filled cells."""
        return len(self.matches(row)), len({fold(cell) for cell in row} - {""})

    def best_row(self, rows: Sequence[Sequence[str]]) -> int:
        """The first row with all that is required, or with the most names, or that is full."""
        for at, row in enumerate(rows):
            if self.is_served_by(row):
                return at
        scores = [self.score(row) for row in rows]
        full = _FULL_ROW * max(filled for _, filled in scores)
        ranks = [(found, filled >= full) for found, filled in scores]
        for at, row in enumerate(rows):  # a row of data may hold a word like "vehicle"
            if ranks[at][0] == 1 and any(cell.strip()[:1].isdigit() for cell in row):
                ranks[at] = 0, ranks[at][1]
        return ranks.index(max(ranks))

    def choose_sheet(
        self, source: object, headers: Mapping[str, Sequence[str]], name: str | None, noun: str
    ) -> str:
        """Which of a workbook's sheets, or of a JSON file's arrays, is the table."""
        if name is not None:
            if name not in headers:
                raise InputError(f"{source} has no {noun} {name!r}. It has {listing([*headers])}.")
            return name
        scores = {title: self.score(header) for title, header in headers.items()}
        fullest = max(scores, key=lambda title: scores[title])
        if self.required:
            best = [title for title, row in headers.items() if self.is_served_by(row)]
        else:
            best = [title for title in scores if 0 < scores[title][0] == scores[fullest][0]]
        if len(best) > 1:
            raise InputError(
                f"{source}: the {noun}s {listing(best)} each hold such a table. "
                f"Choose one with {keyword('sheet')}."
            )
        return best[0] if best else fullest

    def locate(self, source: object, header: Sequence[str]) -> Positions:
        """Each wanted column's positions in `header`."""
        if self.sample:
            return {str(at): (at,) for at, cell in enumerate(header) if cell.strip()}
        found = self.matches(header)
        if (lacking := self.lacking(found)) or not found:
            labels = ", ".join(dict.fromkeys(self.headers.get(name, name) for name in lacking))
            lack = f"no column {labels}" if labels else f"none of the columns {listing(self.names)}"
            raise MissingColumnsError(
                f"{source}: {lack}. The header has "
                f"{listing([cell.strip() for cell in header if cell.strip()], 40) or 'no names'}."
            )
        for name, others in self.stand_ins.items():
            asked = name not in self.headers and {*others} & {*self.headers}
            stand_in = {*others} <= {*found} and (asked or name not in found)
            for unused in [name] if stand_in else others:
                found.pop(unused, None)
        for name, places in found.items():
            if len(places) > 1:
                raise InputError(
                    f"{source}: the header has the column {name} twice. Remove one or, if they "
                    f"are spelt differently, choose with {keyword('columns', {name: 'HEADER'})}."
                )
        return {name: places[0] for name, places in found.items()}


def _mapped(
    text: str, header: Sequence[str], places: Mapping[str, list[int]]
) -> list[tuple[int, ...]]:
    """Where the user's `text` is: as written, as HEADER+HEADER, loosely, or as a nested key."""
    if exact := [at for at, cell in enumerate(header) if cell.strip() == text.strip()]:
        return [(at,) for at in exact]
    for plus in re.finditer(r"\+", text if text.count("+") < _MOST_JOINED else ""):
        left = _mapped(text[: plus.start()], header, places)
        if left and (right := _mapped(text[plus.end() :], header, places)):
            return [first + second for first in left for second in right]
    if not (key := fold(text)):
        return []
    nested = [at for at, cell in enumerate(header) if fold(cell.rpartition(".")[2]) == key]
    return [(at,) for at in places.get(key, nested)]
