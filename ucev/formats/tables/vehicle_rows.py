"""Tables with a row for each vehicle and step, written a block of vehicles at a time."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ucev.formats.atomic import whole_file
from ucev.formats.tables.run_parquet import RowGroup, encode, write_groups
from ucev.formats.tables.writer import Piece, repeated, table_kind, write_table
from ucev.parallel import in_order, vehicle_slices

Columns = dict[str, NDArray[Any]]  # each of shape (N, T), (1, T), (N, 1) or (1, 1)
# Rows in a block: a row group in Parquet, and otherwise a fraction of a second's work.
BLOCK_ROWS = {"parquet": 2**20, "csv": 2**17, "xlsx": 2**12}


@dataclass(frozen=True)
class FleetRows:
    """One fleet's part of a table. `columns` gives those of a slice of its vehicles."""

    size: int
    steps: int
    columns: Callable[[slice], Columns]


def constant(value: str | float) -> NDArray[Any]:
    return np.full((1, 1), value, dtype=object if isinstance(value, str) else None)


def keys(rows: slice, steps: int, names: Sequence[str] | None) -> Columns:
    """The columns `vehicle` and `step`. Vehicles without names are numbered from 1."""
    texts = names[rows] if names else list(map(str, range(rows.start + 1, rows.stop + 1)))
    numbers = np.arange(1, steps + 1, dtype=np.int32)
    return {"vehicle": np.array(texts, dtype=object)[:, None], "step": numbers[None]}


def write_vehicle_rows(path: Path, fleets: Sequence[FleetRows]) -> None:
    kind, task = table_kind(path), f"Writing {path.name}"
    blocks = [
        (fleet, rows)
        for fleet in fleets
        for rows in vehicle_slices(fleet.size, fleet.steps, BLOCK_ROWS[kind])
    ]
    if kind != "parquet":
        with closing(in_order(_piece, blocks, task)) as pieces:
            write_table(path, pieces)
        return
    with (
        whole_file(path) as draft,
        draft.open("wb") as stream,
        closing(in_order(_row_group, blocks, task)) as groups,
    ):
        write_groups(stream, groups)


def _row_group(block: tuple[FleetRows, slice]) -> RowGroup:
    fleet, rows = block
    return encode(fleet.columns(rows), rows.stop - rows.start, fleet.steps)


def _piece(block: tuple[FleetRows, slice]) -> Piece:
    fleet, rows = block
    vehicles = rows.stop - rows.start
    return {
        name: repeated(values[:, 0].tolist(), vehicles * fleet.steps // len(values))
        if values.dtype.kind == "O"
        else np.broadcast_to(values, (vehicles, fleet.steps))
        for name, values in fleet.columns(rows).items()
    }
