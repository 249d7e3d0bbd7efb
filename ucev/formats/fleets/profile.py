"""A fleet's power profile: a row for each step."""

import warnings
from typing import Unpack

import numpy as np

from ucev.arrays import FloatArray, IntArray
from ucev.errors import InputError
from ucev.formats.fleets.fleet_table import NO_ZONE, choose_zone
from ucev.formats.tables.sources import Source
from ucev.formats.tables.stamps import DAY, read_stamps
from ucev.formats.tables.table import Reading, Table, read_table

_TIMES = ("time", "timestamp", "datetime", "snapshot")
REQUIRED, OPTIONAL = ("power_mw",), ("step", "zone", *_TIMES)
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
        _require_order(table, rows)
    if steps not in (None, len(rows)):
        raise InputError(
            f"{table.place(rows[-1])}: the profile ends after {len(rows)} steps, but the fleet has "
            f"{steps}. Give one row for each step; a clock change may have added or dropped one."
        )
    return power[rows]


def _require_order(table: Table, rows: IntArray) -> None:
    """Without steps the rows' order counts, so refuse one that a column of times contradicts."""
    if table.has_gaps:
        warnings.warn(
            f"{table.path}: rows with no power are passed over, and count as no step. If they are "
            "steps, fill them in.",
            stacklevel=3,
        )
    for name in (name for name in _TIMES if name in table):
        stamps = read_stamps(table.strings(name).take(rows))
        clock = np.nan_to_num(stamps.clock) - np.nan_to_num(stamps.offset)
        gaps = np.diff(np.array([stamps.day_first, stamps.month_first]) * DAY + clock)
        gaps = gaps[~np.isnan(gaps).any(axis=1)]  # by each order of day and month that fits
        back = gaps < 0
        if len(rows) > 3:  # a clock change sets the time back once, by less than an hour
            back &= (gaps <= -3600) | (back.sum(axis=1, keepdims=True) > 1)
        if len(gaps) and back.any(axis=1).all():
            wrong = np.isin(np.arange(len(table)), rows[1:][back[0]])
            table.refuse(
                wrong, name, ", before the row above. Sort the rows, or add a column step."
            )
