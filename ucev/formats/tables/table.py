"""The one reader of tables, as people and spreadsheets save them."""

import unicodedata
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypedDict

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ucev.arrays import BoolArray, FloatArray, IntArray
from ucev.errors import InputError
from ucev.formats.tables.cells import Cells, read_cells
from ucev.formats.tables.header import Wanted, listing
from ucev.formats.tables.numbers import evident_mark, parse_numbers
from ucev.formats.tables.writer import unguard

MAX_STEPS = 1_000_000
MISSING = ("", "NA", "N/A", "n/a", "na", "NULL", "null", "None", "NaT")
_PADDING = " \t\n\r\0\u00a0\u200b\ufeff"


class Reading(TypedDict, total=False):
    """The options of `read_table`, which every reader of a table passes on."""

    columns: Mapping[str, str] | None
    encoding: str | None
    decimal: str | None
    sheet: str | None


def read_table(
    path: str | Path,
    required: Sequence[str],
    optional: Sequence[str] = (),
    *,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> "Table":
    """Read the named columns of a CSV, xlsx or Parquet file that has at least one row.

    Headers match whatever their case, spacing and punctuation; `columns` maps our names to other
    headers. Rows above the header, blank rows and other columns are passed over.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"The decimal mark is {decimal!r}, but must be '.' or ','.")
    path = Path(path)
    wanted = Wanted(required, optional, columns or {})
    cells = read_cells(path, wanted, encoding, sheet)
    if not cells.columns:
        raise InputError(
            f"{path}: the header has none of the columns {', '.join(wanted.names)}. Rename its "
            f"columns ({listing(cells.header)}), or map them (--column {wanted.names[0]}=HEADER)."
        )
    table = Table(path, cells, decimal)
    if not len(table):
        raise InputError(f"{path} has a header but no rows.")
    return table


class Table:
    """Columns under the names that were asked for, and errors that name the file's own rows."""

    def __init__(self, path: Path, cells: Cells, decimal: str | None) -> None:
        self.path = path
        self.ignored = tuple(
            label.strip()
            for position, label in enumerate(cells.header)
            if label.strip() and position not in cells.positions.values()
        )
        self._separator, self._decimal, self._rows = cells.separator, decimal, cells.rows
        self._columns = {name: _trimmed(column) for name, column in cells.columns.items()}
        blank = np.ones(len(self._rows), dtype=bool)
        for column in self._columns.values():
            if blank.any():
                blank &= _among(column, [""])
        if blank.any():
            self._rows = np.asarray(self._rows)[~blank]
            filled = pa.array(~blank)
            self._columns = {name: column.filter(filled) for name, column in self._columns.items()}

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, name: str) -> bool:
        return name in self._columns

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
        cell = self._strings(name, self._columns[name].slice(index, 1))[0].as_py()[:60]
        shown = (f'"{cell}"' if cell.isprintable() else ascii(cell)) if cell else "empty"
        more = f" The same goes for {others:,} more row{'s' * (others > 1)}." if others else ""
        raise InputError(f"{self.place(index)}: {name} is {shown}{reason}{more}")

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

    def missing(self, name: str) -> BoolArray:
        """Where a cell is empty, or says that it is (NA, n/a, NULL)."""
        return _among(self._columns[name], MISSING)

    def labels(self, name: str) -> tuple[IntArray, list[str]]:
        """A column as indices into its distinct texts, which are in order of appearance."""
        encoded = self._strings(name, self._columns[name]).dictionary_encode()
        texts = [unicodedata.normalize("NFC", t) for t in encoded.chunks[-1].dictionary.to_pylist()]
        if self._separator:
            texts = [unguard(text) for text in texts]
        distinct: dict[str, int] = {}
        merged = np.array([distinct.setdefault(text, len(distinct)) for text in texts])
        return merged[np.concatenate([chunk.indices for chunk in encoded.chunks])], list(distinct)

    def text(self, name: str) -> NDArray[np.object_]:
        """A column as trimmed strings. "007" and "NA" stay as they are; an empty cell is ""."""
        codes, texts = self.labels(name)
        return np.array(texts, dtype=object)[codes]

    def numbers(
        self, name: str, *, default: float | None = None, minimum: float | None = None
    ) -> FloatArray:
        """A column as finite numbers. `default` stands for missing cells or an absent column."""
        if default is not None and name not in self:
            return np.full(len(self), float(default))
        values = self._parse(name)
        wrong = ~np.isfinite(values)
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

    def _strings(self, name: str, column: pa.ChunkedArray) -> pa.ChunkedArray:
        try:
            return column.cast(pa.string()).fill_null("")
        except pa.ArrowException:
            raise InputError(
                f"{self.path}: the column {name} holds {column.type}. Store text, numbers or times."
            ) from None

    def _parse(self, name: str) -> FloatArray:
        column = self._columns[name]
        if pa.types.is_floating(column.type) or pa.types.is_integer(column.type):
            return column.cast(pa.float64(), safe=False).to_numpy()
        cells = self._strings(name, column)
        if self._decimal == "." or (self._decimal is None and self._separator in ("", ",")):
            with suppress(pa.ArrowInvalid):
                return cells.cast(pa.float64()).to_numpy()
        encoded = cells.dictionary_encode()
        distinct = pa.chunked_array([encoded.chunks[-1].dictionary])
        codes = np.concatenate([chunk.indices for chunk in encoded.chunks])
        point, comma = parse_numbers(distinct, "."), parse_numbers(distinct, ",")
        if not self._separator:  # a workbook's own numbers have points in every language
            plain = pc.invert(pc.match_substring(distinct, ",")).to_numpy() & np.isnan(comma)
            comma[plain] = point[plain]
        if self._decimal is not None:
            return (point if self._decimal == "." else comma)[codes]
        unclear = (point != comma) & ~np.isnan(point) & ~np.isnan(comma)
        if unclear.any():
            mark = evident_mark([distinct]) or self._usual_mark(distinct.filter(pa.array(unclear)))
            if mark is None:
                self.refuse(
                    unclear[codes],
                    name,
                    ", which is ambiguous: its mark may separate decimals or thousands. "
                    "Give the decimal mark with --decimal point or --decimal comma.",
                )
            (point if mark == "," else comma)[unclear] = np.nan
        return np.where(np.isnan(point), comma, point)[codes]

    def _usual_mark(self, unclear: pa.ChunkedArray) -> str | None:
        """The mark that other columns prove or, failing that, the one that suits the separator."""
        texts = (column for column in self._columns.values() if pa.types.is_string(column.type))
        if mark := evident_mark(texts):
            return mark
        mark = "," if self._separator == ";" else "."
        return mark if pc.all(pc.match_substring(unclear, mark)).as_py() else None


def _trimmed(column: pa.ChunkedArray) -> pa.ChunkedArray:
    kind = column.type.value_type if pa.types.is_dictionary(column.type) else column.type
    if kind in (pa.string(), pa.large_string(), pa.string_view()):
        return pc.utf8_trim(column.cast(pa.string()), _PADDING)
    return column.cast(kind) if kind != column.type else column


def _among(column: pa.ChunkedArray, texts: Sequence[str]) -> BoolArray:
    found = column.is_null()
    if pa.types.is_string(column.type):
        found = pc.or_(found, pc.is_in(column, pa.array(texts)))
    return found.to_numpy()
