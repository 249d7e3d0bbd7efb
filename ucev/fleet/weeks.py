"""Draw diaries into coherent weeks, and lay those weeks on a grid of steps."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ucev.arrays import BoolArray, FloatArray, IntArray
from ucev.fleet.diaries import DAY_START, HOME, OTHER, SATURDAY, SUNDAY, WEEKDAY, Diaries, day_type
from ucev.fleet.settings import FleetSettings
from ucev.jit import inlined_kernel, kernel

AT_HOME = -1  # in place of a diary: the car is not driven that day
_SHORTEST_TRIP = 1e-6  # steps; so that a trip of no duration has a step for its km
_ROUNDING = 1e-9  # steps; 07:00 must stay on a boundary although 1/60 is not exact


class Horizon(NamedTuple):
    """The steps of a fleet, and where in the week they begin."""

    steps: int
    step_hours: float
    first_weekday: int
    first_hour: float

    def day_types(self) -> IntArray:
        """The type of each day, from the eve of the horizon to its last day."""
        days = int(np.ceil((self.first_hour + self.steps * self.step_hours) / 24))
        return day_type((self.first_weekday + np.arange(-1, days)) % 7)


class Draws(NamedTuple):
    """Independent streams of random numbers for one chunk of vehicles.

    Each trait and each day has its own stream, so that changing a setting, the horizon or the
    number of profiles leaves everything else about a vehicle as it was.
    """

    entropy: tuple[int, ...]
    size: int

    def uniform(self, name: str, day: int = 0) -> FloatArray:
        stream = int.from_bytes(name.encode(), "little")
        return np.random.default_rng([*self.entropy, day, stream]).random(self.size)


def pick(values: ArrayLike, weights: ArrayLike, uniform: FloatArray) -> NDArray:
    """One of `values` for each number in [0, 1), with chances in proportion to `weights`."""
    cumulative = np.cumsum(weights)
    return np.asarray(values)[np.searchsorted(cumulative / cumulative[-1], uniform, side="right")]


def draw_days(
    diaries: Diaries, settings: FleetSettings, day_types: IntArray, draws: Draws
) -> tuple[IntArray, BoolArray]:
    """The diary of each vehicle on each day (or AT_HOME), and which vehicles are commuters.

    A commuter keeps one diary with a trip to work and repeats it on most weekdays. All other days
    are drawn afresh, at rates that give every diary its survey weight across the fleet.
    """
    share = diaries.driving_share if settings.driving_share is None else settings.driving_share
    weekday = diaries.day_type == WEEKDAY
    commute = weekday & diaries.commutes
    commuting = 0.0  # share of all cars that drive to work on a given weekday
    if commute.any():
        commuting = share[WEEKDAY] * diaries.weight[commute].sum() / diaries.weight[weekday].sum()
    attendance = max(settings.commute_days / 5, commuting)
    pools = {
        WEEKDAY: (weekday & ~commute, (share[WEEKDAY] - commuting) / max(1 - commuting, 1e-12)),
        SATURDAY: (diaries.day_type == SATURDAY, share[SATURDAY]),
        SUNDAY: (diaries.day_type == SUNDAY, share[SUNDAY]),
    }

    def draw(pool: BoolArray, chance: float, uniform: FloatArray) -> IntArray:
        chosen = np.full(draws.size, AT_HOME)
        if pool.any() and chance > 0:
            drives = uniform < chance
            chosen[drives] = pick(
                np.flatnonzero(pool), diaries.weight[pool], uniform[drives] / chance
            )
        return chosen

    own_commute = draw(commute, commuting / attendance, draws.uniform("commute"))
    commuter = own_commute != AT_HOME
    days = np.empty((draws.size, len(day_types)), dtype=np.int64)
    for day, kind in enumerate(day_types):
        days[:, day] = draw(*pools[kind], draws.uniform("diary", day))
        if kind == WEEKDAY:
            goes = commuter & (draws.uniform("attendance", day) < attendance)
            days[goes, day] = own_commute[goes]
    return days, commuter


def draw_plugging(sockets: BoolArray, days: int, probability: float, draws: Draws) -> BoolArray:
    """(N, days, 2) whether a car plugs in at home and at work, given its (N, 2) `sockets`."""
    plugs_in = np.repeat(sockets[:, None, :], days, axis=1)
    if probability < 1:
        for day, place in np.ndindex(plugs_in.shape[1:]):
            plugs_in[:, day, place] &= draws.uniform(f"plug {place}", day) < probability
    return plugs_in


def lay_out(
    diaries: Diaries,
    days: IntArray,
    plugs_in: BoolArray,
    horizon: Horizon,
    plug: NDArray[np.uint8],
    km: FloatArray,
) -> None:
    """Write each vehicle's socket (1 home, 2 work) into the zeros of `plug`, and its km by step.

    `days` starts on the eve of the horizon, whose last trips may run past midnight. A car is
    plugged in only in the steps that it spends wholly beside a socket.
    """
    km.fill(0.0)
    _follow_days(
        days,
        plugs_in,
        diaries.start_place,
        diaries.first_trip,
        diaries.depart,
        diaries.arrive,
        diaries.km,
        diaries.destination,
        horizon,
        plug,
        km,
    )


@kernel
def _follow_days(
    days: IntArray,
    plugs_in: BoolArray,
    start_place: IntArray,
    first_trip: IntArray,
    depart: FloatArray,
    arrive: FloatArray,
    trip_km: FloatArray,
    destination: IntArray,
    horizon: Horizon,
    plug: NDArray[np.uint8],
    km: FloatArray,
) -> None:
    steps, step_hours = horizon.steps, horizon.step_hours
    for n in range(len(days)):
        # The present stay: its place, its start in steps, and the socket in use.
        place, since, socket = HOME, -48 / step_hours, _socket(plugs_in, n, 0, HOME)
        for day in range(days.shape[1]):
            midnight, diary = 24.0 * (day - 1) - horizon.first_hour, days[n, day]
            start = HOME if diary == AT_HOME else start_place[diary]
            if start != place:  # two diaries disagree on where the car spent the night
                handover = max(since, (midnight + DAY_START) / step_hours)
                if diary != AT_HOME:
                    leaves = (midnight + depart[first_trip[diary]]) / step_hours
                    handover = max(since, min(handover, leaves))
                _stay(plug, n, socket, since, handover)
                place, since, socket = start, handover, _socket(plugs_in, n, day, start)
            if diary == AT_HOME:
                continue
            for trip in range(first_trip[diary], first_trip[diary + 1]):
                leaves = (midnight + depart[trip]) / step_hours
                arrives = (midnight + arrive[trip]) / step_hours
                if leaves < since:  # yesterday's last trip is not over yet
                    leaves, arrives = since, arrives + since - leaves
                arrives = max(arrives, leaves + _SHORTEST_TRIP)
                _stay(plug, n, socket, since, leaves)
                first, last = _floor(leaves), _ceil(arrives)
                for t in range(max(first, 0), min(last, steps)):
                    part = min(arrives, t + 1) - max(leaves, t)
                    km[n, t] += trip_km[trip] * part / (arrives - leaves)
                place, since = destination[trip], arrives
                socket = _socket(plugs_in, n, day, place)
        _stay(plug, n, socket, since, float(steps))


@inlined_kernel
def _socket(plugs_in: BoolArray, n: int, day: int, place: int) -> int:
    return place + 1 if place != OTHER and plugs_in[n, day, place] else 0


@inlined_kernel
def _stay(plug: NDArray[np.uint8], n: int, socket: int, start: float, end: float) -> None:
    if socket:
        last = max(min(_floor(end), plug.shape[1]), 0)
        for t in range(np.uint64(max(_ceil(start), 0)), np.uint64(last)):  # unsigned: a plain fill
            plug[n, t] = socket


@inlined_kernel
def _floor(time: float) -> int:
    return int(np.floor(time + _ROUNDING))


@inlined_kernel
def _ceil(time: float) -> int:
    return int(np.ceil(time - _ROUNDING))
