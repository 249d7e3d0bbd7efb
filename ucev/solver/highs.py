"""The one module that drives HiGHS."""

from dataclasses import replace
from math import inf
from typing import Any

import highspy
import numpy as np
from highspy import HighsModelStatus as Verdict
from numpy.typing import ArrayLike
from scipy import sparse

from ucev.arrays import BoolArray, FloatArray, IntArray
from ucev.errors import InputError
from ucev.solver.clock import Clock, Stop
from ucev.solver.engine import Solution
from ucev.solver.highs_model import read_program
from ucev.solver.program import Program
from ucev.solver.result import Status

STATUSES = {
    Verdict.kOptimal: Status.OPTIMAL,
    Verdict.kModelEmpty: Status.OPTIMAL,
    Verdict.kInfeasible: Status.INFEASIBLE,
    Verdict.kUnbounded: Status.UNBOUNDED,
    Verdict.kUnboundedOrInfeasible: Status.UNBOUNDED,  # the caller settles which, in either case
    Verdict.kTimeLimit: Status.TIME_LIMIT,
    Verdict.kInterrupt: Status.INTERRUPTED,
    Verdict.kHighsInterrupt: Status.INTERRUPTED,  # type: ignore[attr-defined]
}
LONG_SOLVE = 200_000  # matrix entries from which Ctrl-C is worth a callback at each pivot
DEVEX = 1  # steepest-edge weights would be computed afresh at each warm start


def load_model(
    cost: ArrayLike,
    lower: ArrayLike,
    upper: ArrayLike,
    matrix: Any,
    row_lower: ArrayLike,
    row_upper: ArrayLike,
    integer: ArrayLike | None = None,
    offset: float = 0.0,
) -> highspy.Highs:
    """A silent `Highs` that minimises cost x + offset. `matrix` is a scipy sparse array."""
    highs: Any = highspy.Highs()  # its type stubs lag behind its methods
    by_column = sparse.csc_array(matrix)
    highs.setOptionValue("output_flag", False)
    rows, columns = by_column.shape
    vectors = [np.asarray(x, float) for x in (cost, lower, upper, row_lower, row_upper)]
    integers = np.zeros(columns, np.int32) if integer is None else np.asarray(integer, np.int32)
    sizes = columns, rows, by_column.nnz
    kind = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), offset
    entries = by_column.indptr, by_column.indices, by_column.data
    if highs.passModel(*sizes, *kind, *vectors, *entries, integers) == highspy.HighsStatus.kError:
        raise InputError("HiGHS refused the model: a number in it is not finite, or is above 1e15.")
    return highs


class Engine:
    """One model in HiGHS, solved again and again as it changes."""

    def __init__(self, program: Program, clock: Clock, threads: int, **options: Any) -> None:
        self._clock, self._integer = clock, bool(program.integer.any())
        terms = vars(program).copy()
        self._unit = unit = terms.pop("cost_unit")
        terms |= {"cost": program.cost / unit, "offset": program.offset / unit}
        self._highs: Any = load_model(**terms)
        self._set(threads=threads, **options)
        if self._integer:
            self._highs.cbMipInterrupt.subscribe(self._heed_interrupt)
        elif program.matrix.nnz > LONG_SOLVE:
            self._highs.cbSimplexInterrupt.subscribe(self._heed_interrupt)
            self._highs.cbIpmInterrupt.subscribe(self._heed_interrupt)

    @classmethod
    def relaxed(cls, program: Program, clock: Clock) -> "Engine":
        continuous = replace(program, integer=np.zeros(program.columns, bool))
        return cls(continuous, clock, 1)

    def _set(self, **options: Any) -> None:
        for name, value in options.items():
            if self._highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS refused {name} = {value!r}")

    def _heed_interrupt(self, event: Any) -> None:
        if self._clock.interrupted:
            event.interrupt()

    def set_costs(self, columns: IntArray, cost: FloatArray) -> None:
        self._highs.changeColsCost(len(columns), columns.astype(np.int32), cost / self._unit)

    def set_bounds(self, columns: IntArray, lower: FloatArray, upper: FloatArray) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def set_row_bounds(self, rows: IntArray, lower: FloatArray, upper: FloatArray) -> None:
        self._highs.changeRowsBounds(len(rows), rows.astype(np.int32), lower, upper)

    def add_rows(self, coefficients: FloatArray, first_column: int, upper: FloatArray) -> None:
        """Upper limits on dense rows that start at `first_column`."""
        rows, columns = coefficients.nonzero()
        starts = np.searchsorted(rows, np.arange(len(upper))).astype(np.int32)
        entries = starts, (columns + first_column).astype(np.int32), coefficients[rows, columns]
        self._highs.addRows(len(upper), np.full(len(upper), -inf), upper, len(rows), *entries)

    def delete_rows(self, rows: IntArray) -> None:
        """The basis survives if each of these rows is basic."""
        self._highs.deleteRows(len(rows), rows.astype(np.int32))

    def basic_rows(self) -> BoolArray:
        variables = self._highs.getBasicVariables()[1]
        basic = np.zeros(self._highs.getNumRow(), bool)
        basic[-1 - variables[variables < 0]] = True
        return basic

    def program(self) -> Program:
        now, unit = read_program(self._highs), self._unit
        return replace(now, cost=now.cost * unit, offset=now.offset * unit, cost_unit=unit)

    def start_from(self, values: FloatArray) -> None:
        self._highs.setSolution(len(values), np.arange(len(values), dtype=np.int32), values)

    def solve(self, reserve: float = 0.0) -> Solution:
        """Run until `reserve` seconds before the time limit. Any failure is tried once more."""
        with self._clock.timing("lp"):
            verdict = self._run(reserve)
            if STATUSES.get(verdict) in (None, Status.INFEASIBLE, Status.UNBOUNDED):
                # Presolve and warm starts have given wrong verdicts, so these do without both.
                self._highs.clearSolver()
                self._set(presolve="off")
                verdict = self._run(reserve)
            if verdict not in STATUSES:
                said = self._highs.modelStatusToString(verdict)
                raise Stop(Status.UNVERIFIED, f'HiGHS ended with "{said}". Try scaling the model.')
            if not self._integer:
                self._set(simplex_dual_edge_weight_strategy=DEVEX)
            return self._solution(STATUSES[verdict])

    def _run(self, reserve: float) -> Verdict:
        self._clock.check()
        past = 0.0 if self._integer else self._highs.getRunTime()  # an LP's clock is cumulative
        self._set(time_limit=past + max(self._clock.left - reserve, 0.0))
        self._highs.run()
        return self._highs.getModelStatus()

    def _solution(self, status: Status) -> Solution:
        info, none = self._highs.getInfo(), np.empty(0)
        if self._integer:
            limited = status in (Status.OPTIMAL, Status.TIME_LIMIT, Status.INTERRUPTED)
            found = limited and info.primal_solution_status == highspy.kSolutionStatusFeasible
            values = np.array(self._highs.getSolution().col_value) if found else none
            return Solution(
                status, info.mip_dual_bound * self._unit if limited else -inf, values, none
            )
        if status != Status.OPTIMAL:
            return Solution(status, -inf, none, none)
        solution = self._highs.getSolution()
        values, duals = np.array(solution.col_value), np.array(solution.row_dual)
        return Solution(
            status, info.objective_function_value * self._unit, values, duals * self._unit
        )
