"""Limits on a fleet's net energy, from the border function f*.

With a round trip r, the net power is r (drawn + the feeding element) + (1 - r) drawn. Those two
sums are over nested sets of elements, so one schedule attains f* on both.
"""

import numpy as np

from ucev.arrays import BoolArray, FloatArray, IntArray
from ucev.jit import kernel
from ucev.parallel import Workers
from ucev.polymatroid.batch import Batch, take_batch
from ucev.polymatroid.channels import Vehicles
from ucev.polymatroid.store import FLOOR, HIGH, LOW, TOP

SETS_AT_ONCE = 128  # keeps the states in the first-level cache, and the masks in the second


def lift(power: FloatArray) -> FloatArray:
    """The elements, then the lift, whose power is minus their sum."""
    return np.append(power, -power.sum())


@kernel
def _add_border(
    bounds: FloatArray, sets: FloatArray, feeds: bool, weight: float, work: FloatArray
) -> None:
    """One vehicle's f* on lifted sets of steps. Unless it `feeds`, those elements join the lift."""
    size, steps, count = len(bounds), len(sets) - 1, sets.shape[1]
    total, outside, inside = work[0], work[1], work[2]
    for k in range(count):
        outside[k] = inside[k] = 0.0
    for e in range(size):
        low, high, floor, top = bounds[e, LOW], bounds[e, HIGH], bounds[e, FLOOR], bounds[e, TOP]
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
    vehicles: Vehicles, rows: IntArray, sets: FloatArray, batch: Batch, work: FloatArray
) -> None:
    first = 0
    while first < len(rows):
        count, size = take_batch(vehicles, rows, first, batch)
        round_trip, first = vehicles.gain[vehicles.channel[rows[first]]], first + count
        for lane in range(count):
            bounds, weight = batch.bounds[:size, :, lane], batch.weight[lane]
            _add_border(bounds, sets, True, weight * round_trip, work)
            if round_trip < 1:
                _add_border(bounds, sets, False, weight * (1 - round_trip), work)


def border(vehicles: Vehicles, sets: BoolArray, workers: Workers) -> FloatArray:
    """Most that the fleet can draw, net, within each of the lifted `sets`, shape (K, T + 1).

    The dual of each vehicle's LP is a two-state shortest path, so a set costs O(N T).
    """

    def part(own: slice) -> tuple[FloatArray]:
        total, rows = np.empty(len(sets)), vehicles.by_class(np.arange(own.start, own.stop))
        for start in range(0, len(sets), SETS_AT_ONCE):
            batch = sets[start : start + SETS_AT_ONCE]
            masks = np.zeros((sets.shape[1], -(-len(batch) // 8) * 8))  # whole vectors only
            masks[:, : len(batch)] = batch.T
            work = np.zeros((3, masks.shape[1]))
            _border(vehicles, rows, masks, Batch.of(vehicles), work)
            total[start : start + len(batch)] = work[0, : len(batch)]
        return (total,)

    return workers.total(part, vehicles.store.vehicles, vehicles.store.steps)[0]
