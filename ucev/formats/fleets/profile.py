"""A fleet's power profile: a row for each step."""

from typing import Unpack

import numpy as np

from ucev.arrays import FloatArray
from ucev.errors import InputError
from ucev.formats.fleets.fleet_table import NO_ZONE, choose_zone
from ucev.formats.fleets.profile_order import TIMES, require_order
from ucev.formats.tables.sources import Source
from ucev.formats.tables.table import Reading, read_table

REQUIRED, OPTIONAL = ("power_mw",), ("step", "zone", *TIMES)
STAND_INS = {"power_mw": ("power_kw",)}
COLUMNS = (*REQUIRED, "power_kw", *OPTIONAL)


def read_profile(
    path: Source,
    *,
    steps: int | None = None,
    zone: str | None = None,
    **reading: Unpack[Reading],
) -> FloatArray:
    """Power (MW) by step, from a column `power_mw` or `power_kw`, and optionally `step`, `zone`."""
    table = read_table(path, REQUIRED, OPTIONAL, STAND_INS, **reading)
    power = table.numbers("power_mw") if "power_mw" in table else table.numbers("power_kw") * 1e-3
    codes, zones = np.zeros(len(table), dtype=np.int64), [NO_ZONE]
    if "zone" in table:
        codes, zones = table.labels("zone")
    rows = np.flatnonzero(codes == zones.index(choose_zone(table.path, dict.fromkeys(zones), zone)))
    if "step" in table:
        step = table.steps()
        table.refuse_repeats(np.column_stack([codes, step]), "step")
        rows = rows[step[rows].argsort()]
        if (gaps := np.flatnonzero(step[rows] != np.arange(len(rows)))).size:
            raise InputError(
                f"{table.place(rows[gaps[0]])}: there is no row for step {gaps[0] + 1} before "
                f"step {step[rows[gaps[0]]] + 1}. Give every step a row."
            )
    else:
        require_order(path, table, rows, reading)
    if steps not in (None, len(rows)):
        raise InputError(
            f"{table.place(rows[-1])}: the profile ends after {len(rows)} steps, but the fleet has "
            f"{steps}. Give one row for each step; a clock change may have added or dropped one."
        )
    return power[rows]
