"""Made-up trip diaries that match a few national figures, for the demo and for tests."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from ucev.datasets.diary_days import DRIVING_SHARE, KM_PER_CAR, build_diaries
from ucev.fleet.diaries import HOME, OTHER, WORK, Diaries

# By day type. Trips a driver are from EMP 2019; the share that goes to work is an assumption.
_TRIPS = (3.44, 3.03, 2.58)
_TO_WORK = (0.45, 0.1, 0.05)
_WEEKDAY_NUMBERS = (0, 5, 6)
_DIARIES = 600  # of each day type


@cache
def demo_diaries() -> Diaries:
    """Made-up diaries with EMP 2019's km, trips and days at home, and peaks near 08:00 and 17:00.

    Returns
    -------
    Diaries
        600 weekdays, 600 Saturdays and 600 Sundays, always the same.

    Examples
    --------
    >>> import ucev
    >>> ucev.synthesise(ucev.demo_diaries(), 10, hours=24).steps
    24
    """
    rng = np.random.default_rng(2019)
    rows = [
        (person, weekday, 1.0, *trip)
        for weekday, trips, to_work in zip(_WEEKDAY_NUMBERS, _TRIPS, _TO_WORK, strict=True)
        for person in range(_DIARIES)
        for trip in _day(rng, 2 + rng.poisson(trips - 2), rng.random() < to_work)
    ]
    columns = ["person", "weekday", "weight", "depart", "arrive", "km", "origin", "destination"]
    diaries = build_diaries(
        pd.DataFrame(rows, columns=columns),
        source="Demo diaries (made up)",
        driving_share=DRIVING_SHARE,
    )
    scale = (KM_PER_CAR / diaries.km_per_car())[diaries.day_type]
    return replace(diaries, km=diaries.km * np.repeat(scale, np.diff(diaries.first_trip)))


def _within(value: float, least: float, most: float) -> float:
    return min(max(value, least), most)  # np.clip on one number takes longer than a day's draws


def _day(
    rng: np.random.Generator, trips: int, to_work: bool
) -> list[tuple[float, float, float, int, int]]:
    """Depart, arrive, km, origin and destination of a day's trips, from home and back to it.

    The distributions are made up. `demo_diaries` then scales the km to the survey's.
    """
    places = [HOME, WORK if to_work else OTHER]
    while len(places) < trips:
        may_go_home = places[-1] != HOME and len(places) < trips - 1
        places.append(HOME if may_go_home and rng.random() < 0.7 else OTHER)
    places.append(HOME)

    km = min(rng.lognormal(3.3, 1.0), 700) * rng.dirichlet(np.full(trips, 8.0))
    travel = 0.1 + km / np.minimum(np.maximum(25 + km, 30), 100)
    stays = rng.gamma(2.0, 2.0 / trips, trips)
    if to_work:
        stays[0] = _within(rng.normal(8.7, 1.3), 3, 11)
        time = _within(rng.normal(7.9, 1.0), 4.5, 13)
    else:
        time = rng.triangular(6.5, 9.5, 19)
    stays *= _within((25 - time - travel.sum()) / stays[:-1].sum(), 0.1, 1)

    day = []
    for trip in range(trips):
        day.append((time, time + travel[trip], km[trip], places[trip], places[trip + 1]))
        time += travel[trip] + stays[trip]
    return day
