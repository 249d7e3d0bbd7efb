"""The one reader of tables, as people and spreadsheets save them."""

import re
import unicodedata
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypedDict

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ucev.arrays import BoolArray, FloatArray, IntArray
from ucev.errors import InputError, keyword
from ucev.formats.tables.cells import (
    BROKEN_JSON,
    UNCLOSED_QUOTE,
    UNDECODABLE,
    WRONG_SEPARATOR,
    Cells,
    Column,
)
from ucev.formats.tables.delimited import header_width
from ucev.formats.tables.guess import propose
from ucev.formats.tables.header import MissingColumnsError, Wanted, fold, listing
from ucev.formats.tables.numbers import MISSING, distinct
from ucev.formats.tables.quantities import NumberReader, Numbers
from ucev.formats.tables.sources import Source, read_cells, source_name
from ucev.formats.tables.text import encoding_advice
from ucev.formats.tables.units import (
    Unit,
    choices,
    column_unit,
    is_like_a_unit,
    named_unit,
    own_unit,
    words,
)
from ucev.formats.tables.writer import unguard

MAX_STEPS = 1_000_000
_TIMES = ("arrival", "departure", "depart", "arrive")  # `units` can state their zone or their unit
_LABELS = ("vehicle", "person", "zone", "origin", "destination")
_UNIT_HEADERS = {"unit", "units", "uom", "einheit", "unite", "unidad", "eenheid"}
_ZONE_OFFSET = re.compile(r"(?:utc|gmt)[^a-z]*", re.IGNORECASE)
_PADDING = " \t\n\r\0\u00a0\u200b\u200e\u200f\u202f\u3000\ufeff"
_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u2060\ufeff]")


class Reading(TypedDict, total=False):
    """The options of `read_table`, which every reader of a table passes on."""

    columns: Mapping[str, str] | None
    units: Mapping[str, str] | None
    encoding: str | None
    decimal: str | None
    sheet: str | None


def read_table(
    path: Source,
    required: Sequence[str],
    optional: Sequence[str] = (),
    stand_ins: Mapping[str, Sequence[str]] | None = None,
    keep_misfits: bool = False,
    /,
    *,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> "Table":
    """Read the named columns of a CSV, xlsx, Parquet or JSON file, or a frame, that has rows.

    Headers match whatever their case, spacing, punctuation and unit; `columns` maps our names to
    other headers. Rows above the header, blank rows and other columns are passed over.
    `stand_ins` are the columns that may serve in place of a required one. A line that does not fit
    the header is refused, unless `keep_misfits` leaves it to the caller.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"The decimal mark is {decimal!r}, but must be '.' or ','.")
    wanted = Wanted(required, optional, columns or {}, units or {}, stand_ins or {})
    try:
        cells = read_cells(path, wanted, encoding, sheet)
    except MissingColumnsError as error:
        raise InputError(f"{error} {propose(path, wanted, encoding, sheet)}") from None
    table = Table(source_name(path), cells, wanted.units, decimal)
    if table.misfits and not keep_misfits:
        index = min(table.misfits)
        raise InputError(f"{table.place(index)}: {table.misfit(index)}")
    if not len(table):
        raise InputError(f"{table.path} has a header but no rows.")
    return table


def unclear_mark() -> str:
    """The reason for refusing a number like 1.234."""
    return (
        ", which is ambiguous: its mark may separate decimals or thousands. Give the decimal mark "
        f"with {keyword('decimal', '.')} or {keyword('decimal', ',')}."
    )


class Table:
    """Columns under the names that were asked for, and errors that name the file's own rows."""

    def __init__(
        self, path: str, cells: Cells, units: Mapping[str, str], decimal: str | None
    ) -> None:
        self.path, self.units = path, units
        self._header = [label.strip() for label in cells.header]
        self._positions, self._rows = cells.positions, cells.rows
        self.is_text = bool(cells.separator)
        self._separator, self._width = cells.separator, header_width(cells.header)
        self._columns = {at: _trimmed(column) for at, column in cells.columns.items()}
        self.ignored = tuple(
            label for at, label in enumerate(self._header) if label and at not in self._columns
        )
        blank = self._all_are(dict.fromkeys(self._columns, ""))
        self.has_gaps = bool((blank[:-1] & ~blank[1:]).any())  # a blank row above a filled one
        if cells.first_row is not None and len(self):
            self.has_gaps |= self.row(-1) - cells.first_row >= len(self)
        if cells.misfits:
            blank &= ~np.isin(self._rows, list(cells.misfits))
        self._drop(blank | self._all_are({at: self._header[at] for at in self._columns}))
        self._take_row_of_units()
        indices = np.searchsorted(self._rows, list(cells.misfits)) if cells.misfits else ()
        self.misfits = {
            int(index): count
            for index, (row, count) in zip(indices, cells.misfits.items(), strict=True)
            if index < len(self) and self.row(index) == row
        }
        # The port "1.2" and the time "08.15" show nothing about the decimal mark.
        mute = {at for name in (*_LABELS, *_TIMES) for at in self._positions.get(name, ())}
        evidence = [column for at, column in self._columns.items() if at not in mute]
        self._numbers = NumberReader(evidence, cells.separator, decimal)
        for name, text in units.items():
            if own_unit(name) is None and name not in _TIMES:
                raise InputError(f"{keyword('units', {name: text})}: {name} has no unit.")

    def _all_are(self, texts: Mapping[int, str]) -> BoolArray:
        """The rows that have just these cells. Exports that were joined repeat their header."""
        found = np.ones(len(self._rows), dtype=bool)
        for at, text in texts.items():
            if found.any():
                found &= _among(self._columns[at].cells, [text], null=not text)
        return found

    def _drop(self, unwanted: BoolArray) -> None:
        if unwanted.any():
            self._rows, kept = np.asarray(self._rows)[~unwanted], pa.array(~unwanted)
            self._columns = {
                at: Column(
                    c.cells.filter(kept), c.stored if c.stored is None else c.stored[~unwanted]
                )
                for at, c in self._columns.items()
            }

    def _take_row_of_units(self) -> None:
        """A first row without numbers that gives a quantity a unit is a part of the header."""
        columns = self._columns
        if not len(self) or not all(pa.types.is_string(c.cells.type) for c in columns.values()):
            return
        first = {at: column.cells[0].as_py() or "" for at, column in columns.items()}
        units = {
            at: first[at]
            for name, (at, *_) in self._positions.items()
            if own_unit(name) and is_like_a_unit(first[at])
        }
        if units and not re.search(r"\d", _ZONE_OFFSET.sub("", " ".join(first.values()))):
            for at, text in first.items():
                if at in units or _ZONE_OFFSET.search(text):
                    self._header[at] += f" ({text.strip('()[]')})"
            self._drop(np.arange(len(self)) == 0)

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, name: str) -> bool:
        return name in self._positions

    def row(self, index: int | np.integer) -> int:
        """The number that a spreadsheet shows beside the row at `index`."""
        return int(self._rows[int(index)])

    def place(self, index: int | np.integer) -> str:
        """The start of a message about the row at `index`: "fleet.csv, row 7"."""
        return f"{self.path}, row {self.row(index)}"

    def refuse(self, wrong: BoolArray, name: str, reason: str) -> None:
        """If any row is `wrong`, raise: 'fleet.csv, row 7: count is "x"' and then `reason`."""
        if not wrong.any():
            return
        index, others = int(wrong.argmax()), int(wrong.sum()) - 1
        more = f" The same goes for {others:,} more row{'s' * (others > 1)}." if others else ""
        shown = self.shown(name, np.array([index]))[0]
        raise InputError(f"{self.place(index)}: {name} is {shown}{reason}{more}")

    def shown(self, name: str, indices: IntArray) -> list[str]:
        """Some of a column's cells, for a message."""
        cells = self.as_text([part.take(indices) for part in self.parts(name)], name).to_pylist()
        return [
            (f'"{cell[:60]}"' if cell.isprintable() else ascii(cell[:60])) if cell else "empty"
            for cell in cells
        ]

    def misfit(self, index: int | np.integer) -> str:
        """What is wrong with a line that does not have the header's cells."""
        count = self.misfits[int(index)]
        if count == UNCLOSED_QUOTE:
            return "a quote is never closed. Close or remove it."
        if count == BROKEN_JSON:
            return "the line is not JSON. Mend it, or export the file again if it was cut short."
        if count == UNDECODABLE:
            return f"its text is not in the file's encoding. {encoding_advice()}"
        if count == WRONG_SEPARATOR:
            return f"its cells are not separated by {self._separator!r}. Write all rows one way."
        return (
            f"{count} cell{'s' * (count > 1)} where the header has {self._width}. "
            f"Add or remove cells, and quote any that holds {self._separator!r}."
        )

    def refuse_repeats(self, keys: IntArray, what: str) -> None:
        """If two rows have the same key (a number, or a row of numbers), raise and name both."""
        _, first, kinds = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        if len(first) < len(self):
            earlier = first[kinds.ravel()]
            index = (earlier != np.arange(len(self))).argmax()
            raise InputError(
                f"{self.place(index)}: a duplicate of row {self.row(earlier[index])}, with the "
                f"same {what}. Delete or mend one of them."
            )

    def warn_of_ignored(self) -> None:
        """Tell of columns that were not read, in case one is an optional column misspelt."""
        if self.ignored:
            warnings.warn(f"{self.path}: columns not read: {listing(self.ignored)}.", stacklevel=3)

    def names(self, name: str) -> tuple[IntArray, list[str]]:
        """As `labels`, for a column in which no cell may be empty."""
        codes, texts = self.labels(name)
        if "" in texts:
            self.refuse(codes == texts.index(""), name, ". Give a name in every row.")
        return codes, texts

    def steps(self) -> IntArray:
        """The column `step`, which counts from 1, as indices that count from 0."""
        steps = self.numbers("step")
        self.refuse(
            (steps < 1) | (steps > MAX_STEPS) | (steps != np.floor(steps)),
            "step",
            f", but steps count from 1, in whole numbers up to {MAX_STEPS:,}.",
        )
        return steps.astype(np.int64) - 1

    def header(self, name: str) -> str:
        """The file's own header for a column."""
        return "+".join(self.part_headers(name))

    def part_headers(self, name: str) -> list[str]:
        """The header of each of a column's `parts`."""
        return [self._header[at] for at in self._positions[name]]

    def parts(self, name: str) -> list[pa.ChunkedArray]:
        """A column's trimmed cells; those of each column, if HEADER+HEADER joins several."""
        return [self._columns[at].cells for at in self._positions[name]]

    def positions(self, name: str) -> tuple[int, ...]:
        return self._positions[name]

    def strings(self, name: str) -> pa.ChunkedArray:
        """A column as Arrow's text, with a space between joined cells."""
        return self.as_text(self.parts(name), name)

    def missing(self, name: str) -> BoolArray:
        """Where a cell is empty, or says that it is (NA, n/a, NULL)."""
        return np.all([_among(part, MISSING) for part in self.parts(name)], axis=0)

    def labels(self, name: str, *, loose: bool = False) -> tuple[IntArray, list[str]]:
        """A column as indices into its distinct texts, which are in order of appearance.

        If `loose`, texts that differ only in their kinds and numbers of spaces are the same.
        """
        codes, found = distinct(self.strings(name))
        texts = [unicodedata.normalize("NFC", text) for text in found.to_pylist()]
        if self._separator:
            texts = [unguard(text) for text in texts]
        if loose:
            texts = [" ".join(_INVISIBLE.sub("", text).split()) for text in texts]
        numbers: dict[str, int] = {}
        merged = np.array([numbers.setdefault(text, len(numbers)) for text in texts])
        return merged[codes], list(numbers)

    def text(self, name: str) -> NDArray[np.object_]:
        """A column as trimmed strings. "007" and "NA" stay as they are; an empty cell is ""."""
        codes, texts = self.labels(name)
        return np.array(texts, dtype=object)[codes]

    def numbers(
        self, name: str, *, default: float | None = None, minimum: float | None = None
    ) -> FloatArray:
        """A column as finite numbers, in the unit that `name` ends in.

        `default` stands for missing cells or an absent column.
        """
        if default is not None and name not in self:
            return np.full(len(self), float(default))
        found = self.read_numbers(name)
        self.refuse(found.unclear, name, unclear_mark())
        values, wrong = found.values, ~np.isfinite(found.values)
        if default is not None and wrong.any():
            missing = self.missing(name)
            values, wrong = np.where(missing, default, values), wrong & ~missing
        self.refuse(
            wrong,
            name,
            ", where a finite number is needed. Write the number alone, or delete the row if it "
            "holds units or totals.",
        )
        if minimum is not None:
            self.refuse(values < minimum, name, f", but must be at least {minimum:g}.")
        return values

    def unit(self, name: str, measures: str) -> Unit | None:
        """The unit that a column's header or the option states."""
        label, given = self.header(name), self.units.get(name)
        if fold(label) == fold(name) and named_unit(name):
            label = name
        try:
            return column_unit(name, label, given, measures)
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from None

    def read_numbers(self, name: str) -> Numbers:
        """As `numbers`, but a bad cell is NaN. Only a fault of the whole column is refused."""
        if len(self._positions[name]) > 1:
            raise InputError(
                f"{self.path}: {name} is {self.header(name)}, but only dates, times and names can "
                "be joined. Map one column."
            )
        column, own = self._columns[self._positions[name][0]], own_unit(name)
        if not (pa.types.is_floating(column.cells.type) or pa.types.is_integer(column.cells.type)):
            column = replace(column, cells=self.strings(name))
        if own is None:
            return self._numbers.read(column, None)
        stated = self.unit(name, own.measures)
        found = self._numbers.read(column, own, large=bool(stated and stated.symbol in ("Wh", "W")))
        unit = stated or named_unit(name)
        if unit is None and 2 * found.count_bare() > (~self.missing(name)).sum():
            raise InputError(  # where few cells lack a unit, they are bad cells
                f'{self.path}: the header "{self.header(name)}" does not say whether {name} is in '
                f"{choices(own.measures)}. Say it with {keyword('units', {name: 'UNIT'})}."
            )
        if stated is None and unit is not None:
            self._warn_of_unit_column(name, unit)
        return found.converted(unit, own, binding=stated is not None)

    def _warn_of_unit_column(self, name: str, assumed: Unit) -> None:
        for label in self.ignored:
            if _UNIT_HEADERS & {*words(label)[-1:]}:
                warnings.warn(
                    f'{self.path}: "{self.header(name)}" is taken to be in {assumed.symbol}, and '
                    f'the column "{label}" is not read. If that has its unit, give '
                    f"{keyword('units', {name: 'UNIT'})}.",
                    stacklevel=1,
                )

    def as_text(self, parts: Sequence[pa.ChunkedArray], name: str) -> pa.ChunkedArray:
        """Some of the `parts` of the column `name` as one text."""
        try:
            texts = [part.cast(pa.string()).fill_null("") for part in parts]
        except pa.ArrowException:
            raise InputError(
                f"{self.path}: the column {name} holds {parts[0].type}. Store text, numbers or "
                "times."
            ) from None
        if len(texts) == 1:
            return texts[0]
        return pc.utf8_trim(pc.binary_join_element_wise(*texts, " "), " ")


def _trimmed(column: Column) -> Column:
    if not pa.types.is_string(column.cells.type):
        return column
    return replace(column, cells=pc.utf8_trim(column.cells, _PADDING))


def _among(cells: pa.ChunkedArray, texts: Sequence[str], null: bool = True) -> BoolArray:
    found = cells.is_null().to_numpy() & null
    if pa.types.is_string(cells.type):
        found |= pc.is_in(cells, pa.array(texts)).to_numpy()
    return found
