"""Time zones: from a clock's reading to the instant, and what an abbreviation stands for."""

from datetime import UTC, datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from ucev.arrays import FloatArray
from ucev.errors import InputError
from ucev.formats.tables.stamps import DAY

_ORIGIN = datetime(1970, 1, 1)
_TRANSLATED = {"MEZ": "CET", "MESZ": "CEST"}
# Hours ahead of UTC of abbreviations that are in use, but that the zone database no longer has.
_DROPPED = {"BRT": -3, "ART": -3, "CLT": -4, "CLST": -3, "COT": -5, "PET": -5, "TRT": 3, "GST": 4}
_DROPPED |= {"ICT": 7, "MYT": 8, "PHT": 8, "SGT": 8}
_SAMPLED_YEARS = range(2000, 2040)  # in which a zone's abbreviations are looked up


def find_zone(name: str | None) -> tzinfo | None:
    if name is None:
        return None
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError, TypeError):
        raise InputError(
            f"The time zone {name!r} is unknown. Give one such as Europe/Oslo or UTC."
        ) from None


def instants(moment: datetime, zone: tzinfo | None) -> tuple[float, float]:
    """Seconds since 1970 by the clock before, and after, any change of `zone`'s clocks.

    The first is less in an hour that is repeated, and more in one that is skipped.
    """
    if moment.tzinfo is not None or zone is None:
        seconds = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        return seconds, seconds
    return moment.replace(tzinfo=zone).timestamp(), moment.replace(tzinfo=zone, fold=1).timestamp()


def offsets(clock: FloatArray, zone: tzinfo) -> FloatArray:
    """(2, N) the zone's offsets for readings of its clock, in the order of `instants`.

    They are looked up once a day, and once a minute only on the days on which they change.
    """

    def look_up(readings: FloatArray) -> FloatArray:
        pairs = [instants(_ORIGIN + timedelta(seconds=s), zone) for s in readings.tolist()]
        return readings - np.array(pairs).reshape(-1, 2).T

    days, day = np.unique(clock // DAY * DAY, return_inverse=True)
    at_start = look_up(days)
    changing = np.flatnonzero((np.ptp([*at_start, *look_up(days + DAY)], axis=0) > 0)[day])
    minutes, minute = np.unique(clock[changing] // 60 * 60, return_inverse=True)
    found = at_start[:, day]
    found[:, changing] = look_up(minutes)[:, minute]
    return found


def abbreviation(name: str, zone: tzinfo) -> float | tzinfo | None:
    """The offset that `name` has in `zone`; the zone itself for a name like PT; else None."""
    name = _TRANSLATED.get(name.upper(), name.upper())
    moments = [
        datetime(year, month, 15, tzinfo=zone) for year in _SAMPLED_YEARS for month in (1, 7)
    ]
    known = {(m.tzname() or "", (m.utcoffset() or timedelta()).total_seconds()) for m in moments}
    hours = _DROPPED.get(name)
    meant = {offset for label, offset in known if label == name or offset / 3600 == hours}
    if len(meant) == 1:
        return meant.pop()
    generic = any(len(label) == 3 and label[::2] == name for label, _ in known)
    return zone if meant or generic else None
