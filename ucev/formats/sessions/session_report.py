"""What became of a log's sessions, and which of them are hard to believe."""

import warnings
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from ucev.arrays import BoolArray, FloatArray
from ucev.formats.sessions.session_table import SessionTable
from ucev.formats.tables.faults import Finding, row_list
from ucev.formats.tables.stamps import DAY

_FASTEST_KW = 400.0  # of public chargers for cars; the limit where no power is stated
_EXCESS = 2.0  # times the stated power: rounding and a wrong rating explain less
_ROUNDING_HOURS = 1 / 60  # times are often cut to the minute
_LONGEST_DAYS = 14  # longer than a holiday, and shorter than a swap of day and month
_FEW_ROWS = 3  # that a swap mends, before it is taken for the file's habit
_LARGEST_KWH = 1_000.0  # more than a lorry's battery


@dataclass(frozen=True, kw_only=True)
class SessionReport:
    """What `read_sessions` made of a log.

    Every row is counted once: ``read = used + outside + open_ended + zero_length + len(skipped)``.
    So is the energy that the log gives to sessions in the horizon: ``logged_kwh = energy_kwh +
    crossing_kwh + cut_kwh + open_ended_kwh + zero_length_kwh + skipped_kwh``.

    Attributes
    ----------
    start : datetime
        The horizon's start, with a zone if the file or the arguments have one.
    read, used : int
        The sessions in the log, and in the fleet.
    outside, open_ended, zero_length : int
        Left out: not within the horizon, with no departure, or departing when they arrive.
    skipped : tuple of (row, kind, reason)
        The bad rows within the horizon that ``bad_rows="skip"`` left out.
    crossing : int
        Used, but cut at the horizon's edge, with their energy prorated by time.
    overlapping : int
        Used, on a further profile, since they begin before their vehicle has left.
    sharing_step : int
        Used, and begin in the step in which the one before ends.
    over_limit : int
        Used, and need more than their charger gives.
    assumed_power : int
        Used, and had no power in the file or the arguments.
    implausible : tuple of (row, kind, reason)
        Used, though their power, length or energy is hard to believe.
    logged_kwh, energy_kwh : float
        The energy of all sessions that reach into the horizon, and what the fleet draws.
    crossing_kwh : float
        The energy that is prorated to the time beyond the horizon.
    over_limit_kwh, cut_kwh : float
        The energy beyond what the chargers give, and how much of that was cut.
    open_ended_kwh, zero_length_kwh, skipped_kwh : float
        The energy of the sessions that were left out, as far as their rows state one.

    Examples
    --------
    >>> import pandas as pd
    >>> import ucev
    >>> log = pd.DataFrame(
    ...     {"arrival": "2030-01-14 08:00", "duration (h)": [4, 2], "energy_kwh": [9, -1]}
    ... )
    >>> _, report = ucev.read_sessions(log, start="2030-01-14", hours=24, bad_rows="skip")
    >>> report.used, report.skipped[0].row, report.skipped[0].kind
    (1, 1, 'energy_kwh is negative')
    """

    start: datetime
    read: int
    used: int
    outside: int
    open_ended: int
    zero_length: int
    crossing: int
    overlapping: int
    sharing_step: int
    over_limit: int
    assumed_power: int
    energy_kwh: float
    over_limit_kwh: float
    skipped: tuple[Finding, ...] = ()
    implausible: tuple[Finding, ...] = ()
    logged_kwh: float = 0.0
    crossing_kwh: float = 0.0
    cut_kwh: float = 0.0
    open_ended_kwh: float = 0.0
    zero_length_kwh: float = 0.0
    skipped_kwh: float = 0.0


def find_implausible(
    rows: SessionTable, among: BoolArray, max_kw: float | None
) -> tuple[Finding, ...]:
    """The sessions that are hard to believe, by kind and with the worst of each kind first."""
    at = np.flatnonzero(among & (rows.departure > rows.arrival))
    hours, energy = (rows.departure - rows.arrival)[at] / 3600, rows.energy_kwh[at]
    limit = np.nan_to_num(_EXCESS * rows.max_kw[at], nan=_EXCESS * (max_kw or 0) or _FASTEST_KW)
    power, too_fast = energy / hours, energy > limit * (hours + _ROUNDING_HOURS)
    kinds = (
        (
            "too much power",
            too_fast,
            power,
            "needs {kw:,.0f} kW, for {kwh:,.2f} kWh in {min:,.0f} min",
        ),
        (
            "too long a stay",
            hours > 24 * _LONGEST_DAYS,
            hours,
            "lasts {days:,.0f} days; day and month may be swapped",
        ),
        ("too much energy", (energy > _LARGEST_KWH) & ~too_fast, energy, "takes {kwh:,.0f} kWh"),
    )
    return tuple(
        Finding(
            rows.faults.table.row(at[n]),
            kind,
            text.format(kw=power[n], kwh=energy[n], min=hours[n] * 60, days=hours[n] / 24),
        )
        for kind, wrong, size, text in kinds
        for n in np.flatnonzero(wrong)[np.argsort(-size[wrong], kind="stable")]
    )


def warn_of_swapped_dates(rows: SessionTable) -> None:
    """Tell if day and month seem swapped wherever the day is 12 or less, as spreadsheets do it.

    Only overnight sessions show that, wherever in the log they are. The others just move to
    another month, into the horizon or out of it.
    """
    stay = rows.departure - rows.arrival
    odd = np.flatnonzero((stay < 0) | (stay > _LONGEST_DAYS * DAY))
    mended = _swapped(rows.departure[odd]) - _swapped(rows.arrival[odd])
    telling, table = odd[(mended > 0) & (mended < 2 * DAY)], rows.faults.table
    if len(telling) >= _FEW_ROWS:
        warnings.warn(
            f"{table.path}: day and month seem to be swapped where the day is 12 or less "
            f"({row_list([table.row(index) for index in telling])}). If so, other sessions are on "
            "wrong dates too: mend the dates, or choose a horizon that avoids those days.",
            stacklevel=3,
        )


def _swapped(seconds: FloatArray) -> FloatArray:
    """Times with day and month swapped, where the day is 12 or less."""
    days = (seconds // DAY).astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    day, month = (days - months).astype(int), months.astype(int) % 12
    swapped = (months + (day - month)).astype("datetime64[D]") + month
    return seconds + DAY * np.where(day < 12, (swapped - days).astype(int), 0)
