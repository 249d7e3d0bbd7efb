"""The cells of the wanted columns, as every kind of table gives them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa

from ucev.arrays import BoolArray, IntArray
from ucev.formats.tables.header import Positions, Wanted
from ucev.memory import require_memory

PIECE_ROWS = 10_000  # held as Python's own objects at one time
UNDECODABLE, BROKEN_JSON, UNCLOSED_QUOTE, WRONG_SEPARATOR = -3, -2, -1, 0  # in `Cells.misfits`
_BYTES_PER_CELL = 24  # as read, as numbers, and in the arrays built from them


@dataclass(frozen=True)
class Column:
    """A column's cells: text, unless all are numbers or times and the file stores them so."""

    cells: pa.ChunkedArray
    stored: BoolArray | None = None  # texts made from stored numbers, whose mark is a point


@dataclass(frozen=True)
class Cells:
    header: Sequence[str]
    positions: Positions
    columns: Mapping[int, Column]  # by position
    rows: IntArray | range  # each row's number, as a spreadsheet shows it
    separator: str = ""  # empty unless the file is delimited text
    # By row number, how many cells a line has that does not fit the header, or else a code
    # such as UNCLOSED_QUOTE.
    misfits: Mapping[int, int] = field(default_factory=dict)
    first_row: int | None = None  # the number of the line below the header, if `rows` may lack it


def wanted_positions(positions: Positions) -> list[int]:
    return sorted({position for joined in positions.values() for position in joined})


def check_memory(source: object, rows: int, columns: int) -> None:
    require_memory(rows * columns * _BYTES_PER_CELL, f"{source}: reading {rows:,} rows")


def cell_text(value: object) -> str:
    """A value of a workbook, a JSON file or a frame, as text."""
    if isinstance(value, float):
        return "" if value != value else str(value).removesuffix(".0")
    if isinstance(value, datetime):
        return value.isoformat(" ")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds()), 3), 60)
        hours, minutes = divmod(int(minutes), 60)
        sign = "-" * (value < timedelta(0))
        return f"{sign}{hours}:{minutes:02}:{f'{seconds:06.3f}'.removesuffix('.000')}"
    return "" if value is None else str(value)


def column_of(values: Sequence[Any]) -> Column:
    """Python's values, of any mix of types, as a column of text."""
    kinds = set(map(type, values)) - {type(None)}
    numbers = {kind for kind in kinds if issubclass(kind, int | float | np.number)}
    stored = None
    if numbers:
        stored = np.fromiter(map(numbers.__contains__, map(type, values)), bool, len(values))
    try:
        texts = pa.array(values if kinds <= {str} else map(cell_text, values), pa.string())
    except UnicodeError:  # half of a surrogate pair, which JSON can spell
        texts = pa.array([cell_text(v).encode(errors="replace") for v in values]).cast(pa.string())
    return Column(pa.chunked_array([texts.fill_null("")]), stored)


def joined(pieces: Sequence[Column]) -> Column:
    """Successive pieces of a column of text as one."""
    cells = pa.chunked_array([chunk for p in pieces for chunk in p.cells.chunks], pa.string())
    if all(piece.stored is None for piece in pieces):
        return Column(cells)
    masks = [np.zeros(len(p.cells), dtype=bool) if p.stored is None else p.stored for p in pieces]
    return Column(cells, np.concatenate(masks))


def collect(
    source: object, wanted: Wanted, header: Sequence[str], records: Iterator[tuple[int, Any]]
) -> Cells:
    """The wanted cells of numbered rows."""
    positions, records = wanted.locate(source, header), islice(records, wanted.sample)
    pieces: dict[int, list[Column]] = {at: [] for at in wanted_positions(positions)}
    numbers = [np.empty(0, dtype=np.int64)]
    while piece := list(islice(records, PIECE_ROWS)):
        numbers.append(np.array([number for number, _ in piece]))
        for at, held in pieces.items():
            held.append(column_of([row[at] if at < len(row) else None for _, row in piece]))
    columns = {at: joined(held) for at, held in pieces.items()}
    return Cells(header, positions, columns, np.concatenate(numbers))
