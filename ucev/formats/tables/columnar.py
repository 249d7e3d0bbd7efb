"""Tables whose columns have types: Parquet files and pandas DataFrames."""

from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet

from ucev.errors import InputError
from ucev.formats.tables.cells import Cells, Column, check_memory, column_of, wanted_positions
from ucev.formats.tables.header import Wanted

MAX_PARQUET_ROWS = 2 * 10**9


def read_parquet(path: Path, wanted: Wanted) -> Cells:
    try:
        # Arrow's threads must hold no Python object: freeing one at exit aborts the process.
        with path.open("rb") as stream:
            file = pyarrow.parquet.ParquetFile(
                stream, page_checksum_verification=True, pre_buffer=False
            )
            header, rows = file.schema_arrow.names, file.metadata.num_rows
            positions = wanted.locate(path, header)
            if rows > MAX_PARQUET_ROWS:
                raise InputError(f"{path}: {rows:,} rows, over the limit of {MAX_PARQUET_ROWS:,}.")
            names = {at: header[at] for at in wanted_positions(positions)}
            if wanted.sample and rows:
                batch = next(file.iter_batches(wanted.sample, use_threads=False))
                table = pa.Table.from_batches([batch])
            else:
                check_memory(path, rows, len(names))
                table = file.read(list({*names.values()}), use_threads=False)
            table.validate(full=True)
            columns = {at: _column(table[name]) for at, name in names.items()}
    except (pa.ArrowException, OSError, UnicodeError, KeyError, OverflowError, StopIteration):
        raise InputError(f"{path} is a damaged Parquet file. Write or copy it again.") from None
    return Cells(header, positions, columns, range(1, table.num_rows + 1))


def read_frame(source: str, frame: Any, wanted: Wanted) -> Cells:
    """A named index counts as a column. Rows go by their labels if those are whole numbers."""
    frame = frame.iloc[: wanted.sample]
    index = frame.index
    levels = [name for name in index.names if name is not None and name not in frame.columns]
    header = [
        " ".join(map(str, label)) if isinstance(label, tuple) else str(label)
        for label in (*frame.columns, *levels)
    ]
    positions, width = wanted.locate(source, header), frame.shape[1]
    columns = {
        at: _series(frame.iloc[:, at] if at < width else index.get_level_values(levels[at - width]))
        for at in wanted_positions(positions)
    }
    numbered = index.dtype.kind in "iu" and not levels and index.is_unique and not index.hasnans
    rows = index.to_numpy(np.int64) if numbered else range(len(frame))
    return Cells(header, positions, columns, rows)


def _series(series: Any) -> Column:
    try:
        if series.dtype != object:
            cells = pa.array(series, from_pandas=True)
            return _column(pa.chunked_array([cells]) if isinstance(cells, pa.Array) else cells)
    except (pa.ArrowException, TypeError):
        pass  # categories of mixed types, say
    return column_of(np.where(series.isna(), np.array(None), series.to_numpy(object)).tolist())


def _column(cells: pa.ChunkedArray) -> Column:
    if pa.types.is_dictionary(cells.type):
        cells = cells.cast(cells.type.value_type)
    if pa.types.is_duration(cells.type):
        return column_of(cells.to_pylist())
    if pa.types.is_decimal(cells.type):
        return Column(cells.cast(pa.float64()))
    if cells.type in (pa.large_string(), pa.string_view(), pa.null()):
        return Column(cells.cast(pa.string()))
    return Column(cells)
