"""A user's HiGHS model as a `Program`. What the model holds is honoured or refused."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ucev.arrays import BoolArray, FloatArray, IntArray
from ucev.errors import InputError, keyword
from ucev.fleet.fleet import Fleet
from ucev.solver.attached import checked_columns
from ucev.solver.options import Options
from ucev.solver.program import Block, Program
from ucev.solver.result import Result
from ucev.solver.sense import solve_in_sense

Attached = Mapping[str, tuple[ArrayLike, Fleet]]

_SEMI = highspy.HighsVarType.kSemiContinuous.value, highspy.HighsVarType.kSemiInteger.value
# Options with which HiGHS itself would give another answer.
_STOPPING_RULES = "time_limit", "mip_rel_gap", "mip_abs_gap", "objective_bound", "objective_target"


def solve_highs_model(
    solve_program: Callable[[Program, Attached, str, Options], Result],
    highs: highspy.Highs,
    fleets: Attached,
    method: str,
    options: Options,
    unit_mw: float = 1.0,
) -> Result:
    """Solve the model in its own sense. Its fleet columns count power in units of `unit_mw`."""
    program = read_program(highs)
    columns = checked_columns(program, fleets)
    for name, (_, fleet) in fleets.items():
        warn_of_barred_feeding(highs, program, columns[name], fleet, name)
    _warn_of_unused_options(highs)
    solved = program
    if unit_mw != 1 and columns:
        solved, columns = _with_columns_in_mw(program, columns, unit_mw)
    attached = {name: (columns[name], fleet) for name, (_, fleet) in fleets.items()}
    result = solve_in_sense(
        lambda minimised, given: solve_program(minimised, attached, method, given),
        solved,
        options,
        maximise=maximises(highs),
    )
    return replace(
        result,
        column_values=result.column_values[: program.columns],
        row_duals=result.row_duals[: program.rows],
    )


def read_program(highs: highspy.Highs) -> Program:
    """A copy of the model, which is left as it is. `maximises` gives the sense of its costs."""
    if not isinstance(highs, highspy.Highs):
        raise InputError(f"The model must be a highspy.Highs, not a {type(highs).__name__}.")
    if highs.getHessianNumNz() and np.any(highs.getModel().hessian_.value_):
        raise InputError("The model has quadratic costs. Replace them with linear pieces.")
    if highs.cbMipDefineLazyConstraints.callbacks:
        raise InputError("The model has a callback for lazy constraints. Add them as rows.")
    lp = highs.getLp()
    stored = lp.a_matrix_
    by_column = stored.format_ == highspy.MatrixFormat.kColwise
    entries = np.array(stored.value_), np.array(stored.index_, int), np.array(stored.start_, int)
    matrix = (sparse.csc_array if by_column else sparse.csr_array)(
        entries, shape=(lp.num_row_, lp.num_col_)
    )
    cost, offset = _objective(highs, lp)
    if (found := np.flatnonzero(~np.isfinite(cost))).size:
        raise InputError(f"Column {_label(lp, found[0])} of the model has cost {cost[found[0]]}.")
    bounds = np.array(lp.col_lower_), np.array(lp.col_upper_)
    rows = np.array(lp.row_lower_), np.array(lp.row_upper_)
    return Program(cost, *bounds, matrix, *rows, _integers(highs, lp), offset)


def maximises(highs: highspy.Highs) -> bool:
    """A blend of linear objectives is minimised; a lone, unblended one goes by its weight."""
    stated = highs.getObjectiveSense()[1] == highspy.ObjSense.kMaximize
    if not (objectives := _linear_objectives(highs)):
        return stated
    by_weight = not _option(highs, "blend_multi_objectives") and objectives[0].weight <= 0
    if stated and not by_weight:
        raise InputError(
            "The model is set to maximise, but HiGHS would minimise the objective from "
            "addLinearObjective. Give the objective as column costs, or negate its weight and "
            "leave the sense at minimise."
        )
    return by_weight


def warn_of_barred_feeding(
    highs: highspy.Highs, program: Program, columns: IntArray, fleet: Fleet, name: str
) -> None:
    """Columns start at 0 unless they are declared free, which is easy to forget."""
    lower = program.lower[columns]
    if not (lower == 0).any():
        return
    if (steps := np.flatnonzero((lower == 0) & (fleet.envelope()[0] < 0))).size:
        warnings.warn(
            f'The fleet "{name}" can feed back, but a lower bound of 0 forbids that in '
            f"{steps.size} of its columns, from {_label(highs.getLp(), columns[steps[0]])} on. "
            "Make them free to allow it.",
            stacklevel=4,
        )


def _warn_of_unused_options(highs: highspy.Highs) -> None:
    fresh = highspy.Highs()
    if changed := [key for key in _STOPPING_RULES if _option(highs, key) != _option(fresh, key)]:
        warnings.warn(
            f"The model's own HiGHS options are not used: {', '.join(changed)}. Give "
            f"{keyword('time_limit')}, {keyword('gap')} or {keyword('solver_options')} instead.",
            stacklevel=4,
        )


def _option(highs: highspy.Highs, name: str) -> Any:
    return highs.getOptionValue(name)[1]


def _label(lp: highspy.HighsLp, column: int) -> str:
    names = lp.col_names_
    return (names[column] if column < len(names) else "") or str(column)


def _linear_objectives(highs: Any) -> list[Any]:
    return [highs.getLinearObjective(index) for index in range(highs.getNumLinearObjectives())]


def _objective(highs: highspy.Highs, lp: highspy.HighsLp) -> tuple[FloatArray, float]:
    """The costs and the offset. As in HiGHS, linear objectives replace the columns' own costs."""
    own = np.array(lp.col_cost_)
    if not (objectives := _linear_objectives(highs)):
        return own, lp.offset_
    blended = _option(highs, "blend_multi_objectives")
    if len(objectives) > 1 and not blended:
        raise InputError(
            f"The model ranks {len(objectives)} objectives by priority, and a solve has one. "
            "Blend them, or solve for each in turn with a row that holds the one before."
        )
    if any(len(objective.coefficients) != len(own) for objective in objectives):
        raise InputError(
            "The model's columns changed after addLinearObjective. Add the objective last."
        )
    weights = np.array([objective.weight if blended else 1.0 for objective in objectives])
    cost = weights @ np.array([objective.coefficients for objective in objectives])
    if own.any() and not np.allclose(own, cost):
        warnings.warn(
            "As in HiGHS, the objective from addLinearObjective replaces the columns' own costs.",
            stacklevel=5,
        )
    return cost, float(weights @ [objective.offset for objective in objectives])


def _integers(highs: highspy.Highs, lp: highspy.HighsLp) -> BoolArray:
    kinds = np.zeros(lp.num_col_, int)
    if given := lp.integrality_:
        kinds[:] = [kind.value for kind in given]
    if (found := np.flatnonzero(np.isin(kinds, _SEMI))).size:
        raise InputError(
            f"Column {_label(lp, found[0])} of the model is semi-continuous or semi-integer. "
            "Write it with a binary column."
        )
    return (kinds > 0) & (not _option(highs, "solve_relaxation"))


def _with_columns_in_mw(
    program: Program, columns: Mapping[str, IntArray], unit_mw: float
) -> tuple[Program, dict[str, IntArray]]:
    """A further column for each of these, tied to it by a row, so that the model stays whole."""
    tied = np.concatenate(list(columns.values()))
    size, zeros = len(tied), np.zeros(len(tied))
    picks = sparse.coo_array((zeros + 1, (np.arange(size), tied)), shape=(size, program.columns))
    in_mw = Block(zeros - np.inf, zeros + np.inf, picks, sparse.eye_array(size) / -unit_mw, zeros)
    ends = np.cumsum([len(own) for own in columns.values()])
    added = np.split(program.columns + np.arange(size), ends[:-1])
    return program.extended([in_mw]), dict(zip(columns, added, strict=True))
