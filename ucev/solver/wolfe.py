"""The method `wolfe`: the paper's Algorithm 1, which cuts the relaxed master until it is exact."""

from dataclasses import replace
from math import inf

import numpy as np

from ucev.arrays import BoolArray, FloatArray
from ucev.parallel import Workers
from ucev.polymatroid.border import lift
from ucev.polymatroid.cheapest import Powers
from ucev.polymatroid.pool import Pool
from ucev.polymatroid.sums import all_elements
from ucev.polymatroid.wolfe import Minimum, combine, minimise
from ucev.solver.engine import Solution
from ucev.solver.history import EXACT, Bracket, History
from ucev.solver.loop import Method
from ucev.solver.master import Master
from ucev.solver.scaled_fleet import PEAK, VIOLATION

ROWS_AT_ONCE = 200  # from a pool to the master
MOST_ROWS = 1500  # of cuts in the master, before the slack ones go back to the pools


class Wolfe(Method):
    def __init__(self, master: Master, history: History, workers: Workers) -> None:
        super().__init__(master, history, workers)
        self._bounds = {name: all_elements(f.vehicles) for name, f in master.fleets.items()}
        self._pools = {name: Pool(bounds.shape[2]) for name, bounds in self._bounds.items()}
        self._pruned_at = -inf

    def added(self) -> int:
        return sum(map(len, self._pools.values()))

    def iterate(self, bracket: Bracket) -> bool:
        master, clock = self.master, self.history.clock
        solution = self._solve_with_pools(bracket)
        found: dict[str, Minimum] = {}
        self.violation_mwh, added = 0.0, 0
        with clock.timing("separation"):
            for name, fleet in master.fleets.items():
                power, weight = self._power(name, solution), fleet.vehicles.weight
                found[name] = minimise(self._bounds[name], weight, power, PEAK, clock.check)
                if found[name].violation > VIOLATION:
                    self._pools[name].add(found[name].chains)
                    self.violation_mwh += found[name].violation * fleet.mwh
                    added += self._add_from_pool(name, solution)
            if added:
                return True
            self.violation_mwh = 0.0  # with no new cut, the verifier judges what is left
            powers = {name: self._powers(name, minimum) for name, minimum in found.items()}
        bracket.prove(self.proof_of(solution))
        bracket.plan = replace(self.plan_of(solution), powers=powers)
        return False

    def _solve_with_pools(self, bracket: Bracket) -> Solution:
        """The master's optimum under every cut found so far."""
        while True:
            solution = self.solve_relaxed(bracket)
            with self.history.clock.timing("lp"):
                broken = {name: self._broken(name, solution) for name in self._pools}
                pruned = any(len(sets) for sets, _ in broken.values()) and self._prune(solution)
                added = sum(self.master.add_cuts(name, *cuts) for name, cuts in broken.items())
            if not (pruned or added):
                return solution

    def _prune(self, solution: Solution) -> bool:
        # Rows go only after the bound has risen, or the same ones could come and go for ever.
        risen = solution.bound - self._pruned_at > EXACT * abs(solution.bound)
        if self.master.cut_count <= MOST_ROWS or not risen:
            return False
        self.master.drop_slack_cuts()
        self._pruned_at = solution.bound
        return True

    def _power(self, name: str, solution: Solution) -> FloatArray:
        return self.master.block_values(name, solution)[: self._bounds[name].shape[2]]

    def _broken(self, name: str, solution: Solution) -> tuple[BoolArray, FloatArray]:
        power = lift(self._power(name, solution))
        return self._pools[name].violated(power, VIOLATION / 2, ROWS_AT_ONCE)

    def _add_from_pool(self, name: str, solution: Solution) -> int:
        return self.master.add_cuts(name, *self._broken(name, solution))

    def _powers(self, name: str, minimum: Minimum) -> Powers:
        fleet = self.master.fleets[name]
        schedules = combine(self._bounds[name], minimum.corral, minimum.shares)
        schedules = schedules.reshape(len(schedules), fleet.steps, -1)
        powers, lossy = Powers.empty(fleet.vehicles), np.flatnonzero(fleet.vehicles.channel)
        powers.draw[:] = schedules[:, :, 0]
        powers.feed[:] = schedules[lossy, :, fleet.vehicles.channel[lossy]]
        return powers
