"""Checks on a fleet's terms, with errors that name the vehicle, the step and the amount."""

import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ucev.arrays import BoolArray, FloatArray
from ucev.errors import InputError
from ucev.fleet.battery import first_impossible
from ucev.polymatroid.store import Store

_TIME_TITLE = re.compile(r"t|(time[ _]?)?steps?|snapshots?|hours?|(date)?time(stamp)?|date|period")
_TIME_TYPES = ("datetime64", "datetime", "date", "time", "period", "timedelta64", "timedelta")
_TIME_TEXT = re.compile(r"\d{4}-\d\d-\d\d|(\d+[-./]\d+[-./]\d+[ T])?\d\d?:\d\d([:+Z ].*)?")


def numbers(name: str, values: ArrayLike) -> FloatArray:
    try:
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a rectangular array of numbers ({error}).") from None


def _first_axis(values: Any) -> tuple[Any, Any]:
    """Its title and its labels, each None if it has none."""
    if hasattr(values, "dims") and len(values.dims):  # xarray
        return values.dims[0], values.indexes.get(values.dims[0])
    return None, (values.index if hasattr(values, "iloc") else None)


def refuse_time_as_rows(name: str, values: Any) -> None:
    """A labelled table or series whose first axis is time must not be taken for one of vehicles."""
    title, labels = _first_axis(values)
    levels = [] if labels is None else [labels.get_level_values(k) for k in range(labels.nlevels)]
    titles = [title, *(level.name for level in levels)]
    if any(_TIME_TITLE.fullmatch(str(each).lower()) for each in titles) or any(
        map(_are_times, levels)
    ):
        remedy = f"Transpose it, as in {name}.T" if values.ndim > 1 else "Give one value a vehicle"
        raise InputError(
            f"{name} has a row for each time, but a fleet's rows are its vehicles. {remedy}. If "
            f"the rows really are vehicles, give {name}.to_numpy()."
        )


def warn_of_other_orders(terms: Mapping[str, Any], names: Sequence[str] | None) -> None:
    """Terms are taken by position, but a user of pandas expects its labels to be matched."""
    distinct: dict[str, Any] = {}
    for name, values in terms.items():
        labels = _first_axis(values)[1]
        if labels is not None and not any(map(labels.equals, distinct.values())):
            distinct[name] = labels
    if len(distinct) + (names is not None) < 2:
        return
    orders = {} if names is None else {"names": tuple(names)}
    orders |= {name: tuple(map(str, labels)) for name, labels in distinct.items()}
    for (one, first), (other, second) in combinations(orders.items(), 2):
        if first != second and set(first) == set(second):
            warnings.warn(
                f"{other} lists the vehicles in another order than {one}, and terms are matched "
                f"by position, not by label. Put them in one order, as with {other}.loc[...].",
                stacklevel=4,
            )
            return


def _are_times(labels: Any) -> bool:
    if labels.inferred_type == "string":
        return all(_TIME_TEXT.fullmatch(label) for label in labels[:3])
    return labels.inferred_type in _TIME_TYPES


def amount(value: float) -> str:
    """One or two decimals, or as many as it takes to show that the value is not zero."""
    return f"{value:.2f}".removesuffix("0") if abs(value) >= 0.1 or value == 0 else f"{value:.2g}"


def positive_hours(step_hours: float) -> float:
    hours = numbers("step_hours", step_hours)
    if hours.ndim or not 0 < hours < np.inf:
        raise InputError(f"step_hours is {step_hours}; give one number above zero.")
    return float(hours)


@dataclass(frozen=True)
class Checker:
    """Checks for the terms of one fleet. Messages count vehicles and steps from 1."""

    vehicles: int
    steps: int
    names: Sequence[str] | None

    def __post_init__(self) -> None:
        if not self.vehicles or not self.steps:
            raise InputError(
                f"The fleet has {self.vehicles} vehicles and {self.steps} steps; it needs at least "
                "one of each. For no vehicles, give a profile a count of 0."
            )
        if self.names is not None and len(self.names) != self.vehicles:
            raise InputError(f"names has {len(self.names)} entries for {self.vehicles} vehicles.")

    def vehicle(self, n: int) -> str:
        if self.names is None:
            return f"vehicle {n + 1} (index {n})"
        return f'vehicle "{self.names[n]}"'

    def refuse(self, wrong: BoolArray, problem: str, *values: FloatArray) -> None:
        """Raise at the first entry of the (N,) or (N, T) mask; `values` fill in `problem`."""
        if wrong.any():
            at = np.unravel_index(wrong.argmax(), wrong.shape)
            step = f" at step {at[1] + 1}" if len(at) > 1 else ""
            shown = (f"{array[at]:.10g}" for array in values)
            raise InputError(f"{self.vehicle(int(at[0]))}{step}: {problem.format(*shown)}")

    def each_vehicle(self, name: str, values: ArrayLike) -> FloatArray:
        """A finite (N,) array, from one number or one for each vehicle."""
        refuse_time_as_rows(name, values)
        array = numbers(name, values)
        if array.shape == (self.vehicles, 1):
            array = array[:, 0]
        return self._spread(name, array, (self.vehicles,), infinite=False)

    def each_step(self, name: str, values: ArrayLike, *, infinite: bool = False) -> FloatArray:
        """An (N, T) array, from one number or an array of shape (N, 1), (T,) or (N, T)."""
        return self._spread(name, numbers(name, values), (self.vehicles, self.steps), infinite)

    def _spread(
        self, name: str, array: FloatArray, shape: tuple[int, ...], infinite: bool
    ) -> FloatArray:
        try:
            spread = np.broadcast_to(array, shape)
        except ValueError:
            hint = " Give one value for each vehicle as a column, shape (N, 1)." * (len(shape) > 1)
            raise InputError(
                f"{name} has shape {array.shape}, but the fleet has {self.vehicles} vehicles and "
                f"{self.steps} steps, so {shape} is expected.{hint}"
            ) from None
        wrong = np.isnan(spread) if infinite else ~np.isfinite(spread)
        self.refuse(wrong, f"{name} is {{}}. Give a number.", spread)
        return spread

    def not_negative(self, name: str, values: FloatArray) -> FloatArray:
        self.refuse(values < 0, f"{name} is {{}}, but cannot be negative.", values)
        return values

    def ordered(self, unit: str, **pair: FloatArray) -> None:
        """The first of two named arrays must not exceed the second, beyond rounding."""
        (lower, low), (upper, high) = pair.items()
        wrong = low > high
        if wrong.any():
            wrong &= ~np.isclose(low, high, rtol=1e-13, atol=1e-12)
            problem = f"{lower} is {{}} {unit}, above its {upper} of {{}} {unit}. Mend one of them."
            self.refuse(wrong, problem, low, high)

    def count(self, count: ArrayLike | None) -> FloatArray:
        values = self.each_vehicle("count", 1.0 if count is None else count)
        return self.not_negative("count", values).copy()

    def losses(
        self, efficiency: ArrayLike, discharge_efficiency: ArrayLike | None, cost: ArrayLike
    ) -> FloatArray:
        """The three terms as columns, in one row if all vehicles share them."""
        back = efficiency if discharge_efficiency is None else discharge_efficiency
        terms = []
        for name, given in (("efficiency", efficiency), ("discharge_efficiency", back)):
            terms.append(values := self.each_vehicle(name, given))
            wrong = (values <= 0) | (values > 1)
            first = values[wrong.argmax()]
            hint = f" For {first:g}%, give {first / 100:g}." * bool(2 <= first <= 100)
            self.refuse(
                wrong, f"{name} is {{}}; give a fraction above 0 and at most 1.{hint}", values
            )
        terms.append(self.not_negative("discharge_cost", self.each_vehicle("discharge_cost", cost)))
        shared = all((values == values[0]).all() for values in terms)
        return np.column_stack([values[:1] if shared else values for values in terms])

    def possible(self, store: Store) -> None:
        """Every vehicle must have a schedule."""
        found = first_impossible(store)
        if found is None:
            return
        n, t, asked, reached = found
        if asked > reached:
            raise InputError(
                f"{self.vehicle(n)} needs {amount(asked)} kWh by step {t + 1} but can draw "
                f"{amount(reached)} kWh ({amount(asked - reached)} kWh short). Lengthen its "
                "plug-in time, raise its charging power or battery size, or lower what it needs."
            )
        raise InputError(
            f"{self.vehicle(n)} has room for {amount(asked)} kWh by step {t + 1} but must draw "
            f"{amount(reached)} kWh ({amount(reached - asked)} kWh too much). Lower its minimum "
            "power or what it needs earlier, or raise its battery size."
        )
