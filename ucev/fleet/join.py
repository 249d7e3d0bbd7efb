"""Several fleets' vehicles as one fleet's."""

from collections import Counter
from collections.abc import Sequence
from itertools import accumulate
from math import isclose

import numpy as np
from scipy import sparse

from ucev.errors import InputError
from ucev.fleet.battery import as_dense
from ucev.fleet.calendar import Calendar
from ucev.fleet.entries import to_entries, to_sparse
from ucev.polymatroid.store import Entries, Store


def join_stores(stores: Sequence[Store]) -> Store:
    """Compact if all are, and else dense."""
    first = stores[0]
    for number, store in enumerate(stores, 1):
        if store.steps != first.steps or not isclose(store.step_hours, first.step_hours):
            raise InputError(
                f"Fleet {number} has {store.steps} steps of {store.step_hours:g} h, but fleet 1 "
                f"has {first.steps} of {first.step_hours:g} h. Give them the same steps with "
                "Fleet.resample and Fleet.window."
            )
    if not all(store.compact for store in stores):
        stores = [as_dense(store) for store in stores]
    chargers = max(store.charge.shape[1] for store in stores)

    def padded(kw: np.ndarray) -> np.ndarray:
        return np.pad(kw, ((0, 0), (0, chargers - kw.shape[1])))

    def stacked(name: str) -> Entries:
        parts = [to_sparse(getattr(store, name), (store.vehicles, store.steps)) for store in stores]
        return to_entries(sparse.vstack(parts, format="csr"))

    losses = first.losses
    if not all(len(s.losses) == 1 and np.array_equal(s.losses, losses) for s in stores):
        losses = np.concatenate([np.broadcast_to(s.losses, (s.vehicles, 3)) for s in stores])
    return Store(
        dense=np.concatenate([store.dense for store in stores]),
        plug=np.concatenate([store.plug for store in stores]),
        charge=np.concatenate([padded(store.charge) for store in stores]),
        discharge=np.concatenate([padded(store.discharge) for store in stores]),
        fixed=stacked("fixed"),
        trips=stacked("trips"),
        battery=np.concatenate([store.battery for store in stores]),
        losses=np.ascontiguousarray(losses),
        step_hours=first.step_hours,
    )


def join_calendars(calendars: Sequence[Calendar]) -> Calendar:
    """The one that knows most, if the others agree with it."""
    best = max(calendars, key=lambda each: (each.start is not None, each.weekday is not None))
    for number, calendar in enumerate(calendars, 1):
        if not calendar.agrees(best):
            raise InputError(
                f"Fleet {number} starts on {calendar}, but fleet {calendars.index(best) + 1} on "
                f"{best}. Make them for the same start, or set it with Fleet.with_start."
            )
    return best


def join_names(names: Sequence[Sequence[str] | None], sizes: Sequence[int]) -> list[str] | None:
    """Beside named vehicles, one without a name is called by its place, counted from 1.

    A name that several fleets have gets its fleet's number, since a table needs distinct names.
    """
    if all(own is None for own in names):
        return None
    parts = [
        own or [str(place + 1) for place in range(end - size, end)]
        for own, size, end in zip(names, sizes, accumulate(sizes), strict=True)
    ]
    fleets_with = Counter(name for own in parts for name in set(own))
    return [
        name if fleets_with[name] == 1 else f"{name} (fleet {number})"
        for number, own in enumerate(parts, 1)
        for name in own
    ]
