"""The vehicles' schedules as tables: the net power of every step, and any drawn and fed at once."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array

from ucev.arrays import FloatArray
from ucev.fleet.fleet import Fleet
from ucev.formats.tables.table import read_table
from ucev.formats.tables.vehicle_rows import BLOCK_ROWS, Columns, FleetRows, constant, keys
from ucev.formats.tables.writer import Piece, repeated

Names = Mapping[str, Sequence[str] | None]


def schedule_rows(
    zone: str, power: FloatArray, names: Sequence[str] | None, fleet: Fleet | None
) -> FleetRows:
    vehicles, steps = power.shape

    def columns(rows: slice) -> Columns:
        own = {"zone": constant(zone), **keys(rows, steps, names), "power_kw": power[rows]}
        return own | ({"count": fleet.count[rows, None]} if fleet else {})

    return FleetRows(vehicles, steps, columns)


def simultaneous_pieces(simultaneous: Mapping[str, csr_array], names: Names) -> Iterator[Piece]:
    """A row for each entry. `profile` is the vehicle's place, since names may repeat."""
    for zone, matrix in simultaneous.items():
        entries, own = matrix.tocoo(), names.get(zone)
        for first in range(0, entries.nnz, BLOCK_ROWS["csv"]):
            some = slice(first, first + BLOCK_ROWS["csv"])
            rows = entries.row[some].astype(np.int64)
            yield {
                "zone": repeated([zone], len(rows)),
                "vehicle": repeated([own[n] if own else str(n + 1) for n in rows.tolist()]),
                "profile": rows + 1,
                "step": entries.col[some].astype(np.int64) + 1,
                "power_kw": entries.data[some].astype(np.float64),
            }


def read_simultaneous(path: Path, schedules: Mapping[str, FloatArray]) -> dict[str, csr_array]:
    table = read_table(path, ("zone", "profile", "step", "power_kw"))
    (codes, zones), step = table.labels("zone"), table.steps()
    profile, power = table.numbers("profile", minimum=1), table.numbers("power_kw", minimum=0)
    found = {}
    for code, zone in enumerate(zones):
        own, shape = codes == code, schedules[zone].shape if zone in schedules else (0, 0)
        outside = (profile > shape[0]) | (profile % 1 != 0) | (step >= shape[1])
        table.refuse(own & outside, "profile", ", which has no such step in the schedules.")
        places = profile[own].astype(np.int64) - 1, step[own]
        found[zone] = csr_array((power[own], places), shape=shape)
    return found
