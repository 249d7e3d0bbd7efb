"""The master problem: the user's model, with its fleets in one of two ways.

Relaxed, a fleet is its block and the cuts so far, so the cost is a lower bound. Restricted, it
draws what its schedules do, changed by moves, so the solution is a plan. One engine serves both,
and keeps its basis from one to the other.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from math import inf
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ucev.arrays import BoolArray, FloatArray, IntArray
from ucev.polymatroid.levels import typical
from ucev.polymatroid.schedules import Columns
from ucev.solver.blocks import FleetBlock, cut_rows
from ucev.solver.clock import Clock, Stop
from ucev.solver.engine import Solution, Solver
from ucev.solver.program import Program
from ucev.solver.result import Status
from ucev.solver.scaled_fleet import PEAK, ScaledFleet

SLACK = 2e-5  # in a fleet's unit, for rounding between it and the model; the verifier allows 1e-4
NOISE = 1e-9  # slack that a basic column shows when it has none
PENALTIES = 100.0, 1e4  # the least and the most for slack, in multiples of the highest price
_BY_COLUMN = "cost", "lower", "upper", "integer"


class Objective(NamedTuple):
    """With `costs` off, the master only seeks the least slack. `tie_break` is on feeding back."""

    costs: bool = True
    tie_break: float = 0.0  # for each MW and step


class _Cut(NamedTuple):
    fleet: str
    members: bytes  # a lifted set
    limit: float


@dataclass
class _Place:
    """Where a fleet is in the master."""

    columns: IntArray  # the model's
    links: IntArray  # rows: the model's power less the block's, the moves' and the slack
    block: slice
    moves: IntArray = field(default_factory=lambda: np.empty(0, np.int64))
    move_channels: IntArray = field(default_factory=lambda: np.empty(0, np.int64))


class Master:
    def __init__(
        self,
        program: Program,
        columns: Mapping[str, IntArray],
        fleets: Mapping[str, ScaledFleet],
        block_of: Callable[[ScaledFleet], FleetBlock],
        solver: Solver,
        clock: Clock,
    ) -> None:
        self.program, self.fleets, self.objective = program, dict(fleets), Objective()
        blocks = [block_of(fleet) for fleet in fleets.values()]
        self._places: dict[str, _Place] = {}
        row, column = program.rows, program.columns
        for (name, fleet), block in zip(fleets.items(), blocks, strict=True):
            links, own = row + np.arange(fleet.steps), slice(column, column + len(block.cost))
            self._places[name] = _Place(columns[name], links, own)
            row, column = row + fleet.steps, own.stop
        self._links = np.arange(program.rows, row)
        self._blocks = np.arange(program.columns, column)
        self._slacks = column + np.arange(2 * len(self._links))
        self._scales = self._by_link(lambda fleet: fleet.scale)
        self._penalty = 10 * np.abs(program.cost).max(initial=program.cost_unit)  # a MW and step
        self._relaxed = self._assemble(blocks)
        self._width = self._relaxed.columns
        self._cuts: list[_Cut] = []
        self._known: set[tuple[str, bytes]] = set()
        self._restricted, self._slack = False, SLACK
        continuous = np.zeros(self._width, bool)
        self._engine = solver(replace(self._relaxed, integer=continuous), clock)

    def _by_link(self, value: Callable[[ScaledFleet], float]) -> FloatArray:
        fleets = self.fleets.values()
        return np.repeat(np.array([value(f) for f in fleets], float), [f.steps for f in fleets])

    def _assemble(self, blocks: list[FleetBlock]) -> Program:
        program, links = self.program, len(self._links)
        if not blocks:
            return program
        tied = np.arange(links), np.concatenate([place.columns for place in self._places.values()])
        tie = sparse.coo_array((1 / self._scales, tied), (links, program.columns))
        powers = sparse.block_diag([block.power for block in blocks])
        rows = sparse.block_diag([block.rows for block in blocks])
        slack = sparse.hstack([sparse.eye_array(links), -sparse.eye_array(links)])
        parts = [[program.matrix, None, None], [tie, -powers, slack], [None, rows, None]]
        matrix = sparse.block_array(parts, format="csc")
        sides, cost = np.zeros(matrix.shape[0] - program.rows), self._slack_costs()
        return replace(
            program,
            cost=np.concatenate([program.cost, *(block.cost for block in blocks), cost]),
            lower=np.concatenate([program.lower, *(block.lower for block in blocks), 0 * cost]),
            upper=np.r_[program.upper, *(block.upper for block in blocks), 0 * cost + SLACK],
            matrix=matrix,
            row_lower=np.append(program.row_lower, sides),
            row_upper=np.append(program.row_upper, sides),
            integer=np.pad(program.integer, (0, matrix.shape[1] - program.columns)),
        )

    def solve(self) -> Solution:
        """The optimum, or `Stop`. It takes slack for rounding only if there is no other."""
        solution = self._engine.solve()
        used = self.slack(solution).max(initial=0) if solution.status == Status.OPTIMAL else 0
        if 0 < used < 2 * SLACK:
            allowed = self._slack
            self._set_slack(0.0)
            exact = self._engine.solve()
            self._set_slack(allowed)
            solution = exact if exact.status != Status.INFEASIBLE else solution
        if solution.status != Status.OPTIMAL:
            raise Stop(solution.status)
        return solution

    # Reading a solution

    def power(self, name: str, solution: Solution) -> FloatArray:
        """The (T,) power that the model takes, in the fleet's unit."""
        return solution.values[self._places[name].columns] / self.fleets[name].scale

    def prices(self, solution: Solution) -> dict[str, FloatArray]:
        """The cost of one more unit of each fleet's power at each step."""
        return {name: solution.duals[place.links] for name, place in self._places.items()}

    def block_values(self, name: str, solution: Solution) -> FloatArray:
        return solution.values[self._places[name].block]

    def move_values(self, name: str, solution: Solution) -> FloatArray:
        return solution.values[self._places[name].moves]

    def slack(self, solution: Solution) -> FloatArray:
        """By how much the model's power is above the fleets' at each of their steps, then below."""
        slack = solution.values[self._slacks]
        return np.where(slack > NOISE, slack, 0.0)

    def penalty(self, solution: Solution) -> float:
        return float(self._slack_costs() @ self.slack(solution))

    def slack_mwh(self, solution: Solution) -> float:
        return float(self.slack(solution) @ np.tile(self._by_link(lambda fleet: fleet.mwh), 2))

    def model_part(self, solution: Solution) -> float:
        """The model's least cost if it were paid the solution's prices for the fleets' power.

        Add what the vehicles pay at the least at those prices, and that is a lower bound.
        """
        paid = sum(mu @ self.power(name, solution) for name, mu in self.prices(solution).items())
        cost = self.objective.costs * self.program.cost_of(solution.values)
        return float(cost - solution.unproved - paid)

    # Costs

    def channel_costs(self, name: str) -> FloatArray:
        """(K,) of one unit in each channel, under the present objective."""
        fleet, (costs, tie_break) = self.fleets[name], self.objective
        fed_mw = fleet.scale * np.append(0.0, fleet.gain[1:])
        return costs * fleet.cost - tie_break * fed_mw

    @property
    def slack_price(self) -> float:
        """Of one unit of slack, while the `costs` are off."""
        return 100 * self.program.cost_unit

    def _slack_costs(self) -> FloatArray:
        if not self.objective.costs:
            return np.full(2 * len(self._scales), self.slack_price)
        return np.tile(self._penalty * self._scales, 2)

    def price_slack(self, solution: Solution) -> None:
        """Put the penalty well above this solution's prices, and no higher than rounding bears."""
        prices = np.abs(solution.duals[self._links] / self._scales)
        highest = prices.max(initial=max(typical(self.program.cost), self.program.cost_unit))
        self._penalty = float(np.clip(self._penalty, *highest * np.array(PENALTIES)))
        self._engine.set_costs(self._slacks, self._slack_costs())

    def set_objective(self, objective: Objective) -> None:
        if objective == self.objective:
            return
        self.objective, own = objective, np.arange(self._slacks[0])
        self._engine.set_costs(own, objective.costs * self._relaxed.cost[own])
        self._engine.set_costs(self._slacks, self._slack_costs())
        for name, place in self._places.items():
            self._engine.set_costs(place.moves, -self.channel_costs(name)[place.move_channels])

    # The restricted master

    def restrict(self, name: str, power: FloatArray, room: FloatArray) -> None:
        """The fleet draws `power`, and each of its move columns goes as far as (C, 2) `room`."""
        if not self._restricted:
            self._restricted, none = True, np.zeros(len(self._blocks))
            self._engine.set_bounds(self._blocks, none, none)
            self._set_cut_limits(np.full(len(self._cuts), inf))
        place = self._places[name]
        self._engine.set_row_bounds(place.links, power, power)
        self._engine.set_bounds(place.moves, -room[:, 1], room[:, 0].copy())

    def allow_slack(self, allowed: bool) -> None:
        """With slack, any schedules have a solution. It is a plan only if it needs none."""
        self._set_slack(2 * PEAK if allowed else SLACK)

    def _set_slack(self, slack: float) -> None:
        if slack != self._slack:
            self._slack, none = slack, np.zeros(len(self._slacks))
            self._engine.set_bounds(self._slacks, none, none + slack)

    def move_count(self, name: str) -> int:
        return len(self._places[name].moves)

    def add_moves(self, name: str, columns: Columns) -> None:
        place, fleet, count = self._places[name], self.fleets[name], len(columns.up)
        if not count:
            return
        steps, numbers = np.append(columns.up, columns.down), np.tile(np.arange(count), 2)
        entries, real = np.append(-np.ones(count), fleet.gain[columns.channel]), steps < fleet.steps
        places = place.links[steps[real]], numbers[real]
        shape = self._relaxed.rows + len(self._cuts), count
        matrix = sparse.csc_array((entries[real], places), shape)
        matrix.eliminate_zeros()
        self._engine.add_columns(matrix, -self.channel_costs(name)[columns.channel])
        place.moves = np.append(place.moves, self._width + np.arange(count))
        place.move_channels = np.append(place.move_channels, columns.channel)
        self._width += count

    # The relaxed master

    def relax(self) -> None:
        if not self._restricted:
            return
        self._restricted, blocks, none = False, self._blocks, np.zeros(len(self._links))
        self.set_objective(Objective())
        self.allow_slack(False)
        self._engine.set_bounds(blocks, self._relaxed.lower[blocks], self._relaxed.upper[blocks])
        self._engine.set_row_bounds(self._links, none, none)
        moves = np.arange(self._relaxed.columns, self._width)
        self._engine.set_bounds(moves, *np.zeros((2, len(moves))))
        self._set_cut_limits(np.array([cut.limit for cut in self._cuts]))

    def _set_cut_limits(self, limits: FloatArray) -> None:
        rows = self._relaxed.rows + np.arange(len(limits))
        self._engine.set_row_bounds(rows, np.full(len(limits), -inf), limits)

    @property
    def link_count(self) -> int:
        return len(self._links)

    @property
    def cut_count(self) -> int:
        return len(self._cuts)

    def add_cuts(self, name: str, sets: BoolArray, limits: FloatArray) -> int:
        """Add those of the lifted `sets` that are not rows yet, and return how many."""
        new = []
        for index, members in enumerate(sets):
            if (key := (name, members.tobytes())) not in self._known:
                self._known.add(key)
                self._cuts.append(_Cut(*key, limits[index]))
                new.append(index)
        if new:
            self._engine.add_rows(self._rows_of(name, sets[new], self._width), limits[new])
        return len(new)

    def _rows_of(self, name: str, sets: BoolArray, width: int) -> sparse.csr_array:
        rows = cut_rows(sets, self.fleets[name].steps)
        entries = rows.data, rows.indices + self._places[name].block.start, rows.indptr
        return sparse.csr_array(entries, (len(sets), width))

    def drop_slack_cuts(self) -> None:
        """Delete the cuts that the last solution's basis can do without."""
        if (basic := self._engine.basic_rows()) is not None:
            slack = basic[self._relaxed.rows :]
            self._engine.delete_rows(self._relaxed.rows + np.flatnonzero(slack))
            self._cuts = [cut for cut, gone in zip(self._cuts, slack, strict=True) if not gone]
            self._known = {(cut.fleet, cut.members) for cut in self._cuts}

    # Integers

    def fix_integers(self, values: FloatArray) -> None:
        columns = np.flatnonzero(self.program.integer)
        self._engine.set_bounds(columns, np.rint(values[columns]), np.rint(values[columns]))

    def with_integers(self) -> Program:
        """The relaxed master as a MILP. Its own tolerance takes the place of the slack."""
        relaxed, width = self._relaxed, self._relaxed.columns - len(self._slacks)
        rows = [
            self._rows_of(cut.fleet, np.frombuffer(cut.members, bool)[None], width)
            for cut in self._cuts
        ]
        own = {name: getattr(relaxed, name)[:width].copy() for name in _BY_COLUMN}
        return replace(
            relaxed,
            **own,
            matrix=sparse.vstack([sparse.csc_array(relaxed.matrix)[:, :width], *rows], "csc"),
            row_lower=np.append(relaxed.row_lower, np.full(len(rows), -inf)),
            row_upper=np.append(relaxed.row_upper, [cut.limit for cut in self._cuts]),
        )
