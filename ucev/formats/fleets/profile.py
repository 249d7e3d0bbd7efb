"""A fleet's power profile: a row for each step."""

import warnings
from typing import Unpack

import numpy as np

from ucev.arrays import FloatArray
from ucev.errors import InputError
from ucev.formats.fleets.fleet_table import NO_ZONE, choose_zone
from ucev.formats.fleets.profile_times import check_times
from ucev.formats.tables.sources import Source
from ucev.formats.tables.table import Reading, read_table

REQUIRED, OPTIONAL = ("power_mw",), ("step", "zone", "time")
STAND_INS = {"power_mw": ("power_kw",)}
COLUMNS = (*REQUIRED, "power_kw", *OPTIONAL)


def read_profile(
    path: Source,
    *,
    steps: int | None = None,
    step_hours: float | None = None,
    zone: str | None = None,
    **reading: Unpack[Reading],
) -> FloatArray:
    """Power (MW) by step, from a column `power_mw` or `power_kw`, and optionally `step`, `zone`."""
    # Times are only checked, and apart, so that a remark among them makes no row.
    optional = OPTIONAL if "time" in (reading.get("columns") or {}) else OPTIONAL[:-1]
    table = read_table(path, REQUIRED, optional, STAND_INS, **reading)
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
    elif table.has_gaps:
        warnings.warn(
            f"{table.path}: rows with no power are passed over, and count as no step. If they are "
            "steps, fill them in.",
            stacklevel=2,
        )
    check_times(path, table, rows, step_hours, reading)
    if steps not in (None, len(rows)):
        raise InputError(
            f"{table.place(rows[-1])}: the profile ends after {len(rows)} steps, but the fleet has "
            f"{steps}. Give one row for each step; a clock change may have added or dropped one."
        )
    return power[rows]
