"""Numbers as people write them: with a decimal point or comma, and perhaps grouped digits."""

from collections.abc import Iterable

import pyarrow as pa
import pyarrow.compute as pc

from ucev.arrays import BoolArray, FloatArray

_GROUP_SPACES = "[ '\u2019\u00a0\u202f\u2009]"


def _pattern(mark: str) -> str:
    group = "[.]" if mark == "," else ","
    whole = rf"(\d+|[1-9]\d{{0,2}}(({group}\d{{3}})+|({_GROUP_SPACES}\d{{3}})+))"
    return rf"^[+\-\x{{2212}}]?({whole}([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?$"


def _fits(cells: pa.ChunkedArray, mark: str) -> BoolArray:
    return pc.match_substring_regex(cells, _pattern(mark)).to_numpy()


def parse_numbers(cells: pa.ChunkedArray, mark: str) -> FloatArray:
    """Trimmed text as numbers with the decimal mark `mark`; NaN where it is no such number."""
    cells = pc.if_else(pa.array(_fits(cells, mark)), cells, "nan")
    cells = pc.replace_substring(cells, "." if mark == "," else ",", "")
    cells = pc.replace_substring_regex(cells, _GROUP_SPACES, "")
    cells = pc.replace_substring(pc.replace_substring(cells, ",", "."), "\u2212", "-")
    return cells.cast(pa.float64()).to_numpy().copy()


def evident_mark(columns: Iterable[pa.ChunkedArray]) -> str | None:
    """The one decimal mark that the cells prove, as 1,5 does and 1,500 does not."""
    marks = set()
    for cells in columns:
        point, comma = _fits(cells, "."), _fits(cells, ",")
        marks |= {
            mark for mark, only in ((".", point & ~comma), (",", comma & ~point)) if only.any()
        }
    return marks.pop() if len(marks) == 1 else None
