"""The one writer of tables: CSV, xlsx or Parquet, in pieces, whole or not at all."""

import csv
import io
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from ucev.errors import InputError
from ucev.formats.atomic import whole_file

TABLE_KINDS = ("csv", "xlsx", "parquet")
SHEET_ROWS = 1_048_575  # what a spreadsheet holds below a header
_FORMULA = re.compile(r"'*[=+\-@]")
# Names that a spreadsheet reads from CSV as another number, or as a date: 007, 1E5, 3/4.
_ALTERED = re.compile(r"0\d+|\d{12,}|\d+[eE][+-]?\d+|\d+([-/.,:]\d+)+")

Piece = Mapping[str, Any]  # columns of equal length: arrays, or what `repeated` gives


def guard(text: str) -> str:
    """Text for a CSV cell, with an apostrophe before what a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguard(text: str) -> str:
    """The inverse of `guard`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def repeated(texts: Sequence[str], times: int = 1) -> pa.DictionaryArray:
    """A text column in which each of `texts` fills `times` rows."""
    indices = np.repeat(np.arange(len(texts), dtype=np.int32), times)
    return pa.DictionaryArray.from_arrays(indices, pa.array(texts, pa.string()))


def table_kind(path: Path, rows: int = 0) -> str:
    """The kind of table that a file's suffix asks for, if it can hold `rows`."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in TABLE_KINDS:
        raise InputError(f"{path}: end the name in .csv, .xlsx or .parquet, to choose a format.")
    if kind == "xlsx" and rows > SHEET_ROWS:
        raise InputError(
            f"{path.name} would have {rows:,} rows, but a sheet holds {SHEET_ROWS:,}. "
            "Write Parquet instead."
        )
    return kind


def write_table(path: Path, pieces: Iterable[Piece]) -> None:
    """Write one or more pieces with the same columns. NaN and infinity become empty cells."""
    write = {"csv": _write_csv, "xlsx": _write_workbook, "parquet": _write_parquet}
    kind = table_kind(path)
    if kind == "csv":
        pieces = _warning_of_names(path, pieces)
    tables = (
        pa.table({name: _column(values, kind == "csv") for name, values in piece.items()})
        for piece in pieces
    )
    first = next(tables)
    with whole_file(path) as draft, draft.open("wb") as stream:
        write[kind](stream, first.schema, chain([first], tables))


def _warning_of_names(path: Path, pieces: Iterable[Piece]) -> Iterator[Piece]:
    """The pieces, with one warning if a spreadsheet would alter a vehicle's name."""
    name = None
    for piece in pieces:
        if name is None and "vehicle" in piece:
            names = piece["vehicle"].dictionary.to_pylist()
            if name := next(filter(_ALTERED.fullmatch, names), None):
                warnings.warn(
                    f'A spreadsheet that opens {path.name} takes the name "{name}" for a number '
                    "or a date. Write xlsx to keep names as text there.",
                    stacklevel=1,
                )
        yield piece


def _column(values: Any, guarded: bool) -> pa.Array:
    if isinstance(values, pa.DictionaryArray):
        texts = values.dictionary
        if guarded:
            texts = pa.array([guard(text) for text in texts.to_pylist()], pa.string())
        return texts.take(values.indices)
    array = np.ravel(values)
    if array.dtype.kind == "f":
        return pa.array(array + 0.0, mask=~np.isfinite(array))  # adding zero turns -0 into 0
    return pa.array(array)


def _write_csv(stream: io.BufferedWriter, schema: pa.Schema, tables: Iterator[pa.Table]) -> None:
    header = io.StringIO()
    csv.writer(header, lineterminator="\n").writerow(schema.names)
    stream.write(header.getvalue().encode())
    for table in tables:
        pyarrow.csv.write_csv(table, stream, pyarrow.csv.WriteOptions(include_header=False))


def _write_parquet(
    stream: io.BufferedWriter, schema: pa.Schema, tables: Iterator[pa.Table]
) -> None:
    with pyarrow.parquet.ParquetWriter(
        stream, schema, compression="zstd", write_page_checksum=True
    ) as writer:
        for table in tables:
            writer.write_table(table)


def _write_workbook(
    stream: io.BufferedWriter, schema: pa.Schema, tables: Iterator[pa.Table]
) -> None:
    import openpyxl  # slow to import, and seldom needed
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    def cell(value: object) -> object:
        if not isinstance(value, str):
            return value
        if ILLEGAL_CHARACTERS_RE.search(value):
            raise InputError(
                f"The name {value!a} has a control character, which xlsx cannot hold. "
                "Rename it, or write CSV or Parquet."
            )
        text = WriteOnlyCell(sheet, value)
        text.data_type, text.number_format = "s", "@"
        return text

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("table")
    sheet.freeze_panes = "A2"
    try:
        sheet.append(schema.names)
        for table in tables:
            for row in zip(*(column.to_pylist() for column in table.columns), strict=True):
                sheet.append([cell(value) for value in row])
    finally:
        book.save(stream)  # which also removes openpyxl's temporary file
