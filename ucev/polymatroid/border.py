"""Limits on a fleet's net energy, from the border function f*.

With a round trip r, the net power is r (drawn + the feeding element) + (1 - r) drawn. Those two
sums are over nested sets of elements, so one schedule attains f* on both.
"""

import numpy as np

from ucev.arrays import BoolArray, FloatArray
from ucev.jit import Workers, kernel
from ucev.polymatroid.channels import Vehicles, expand_elements
from ucev.polymatroid.store import FLOOR, HIGH, LOW, TOP
from ucev.polymatroid.tighten import tighten_first

SETS_AT_ONCE = 128  # keeps the states in the first-level cache, and the masks in the second


def lift(power: FloatArray) -> FloatArray:
    """The elements, then the lift, whose power is minus their sum."""
    return np.append(power, -power.sum())


@kernel
def _add_border(
    bounds: FloatArray, size: int, sets: FloatArray, feeds: bool, weight: float, work: FloatArray
) -> None:
    """One vehicle's f* on lifted sets of steps. Unless it `feeds`, those elements join the lift."""
    steps, count = len(sets) - 1, sets.shape[1]
    total, outside, inside = work[0], work[1], work[2]
    for k in range(count):
        outside[k] = inside[k] = 0.0
    for e in range(size):
        low, high, floor, top = bounds[LOW, e], bounds[HIGH, e], bounds[FLOOR, e], bounds[TOP, e]
        member = sets[e if size == steps else e >> 1 if feeds or e & 1 == 0 else steps]
        for k in range(count):
            stay_out = outside[k] + member[k] * high
            stay_in = inside[k] + (member[k] - 1.0) * low
            outside[k] = min(stay_out, stay_in + top)
            inside[k] = min(stay_in, stay_out - floor)
    for k in range(count):
        total[k] += weight * (inside[k] if sets[steps, k] else outside[k])


@kernel
def _border(
    vehicles: Vehicles,
    first: int,
    last: int,
    sets: FloatArray,
    bounds: FloatArray,
    work: FloatArray,
) -> None:
    for n in range(first, last):
        size, weight = expand_elements(vehicles, n, bounds), vehicles.weight[n]
        round_trip = vehicles.gain[vehicles.channel[n]]
        _add_border(bounds, size, sets, True, weight * round_trip, work)
        if round_trip < 1:
            _add_border(bounds, size, sets, False, weight * (1 - round_trip), work)


def border(vehicles: Vehicles, sets: BoolArray, workers: Workers) -> FloatArray:
    """Most that the fleet can draw, net, within each of the lifted `sets`, shape (K, T + 1).

    The dual of each vehicle's LP is a two-state shortest path, so a set costs O(N T).
    """

    def part(rows: range) -> tuple[FloatArray]:
        total = np.empty(len(sets))
        for start in range(0, len(sets), SETS_AT_ONCE):
            batch = sets[start : start + SETS_AT_ONCE]
            masks = np.zeros((sets.shape[1], -(-len(batch) // 8) * 8))  # whole vectors only
            masks[:, : len(batch)] = batch.T
            work = np.zeros((3, masks.shape[1]))
            _border(vehicles, rows.start, rows.stop, masks, vehicles.scratch(), work)
            total[start : start + len(batch)] = work[0, : len(batch)]
        return (total,)

    return workers.total(part, vehicles.store.vehicles, vehicles.store.steps)[0]


@kernel
def _add_envelope(
    vehicles: Vehicles, first: int, last: int, bounds: FloatArray, total: FloatArray
) -> None:
    low, high, floor, top = bounds[LOW], bounds[HIGH], bounds[FLOOR], bounds[TOP]
    steps = total.shape[1]
    for n in range(first, last):
        size, weight = expand_elements(vehicles, n, bounds), vehicles.weight[n]
        tighten_first(bounds, size)
        if size == steps:
            for kind in range(4):
                for t in range(steps):
                    total[kind, t] += weight * bounds[kind, t]
            continue
        both = weight * vehicles.gain[vehicles.channel[n]]
        drawn, empty, full = weight - both, 0.0, 0.0
        # The shortest paths of `_add_border`, for all drawing so far and for its complement.
        most_out = most_in = least_out = least_in = 0.0
        for t in range(steps):
            draw, feed = 2 * t, 2 * t + 1
            out, within = most_out + high[draw], most_in - low[feed]
            most_out, most_in = min(out, within + top[feed]), min(within, out - floor[feed])
            out, within = least_out + high[feed], least_in - low[draw]
            least_out, least_in = min(out, within + top[feed]), min(within, out - floor[feed])
            least = max(low[draw] + low[feed], floor[feed] - full)
            most = min(high[draw] + high[feed], top[feed] - empty)
            empty, full = floor[feed], top[feed]
            total[LOW, t] += both * least + drawn * low[draw]
            total[HIGH, t] += both * most + drawn * high[draw]
            total[FLOOR, t] += both * empty - drawn * least_in
            total[TOP, t] += both * full + drawn * most_out


def envelope(vehicles: Vehicles, workers: Workers) -> FloatArray:
    """The least and most net power at each step, then net cumulative energy, shape (4, T)."""
    steps = vehicles.store.steps

    def part(rows: range) -> tuple[FloatArray]:
        total = np.zeros((4, steps))
        _add_envelope(vehicles, rows.start, rows.stop, vehicles.scratch(), total)
        return (total,)

    (total,) = workers.total(part, vehicles.store.vehicles, steps)
    total[[HIGH, TOP]] = np.maximum(total[[HIGH, TOP]], total[[LOW, FLOOR]])
    return total
