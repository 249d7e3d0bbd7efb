"""The method `flow`: every vehicle has a schedule, and the restricted master improves them all.

An iteration solves the master with the moves so far, and makes the moves that it chose. At its
prices, each vehicle then finds its cheapest schedule. That gives a lower bound, and new moves.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ucev.arrays import FloatArray
from ucev.jit import Check, Workers
from ucev.polymatroid.levels import LevelCuts, Levels
from ucev.polymatroid.schedules import Schedules
from ucev.progress import report
from ucev.solver.clock import Stop
from ucev.solver.engine import Solution
from ucev.solver.history import Bracket, History, Plan, Proof
from ucev.solver.loop import Method
from ucev.solver.master import SLACK, Master, Objective
from ucev.solver.result import Status
from ucev.solver.scaled_fleet import VIOLATION, by_channel

GROWTH = 20  # from one sample to the next
SAMPLE_ITERATIONS = 20  # at most; a sample only saves time
PENALISED_ITERATIONS = 15  # with slack, after which the master seeks nothing but a plan
CUTS_AT_ONCE = 20  # from one set of prices to the relaxed master


class Flow(Method):
    def __init__(self, master: Master, history: History, workers: Workers) -> None:
        super().__init__(master, history, workers)
        self.schedules = {n: Schedules(f.vehicles, workers) for n, f in master.fleets.items()}
        self._cuts: list[tuple[str, LevelCuts]] = []  # for integer models
        self._without_plan = 0

    def added(self) -> int:
        return self.master.cut_count + sum(map(self.master.move_count, self.schedules))

    def prepare(self) -> None:
        self._without_plan, kept = 0, self.history.plan
        for name, schedules in self.schedules.items():
            if kept and kept.powers[name] is schedules.powers:
                schedules.leave_powers()

    def iterate(self, bracket: Bracket) -> bool:
        if not self.schedules:
            return super().iterate(bracket)
        if self.relaxation is None:
            self._begin(bracket)
        solution = self.advance(bracket)
        if bracket.closed and bracket.proof:
            return False
        proof, new = self.propose(solution)
        if not self.master.objective.costs:
            return self._seek_plan(solution, proof, new)
        bracket.prove(proof)
        if bracket.plan:
            return new > 0
        self._without_plan += 1
        left = self._cost(solution) - proof.bound  # less than the slack costs: some will stay
        if (
            not new
            or left < -self.master.penalty(solution) / 2
            or self._without_plan >= PENALISED_ITERATIONS
        ):
            self.master.set_objective(Objective(costs=False))
        return True

    def _seek_plan(self, solution: Solution, proof: Proof, new: int) -> bool:
        """With the costs off, the bound is on the slack that any schedules need."""
        if self.master.slack(solution).max() <= SLACK:
            self.master.set_objective(Objective())
        elif proof.bound > SLACK * self.master.slack_price or not new:
            raise Stop(Status.INFEASIBLE)
        return True

    def _begin(self, bracket: Bracket) -> None:
        """Start all schedules: at the naive aggregate's prices, or those of ever larger samples."""
        master = self.master
        solution = self.solve_relaxed(bracket)
        self.history.bound = bracket.bound
        master.price_slack(solution)
        proof = self.proof_of(solution)
        largest, shrink = max(len(each.groups) for each in self.schedules.values()), 1
        while largest >= shrink * GROWTH:
            shrink *= GROWTH
        while shrink > 1:
            sample = self.bracket(bracket.gap / 10)
            sample.prove(self.start(proof, solution, shrink))
            for _ in range(SAMPLE_ITERATIONS):
                solution = self.advance(sample)
                if sample.closed:
                    break
                sample.prove(self.propose(solution)[0])
                self.history.log_sample(self.added())
                if sample.closed:
                    break
            proof, shrink = sample.proof or proof, shrink // GROWTH
        bracket.prove(self.start(proof, solution))

    def start(self, proof: Proof, near: Solution, shrink: int = 1) -> Proof:
        """Start the vehicles that have no schedule, or 1 in `shrink`, at the prices of `proof`."""
        cheapest = {}
        with self.history.clock.timing("separation"):
            for name, schedules in self.schedules.items():
                levels, before = self._levels(name, proof.prices[name]), schedules.started
                groups = len(schedules.groups)
                groups = max(1, groups // shrink) if groups >= GROWTH else groups
                check = self._reporter("Scheduling vehicles" if shrink == 1 else "")
                schedules.start(groups, levels, self.master.power(name, near), check)
                change = schedules.propose(before, levels, self.history.clock.check)[0]
                cheapest[name] = levels, schedules.sums() + change
                check(1.0)
        return self._proved(proof, cheapest)

    def _reporter(self, task: str) -> Check:
        def check(share: float) -> None:
            if task:
                report(task, share)
            if share < 1:
                self.history.clock.check()

        return check

    def advance(self, bracket: Bracket) -> Solution:
        """Solve the restricted master and make its moves. With no slack, that is a plan."""
        master, clock, rooms = self.master, self.history.clock, {}
        with clock.timing("separation"):
            for name, schedules in self.schedules.items():
                master.add_moves(name, schedules.columns(master.move_count(name)))
                rooms[name] = schedules.room()
                power = by_channel(schedules.sums()) @ master.fleets[name].gain
                master.restrict(name, power, rooms[name])
        found = bracket.plan or (self._without_plan < 0)
        master.allow_slack(not found)
        solution = master.solve()
        with clock.timing("separation"):
            for name, schedules in self.schedules.items():
                schedules.move(master.move_values(name, solution), rooms[name])
        self.violation_mwh = 0.0
        if not found and master.slack(solution).max() > SLACK:
            self.violation_mwh = master.slack_mwh(solution)
        elif master.objective.costs:
            powers = {name: schedules.powers for name, schedules in self.schedules.items()}
            values, penalty = solution.values[: master.program.columns], master.penalty(solution)
            bracket.plan = Plan(self._cost(solution), values, powers, penalty)
        else:
            self._without_plan = -1
        return solution

    def _cost(self, solution: Solution) -> float:
        """Of the model and of the present schedules."""
        discharge = sum(
            by_channel(schedules.sums()).sum(axis=0) @ self.master.fleets[name].cost
            for name, schedules in self.schedules.items()
        )
        return self.master.program.cost_of(solution.values) + discharge

    def propose(self, solution: Solution) -> tuple[Proof, int]:
        """Find moves at the solution's prices. Return their bound, and the number of new moves."""
        proof, cheapest, new = self.proof_of(solution), {}, 0
        with self.history.clock.timing("separation"):
            for name, schedules in self.schedules.items():
                levels = self._levels(name, proof.prices[name])
                change, count = schedules.propose(
                    schedules.started, levels, self.history.clock.check
                )
                cheapest[name], new = (levels, schedules.sums() + change), new + count
        return self._proved(proof, cheapest), new

    def _element_prices(self, name: str, prices: FloatArray) -> FloatArray:
        return np.outer(prices, self.master.fleets[name].gain) + self.master.channel_costs(name)

    def _levels(self, name: str, prices: FloatArray) -> Levels:
        return Levels.of(self._element_prices(name, prices))

    def _proved(self, proof: Proof, cheapest: Mapping[str, tuple[Levels, FloatArray]]) -> Proof:
        """The bound at a proof's prices, less the most that rounding them to levels can hide."""
        bound = proof.model_part
        for name, (levels, sums) in cheapest.items():
            pool, power = self.master.fleets[name].pool, by_channel(sums)
            rounding = self._element_prices(name, proof.prices[name]) - levels.prices
            bound += (
                levels.prices * power + np.minimum(rounding * pool.low, rounding * pool.high)
            ).sum()
            schedules = self.schedules[name]
            if self.master.program.integer.any() and schedules.started == len(schedules.groups):
                self._cuts.append((name, LevelCuts.of(levels.elements, levels.free, power)))
        return replace(proof, bound=float(bound), cheapest=dict(cheapest))

    def tighten(self) -> None:
        master = self.master
        master.relax()
        added = len(self._cuts)
        try:
            while added:
                solution, added = master.solve(), 0
                for name, cuts in self._cuts:
                    power = master.block_values(name, solution)[: len(cuts.level) - 1]
                    added += master.add_cuts(name, *cuts.broken(power, VIOLATION, CUTS_AT_ONCE))
        except Stop as stop:
            if stop.status != Status.INFEASIBLE:  # if it is, the cuts rule these integers out
                raise
