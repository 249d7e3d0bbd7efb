"""`solve_linopy`: exact fleets in anyone's linopy model."""

import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from ucev.arrays import IntArray
from ucev.errors import InputError
from ucev.fleet.fleet import Fleet
from ucev.linopy.arrays import ModelArrays
from ucev.solver.coarse import Attached, solve_coarse, steps_within
from ucev.solver.engines.choice import choose_solver
from ucev.solver.model import solve_program
from ucev.solver.options import Options, check_method, takes_options
from ucev.solver.program import Program
from ucev.solver.result import Result
from ucev.solver.rolling import check_windows, solve_rolling
from ucev.solver.sense import solve_in_sense
from ucev.solver.windows import TIMELESS

if TYPE_CHECKING:
    import linopy

_EXAMPLE = '{"depot": (variable, fleet)}'


@takes_options
def solve_linopy(
    model: "linopy.Model",
    fleets: Mapping[str, tuple["linopy.Variable", Fleet]],
    method: str = "flow",
    *,
    hours: ArrayLike | Mapping[str, ArrayLike] | None = None,
    solver_name: str = "highs",
    window: int | None = None,
    overlap: int | None = None,
    **options: Unpack[Options],
) -> Result:
    """Solve a linopy model in which some variables are the power that fleets draw.

    The solution and the duals are left in the model, as `model.solve()` would leave them.

    Parameters
    ----------
    model : linopy.Model
        A linear or mixed-integer model, which is minimised or maximised.
    fleets : dict of str to (linopy.Variable, Fleet)
        Each variable has shape (S,), and is the MW that its fleet draws. It may be a selection,
        such as ``power.sel(bus="north")``, and needs no bounds.
    hours : float or array of shape (S,), or a dict of them by fleet, optional
        How long each entry of a variable lasts, if not one step of its fleet. An entry is then the
        mean power over a whole number of steps.
    solver_name : str, default "highs"
        Any solver that linopy drives. `solver_options` are then that solver's.
    window : int, optional
        Roll along the dimension of the fleets' variables in windows of this many entries. The plan
        is verified as one, and its status is "feasible". Variables that lack the dimension, such
        as capacities, take their values from one solve with pooled fleets, and keep them unless a
        window has no solution with them.
    overlap : int, optional
        The entries at the end of a window that the next one solves again. By default none.
    {options}

    Returns
    -------
    Result
        `fleet_power`, `schedules` and `prices` are at each fleet's own steps.

    Raises
    ------
    InputError
        If the model is not linear or has an infinite cost, a variable does not fit its fleet, or
        the solver or one of its options is unknown.

    Examples
    --------
    >>> import linopy, pandas as pd, ucev
    >>> from ucev.linopy import solve_linopy
    >>> price = pd.Series([10, 80, 20]).rename_axis("hour")
    >>> model = linopy.Model()
    >>> power = model.add_variables(coords=[price.index], name="power")
    >>> model.objective = (power * price).sum()
    >>> vans = ucev.Fleet(0, [[1, 1, 1]], [[0, 0, 2]], 2, count=1000)
    >>> solve_linopy(model, {"depot": (power, vans)}).status
    <Status.OPTIMAL: 'optimal'>
    >>> round(model.objective.value), power.solution.round().to_series().tolist()
    (30, [1.0, 0.0, 1.0])
    """
    check_method(method)
    check_windows(window, overlap)
    _check_pairs(model, fleets)
    lengths = {name: _lengths(name, *pair, hours) for name, pair in fleets.items()}
    solver, options = choose_solver(solver_name, options)
    arrays = ModelArrays(model)
    attached = {name: (arrays.columns_of(power), fleet) for name, (power, fleet) in fleets.items()}
    _check_columns(arrays.program, attached)
    if window is not None:
        column_steps = _column_steps(arrays, [power for power, _ in fleets.values()], attached)

    def solve(program: Program, fleets: Attached, options: Options) -> Result:
        if window is None:
            return solve_program(program, fleets, method, options, solver)
        steps = np.empty(program.columns, np.int64)
        steps[: len(column_steps)] = column_steps
        for name, (columns, _) in fleets.items():  # a fleet on finer steps has columns of its own
            own = column_steps[attached[name][0]]
            steps[columns] = own if len(own) == len(columns) else own.repeat(lengths[name])
        return solve_rolling(
            program, steps, fleets, method, options, window, overlap, solver=solver
        )

    result = solve_in_sense(
        lambda program, options: solve_coarse(solve, program, attached, lengths, options),
        arrays.program,
        options,
        maximise=model.sense == "max",
    )
    arrays.write(result)
    return result


def _check_pairs(model: Any, fleets: Any) -> None:
    import linopy

    if not isinstance(model, linopy.Model) or not isinstance(fleets, Mapping):
        raise InputError(f"Give a linopy.Model, then its fleets by name, as in {_EXAMPLE}.")
    for name, pair in fleets.items():
        kinds = linopy.Variable, Fleet
        if not (
            isinstance(pair, tuple | list) and len(pair) == 2 and all(map(isinstance, pair, kinds))
        ):
            raise InputError(
                f'Fleet "{name}" must be given as (variable, fleet), as in {_EXAMPLE}.'
            )
        variable, who = pair[0], f'The variable of fleet "{name}"'
        if variable.model is not model:
            raise InputError(f"{who} belongs to another model. Give one of this model.")
        if variable.ndim != 1:
            raise InputError(
                f"{who} has the dimensions {variable.dims}. Leave time alone, with .sel()."
            )
        if np.any(getattr(variable, "solver_scaling", 1) != 1):
            raise InputError(f"{who} has a scaling. Add it without one: the solve scales it.")


def _lengths(name: str, variable: "linopy.Variable", fleet: Fleet, hours: Any) -> IntArray:
    if isinstance(hours, Mapping):
        hours = hours.get(name)
    if hours is None and variable.size != fleet.steps:
        raise InputError(
            f'Fleet "{name}" has {fleet.steps} steps, but its variable has {variable.size} '
            "entries. Give one for each step, or say in `hours` how long each lasts."
        )
    try:
        spans = np.broadcast_to(
            np.asarray(fleet.step_hours if hours is None else hours, float), variable.size
        )
    except (TypeError, ValueError):
        raise InputError(
            f'`hours` does not fit fleet "{name}". Give one number, or {variable.size}.'
        ) from None
    return steps_within(spans, fleet, f'Fleet "{name}"', "period")


def _check_columns(program: Program, attached: Attached) -> None:
    taken = np.zeros(program.columns, bool)
    for name, (columns, fleet) in attached.items():
        if (columns < 0).any() or taken[columns].any() or len(set(columns)) < len(columns):
            raise InputError(
                f'The variable of fleet "{name}" has an entry that is masked, or that serves '
                "another step or fleet. Give each step an entry of its own."
            )
        taken[columns] = True
        if (program.lower[columns] == 0).any() and fleet.envelope()[0].min() < 0:
            warnings.warn(
                f'The fleet "{name}" can feed back, but its variable has a lower bound of 0. '
                "Leave the bound out to allow it.",
                stacklevel=3,
            )


def _column_steps(
    arrays: ModelArrays, variables: Sequence["linopy.Variable"], attached: Attached
) -> IntArray:
    """Each column's place along the fleets' dimension; with no fleet, along PyPSA's."""
    dimension = variables[0].dims[0] if variables else "snapshot"
    steps = arrays.places_along(dimension)
    if steps.max(initial=-1) < 0:
        raise InputError("`window` needs a fleet, whose variable tells which dimension is time.")
    for name, (columns, _) in attached.items():
        if (np.diff(steps[columns], prepend=TIMELESS) <= 0).any():
            raise InputError(
                f'`window` rolls along "{dimension}", but the variable of fleet "{name}" does not '
                "follow that dimension in its order. Give one that does, or solve all at once."
            )
    return steps
