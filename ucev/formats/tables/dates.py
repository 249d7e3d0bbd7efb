"""A table's columns of dates and times, and the instants that they stand for."""

import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, timezone, tzinfo

import numpy as np
import pyarrow as pa

from ucev.arrays import BoolArray, FloatArray
from ucev.errors import InputError, keyword
from ucev.formats.tables.column_zones import column_zones
from ucev.formats.tables.faults import Faults
from ucev.formats.tables.stamps import (
    DAY,
    FURTHEST_ZONE,
    YEARS,
    Stamps,
    numbers_as_clocks,
    numbers_as_dates,
    read_stamps,
)
from ucev.formats.tables.table import Table
from ucev.formats.tables.units import find_unit, without_unit, words
from ucev.formats.tables.zones import abbreviation, find_zone, offsets

DATE_ORDERS = ("day-first", "month-first")
_FORMS = "Write it like 2030-01-14 18:30 or 14.01.2030 18:30"
_TIME_HEADER = re.compile(r"(time|zeit|heure|hora|ora|tid|tijd|clock)( (?!zone)|$)")
_SAMPLED_ROWS = 100


def parse_moment(text: str, what: str, order: str | None) -> datetime:
    """One time, such as an option's value."""
    stamps = read_stamps(pa.chunked_array([[text.strip()]]), YEARS)
    readings = [stamps.day_first[0], stamps.month_first[0]]
    if order or stamps.dotted[0]:
        only_day_first = stamps.dotted[0] and np.isnan(readings[1])
        readings = [readings[order == "month-first" and not only_day_first]]
    days = {day for day in readings if not np.isnan(day) and not stamps.zone[0]}
    if len(days) != 1:
        raise InputError(f'{what} "{text}" {"is ambiguous" if days else "is no date"}. {_FORMS}.')
    offset = float(stamps.offset[0])
    zone = None if np.isnan(offset) else timezone(timedelta(seconds=offset))
    since = timedelta(days=days.pop(), seconds=float(np.nan_to_num(stamps.clock[0])))
    return datetime(1970, 1, 1, tzinfo=zone) + since


@dataclass(frozen=True)
class Times:
    """A column of times, as `instants` gives them. A bad cell is NaN, or its likeliest time."""

    first: FloatArray
    second: FloatArray
    offset: FloatArray  # seconds ahead of UTC, where the cell states them; else NaN
    blank: BoolArray  # empty, or a placeholder
    doubt: FloatArray  # how many seconds a bad cell's time may be off

    @property
    def earliest(self) -> FloatArray:
        return np.minimum(self.first, self.second)

    @property
    def latest(self) -> FloatArray:
        return np.maximum(self.first, self.second)


def read_times(
    faults: Faults, names: Sequence[str], order: str | None, zone: tzinfo | None
) -> list[Times]:
    """Columns of times, in order. Unless `order` is given, any date in them settles it for all."""
    table = faults.table
    one, last = table.positions(names[0]), table.positions(names[-1])
    one_date = one[0] == last[0] and one != last  # which serves two times of day
    real = _usual_years(table, names[0])
    columns = {name: _column(table, name, one_date and name != names[0], real) for name in names}
    _require_times_of_day(table, columns)
    if order is None:
        _require_dots_day_first(faults, columns)
    elif not any((s.dotted & np.isnan(s.day_first)).any() for s in columns.values()):
        _keep_dots_day_first(columns)
    choice, unclear = _date_order(faults, columns, order)
    clocks, doubts = [], []
    for name, stamps in columns.items():
        readings = [stamps.day_first, stamps.month_first]
        if order is None:
            readings = [np.where(stamps.dotted, stamps.day_first, days) for days in readings]
        day, other = readings[choice], readings[1 - choice]
        faults.add(
            np.isnan(day) & np.isnan(other) & ~stamps.blank,
            name,
            f"{name} is no date and time",
            f", which is no date and time. {_FORMS}; in a spreadsheet, format it as a date.",
        )
        faults.add(
            np.isnan(day) & ~np.isnan(other),
            name,
            f"{name} has day and month the other way round",
            f", which is not {DATE_ORDERS[choice]} as "
            + (f"{keyword('date_order')} says." if order else "other dates are.")
            + " Write them all one way.",
        )
        day = np.where(np.isnan(day), other, day)
        timeless = ~np.isnan(day) & np.isnan(stamps.clock)
        faults.add(timeless, name, f"{name} has no time of day", ", with no time of day. Add it.")
        apart = np.where(unclear[name], other - day, 0) * DAY / 2
        clocks.append(day * DAY + np.where(timeless, DAY / 2, stamps.clock) + apart)
        doubts.append(np.abs(apart) + timeless * DAY / 2)
    if one_date:
        clocks[-1] += DAY * (clocks[-1] < clocks[0])
    stated = column_zones(table, names, zone)
    return [
        _instants(faults, name, columns[name], clock, doubt, own, zone)
        for name, clock, doubt, own in zip(names, clocks, doubts, stated, strict=True)
    ]


def _usual_years(table: Table, name: str) -> range:
    """The years around most of a column's dates. A simulation's log may well begin in 1970."""
    some = table.parts(name)[0].take(np.arange(0, len(table), len(table) // _SAMPLED_ROWS + 1))
    stamps = _stamps(table, name, some, YEARS)
    days = np.fmin(stamps.day_first, stamps.month_first)
    if np.isnan(days).all():
        return range(0)
    year = 1970 + int(np.nanmedian(days) // 365.2425)
    return range(max(year - 1, YEARS.start), year + 2)


def _stamps(table: Table, name: str, cells: pa.ChunkedArray, real: range = range(0)) -> Stamps:
    if not (pa.types.is_floating(cells.type) or pa.types.is_integer(cells.type)):
        cells = table.as_text([cells], name)
    return read_stamps(cells, real)


def _column(table: Table, name: str, shared_date: bool, real: range) -> Stamps:
    """One column, or a date joined to a time of day, to the name of a zone, or to both.

    A `shared_date` is another column's too, so that it alone states nothing about this one.
    """
    first, *rest = table.parts(name)
    if len({*table.positions(name)}) == 1:
        return numbers_as_dates(_stamps(table, name, first, real))
    date, time = _stamps(table, name, first), _stamps(table, name, rest[0])
    if date.timeless.sum() > time.timeless.sum():
        date, time = time, date
    elif len(rest) > 1:
        time = replace(read_stamps(table.as_text(rest, name)), blank=time.blank)
    if np.isnan(time.clock).all() and np.isnan(time.number).all() and not time.blank.all():
        return replace(read_stamps(table.strings(name)), blank=date.blank)
    date = numbers_as_dates(date)
    clock = np.where(np.isnan(time.number), time.clock, _counted_clocks(table, name, time.number))
    if (~np.isnan(date.offset) & np.isnan(time.offset) & (date.clock == 0) & time.timeless).any():
        warnings.warn(
            f"{table.path}: the dates of {name} state a zone with their midnight, which is not "
            f"applied to its times. If they are in UTC, give {keyword('units', {name: 'UTC'})}.",
            stacklevel=1,
        )
    # A date may carry a midnight, and a time may carry a spreadsheet's day 0, or its own date.
    same_day = (time.day_first == date.day_first) | (time.month_first == date.month_first)
    sound = time.timeless | time.blank | same_day | ~np.isnan(time.number)
    sound &= (~np.isnan(clock) & (clock <= DAY)) | time.blank
    sound &= ~(date.clock > 0) | (date.clock // 60 == clock // 60)
    untimed = time.blank & shared_date
    sound &= ~untimed
    return replace(
        time,
        day_first=np.where(sound, date.day_first, np.nan),
        month_first=np.where(sound, date.month_first, np.nan),
        dotted=date.dotted,
        timeless=date.timeless,
        clock=clock,
        offset=np.where(np.isnan(time.offset) & (date.clock > 0), date.offset, time.offset),
        blank=untimed | (date.blank & ~(time.timeless & (clock > 0) & np.isnan(date.clock))),
    )


def _counted_clocks(table: Table, name: str, number: FloatArray) -> FloatArray:
    """Seconds after midnight of the bare numbers that are joined to a date, in any stated unit."""
    unit = (
        find_unit(table.units.get(name, "")) or without_unit(table.part_headers(name)[1], "time")[1]
    )
    if unit is None or unit.measures != "time":
        return numbers_as_clocks(number)
    seconds = np.where(number >= 0, number * unit.size, np.nan)
    packed = unit.symbol == "h" and 2 * (seconds > DAY).sum() > np.isfinite(seconds).sum()
    return numbers_as_clocks(number) if packed else seconds  # "Start hour" may hold 0740


def _require_times_of_day(table: Table, columns: dict[str, Stamps]) -> None:
    """Refuse a column of dates alone. Exports often write such dates with a midnight.

    A midnight is believed where the user has said in which column the time of day is. So is one
    that is written out, unless another column may have the time, or a session would take none.
    """
    midnights = {}
    for name, stamps in columns.items():
        clock = stamps.clock[~np.isnan(stamps.day_first) | ~np.isnan(stamps.month_first)]
        if clock.size and not (clock > 0).any():
            midnights[name] = clock
    unused = [label for label in table.ignored if _TIME_HEADER.search(" ".join(words(label)))]
    has_whole_stamps = any(len(table.positions(name)) == 1 for name in {*columns} - {*midnights})
    for name, clock in midnights.items():
        joined, header = len(table.positions(name)) > 1, table.header(name)
        shared = {label: len({*words(label)} & {*words(header)} - {"time"}) for label in unused}
        alike = [label for label in unused if shared[label] or not has_whole_stamps]
        alike.sort(key=lambda label: -shared[label])
        throughout = len(midnights) == len(columns) and clock.size > 1
        telling = alike or (throughout and not (table.is_text and _last_whole_days(columns)))
        if np.isnan(clock).any() or (telling and not joined):
            example = f"{header}+{alike[0]}" if alike and not joined else "DATE+TIME"
            itself = keyword("columns", {name: f"{header}+{header}"})
            raise InputError(
                f'{table.path}: {name} ("{header}") has dates with no time of day. Join the '
                f"column of times to them, as in {keyword('columns', {name: example})}."
                + f" If midnight is meant, give {itself}."
                * (not np.isnan(clock).any())
            )
        if throughout and not joined and name == next(iter(midnights)):
            warnings.warn(
                f"{table.path}: every time is midnight. If the times of day are in other columns, "
                f"join them, as in {keyword('columns', {name: 'DATE+TIME'})}.",
                stacklevel=1,
            )
    for name, stamps in columns.items():
        if 2 * stamps.timeless.sum() > (~stamps.blank).sum():
            example = f"DATE+{table.header(name)}"
            raise InputError(
                f'{table.path}: {name} ("{table.header(name)}") has times of day with no date. '
                f"Join the column of dates to them, as in {keyword('columns', {name: example})}."
            )


def _last_whole_days(columns: dict[str, Stamps]) -> bool:
    """Whether each row has two dates, and they differ."""
    each = list(columns.values())
    first, last = each[0], each[-1]
    return not ((first.day_first == last.day_first) | (first.month_first == last.month_first)).any()


def _require_dots_day_first(faults: Faults, columns: dict[str, Stamps]) -> None:
    """Dates with dots are read day first. If most that can tell disagree, so may the others."""
    reason = f", which is not day-first. Mend it, or give {keyword('date_order', 'month-first')}."
    proofs = {
        name: stamps.dotted & np.isnan(stamps.day_first) & ~np.isnan(stamps.month_first)
        for name, stamps in columns.items()
    }
    usual = sum(
        int((stamps.dotted & ~np.isnan(stamps.day_first) & np.isnan(stamps.month_first)).sum())
        for stamps in columns.values()
    )
    for name, wrong in proofs.items():
        if wrong.sum() > max(usual, 1):
            faults.table.refuse(wrong, name, reason)
        faults.add(wrong, name, f"{name} has day and month the other way round", reason)


def _keep_dots_day_first(columns: dict[str, Stamps]) -> None:
    """Where dates with dots prove to be day first, a stated order is that of the other dates."""
    if any((stamps.dotted & np.isnan(stamps.month_first)).any() for stamps in columns.values()):
        for stamps in columns.values():
            stamps.month_first = np.where(stamps.dotted, stamps.day_first, stamps.month_first)


def _date_order(
    faults: Faults, columns: dict[str, Stamps], order: str | None
) -> tuple[int, dict[str, BoolArray]]:
    """The index in DATE_ORDERS, and the dates that stay ambiguous.

    Without `order`, the dates that can be read only one way decide, by their majority.
    """
    table, proofs, either = faults.table, np.zeros(2, dtype=int), {}
    for name, stamps in columns.items():
        valid = ~np.isnan([stamps.day_first, stamps.month_first])
        valid &= ~stamps.dotted | (order is not None)
        proofs += (valid & ~valid[::-1]).sum(axis=1)
        either[name] = valid.all(axis=0) & (stamps.day_first != stamps.month_first)
    choice = DATE_ORDERS.index(order) if order else int(proofs.argmax())
    if order is None and proofs[0] == proofs[1]:
        shown = "the file's dates disagree on" if proofs[0] else "no date in the file shows"
        remedy = " or ".join(keyword("date_order", each) for each in DATE_ORDERS)
        reason = f", which is ambiguous: {shown} whether the day or the month comes first."
        for name, unclear in either.items():
            if 2 * unclear.sum() > len(table):  # the file's own way, and no stray row
                table.refuse(unclear, name, f"{reason} Give {remedy}.")
            faults.add(unclear, name, f"{name} is ambiguous", f"{reason} Give {remedy}.")
        return choice, either
    if proofs[1 - choice] and any(unclear.any() for unclear in either.values()):
        counts = f"{proofs[0]:,} dates with the day first and {proofs[1]:,} with the month first"
        if proofs[1 - choice] > proofs[choice]:
            raise InputError(
                f"{table.path} has {counts}, which contradicts {keyword('date_order', order)}. "
                "Leave the option out."
            )
        warnings.warn(
            f"{table.path} has {counts}. Those like 03/04/2030 are read {DATE_ORDERS[choice]}: "
            "check them.",
            stacklevel=1,
        )
    return choice, {name: np.zeros(len(table), dtype=bool) for name in columns}


def _instants(
    faults: Faults,
    name: str,
    stamps: Stamps,
    clock: FloatArray,
    doubt: FloatArray,
    column_zone: tzinfo | None,
    zone: tzinfo | None,
) -> Times:
    """Each clock goes by its cell's offset or zone, or its column's, or else by `zone`."""
    stated, ahead = stamps.offset.copy(), np.zeros((2, len(clock)))
    for code, label in enumerate(stamps.zones):
        rows = (stamps.zone == code) & np.isnan(stamps.offset) & ~np.isnan(clock)
        meant = _meaning(label, zone) if label else column_zone or zone
        if label and meant is None:
            where = f"which {zone} does not have. Check" if zone else "which is ambiguous. Give"
            reason = f", in the zone {label}, {where} {keyword('timezone')} (Europe/Oslo, say)."
            faults.add(rows, name, f"{name} is in an unknown zone", reason)
            doubt[rows] += FURTHEST_ZONE
        elif isinstance(meant, float):
            stated[rows] = meant
            if zone is not None and (offsets(clock[rows], zone) != meant).all(axis=0).any():
                warnings.warn(
                    f"{faults.table.path}: some times say {label} on days when {zone} is not on "
                    f"it. They are read as {label}, as written.",
                    stacklevel=1,
                )
        elif meant is not None:
            ahead[:, rows] = offsets(clock[rows], meant)
            if label or column_zone:
                stated[rows] = np.where(ahead[0] == ahead[1], ahead[0], np.nan)[rows]
    first, second = clock - np.where(np.isnan(stated), ahead, stated)
    doubt = np.fmax(doubt, np.abs(first - second))
    return Times(first, second, np.where(np.isnan(clock), np.nan, stated), stamps.blank, doubt)


def _meaning(label: str, zone: tzinfo | None) -> float | tzinfo | None:
    if "/" in label:
        with suppress(InputError):
            return find_zone(label)
    return None if zone is None else abbreviation(label, zone)
