"""The vehicles' terms as kernels hold them, and their expansion one vehicle at a time.

Kernels work on one vehicle in kW, and on its cumulative sum in kW times steps. With an efficiency
a and a discharge efficiency b, that sum is of (drawn - fed back / (a b)): the battery's gain / a.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ucev.arrays import FloatArray, IntArray
from ucev.jit import inlined_kernel, kernel

LOW, HIGH, FLOOR, TOP = range(4)  # a vehicle's bounds: net power, then cumulative
SOC_MIN, SOC_MAX, SOC_INITIAL, SOC_TARGET = range(4)  # the columns of `battery`
EFFICIENCY, DISCHARGE_EFFICIENCY, DISCHARGE_COST = range(3)  # the columns of `losses`
LOSSLESS = (1.0, 1.0, 0.0)


class Entries(NamedTuple):
    """A sparse (N, T) array, in which each vehicle's steps rise. With no entry, N may be 0."""

    start: IntArray  # (N + 1,) where each vehicle's entries begin in the next two
    step: NDArray[np.int32]
    value: FloatArray

    @staticmethod
    def none() -> "Entries":
        return Entries(np.zeros(1, np.int64), np.empty(0, np.int32), np.empty(0))

    def take(self, rows: IntArray) -> "Entries":
        if not len(self.step):
            return self.none()
        sizes = self.start[rows + 1] - self.start[rows]
        start = np.append(0, sizes.cumsum())
        chosen = np.arange(start[-1]) + np.repeat(self.start[rows] - start[:-1], sizes)
        return Entries(start, self.step[chosen], self.value[chosen])


class Store(NamedTuple):
    """N vehicles over T steps, in dense or compact form. The other form's arrays have no rows.

    Plain bounds are a dense battery that starts at 0, loses nothing and is never driven.
    """

    dense: FloatArray  # dense (N, 4, T): least and most kW, least and most kWh in the battery
    plug: NDArray[np.uint8]  # compact (N, T): 0 if unplugged, else the charger's number
    charge: FloatArray  # compact (N, K): kW on each charger
    discharge: FloatArray  # compact (N, K)
    fixed: Entries  # compact: the kW of vehicles that nobody steers, whose `plug` is all 0
    trips: Entries  # kWh driven
    battery: FloatArray  # (N, 4) kWh; the dense form uses only SOC_INITIAL
    losses: FloatArray  # (N, 3), or (1, 3) for all
    step_hours: float

    @property
    def vehicles(self) -> int:
        return len(self.dense) + len(self.plug)

    @property
    def steps(self) -> int:
        return self.plug.shape[1]

    @property
    def compact(self) -> bool:
        return len(self.plug) > 0

    def scratch(self) -> FloatArray:
        """Room for one vehicle's bounds."""
        return np.empty((4, self.steps))


def dense_store(dense: FloatArray, step_hours: float) -> Store:
    """Plain bounds, in kW and cumulative kWh."""
    none, plug = np.empty((0, 0)), np.empty((0, dense.shape[2]), np.uint8)
    battery, losses = np.zeros((len(dense), 4)), np.array([LOSSLESS])
    return Store(
        dense, plug, none, none, Entries.none(), Entries.none(), battery, losses, step_hours
    )


def select(store: Store, rows: IntArray) -> Store:
    """A copy of some vehicles."""
    own = ("plug", "charge", "discharge") if store.compact else ("dense",)
    return store._replace(
        **{name: getattr(store, name)[rows] for name in own},
        fixed=store.fixed.take(rows),
        trips=store.trips.take(rows),
        battery=store.battery[rows],
        losses=store.losses[rows] if len(store.losses) > 1 else store.losses,
    )


@inlined_kernel
def loss_term(store: Store, n: int, column: int) -> float:
    """Vehicle n's EFFICIENCY, DISCHARGE_EFFICIENCY or DISCHARGE_COST."""
    return store.losses[n if len(store.losses) > 1 else 0, column]


@inlined_kernel
def span(entries: Entries, n: int) -> tuple[int, int]:
    """Where vehicle n's entries begin and end."""
    return (entries.start[n], entries.start[n + 1]) if len(entries.step) else (0, 0)


@kernel
def expand(store: Store, n: int, bounds: FloatArray) -> None:
    """Write vehicle n's bounds, not tightened, into the first T columns of a (4, >= T) array."""
    if len(store.dense):
        _expand_dense(store, n, bounds)
    else:
        _expand_compact(store, n, bounds)


@inlined_kernel
def _expand_dense(store: Store, n: int, bounds: FloatArray) -> None:
    steps, rate, given = store.plug.shape[1], 1.0 / store.step_hours, store.dense[n]
    efficiency, initial = loss_term(store, n, EFFICIENCY), store.battery[n, SOC_INITIAL]
    for kind in (LOW, HIGH):
        source, target = given[kind], bounds[kind]
        for t in range(steps):
            target[t] = source[t]
    first, last = span(store.trips, n)
    for kind in (FLOOR, TOP):
        source, target, driven, begin = given[kind], bounds[kind], 0.0, 0
        for trip in range(first, last + 1):
            end = store.trips.step[trip] if trip < last else steps
            for at in range(np.uint64(begin), np.uint64(end)):  # unsigned, so that it vectorises
                target[at] = source[at] + (driven - initial)
            driven, begin = driven + (store.trips.value[trip] if trip < last else 0.0), end
        if efficiency != 1.0:
            for t in range(steps):
                target[t] /= efficiency
        for t in range(steps):
            target[t] *= rate


@inlined_kernel
def _expand_compact(store: Store, n: int, bounds: FloatArray) -> None:
    steps, plug = store.plug.shape[1], store.plug[n]
    low, high, floor, top = bounds[LOW], bounds[HIGH], bounds[FLOOR], bounds[TOP]
    for t in range(steps):
        low[t] = high[t] = 0.0
    for k in range(store.charge.shape[1]):
        give, take, number = -store.discharge[n, k], store.charge[n, k], np.uint8(k + 1)
        for t in range(steps):
            low[t] += give if plug[t] == number else 0.0
            high[t] += take if plug[t] == number else 0.0
    first, last = span(store.fixed, n)
    for entry in range(first, last):
        low[store.fixed.step[entry]] = high[store.fixed.step[entry]] = store.fixed.value[entry]
    for t in range(steps):
        floor[t] = 0.0
    first, last = span(store.trips, n)
    for trip in range(first, last):
        floor[store.trips.step[trip]] = store.trips.value[trip]
    battery, rate = store.battery[n], 1.0 / (store.step_hours * loss_term(store, n, EFFICIENCY))
    least, most, used = battery[SOC_MIN], battery[SOC_MAX], -battery[SOC_INITIAL]
    for t in range(steps):
        used += floor[t]
        floor[t], top[t] = (least + used) * rate, (most + used) * rate
    floor[steps - 1] = (max(least, battery[SOC_TARGET]) + used) * rate
