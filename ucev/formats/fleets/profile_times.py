"""A profile's columns of times, which must not contradict its rows' order or the fleet's step."""

import re
import warnings
from collections.abc import Iterator

import numpy as np
import pyarrow.compute as pc

from ucev.arrays import FloatArray, IntArray
from ucev.errors import InputError
from ucev.formats.tables.sources import Source
from ucev.formats.tables.stamps import DAY, Stamps, numbers_as_dates, read_stamps
from ucev.formats.tables.table import Reading, Table, read_table
from ucev.formats.tables.units import words

_TIME_WORD = (
    r"(date)?time(stamp|step)?|stamp|step|snapshot|date|hour|period|interval|slot|start|end|ending"
    r"|of|day|utc|gmt|ces?t|local|mtu|t|(uhr)?zeit(stempel)?|datum|stunde|heure|fecha|hora"
)
_SPAN = r"(:\d\d) ?(- |\x{2013}).*"  # as in 10:00 - 10:15
_HOUR = 3600.0
_ROUNDING = 60.0  # seconds, as where times are cut to the minute
_FEWEST_FOR_CLOCK_CHANGE = 4  # rows; in fewer, a time that goes back is not excused


def check_times(
    path: Source, table: Table, rows: IntArray, step_hours: float | None, reading: Reading
) -> None:
    """Check the `rows` of `table`, which are in the order of their steps."""
    for times, at in _columns_of_times(path, table, rows, reading):
        begins = pc.replace_substring_regex(times.strings("time").take(at), _SPAN, r"\1")
        stamps = read_stamps(begins)
        is_named = times is table or _is_time(words(times.header("time")))
        if not (is_named or np.isfinite(stamps.clock).all()):
            continue
        gaps = _gaps(numbers_as_dates(stamps))
        if "step" not in table:
            _refuse_totals(times, at, stamps)
            _check_order(times, at, stamps, gaps)
        if step_hours and gaps is not None and (usual := _other_spacing(gaps, step_hours)):
            message = (
                f'{table.path}: the times in "{times.header("time")}" are {usual / _HOUR:g} h '
                f"apart, but the fleet has steps of {step_hours:g} h. Give both the same steps."
            )
            if "step" not in table:
                raise InputError(message)
            warnings.warn(f"{message} The column step is followed.", stacklevel=3)


def _columns_of_times(
    path: Source, table: Table, rows: IntArray, reading: Reading
) -> Iterator[tuple[Table, IntArray]]:
    """For each, a table that has it as `time`, and the indices of the `rows` in that table."""
    if len(rows) < 2:
        return
    if "time" in table:
        yield table, rows
    for header in ("", *table.ignored):  # pandas gives its index no header
        if not header or _is_time(words(header)[-1:]) or _is_time(words(header)[:1]):
            own: Reading = {**reading, "columns": {"time": header}, "units": None}
            try:
                times = read_table(path, ["time"], **own)
            except InputError:  # an empty or repeated column tells nothing
                continue
            theirs, ours = ([*map(each.row, range(len(each)))] for each in (times, table))
            index = {row: at for at, row in enumerate(theirs)}
            found = [index[ours[at]] for at in rows if ours[at] in index]
            if len(found) == len(rows):
                yield times, rows if theirs == ours else np.array(found)


def _is_time(header: list[str]) -> bool:
    return bool(header) and all(re.fullmatch(_TIME_WORD, word) for word in header)


def _refuse_totals(times: Table, at: IntArray, stamps: Stamps) -> None:
    read = np.isfinite([stamps.day_first, stamps.month_first, stamps.clock, stamps.number])
    if read[:, :-1].any(axis=0).all() and not re.search(r"\d", times.shown("time", at[-1:])[0]):
        last = np.arange(len(times)) == at[-1]
        times.refuse(last, "time", ", which is no time. Delete the row if it holds totals.")


def _gaps(stamps: Stamps) -> FloatArray | None:
    """Seconds from each time to the next, in a row for each way to read them. None for counts."""
    days = np.array([stamps.day_first, stamps.month_first])
    if (dated := np.isfinite(days).sum(axis=1)).any():
        local = days[dated == dated.max()] * DAY + np.nan_to_num(stamps.clock)
        # In 10:00-11:00, what looks like an offset is the step's end.
        return np.diff(np.concatenate([local - np.nan_to_num(stamps.offset), local]))
    if stamps.timeless.any():
        gaps = np.diff(np.where(stamps.timeless, stamps.clock, np.nan))[None]
        return DAY / 2 - (DAY / 2 - gaps) % DAY  # the shorter way round the clock
    return None


def _other_spacing(gaps: FloatArray, step_hours: float) -> float | None:
    """The gap that most times have, unless it can be read as the step."""
    usual = [np.median(np.nan_to_num(each)) for each in gaps]
    is_even = 2 * (np.abs(gaps[0] - usual[0]) <= _ROUNDING).sum() > gaps.shape[1]
    is_step = np.abs(np.array(usual) - step_hours * _HOUR).min() <= _ROUNDING
    return float(usual[0]) if is_even and usual[0] > 0 and not is_step else None


def _check_order(times: Table, at: IntArray, stamps: Stamps, gaps: FloatArray | None) -> None:
    """Refuse rows that are reversed or shuffled. A clock change, say, only gets a note."""
    if gaps is None:  # a count, which may begin again each day
        count = stamps.number
        gaps = np.diff(count)[None]
        odd = back = (gaps < 0) & (count[1:] > np.nan_to_num(count, nan=np.inf).min())
    else:
        back = gaps < 0
        uneven = np.abs(gaps - np.median(gaps, axis=1, keepdims=True)) > _ROUNDING
        odd = back | (uneven & (stamps.clock > 0).any())
        if len(at) >= _FEWEST_FOR_CLOCK_CHANGE:  # which sets it back once, by less than an hour
            back &= (gaps <= -_HOUR) | (back.sum(axis=1, keepdims=True) > 1)
    if back.any(axis=1).all() and any(map(_is_disorder, gaps)):
        wrong = np.isin(np.arange(len(times)), at[1:][back[0]])
        times.refuse(wrong, "time", ", before the row above. Sort the rows, or add a column step.")
    if odd.any(axis=1).all():
        warnings.warn(
            f'{times.place(at[1 + odd[0].argmax()])}: the times in "{times.header("time")}" are '
            "not evenly spaced. Each row is taken for the next step: check that it is.",
            stacklevel=4,
        )


def _is_disorder(gaps: FloatArray) -> bool:
    """Whether times mostly go back, or would be evenly spaced if they were sorted."""
    spacing = np.diff(np.sort(np.append(0, gaps.cumsum())))
    is_shuffled = spacing[0] > 0 and np.allclose(spacing, spacing[0], rtol=0.1)
    return bool(is_shuffled or (gaps < 0).sum() > (gaps > 0).sum())
