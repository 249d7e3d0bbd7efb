"""Tightening: the bounds that each vehicle really attains, and their sums."""

from typing import NamedTuple

import numpy as np

from ucev.arrays import FloatArray
from ucev.jit import Check, Workers, kernel
from ucev.polymatroid.channels import Vehicles, expand_elements
from ucev.polymatroid.store import FLOOR, HIGH, LOW, TOP, Store, expand


class Pool(NamedTuple):
    """The naive aggregate: one battery, with a link for each channel."""

    low: FloatArray  # (T, K) power
    high: FloatArray
    floor: FloatArray  # (T,) cumulative, over all channels
    top: FloatArray


@kernel
def tighten(bounds: FloatArray) -> None:
    """Make each of one vehicle's (4, T) bounds attained, by a forward and a backward pass."""
    tighten_first(bounds, bounds.shape[1])


@kernel
def tighten_first(bounds: FloatArray, size: int) -> None:
    """`tighten` for a vehicle that fills only the first `size` columns."""
    low, high, floor, top = bounds[LOW], bounds[HIGH], bounds[FLOOR], bounds[TOP]
    least, most = 0.0, 0.0
    for t in range(size):
        least, most = max(floor[t], least + low[t]), min(top[t], most + high[t])
        floor[t], top[t] = least, most
    for t in range(size - 1, 0, -1):
        least, most = max(floor[t - 1], least - high[t]), min(top[t - 1], most - low[t])
        floor[t - 1], top[t - 1] = least, most
    low[0], high[0] = floor[0], top[0]
    for t in range(1, size):
        low[t] = max(low[t], floor[t] - top[t - 1])
        high[t] = min(high[t], top[t] - floor[t - 1])


@kernel
def _expand_all(store: Store, tight: bool, out: FloatArray) -> None:
    for n in range(len(out)):
        expand(store, n, out[n])
        if tight:
            tighten(out[n])


def all_bounds(store: Store, *, tight: bool) -> FloatArray:
    """Every vehicle's bounds, shape (N, 4, T), in kW and kW times steps.

    They are `tight` only for a vehicle that loses nothing by feeding back.
    """
    out = np.empty((store.vehicles, 4, store.steps))
    _expand_all(store, tight, out)
    return out


@kernel
def _tight_elements(vehicles: Vehicles, bounds: FloatArray, out: FloatArray) -> None:
    for n in range(len(out)):
        size, channel = expand_elements(vehicles, n, bounds), vehicles.channel[n]
        tighten_first(bounds, size)
        for t in range(out.shape[2]):
            for k in range(out.shape[3]):
                at = t if channel == 0 else 2 * t + (k >= channel)
                used = k == 0 or k == channel
                for kind in range(4):
                    out[n, kind, t, k] = bounds[kind, at] if used or kind >= FLOOR else 0.0


def all_elements(vehicles: Vehicles) -> FloatArray:
    """Every vehicle's tightened bounds on all the fleet's elements, shape (N, 4, T K)."""
    out = np.empty((vehicles.store.vehicles, 4, vehicles.store.steps, len(vehicles.gain)))
    _tight_elements(vehicles, vehicles.scratch(), out)
    return out.reshape(len(out), 4, -1)


@kernel
def _sum_tight(
    vehicles: Vehicles,
    first: int,
    last: int,
    bounds: FloatArray,
    power: FloatArray,
    energy: FloatArray,
) -> None:
    steps = energy.shape[1]
    for n in range(first, last):
        size, channel = expand_elements(vehicles, n, bounds), vehicles.channel[n]
        tighten_first(bounds, size)
        weight = vehicles.weight[n]
        for side in range(2):
            drawn, fed, stored = power[side, 0], power[side, channel], energy[side]
            own_power, own_energy = bounds[LOW + side], bounds[FLOOR + side]
            if channel == 0:
                for t in range(steps):
                    drawn[t] += weight * own_power[t]
                    stored[t] += weight * own_energy[t]
            else:
                for t in range(steps):
                    drawn[t] += weight * own_power[2 * t]
                    fed[t] += weight * own_power[2 * t + 1]
                    stored[t] += weight * own_energy[2 * t + 1]


def pool_of(vehicles: Vehicles, workers: Workers, check: Check | None = None) -> Pool:
    """The weighted sum of the tightened bounds."""
    steps = vehicles.store.steps

    def part(rows: range) -> tuple[FloatArray, FloatArray]:
        power, energy = np.zeros((2, len(vehicles.gain), steps)), np.zeros((2, steps))
        _sum_tight(vehicles, rows.start, rows.stop, vehicles.scratch(), power, energy)
        return power, energy

    (low, high), (floor, top) = workers.total(part, vehicles.store.vehicles, steps, check)
    return Pool(low.T, np.maximum(low, high).T, floor, np.maximum(floor, top))
