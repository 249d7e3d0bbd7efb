"""Each vehicle's cheapest schedule at given price levels, and the first schedules of a fleet."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ucev.arrays import FloatArray, IntArray
from ucev.jit import kernel
from ucev.polymatroid.batch import Batch, take_batch
from ucev.polymatroid.channels import DRAW, FEED, Vehicles
from ucev.polymatroid.lanes import LANES, aligned
from ucev.polymatroid.order import sort_order
from ucev.polymatroid.thresholds import Recipe, follow_recipe, write_recipe


class Powers(NamedTuple):
    """Every vehicle's schedule in its own channels, in kW."""

    draw: FloatArray  # (N, T)
    feed: FloatArray  # (L, T) for the L vehicles that have a class
    row: NDArray[np.int32]  # (N,) where such a vehicle is in `feed`

    @staticmethod
    def empty(vehicles: Vehicles) -> "Powers":
        row, steps = (vehicles.channel > 0).cumsum(dtype=np.int32), vehicles.store.steps
        return Powers(np.empty((len(row), steps)), np.empty((row[-1], steps)), row - 1)


class Scratch(NamedTuple):
    """What one thread writes while it schedules vehicles of up to E elements."""

    batch: Batch
    level: FloatArray  # (E + 1,) with the lift
    key: FloatArray
    order: IntArray
    rank: IntArray
    recipe: Recipe
    cheapest: FloatArray  # (E, LANES)

    @staticmethod
    def of(vehicles: Vehicles) -> "Scratch":
        batch = Batch.of(vehicles)
        size = len(batch.bounds)
        level, key = np.zeros((2, size + 1))
        order, rank = np.zeros((2, size + 1), np.int64)
        return Scratch(batch, level, key, order, rank, Recipe.of(size), aligned(size, LANES))


@kernel
def take_levels(levels: FloatArray, free: float, channel: int, work: Scratch) -> None:
    """Give a class's elements their levels from the (T, K) of all. `free` is the lift's."""
    steps = len(levels)
    size = 2 * steps if channel else steps
    for e in range(size):
        work.level[e] = levels[e >> 1, channel * (e & 1)] if channel else levels[e, 0]
    work.level[size] = free
    for e in range(size + 1):
        work.order[e] = e


@kernel
def break_ties(work: Scratch, size: int, channel: int) -> None:
    """Order the elements by level, then key. Where feeding back earns nothing, it is avoided."""
    for feed in range(1, size if channel else 0, 2):
        if work.level[feed] == work.level[size]:
            work.key[feed] = -np.inf
    sort_order(work.level, work.key, work.order[: size + 1], work.rank)
    write_recipe(work.rank, size, work.recipe)


@kernel
def start_schedules(
    vehicles: Vehicles,
    rows: IntArray,
    levels: FloatArray,
    free: float,
    target: FloatArray,
    powers: Powers,
    total: FloatArray,
    ahead: FloatArray,
    alike: int,
    work: Scratch,
) -> None:
    """Give these vehicles, which come class by class, their cheapest schedules.

    Within a level they favour the steps at which those before them fell short of `target`, the
    (T,) power for a unit of weight, `alike` vehicles at a time. Earlier ones were `ahead` by so
    much. `total` (K, 2, T) gets each class's sum in its own channels.
    """
    steps, first, channel, waiting, weight = len(target), 0, -1, 0, 0.0
    while first < len(rows):
        count, size = take_batch(vehicles, rows, first, work.batch)
        if vehicles.channel[rows[first]] != channel:
            for t in range(steps if channel >= 0 else 0):
                ahead[t] += (
                    total[channel, DRAW, t] + vehicles.gain[channel] * total[channel, FEED, t]
                )
            channel, waiting = vehicles.channel[rows[first]], 0
            take_levels(levels, free, channel, work)
        drawn, fed, gain = total[channel, DRAW], total[channel, FEED], vehicles.gain[channel]
        if waiting <= 0:
            work.key[size], waiting = 0.0, alike
            for t in range(steps):
                lead = ahead[t] + drawn[t] + gain * fed[t] - weight * target[t]
                work.key[size] -= lead
                if channel:
                    work.key[2 * t], work.key[2 * t + 1] = lead, gain * lead
                else:
                    work.key[t] = lead
            break_ties(work, size, channel)
        follow_recipe(work.batch.bounds, work.rank, size, work.recipe, work.cheapest)
        for lane in range(count):
            n, share = rows[first + lane], work.batch.weight[lane]
            draw = powers.draw[n]
            if channel:
                feed = powers.feed[powers.row[n]]
                for t in range(steps):
                    draw[t], feed[t] = work.cheapest[2 * t, lane], work.cheapest[2 * t + 1, lane]
                for t in range(steps):
                    fed[t] += share * feed[t]
            else:
                for t in range(steps):
                    draw[t] = work.cheapest[t, lane]
            for t in range(steps):
                drawn[t] += share * draw[t]
            weight += share
        first, waiting = first + count, waiting - count
