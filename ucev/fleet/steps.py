"""The same vehicles on other steps: a window of them, longer ones or shorter ones."""

from math import isclose

import numpy as np
from scipy import sparse

from ucev.arrays import FloatArray, IntArray
from ucev.errors import InputError
from ucev.fleet import battery
from ucev.fleet.entries import regrouped, to_entries, to_sparse
from ucev.memory import require_memory
from ucev.parallel import in_order, vehicle_slices
from ucev.polymatroid.store import (
    FLOOR,
    HIGH,
    LOW,
    SOC_INITIAL,
    SOC_MIN,
    SOC_TARGET,
    TOP,
    Entries,
    Store,
    dense_store,
    select,
)


def cut_window(
    store: Store, start: int, stop: int, initial: FloatArray, least: FloatArray, most: FloatArray
) -> Store:
    """The steps from `start` to before `stop`, with these (N,) kWh at first and limits at last."""

    def within(entries: Entries) -> Entries:
        return to_entries(to_sparse(entries, (store.vehicles, store.steps))[:, start:stop])

    window = store._replace(
        dense=store.dense[:, :, start:stop].copy(),
        plug=store.plug[:, start:stop].copy(),
        fixed=within(store.fixed),
        trips=within(store.trips),
        battery=store.battery.copy(),
    )
    window.battery[:, SOC_INITIAL] = initial
    if stop < store.steps and store.compact:
        window.battery[:, SOC_TARGET] = least  # no later step can be too full for such a vehicle
    elif stop < store.steps:
        window.dense[:, FLOOR, -1], window.dense[:, TOP, -1] = least, most
    return battery.absorb_rounding(window)


def resample(store: Store, step_hours: float) -> Store:
    """On steps that are a whole multiple, or a whole fraction, of the present ones."""
    ratio = max(step_hours / store.step_hours, store.step_hours / step_hours)
    if not isclose(ratio, times := round(ratio)):
        raise InputError(
            f"Steps of {store.step_hours:g} h cannot become steps of {step_hours:g} h. Choose a "
            "step_hours that divides them, or a whole multiple."
        )
    if times == 1:
        return store
    if step_hours < store.step_hours:
        return _split_steps(store, times, step_hours)
    if store.steps % times:
        raise InputError(
            f"The fleet's {store.steps} steps of {store.step_hours:g} h make no whole number of "
            f"steps of {step_hours:g} h. Cut it to length with Fleet.window first."
        )
    return merge_steps(store, np.arange(times, store.steps + 1, times), step_hours)


def merge_steps(store: Store, ends: IntArray, step_hours: float) -> Store:
    """A step for each group of steps, which ends before the index in `ends`; the last is T.

    Groups may differ in length. Whatever its length, a group's energy is the new step's power
    times `step_hours`. The batteries' limits are tightened first, so that none within a group is
    lost. What a vehicle loses by both drawing and feeding back within one group is not seen.
    """
    vehicles, groups = store.vehicles, len(ends)
    require_memory(battery.DENSE_BYTES * vehicles * groups, f"Resampling {vehicles:,} profiles")
    dense, firsts = np.empty((vehicles, 4, groups)), np.append(0, ends[:-1])

    def merge(rows: slice) -> None:
        part = select(store, np.arange(rows.start, rows.stop))
        trip = battery.round_trip(part)
        for kind in (LOW, HIGH):
            gain = np.add.reduceat(battery.gain(battery.bound(part, kind), trip), firsts, axis=1)
            gain *= store.step_hours / step_hours
            dense[rows, kind] = np.where(gain < 0, gain * trip, gain)
        dense[rows, FLOOR], dense[rows, TOP] = battery.charge_limits(part, ends)

    list(in_order(merge, vehicle_slices(vehicles, store.steps), "Resampling the vehicles"))
    trips = to_entries(regrouped(store.trips, (vehicles, store.steps), ends))
    merged = dense_store(dense, step_hours)._replace(
        trips=trips, battery=store.battery, losses=store.losses
    )
    return battery.absorb_rounding(merged)


def _split_steps(store: Store, times: int, step_hours: float) -> Store:
    """Powers hold, and trips are spread evenly, over the parts of a step."""
    if (store.battery[:, SOC_INITIAL] < store.battery[:, SOC_MIN]).any():
        store = battery.as_dense(store)  # the reserve holds only from the first whole step's end
    shape = store.vehicles, store.steps
    size = times * (store.dense.nbytes + store.plug.nbytes + 24 * len(store.trips.step))
    require_memory(size, f"Resampling {store.vehicles:,} profiles")

    def spread(entries: Entries, share: float) -> Entries:
        parts = np.full((1, times), share)
        return to_entries(sparse.kron(to_sparse(entries, shape), parts, format="csr"))

    dense = store.dense.repeat(times, axis=2)
    if not store.compact:
        for kind, wider in ((FLOOR, np.minimum), (TOP, np.maximum)):
            given = store.dense[:, kind]
            before = np.column_stack([store.battery[:, SOC_INITIAL], given[:, :-1]])
            for part in range(times - 1):
                dense[:, kind, part::times] = wider(before, given)
    return store._replace(
        dense=dense,
        plug=store.plug.repeat(times, axis=1),
        fixed=spread(store.fixed, 1.0),
        trips=spread(store.trips, 1 / times),
        step_hours=step_hours,
    )
