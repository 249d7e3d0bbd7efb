"""A fleet as named plain arrays, and back without loss. Files rely on these names."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ucev.errors import InputError
from ucev.fleet import terms
from ucev.fleet.battery import is_plain
from ucev.fleet.calendar import Calendar
from ucev.fleet.checks import positive_hours
from ucev.fleet.fleet import Fleet, calendar_of, fleet_of, store_of
from ucev.fleet.terms import BATTERY, BOUNDS, LOSSES
from ucev.polymatroid.store import LOSSLESS, SOC_INITIAL, Entries, Store

Arrays = dict[str, NDArray[Any]]
_EACH_STEP = ("power_min", "power_max", "soc_min", "soc_max")
_TRIPS = ("trip_start", "trip_step", "trip_kwh")
_FIXED = ("fixed_start", "fixed_step", "fixed_kw")


def to_arrays(fleet: Fleet) -> Arrays:
    store, calendar = store_of(fleet), calendar_of(fleet)
    arrays: Arrays = {"count": fleet.count, "step_hours": np.array(fleet.step_hours)}
    if fleet.names is not None:
        arrays["names"] = np.array(fleet.names, dtype=str)
    if calendar.start is not None:
        arrays["start"] = np.array(calendar.text())
    elif calendar.weekday is not None:
        arrays["week_start"] = np.array([calendar.weekday, calendar.hour])
    lossy = bool((store.losses != LOSSLESS).any())
    if lossy:
        arrays["losses"] = store.losses
    elif is_plain(store):
        return arrays | {name: store.dense[:, kind] for kind, name in enumerate(BOUNDS)}
    arrays |= _entries(_TRIPS, store.trips, len(fleet))
    if not store.compact:
        arrays["soc_initial"] = store.battery[:, SOC_INITIAL]
        return arrays | {name: store.dense[:, kind] for kind, name in enumerate(_EACH_STEP)}
    if len(store.fixed.step):
        arrays |= _entries(_FIXED, store.fixed, len(fleet))
    arrays |= {name: store.battery[:, column] for column, name in enumerate(BATTERY)}
    return arrays | {"plug": store.plug, "charge_kw": store.charge, "discharge_kw": store.discharge}


def _entries(names: tuple[str, str, str], entries: Entries, vehicles: int) -> Arrays:
    start = entries.start if len(entries.step) else np.zeros(vehicles + 1, np.int64)
    return dict(zip(names, (start, entries.step, entries.value), strict=True))


def from_arrays(arrays: Mapping[str, Any]) -> Fleet:
    """The fleet that `to_arrays` described, checked like any other."""
    try:
        names = arrays["names"].tolist() if "names" in arrays else None
        store = _store(arrays, positive_hours(arrays["step_hours"]), names)
        return fleet_of(store, arrays["count"], names, _calendar(arrays))
    except KeyError as error:
        raise InputError(f"The stored fleet lacks the array {error}.") from None
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"The stored fleet's arrays do not fit together ({error}).") from None


def _calendar(arrays: Mapping[str, Any]) -> Calendar:
    if "start" in arrays:
        return Calendar.from_text(arrays["start"].item())
    if "week_start" in arrays:
        return Calendar.weekly(*arrays["week_start"].tolist())
    return Calendar()


def _store(arrays: Mapping[str, Any], hours: float, names: list[str] | None) -> Store:
    if not arrays.keys() & {"plug", "soc_initial", "losses"}:
        return terms.from_bounds([arrays[name] for name in BOUNDS], hours, names)
    losses = dict(zip(LOSSES, np.transpose(arrays.get("losses", LOSSLESS)), strict=True))
    if "plug" not in arrays:
        each_step = {name: arrays[name] for name in _EACH_STEP}
        each_step["drive"] = _sparse(arrays, _TRIPS, arrays["power_max"].shape).toarray()
        each_vehicle = {"soc_initial": arrays["soc_initial"], "v2g": False, **losses}
        return terms.from_battery(each_step, each_vehicle, hours, names, carried=True)
    given = {name: arrays[name] for name in ("plug", "charge_kw", "discharge_kw", *BATTERY)}
    given["drive"] = _sparse(arrays, _TRIPS, given["plug"].shape)
    if arrays.keys() & set(_FIXED):
        given["fixed_kw"] = _sparse(arrays, _FIXED, given["plug"].shape)
    return terms.from_compact(given | losses, hours, names)


def _sparse(
    arrays: Mapping[str, Any], names: tuple[str, str, str], shape: tuple[int, int]
) -> csr_array:
    start, step, value = (arrays[name] for name in names)
    if start.dtype.kind == "i" and 0 <= start.min() <= start.max() < 2**31:
        start = start.astype(np.int32)  # else scipy would widen the steps, which copies them
    matrix = csr_array((value, step, start), shape=shape)
    matrix.check_format(full_check=True)
    return matrix
