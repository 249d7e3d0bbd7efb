"""The stretch of real time that a log's fleet covers."""

import warnings
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from math import isclose

import numpy as np

from ucev.errors import InputError, keyword
from ucev.fleet.checks import positive_hours
from ucev.formats.sessions.session_table import SessionTable
from ucev.formats.tables.stamps import DAY
from ucev.formats.tables.table import MAX_STEPS
from ucev.formats.tables.zones import find_zone, instants

_CHANGING_ZONES = ("Europe/Paris", "America/New_York", "Australia/Sydney")


def whole_steps(hours: float, step_hours: float) -> int:
    steps = hours / positive_hours(step_hours)
    if not (0.5 < steps <= MAX_STEPS and hours <= MAX_STEPS and isclose(steps, round(steps))):
        raise InputError(
            f"{hours:g} hours make {steps:g} steps of {step_hours:g} h. Give a horizon that is a "
            f"whole number of steps, from 1 to {MAX_STEPS:,}."
        )
    return round(steps)


def shown(begin: datetime, seconds: float) -> str:
    return f"{begin + timedelta(seconds=seconds):%Y-%m-%d %H:%M}"


def begin_of(rows: SessionTable, start: datetime, zone: tzinfo | None) -> datetime:
    """The horizon's start, with a time zone unless neither the file nor the options know one."""
    stated, path = ~np.isnan(rows.offset), rows.faults.table.path
    name_zone = f"{keyword('timezone')} (Europe/Oslo, say)"
    if zone is None and start.tzinfo is not None and not stated.any():
        raise InputError(
            f"{path}: its times have no time zone, unlike {keyword('start')}. Name their zone with "
            f"{name_zone}."
        )
    if start.tzinfo is not None or (zone is None and not stated.any()):
        return start
    if zone is not None:
        if len(set(instants(start, zone))) > 1:
            raise InputError(
                f"{keyword('start')} {start:%Y-%m-%d %H:%M} falls in a clock change. Add its "
                "offset from UTC."
            )
        return start.replace(tzinfo=zone)
    clock = (np.array([rows.arrival, rows.departure]) + rows.offset)[stated]
    order = clock.argsort()
    after = int(np.searchsorted(clock[order], instants(start, None)[0]))
    around = set(rows.offset[stated][order[max(after - 1, 0) : after + 1]])
    if len(around) > 1:
        raise InputError(
            f"{path}: the times around {keyword('start')} have different offsets from UTC. Give "
            f"{name_zone}, or add an offset to the start, as in 2030-03-31T00:00+01."
        )
    return start.replace(tzinfo=timezone(timedelta(seconds=around.pop())))


def warn_of_clock_change(begin: datetime, seconds: float) -> None:
    first = begin.replace(tzinfo=UTC)
    days = [first + timedelta(seconds=s) for s in (*np.arange(0, seconds, DAY).tolist(), seconds)]
    for name in _CHANGING_ZONES:
        zone = find_zone(name)
        if len({day.astimezone(zone).utcoffset() for day in days}) > 1:
            warnings.warn(
                f"The times have no zone, so every day is taken to have 24 hours, but in {name} "
                f"clocks change within this horizon. Give {keyword('timezone')} (UTC if yours do "
                "not).",
                stacklevel=3,
            )
            return
