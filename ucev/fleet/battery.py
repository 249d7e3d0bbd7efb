"""Each vehicle as a store with a link that draws and one that feeds back: what it can reach."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ucev.arrays import FloatArray, IntArray
from ucev.fleet.entries import regrouped, to_dense, to_sparse
from ucev.jit import kernel
from ucev.memory import require_memory
from ucev.parallel import in_order, vehicle_slices
from ucev.polymatroid.store import (
    DISCHARGE_EFFICIENCY,
    EFFICIENCY,
    FLOOR,
    HIGH,
    LOW,
    SOC_INITIAL,
    SOC_MAX,
    SOC_MIN,
    SOC_TARGET,
    TOP,
    Entries,
    Store,
    expand,
    loss_term,
)
from ucev.polymatroid.tighten import tighten

ROUNDING = 1e-12  # relative; a vehicle that is short by less has only met rounding error
_USUAL_SUM = 10.0  # kW times steps: a sum near 0 keeps the rounding of terms of about this size
DENSE_BYTES = 40  # of a vehicle and step in dense form: four bounds, and one array to work in


def column(store: Store, term: int) -> FloatArray:
    """One of the `losses`, shaped to scale an (N, T) array."""
    return store.losses[:, term, None]


def round_trip(store: Store) -> FloatArray:
    return column(store, EFFICIENCY) * column(store, DISCHARGE_EFFICIENCY)


def drive(store: Store) -> FloatArray:
    """The (N, T) kWh driven."""
    return to_dense(store.trips, (store.vehicles, store.steps))


def used(store: Store) -> FloatArray:
    """The (N, T) kWh driven so far, less the initial charge."""
    return drive(store).cumsum(axis=1) - store.battery[:, SOC_INITIAL, None]


def as_dense(store: Store) -> Store:
    """The same vehicles in dense form."""
    if not store.compact:
        return store
    vehicles, steps = store.vehicles, store.steps
    require_memory(DENSE_BYTES * vehicles * steps, f"Expanding {vehicles:,} compact profiles")
    dense = np.empty((vehicles, 4, steps))
    _expand_all(store, dense)
    dense[:, FLOOR], dense[:, TOP] = store.battery[:, [SOC_MIN]], store.battery[:, [SOC_MAX]]
    dense[:, FLOOR, -1] = store.battery[:, [SOC_MIN, SOC_TARGET]].max(axis=1)
    none = np.empty((0, 0))
    return store._replace(
        dense=dense, plug=store.plug[:0].copy(), charge=none, discharge=none, fixed=Entries.none()
    )


def bound(store: Store, kind: int) -> FloatArray:
    """One of the four (N, T) bounds as given: kW, or cumulative kWh at the socket."""
    if store.compact:
        vehicles, steps = store.vehicles, store.steps
        require_memory(8 * vehicles * steps, f"Expanding {vehicles:,} compact profiles")
        out = np.empty((vehicles, steps))
        _expand_one_kind(
            store, kind, store.step_hours if kind >= FLOOR else 1.0, store.scratch(), out
        )
        return out
    if kind < FLOOR or is_plain(store):
        return store.dense[:, kind]
    return (store.dense[:, kind] + used(store)) / column(store, EFFICIENCY)


def is_plain(store: Store) -> bool:
    """Whether the vehicles are bounds alone, with no battery terms behind them."""
    lossless = (store.losses[:, [EFFICIENCY, DISCHARGE_EFFICIENCY]] == 1).all()
    at_rest = not (len(store.trips.step) or store.battery[:, SOC_INITIAL].any())
    return bool(not store.compact and lossless and at_rest)


def gain(net_kw: FloatArray, trip: FloatArray) -> FloatArray:
    """What a net power adds to the cumulative sum, at this round trip."""
    return np.where(net_kw < 0, net_kw / trip, net_kw)


def state_of_charge(store: Store, schedules: FloatArray, simultaneous: Any = None) -> FloatArray:
    """The kWh in each battery at the end of each of the schedules' steps, from the first on."""
    steps, trip = schedules.shape[1], round_trip(store)
    require_memory(24 * schedules.size, f"The charge of {store.vehicles:,} batteries")
    change = gain(schedules, trip)
    if simultaneous is not None:
        change += csr_array(simultaneous).toarray() * (1 - 1 / trip)
    change *= store.step_hours * column(store, EFFICIENCY)
    change -= to_sparse(store.trips, (store.vehicles, store.steps))[:, :steps].toarray()
    change[:, :1] += store.battery[:, SOC_INITIAL, None]
    return change.cumsum(axis=1, out=change)


def tight_terms(store: Store) -> FloatArray:
    """The dense form's (N, 4, T) terms, each as tight as some schedule of the horizon makes it.

    A vehicle that can lose energy by drawing and feeding at once keeps the powers as given.
    """
    vehicles, steps = store.vehicles, store.steps
    require_memory(56 * vehicles * steps, f"Tightening {vehicles:,} profiles")
    tight = np.empty((vehicles, 4, steps))
    _tighten_all(store, store.scratch(), tight)
    tight[:, FLOOR:] *= store.step_hours * column(store, EFFICIENCY)[:, None]
    tight[:, FLOOR:] -= used(store)[:, None]
    return tight


def charge_limits(store: Store, ends: IntArray) -> tuple[FloatArray, FloatArray]:
    """The least and most (N, K) kWh in each battery after `ends` steps, over all its schedules."""
    limits = np.empty((2, store.vehicles, len(ends)))
    _tight_sums(store, ends, store.scratch(), limits)
    limits *= store.step_hours * column(store, EFFICIENCY)
    driven = regrouped(store.trips, (store.vehicles, store.steps), ends).toarray().cumsum(axis=1)
    limits -= driven - store.battery[:, SOC_INITIAL, None]
    if store.compact:
        given = store.battery[:, [SOC_MIN]], store.battery[:, [SOC_MAX]]
    else:
        given = store.dense[:, FLOOR, ends - 1], store.dense[:, TOP, ends - 1]
    limits.clip(*given, out=limits)  # which only undoes rounding
    return limits.min(axis=0), limits[1]


def absorb_rounding(store: Store) -> Store:
    """Widen, in place, the limits of each battery by as much as it would miss them.

    For vehicles that are possible but for rounding: a year's sums have fewer digits to spare than
    those of a window cut from it.
    """
    miss = np.empty(store.vehicles)
    _misses(store, store.scratch(), miss)
    miss *= store.step_hours * store.losses[:, EFFICIENCY]
    rows = np.flatnonzero(miss)
    if store.compact:
        for term, outwards in ((SOC_MIN, -1), (SOC_TARGET, -1), (SOC_MAX, 1)):
            store.battery[rows, term] += outwards * miss[rows]
    else:
        store.dense[rows, FLOOR:] += miss[rows, None, None] * [[-1], [1]]
    return store


def first_impossible(store: Store) -> tuple[int, int, float, float] | None:
    """The first (vehicle, step, cumulative kWh asked, nearest kWh reached) with no schedule."""

    def search(rows: slice) -> tuple[int, int, float, float]:
        return _first_impossible(store, rows.start, rows.stop, store.scratch())

    parts = vehicle_slices(store.vehicles, store.steps)
    for n, t, asked, reached in in_order(search, parts, "Checking the vehicles"):
        if n >= 0:
            return n, t, asked * store.step_hours, reached * store.step_hours
    return None


@kernel
def _expand_all(store: Store, out: FloatArray) -> None:
    for n in range(len(out)):
        expand(store, n, out[n])


@kernel
def _expand_one_kind(
    store: Store, kind: int, factor: float, bounds: FloatArray, out: FloatArray
) -> None:
    for n in range(len(out)):
        expand(store, n, bounds)
        for t in range(out.shape[1]):
            out[n, t] = bounds[kind, t] * factor


@kernel
def _expand_gains(store: Store, n: int, bounds: FloatArray) -> None:
    """As `expand`, but LOW and HIGH bound what a step adds to the cumulative sum."""
    expand(store, n, bounds)
    trip = loss_term(store, n, EFFICIENCY) * loss_term(store, n, DISCHARGE_EFFICIENCY)
    if trip < 1:
        factor = 1 / trip
        for kind in (LOW, HIGH):
            row = bounds[kind]
            for t in range(len(row)):
                row[t] *= factor if row[t] < 0 else 1.0


@kernel
def _first_impossible(
    store: Store, first: int, last: int, bounds: FloatArray
) -> tuple[int, int, float, float]:
    for n in range(first, last):
        _expand_gains(store, n, bounds)
        least = most = 0.0
        for t in range(bounds.shape[1]):
            least, most = least + bounds[LOW, t], most + bounds[HIGH, t]
            floor, top = bounds[FLOOR, t], bounds[TOP, t]
            if floor > most and floor > most + ROUNDING * (_USUAL_SUM + abs(most)):
                return n, t, floor, most
            if top < least and top < least - ROUNDING * (_USUAL_SUM + abs(least)):
                return n, t, top, least
            least, most = max(least, floor), min(most, top)
    return -1, 0, 0.0, 0.0


@kernel
def _misses(store: Store, bounds: FloatArray, out: FloatArray) -> None:
    for n in range(len(out)):
        _expand_gains(store, n, bounds)
        least = most = miss = 0.0
        for t in range(bounds.shape[1]):
            least = max(least + bounds[LOW, t], bounds[FLOOR, t])
            most = min(most + bounds[HIGH, t], bounds[TOP, t])
            miss = max(miss, least - most)
        out[n] = miss


@kernel
def _tight_sums(store: Store, ends: IntArray, bounds: FloatArray, out: FloatArray) -> None:
    for n in range(out.shape[1]):
        _expand_gains(store, n, bounds)
        tighten(bounds)
        for k in range(len(ends)):
            out[0, n, k], out[1, n, k] = bounds[FLOOR, ends[k] - 1], bounds[TOP, ends[k] - 1]


@kernel
def _tighten_all(store: Store, given: FloatArray, out: FloatArray) -> None:
    for n in range(len(out)):
        _expand_gains(store, n, out[n])
        tighten(out[n])
        if loss_term(store, n, EFFICIENCY) * loss_term(store, n, DISCHARGE_EFFICIENCY) < 1:
            expand(store, n, given)
            for t in range(out.shape[2]):
                if given[LOW, t] < 0:
                    out[n, LOW, t], out[n, HIGH, t] = given[LOW, t], given[HIGH, t]
