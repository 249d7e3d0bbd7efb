"""The three ways to describe vehicles, each checked and turned into a `Store`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from ucev.errors import InputError
from ucev.fleet import battery
from ucev.fleet.checks import Checker, numbers, refuse_time_as_rows, warn_of_other_orders
from ucev.fleet.entries import to_entries
from ucev.memory import require_memory
from ucev.polymatroid.store import (
    FLOOR,
    HIGH,
    LOW,
    SOC_INITIAL,
    TOP,
    Entries,
    Store,
    dense_store,
)

Names = Sequence[str] | None
BOUNDS = ("power_min", "power_max", "energy_min", "energy_max")
BATTERY = ("soc_min", "soc_max", "soc_initial", "soc_target")
LOSSES = ("efficiency", "discharge_efficiency", "discharge_cost")
_MOST_CHARGERS = 255  # `plug` has a byte for each step
NO_BOUND = 1e9  # kW or kWh from which a bound stands for "none"


def _tables(terms: dict[str, Any]) -> dict[str, Any]:
    return {name: values for name, values in terms.items() if getattr(values, "ndim", 0) == 2}


def _refuse_tables_by_time(terms: dict[str, Any]) -> None:
    for name, values in _tables(terms).items():
        refuse_time_as_rows(name, values)


def _checker(names: Names, each_step: dict[str, Any], each_vehicle: Sequence[Any] = ()) -> Checker:
    """Find N and T from the terms' shapes. A 1-D term of `each_step` runs over the steps."""
    _refuse_tables_by_time(each_step)
    shapes = {name: numbers(name, values).shape for name, values in each_step.items()}
    if not any(shapes.values()) or any(len(shape) > 2 for shape in shapes.values()):
        found = ", ".join(f"{name} {shape}" for name, shape in shapes.items())
        raise InputError(f"A fleet's arrays have shape (vehicles, steps), but these are: {found}.")
    rows = [shape[0] for shape in shapes.values() if len(shape) == 2]
    rows += [np.size(values) for values in each_vehicle]
    columns = [shape[-1] for shape in shapes.values() if shape]
    vehicles, steps = (next((size for size in sizes if size != 1), 1) for sizes in (rows, columns))
    check = Checker(vehicles, steps, names)
    size = battery.DENSE_BYTES * vehicles * steps
    require_memory(size, f"A fleet of {vehicles:,} profiles and {steps} steps")
    return check


def from_bounds(bounds: Sequence[ArrayLike], hours: float, names: Names) -> Store:
    terms = dict(zip(BOUNDS, bounds, strict=True))
    check = _checker(names, terms)
    warn_of_other_orders(_tables(terms), names)
    dense = np.empty((check.vehicles, 4, check.steps))
    for kind, (name, values) in enumerate(terms.items()):
        dense[:, kind] = array = check.each_step(name, values, infinite=True)
        never = np.inf if kind in (LOW, FLOOR) else -np.inf
        check.refuse(array == never, f"{name} is {never}, which nothing can meet.")
    check.ordered("kW", power_min=dense[:, LOW], power_max=dense[:, HIGH])
    check.ordered("kWh", energy_min=dense[:, FLOOR], energy_max=dense[:, TOP])
    return _possible(dense_store(dense, hours), check)


def _possible(store: Store, check: Checker) -> Store:
    """The dense store, if every vehicle has a schedule, with what is attained for "no bound"."""
    check.possible(store)
    dense = store.dense
    if max(dense.max(), -dense.min()) >= NO_BOUND:  # which would swamp the others' digits
        tight = battery.tight_terms(store)
        unbounded = np.asarray(np.isinf(tight).any(axis=1))
        check.refuse(unbounded, "its power is unbounded. Give a finite bound.")
        np.copyto(dense, tight, where=np.abs(dense) >= NO_BOUND)
    return store


def _given(terms: dict[str, Any]) -> dict[str, Any]:
    optional = ("power_min", "soc_target", "discharge_efficiency")
    return {k: values for k, values in terms.items() if values is not None or k not in optional}


def from_battery(
    each_step: dict[str, Any],
    each_vehicle: dict[str, Any],
    hours: float,
    names: Names,
    carried: bool = False,
) -> Store:
    """Battery terms in dense form. None marks an absent term.

    A `carried` initial charge may come from an earlier window, and lie outside this one's limits.
    """
    each_step, each_vehicle = _given(each_step), _given(each_vehicle)
    check = _checker(names, each_step, [numbers(*term) for term in each_vehicle.items()])
    warn_of_other_orders(_tables(each_step) | each_vehicle, names)
    term = {name: check.each_step(name, values) for name, values in each_step.items()}
    term |= {name: check.each_vehicle(name, values) for name, values in each_vehicle.items()}
    high, least, most = term["power_max"], term["soc_min"].copy(), term["soc_max"]
    v2g = term["v2g"]
    check.refuse((v2g != 0) & (v2g != 1), "v2g is {}. Give True or False for each vehicle.", v2g)
    if "power_min" not in term:
        check.not_negative("power_max", high)
    elif v2g.any():
        raise InputError("Give either v2g or power_min: each sets the most a vehicle feeds back.")
    low = term["power_min"] if "power_min" in term else 0.0 - high * v2g[:, None]
    initial = term["soc_initial"]

    check.not_negative("drive", term["drive"])
    check.ordered("kW", power_min=low, power_max=high)
    check.ordered("kWh", soc_min=least, soc_max=most)
    if not carried:
        check.not_negative("soc_initial", initial)
        check.ordered("kWh", soc_initial=initial, soc_max=most.max(axis=1))
    if "soc_target" in term:
        check.ordered("kWh", soc_target=term["soc_target"], soc_max=most[:, -1])
        least[:, -1] = np.maximum(least[:, -1], term["soc_target"])
    losses = check.losses(
        term["efficiency"], term.get("discharge_efficiency"), term["discharge_cost"]
    )
    dense = np.empty((check.vehicles, 4, check.steps))
    for kind, values in enumerate((low, high, least, most)):
        dense[:, kind] = values
    store = dense_store(dense, hours)._replace(trips=to_entries(term["drive"]), losses=losses)
    store.battery[:, SOC_INITIAL] = initial
    return _possible(store, check)


def from_compact(terms: dict[str, Any], hours: float, names: Names) -> Store:
    """`Fleet.compact`'s terms, and optionally `fixed_kw`: sparse, for unsteered vehicles."""
    _refuse_tables_by_time(terms)
    try:
        plug = np.asarray(terms["plug"])
    except ValueError:
        raise InputError("plug must be a rectangular array of shape (vehicles, steps).") from None
    if plug.ndim != 2 or plug.dtype.kind not in "bui":
        raise InputError(
            f"plug is a {plug.dtype} array of shape {plug.shape}; give whole numbers or booleans "
            "of shape (vehicles, steps)."
        )
    check = Checker(plug.shape[0], plug.shape[1], names)
    warn_of_other_orders(terms, names)
    powers = []
    for name in ("charge_kw", "discharge_kw"):
        array = numbers(name, terms[name])
        columns = array.T if array.ndim == 2 and array.size else [array]
        columns = [check.not_negative(name, check.each_vehicle(name, kw)) for kw in columns]
        powers.append(np.column_stack(columns))
    chargers = max(array.shape[1] for array in powers)
    if chargers > _MOST_CHARGERS or any(array.shape[1] not in (1, chargers) for array in powers):
        raise InputError(
            f"charge_kw and discharge_kw need the same chargers, and at most {_MOST_CHARGERS}."
        )
    charge, discharge = (np.repeat(kw, chargers // kw.shape[1], axis=1) for kw in powers)
    if plug.min() < 0 or plug.max() > chargers:
        problem = f"plug is {{}}, but the chargers are numbered 1 to {chargers} (0 is unplugged)."
        check.refuse((plug < 0) | (plug > chargers), problem, plug)

    soc = {name: check.each_vehicle(name, terms[name]) for name in BATTERY}
    check.not_negative("soc_initial", soc["soc_initial"])
    for name in ("soc_min", "soc_initial", "soc_target"):
        check.ordered("kWh", **{name: soc[name], "soc_max": soc["soc_max"]})
    store = Store(
        dense=np.empty((0, 4, check.steps)),
        plug=np.require(plug, np.uint8, ["C", "W"]),
        charge=np.ascontiguousarray(charge),
        discharge=np.ascontiguousarray(discharge),
        fixed=_sparse("fixed_kw", terms, check) if "fixed_kw" in terms else Entries.none(),
        trips=_sparse("drive", terms, check),
        battery=np.ascontiguousarray(np.column_stack(list(soc.values()))),
        losses=check.losses(*(terms[name] for name in LOSSES)),
        step_hours=hours,
    )
    if len(store.fixed.step):
        both = (np.diff(store.fixed.start) > 0) & plug.any(axis=1)
        check.refuse(both, "it has a fixed power, and is also plugged in to be steered.")
    check.possible(store)
    return store


def _sparse(name: str, terms: dict[str, Any], check: Checker) -> Entries:
    try:
        matrix = csr_array(terms[name], dtype=np.float64)
        matrix.check_format(full_check=True)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a sparse or dense array of numbers ({error}).") from None
    if matrix.shape != (shape := (check.vehicles, check.steps)):
        raise InputError(f"{name} has shape {matrix.shape}, but plug has {shape}.")
    if matrix.nnz and not (matrix.data.min() >= 0 and matrix.data.max() < np.inf):
        wrong = np.argmax(~(matrix.data >= 0) | np.isinf(matrix.data))
        n = int(np.searchsorted(matrix.indptr, wrong, side="right")) - 1
        raise InputError(
            f"{check.vehicle(n)} at step {matrix.indices[wrong] + 1}: {name} is "
            f"{matrix.data[wrong]}. Give a number of at least 0."
        )
    return to_entries(matrix)
