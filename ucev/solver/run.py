"""One solve by one method, from the first LP to the verified result."""

from collections.abc import Mapping
from dataclasses import replace
from math import inf

import numpy as np

from ucev.arrays import FloatArray, IntArray
from ucev.fleet.fleet import Fleet
from ucev.jit import Workers
from ucev.solver.attached import PEAK, Scaled
from ucev.solver.clock import Clock, Stop
from ucev.solver.extensive import Extensive
from ucev.solver.highs import Engine
from ucev.solver.integer import solve_integer
from ucev.solver.master import Master
from ucev.solver.program import Program
from ucev.solver.record import Incumbent, Record
from ucev.solver.result import Result, Status
from ucev.solver.sampling import start_from_samples
from ucev.solver.search import Search
from ucev.solver.separation import SEPARATORS, Separator
from ucev.solver.verify import cost_faults, model_faults, schedule_faults

LIMITS = (Status.TIME_LIMIT, Status.ITERATION_LIMIT, Status.INTERRUPTED)
GRACE = 1.0  # seconds past a limit, at most, to cost the schedules that the flow has reached


class Run:
    def __init__(
        self,
        program: Program,
        columns: Mapping[str, IntArray],
        fleets: Mapping[str, Fleet],
        method: str,
        record: Record,
        workers: Workers,
    ) -> None:
        self._program, self._columns, self._fleets = program, columns, fleets
        self._method, self._record, self._workers = method, record, workers
        self._integer = bool(program.integer.any())
        self._scaled = scaled = {name: Scaled.of(fleet, workers) for name, fleet in fleets.items()}
        program = program.priced_for(min((fleet.scale for fleet in scaled.values()), default=1.0))
        self._extensive = Extensive(program, columns, scaled) if method == "extensive" else None
        if self._extensive:
            master = Master(self._extensive.program, {}, {}, record.clock)
        else:
            master = Master(program, columns, scaled, record.clock)
        separators: dict[str, Separator] = {
            name: SEPARATORS[method](fleet, workers, record.clock)
            for name, fleet in scaled.items()
            if method in SEPARATORS
        }
        self._search = Search(master, separators, record)
        if not self._integer:
            record.appraise = self._cost_of_anchors

    def solve(self, gap: float) -> Result:
        record, search = self._record, self._search
        status, message = Status.OPTIMAL, ""
        try:
            if self._method == "flow":
                start_from_samples(search, self._workers)
            if self._integer:
                solve_integer(search, gap, self._workers.threads)
            else:
                search.converge()
        except Stop as stop:
            status, message = stop.status, stop.message
        if status == Status.OPTIMAL and self._method == "naive" and self._fleets:
            status = Status.RELAXATION
        best = record.best
        if status in LIMITS and not best:
            best = record.appraise()
        result = Result(
            status=status,
            method=self._method,
            message=message,
            bound=-inf if status in (Status.INFEASIBLE, Status.UNBOUNDED) else record.bound,
            naive_bound=record.naive_bound,
            iterations=len(record.history),
            cuts=search.count(),
            history=tuple(record.history),
        )
        if not best:
            return result
        result = self._with_solution(result, best)
        return self._verified(result, inf if status in LIMITS else gap * self._integer)

    def _cost_of_anchors(self) -> Incumbent | None:
        """The best solution in which each fleet draws what its present schedules do."""
        program, separators = self._search.master.program, self._search.separators
        anchors = {name: separator.anchor() for name, separator in separators.items()}
        powers = {name: anchor for name, anchor in anchors.items() if anchor is not None}
        if not powers or len(powers) < len(separators):
            return None
        lower, upper = program.lower.copy(), program.upper.copy()
        for name, power in powers.items():
            columns, mw = self._columns[name], power * self._scaled[name].scale
            lower[columns], upper[columns] = (
                mw.clip(min=lower[columns]),
                mw.clip(max=upper[columns]),
            )
        try:
            found = Engine.relaxed(replace(program, lower=lower, upper=upper), Clock(GRACE)).solve()
        except Stop:
            return None
        if found.status != Status.OPTIMAL:
            return None
        return Incumbent(program.cost_of(found.values), found.values, powers, np.empty(0), {}, {})

    def _with_solution(self, result: Result, best: Incumbent) -> Result:
        values, prices = best.values[: self._program.columns] + 0.0, best.prices
        schedules: dict[str, FloatArray] = {}
        if self._extensive:
            schedules = {
                name: self._extensive.schedules(name, best.values) for name in self._fleets
            }
            prices = {name: self._extensive.prices(name, best.duals) for name in self._fleets}
        with self._record.clock.timing("separation"):
            for name, separator in self._search.separators.items():
                schedules[name] = separator.schedules(best.powers[name])
        kind = "fixed commitment" if self._integer else "marginal"
        return replace(
            result,
            objective=self._program.cost_of(values),
            fleet_power={name: values[columns] for name, columns in self._columns.items()},
            schedules=schedules,
            binding_cuts=dict(best.binding),
            prices={name: price / self._scaled[name].mwh + 0.0 for name, price in prices.items()},
            price_kind=kind if best.duals.size or prices else "",
            column_values=values,
            row_duals=best.duals[: self._program.rows],
        )

    def _verified(self, result: Result, gap: float) -> Result:
        faults = model_faults(self._program, result.column_values)
        faults += cost_faults(self._program, result.column_values, result.bound, gap)
        for name, schedules in result.schedules.items():
            fleet, peak = self._fleets[name], PEAK * self._scaled[name].scale
            power = result.fleet_power[name]
            faults += schedule_faults(name, fleet, schedules, power, peak, self._workers)
        if not faults:
            return replace(result, bound=min(result.bound, result.objective))
        message = " ".join([result.message, "The solution failed its check.", *faults]).strip()
        return replace(result, status=Status.UNVERIFIED, message=message)
