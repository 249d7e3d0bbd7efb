"""Dates and times as people write them, and the instants that they stand for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from ucev.arrays import FloatArray
from ucev.errors import InputError
from ucev.formats.tables.table import MISSING, Table

DATE_ORDERS = ("day-first", "month-first")
_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    name[:length]: number
    for number, name in enumerate(_MONTHS.split(), 1)
    for length in (3, 4, None)
}
_STAMP = re.compile(
    r"(?P<a>\d{4}|\d\d?|[a-z]{3,9})(?P<mark>[-/. ]) ?(?P<b>\d\d?|[a-z]{3,9})[-/., ] ?(?P<c>\d{1,4})"
    r"(?:(?:t|,? +)(?P<hour>\d\d?)[:.](?P<minute>\d\d)(?:[:.](?P<second>[0-5]\d(?:[.,]\d+)?))?"
    r" ?(?P<half>[ap]m)? ?(?:z|utc|gmt)?(?P<offset>[+-]\d\d(?::?\d\d)?)?)?",
    re.ASCII,
)
_FORMS = "Write it like 2030-01-14 18:30 or 14.01.2030 18:30"


def find_zone(name: str | None) -> tzinfo | None:
    if name is None:
        return None
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"The time zone {name!r} is unknown. Give one such as Europe/Oslo or UTC."
        ) from None


def _readings(text: str) -> tuple[datetime | None, datetime | None]:
    """A time read day first, and month first; None where it cannot be read so."""
    found = _STAMP.fullmatch(text.lower().replace("\u202f", " ").replace("\xa0", " "))
    if found is None:
        return None, None
    a, b, c = found.group("a", "b", "c")
    if len(a) == 4 and a.isdigit():
        moment = _moment(found, a, b, c)
    elif a.isalpha():
        moment = _moment(found, c, a, b)
    elif b.isalpha() or found["mark"] == ".":
        moment = _moment(found, c, b, a)
    else:
        return _moment(found, c, b, a), _moment(found, c, a, b)
    return moment, moment


def _moment(found: re.Match[str], year: str, month: str, day: str) -> datetime | None:
    hour, minute = int(found["hour"] or 0), int(found["minute"] or 0)
    if len(year) not in (2, 4) or minute > 59 or (hour, minute) > (12 if found["half"] else 24, 59):
        return None
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] == "pm")
    second = float((found["second"] or "0").replace(",", "."))
    try:
        full_year = int(year) + 2000 * (len(year) == 2)
        date = datetime(full_year, _MONTH_NUMBERS.get(month) or int(month), int(day))
        if found["offset"]:
            date = date.replace(
                tzinfo=datetime.fromisoformat(f"2000-01-01T00{found['offset']}").tzinfo
            )
    except ValueError:
        return None
    if not found["offset"] and found.string.endswith(("z", "utc", "gmt")):
        date = date.replace(tzinfo=UTC)
    if not 1900 <= full_year <= 2200 or (hour == 24 and minute + second > 0):
        return None
    return date + timedelta(hours=hour, minutes=minute, seconds=second)


def parse_moment(text: str, what: str, order: str | None) -> datetime:
    """One time, such as an option's value."""
    readings = _readings(text.strip())
    possible = {readings[DATE_ORDERS.index(order)]} if order else set(readings)
    moments = [moment for moment in possible if moment is not None]
    if len(moments) != 1:
        problem = "is ambiguous" if moments else "is no date"
        raise InputError(f'{what} "{text}" {problem}. {_FORMS}.')
    return moments[0]


def instants(moment: datetime, zone: tzinfo | None) -> tuple[float, float]:
    """Seconds since 1970 by the clock before, and after, any change of `zone`'s clocks.

    The first is less in an hour that is repeated, and more in one that is skipped.
    """
    if moment.tzinfo is not None or zone is None:
        seconds = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        return seconds, seconds
    return moment.replace(tzinfo=zone).timestamp(), moment.replace(tzinfo=zone, fold=1).timestamp()


@dataclass(frozen=True)
class Times:
    """A column of times, as `instants` gives them; NaN where a cell is missing."""

    first: FloatArray
    second: FloatArray
    offset: FloatArray  # seconds ahead of UTC, where the cell states them; else NaN

    @property
    def earliest(self) -> FloatArray:
        return np.minimum(self.first, self.second)

    @property
    def latest(self) -> FloatArray:
        return np.maximum(self.first, self.second)


def read_times(
    table: Table, names: Sequence[str], order: str | None, zone: tzinfo | None
) -> list[Times]:
    """Columns of times. Unless `order` is given, any date in them can settle it for all."""
    labels = [table.labels(name) for name in names]
    readings = [[_readings(text) for text in texts] for _, texts in labels]
    for name, (codes, texts), pairs in zip(names, labels, readings, strict=True):
        unread = [p == (None, None) and t not in MISSING for t, p in zip(texts, pairs, strict=True)]
        reason = f", which is no date and time. {_FORMS}; in a spreadsheet, format it as a date."
        table.refuse(np.array(unread)[codes], name, reason)
    proofs = {pair.index(None) for pairs in readings for pair in pairs if pair.count(None) == 1}
    choice = DATE_ORDERS.index(order) if order else int(proofs == {0})
    columns = []
    for name, (codes, _), pairs in zip(names, labels, readings, strict=True):
        if not order and not proofs:
            table.refuse(
                np.array([day_first != month_first for day_first, month_first in pairs])[codes],
                name,
                ", which is ambiguous: no date in the file shows whether the day or the month "
                "comes first. Give --date-order day-first or --date-order month-first.",
            )
        table.refuse(
            np.array([pair[choice] is None and any(pair) for pair in pairs])[codes],
            name,
            f", which is not {DATE_ORDERS[choice]} as "
            + ("--date-order says." if order else "other dates are. Write them all one way."),
        )
        values = np.array([_values(pair[choice], zone) for pair in pairs])[codes]
        columns.append(Times(*values.T))
    return columns


def _values(moment: datetime | None, zone: tzinfo | None) -> tuple[float, float, float]:
    if moment is None:
        return np.nan, np.nan, np.nan
    offset = moment.utcoffset()
    return *instants(moment, zone), np.nan if offset is None else offset.total_seconds()
