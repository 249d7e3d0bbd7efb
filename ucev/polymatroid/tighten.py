"""Tightening: the bounds that each vehicle really attains."""

import numpy as np

from ucev.arrays import FloatArray
from ucev.jit import kernel
from ucev.polymatroid.store import FLOOR, HIGH, LOW, TOP, Store, expand


@kernel
def tighten(bounds: FloatArray) -> None:
    """Make each of one vehicle's (4, T) bounds attained, by a forward and a backward pass."""
    low, high, floor, top = bounds[LOW], bounds[HIGH], bounds[FLOOR], bounds[TOP]
    size, least, most = len(low), 0.0, 0.0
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
