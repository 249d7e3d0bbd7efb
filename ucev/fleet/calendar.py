"""When a fleet's first step begins: a moment, a time of the week, or unknown."""

import re
from dataclasses import dataclass
from datetime import datetime
from numbers import Real
from typing import TYPE_CHECKING, Any

from ucev.errors import InputError
from ucev.moments import as_text, split_zone

if TYPE_CHECKING:
    import pandas as pd

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_WEEKLY = re.compile(r"([A-Za-z]+)(?: +(\d\d?):([0-5]\d))?")


@dataclass(frozen=True)
class Calendar:
    """`weekday` (Monday = 0) and `hour` are by the local clock, and follow from any `start`."""

    start: "pd.Timestamp | None" = None
    weekday: int | None = None
    hour: float | None = None

    @staticmethod
    def at(start: Any) -> "Calendar":
        if start is None:
            return Calendar()
        import pandas as pd  # slow to import, and most fleets have no date

        try:
            # pandas would guess whether 03/04/2030 is in March, and take 5 for a time in 1970.
            given = datetime.fromisoformat(start.strip()) if isinstance(start, str) else start
            moment = pd.NaT if isinstance(given, Real) else pd.Timestamp(given)
        except (TypeError, ValueError):
            moment = pd.NaT
        if not isinstance(moment, pd.Timestamp):
            raise InputError(f'start is {start!r}. Give a date and time, as in "2030-01-14 00:00".')
        hour = moment.hour + moment.minute / 60 + moment.second / 3600
        return Calendar(moment, moment.weekday(), hour)

    @staticmethod
    def weekly(weekday: float, hour: float) -> "Calendar":
        if weekday not in range(7):
            raise InputError(f"first_weekday is {weekday!r}. Give 0 (Monday) to 6 (Sunday).")
        if not 0 <= hour < 24:
            raise InputError(f"first_hour is {hour}. Give an hour from 0 to below 24.")
        return Calendar(None, int(weekday), float(hour))

    def text(self) -> str:
        """For a file: "Monday 06:00", or as in RFC 9557, "2030-01-14T06:00:00+01:00[CET]"."""
        return str(self) if self.start is None else as_text(self.start)

    @staticmethod
    def from_text(text: str) -> "Calendar":
        if (weekly := _WEEKLY.fullmatch(text)) and weekly[1].title() in WEEKDAYS:
            hour = int(weekly[2] or 0) + int(weekly[3] or 0) / 60
            return Calendar.weekly(WEEKDAYS.index(weekly[1].title()), hour)
        moment, zone = split_zone(text)
        calendar = Calendar.at(moment or None)
        if not zone or calendar.start is None:
            return calendar
        try:
            start = calendar.start
            return Calendar.at(start.tz_convert(zone) if start.tz else start.tz_localize(zone))
        except (KeyError, TypeError, ValueError):
            raise InputError(f"start is {text!r}, whose time zone is unknown.") from None

    def later(self, hours: float) -> "Calendar":
        if self.start is not None:
            import pandas as pd

            return self.at(self.start + pd.Timedelta(hours=hours).round("ms"))
        if self.weekday is None or self.hour is None:
            return self
        days, hour = divmod(round(self.hour + hours, 9), 24)
        return Calendar(None, (self.weekday + int(days)) % 7, hour)

    def agrees(self, other: "Calendar") -> bool:
        """Whether nothing that both know differs."""
        if self.start is not None and other.start is not None:
            if (self.start.tz is None) == (other.start.tz is None):
                return self.start == other.start
            return self.start.tz_localize(None) == other.start.tz_localize(None)
        if self.hour is None or other.hour is None:
            return True
        return self.weekday == other.weekday and abs(self.hour - other.hour) < 1 / 3600

    def __str__(self) -> str:
        if self.weekday is None or self.hour is None:
            return ""
        if self.start is not None:
            return f"{WEEKDAYS[self.weekday]} {self.start:%Y-%m-%d %H:%M %Z}".strip()
        hour, minute = divmod(int(60 * self.hour + 1e-6), 60)
        return f"{WEEKDAYS[self.weekday]} {hour:02}:{minute:02}"
