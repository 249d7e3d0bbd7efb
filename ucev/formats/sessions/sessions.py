"""A table of charging sessions as a fleet."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, tzinfo
from datetime import timezone as fixed_offset
from math import inf, isclose
from pathlib import Path
from typing import Unpack

import numpy as np

from ucev.arrays import FloatArray
from ucev.errors import InputError, keyword
from ucev.fleet.checks import positive_hours
from ucev.fleet.fleet import Fleet
from ucev.formats.sessions.session_bounds import (
    Sessions,
    assign_profiles,
    count_sharing,
    session_fleet,
)
from ucev.formats.sessions.session_table import SessionTable, read_session_table
from ucev.formats.tables.dates import DATE_ORDERS, find_zone, instants, parse_moment
from ucev.formats.tables.table import MAX_STEPS, Reading

USUAL_KW = 7.4  # one phase at 32 A
_CHANGING_ZONES = ("Europe/Paris", "America/New_York", "Australia/Sydney")


@dataclass(frozen=True, kw_only=True)
class SessionReport:
    """What became of a file's sessions: `read = used + outside + open_ended + zero_length`."""

    start: datetime
    read: int
    used: int
    outside: int  # left out: not within the horizon
    open_ended: int  # left out: no departure
    zero_length: int  # left out: departs when it arrives
    crossing: int  # cut at the horizon's edge, with its energy prorated by time
    overlapping: int  # begins before its vehicle has left; kept, on a further profile
    sharing_step: int  # begins in the step in which the one before ends; kept exactly
    over_limit: int  # needs more than its charger gives
    assumed_power: int  # had no power in the file or the options
    energy_kwh: float  # what the fleet draws
    over_limit_kwh: float  # the energy beyond what the chargers give


def read_sessions(
    path: str | Path,
    *,
    start: str | date,
    hours: float,
    step_hours: float = 1.0,
    max_kw: float | None = None,
    over_limit: str = "raise-power",
    timezone: str | None = None,
    date_order: str | None = None,
    repeated_hour: str | None = None,
    **reading: Unpack[Reading],
) -> tuple[Fleet, SessionReport]:
    """The fleet that gives each session its energy within its own window, from `start` on.

    `max_kw` serves where the file gives none. `timezone` is that of times which state no offset.
    """
    _check_choice("over_limit", over_limit, ("raise-power", "cut-energy"))
    _check_choice("date_order", date_order, (None, *DATE_ORDERS))
    _check_choice("repeated_hour", repeated_hour, (None, "first", "second"))
    if max_kw is not None and not 0 < max_kw < inf:
        raise InputError(f"{keyword('max_kw')} is {max_kw:g}. Give a power above 0.")
    steps, zone = _whole_steps(hours, step_hours), find_zone(timezone)
    rows = read_session_table(path, zone, date_order, **reading)
    moment = parse_moment(
        start.isoformat() if isinstance(start, date) else str(start), "--start", date_order
    )
    begin = _begin(rows, moment, zone)
    origin = instants(begin, None)[0]
    length = round(steps * step_hours * 3600, 3)
    if begin.tzinfo is None:
        _warn_of_clock_change(begin, length)
    arrival, departure = _settle(rows, origin, length, repeated_hour)

    energy, power = rows.energy_kwh, rows.max_kw
    assumed = np.isnan(power) & (max_kw is None)
    power = np.nan_to_num(power, nan=max_kw or USUAL_KW)

    arrives = (arrival >= 0) & (arrival < length)
    used = (departure > np.maximum(arrival, 0)) & (arrival < length)
    if not used.any():
        first, last = (_shown(begin, seconds) for seconds in (arrival.min(), arrival.max()))
        raise InputError(
            f"{path}: no session lies in the {hours:g} hours from {_shown(begin, 0)}. "
            f"Arrivals run from {first} to {last}. Change --start or --hours."
        )
    left_out = {
        "open_ended": int((arrives & np.isnan(departure)).sum()),
        "zero_length": int((arrives & (departure == arrival)).sum()),
    }
    duration = (departure - arrival)[used]
    plug_in, plug_out = np.maximum(arrival[used], 0), np.minimum(departure[used], length)
    energy, power = energy[used] * ((plug_out - plug_in) / duration), power[used]
    plugged_hours = (plug_out - plug_in) / 3600
    excess = np.maximum(energy - power * plugged_hours, 0)
    if over_limit == "cut-energy":
        energy = np.minimum(energy, power * plugged_hours)
    else:
        power = np.maximum(power, energy / plugged_hours)
    plug_in, plug_out = plug_in * steps / length, np.minimum(plug_out * steps / length, steps)
    sessions = Sessions(rows.vehicle[used], plug_in, plug_out, energy, power)
    profile, labels, overlapping = assign_profiles(sessions, rows.names)
    report = SessionReport(
        start=begin,
        read=len(used),
        used=len(profile),
        outside=len(used) - len(profile) - sum(left_out.values()),
        crossing=int((used & ((arrival < 0) | (departure > length))).sum()),
        overlapping=overlapping,
        sharing_step=count_sharing(sessions, profile),
        over_limit=int((excess > 1e-9).sum()),
        assumed_power=int(assumed[used].sum()),
        energy_kwh=float(energy.sum()),
        over_limit_kwh=float(excess.sum()),
        **left_out,
    )
    try:
        return session_fleet(sessions, profile, labels, steps, step_hours), report
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _check_choice(name: str, value: str | None, choices: Sequence[str | None]) -> None:
    if value not in choices:
        raise InputError(f"{name} is {value!r}. Give {' or '.join(filter(None, choices))}.")


def _whole_steps(hours: float, step_hours: float) -> int:
    steps = hours / positive_hours(step_hours)
    if not (0.5 < steps <= MAX_STEPS and hours <= MAX_STEPS and isclose(steps, round(steps))):
        raise InputError(
            f"{hours:g} hours make {steps:g} steps of {step_hours:g} h. Give a horizon that is a "
            f"whole number of steps, from 1 to {MAX_STEPS:,}."
        )
    return round(steps)


def _shown(begin: datetime, seconds: float) -> str:
    return f"{begin + timedelta(seconds=seconds):%Y-%m-%d %H:%M}"


def _begin(rows: SessionTable, start: datetime, zone: tzinfo | None) -> datetime:
    """The horizon's start, with a time zone unless neither the file nor the options know one."""
    offset = np.concatenate([rows.arrival.offset, rows.departure.offset])
    stated = ~np.isnan(offset)
    if zone is None and start.tzinfo is not None and not stated.any():
        raise InputError(
            f"{rows.table.path}: its times have no time zone, unlike --start. Name their zone with "
            "--timezone (Europe/Oslo, say)."
        )
    if start.tzinfo is not None or (zone is None and not stated.any()):
        return start
    if zone is not None:
        if len(set(instants(start, zone))) > 1:
            raise InputError(
                f"--start {start:%Y-%m-%d %H:%M} falls in a clock change. Add its offset from UTC."
            )
        return start.replace(tzinfo=zone)
    clock = (np.concatenate([rows.arrival.first, rows.departure.first]) + offset)[stated]
    order = clock.argsort()
    after = int(np.searchsorted(clock[order], instants(start, None)[0]))
    around = set(offset[stated][order[max(after - 1, 0) : after + 1]])
    if len(around) > 1:
        raise InputError(
            f"{rows.table.path}: the times around --start have different offsets from UTC. Give "
            "--timezone (Europe/Oslo, say), or add an offset to --start, as in 2030-03-31T00:00+01."
        )
    return start.replace(tzinfo=fixed_offset(timedelta(seconds=around.pop())))


def _warn_of_clock_change(begin: datetime, seconds: float) -> None:
    first = begin.replace(tzinfo=UTC)
    days = [
        first + timedelta(seconds=min(s, seconds)) for s in range(0, int(seconds) + 86400, 86400)
    ]
    for name in _CHANGING_ZONES:
        zone = find_zone(name)
        if len({day.astimezone(zone).utcoffset() for day in days}) > 1:
            warnings.warn(
                f"The times have no zone, so every day is taken to have 24 hours, but in {name} "
                "clocks change within this horizon. Give --timezone (UTC if yours do not).",
                stacklevel=3,
            )
            return


def _settle(
    rows: SessionTable, origin: float, length: float, repeated_hour: str | None
) -> tuple[FloatArray, FloatArray]:
    """Arrivals and departures in seconds from the start, with any clock change resolved."""
    table, come, go = rows.table, rows.arrival, rows.departure
    earliest, latest = come.earliest, go.latest
    matters = (earliest < origin + length) & (latest > origin)
    # Only one reading is left where the other would end a session before it began.
    only_first, only_second = come.second > latest, go.first < earliest
    for name, column, settled in (("arrival", come, only_first), ("departure", go, only_second)):
        table.refuse(
            matters & (column.first > column.second),
            name,
            ", a time that the clock change skips. Mend it, or check --timezone.",
        )
        if repeated_hour is None:
            table.refuse(
                matters & (column.first < column.second) & ~settled,
                name,
                ", which is ambiguous: the clock change repeats that hour. "
                "Give --repeated-hour first or --repeated-hour second.",
            )
    second = repeated_hour == "second"
    arrival = np.where(second & ~only_first, come.second, come.first)
    departure = np.where(second | only_second, go.second, go.first)
    return np.round(arrival - origin, 3), np.round(departure - origin, 3)
