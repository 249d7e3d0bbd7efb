"""In a profile without steps the rows' order counts, so no column of times may contradict it."""

import re
import warnings

import numpy as np

from ucev.arrays import BoolArray, IntArray
from ucev.errors import InputError
from ucev.formats.tables.sources import Source
from ucev.formats.tables.stamps import DAY, Stamps, numbers_as_dates, read_stamps
from ucev.formats.tables.table import Reading, Table, read_table
from ucev.formats.tables.units import words

TIMES = ("time", "timestamp", "datetime", "snapshot")
_TIME_WORD = (
    r"(date)?time(stamp|step)?|stamp|step|snapshot|date|hour|period|interval|slot|start|end|ending"
    r"|of|day|utc|gmt|ces?t|local|mtu|t|(uhr)?zeit(stempel)?|datum|stunde|heure|fecha|hora"
)
_TIME_HEADER = re.compile(rf"(({_TIME_WORD}) )+")
_HOUR = 3600.0
_FEWEST_FOR_CLOCK_CHANGE = 4  # rows; in fewer, a time that goes back is not excused


def require_order(path: Source, table: Table, rows: IntArray, reading: Reading) -> None:
    """Refuse the `rows` of `table` if their times run backwards, or end in a row of totals."""
    if table.has_gaps:
        warnings.warn(
            f"{table.path}: rows with no power are passed over, and count as no step. If they are "
            "steps, fill them in.",
            stacklevel=3,
        )
    for name in TIMES:
        if name in table:
            _refuse_backwards(table, name, rows)
    for header in table.ignored:
        if _TIME_HEADER.fullmatch(" ".join([*words(header), ""])):
            own: Reading = {**reading, "columns": {"time": header}, "units": None}
            try:
                times = read_table(path, ["time"], **own)
            except InputError:  # an empty or repeated column tells nothing
                continue
            same = np.isin([*map(times.row, range(len(times)))], [*map(table.row, rows)])
            _refuse_backwards(times, "time", np.flatnonzero(same))


def _refuse_backwards(table: Table, name: str, rows: IntArray) -> None:
    if len(rows) < 2:
        return
    stamps = numbers_as_dates(read_stamps(table.strings(name).take(rows)))
    wrong = np.zeros(len(table), dtype=bool)
    read = np.isfinite([stamps.day_first, stamps.month_first, stamps.clock, stamps.number])
    wrong[rows[-1]] = read[:, :-1].any(axis=0).all() and not read[:, -1].any()
    table.refuse(wrong, name, ", which is no time. Delete the row if it holds totals.")
    wrong[rows[1:]] = _backwards(stamps)
    table.refuse(wrong, name, ", before the row above. Sort the rows, or add a column step.")


def _backwards(stamps: Stamps) -> BoolArray:
    """For each cell but the first, whether it is before the one above."""
    clock = np.nan_to_num(stamps.clock) - np.nan_to_num(stamps.offset)
    days = np.array([stamps.day_first, stamps.month_first])
    if (dated := np.isfinite(days).sum(axis=1)).any():
        gaps = np.diff(days[dated == dated.max()] * DAY + clock)  # by each order that fits
    elif stamps.timeless.any():
        gaps = np.diff(np.where(stamps.timeless, clock, np.nan))[None]
        gaps = DAY / 2 - (DAY / 2 - gaps) % DAY  # the shorter way round the clock
    else:  # a count, which may begin again each day
        count = stamps.number
        return (np.diff(count) < 0) & (count[1:] > np.nan_to_num(count, nan=np.inf).min())
    back = gaps < 0
    if len(clock) >= _FEWEST_FOR_CLOCK_CHANGE:  # which sets it back once, by less than an hour
        back &= (gaps <= -_HOUR) | (back.sum(axis=1, keepdims=True) > 1)
    return back[0] & back.any(axis=1).all()
