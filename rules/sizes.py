"""Threads, memory and run time of the jobs, from the measured laws in costs.csv."""

import csv
from dataclasses import dataclass
from math import ceil
from pathlib import Path
from typing import NamedTuple

COSTS = Path(__file__).with_name("costs.csv")  # written by refit.py
BASE_MB = 600  # Snakemake, Python and the libraries, while the kernels compile
START_SECONDS = 60  # imports, and compilation on an empty cache
TIME_MARGIN = 3  # for slower nodes and unlucky seeds
MEMORY_MARGIN = 1.5
SHORT_SECONDS = 30  # a job expected to take less is batched on a cluster
PROFILES_PER_THREAD = 10_000
MOST_THREADS = 8
MB_AN_HOUR, MB_A_SCHEDULE_HOUR = 0.15, 1e-5  # of the whole horizon, while a part is worked on
WEEK = 168  # hours; the laws are fitted up to here
# Beyond a week, the simplex method's time grows with the square of T, and memory with T.
LONG_POWERS = {"seconds": 2.0, "megabytes": 1.0}


class Law(NamedTuple):
    """A cost on one core: (fixed + per_profile N) (T / 168)^t_power."""

    fixed: float
    per_profile: float
    t_power: float

    def at(self, hours: float, profiles: float) -> float:
        return (self.fixed + self.per_profile * profiles) * (hours / WEEK) ** self.t_power


def read_laws(path: Path = COSTS) -> dict[tuple[str, str], Law]:
    """The law of each task's "seconds", and of its "megabytes" beyond BASE_MB."""
    with path.open(newline="", encoding="utf-8") as file:
        _, *rows = csv.reader(file)
    return {(task, measure): Law(*map(float, terms)) for task, measure, *terms in rows}


LAWS = read_laws()


@dataclass(frozen=True)
class Size:
    """What a job is expected to need, and what to ask for at each attempt."""

    seconds: float
    megabytes: float = 0.0
    threads: int = 1

    @property
    def short(self) -> bool:
        return self.seconds < SHORT_SECONDS

    def runtime(self, attempt: int) -> str:
        minutes = ceil((START_SECONDS + TIME_MARGIN * self.seconds) / 60)
        return f"{minutes * 2 ** (attempt - 1)}m"

    def mem_mb(self, attempt: int) -> int:
        return 100 * ceil(MEMORY_MARGIN * (BASE_MB + self.megabytes) / 100) * 2 ** (attempt - 1)


def estimate(
    task: str,
    hours: int,
    profiles: int,
    *,
    fleets: int = 1,
    window: int | None = None,
    overlap: int | None = None,
    commitment: bool = False,
    time_limit: float | None = None,
) -> Size:
    """The size of a solve by the method `task`, or of building a "fleet" for each zone."""
    span, repeats = hours, 1.0
    if task == "fleet":
        span, repeats = min(hours, WEEK), max(1, hours / WEEK)
    elif window and window < hours:
        span, repeats = window, ceil(hours / (window - (overlap or 0)))

    def cost(measure: str, hours: int) -> float:
        week = min(hours, WEEK)
        own = _law(task, measure).at(week, profiles)
        integers = _law("commitment", measure).at(week, 0) if commitment else 0
        return (fleets * own + integers) * (hours / week) ** LONG_POWERS[measure]

    seconds = repeats * cost("seconds", span)
    whole = (MB_AN_HOUR + fleets * profiles * MB_A_SCHEDULE_HOUR) * hours if span < hours else 0
    return Size(
        seconds=min(seconds, time_limit or seconds),
        megabytes=max(cost("megabytes", span), whole),
        threads=1 if task == "fleet" else min(MOST_THREADS, ceil(profiles / PROFILES_PER_THREAD)),
    )


def _law(task: str, measure: str) -> Law:
    """A method that has no law yet is taken to be as costly as the model of every vehicle."""
    return LAWS.get((task, measure), LAWS["extensive", measure])
