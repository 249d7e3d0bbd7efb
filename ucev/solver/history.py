"""What a solve has found and proved so far."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf

import numpy as np

from ucev.arrays import FloatArray
from ucev.polymatroid.cheapest import Powers
from ucev.polymatroid.levels import Levels
from ucev.solver.clock import Clock, Stop
from ucev.solver.result import Iteration, Status

EXACT = 1e-9  # the relative gap that counts as none
CANCELLING = 1e-4  # of the costs' sizes: a sum that is smaller is judged as if it were that large


@dataclass(frozen=True)
class Proof:
    """A lower bound on an LP, and the prices that prove it."""

    bound: float
    model_part: float  # of the bound; the vehicles' least cost at the prices is the rest
    duals: FloatArray  # of the model's rows
    prices: dict[str, FloatArray]  # for one of each fleet's units
    cheapest: dict[str, tuple[Levels, FloatArray]] = field(default_factory=dict)  # (K, 2, T) sums


@dataclass(frozen=True)
class Plan:
    """A solution of the model, and schedules that draw its fleets' power."""

    objective: float
    values: FloatArray  # of the model's columns
    powers: dict[str, Powers]  # empty for the naive aggregate
    penalty: float = 0.0  # on slack of the size of rounding errors; no part of the objective


class Bracket:
    """The best plan and the best bound for one LP. It is `closed` once they are within `gap`."""

    def __init__(self, costs: FloatArray, unit: float, gap: float) -> None:
        self._costs, self._unit, self.gap = costs, unit, gap
        self.plan: Plan | None = None
        self.proof: Proof | None = None
        self.bound = -inf

    def prove(self, proof: Proof) -> None:
        self.bound = max(self.bound, proof.bound)
        if not self.proof or proof.bound >= self.proof.bound:
            self.proof = proof

    def within(self, gap: float) -> bool:
        if not self.plan:
            return False
        cost, size = self.plan.objective, np.abs(self._costs * self.plan.values).sum()
        rounding = EXACT * (abs(cost) + CANCELLING * size + self._unit)
        return cost + self.plan.penalty - self.bound <= max(gap * abs(cost), rounding)

    @property
    def closed(self) -> bool:
        return self.within(self.gap)


class History:
    """The bounds and the iterations of a solve, which may take several LPs."""

    def __init__(
        self,
        clock: Clock,
        iteration_limit: int | None = None,
        progress: Callable[[Iteration], None] | None = None,
    ) -> None:
        self.clock, self._progress = clock, progress
        self._limit = inf if iteration_limit is None else iteration_limit
        self.iterations: list[Iteration] = []
        self.best: Bracket | None = None  # the LP that has the best plan
        self.bound = self.naive_bound = -inf

    @property
    def plan(self) -> Plan | None:
        return self.best.plan if self.best else None

    @property
    def objective(self) -> float:
        return self.plan.objective if self.plan else inf

    def check(self) -> None:
        self.clock.check()
        if len(self.iterations) >= self._limit:
            raise Stop(Status.ITERATION_LIMIT)

    def log(self, added: int, violation_mwh: float) -> None:
        self.iterations.append(self._state(len(self.iterations) + 1, added, violation_mwh))
        if self._progress:
            self._progress(self.iterations[-1])

    def log_sample(self, added: int) -> None:
        """Work on a sample shows as iteration 0, and proves nothing."""
        if self._progress:
            self._progress(self._state(0, added, 0.0))

    def _state(self, number: int, added: int, violation_mwh: float) -> Iteration:
        bound = min(self.bound, self.objective)
        return Iteration(number, bound, self.objective, added, violation_mwh, self.clock.seconds)
