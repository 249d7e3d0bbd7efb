"""The method `flow`: every vehicle has a schedule, and the restricted master improves them all.

An iteration solves the master with the moves so far, and makes the moves that it chose. At its
prices, each vehicle then finds its cheapest schedule. That gives a lower bound, and new moves.
"""

from collections.abc import Mapping
from dataclasses import replace
from math import inf

import numpy as np

from ucev.arrays import FloatArray
from ucev.parallel import Workers
from ucev.polymatroid.channels import by_channel
from ucev.polymatroid.levels import LevelCuts, Levels
from ucev.polymatroid.schedules import Schedules
from ucev.progress import report
from ucev.solver.clock import Stop
from ucev.solver.engine import Solution
from ucev.solver.history import EXACT, Bracket, History, Plan, Proof
from ucev.solver.loop import Method
from ucev.solver.master import NOISE, SLACK, Master, Objective
from ucev.solver.pace import Pace
from ucev.solver.result import Status
from ucev.solver.scaled_fleet import VIOLATION

LARGE = 100  # vehicle-steps for each entry of the model, from which they take longer than its LP
GROWTH = 20  # from one sample of a large fleet to the next
SAMPLE_ROUNDS = 20  # at most, since work on a part of the vehicles only saves time
PARTS = 20, 5  # one in so many vehicles is asked for moves before all of a large fleet are
SLOW = 0.05  # of the gap: a round with a part that closes less is that part's last
PENALISED_ITERATIONS = 15  # with slack, after which the master seeks nothing but a plan
CUTS_AT_ONCE = 20  # from one set of prices to the relaxed master

Cheapest = Mapping[str, tuple[Levels, FloatArray]]


class Flow(Method):
    def __init__(self, master: Master, history: History, workers: Workers) -> None:
        super().__init__(master, history, workers)
        self.schedules = {n: Schedules(f.vehicles, workers) for n, f in master.fleets.items()}
        cells = sum(each.powers.draw.size for each in self.schedules.values())
        self._groups = max((len(each.groups) for each in self.schedules.values()), default=0)
        entries = master.program.matrix.nnz + master.link_count
        self._large = self._groups >= GROWTH and cells > LARGE * entries
        self._cuts: list[tuple[str, LevelCuts]] = []  # for integer models
        self._admitted = False  # whether the model has a solution with the present schedules
        self._with_slack = 0  # iterations
        self._pace = Pace()

    def added(self) -> int:
        return self.master.cut_count + sum(map(self.master.move_count, self.schedules))

    def miss(self) -> float:
        return inf if self.master.objective.costs else self.violation_mwh

    def prepare(self) -> None:
        self._admitted, self._with_slack, kept = False, 0, self.history.plan
        self._pace = Pace()
        self.master.set_objective(Objective())
        for name, schedules in self.schedules.items():
            if kept and kept.powers[name] is schedules.powers:
                schedules.leave_powers()

    def iterate(self, bracket: Bracket) -> bool:
        if not self.schedules:
            return super().iterate(bracket)
        if self.relaxation is None:
            self._begin(bracket)
        solution = self.advance(bracket)
        if self._large and bracket.plan:
            solution = self._ask_parts(bracket, solution)
        if bracket.closed and bracket.proof:
            return False
        plan = bracket.plan
        self._pace.note(plan.objective - bracket.bound if plan else self.violation_mwh)
        proof, new = self.propose(self.proof_of(solution))
        if not self.master.objective.costs:
            self._seek_plan(proof, new)
            return True
        bracket.prove(proof)
        if bracket.plan:
            return new > 0
        self._with_slack += 1
        stays = proof.bound - self._cost(solution) > self.master.penalty(solution) / 2
        if stays or not new or self._with_slack >= PENALISED_ITERATIONS:
            self.master.set_objective(Objective(costs=False))
        return True

    def _seek_plan(self, proof: Proof, new: int) -> None:
        """With the costs off, the bound is on the slack that any schedules need."""
        if self._admitted:
            self.master.set_objective(Objective())
        elif proof.bound > SLACK * self.master.slack_price or not new:
            raise Stop(Status.INFEASIBLE)

    def _begin(self, bracket: Bracket) -> None:
        """Start all schedules: at the naive aggregate's prices, or those of ever larger samples."""
        clock, solution = self.history.clock, self.solve_relaxed(bracket)
        self.history.bound = bracket.bound
        self.master.price_slack(solution)
        proof, shrink = self.proof_of(solution), 1
        while self._large and self._groups >= shrink * GROWTH:
            shrink *= GROWTH
        while shrink > 1:
            sample, began = self.bracket(bracket.gap / 10), clock.seconds
            sample.prove(self.start(proof, solution, shrink))
            reserve = 2 * shrink * (clock.seconds - began)  # to start and verify the whole fleet
            for _ in range(SAMPLE_ROUNDS):
                if sample.closed or clock.left < reserve:
                    break
                solution = self.advance(sample)
                if not sample.closed:
                    sample.prove(self.propose(self.proof_of(solution))[0])
                self.history.log_sample(self.added())
            proof, shrink, self._admitted = sample.proof or proof, shrink // GROWTH, False
        bracket.prove(self.start(proof, solution))

    def first_plan(self, relaxation: Solution | None) -> None:
        """Schedules at the prices of the relaxed master, if it was solved, and their dispatch."""
        if relaxation and self.schedules:
            bracket, self._admitted = self.bracket(0.0), False
            self.master.price_slack(relaxation)
            bracket.prove(self.start(self.proof_of(relaxation), relaxation))
            self.advance(bracket)
            self.record(bracket)

    def start(self, proof: Proof, near: Solution, shrink: int = 1) -> Proof:
        """Start the vehicles that have no schedule, or 1 in `shrink`, at the prices of `proof`."""
        cheapest: dict[str, tuple[Levels, FloatArray]] = {}
        clock = self.history.clock

        def check(share: float) -> None:
            clock.check()
            if self._large and shrink == 1:
                report("Scheduling vehicles", (len(cheapest) + share) / len(self.schedules))

        with clock.timing("separation"):
            for name, schedules in self.schedules.items():
                levels, before = self._levels(name, proof.prices[name]), schedules.started
                groups = len(schedules.groups)
                groups = max(1, groups // shrink) if groups >= GROWTH else groups
                schedules.start(groups, levels, self.master.power(name, near), check)
                change, _ = schedules.propose(before, levels, clock.check, self._pace.kept)
                cheapest[name] = levels, schedules.sums() + change
        if self._large and shrink == 1:
            report("Scheduling vehicles", 1.0)
        return self._proved(proof, cheapest)

    def advance(self, bracket: Bracket) -> Solution:
        """Solve the restricted master and make its moves. With no slack, that is a plan."""
        master, clock, rooms = self.master, self.history.clock, {}
        with clock.timing("separation"):
            for name, schedules in self.schedules.items():
                master.add_moves(name, schedules.columns(master.move_count(name)))
                rooms[name] = schedules.room()
                power = by_channel(schedules.sums()) @ master.fleets[name].gain
                master.restrict(name, power, rooms[name])
        self._admitted |= bracket.plan is not None
        master.allow_slack(not self._admitted)
        solution = master.solve()
        with clock.timing("separation"):
            for name, schedules in self.schedules.items():
                schedules.move(master.move_values(name, solution), rooms[name])
        self._admitted |= bool(master.slack(solution).max() <= SLACK)
        self.violation_mwh = 0.0 if self._admitted else master.slack_mwh(solution)
        if self._admitted and master.objective.costs:
            powers = {name: schedules.powers for name, schedules in self.schedules.items()}
            values, penalty = solution.values[: master.program.columns], master.penalty(solution)
            bracket.plan = Plan(self._cost(solution), values, powers, penalty)
        return solution

    def _cost(self, solution: Solution) -> float:
        """Of the model and of the present schedules."""
        discharge = sum(
            by_channel(schedules.sums()).sum(axis=0) @ self.master.fleets[name].cost
            for name, schedules in self.schedules.items()
        )
        return float(self.master.program.cost_of(solution.values) + discharge)

    def _ask_parts(self, bracket: Bracket, solution: Solution) -> Solution:
        """Let a part of the vehicles mend what they can. That often closes the gap."""
        for shrink in PARTS:
            for done in range(SAMPLE_ROUNDS):
                if bracket.closed:
                    return solution
                cost, (proof, _) = (
                    self._cost(solution),
                    self.propose(self.proof_of(solution), shrink),
                )
                if shrink * (cost - proof.bound) < EXACT * abs(cost):
                    break
                solution = self.advance(bracket)
                if done and cost - self._cost(solution) < SLOW * (cost - bracket.bound):
                    break
        return solution

    def propose(self, proof: Proof, shrink: int = 1) -> tuple[Proof, int]:
        """Find moves at a proof's prices. Return their bound, and the number of new moves.

        A fleet's moves count only if it can save something. If only 1 in `shrink` vehicles are
        asked, the bound holds only while the others stay put.
        """
        cheapest, new, clock = {}, 0, self.history.clock
        with clock.timing("separation"):
            for name, schedules in self.schedules.items():
                levels, groups = self._levels(name, proof.prices[name]), schedules.started
                groups = max(1, groups // shrink) if groups >= GROWTH else groups
                order = self._pace.order(name, levels)
                change, count = schedules.propose(groups, order, clock.check, self._pace.kept)
                cheapest[name] = levels, schedules.sums() + change
                if order is levels or (levels.heights() * by_channel(change)).sum() < -NOISE:
                    new += count
        return self._proved(proof, cheapest, whole=shrink == 1), new

    def _element_prices(self, name: str, prices: FloatArray) -> FloatArray:
        return np.outer(prices, self.master.fleets[name].gain) + self.master.channel_costs(name)

    def _levels(self, name: str, prices: FloatArray) -> Levels:
        return Levels.of(self._element_prices(name, prices))

    def _proved(self, proof: Proof, cheapest: Cheapest, *, whole: bool = True) -> Proof:
        """The bound at a proof's prices, less the most that rounding them to levels can hide."""
        bound, for_cuts = proof.model_part, whole and self.master.program.integer.any()
        for name, (levels, sums) in cheapest.items():
            pool, power = self.master.fleets[name].pool, by_channel(sums)
            rounding = self._element_prices(name, proof.prices[name]) - levels.prices
            hidden = np.minimum(rounding * pool.low, rounding * pool.high)
            bound += (levels.prices * power + hidden).sum()
            if for_cuts and self.schedules[name].started == len(self.schedules[name].groups):
                self._cuts.append((name, LevelCuts.of(levels.elements, levels.free, power)))
        return replace(proof, bound=float(bound), cheapest=dict(cheapest))

    def tighten(self) -> None:
        self.master.relax()
        if not (self._cuts and self.relaxation):
            return
        self._cut_off(self.relaxation)  # the naive optimum, which a solve would only find again
        try:
            while self._cut_off(self.master.solve()):
                pass
        except Stop as stop:
            if stop.status != Status.INFEASIBLE:  # if it is, the cuts rule these integers out
                raise

    def _cut_off(self, solution: Solution) -> int:
        """Give the relaxed master the cuts that a solution of it breaks, and return how many."""
        master, added = self.master, 0
        for name, cuts in self._cuts:
            power = master.block_values(name, solution)[: len(cuts.level) - 1]
            added += master.add_cuts(name, *cuts.broken(power, VIOLATION, CUTS_AT_ONCE))
        return added
