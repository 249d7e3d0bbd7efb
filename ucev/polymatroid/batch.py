"""Four vehicles of one class side by side, so that one instruction serves them all."""

from typing import Any, NamedTuple

import numpy as np

from ucev.arrays import FloatArray, IntArray
from ucev.jit import inlined_kernel, kernel
from ucev.polymatroid.channels import Vehicles
from ucev.polymatroid.lanes import LANES, aligned, least, load, most, pack, save, spread
from ucev.polymatroid.store import (
    EFFICIENCY,
    FLOOR,
    HIGH,
    LOW,
    SOC_INITIAL,
    SOC_MAX,
    SOC_MIN,
    SOC_TARGET,
    TOP,
    Store,
    expand,
    loss_term,
    span,
)

RATE = 4  # the row of `Batch.terms` after the battery's: kW times steps for a kWh in the battery


class Batch(NamedTuple):
    """Room for vehicles of up to E elements. A batch that is not full repeats its last one."""

    bounds: FloatArray  # (E, 4, LANES)
    weight: FloatArray  # (LANES,) 0 for a repeat
    terms: FloatArray  # (5, LANES)
    chargers: FloatArray  # (chargers + 1, LANES, 2) LOW and HIGH by `plug`, for the compact form
    own: FloatArray  # (4, T) one vehicle's bounds, for the dense form

    @staticmethod
    def of(vehicles: Vehicles) -> "Batch":
        store = vehicles.store
        bounds = aligned(store.steps * min(2, len(vehicles.gain)), 4, LANES)
        chargers = np.zeros((store.charge.shape[1] + 1, LANES, 2))
        return Batch(bounds, aligned(LANES), aligned(5, LANES), chargers, store.scratch())


@inlined_kernel
def read(bounds: FloatArray, e: int) -> tuple[Any, Any, Any, Any]:
    """LOW, HIGH, FLOOR and TOP of one element."""
    at = 4 * e
    return load(bounds, at), load(bounds, at + 1), load(bounds, at + 2), load(bounds, at + 3)


@inlined_kernel
def write(bounds: FloatArray, e: int, low: Any, high: Any, floor: Any, top: Any) -> None:
    save(bounds, 4 * e + LOW, low)
    save(bounds, 4 * e + HIGH, high)
    save(bounds, 4 * e + FLOOR, floor)
    save(bounds, 4 * e + TOP, top)


@inlined_kernel
def _expand_compact(store: Store, rows: IntArray, batch: Batch) -> None:
    """As `expand`, with the running sums of all four at once."""
    bounds, terms, steps = batch.bounds, batch.terms, store.plug.shape[1]
    on, last_row = batch.chargers, len(rows) - 1
    for t in range(steps):
        save(bounds, 4 * t + FLOOR, spread(0.0))
    for lane in range(LANES):
        n = rows[min(lane, last_row)]
        for k in range(store.charge.shape[1]):
            on[k + 1, lane, LOW], on[k + 1, lane, HIGH] = -store.discharge[n, k], store.charge[n, k]
        first, last = span(store.trips, n)
        for trip in range(first, last):
            bounds[np.uint32(store.trips.step[trip]), FLOOR, lane] = store.trips.value[trip]
        for term in range(4):
            terms[term, lane] = store.battery[n, term]
        terms[RATE, lane] = 1.0 / (store.step_hours * loss_term(store, n, EFFICIENCY))
    a, b = store.plug[rows[0]], store.plug[rows[min(1, last_row)]]
    c, d = store.plug[rows[min(2, last_row)]], store.plug[rows[min(3, last_row)]]
    empty, full, rate = load(terms, SOC_MIN), load(terms, SOC_MAX), load(terms, RATE)
    used = spread(0.0) - load(terms, SOC_INITIAL)
    for t in range(steps):
        low = pack(on[a[t], 0, LOW], on[b[t], 1, LOW], on[c[t], 2, LOW], on[d[t], 3, LOW])
        high = pack(on[a[t], 0, HIGH], on[b[t], 1, HIGH], on[c[t], 2, HIGH], on[d[t], 3, HIGH])
        used = used + load(bounds, 4 * t + FLOOR)
        write(bounds, t, low, high, (empty + used) * rate, (full + used) * rate)
    save(bounds, 4 * steps - 4 + FLOOR, (most(empty, load(terms, SOC_TARGET)) + used) * rate)
    for lane in range(LANES):
        first, last = span(store.fixed, rows[min(lane, last_row)])
        for entry in range(first, last):
            t = store.fixed.step[entry]
            bounds[t, LOW, lane] = bounds[t, HIGH, lane] = store.fixed.value[entry]


@kernel
def take_batch(vehicles: Vehicles, rows: IntArray, first: int, batch: Batch) -> tuple[int, int]:
    """Write the bounds, not tightened, of the next vehicles that share a class.

    Return how many vehicles they are, and how many elements each has: T, or 2T with a class.
    """
    store, bounds, channel = vehicles.store, batch.bounds, vehicles.channel[rows[first]]
    steps, count, left = store.plug.shape[1], 1, min(LANES, len(rows) - first)
    while count < left and vehicles.channel[rows[first + count]] == channel:
        count += 1
    for lane in range(LANES):
        batch.weight[lane] = vehicles.weight[rows[first + lane]] if lane < count else 0.0
    if len(store.dense):
        for lane in range(LANES):
            if lane < count:
                expand(store, rows[first + lane], batch.own)
            for t in range(steps):
                for kind in range(4):
                    bounds[t, kind, lane] = batch.own[kind, t]
    else:
        _expand_compact(store, rows[first : first + count], batch)
    if channel == 0:
        return count, steps
    none, rate = spread(0.0), spread(1.0 / vehicles.gain[channel])
    # The battery has bounds only after both of a step's elements.
    for t in range(steps - 1, -1, -1):
        low, high, floor, top = read(bounds, t)
        write(bounds, 2 * t + 1, least(low, none) * rate, least(high, none) * rate, floor, top)
        write(bounds, 2 * t, most(low, none), most(high, none), spread(-np.inf), spread(np.inf))
    return count, 2 * steps


@kernel
def tighten_batch(bounds: FloatArray, size: int) -> None:
    """Make each bound attained, by a forward and a backward pass."""
    lowest = highest = spread(0.0)
    for e in range(size):
        low, high, floor, top = read(bounds, e)
        lowest, highest = most(floor, lowest + low), least(top, highest + high)
        save(bounds, 4 * e + FLOOR, lowest)
        save(bounds, 4 * e + TOP, highest)
    for e in range(size - 1, 0, -1):
        low, high = load(bounds, 4 * e + LOW), load(bounds, 4 * e + HIGH)
        floor = most(load(bounds, 4 * e - 4 + FLOOR), lowest - high)
        top = least(load(bounds, 4 * e - 4 + TOP), highest - low)
        write(bounds, e, most(low, lowest - top), least(high, highest - floor), lowest, highest)
        lowest, highest = floor, top
    write(bounds, 0, lowest, highest, lowest, highest)
