"""ERAA's calendar: 365 days of 24 hours, with no leap day and no clock change, from a Monday."""

import re
from calendar import isleap
from datetime import date, datetime, timedelta
from numbers import Integral

from ucev.errors import InputError

YEAR_HOURS = 8760
WEEK_HOURS = 168
WEEKS = 52  # the year's last day continues the last of them
YEAR = 1900  # ERAA's dates are in this year, whose 1 January is a Monday


def horizon(start: str, hours: int) -> range:
    """The hours of the year, counted from 0, of a horizon that starts at midnight on MM-DD."""
    if isinstance(hours, bool) or not isinstance(hours, Integral) or not 1 <= hours <= YEAR_HOURS:
        raise InputError(f"hours is {hours!r}. Give a whole number from 1 to {YEAR_HOURS}.")
    match = re.fullmatch(r"(\d\d?)-(\d\d?)", str(start))
    month, day = map(int, match.groups()) if match else (0, 0)
    if (month, day) == (2, 29):
        raise InputError(
            "The series have 365 days in every year, and no 29 February. Start on 02-28 or 03-01."
        )
    try:
        first = 24 * (date(YEAR, month, day) - date(YEAR, 1, 1)).days
    except ValueError:
        raise InputError(f'start is "{start}". Give a month and a day, as in "01-13".') from None
    return range(first, first + hours)


def first_moment(year: int, span: range) -> datetime | None:
    """When the horizon starts in `year`; None if that year's 29 February would fall within it."""
    moment = (datetime(YEAR, 1, 1) + timedelta(hours=span.start)).replace(year=year)
    leap_day = 24 * (date(YEAR, 3, 1) - date(YEAR, 1, 1)).days
    return None if isleap(year) and span.start < leap_day < span.stop else moment
