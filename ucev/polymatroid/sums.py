"""Tightened bounds of a fleet's elements: for each vehicle, or summed to the naive aggregate."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ucev.arrays import FloatArray, IntArray
from ucev.jit import kernel
from ucev.parallel import Check, Workers
from ucev.polymatroid.batch import Batch, read, take_batch, tighten_batch, write
from ucev.polymatroid.channels import Vehicles
from ucev.polymatroid.lanes import aligned, least, load, most, save, spread
from ucev.polymatroid.store import FLOOR, HIGH, LOW, TOP


class Pool(NamedTuple):
    """The naive aggregate: one battery, with a link for each channel."""

    low: FloatArray  # (T, K) power
    high: FloatArray
    floor: FloatArray  # (T,) cumulative, over all channels
    top: FloatArray


@kernel
def _make_net(bounds: FloatArray, steps: int, round_trip: float) -> None:
    """Turn tightened bounds on 2T elements into those on the net power of T steps.

    That power is r (drawn + the feeding element) + (1 - r) drawn, and one schedule is extreme in
    both sums. The extremes of all drawing so far are the shortest paths of the border function.
    """
    both, drawn = spread(round_trip), spread(1.0 - round_trip)
    empty = full = most_out = most_in = least_out = least_in = spread(0.0)
    for t in range(steps):
        draw_low, draw_high = load(bounds, 8 * t + LOW), load(bounds, 8 * t + HIGH)
        feed_low, feed_high, floor, top = read(bounds, 2 * t + 1)
        out, within = most_out + draw_high, most_in - feed_low
        most_out, most_in = least(out, within + top), least(within, out - floor)
        out, within = least_out + feed_high, least_in - draw_low
        least_out, least_in = least(out, within + top), least(within, out - floor)
        low = both * most(draw_low + feed_low, floor - full) + drawn * draw_low
        high = both * least(draw_high + feed_high, top - empty) + drawn * draw_high
        write(bounds, t, low, high, both * floor - drawn * least_in, both * top + drawn * most_out)
        empty, full = floor, top


@kernel
def _add_tight(
    vehicles: Vehicles, rows: IntArray, net: bool, batch: Batch, total: FloatArray
) -> None:
    first, steps = 0, vehicles.store.plug.shape[1]
    while first < len(rows):
        count, size = take_batch(vehicles, rows, first, batch)
        tighten_batch(batch.bounds, size)
        if net and size > steps:
            _make_net(batch.bounds, steps, vehicles.gain[vehicles.channel[rows[first]]])
        weight, first = load(batch.weight, 0), first + count
        for at in range(4 * len(total)):
            save(total, at, load(total, at) + weight * load(batch.bounds, at))


def _class_sums(vehicles: Vehicles, part: slice, *, net: bool) -> Iterator[tuple[int, FloatArray]]:
    """Each class in a range of vehicles, and its weighted (4, elements) bounds."""
    rows, batch = vehicles.by_class(np.arange(part.start, part.stop)), Batch.of(vehicles)
    for own in np.split(rows, np.flatnonzero(np.diff(vehicles.channel[rows])) + 1):
        channel = int(vehicles.channel[own[0]])
        size = vehicles.store.steps * (2 if channel and not net else 1)
        total = aligned(size, *batch.bounds.shape[1:])
        _add_tight(vehicles, own, net, batch, total)
        yield channel, total.sum(axis=2).T


def pool_of(vehicles: Vehicles, workers: Workers, check: Check | None = None) -> Pool:
    steps = vehicles.store.steps

    def part(rows: slice) -> tuple[FloatArray, FloatArray]:
        power, energy = np.zeros((2, steps, len(vehicles.gain))), np.zeros((2, steps))
        for channel, total in _class_sums(vehicles, rows, net=False):
            by_step = total.reshape(4, steps, -1)
            power[:, :, [0, channel][: by_step.shape[2]]] += by_step[[LOW, HIGH]]
            energy += by_step[[FLOOR, TOP], :, -1]
        return power, energy

    (low, high), (floor, top) = workers.total(part, vehicles.store.vehicles, steps, check)
    return Pool(low, np.maximum(low, high), floor, np.maximum(floor, top))


def envelope(vehicles: Vehicles, workers: Workers) -> FloatArray:
    """The least and most net power at each step, then net cumulative energy, shape (4, T)."""

    def part(rows: slice) -> tuple[FloatArray]:
        return (np.sum([total for _, total in _class_sums(vehicles, rows, net=True)], axis=0),)

    (total,) = workers.total(part, vehicles.store.vehicles, vehicles.store.steps)
    total[[HIGH, TOP]] = np.maximum(total[[HIGH, TOP]], total[[LOW, FLOOR]])
    return total


@kernel
def _tight_elements(vehicles: Vehicles, rows: IntArray, batch: Batch, out: FloatArray) -> None:
    first = 0
    while first < len(rows):
        count, size = take_batch(vehicles, rows, first, batch)
        tighten_batch(batch.bounds, size)
        channel = vehicles.channel[rows[first]]
        for lane in range(count):
            for t in range(out.shape[2]):
                for k in range(out.shape[3]):
                    e = t if channel == 0 else 2 * t + (k >= channel)
                    for kind in range(4):
                        used = k == 0 or k == channel or kind >= FLOOR
                        out[rows[first + lane], kind, t, k] = (
                            batch.bounds[e, kind, lane] if used else 0.0
                        )
        first += count


def all_elements(vehicles: Vehicles) -> FloatArray:
    """Every vehicle's tightened bounds on all the fleet's elements, shape (N, 4, T K)."""
    out = np.empty((vehicles.store.vehicles, 4, vehicles.store.steps, len(vehicles.gain)))
    _tight_elements(vehicles, vehicles.by_class(np.arange(len(out))), Batch.of(vehicles), out)
    return out.reshape(len(out), 4, -1)
