"""The columns of a model to which fleets are attached."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ucev.arrays import IntArray
from ucev.errors import InputError
from ucev.fleet.fleet import Fleet
from ucev.solver.program import Program


def checked_columns(
    program: Program, fleets: Mapping[str, tuple[ArrayLike, Fleet]]
) -> dict[str, IntArray]:
    """Each fleet's columns as indices, or an error that says what is wrong with them."""
    example = '{"france": (columns, fleet)}'
    if not isinstance(fleets, Mapping):
        raise InputError(f"fleets must name each fleet and its columns, as in {example}.")
    checked: dict[str, IntArray] = {}
    taken = np.zeros(program.columns, bool)
    for name, pair in fleets.items():
        if not (isinstance(pair, tuple | list) and len(pair) == 2 and isinstance(pair[1], Fleet)):
            raise InputError(f'Fleet "{name}" must be given as (columns, fleet), as in {example}.')
        columns, steps = _indices(name, pair[0]), pair[1].steps
        if columns.shape != (steps,):
            raise InputError(
                f'Fleet "{name}" has {steps} steps, but its columns have shape {columns.shape}. '
                "Give one column for each step."
            )
        outside = (columns < 0) | (columns >= program.columns)
        repeated = np.ones(steps, bool)
        if not outside.any():
            first = np.unique(columns, return_index=True)[1]
            repeated[first] = taken[columns[first]]
            taken[columns] = True
        for faulty, fault in (
            (outside, f"the model has {program.columns}"),
            (repeated, "that column serves another step or fleet"),
        ):
            if faulty.any():
                step = int(faulty.argmax())
                raise InputError(
                    f'Fleet "{name}" names column {columns[step]} for step {step + 1}, but '
                    f"{fault}. Give each step a column of its own, counted from 0."
                )
        checked[name] = columns
    return checked


def _indices(name: str, columns: Any) -> IntArray:
    """Whole numbers, or highspy's variables, which carry theirs as `index`."""
    try:
        found = np.array([getattr(column, "index", column) for column in columns])
        if found.dtype.kind in "iu" or not found.size:
            return found.astype(np.int64)
    except (TypeError, ValueError):
        pass
    raise InputError(f'The columns of fleet "{name}" must be indices or highspy variables.')
