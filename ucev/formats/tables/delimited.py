"""A table in text whose cells a comma, semicolon, tab or bar separates."""

import csv
import io
import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, count, islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from ucev.arrays import IntArray
from ucev.errors import InputError
from ucev.formats.tables.cells import (
    UNCLOSED_QUOTE,
    WRONG_SEPARATOR,
    Cells,
    Column,
    check_memory,
    collect,
    wanted_positions,
)
from ucev.formats.tables.header import HEADER_ROWS, Wanted

_SEPARATORS = ";\t,|"  # in this order, so that a lone column is not split at its decimal commas
_COMMENT = re.compile(r"```|#+ |#[^\W\d][a-z]|#$")  # unlike #1042, #N/A and ########
_END = "\x1a"  # a last line that only an unclosed quote can swallow
_MOST_ODD_LINES = 100_000  # that are held as Python's text while Arrow parses the others
_LONGEST_HEADER = 100_000  # bytes


@dataclass
class _Lines:
    """How a file's lines split into cells, and those that were found not to fit its header."""

    separator: str
    header: list[str]
    misfits: dict[int, int] = field(default_factory=dict)  # as in `Cells`

    def __post_init__(self) -> None:
        self.least = header_width(self.header)

    def split(self, lines: Iterable[str]) -> Iterator[list[str]]:
        return csv.reader(lines, delimiter=self.separator, skipinitialspace=True)

    def fits(self, row: list[str]) -> bool:
        return len(row) >= self.least and not "".join(row[len(self.header) :]).strip()

    def keeps(self, number: int, row: list[str]) -> bool:
        """Whether a line is a row, and not blank, a comment or a code fence. Notes a misfit."""
        if len(row) == len(self.header) > 1:
            return True
        text, fits = "".join(row), self.fits(row)
        if not text.strip(f" \t\xa0{_END}"):
            return False
        if (len(row) == 1 or not fits) and _COMMENT.match(row[0]):
            return False
        if not fits:
            whole = any(text.count(other) >= self.least - 1 for other in _SEPARATORS)
            if text.startswith("#") and not whole and not re.search(r"\d", "".join(row[1:])):
                return False  # any other comment; a damaged row of the car #12 has numbers
            self.misfits[number] = WRONG_SEPARATOR if whole and len(row) < self.least else len(row)
        return True


def read_delimited(path: Path, data: bytes, wanted: Wanted) -> Cells:
    top = list(islice(io.BytesIO(data), HEADER_ROWS))
    separator, at, header = _find_header(wanted, top)
    positions, lines = wanted.locate(path, header), _Lines(separator, header)
    start, keep = sum(map(len, top[: at + 1])), wanted_positions(positions)
    rows = range(at + 2, at + 2 + data.count(b"\n", start) + (not data.endswith(b"\n")))
    if not wanted.sample:
        check_memory(path, len(rows), len(keep))
        if found := _parse_lines(data, start, lines, keep, rows):
            return Cells(header, positions, *found, separator, lines.misfits)
    body = io.BytesIO(data)
    body.seek(start)
    cells = collect(path, wanted, header, _records(path, body, lines, rows.start))
    # A lone column shows no separator, and so gives no reason to take a comma for decimal.
    separator = separator if len(header) > 1 else ","
    return replace(cells, separator=separator, misfits=lines.misfits, first_row=rows.start)


def header_width(header: Sequence[str]) -> int:
    """A header's cells up to the last that has a name."""
    return max((at + 1 for at, cell in enumerate(header) if cell.strip()), default=0)


def _find_header(wanted: Wanted, lines: list[bytes]) -> tuple[str, int, list[str]]:
    """The separator, the header's line and its cells."""
    texts = [line[:_LONGEST_HEADER].decode(errors="replace").rstrip("\n") for line in lines]
    candidates = []
    present = [mark for mark in _SEPARATORS if any(mark in text for text in texts)]
    for separator in dict.fromkeys([_SEPARATORS[0], *present]):
        rows = [next(csv.reader([t], delimiter=separator, skipinitialspace=True)) for t in texts]
        at = wanted.best_row(rows)
        candidates.append((separator, at, rows[at]))
    return max(candidates, key=lambda found: (*wanted.score(found[2]), len(found[2])))


def _parse_lines(
    data: bytes, start: int, lines: _Lines, keep: Sequence[int], rows: range
) -> tuple[dict[int, Column], IntArray | range] | None:
    """The fast way, if each line is a row and most have the header's cells: columns and rows."""
    width, marks = len(lines.header), (lines.separator, "\n")
    if width == 1 or any(data.find(f'{mark} "'.encode(), start - 1) >= 0 for mark in marks):
        return None
    if data.count(b'"', data.rfind(b"\n", 0, len(data) - 1) + 1) % 2:
        return None  # Arrow would close the last line's quote, though the cell may be cut short
    # Arrow reads ahead in a thread, which may be the last to let go of the buffer. Were that
    # Python's, freeing it while the interpreter exits would abort the process. So Arrow owns it.
    body = pa.allocate_buffer(len(data) - start)
    memoryview(body).cast("B")[:] = memoryview(data)[start:]
    names = [str(position) for position in keep]
    odd: dict[int, str] = {}  # by row, the lines that do not have the header's cells

    def set_aside(line: pyarrow.csv.InvalidRow) -> str:
        if line.number is None or line.text.count('"') % 2 or len(odd) > _MOST_ODD_LINES:
            return "error"
        odd[rows.start + line.number - 1] = line.text
        return "skip"

    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(body),
            pyarrow.csv.ReadOptions(column_names=[*map(str, range(width))], use_threads=False),
            pyarrow.csv.ParseOptions(
                delimiter=lines.separator, ignore_empty_lines=False, invalid_row_handler=set_aside
            ),
            pyarrow.csv.ConvertOptions(
                include_columns=names, column_types=dict.fromkeys(names, pa.string())
            ),
        )
        split = {number: next(lines.split([text])) for number, text in odd.items()}
    except (pa.ArrowInvalid, csv.Error):
        return None
    del body
    if table.num_rows + len(odd) != len(rows):  # a quoted cell spans lines
        return None
    if not odd:
        return {at: Column(table[str(at)]) for at in keep}, rows
    kept = {number: row + [""] * width for number, row in split.items() if lines.keeps(number, row)}
    regular = np.delete(np.arange(rows.start, rows.stop), np.array([*odd]) - rows.start)
    numbers = np.concatenate([regular, np.array([*kept], dtype=np.int64)])
    order, columns = numbers.argsort(kind="stable"), {}
    for at in keep:
        others = pa.array([row[at] for row in kept.values()], pa.string())
        columns[at] = Column(pa.chunked_array([*table[str(at)].chunks, others]).take(order))
    return columns, numbers[order]


def _records(
    path: Path, body: io.BytesIO, lines: _Lines, first: int
) -> Iterator[tuple[int, list[str]]]:
    """The slow way, for any text: its numbered rows.

    A quote that is never closed spoils only its own line. Those that it swallowed are read again.
    """
    fresh = chain(io.TextIOWrapper(body, "utf-8", newline="\n"), [_END])
    swallowed: deque[str] = deque()
    taken: list[str] = []  # the lines of the present row

    def feed() -> Iterator[str]:
        while line := swallowed.popleft() if swallowed else next(fresh, ""):
            taken.append(line)
            yield line

    reader = lines.split(feed())
    for number in count(first):
        taken.clear()
        try:
            row = next(reader)
        except csv.Error:  # a cell beyond the parser's limit
            row = []
            if len(taken[0]) > csv.field_size_limit():
                raise InputError(f"{path}, row {number}: a cell is far too long. Cut it.") from None
        if len(taken) > 1 and (taken[-1] == _END or not _is_one_row(row, lines)):
            swallowed.extendleft(reversed(taken[1:]))
            reader, lines.misfits[number] = lines.split(feed()), UNCLOSED_QUOTE
            yield number, next(lines.split([taken[0].rstrip("\n")]))
        elif taken == [_END]:
            return
        elif row and lines.keeps(number, row):
            yield number, row


def _is_one_row(row: list[str], lines: _Lines) -> bool:
    """Whether cells that span several lines are meant to."""
    return lines.fits(row) and not any(_holds_rows(cell, at, lines) for at, cell in enumerate(row))


def _holds_rows(cell: str, position: int, lines: _Lines) -> bool:
    """Whether a cell of several lines is what lies between two stray quotes in its column."""
    counts, most = [line.count(lines.separator) for line in cell.split("\n")], lines.least - 1
    in_line = counts[0] == most - position and sum(counts) == (len(counts) - 1) * most
    return len(counts) > 1 and most > 1 and in_line
