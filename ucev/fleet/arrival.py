"""Vehicles that nobody steers: they charge on arrival, as a fixed part of their fleet."""

import numpy as np

from ucev.arrays import BoolArray, FloatArray, IntArray
from ucev.jit import kernel
from ucev.parallel import in_order, vehicle_slices
from ucev.polymatroid.store import (
    EFFICIENCY,
    FLOOR,
    HIGH,
    SOC_INITIAL,
    SOC_MAX,
    SOC_TARGET,
    TOP,
    Entries,
    Store,
    expand,
    loss_term,
)
from ucev.polymatroid.tighten import tighten

_NEGLIGIBLE_KW = 1e-12  # only rounding asks for less


def arrival_power(store: Store, unsteered: BoolArray) -> Entries:
    """The kW of the compact one-way vehicles in an (N,) mask, if they charge on arrival.

    A car replaces what it has driven as soon as it is plugged in. It goes above its usual charge
    only as far as a coming trip requires, and in all draws no more than a steered car must.
    """

    def fill(entries: Entries, task: str) -> None:
        def part(rows: slice) -> None:
            work = np.empty((2, 4, store.steps))
            _charge_on_arrival(store, unsteered, rows.start, rows.stop, work, sizes, entries)

        list(in_order(part, vehicle_slices(store.vehicles, store.steps), task))

    sizes = np.zeros(store.vehicles, np.int64)
    fill(Entries.none(), "Counting charges on arrival")  # so that nothing is held twice
    start = np.append(0, sizes.cumsum())
    entries = Entries(start, np.empty(start[-1], np.int32), np.empty(start[-1]))
    fill(entries, "Charging on arrival")
    return entries


@kernel
def _charge_on_arrival(
    store: Store,
    unsteered: BoolArray,
    first: int,
    last: int,
    work: FloatArray,
    sizes: IntArray,
    out: Entries,
) -> None:
    bounds, refill, steps = work[0], work[1, 0], work.shape[2]
    for n in range(first, last):
        if not unsteered[n]:
            continue
        expand(store, n, bounds)
        battery = store.battery[n]
        spare = battery[SOC_MAX] - max(battery[SOC_INITIAL], battery[SOC_TARGET])
        spare /= store.step_hours * loss_term(store, n, EFFICIENCY)
        for t in range(steps):
            refill[t] = bounds[TOP, t] - spare
        tighten(bounds)
        drawn, size, needed = 0.0, 0, bounds[FLOOR, steps - 1]
        for t in range(steps):
            wanted = min(refill[t], bounds[TOP, t], needed)
            power = max(min(wanted - drawn, bounds[HIGH, t]), bounds[FLOOR, t] - drawn)
            if power > _NEGLIGIBLE_KW and store.plug[n, t]:
                if len(out.step):
                    out.step[out.start[n] + size], out.value[out.start[n] + size] = t, power
                drawn, size = drawn + power, size + 1
        sizes[n] = size
