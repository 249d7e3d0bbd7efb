"""Numeric fields of a system's parts: each declares its range, and one check serves them all."""

from dataclasses import MISSING, Field, dataclass, field, fields
from math import inf
from typing import Any, TypeAlias

import numpy as np

from ucev.arrays import FloatArray
from ucev.errors import InputError

Series: TypeAlias = Any  # one number, or one for each step; kept as a float or a (T,) array
LARGEST = 1e12  # beyond this, the solver's tolerances mean nothing
INSTANT = 1e-9  # hours; so that rounding puts no time on the wrong side of a step's edge
ROUNDING_MW = 1e-9  # powers this near count as equal


def number(
    default: Any = MISSING, *, least: float = 0.0, most: float = inf, series: bool = False
) -> Any:
    """A field within [least, most]. It may be None or infinite only if its default is."""
    return field(default=default, metadata={"least": least, "most": most, "series": series})


def as_floats(value: Any) -> FloatArray | None:
    """A copy of `value` as floats, or None if it is not a regular array of numbers."""
    try:
        array = np.asarray(value)
    except (TypeError, ValueError):
        return None
    if isinstance(value, list | tuple) and bool in map(type, np.array(value, object).flat):
        return None  # NumPy would take true for 1
    return array.astype(np.float64) if array.dtype.kind in "iuf" else None


@dataclass(frozen=True, eq=False)
class Part:
    """Something with a name, whose `number` fields are checked and stored as floats."""

    name: str

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"A {type(self).__name__} needs text as its name, not {self.name!r}.")
        for spec in fields(self):
            value = getattr(self, spec.name)
            if spec.metadata and not (value is None and spec.default is None):
                self._store(spec.name, self._checked(spec, value))
            elif spec.type is str and not isinstance(value, str):
                raise self.error(f"{spec.name} must be text, not {value!r}. Put it in quotes.")

    def error(self, fault: str) -> InputError:
        return InputError(f'{type(self).__name__} "{self.name}": {fault}')

    def series(self) -> dict[str, FloatArray]:
        """The fields that hold a value for each step."""
        return {key: value for key, value in vars(self).items() if isinstance(value, np.ndarray)}

    def _store(self, key: str, value: Any) -> None:
        object.__setattr__(self, key, value)

    def _checked(self, spec: Field[Any], value: Any) -> Series:
        array = as_floats(value)
        if array is None or array.size == 0 or array.ndim > spec.metadata["series"]:
            wanted = "a number or a list of numbers" if spec.metadata["series"] else "one number"
            raise self.error(f"{spec.name} must be {wanted}, not {value!r:.60}.")
        least, most = max(spec.metadata["least"], -LARGEST), min(spec.metadata["most"], LARGEST)
        sound = (array >= least) & (array <= most)
        if spec.default == inf:
            sound |= array == inf
        if not sound.all():
            step = int(np.argmin(sound))
            place = f" at step {step + 1}" if array.ndim else ""
            raise self.error(
                f"{spec.name} is {array.flat[step]:g}{place}. "
                f"Give a number from {least:g} to {most:g}."
            )
        array.flags.writeable = False
        return array if array.ndim else float(array)

    def _check_order(self, lower: str, upper: str) -> None:
        low, high = getattr(self, lower), getattr(self, upper)
        if low is None or high is None or len({np.size(x) for x in (low, high) if np.ndim(x)}) > 1:
            return  # the system reports series of unequal length
        low, high = np.broadcast_arrays(low, high)
        if (low > high).any():
            step = int(np.argmax(low > high))
            place = f" at step {step + 1}" if low.ndim else ""
            raise self.error(
                f"{lower} ({low.flat[step]:g}) exceeds {upper} ({high.flat[step]:g}){place}. "
                f"Lower {lower} or raise {upper}."
            )
