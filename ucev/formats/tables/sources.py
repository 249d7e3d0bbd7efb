"""Tell what kind of table a file or an object is, and read it."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import pyarrow.compute as pc

from ucev.errors import InputError
from ucev.formats.tables.cells import UNDECODABLE, Cells
from ucev.formats.tables.columnar import read_frame, read_parquet
from ucev.formats.tables.delimited import read_delimited
from ucev.formats.tables.header import Wanted
from ucev.formats.tables.json_records import is_json, read_json
from ucev.formats.tables.text import EncodingError, read_bytes, read_utf8
from ucev.formats.tables.workbook import read_workbook

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | Path | pd.DataFrame"
FRAME = "The DataFrame"
_LOST = "\ufffd"  # what stands for bytes that cannot be decoded


def file_of(source: Source) -> Path | None:
    """The path of a source, or None for a frame."""
    if isinstance(source, str | PathLike):
        return Path(source)
    import pandas as pd  # slow to import, and files do without it

    if not isinstance(source, pd.DataFrame):
        raise InputError(
            f"A table is a file's path or a pandas DataFrame, but not a {type(source).__name__}."
        )
    return None


def source_name(source: Source) -> str:
    """What messages call a source."""
    return str(file_of(source) or FRAME)


def read_cells(source: Source, wanted: Wanted, encoding: str | None, sheet: str | None) -> Cells:
    """Read a table of any kind, told by its content and not by its name."""
    if (path := file_of(source)) is None:
        return read_frame(FRAME, source, wanted)
    start = read_bytes(path, 4)
    if start == b"PAR1":
        return read_parquet(path, wanted)
    if start == b"PK\x03\x04":
        return read_workbook(path, wanted, sheet)
    if start == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path} is an old or encrypted workbook. Save it as plain xlsx or CSV.")
    if start.startswith(b"\x1f\x8b"):
        raise InputError(f"{path} is compressed. Unpack it first.")
    try:
        return _read_text(path, wanted, encoding, sheet, "strict")
    except EncodingError as error:
        try:
            cells = _read_text(path, wanted, encoding, sheet, "replace")
        except InputError:
            raise error from None
        if _LOST in "".join(cells.header):
            raise
    return replace(cells, misfits=dict.fromkeys(_undecoded(cells), UNDECODABLE) | {**cells.misfits})


def _undecoded(cells: Cells) -> list[int]:
    """The rows with such bytes in a wanted cell. In any other cell they do no harm."""
    lost = [pc.match_substring(column.cells, _LOST).to_numpy() for column in cells.columns.values()]
    return np.asarray(cells.rows)[np.any(lost, axis=0)].tolist()


def _read_text(
    path: Path, wanted: Wanted, encoding: str | None, sheet: str | None, errors: str
) -> Cells:
    data = read_utf8(path, encoding=encoding, errors=errors)
    if not data or data.isspace():
        raise InputError(f"{path} is empty. It needs a header, and rows below it.")
    if not is_json(data):
        return read_delimited(path, data, wanted)
    text = data.decode()
    del data
    return read_json(path, text, wanted, sheet)
