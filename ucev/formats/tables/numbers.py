"""Numbers as people write them: with a decimal point or comma, and perhaps grouped digits."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ucev.arrays import BoolArray, FloatArray, IntArray

MISSING = ("", "NA", "N/A", "n/a", "na", "#N/A", "NULL", "null", "\\N", "None", "NaT", "<NA>")
_GROUP_SPACES = "[ '\u2019\u00a0\u202f\u2009]"
_WITH_UNIT = r"^(?P<number>.*\d)[ \x{a0}\x{202f}]*(?P<unit>[A-Za-z]+)$"


def distinct(cells: pa.ChunkedArray) -> tuple[IntArray, pa.ChunkedArray]:
    """Cells as indices into their distinct values, which are in order of appearance."""
    encoded = cells.dictionary_encode()
    if not encoded.num_chunks:
        return np.empty(0, dtype=np.int64), cells
    codes = np.concatenate([chunk.indices for chunk in encoded.chunks])
    return codes, pa.chunked_array([encoded.chunks[-1].dictionary])


def _pattern(mark: str) -> str:
    group = "[.]" if mark == "," else ","
    whole = rf"(\d+|[1-9]\d{{0,2}}(({group}\d{{3}})+|({_GROUP_SPACES}\d{{3}})+))"
    return rf"^[+\-\x{{2212}}]?({whole}([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?$"


def _fits(cells: pa.ChunkedArray, mark: str) -> BoolArray:
    return pc.match_substring_regex(cells, _pattern(mark)).fill_null(False).to_numpy()


def parse_numbers(cells: pa.ChunkedArray, mark: str) -> FloatArray:
    """Trimmed text as numbers with the decimal mark `mark`; NaN where it is no such number."""
    cells = pc.if_else(pa.array(_fits(cells, mark)), cells, "nan")
    cells = pc.replace_substring(cells, "." if mark == "," else ",", "")
    cells = pc.replace_substring_regex(cells, _GROUP_SPACES, "")
    cells = pc.replace_substring(pc.replace_substring(cells, ",", "."), "\u2212", "-")
    return cells.cast(pa.float64()).to_numpy().copy()


def split_units(cells: pa.ChunkedArray) -> tuple[pa.ChunkedArray, pa.ChunkedArray]:
    """Cells like "12.5 kWh" as their numbers and their units; the unit of any other is ""."""
    found = pc.extract_regex(cells, _WITH_UNIT)
    numbers, units = (pc.struct_field(found, name) for name in ("number", "unit"))
    return pc.coalesce(numbers, cells), units.fill_null("")


def evident_mark(columns: Iterable[pa.ChunkedArray]) -> str | None:
    """The one decimal mark that the cells prove, as 1,5 does and 1,500 does not."""
    marks = set()
    for cells in columns:
        point, comma = _fits(cells, "."), _fits(cells, ",")
        marks |= {
            mark for mark, only in ((".", point & ~comma), (",", comma & ~point)) if only.any()
        }
    return marks.pop() if len(marks) == 1 else None
