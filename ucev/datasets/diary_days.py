"""Turn any survey's table of car trips into coherent diaries."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ucev.arrays import FloatArray
from ucev.errors import InputError
from ucev.fleet.diaries import DAY_START, LATEST_HOUR, Diaries, day_type

# From EMP 2019 (SDES), for a weekday, Saturday and Sunday.
KM_PER_CAR = np.array([35.5, 33.7, 29.7])
KM_PER_DRIVER = np.array([46.9, 49.0, 48.8])
DRIVING_SHARE = KM_PER_CAR / KM_PER_DRIVER

_DAY_NAMES = (
    ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"),
    ("lundi", "mardi", "mercredi", "jeudi", "vendredi", "samedi", "dimanche"),
)
WEEKDAYS = {
    spelling: day
    for names in _DAY_NAMES
    for day, name in enumerate(names)
    for spelling in (name, name[:3])
}

_CLOCK = re.compile(r"(\d{1,2})[:h]([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?\s*(?:([ap])\.? ?m\.?)?")
_ROUNDING_HOURS = 1e-9
SKIPPED = "Skipped"  # how a note on faulty diaries begins


def clock_hours(text: str) -> float:
    """Hours after midnight of `7:05:00`, `07:05`, `25:10:00`, `7h05` or `7:05 PM`; else NaN."""
    match = _CLOCK.fullmatch(text.strip().lower())
    if match is None:
        return np.nan
    hour, half = int(match[1]), match[4]
    if hour >= (13 if half else LATEST_HOUR):
        return np.nan
    if half:
        hour = hour % 12 + (12 if half == "p" else 0)
    return hour + int(match[2]) / 60 + float(match[3] or 0) / 3600


def build_diaries(
    trips: pd.DataFrame, *, source: str, driving_share: FloatArray, notes: Sequence[str] = ()
) -> Diaries:
    """Diaries from rows of person, weekday, weight, depart, arrive, km, origin and destination.

    A diary is one person's trips on one weekday. One with a missing value or overlapping trips is
    skipped, and counted in the notes.
    """
    trips = trips[trips["weight"] != 0]
    times = trips[["depart", "arrive"]].to_numpy(float)
    complete = trips.notna().all(axis=1).to_numpy()
    groups = [*map(np.asarray, trips.groupby(["person", "weekday"], dropna=False).indices.values())]
    kept, kept_times = [], []
    for rows in groups:
        if not complete[rows].all():
            continue
        for order in (rows, rows[np.lexsort(times[rows].T[::-1])]):
            unwrapped = _unwrap(times[order].ravel().tolist())
            if unwrapped:
                kept.append(order)
                kept_times += unwrapped
                break
    if not kept:
        raise InputError(
            f"{source} has no usable diary among its {len(groups):,}. A diary needs a weight "
            "above zero, and car trips with distances and times that do not overlap."
        )
    if skipped := len(groups) - len(kept):
        notes = [
            *notes,
            f"{SKIPPED} {skipped:,} of {len(groups):,} diaries with missing values or "
            "incoherent times.",
        ]
    ordered = trips.iloc[np.concatenate(kept)]
    first_trip = np.cumsum([0, *map(len, kept)])
    firsts = ordered.iloc[first_trip[:-1]]
    return Diaries(
        source=source,
        notes=tuple(notes),
        driving_share=driving_share,
        day_type=day_type(np.array(firsts["weekday"], dtype=np.int64)),
        weight=np.array(firsts["weight"], dtype=float),
        start_place=np.array(firsts["origin"], dtype=np.int64),
        first_trip=first_trip,
        depart=np.array(kept_times[0::2]),
        arrive=np.array(kept_times[1::2]),
        km=np.array(ordered["km"], dtype=float),
        destination=np.array(ordered["destination"], dtype=np.int64),
    )


def _unwrap(times: list[float]) -> list[float]:
    """Successive departures and arrivals with 24 added after midnight; empty if out of order.

    A clock that goes back has passed midnight if it goes back over twelve hours, or into the
    small hours that end a diary's day.
    """
    result = times[:1]
    for time in times[1:]:
        previous = result[-1]
        if previous - time > 12 or time <= DAY_START < previous:
            time += 24
        if not previous - _ROUNDING_HOURS <= time <= LATEST_HOUR:
            return []
        result.append(max(time, previous))
    return result
