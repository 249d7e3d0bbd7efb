"""A table in an xlsx workbook."""

import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from ucev.errors import InputError
from ucev.formats.tables.cells import Cells, cell_text, collect
from ucev.formats.tables.header import HEADER_ROWS, Wanted

MAX_WORKBOOK_BYTES = 2**30  # unpacked


def read_workbook(path: Path, wanted: Wanted, sheet: str | None) -> Cells:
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
            found = {each.title: _header(each, wanted) for each in book.worksheets}
            headers = {title: header for title, (_, header) in found.items()}
            title = wanted.choose_sheet(path, headers, sheet, "sheet")
            at, header = found[title]
            rows = islice(enumerate(_rows(book[title]), 1), at + 1, None)
            return collect(path, wanted, header, rows)
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(
            f"{path} is not an xlsx workbook, or is damaged. Save the table again as xlsx or CSV."
        ) from None


def _header(sheet: Any, wanted: Wanted) -> tuple[int, list[str]]:
    top = [[cell_text(value) for value in row] for row in islice(_rows(sheet), HEADER_ROWS)] or [[]]
    at = wanted.best_row(top)
    return at, top[at]


def _rows(sheet: Any) -> Iterator[tuple[object, ...]]:
    sheet.reset_dimensions()  # some programs record a wrong size
    return sheet.iter_rows(values_only=True)
