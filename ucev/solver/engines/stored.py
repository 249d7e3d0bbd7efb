"""An engine that keeps its program as arrays, and does not take a solver's word for a solution."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from math import inf
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ucev.arrays import BoolArray, FloatArray, IntArray
from ucev.solver.clock import Clock, Stop
from ucev.solver.engine import Effort, Solution
from ucev.solver.engines.dialects import BARRIER_MARGIN, DIALECTS, TIGHT, UNKNOWN, Settings, merged
from ucev.solver.program import Program
from ucev.solver.result import Status
from ucev.solver.verify import model_faults

logger = logging.getLogger(__name__)

NONE = np.empty(0)
ROUNDING = 1e-7  # relative; duals that prove less than this are not those of the solution


class Answer(NamedTuple):
    """What one run gave, with costs in the program's `cost_unit`.

    UNBOUNDED may also stand for infeasible, and UNVERIFIED is a failure that `said` explains.
    """

    status: Status
    values: FloatArray = NONE
    duals: FloatArray = NONE
    bound: float | None = None  # for integers, if the solver tells it
    said: str = ""


class NamedSolver:
    """Makes engines of one `kind`. `tolerance` is the least relative gap that they can prove."""

    def __init__(self, name: str, options: Settings, kind: type["StoredEngine"]) -> None:
        self.name, self._kind = name, kind
        self.dialect = DIALECTS.get(name, UNKNOWN)
        self.given = dict(options)
        self.options = dict(options)  # these grow stricter if they prove too loose
        self.tolerance = self.dialect.tolerance(options)
        self.shared: Any = None  # what the engines of one solve have in common, such as a licence

    def __call__(self, program: Program, clock: Clock, effort: Effort = Effort()) -> "StoredEngine":  # noqa: B008
        return self._kind(self, program, clock, effort)


class StoredEngine(ABC):
    """Takes the loop's changes into its arrays. A subclass only has to `_run` them."""

    def __init__(self, solver: NamedSolver, program: Program, clock: Clock, effort: Effort) -> None:
        self._solver, self._clock, self._effort = solver, clock, effort
        self._integer = bool(program.integer.any())
        changing = ("cost", "lower", "upper", "row_lower", "row_upper")
        own: dict[str, Any] = {name: np.array(getattr(program, name), float) for name in changing}
        self._program = replace(program, matrix=sparse.csr_array(program.matrix), **own)

    @abstractmethod
    def _run(self, options: Settings) -> Answer:
        """Solve the program as it now is, with exactly these options."""

    def set_costs(self, columns: IntArray, cost: FloatArray) -> None:
        self._program.cost[columns] = cost

    def set_bounds(self, columns: IntArray, lower: FloatArray, upper: FloatArray) -> None:
        self._program.lower[columns], self._program.upper[columns] = lower, upper

    def set_row_bounds(self, rows: IntArray, lower: FloatArray, upper: FloatArray) -> None:
        self._program.row_lower[rows], self._program.row_upper[rows] = lower, upper

    def add_rows(self, matrix: sparse.csr_array, upper: FloatArray) -> None:
        now = self._program
        self._program = replace(
            now,
            matrix=sparse.vstack([now.matrix, matrix], format="csr"),
            row_lower=np.append(now.row_lower, np.full(len(upper), -inf)),
            row_upper=np.append(now.row_upper, upper),
        )

    def delete_rows(self, rows: IntArray) -> None:
        now, kept = self._program, np.delete(np.arange(self._program.rows), rows)
        lower, upper = now.row_lower[kept], now.row_upper[kept]
        self._program = replace(now, matrix=now.matrix[kept], row_lower=lower, row_upper=upper)

    def add_columns(self, matrix: sparse.csc_array, cost: FloatArray) -> None:
        now, zeros = self._program, np.zeros(len(cost))
        self._program = replace(
            now,
            cost=np.append(now.cost, cost),
            lower=np.append(now.lower, zeros),
            upper=np.append(now.upper, zeros),
            matrix=sparse.hstack([now.matrix, matrix], format="csr"),
            integer=np.append(now.integer, zeros > 0),
        )

    def start_from(self, values: FloatArray) -> None:  # noqa: B027
        """A solver that starts from cold ignores this."""

    def basic_rows(self) -> BoolArray | None:
        return None

    def solve(self, reserve: float = 0.0) -> Solution:
        """Run with the user's options, and with stricter ones while the answer fails its check."""
        now = self._program
        if (now.lower > now.upper).any() or (now.row_lower > now.row_upper).any():
            return Solution(Status.INFEASIBLE, -inf, NONE, NONE)  # a file with these is not read
        with self._clock.timing("lp"):
            for stricter in self._attempts():
                answer = self._settled(stricter, reserve)
                if not (fault := self._fault(answer)):
                    return self._solution(answer)
                logger.debug("%s: %s", self._solver.name, fault)
        raise Stop(
            Status.UNVERIFIED, f"{self._solver.name} failed, with strict options too: {fault}"
        )

    def _attempts(self) -> Iterator[Settings]:
        solver = self._solver
        barrier, strict = solver.dialect.barrier, solver.dialect.strict
        if not self._effort.careful:
            yield {}
            if barrier and solver.dialect.tolerance(solver.options) > BARRIER_MARGIN * TIGHT:
                logger.info(
                    "An interior solution of %s failed its check, so %s is %g from here on.",
                    *(solver.name, barrier.tolerance, TIGHT),
                )
                solver.options = merged(solver.options, {barrier.tolerance: TIGHT})
                yield {}
        if barrier and solver.tolerance:
            logger.info("%s solves one program with crossover.", solver.name)
            strict = merged(strict, {barrier.crossover: barrier.on})
        yield strict
        if solver.dialect.last_resort:
            yield merged(strict, solver.dialect.last_resort)

    def _settled(self, stricter: Settings, reserve: float) -> Answer:
        """A program is unbounded only if it has a solution, which one with no costs shows."""
        answer = self._timed(stricter, reserve)
        if answer.status != Status.UNBOUNDED:
            return answer
        cost, everywhere = self._program.cost.copy(), np.arange(self._program.columns)
        self.set_costs(everywhere, np.zeros(len(cost)))
        try:
            free = self._timed(stricter, reserve)
        finally:
            self.set_costs(everywhere, cost)
        verdicts = {Status.OPTIMAL: Status.UNBOUNDED, Status.UNBOUNDED: Status.INFEASIBLE}
        return Answer(verdicts.get(free.status, free.status), said=free.said)

    def _timed(self, stricter: Settings, reserve: float) -> Answer:
        self._clock.check()
        dialect, effort = self._solver.dialect, self._effort
        defaults, needed = dict(dialect.defaults), dict(dialect.linear)
        if self._integer:
            defaults[dialect.threads or ""], needed = effort.threads, {dialect.gap: effort.gap}
        if self._clock.left < inf:
            needed[dialect.seconds] = max(self._clock.left - reserve, 0.0)
        answer = self._run(merged(defaults, self._solver.options, stricter, needed))
        if answer.status == Status.INTERRUPTED:
            self._clock.interrupted = True  # the solver took the signal itself
        elif answer.status != Status.OPTIMAL and self._clock.interrupted:
            return answer._replace(status=Status.INTERRUPTED)
        elif answer.status != Status.OPTIMAL and self._clock.left <= reserve:
            return answer._replace(status=Status.TIME_LIMIT)  # some then say "infeasible"
        return answer

    def _fault(self, answer: Answer) -> str:
        if answer.status == Status.UNVERIFIED:
            return f'It ended with "{answer.said}".'
        if answer.status != Status.OPTIMAL:
            return ""
        program = self._program
        if len(answer.values) != program.columns:
            return "It gave no solution."
        if self._integer:  # the loop rounds this solution, and solves an LP for the rest
            return ""
        if len(answer.duals) != program.rows or not np.isfinite(answer.duals).all():
            return "It gave no duals."
        if faults := model_faults(program, answer.values):
            return faults[0]
        unproved = duality_gap(program, answer.values, answer.duals * program.cost_unit)
        size = max(program.cost_unit, np.abs(program.cost * answer.values).sum())
        if unproved > max(self._solver.tolerance, ROUNDING) * size:
            return f"Its duals leave {unproved:.3g} of the cost unproved."
        return ""

    def _solution(self, answer: Answer) -> Solution:
        program, status, values = self._program, answer.status, answer.values
        if self._integer:
            bound = -inf if answer.bound is None else answer.bound * program.cost_unit
            if status == Status.OPTIMAL and answer.bound is None:
                cost = program.cost_of(values)
                bound = cost - self._effort.gap * abs(cost)
            whole = len(values) == program.columns and np.isfinite(values).all()
            return Solution(status, bound, values if whole else NONE, NONE)
        if status != Status.OPTIMAL:
            return Solution(status, -inf, NONE, NONE)
        duals = answer.duals * program.cost_unit
        unproved = duality_gap(program, values, duals) if self._solver.tolerance else 0.0
        return Solution(status, program.cost_of(values) - unproved, values, duals, unproved)


def duality_gap(program: Program, values: FloatArray, duals: FloatArray) -> float:
    """By how much the cost of `values` may exceed the optimum, as far as `duals` prove.

    Each dual and reduced cost is weighed with the slack of the bound that its sign points to. If
    there is no such bound it should be 0, and is weighed with the value itself.
    """
    gap = 0.0
    for prices, at, lower, upper in (
        (duals, program.matrix @ values, program.row_lower, program.row_upper),
        (program.cost - program.matrix.T @ duals, values, program.lower, program.upper),
    ):
        slack = np.where(prices > 0, at - lower, upper - at)
        noise = np.abs(prices) <= TIGHT * program.cost_unit  # else a bound of 1e12 would count
        slack = np.where(np.isinf(slack) | noise, np.minimum(np.abs(at), slack), slack)
        gap += float(np.abs(prices) @ slack.clip(min=0))
    return gap


def one_sided(program: Program) -> tuple[Program, IntArray]:
    """A program that every file format can hold, and the row of `program` behind each of its rows.

    A row is an equality or has one bound. Costs are in `cost_unit`, and the offset is the cost of a
    last column that is fixed at 1.
    """
    lower, upper = program.row_lower, program.row_upper
    below, above = np.flatnonzero(upper < inf), np.flatnonzero((lower > -inf) & (lower != upper))
    origin = np.append(below, above)
    matrix = sparse.csr_array(program.matrix)[origin]
    matrix.resize((len(origin), program.columns + 1))
    plain = Program(
        np.append(program.cost, program.offset) / program.cost_unit,
        np.append(program.lower, 1.0),
        np.append(program.upper, 1.0),
        matrix,
        np.append(np.where(lower == upper, lower, -inf)[below], lower[above]),
        np.append(upper[below], np.full(len(above), inf)),
        np.append(program.integer, False),
    )
    return plain, origin


class ColdEngine(StoredEngine):
    """Hands the whole program to its solver for each solve."""

    @abstractmethod
    def _run_plain(self, program: Program, options: Settings) -> Answer:
        """Solve a program of the form that `one_sided` gives."""

    def _run(self, options: Settings) -> Answer:
        plain, origin = one_sided(self._program)
        answer = self._run_plain(plain, options)
        duals = NONE
        if len(answer.duals) == len(origin):
            duals = np.bincount(origin, answer.duals, self._program.rows).astype(float)
        return answer._replace(values=answer.values[:-1], duals=duals)
