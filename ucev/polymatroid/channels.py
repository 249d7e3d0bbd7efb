"""Channels: the elements that make up a step, each with its gain and its cost.

Channel 0 is the power drawn. A vehicle that loses nothing by feeding back needs no other: its
power there is net. Any other vehicle also uses the channel of its class, which holds the power fed
back over the round trip, negated. It is then an ordinary vehicle with two elements in each step.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ucev.arrays import BoolArray, FloatArray, IntArray
from ucev.polymatroid.store import (
    DISCHARGE_COST,
    DISCHARGE_EFFICIENCY,
    EFFICIENCY,
    Store,
)

DRAW, FEED = range(2)  # a vehicle's own channels
SAME_DIGITS = 14  # round trips that agree to so many decimals differ only by rounding


class Vehicles(NamedTuple):
    """A fleet as the solver's kernels take it, with K channels."""

    store: Store
    weight: FloatArray  # (N,) from one vehicle's kW to the fleet's unit
    channel: NDArray[np.int32]  # (N,) of the vehicle's class, or 0
    gain: FloatArray  # (K,) power from the grid for each unit in a channel: 1, then round trips

    def by_class(self, rows: IntArray) -> IntArray:
        """These rows, class by class."""
        return rows[np.argsort(self.channel[rows], kind="stable")]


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


def by_channel(sums: FloatArray) -> FloatArray:
    """The fleet's (T, K) power, from each class's in its own channels, (K, 2, T)."""
    return np.column_stack([sums[:, DRAW].sum(axis=0), sums[1:, FEED].T])
