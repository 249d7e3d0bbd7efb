"""From the schedules of a fleet over merged steps back to its own, finer steps.

A vehicle's bounds are differences along a path, so leaving out inner steps gives a vehicle again.
Without losses, its schedules are exactly the means of the fine ones. With losses it is a
relaxation, since it forgets when the vehicle must draw and feed back within a merged step.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ucev.arrays import BoolArray, FloatArray, IntArray
from ucev.fleet import battery
from ucev.fleet.fleet import Fleet, store_of
from ucev.polymatroid.store import EFFICIENCY, FLOOR, HIGH, LOW, TOP, Store, dense_store, select
from ucev.polymatroid.tighten import all_bounds

CELLS_AT_ONCE = 1_000_000  # profiles times fine steps, so that a compact fleet is never dense
CROSSED = 1e-7  # kW by which rounding may put a tightened lower bound above its upper one


def sums(values: FloatArray, lengths: IntArray) -> FloatArray:
    """The sum over each run of `lengths` along the last axis."""
    return np.add.reduceat(values, lengths.cumsum() - lengths, axis=-1)


def may_merge(fleet: Fleet, lengths: IntArray) -> bool:
    """Whether the merged steps allow all that the fine ones do.

    They do not if a lossy vehicle is forced to draw in one step and may feed back in another of
    the same run, or the reverse: the run's net limit then hides the energy that it can lose.
    """
    for _, part in _parts(store_of(fleet)):
        lossy = battery.round_trip(part) < 1
        for kind in (LOW, HIGH) if lossy.any() else ():
            limit = battery.bound(part, kind)
            draws, feeds = sums(limit.clip(min=0), lengths), sums(limit.clip(max=0), lengths)
            if (lossy & (draws > 0) & (feeds < 0)).any():
                return False
    return True


def lifted(
    fleet: Fleet, lengths: IntArray, schedules: FloatArray, simultaneous: sparse.csr_array | None
) -> tuple[FloatArray, sparse.csr_array]:
    """Fine (N, T) kW, net and simultaneous, that draw and feed what the merged schedules do.

    A merged step counts as long as the mean of `lengths`. A lossy vehicle that has no such
    schedule gets another, so the caller must verify them.
    """
    net, both = np.empty((len(fleet), fleet.steps)), []
    for rows, part in _parts(store_of(fleet)):
        twice = 0.0 if simultaneous is None else simultaneous[rows].toarray()
        drawn, fed = (
            lengths.mean() * (kw.clip(min=0) + twice) for kw in (schedules[rows], -schedules[rows])
        )
        drawn, fed = _spread(part, lengths, drawn, fed)
        net[rows] = drawn - fed
        both.append(sparse.csr_array(np.minimum(drawn, fed)))
    return net, sparse.vstack(both, format="csr")


def _parts(store: Store) -> Iterator[tuple[IntArray, Store]]:
    size = max(1, CELLS_AT_ONCE // store.steps)
    for first in range(0, store.vehicles, size):
        rows = np.arange(first, min(first + size, store.vehicles))
        yield rows, select(store, rows)


def _spread(
    store: Store, lengths: IntArray, drawn: FloatArray, fed: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The kW drawn and fed at each fine step, from their sums over the merged steps."""
    trip, bounds = battery.round_trip(store), battery.tight_terms(store)
    low, high = bounds[:, LOW].copy(), bounds[:, HIGH].copy()
    bounds[:, FLOOR:] += battery.used(store)[:, None]
    bounds[:, FLOOR:] /= store.step_hours * battery.column(store, EFFICIENCY)[:, None]
    bounds[:, FLOOR:, lengths.cumsum() - 1] = (drawn - fed / trip).cumsum(axis=1)[:, None]

    # A merged step that only draws, or only feeds, does so throughout. In one that does both, the
    # feeding is spread over the steps that allow it.
    draws, feeds = (np.repeat(kw > 0, lengths, axis=1) for kw in (drawn, fed))
    forced, room = -high.clip(max=0), high.clip(max=0) - low.clip(max=0)
    spare = sums(room, lengths)
    share = ((fed - sums(forced, lengths)) / np.where(spare > 0, spare, 1.0)).clip(0, 1)
    held = np.where(draws & feeds, forced + room * np.repeat(share, lengths, axis=1), 0.0)
    only_feeds = feeds & ~draws
    steady = bounds.copy()
    steady[:, LOW] = np.where(only_feeds, battery.gain(low, trip), low.clip(min=0)) - held / trip
    steady[:, HIGH] = np.where(only_feeds, high.clip(max=0) / trip, draws * high.clip(min=0))
    steady[:, HIGH] -= held / trip
    gain, found = _middle(steady)
    bounds[:, LOW], bounds[:, HIGH] = battery.gain(low, trip), battery.gain(high, trip)
    found &= (np.abs(gain - gain.clip(bounds[:, LOW], bounds[:, HIGH])) <= CROSSED).all(axis=1)
    if not found.all():
        gain[~found], held[~found] = _middle(bounds[~found])[0], 0.0
    gain += held / trip
    return gain.clip(min=0), held - gain.clip(max=0) * trip


def _middle(bounds: FloatArray) -> tuple[FloatArray, BoolArray]:
    """The steps of the mean of the lowest and the highest path, and which vehicles have one."""
    tight = all_bounds(dense_store(bounds, 1.0), tight=True)
    found = (tight[:, FLOOR] - tight[:, TOP]).max(axis=1) <= CROSSED
    path = (tight[:, FLOOR] + tight[:, TOP]) / 2
    return np.diff(path, axis=1, prepend=0.0).clip(bounds[:, LOW], bounds[:, HIGH]), found
