"""A linopy model as a `Program`, and a `Result` back into the model."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from ucev.arrays import FloatArray, IntArray
from ucev.errors import InputError
from ucev.solver.program import Program
from ucev.solver.result import Result, Status
from ucev.solver.windows import TIMELESS

if TYPE_CHECKING:
    import linopy

_CONDITIONS = {
    Status.OPTIMAL: "optimal",
    Status.RELAXATION: "optimal",
    Status.TIME_LIMIT: "time_limit",
    Status.ITERATION_LIMIT: "iteration_limit",
    Status.INFEASIBLE: "infeasible",
    Status.UNBOUNDED: "unbounded",
}


def has_solution(result: Result) -> bool:
    return len(result.column_values) > 0 and result.status != Status.UNVERIFIED


class ModelArrays:
    """`program` has the model's variables and constraints that are not masked, in their order.

    Where linopy scales rows and columns they stay scaled. The costs are in the model's own unit.
    """

    def __init__(self, model: "linopy.Model") -> None:
        self._model = model
        model.constraints.sanitize_zeros()
        model.constraints.sanitize_infinities()
        _refuse_what_is_not_linear(model)
        given = model.matrices
        self._columns, self._rows = given.vlabels, given.clabels
        self._cost_scale = float(getattr(model.objective, "scaling", 1.0))
        self._places = self._by_label(np.arange(len(self._columns)), model.variables, -1)
        self.program = Program(
            given.c / self._cost_scale,
            np.array(given.lb, float),
            np.array(given.ub, float),
            sparse.csc_array((0, len(self._columns)) if given.A is None else given.A),
            np.where(given.sense == "<", -np.inf, given.b),
            np.where(given.sense == ">", np.inf, given.b),
            given.vtypes != "C",
        )
        self._refuse_what_is_no_number()

    def _refuse_what_is_no_number(self) -> None:
        program, entries = self.program, self.program.matrix.tocoo()
        model: Any = self._model
        variables = "variable", model.variables, self._columns
        constraints = "constraint", model.constraints, self._rows
        for (kind, container, labels), what, faulty in (
            (variables, "cost", np.flatnonzero(~np.isfinite(program.cost))),
            (variables, "bound", _unreachable(program.lower, program.upper)),
            (constraints, "coefficient", entries.row[~np.isfinite(entries.data)]),
            (constraints, "right side", _unreachable(program.row_lower, program.row_upper)),
        ):
            if faulty.size:
                name, place = container.get_label_position(int(labels[faulty[0]]))
                at = ", ".join(f"{dimension} {value}" for dimension, value in place.items())
                raise InputError(
                    f'The {kind} "{name}" has a {what} that is infinite or not a number'
                    f"{at and f' at {at}'}. Give a finite one."
                )

    def columns_of(self, variable: "linopy.Variable") -> IntArray:
        """The column of each of a variable's entries, in its shape; -1 where it is masked."""
        labels = variable.labels.to_numpy()
        return np.where(labels < 0, -1, self._places[labels])

    def places_along(self, dimension: Hashable) -> IntArray:
        """Each column's place along a dimension, or TIMELESS if its variable has no such place."""
        places = np.full(self.program.columns, TIMELESS)
        timed = [own for _, own in self._model.variables.items() if dimension in own.dims]
        indexes = [own.labels.get_index(dimension) for own in timed]
        for variable, index in zip(timed, indexes, strict=True):
            columns = np.moveaxis(self.columns_of(variable), variable.dims.index(dimension), -1)
            along = np.broadcast_to(max(indexes, key=len).get_indexer(index), columns.shape)
            places[columns[columns >= 0]] = np.where(along < 0, TIMELESS, along)[columns >= 0]
        return places

    def _by_label(self, values: Any, container: Any, missing: float) -> Any:
        labels = self._columns if container is self._model.variables else self._rows
        spread = np.full(max((item.range[1] for _, item in container.items()), default=0), missing)
        spread[labels] = values
        return spread

    def write(self, result: Result) -> None:
        """Hand the outcome to linopy, as its own solvers do."""
        from linopy import constants

        model, solved = self._model, has_solution(result)
        other = "suboptimal" if solved else "other"
        status = constants.Status(
            constants.SolverStatus.ok if solved else constants.SolverStatus.warning,
            constants.TerminationCondition(_CONDITIONS.get(result.status, other)),
        )
        solution = constants.Solution()
        if solved:
            duals: FloatArray = result.row_duals * self._cost_scale
            solution = constants.Solution(
                self._by_label(result.column_values, model.variables, np.nan),
                self._by_label(duals, model.constraints, np.nan) if len(duals) else duals,
                result.objective * self._cost_scale,
            )
        model.reset_solution()
        model.assign_result(constants.Result(status, solution))


def _unreachable(lower: FloatArray, upper: FloatArray) -> IntArray:
    """Where a bound is NaN, or infinite on the side that leaves no value."""
    return np.flatnonzero(~((lower < np.inf) & (upper > -np.inf)))


def _refuse_what_is_not_linear(model: "linopy.Model") -> None:
    for found, what, remedy in (
        (model.is_quadratic, "quadratic costs", "Use linear or convex piecewise costs"),
        (model.variables.sos, "special ordered sets", "Call its apply_sos_reformulation()"),
        (model.variables.semi_continuous, "semi-continuous variables", "Write them with binaries"),
        (model.indicator_constraints, "indicator constraints", "Write them with a big M"),
    ):
        if found:
            raise InputError(
                f"The model has {what}, and must be linear or mixed-integer. {remedy}."
            )
