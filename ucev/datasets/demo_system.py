"""A seven-zone system for the demo: rounded capacities under made-up demand and weather."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ucev.arrays import FloatArray
from ucev.datasets.assembly import MW_PER_GW, StorageFigures, ZoneFigures, assemble
from ucev.datasets.assumptions import Assumptions
from ucev.datasets.calendar import YEAR_HOURS, first_moment, horizon
from ucev.grid.parts import Link
from ucev.grid.system import System

YEAR = 2029  # has 365 days from a Monday, as the series do
ZONES = ("benelux", "france", "germany", "iberian-peninsula", "italy", "poland", "scandinavia")
# By zone, in GW. Capacities are those of ERAA 2023 for 2030, rounded; the means are ours.
GIGAWATTS = {
    "mean demand": (32, 60, 77, 37, 40, 21, 58),
    "wind": (33, 35, 145, 60, 27, 23, 75),
    "solar": (73, 42, 215, 81, 75, 22, 40),
    "other renewables": (1, 2, 13, 3, 4, 2, 7),
    "nuclear": (3, 62, 0, 5, 0, 0, 11),
    "lignite": (0, 0, 0, 0, 0, 7, 0),
    "hard coal": (0, 0, 0, 0, 0, 12, 0),
    "gas": (17, 7, 36, 27, 43, 6, 3),
    "oil": (0, 1, 2, 0, 0, 0, 1),
    "other thermal": (6, 4, 7, 4, 9, 6, 1),
    "demand response": (5, 5, 5, 1, 2, 0, 16),
    "run-of-river": (0, 14, 4, 4, 7, 0, 7),
    "reservoir": (0, 10, 0, 15, 9, 0, 47),
    "mean inflow": (0, 2, 0, 4, 2, 0, 14),
    "pumped storage": (1, 4, 9, 13, 8, 2, 0),
    "battery": (10, 0, 3, 3, 15, 0, 1),
}
WINTER_RISE = (0.10, 0.25, 0.12, 0.05, 0.02, 0.08, 0.22)  # of demand in January, over its mean
LATITUDE = (52, 47, 51, 40, 42, 52, 59)
WIND_DELAY = (8, 0, 12, -30, 40, 22, 28)  # hours after France at which a weather front arrives
LINK_GIGAWATTS = {
    ("benelux", "france"): 4,
    ("benelux", "germany"): 5,
    ("benelux", "scandinavia"): 1,
    ("france", "germany"): 5,
    ("france", "iberian-peninsula"): 5,
    ("france", "italy"): 3,
    ("germany", "poland"): 5,
    ("germany", "scandinavia"): 7,
    ("poland", "scandinavia"): 1,
}
STORAGE_HOURS = {"reservoir": 1000, "pumped storage": 8, "battery": 3}
FRONT_HOURS = (41, 67, 109, 181, 293)  # periods with no common beat, so that no week repeats
COLDEST_HOUR, SOLSTICE_HOUR = 15 * 24, -10 * 24  # from New Year
AXIAL_TILT = 23.4  # degrees


def demo_system(
    *,
    hours: int = 168,
    start: str = "01-13",
    commitment: bool = False,
    assumptions: str | Path | None = None,
) -> System:
    """A seven-zone system with made-up demand and weather, which needs no download.

    It has the costs of `read_eraa`. Every series is a formula of the hour, so a horizon may run
    past New Year. Its dates are in 2029, whose weekdays are those of the series.

    Parameters
    ----------
    hours : int, default 168
        The horizon, in steps of an hour: at most 8,760.
    start : str, default "01-13"
        The month and day at whose midnight it starts.
    commitment : bool, default False
        Make each thermal technology of a zone a cluster of units that are on or off.
    assumptions : str or Path, optional
        A table of costs and technical figures, whose rows replace the built-in ones.

    Returns
    -------
    System

    Raises
    ------
    InputError
        If the horizon or a row of `assumptions` is not valid.

    Examples
    --------
    >>> import ucev
    >>> system = ucev.demo_system(hours=48, start="02-26")
    >>> system.steps, f"{system.start:%A %d %B}"
    (48, 'Monday 26 February')
    """
    span = horizon(start, hours)
    hour = np.array(span, dtype=float)
    assume = Assumptions(assumptions, ZONES)
    links = [
        Link(f"{a} to {b}", origin=a, destination=b, power_max=MW_PER_GW * power)
        for (a, b), power in LINK_GIGAWATTS.items()
    ]
    figures = [_zone(index, hour, assume) for index in range(len(ZONES))]
    return replace(assemble(figures, links, assume, commitment), start=first_moment(YEAR, span))


def _zone(index: int, hour: FloatArray, assume: Assumptions) -> ZoneFigures:
    """The factors are made up, to give curves that look like weather."""
    name = ZONES[index]
    power = {row: MW_PER_GW * values[index] for row, values in GIGAWATTS.items()}
    winter = np.cos(2 * np.pi * (hour - COLDEST_HOUR) / YEAR_HOURS)
    front = _weather(hour - WIND_DELAY[index])
    wind = 0.02 + 0.8 / (1 + np.exp(0.7 - 1.3 * front - 0.6 * winter))
    clear_sky = 0.75 + 0.2 * np.tanh(_weather(hour + 500 * (index + 1)))
    renewables = (
        power["wind"] * wind
        + power["solar"] * 0.8 * clear_sky * _sun(hour, LATITUDE[index])
        + power["other renewables"] * assume("other renewables", "capacity_factor", name)
    )
    demand = power["mean demand"] * (1 + WINTER_RISE[index] * winter) * _daily_demand(hour)
    river = power["run-of-river"] * assume("run-of-river", "capacity_factor", name)
    stores = {
        kind: StorageFigures(power[kind], hours * power[kind], power[kind], kind)
        if kind != "reservoir"
        else StorageFigures(
            power[kind], hours * power[kind], inflow=power["mean inflow"] * (1 + winter / 2)
        )
        for kind, hours in STORAGE_HOURS.items()
        if power[kind] > 0
    }
    return ZoneFigures(name, demand, renewables, river * (1 - 0.2 * winter), power, stores)


def _weather(hour: FloatArray) -> FloatArray:
    """Spells of a few days, with mean 0 and variance 1."""
    waves = [np.sin(2 * np.pi * hour / period + period) for period in FRONT_HOURS]
    return np.sum(waves, axis=0) * np.sqrt(2 / len(waves))


def _sun(hour: FloatArray, latitude: float) -> FloatArray:
    """The sine of the sun's height, or 0 at night."""
    tilt = np.radians(-AXIAL_TILT) * np.cos(2 * np.pi * (hour - SOLSTICE_HOUR) / YEAR_HOURS)
    north, turn = np.radians(latitude), 2 * np.pi * (hour % 24 - 12) / 24
    return (np.sin(north) * np.sin(tilt) + np.cos(north) * np.cos(tilt) * np.cos(turn)).clip(0)


def _daily_demand(hour: FloatArray) -> FloatArray:
    """A night trough, a morning and an evening peak, and a quieter weekend."""
    shape = np.interp(hour % 24, (0, 4, 8, 12, 15, 19, 24), (0.9, 0.8, 1.1, 1.08, 1.02, 1.16, 0.9))
    return shape * np.where(hour // 24 % 7 < 5, 1.03, 0.92)
