"""A table in text whose cells a comma, semicolon, tab or bar separates."""

import csv
import io
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

import pyarrow as pa
import pyarrow.csv

from ucev.errors import InputError
from ucev.formats.tables.cells import Cells, Column, check_memory, collect, wanted_positions
from ucev.formats.tables.header import HEADER_ROWS, Wanted

_SEPARATORS = ";\t,|"  # in this order, so that a lone column is not split at its decimal commas
_END = "\x1a"  # a last line that only an unclosed quote can swallow
_LONGEST_HEADER = 100_000  # bytes


def read_delimited(path: Path, data: bytes, wanted: Wanted) -> Cells:
    lines = list(islice(io.BytesIO(data), HEADER_ROWS))
    separator, at, header = _find_header(wanted, lines)
    positions = wanted.locate(path, header)
    start, keep = sum(map(len, lines[: at + 1])), wanted_positions(positions)
    count = data.count(b"\n", start) + (not data.endswith(b"\n"))
    if not wanted.sample:
        check_memory(path, count, len(keep))
        table = _parse_regular(data, start, separator, len(header), keep)
        if table is not None and table.num_rows == count:  # or else a quoted cell spans lines
            columns = {position: Column(table[str(position)]) for position in keep}
            return Cells(header, positions, columns, range(at + 2, at + 2 + count), separator)
        del table
    body = io.BytesIO(data)
    body.seek(start)
    misfits: dict[int, int] = {}
    cells = collect(path, wanted, header, _records(path, body, separator, header, at + 2, misfits))
    return replace(cells, separator=separator, misfits=misfits)


def header_width(header: Sequence[str]) -> int:
    """A header's cells up to the last that has a name."""
    return max((at + 1 for at, cell in enumerate(header) if cell.strip()), default=0)


def _find_header(wanted: Wanted, lines: list[bytes]) -> tuple[str, int, list[str]]:
    """The separator, the header's line and its cells."""
    texts = [line[:_LONGEST_HEADER].decode(errors="replace").rstrip("\n") for line in lines]
    candidates = []
    for separator in _SEPARATORS:
        rows = [next(csv.reader([t], delimiter=separator, skipinitialspace=True)) for t in texts]
        at = wanted.best_row(rows)
        candidates.append((separator, at, rows[at]))
    return max(candidates, key=lambda found: (*wanted.score(found[2]), len(found[2])))


def _parse_regular(
    data: bytes, start: int, separator: str, width: int, keep: Sequence[int]
) -> pa.Table | None:
    """The fast way, for a file in which every line has the header's cells."""
    padded = any(data.find(f'{mark} "'.encode(), start - 1) >= 0 for mark in (separator, "\n"))
    if padded or width == 1:
        return None
    # Arrow reads ahead in a thread, which may be the last to let go of the buffer. Were that
    # Python's, freeing it while the interpreter exits would abort the process. So Arrow owns it.
    body = pa.allocate_buffer(len(data) - start)
    memoryview(body).cast("B")[:] = memoryview(data)[start:]
    names = [str(position) for position in keep]
    try:
        return pyarrow.csv.read_csv(
            pa.BufferReader(body),
            pyarrow.csv.ReadOptions(column_names=[*map(str, range(width))], use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                include_columns=names, column_types=dict.fromkeys(names, pa.string())
            ),
        )
    except pa.ArrowInvalid:
        return None


def _records(
    path: Path,
    body: io.BytesIO,
    separator: str,
    header: list[str],
    first: int,
    misfits: dict[int, int],
) -> Iterator[tuple[int, list[str]]]:
    """Numbered rows of any text file, without its blank lines, comments and code fences."""
    lines = chain(io.TextIOWrapper(body, "utf-8", newline="\n"), [_END])
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    least, padding = header_width(header), f" \t\xa0{_END}"
    number, row = first - 1, [""]
    try:
        for row in reader:
            number += 1
            text = "".join(row)
            if not text.strip(padding) or row[-1].endswith(_END):
                continue
            if "\n" in text and any(_holds_rows(cell, separator, least) for cell in row):
                break
            fits = len(row) >= least and not "".join(row[len(header) :]).strip()
            if row[0].startswith(("#", "```")) and (len(row) == 1 or not fits):
                continue
            if not fits:
                whole = len(row) < least and any(text.count(s) >= least - 1 for s in _SEPARATORS)
                misfits[number] = 0 if whole else len(row)
            yield number, row
    except csv.Error:
        number += 1
    if row != [_END]:
        raise InputError(f"{path}, row {number}: a quote is never closed. Close or remove it.")


def _holds_rows(cell: str, separator: str, width: int) -> bool:
    """Whether a cell of several lines is what lies between two stray quotes."""
    lines = cell.count("\n")
    return lines > 0 and width > 2 and cell.count(separator) == lines * (width - 1)
