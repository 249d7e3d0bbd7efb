"""Channels: the elements that make up a step, each with its gain and its cost.

Channel 0 is the power drawn. A vehicle that loses nothing by feeding back needs no other: its
power there is net. Any other vehicle also uses the channel of its class, which holds the power fed
back over the round trip, negated. It is then an ordinary vehicle with two elements in each step.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ucev.arrays import BoolArray, FloatArray
from ucev.jit import inlined_kernel, kernel
from ucev.polymatroid.store import (
    DISCHARGE_COST,
    DISCHARGE_EFFICIENCY,
    EFFICIENCY,
    FLOOR,
    HIGH,
    LOW,
    TOP,
    Store,
    expand,
)

DRAW, FEED = range(2)  # a vehicle's own channels
SAME_DIGITS = 14  # round trips that agree to so many decimals differ only by rounding


class Vehicles(NamedTuple):
    """A fleet as the solver's kernels take it, with K channels."""

    store: Store
    weight: FloatArray  # (N,) from one vehicle's kW to the fleet's unit
    channel: NDArray[np.int32]  # (N,) of the vehicle's class, or 0
    gain: FloatArray  # (K,) power from the grid for each unit in a channel: 1, then round trips

    def scratch(self) -> FloatArray:
        """Room for the bounds of one vehicle's elements."""
        return np.empty((4, self.store.steps * min(2, len(self.gain))))


def find_classes(
    store: Store, two_way: BoolArray
) -> tuple[NDArray[np.int32], FloatArray, FloatArray]:
    """Each vehicle's channel, and each channel's round trip and cost for a MWh fed back."""
    trips = store.losses[:, EFFICIENCY] * store.losses[:, DISCHARGE_EFFICIENCY]
    pairs = trips.round(SAME_DIGITS) + 1j * store.losses[:, DISCHARGE_COST]
    lossy = two_way & (pairs != 1)
    pairs = (
        np.broadcast_to(pairs, lossy.shape)[lossy] if len(pairs) > 1 else pairs[: int(lossy.any())]
    )
    channel = lossy.astype(np.int32)
    if (pairs != pairs[:1]).any():
        pairs, which = np.unique(pairs, return_inverse=True)
        channel[lossy] = which + 1
    else:
        pairs = pairs[:1]
    return channel, np.append(1.0, pairs.real), np.append(0.0, pairs.imag)


@kernel
def split_steps(bounds: FloatArray, steps: int, round_trip: float) -> None:
    """Turn the bounds of T steps, in place, into those of 2T elements: drawing, then feeding."""
    low, high, floor, top = bounds[LOW], bounds[HIGH], bounds[FLOOR], bounds[TOP]
    rate = 1.0 / round_trip
    for back in range(steps):
        t = np.uint64(steps - 1 - back)
        draw = t + t
        feed = draw + np.uint64(1)
        least, most, empty, full = low[t], high[t], floor[t], top[t]
        low[draw], high[draw] = max(least, 0.0), max(most, 0.0)
        low[feed], high[feed] = min(least, 0.0) * rate, min(most, 0.0) * rate
        floor[draw], top[draw] = -np.inf, np.inf
        floor[feed], top[feed] = empty, full


@inlined_kernel
def expand_elements(vehicles: Vehicles, n: int, bounds: FloatArray) -> int:
    """Write the bounds of vehicle n's T or 2T elements, not tightened. Return their number."""
    steps, channel = vehicles.store.plug.shape[1], vehicles.channel[n]
    expand(vehicles.store, n, bounds)
    if channel == 0:
        return steps
    split_steps(bounds, steps, vehicles.gain[channel])
    return 2 * steps
