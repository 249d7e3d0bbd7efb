"""A fleet's power profile: a row for each step."""

from pathlib import Path
from typing import Unpack

import numpy as np

from ucev.arrays import FloatArray
from ucev.errors import InputError
from ucev.formats.fleets.fleet_table import NO_ZONE, choose_zone
from ucev.formats.tables.table import Reading, read_table

_MW_PER_UNIT = {"power_mw": 1.0, "power_kw": 1e-3}
COLUMNS = (*_MW_PER_UNIT, "step", "zone")


def read_profile(
    path: str | Path,
    *,
    steps: int | None = None,
    zone: str | None = None,
    **reading: Unpack[Reading],
) -> FloatArray:
    """Power (MW) by step, from a column `power_mw` or `power_kw`, and optionally `step`, `zone`."""
    table = read_table(path, (), COLUMNS, **reading)
    units = [name for name in _MW_PER_UNIT if name in table]
    if len(units) != 1:
        raise InputError(
            f"{path}: a profile has one column of power, named power_mw or power_kw for its unit. "
            "Name it so, or map its header (--column power_mw=HEADER)."
        )
    power = table.numbers(units[0]) * _MW_PER_UNIT[units[0]]
    codes, zones = np.zeros(len(table), dtype=np.int64), [NO_ZONE]
    if "zone" in table:
        codes, zones = table.labels("zone")
    rows = np.flatnonzero(codes == zones.index(choose_zone(path, dict.fromkeys(zones), zone)))
    if "step" in table:
        step = table.steps()
        table.refuse_repeats(np.column_stack([codes, step]), "step")
        rows = rows[step[rows].argsort()]
        if (gaps := np.flatnonzero(step[rows] != np.arange(len(rows)))).size:
            raise InputError(
                f"{table.place(rows[gaps[0]])}: there is no row for step {gaps[0] + 1} before "
                f"step {step[rows[gaps[0]]] + 1}. Give every step a row."
            )
    if steps not in (None, len(rows)):
        raise InputError(
            f"{table.place(rows[-1])}: the profile ends after {len(rows)} steps, but the fleet has "
            f"{steps}. Give one row for each step; a clock change may have added or dropped one."
        )
    return power[rows]
