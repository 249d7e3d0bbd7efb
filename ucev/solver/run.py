"""One solve by one method, from the first LP to the verified result."""

from collections.abc import Mapping
from dataclasses import replace
from math import inf
from pkgutil import resolve_name

import numpy as np

from ucev.arrays import IntArray
from ucev.fleet.fleet import Fleet, vehicles_of
from ucev.parallel import Workers
from ucev.solver.binding_cuts import BindingCuts
from ucev.solver.bound_rows import BoundRows
from ucev.solver.clock import Stop
from ucev.solver.engine import Solver
from ucev.solver.flow import Flow
from ucev.solver.history import Bracket, History, Plan, Proof
from ucev.solver.integer import solve_integer
from ucev.solver.loop import Extensive, Method
from ucev.solver.master import Master, Objective
from ucev.solver.notes import notes_on
from ucev.solver.options import METHODS
from ucev.solver.overlaps import end_overlaps
from ucev.solver.program import Program
from ucev.solver.result import Result, Status
from ucev.solver.scaled_fleet import PEAK, ScaledFleet
from ucev.solver.verify import check_schedules, cost_faults, model_faults

LIMITS = (Status.TIME_LIMIT, Status.ITERATION_LIMIT, Status.INTERRUPTED)
SMALL_FLEETS = 1.5  # vehicle-steps for each row of the model
MILP_WEIGHT = 6  # of a vehicle-step, since branching works on it again and again
LARGE_MODELS = 10_000, 1000  # rows from which a solve may take a second: an LP, and a MILP
FEW_CELLS = 50_000  # vehicle-steps that an LP can hold whole and still take only seconds
PATIENCE = 25  # iterations of moves for so few; a usual solve takes under ten
COLUMN_BYTES = 600  # for one column of the master, in the solver
GRACE = 1.5  # seconds past a limit or Ctrl-C, at most, to get a first plan or to end overlaps


def bytes_needed(fleet: Fleet, method: str) -> float:
    """Of memory for a solve. A vehicle with a class has twice the elements."""
    vehicles, _ = vehicles_of(fleet)
    channels, lossy = len(vehicles.gain), int(np.count_nonzero(vehicles.channel))
    elements = len(fleet) * channels if method == "wolfe" else len(fleet) + lossy
    return fleet.steps * (METHODS[method].bytes * elements + COLUMN_BYTES * channels)


class Run:
    """Making one raises `Stop` if the time is up before the fleets are summed."""

    def __init__(
        self,
        program: Program,
        columns: Mapping[str, IntArray],
        fleets: Mapping[str, Fleet],
        method: str,
        solver: Solver,
        history: History,
        workers: Workers,
    ) -> None:
        self._program, self._columns, self._fleets = program, columns, fleets
        self._name, self._solver, self._history, self._workers = method, solver, history, workers
        self._integer, clock = bool(program.integer.any()), history.clock
        with clock.timing("separation"):
            scaled = {n: ScaledFleet.of(fleet, workers, clock.check) for n, fleet in fleets.items()}
        self._cells = sum(len(fleet) * fleet.steps for fleet in fleets.values())
        self._bound_rows = BoundRows(program)
        least = min((fleet.scale for fleet in scaled.values()), default=1.0)
        self._reduced, self._scaled = self._bound_rows.program.priced_for(least), scaled
        self._method = self._made(resolve_name(f"{__package__}.{METHODS[method].loop}"))

    def _made(self, kind: type[Method]) -> Method:
        given = self._reduced, self._columns, self._scaled, kind.block, self._solver
        return kind(Master(*given, self._history.clock), self._history, self._workers)

    def solve(self, gap: float, lp_gap: float) -> Result:
        history, first = self._history, self._method
        status, message = Status.OPTIMAL, ""
        gap = max(gap if self._integer else lp_gap, self._solver.tolerance)
        try:
            if self._name == "flow" and (self._integer or not lp_gap) and self._is_small():
                self._go_in_whole()
            if self._integer:
                solve_integer(self._method, gap, self._solver, self._workers.threads)
            elif not self._solve_linear(gap):
                raise Stop(Status.UNVERIFIED, "Rounding errors kept the search from a plan.")
        except Stop as stop:
            status, message = stop.status, stop.message
        if status == Status.OPTIMAL and self._name == "naive" and self._fleets:
            status = Status.RELAXATION
        method = first if status in LIMITS and not self._integer else self._method
        flow = method if isinstance(method, Flow) else Flow(method.master, history, self._workers)
        if status in LIMITS and not (history.best or self._integer or self._name == "naive"):
            with history.clock.grace(GRACE):
                flow.first_plan(method.relaxation)
        if (best := history.best) and best.plan and best.plan.powers:
            for name, powers in best.plan.powers.items():
                flow.schedules[name].adopt(powers)
            with history.clock.grace(GRACE):
                if best.proof and not best.proof.cheapest:  # for the binding cuts
                    flow.master.set_objective(Objective())
                    best.proof = flow.propose(best.proof)[0]
                end_overlaps(flow, best)
        result = Result(
            status=status,
            method=self._name,
            message=message,
            bound=-inf if status in (Status.INFEASIBLE, Status.UNBOUNDED) else history.bound,
            naive_bound=history.naive_bound,
            iterations=len(history.iterations),
            cuts=method.added(),
            history=tuple(history.iterations),
        )
        if not (history.best and history.plan):
            return result
        result = self._with_prices(result, history.best, history.plan, history.best.proof)
        return self._verified(result, history.plan, flow, inf if status in LIMITS else gap)

    def _solve_linear(self, gap: float) -> Plan | None:
        """A few vehicles have few moves to mix, and may crawl. Then they go in whole."""
        few = isinstance(self._method, Flow) and 0 < self._cells <= FEW_CELLS
        plan = self._method.converge(gap, patience=PATIENCE if few else inf)
        best = self._history.best
        if not few or (best and best.closed):
            return plan
        self._method = self._made(Extensive)
        return self._method.converge(gap)

    def _is_small(self) -> bool:
        """Whether the vehicles add so little to a slow model that moves would only take longer."""
        cells, rows = self._cells * (MILP_WEIGHT if self._integer else 1), self._reduced.rows
        return rows >= LARGE_MODELS[self._integer] and 0 < cells <= SMALL_FLEETS * rows

    def _go_in_whole(self) -> None:
        """Solve the naive aggregate for its bound, and go on with every vehicle in the master."""
        flow, history = self._method, self._history
        assert isinstance(flow, Flow)
        history.check()
        flow.solve_relaxed(flow.bracket(0.0))
        history.bound = history.naive_bound
        if history.clock.limit < inf and not self._integer:
            flow.first_plan(flow.relaxation)
        self._method = self._made(Extensive)

    def _with_prices(
        self, result: Result, best: Bracket, plan: Plan, proof: Proof | None
    ) -> Result:
        if not proof:
            return result
        fleets, from_fleets = self._scaled, np.zeros(self._program.columns)
        for name, prices in proof.prices.items():
            from_fleets[self._columns[name]] = prices / fleets[name].scale
        kind = "marginal" if best.within(self._solver.tolerance) else "approximate"
        return replace(
            result,
            prices={name: prices / fleets[name].mwh + 0.0 for name, prices in proof.prices.items()},
            price_kind="fixed commitment" if self._integer else kind,
            row_duals=self._bound_rows.duals(proof.duals, from_fleets, plan.values),
            binding_cuts={
                name: BindingCuts(fleets[name], *proof.cheapest[name]) if proof.cheapest else ()
                for name in fleets
            },
        )

    def _verified(self, result: Result, plan: Plan, flow: Flow, gap: float) -> Result:
        values, program = plan.values + 0.0, self._program
        power = {name: values[columns] for name, columns in self._columns.items()}
        faults, schedules, simultaneous, energy = model_faults(program, values), {}, {}, {}
        for name in plan.powers:
            schedules[name], both = flow.schedules[name].finish()
            if both is not None:
                simultaneous[name] = both
            given = self._fleets[name], schedules[name], both, power[name]
            peak = PEAK * self._scaled[name].scale
            broken, energy[name] = check_schedules(name, *given, peak, self._workers)
            faults += broken
        discharge = sum(each.discharge_cost for each in energy.values())
        if not plan.powers:
            discharge = plan.objective - program.cost_of(values)
        objective = program.cost_of(values) + discharge
        # A plan that needs slack may be cheaper than the bound, which holds with none.
        bound = min(result.bound, max(result.bound - plan.penalty, objective))
        paid = sum(
            self._fleets[name].step_hours * np.abs(prices * power[name]).sum()
            for name, prices in result.prices.items()
        )
        faults += cost_faults(program, values, bound, gap, discharge, paid)
        result = replace(
            result,
            objective=objective,
            bound=bound if faults else min(bound, objective),
            fleet_power=power,
            schedules=schedules,
            simultaneous=simultaneous,
            energy=energy,
            column_values=values,
            notes=notes_on(self._scaled, energy),
        )
        if not faults:
            return result
        message = " ".join([result.message, "The solution failed its check.", *faults]).strip()
        return replace(result, status=Status.UNVERIFIED, message=message)
