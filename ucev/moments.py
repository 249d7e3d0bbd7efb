"""The time at which a system or a fleet starts, as it is given, moved and written."""

import re
from datetime import UTC, date, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from ucev.errors import InputError

_WITH_ZONE = re.compile(r"(.*?)\[(.+)\]", re.DOTALL)  # as in RFC 9557


def split_zone(text: str) -> tuple[str, str]:
    """The time, and the zone's name or "", of text like "2030-01-14T06:00+01:00[Europe/Oslo]"."""
    parts = _WITH_ZONE.fullmatch(text)
    return (parts[1], parts[2]) if parts else (text, "")


def as_moment(given: Any) -> datetime | None:
    """A date, a time or ISO 8601 text as a datetime."""
    if given is None:
        return None
    value = given.astype("datetime64[us]").item() if isinstance(given, np.datetime64) else given
    try:
        if isinstance(value, str):
            text, name = split_zone(value.strip())
            value = datetime.fromisoformat(text)
            if name:
                zone = ZoneInfo(name)
                value = value.astimezone(zone) if value.tzinfo else value.replace(tzinfo=zone)
        if isinstance(value, datetime):
            return datetime.combine(value.date(), value.timetz())  # plain, if it was pandas'
        if isinstance(value, date):
            return datetime.combine(value, time())
    except (ValueError, KeyError, OSError):
        pass
    raise InputError(
        f'start is {given!r:.60}. Give a date or a time, as in "2030-01-14" or "2030-01-14T06:00".'
    )


def hours_after(moment: datetime, hours: float) -> datetime:
    """So many real hours later, whatever the clocks do in between."""
    if moment.tzinfo is None:
        return moment + timedelta(hours=hours)
    return (moment.astimezone(UTC) + timedelta(hours=hours)).astimezone(moment.tzinfo)


def as_text(moment: datetime) -> str:
    """What `as_moment` reads back, with the name of any time zone."""
    zone = getattr(moment.tzinfo, "key", None) or getattr(moment.tzinfo, "zone", None)  # or pytz
    return moment.isoformat() + (f"[{zone}]" if zone else "")
