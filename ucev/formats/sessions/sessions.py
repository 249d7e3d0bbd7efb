"""A log of charging sessions as a fleet."""

import warnings
from datetime import date, datetime
from math import inf
from typing import Unpack

import numpy as np

from ucev.arrays import BoolArray, FloatArray, IntArray
from ucev.errors import InputError, keyword
from ucev.fleet.fleet import Fleet
from ucev.formats.sessions.horizon import begin_of, shown, warn_of_clock_change, whole_steps
from ucev.formats.sessions.session_bounds import (
    Sessions,
    assign_profiles,
    count_sharing,
    session_fleet,
)
from ucev.formats.sessions.session_report import (
    SessionReport,
    find_implausible,
    warn_of_swapped_dates,
)
from ucev.formats.sessions.session_table import NO_VEHICLE, SessionTable, read_session_table
from ucev.formats.tables.dates import parse_moment
from ucev.formats.tables.faults import BAD_ROWS, check_choice
from ucev.formats.tables.sources import Source
from ucev.formats.tables.stamps import DAY
from ucev.formats.tables.table import Reading
from ucev.formats.tables.zones import find_zone, instants

USUAL_KW = 7.4  # one phase at 32 A
_ROUNDING_KWH = 1e-9
_USUAL_STAY = DAY  # how far a bad row with only one readable time is taken to reach


def read_sessions(
    path: Source,
    *,
    start: str | date,
    hours: float,
    step_hours: float = 1.0,
    max_kw: float | None = None,
    over_limit: str = "raise-power",
    timezone: str | None = None,
    date_order: str | None = None,
    repeated_hour: str | None = None,
    bad_rows: str = "refuse",
    **reading: Unpack[Reading],
) -> tuple[Fleet, SessionReport]:
    """Make the fleet that gives each session of a log its energy within its own window.

    Parameters
    ----------
    path : str, Path or pandas.DataFrame
        A CSV, xlsx, Parquet or JSON table with a row for each session. It needs `arrival`;
        `departure` or `duration`; and `energy_kwh`, or `meter_start` with `meter_stop`. It may
        have `vehicle` and `max_kw`. A unit in a header counts.
    start : str, date or datetime
        The horizon's start, in `timezone` unless it states an offset.
    hours, step_hours : float
        The length of the horizon, and of a step, in hours.
    max_kw : float, optional
        The charger's power in kW where the log gives none. By default 7.4.
    over_limit : {"raise-power", "cut-energy"}
        What to do with a session that needs more than its charger gives.
    timezone : str, optional
        The zone of times that state no offset, such as "Europe/Oslo".
    date_order : {"day-first", "month-first"}, optional
        How to read 03/04/2030, if no other date shows it.
    repeated_hour : {"first", "second"}, optional
        Which is meant by a time that a clock change repeats.
    bad_rows : {"refuse", "skip"}
        What to do with bad rows within the horizon. Those outside it never matter.
    columns : dict, optional
        The log's headers for our names. "DATE+TIME" joins two columns.
    units : dict, optional
        The units that headers lack, like ``{"energy_kwh": "Wh"}``; for a time, its zone.
    encoding, decimal, sheet : str, optional
        The text's encoding, its decimal mark, and the sheet or JSON array, if they are unclear.

    Returns
    -------
    fleet : Fleet
        One-way, with a profile for each vehicle and ``hours / step_hours`` steps from `start`.
    report : SessionReport
        What became of every session and of its energy.

    Raises
    ------
    InputError
        If a column is missing or its unit is unclear, if no session lies in the horizon, or if
        bad rows do and are not skipped. One message lists them all.

    Examples
    --------
    >>> import pandas as pd
    >>> import ucev
    >>> log = pd.DataFrame(
    ...     {"In": ["2030-01-14 00:30"], "Out": ["2030-01-14 02:00"], "Energy (Wh)": [5000]}
    ... )
    >>> columns = {"arrival": "In", "departure": "Out"}
    >>> fleet, report = ucev.read_sessions(
    ...     log, start="2030-01-14", hours=3, max_kw=4, columns=columns
    ... )
    >>> fleet.power_max.tolist(), report.energy_kwh
    ([[2.0, 4.0, 0.0]], 5.0)
    """
    check_choice("over_limit", over_limit, ("raise-power", "cut-energy"))
    check_choice("bad_rows", bad_rows, BAD_ROWS)
    if max_kw is not None and not 0 < max_kw < inf:
        raise InputError(f"{keyword('max_kw')} is {max_kw:g}. Give a power above 0.")
    steps, zone = whole_steps(hours, step_hours), find_zone(timezone)
    text = start.isoformat() if isinstance(start, date) else str(start)
    moment = parse_moment(text, keyword("start"), date_order)
    rows = read_session_table(path, zone, date_order, repeated_hour, max_kw, reading)
    begin, length = begin_of(rows, moment, zone), round(steps * step_hours * 3600, 3)
    if begin.tzinfo is None:
        warn_of_clock_change(begin, length)
    origin = instants(begin, None)[0]
    arrival, departure = np.round(rows.arrival - origin, 3), np.round(rows.departure - origin, 3)
    warn_of_swapped_dates(rows)
    within = _within(rows, arrival, departure, length)
    skipped = rows.settle(within, bad_rows, " within the horizon")
    sound = within & ~rows.faults.bad
    used = sound & (departure > arrival)
    if not used.any():
        raise InputError(_why_none(rows, within, arrival, begin, hours))

    plug_in, plug_out = np.maximum(arrival[used], 0), np.minimum(departure[used], length)
    logged = rows.energy_kwh[used]
    needed = logged * ((plug_out - plug_in) / (departure - arrival)[used])
    power = np.nan_to_num(rows.max_kw[used], nan=max_kw or USUAL_KW)
    plugged_hours = (plug_out - plug_in) / 3600
    excess = np.maximum(needed - power * plugged_hours, 0)
    if over_limit == "cut-energy":
        energy = np.minimum(needed, power * plugged_hours)
    else:
        energy, power = needed, np.maximum(power, needed / plugged_hours)
    plug_in, plug_out = plug_in * steps / length, np.minimum(plug_out * steps / length, steps)
    vehicle, names = _name_all(rows, used)
    sessions = Sessions(vehicle, plug_in, plug_out, energy, power)
    profile, labels, overlapping = assign_profiles(sessions, names)
    try:
        fleet = session_fleet(sessions, profile, labels, steps, step_hours)
    except InputError as error:
        raise InputError(f"{rows.faults.table.path}: {error}") from None

    def kwh(chosen: BoolArray) -> float:
        return float(np.nansum(rows.energy_kwh[chosen]))

    open_ended, zero_length = sound & rows.open_ended, sound & (departure == arrival)
    report = SessionReport(
        start=begin,
        read=int(rows.is_session.sum()),
        used=len(profile),
        outside=int((rows.is_session & ~within).sum()),
        open_ended=int(open_ended.sum()),
        zero_length=int(zero_length.sum()),
        skipped=skipped,
        crossing=int((used & ((arrival < 0) | (departure > length))).sum()),
        overlapping=overlapping,
        sharing_step=count_sharing(sessions, profile),
        over_limit=int((excess > _ROUNDING_KWH).sum()),
        assumed_power=0 if max_kw else int(np.isnan(rows.max_kw[used]).sum()),
        implausible=find_implausible(rows, used, max_kw),
        logged_kwh=kwh(within),
        energy_kwh=float(energy.sum()),
        crossing_kwh=float((logged - needed).sum()),
        over_limit_kwh=float(excess.sum()),
        cut_kwh=float((needed - energy).sum()),
        open_ended_kwh=kwh(open_ended),
        zero_length_kwh=kwh(zero_length),
        skipped_kwh=kwh(within & ~sound),
    )
    if report.implausible:
        (row, _, reason), more = report.implausible[0], len(report.implausible) - 1
        warnings.warn(
            f"{rows.faults.table.path}: the session in row {row} is implausible, but is used: it "
            f"{reason}." + f" The report has {more:,} more." * bool(more),
            stacklevel=2,
        )
    return fleet.with_start(begin), report


def _within(
    rows: SessionTable, arrival: FloatArray, departure: FloatArray, length: float
) -> BoolArray:
    """The rows that lie in the horizon or, where a time is bad, that may."""
    early, late = -rows.doubt, length + rows.doubt
    arrives = (arrival >= early) & (arrival < late)
    departs = (departure > early) & (departure <= late)
    come = np.where(np.isnan(arrival), departure - _USUAL_STAY, arrival)
    go = np.where(np.isnan(departure) & ~rows.open_ended, arrival + _USUAL_STAY, departure)
    reaches = (come < late) & (go > early) & (come < go)
    unplaced = np.isnan(arrival) & np.isnan(departure)
    backwards = departure < arrival
    return rows.is_session & (arrives | reaches | (departs & backwards) | unplaced)


def _name_all(rows: SessionTable, used: BoolArray) -> tuple[IntArray, list[str]]:
    """The used sessions' vehicles. A session with none is its own, named after its row."""
    vehicle, names, taken = rows.vehicle[used], list(rows.names), set(rows.names)
    unnamed = vehicle == NO_VEHICLE
    vehicle[unnamed] = len(names) + np.arange(unnamed.sum())
    for index in np.flatnonzero(used)[unnamed].tolist():
        name = f"row {rows.faults.table.row(index)}"
        while name in taken:
            name += "'"
        names.append(name)
    return vehicle, names


def _why_none(
    rows: SessionTable, within: BoolArray, arrival: FloatArray, begin: datetime, hours: float
) -> str:
    if (within & rows.faults.bad).any():
        return f"{rows.faults.describe(within, ' within the horizon')}\nNo session is left."
    if np.isnan(arrival).all():
        return rows.faults.describe(rows.is_session)
    head = (
        f"{rows.faults.table.path}: no session lies in the {hours:g} hours from {shown(begin, 0)}"
    )
    if within.any():
        head += f", but for {within.sum():,} with no departure or no length"
    first, last = (shown(begin, seconds) for seconds in (np.nanmin(arrival), np.nanmax(arrival)))
    return (
        f"{head}. Arrivals run from {first} to {last}. "
        f"Change {keyword('start')} or {keyword('hours')}."
    )
