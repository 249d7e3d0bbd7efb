"""HiGHS as the engine of a solve."""

from collections.abc import Mapping
from contextlib import nullcontext
from math import inf
from typing import Any

import highspy
import numpy as np
from highspy import HighsBasisStatus as Place
from highspy import HighsModelStatus as Verdict
from numpy.typing import ArrayLike
from scipy import sparse

from ucev.arrays import BoolArray, FloatArray, IntArray
from ucev.errors import InputError, keyword
from ucev.solver.clock import Clock, Stop
from ucev.solver.crash import NONE, first_basis
from ucev.solver.engine import Effort, Solution
from ucev.solver.highs_threads import own_threads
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
LONG_SOLVE = 100_000  # matrix entries from which a solve may take over a second
INEXACT_GAP = 1e-7  # that an interior point can prove, at HiGHS's own tolerance of 1e-8
OURS = {"time_limit": "time_limit", "mip_rel_gap": "gap", "mip_abs_gap": "gap"}  # for all runs
SPARE_COLUMNS = 0.05  # of all; later iterations add far fewer than the first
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


class HighsSolver:
    """Makes engines with the user's options, which may be numbers, booleans or text."""

    def __init__(self, options: Mapping[str, Any] | None = None) -> None:
        self._options = dict(options or {})
        trial: Any = highspy.Highs()
        trial.setOptionValue("output_flag", False)
        for name, value in self._options.items():
            if name in OURS:
                raise InputError(
                    f"HiGHS's {name} would hold for each of many runs. Give {keyword(OURS[name])}."
                )
            if trial.getOptionType(str(name))[0] != highspy.HighsStatus.kOk:
                raise InputError(f"{keyword('solver_options')}: HiGHS has no option {name!r}.")
            if trial.setOptionValue(name, _text(value)) != highspy.HighsStatus.kOk:
                raise InputError(f"{keyword('solver_options')}: HiGHS refuses {name}={value!r}.")
        chosen = trial.getOptions()
        interior = chosen.solver not in ("choose", "simplex") and chosen.run_crossover != "on"
        self.tolerance = INEXACT_GAP if interior or "pdlp" in chosen.solver else 0.0

    def __call__(self, program: Program, clock: Clock, effort: Effort = Effort()) -> "HighsEngine":  # noqa: B008
        options: dict[str, Any] = {"threads": effort.threads}
        if program.integer.any():
            options |= {"mip_rel_gap": effort.gap, "mip_abs_gap": 0.0}
        options |= {name: _text(value) for name, value in self._options.items()}
        if effort.careful:
            options |= {"presolve": "off", "mip_feasibility_tolerance": 1e-9}
        return HighsEngine(program, clock, options)


def _text(value: Any) -> str:
    """HiGHS reads any option from text, where a Python value would need the exact type."""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


class HighsEngine:
    """One model in HiGHS, solved again and again as it changes."""

    def __init__(self, program: Program, clock: Clock, options: Mapping[str, Any]) -> None:
        self._clock, self._integer = clock, bool(program.integer.any())
        terms = vars(program).copy()
        self._unit = unit = terms.pop("cost_unit")
        guessed = terms.pop("lean") and not options.keys() & {"solver", "presolve"}
        terms |= {"cost": program.cost / unit, "offset": program.offset / unit}
        self._highs: Any = load_model(**terms)
        self._long, self._warm = program.matrix.nnz > LONG_SOLVE, False
        self._columns = program.columns  # without the spare ones
        self._set(**options)
        if guessed:
            self._set_basis(program, first_basis(program))
        if self._integer:
            self._highs.cbMipInterrupt.subscribe(self._heed_interrupt)
        elif self._long:  # a callback at each pivot is not free
            self._highs.cbSimplexInterrupt.subscribe(self._heed_interrupt)
            self._highs.cbIpmInterrupt.subscribe(self._heed_interrupt)

    def _set(self, **options: Any) -> None:
        for name, value in options.items():
            if self._highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS refused {name} = {value!r}")

    def _set_basis(self, program: Program, basic: IntArray) -> None:
        """HiGHS then skips its presolve, and moves each other column to the bound that suits it."""
        own = np.zeros(program.columns, bool)
        own[basic[basic != NONE]] = True
        basis: Any = highspy.HighsBasis()
        basis.col_status = _statuses(own, program.lower, program.upper)
        basis.row_status = _statuses(basic == NONE, program.row_lower, program.row_upper)
        basis.valid, basis.alien = True, False
        self._highs.setBasis(basis)

    def _heed_interrupt(self, event: Any) -> None:
        event.interrupt(self._clock.interrupted)

    def set_costs(self, columns: IntArray, cost: FloatArray) -> None:
        self._highs.changeColsCost(len(columns), columns.astype(np.int32), cost / self._unit)

    def set_bounds(self, columns: IntArray, lower: FloatArray, upper: FloatArray) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def set_row_bounds(self, rows: IntArray, lower: FloatArray, upper: FloatArray) -> None:
        self._highs.changeRowsBounds(len(rows), rows.astype(np.int32), lower, upper)

    def add_rows(self, matrix: sparse.csr_array, upper: FloatArray) -> None:
        self._highs.addRows(len(upper), np.full(len(upper), -inf), upper, *_entries(matrix))

    def delete_rows(self, rows: IntArray) -> None:
        """The basis survives if each of these rows is basic."""
        self._highs.deleteRows(len(rows), rows.astype(np.int32))

    def add_columns(self, matrix: sparse.csc_array, cost: FloatArray) -> None:
        """The new columns take the place of empty ones at the end, so that their number holds.

        HiGHS perturbs costs by random numbers that it draws anew whenever that number changes. A
        model with many ties then takes hundreds of pivots to settle, however little else changed.
        """
        highs, columns = self._highs, self._columns + len(cost)
        width = highs.getNumCol()
        spare = np.arange(self._columns, width, dtype=np.int32)
        highs.deleteCols(len(spare), spare)
        width = width if width >= columns else columns + int(SPARE_COLUMNS * columns)
        empty = sparse.csc_array((matrix.shape[0], width - columns))
        cost, none = np.pad(cost, (0, width - columns)), np.zeros(width - self._columns)
        entries = _entries(sparse.hstack([matrix, empty], "csc"))
        highs.addCols(len(cost), cost / self._unit, none, none, *entries)
        self._columns = columns

    def basic_rows(self) -> BoolArray | None:
        status, variables = self._highs.getBasicVariables()
        if status != highspy.HighsStatus.kOk:
            return None
        basic = np.zeros(len(variables), bool)
        basic[-1 - variables[variables < 0]] = True
        return basic

    def start_from(self, values: FloatArray) -> None:
        self._highs.setSolution(len(values), np.arange(len(values), dtype=np.int32), values)

    def solve(self, reserve: float = 0.0) -> Solution:
        """Run until `reserve` seconds before the time limit. A failure is tried once more."""
        # An LP has one thread, and so the LPs before and after a MILP need another pool.
        with self._clock.timing("lp"), own_threads() if self._integer else nullcontext():
            verdict = self._run(reserve)
            # Presolve and warm starts have given wrong verdicts. A long first run is believed.
            believed = self._long and not self._warm and verdict == Verdict.kInfeasible
            if (
                STATUSES.get(verdict) in (None, Status.INFEASIBLE, Status.UNBOUNDED)
                and not believed
            ):
                self._highs.clearSolver()
                self._set(presolve="off")
                verdict = self._run(reserve)
            if verdict not in STATUSES:
                said = self._highs.modelStatusToString(verdict)
                raise Stop(Status.UNVERIFIED, f'HiGHS ended with "{said}". Try scaling the model.')
            if not self._integer:
                self._warm = True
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
        values, duals = _floats(solution.col_value)[: self._columns], _floats(solution.row_dual)
        return Solution(
            status, info.objective_function_value * self._unit, values, duals * self._unit
        )


def _statuses(basic: BoolArray, lower: FloatArray, upper: FloatArray) -> list[Place]:
    places = Place.kBasic, Place.kLower, Place.kUpper, Place.kZero
    kinds = np.select([basic, np.isfinite(lower), np.isfinite(upper)], [0, 1, 2], 3)
    return [places[kind] for kind in kinds.tolist()]


def _floats(numbers: list[float]) -> FloatArray:
    return np.fromiter(numbers, float, len(numbers))


def _entries(matrix: sparse.csr_array | sparse.csc_array) -> tuple[Any, ...]:
    starts, places = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
    return matrix.nnz, starts, places, matrix.data
