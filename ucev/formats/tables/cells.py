"""The cells of the wanted columns, out of a CSV, xlsx or Parquet file."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from ucev.arrays import IntArray
from ucev.errors import InputError
from ucev.formats.tables.header import HEADER_ROWS, Wanted, listing
from ucev.formats.tables.text import read_bytes, read_utf8
from ucev.memory import require_memory

MAX_WORKBOOK_BYTES = 2**30  # unpacked
MAX_PARQUET_ROWS = 2 * 10**9
_BYTES_PER_CELL = 24  # as read, as numbers, and in the arrays built from them
_END = "\x1a"  # a last line that only an unclosed quote can swallow


@dataclass(frozen=True)
class Cells:
    """Wanted columns by name. They hold text, unless the file is Parquet."""

    columns: dict[str, pa.ChunkedArray]
    header: Sequence[str]
    positions: dict[str, int]
    rows: IntArray | range  # each row's number, as a spreadsheet shows it
    separator: str = ""  # empty unless the file is text


def read_cells(path: Path, wanted: Wanted, encoding: str | None, sheet: str | None) -> Cells:
    """Read a table of any kind, told by its content and not by its name."""
    start = read_bytes(path, 4)
    if start == b"PAR1":
        return _read_parquet(path, wanted)
    if start == b"PK\x03\x04":
        return _read_workbook(path, wanted, sheet)
    if start == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path} is an old or encrypted workbook. Save it as plain xlsx or CSV.")
    if start.startswith(b"\x1f\x8b"):
        raise InputError(f"{path} is compressed. Unpack it first.")
    return _read_csv(path, wanted, encoding)


def _check_memory(path: Path, rows: int, columns: int) -> None:
    require_memory(rows * columns * _BYTES_PER_CELL, f"{path}: reading {rows:,} rows")


def _read_parquet(path: Path, wanted: Wanted) -> Cells:
    try:
        with path.open("rb") as stream:
            file = pyarrow.parquet.ParquetFile(stream, page_checksum_verification=True)
            header, rows = file.schema_arrow.names, file.metadata.num_rows
            positions = wanted.locate(path, header)
            if rows > MAX_PARQUET_ROWS:
                raise InputError(f"{path}: {rows:,} rows, over the limit of {MAX_PARQUET_ROWS:,}.")
            _check_memory(path, rows, len(positions))
            table = file.read(list({header[position] for position in positions.values()}))
            table.validate(full=True)
            columns = {name: table[header[position]] for name, position in positions.items()}
    except (pa.ArrowException, OSError, UnicodeError, KeyError):
        raise InputError(f"{path} is a damaged Parquet file. Write or copy it again.") from None
    return Cells(columns, header, positions, range(1, table.num_rows + 1))


def _read_workbook(path: Path, wanted: Wanted, sheet: str | None) -> Cells:
    import openpyxl  # slow to import, and seldom needed

    try:
        with path.open("rb") as stream, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            size = sum(member.file_size for member in zipfile.ZipFile(stream).infolist())
            if size > MAX_WORKBOOK_BYTES:
                raise InputError(
                    f"{path} unpacks to {size / 2**20:,.0f} MiB, over the limit of "
                    f"{MAX_WORKBOOK_BYTES // 2**20:,} MiB. Save the table as CSV or Parquet."
                )
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
            rows = _sheet_rows(_choose_sheet(path, book, wanted, sheet))
            top = list(islice(rows, HEADER_ROWS)) or [[]]
            at = wanted.best_row(top)
            return _collect(path, wanted, top[at], enumerate(chain(top[at + 1 :], rows), at + 2))
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(
            f"{path} is not an xlsx workbook, or is damaged. Save the table again as xlsx or CSV."
        ) from None


def _choose_sheet(path: Path, book: Any, wanted: Wanted, name: str | None) -> Any:
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if name is not None:
        if name not in sheets:
            raise InputError(f"{path} has no sheet {name!r}. It has {listing(list(sheets))}.")
        return sheets[name]
    needed = Wanted(wanted.required, [*{*wanted.headers} - {*wanted.required}], wanted.headers)
    if not wanted.required:
        needed = wanted
    scores = {
        title: max((needed.score(r)[0] for r in islice(_sheet_rows(sheet), HEADER_ROWS)), default=0)
        for title, sheet in sheets.items()
    }
    best = [title for title, score in scores.items() if score == max(scores.values())]
    if len(best) > 1 and scores[best[0]] >= max(1, len(wanted.required)):
        raise InputError(
            f"{path}: the sheets {listing(best)} each hold such a table. Choose one with --sheet."
        )
    return sheets[best[0]]


def _sheet_rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs record a wrong size
    for row in sheet.iter_rows(values_only=True):
        yield [_cell_text(value) for value in row]


def _cell_text(value: object) -> str:
    if isinstance(value, datetime):
        return value.isoformat(" ")
    text = "" if value is None else str(value)
    if isinstance(value, float) and text[-4:-3] == ".":
        return f"{text}0"  # so that the number 1.234 is told from the text 1.234, maybe a thousand
    return text


def _read_csv(path: Path, wanted: Wanted, encoding: str | None) -> Cells:
    data = read_utf8(path, encoding=encoding)
    if not data or data.isspace():
        raise InputError(f"{path} is empty. It needs a header, and rows below it.")
    lines = list(islice(io.BytesIO(data), HEADER_ROWS))
    separator, at, header = _find_header(wanted, lines)
    positions = wanted.locate(path, header)
    body = data[sum(map(len, lines[: at + 1])) :]
    del data
    count = body.count(b"\n") + (not body.endswith(b"\n"))
    _check_memory(path, count, len(positions))
    table = _parse_regular(body, separator, len(header), positions.values())
    if table is not None and table.num_rows == count:  # or else a quoted cell spans lines
        columns = {name: table[str(position)] for name, position in positions.items()}
        return Cells(columns, header, positions, range(at + 2, at + 2 + count), separator)
    return _collect(
        path, wanted, header, _records(path, body, separator, header, at + 2), separator
    )


def _find_header(wanted: Wanted, lines: list[bytes]) -> tuple[str, int, list[str]]:
    """The separator, the header's line and its cells."""
    texts = [line[:100_000].decode(errors="replace").rstrip("\n") for line in lines]
    candidates = []
    for separator in ";\t,|":  # a lone column is not split at its decimal commas
        rows = [next(csv.reader([t], delimiter=separator, skipinitialspace=True)) for t in texts]
        at = wanted.best_row(rows)
        candidates.append((separator, at, rows[at]))
    return max(candidates, key=lambda found: (*wanted.score(found[2]), len(found[2])))


def _parse_regular(body: bytes, separator: str, width: int, keep: Iterable[int]) -> pa.Table | None:
    """The fast way, for a file in which every line has the header's cells."""
    if f'{separator} "'.encode() in body or b'\n "' in body or width == 1:
        return None
    names = sorted({str(position) for position in keep})
    try:
        return pyarrow.csv.read_csv(
            pa.BufferReader(body),
            pyarrow.csv.ReadOptions(column_names=[str(position) for position in range(width)]),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                include_columns=names, column_types=dict.fromkeys(names, pa.string())
            ),
        )
    except pa.ArrowInvalid:
        return None


def _records(
    path: Path, body: bytes, separator: str, header: list[str], first: int
) -> Iterator[tuple[int, list[str]]]:
    """Numbered rows of any text file, without its blank lines, comments and code fences."""
    lines = chain(io.TextIOWrapper(io.BytesIO(body), "utf-8", newline="\n"), [_END])
    least = max(position for position, cell in enumerate(header) if cell.strip()) + 1
    number, row = first - 1, [""]
    try:
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True):
            number += 1
            if not "".join(row).strip(f" \t\xa0{_END}") or row[-1].endswith(_END):
                continue
            fits = len(row) >= least and not "".join(row[len(header) :]).strip()
            if row[0].startswith(("#", "```")) and (len(row) == 1 or not fits):
                continue
            if not fits:
                raise InputError(
                    f"{path}, row {number}: {len(row)} cell{'s' * (len(row) > 1)} where the header "
                    f"has {least}. Add or remove cells, and quote any that holds {separator!r}."
                )
            yield number, row
    except csv.Error:
        number += 1
    if row != [_END]:
        raise InputError(f"{path}, row {number}: a quote is never closed. Close or remove it.")


def _collect(
    path: Path,
    wanted: Wanted,
    header: list[str],
    records: Iterator[tuple[int, list[str]]],
    separator: str = "",
) -> Cells:
    positions = wanted.locate(path, header)
    chunks: dict[str, list[pa.Array]] = {name: [] for name in positions}
    numbers: list[int] = []
    while piece := list(islice(records, 100_000)):
        numbers += [number for number, _ in piece]
        for name, at in positions.items():
            cells = [row[at] if at < len(row) else "" for _, row in piece]
            chunks[name].append(pa.array(cells, pa.string()))
    columns = {name: pa.chunked_array(arrays, pa.string()) for name, arrays in chunks.items()}
    return Cells(columns, header, positions, np.array(numbers, dtype=np.int64), separator)
