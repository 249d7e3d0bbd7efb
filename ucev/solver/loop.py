"""The one loop: solve the master, and let a method add what it lacks, until the gap closes."""

from collections import deque
from math import inf

from ucev.parallel import Workers
from ucev.solver.blocks import pooled_block, whole_block, whole_powers
from ucev.solver.engine import Solution
from ucev.solver.history import Bracket, History, Plan, Proof
from ucev.solver.master import Master

STALL = 50  # iterations that do not shrink the gap by a hundredth: only rounding is left


class Method:
    """The naive aggregate, which adds nothing. The exact methods build on it."""

    block = staticmethod(pooled_block)

    def __init__(self, master: Master, history: History, workers: Workers) -> None:
        self.master, self.history, self.workers = master, history, workers
        self.relaxation: Solution | None = None  # the relaxed master's last
        self.violation_mwh = 0.0  # in the last iteration

    def converge(
        self, gap: float, *, relaxed: bool = False, fixed: bool = False, patience: float = inf
    ) -> Plan | None:
        """Bring an LP within `gap`, or as near as rounding allows, or raise `Stop`.

        If integers are `relaxed` it gives no plan, and if they are `fixed` no bound. Then it also
        ends once it cannot beat the best plan. It gives up after `patience` iterations in all.
        """
        history, bracket = self.history, self.bracket(gap)
        gaps, misses = deque[float](maxlen=STALL), deque[float](maxlen=STALL)
        self.prepare()
        while True:
            history.check()
            try:
                goes_on = self.iterate(bracket)
            finally:
                self.record(bracket, relaxed=relaxed, fixed=fixed)
            history.log(self.added(), self.violation_mwh)
            left = gaps if bracket.plan else misses
            left.append(bracket.plan.objective - bracket.bound if bracket.plan else self.miss())
            stalled = len(left) == STALL and left[-1] > 0.99 * left[0]
            stalled |= len(history.iterations) >= patience
            beaten = history.best is not bracket and bracket.bound >= history.objective
            if bracket.closed or stalled or beaten or not goes_on:
                return bracket.plan

    def bracket(self, gap: float) -> Bracket:
        return Bracket(self.master.program.cost, self.master.program.cost_unit, gap)

    def record(self, bracket: Bracket, *, relaxed: bool = False, fixed: bool = False) -> None:
        history, plan = self.history, bracket.plan
        if not fixed:
            history.bound = max(history.bound, bracket.bound)
        if plan and not relaxed and (plan.objective < history.objective or not fixed):
            history.best = bracket

    def prepare(self) -> None:
        """The LP is another one than before."""

    def iterate(self, bracket: Bracket) -> bool:
        """One iteration. Return whether another could do more."""
        solution = self.solve_relaxed(bracket)
        bracket.prove(self.proof_of(solution))
        bracket.plan = self.plan_of(solution)
        return False

    def miss(self) -> float:
        """How far the method is from a first plan, by a measure that never rises, if it has one."""
        return inf

    def tighten(self) -> None:
        """Give the relaxed master the cuts that make it as dear as the last LP proved to be."""

    def added(self) -> int:
        """The cuts and the move columns that were found so far."""
        return 0

    def solve_relaxed(self, bracket: Bracket) -> Solution:
        master, first = self.master, self.relaxation is None
        self.relaxation = solution = master.solve()
        bracket.bound = max(bracket.bound, solution.bound - master.penalty(solution))
        if first and master.fleets and self.block is pooled_block:
            self.history.naive_bound = bracket.bound
        return solution

    def proof_of(self, solution: Solution) -> Proof:
        """That of a relaxed master's solution."""
        master = self.master
        duals, prices = solution.duals[: master.program.rows], master.prices(solution)
        return Proof(solution.bound, master.model_part(solution), duals, prices)

    def plan_of(self, solution: Solution) -> Plan:
        """That of a relaxed master's solution, with no schedules."""
        penalty, values = self.master.penalty(solution), solution.values
        return Plan(solution.bound - penalty, values[: self.master.program.columns], {}, penalty)


class Extensive(Method):
    """Every vehicle is in the master from the start."""

    block = staticmethod(whole_block)

    def plan_of(self, solution: Solution) -> Plan:
        plan, master = super().plan_of(solution), self.master
        for name, fleet in master.fleets.items():
            plan.powers[name] = whole_powers(fleet, master.block_values(name, solution))
        return plan
