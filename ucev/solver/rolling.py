"""A rolling horizon: windows solved in turn, each from the state that the ones before it left."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from math import inf
from numbers import Integral
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from ucev.arrays import IntArray
from ucev.errors import InputError, keyword
from ucev.fleet.fleet import Fleet
from ucev.memory import require_memory
from ucev.parallel import Workers
from ucev.progress import report
from ucev.solver.attached import checked_columns
from ucev.solver.clock import Clock, Stop
from ucev.solver.coarse import Attached
from ucev.solver.engine import Effort, Engine, Solver
from ucev.solver.engines.interior import highs_solver
from ucev.solver.guide import Pooled
from ucev.solver.guide_choice import GuideMaker, choose_guide
from ucev.solver.model import BY_VERDICT_ALONE, UNDECIDED, solve_program, warm_up
from ucev.solver.notes import notes_on
from ucev.solver.options import Options, checked_options
from ucev.solver.program import Program
from ucev.solver.result import Iteration, Result, Status
from ucev.solver.rolling_fleet import RollingFleet
from ucev.solver.scaled_fleet import PEAK, ScaledFleet
from ucev.solver.verify import check_schedules, model_faults
from ucev.solver.windows import Timeline, with_refills

TASK = "Solving windows"
GRACE = 2.0  # seconds past the time limit, in which the last windows may get their first plans
FIRST_PLAN_GAP = 1.0  # at which the search for integers ends with about its first plan
BYTES_A_VALUE = 8
_NO_PLAN = {
    Status.TIME_LIMIT: "The time limit was reached {}, so there is no whole plan.",
    Status.ITERATION_LIMIT: "The iteration limit was reached {}, before it had a plan.",
    Status.INTERRUPTED: "The solve was interrupted {}, so there is no whole plan.",
}
_STOPPED = {
    Status.TIME_LIMIT: "The time limit was reached {}. Any later window has its first plan.",
    Status.INTERRUPTED: "The solve was interrupted {}. Any later window has its first plan.",
}
_FEASIBLE = "The plan of the rolling horizon is verified as a whole, but is not proved optimal."


def check_windows(window: int | None, overlap: int | None) -> None:
    if window is None:
        if overlap is not None:
            raise InputError(f"{keyword('overlap')} needs {keyword('window')} as well.")
        return
    for name, steps, least in (("window", window, 1), ("overlap", overlap or 0, 0)):
        if isinstance(steps, bool) or not isinstance(steps, Integral) or steps < least:
            raise InputError(
                f"{keyword(name)} is {steps!r}. Give a whole number of steps, at least {least}."
            )
    if (overlap or 0) >= window:
        raise InputError(
            f"{keyword('overlap', overlap)} leaves nothing of {keyword('window', window)}. The "
            "overlap is the part of a window that the next one solves again, so make it shorter."
        )


def solve_rolling(
    program: Program,
    column_steps: IntArray,
    fleets: Mapping[str, tuple[ArrayLike, Fleet]],
    method: str,
    options: Options,
    window: int,
    overlap: int | None = None,
    *,
    solver: Solver | None = None,
    make_guide: GuideMaker | None = None,
    hasty_guide: GuideMaker | None = None,
    explain: bool = True,
) -> Result:
    """Minimise window by window, and verify the plan as one. Its status is at best `feasible`.

    `column_steps` gives each column's step, from 0, or TIMELESS for one that keeps the guide's
    value until a window has no solution with it. A fleet may have several columns in a step, or
    none. Each window has `window` steps, of which the next solves the last `overlap` again. The
    guide is the whole program with pooled fleets, unless `make_guide` finds a quicker one, or
    `hasty_guide` one after those ran out of time. The time limit is for the whole solve, and the
    other options hold for each window. After that limit or a first Ctrl-C, the windows that remain
    get their first plans. `explain` is as in `solve_program`.
    """
    check_windows(window, overlap)
    options = checked_options(options)
    columns = checked_columns(program, fleets)
    if method == "naive" and fleets:
        raise InputError(
            f"{keyword('window')} carries each vehicle's charge on, and "
            f"{keyword('method', method)} has no schedules. Choose an exact method, or solve the "
            "horizon at once."
        )
    warm_up(method)
    size = sum(len(fleet) * fleet.steps for _, fleet in fleets.values())
    require_memory(BYTES_A_VALUE * size, "Keeping the schedules of the whole horizon")
    horizon = RollingHorizon(Timeline(program, column_steps), method, options, solver)
    try:
        attached = {name: (columns[name], fleet) for name, (_, fleet) in fleets.items()}
        result = horizon.solve(attached, window, overlap or 0, make_guide, hasty_guide)
    except Stop as stop:
        result = horizon.stopped(stop.status, stop.message)
    except KeyboardInterrupt:
        result = horizon.stopped(Status.INTERRUPTED)
    if result.status == Status.INFEASIBLE and fleets and explain:
        result = replace(result, message=horizon.whose_fault())
    return replace(result, seconds=horizon.clock.seconds)


class _WatchedSolver:
    """Keeps the last solve's clock, as a Ctrl-C at a solve's very end leaves it optimal."""

    def __init__(self, solver: Solver) -> None:
        self._solver, self.clock = solver, Clock()

    def __call__(self, program: Program, clock: Clock, effort: Effort = Effort()) -> Engine:  # noqa: B008 (a tuple)
        self.clock = clock
        return self._solver(program, clock, effort)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._solver, name)


class RollingHorizon:
    """The plan so far, and the work that it took."""

    def __init__(
        self, timeline: Timeline, method: str, options: Options, solver: Solver | None
    ) -> None:
        self._timeline, self._program = timeline, timeline.program
        self._method, self._options = method, options
        self._solver = _WatchedSolver(solver or highs_solver(options["solver_options"] or {}))
        self.clock = Clock(options["time_limit"])
        self._steps = int(timeline.column_steps.max()) + 1
        self._work = Result(status=Status.FEASIBLE, method=method)
        self._fleets: Pooled = {}
        self._place = "in the guide"
        self._hurried = self._reopened = self._resized = 0
        self._approximate = False
        self._stops: dict[Status, str] = {}  # the time limit and Ctrl-C, with the place of each

    def solve(
        self,
        fleets: Attached,
        window: int,
        overlap: int,
        make_guide: GuideMaker | None,
        hasty_guide: GuideMaker | None,
    ) -> Result:
        report(TASK, 0.0)
        starts = np.arange(0, max(self._steps - overlap, 1), window - overlap)
        stops = np.minimum(starts + window, self._steps)
        marks = np.union1d(starts, stops)
        self._fleets = {
            name: (columns, RollingFleet(fleet, np.unique(self._fleet_steps(columns, marks))))
            for name, (columns, fleet) in fleets.items()
        }
        self._guide, notes = choose_guide(
            self._timeline, self._fleets, self.clock, self._solve_alone, make_guide, hasty_guide
        )
        self._work = replace(self._work, bound=self._guide.bound, notes=notes)
        self._values, self._duals = self._guide.values.copy(), np.zeros(self._program.rows)
        self._prices = {name: np.zeros(fleet.steps) for name, (_, fleet) in fleets.items()}
        decided: list[int] = []  # the starts of the windows that stand
        for number, (start, stop) in enumerate(zip(starts.tolist(), stops.tolist(), strict=True)):
            self._place = f"in window {number + 1} of {len(starts)}"
            keep, back = stop if stop == self._steps else stop - overlap, 1
            solved = resize = False
            while not solved:
                with self._hurrying_at_a_stop():
                    solved = self._solve_window(start, keep, stop, len(starts) - number, resize)
                    if solved:
                        decided.append(start)
                        if keep < self._steps:
                            self._log(inf, keep)
                    elif self._timeline.has_capacities and not resize:
                        resize, self._resized = True, self._resized + 1
                    elif decided:  # earlier windows open again, twice as many each time
                        start, decided, back = decided[-back:][0], decided[:-back], 2 * back
                        self._reopened += 1
                    else:  # a window from the first step asks no more than the whole program
                        raise Stop(Status.INFEASIBLE, f"The first {stop} steps have no solution.")
        self._place, result = "in the last check", None
        while result is None:
            with self._hurrying_at_a_stop():
                result = self._verified()
                self._log(result.objective, self._steps)
        if self._stops and result.status == Status.FEASIBLE:
            status, place = next(iter(self._stops.items()))
            result = replace(result, status=status, message=_STOPPED[status].format(place))
        return replace(result, history=self._work.history, iterations=len(starts))

    @contextmanager
    def _hurrying_at_a_stop(self) -> Iterator[None]:
        """The time limit and a first Ctrl-C end only this block. Either, met again, ends all."""
        try:
            yield
        except (Stop, KeyboardInterrupt) as stop:
            status = stop.status if isinstance(stop, Stop) else Status.INTERRUPTED
            if status not in _STOPPED or status in self._stops:
                raise
            self._stops[status] = self._place
            if status == Status.TIME_LIMIT:
                self.clock.limit = self.clock.seconds + GRACE

    def stopped(self, status: Status, message: str = "") -> Result:
        limited = _NO_PLAN.get(status, "").format(self._place)
        bound = self._work.bound if limited else -inf
        return replace(self._work, status=status, message=limited or message, bound=bound)

    def whose_fault(self) -> str:
        """The message for an infeasible program, from a solve in which the fleets draw nothing."""
        alone = self._program.idle(np.concatenate([own for own, _ in self._fleets.values()]))
        with suppress(Stop, KeyboardInterrupt):
            verdict = self._solve_alone(alone).status
            return BY_VERDICT_ALONE.get(verdict, UNDECIDED)
        return UNDECIDED

    def _fleet_steps(self, columns: IntArray, steps: ArrayLike) -> IntArray:
        return np.searchsorted(self._timeline.column_steps[columns], steps)

    def _run(
        self, program: Program, fleets: Attached, seconds: float, **changes: Unpack[Options]
    ) -> Result:
        self.clock.check()
        limit = max(0.0, min(seconds, self.clock.left))
        options = self._options | changes | {"progress": None}
        options["time_limit"] = limit if limit < inf else None
        self._solver.clock = Clock()  # forget an earlier Ctrl-C
        result = solve_program(program, fleets, self._method, options, self._solver, explain=False)
        work = self._work
        self._work = replace(
            work,
            cuts=work.cuts + result.cuts,
            seconds_lp=work.seconds_lp + result.seconds_lp,
            seconds_separation=work.seconds_separation + result.seconds_separation,
        )
        if result.status == Status.INTERRUPTED or self._solver.clock.interrupted:
            raise Stop(Status.INTERRUPTED)
        return result

    def _solve_alone(self, program: Program, seconds: float = inf) -> Result:
        return self._run(program, {}, seconds, iteration_limit=None)

    def _planned(self, program: Program, fleets: Attached, windows_left: int) -> Result:
        """Solve within an even share of the time, or else only as far as a first plan."""
        if not self._stops:
            share = self.clock.left / (windows_left + 1)  # one is for the last check
            result = self._run(program, fleets, share)
            if result.status != Status.TIME_LIMIT or result.column_values.size:
                return result
        result = self._run(program, fleets, inf, iteration_limit=1)
        if result.status == Status.ITERATION_LIMIT and not result.column_values.size:
            result = self._run(program, fleets, inf, gap=FIRST_PLAN_GAP)
            if result.status == Status.OPTIMAL:
                result = replace(result, status=Status.FEASIBLE)
        return result

    def _solve_window(
        self, start: int, keep: int, stop: int, windows_left: int, resize: bool
    ) -> bool:
        """Decide the steps from `start` to `keep`, unless the window has no solution."""
        guide, steps = self._guide, self._timeline.column_steps
        values = np.where(steps < start, self._values, guide.values)
        window = self._timeline.window(
            start, stop, values, guide.duals, guide.typical_price, resize=resize
        )
        program, attached = window.program, {}
        for name, (columns, rolling) in self._fleets.items():
            first, last = self._fleet_steps(columns, [start, stop]).tolist()
            if first == last:  # it belongs to another investment period
                continue
            fleet = rolling.window(first, last)
            own = window.columns.searchsorted(columns[first:last])
            if fleet.steps > len(own):  # its further steps fill its pools up
                lack = guide.lack[name][:, last - 1] / fleet.step_hours
                worth = guide.worth[name][:, last - 1] * fleet.step_hours
                program, refills = with_refills(program, lack, worth, guide.typical_price)
                own = np.append(own, refills)
            attached[name] = own, fleet
        result = self._planned(program, attached, windows_left)
        if result.status == Status.INFEASIBLE:
            return False
        if result.status == Status.UNVERIFIED or not result.column_values.size:
            raise Stop(result.status, f"{self._place.capitalize()}: {result.message}")
        self._approximate |= result.price_kind == "approximate"
        self._hurried += result.status != Status.OPTIMAL
        self._values[window.columns] = result.column_values[: len(window.columns)]
        last_steps = self._timeline.row_steps[window.rows].clip(min=0)
        settled = (last_steps >= start) & (last_steps < keep)
        duals = result.row_duals[: len(settled)][settled] if result.row_duals.size else np.nan
        self._duals[window.rows[settled]] = duals
        for name, (columns, rolling) in self._fleets.items():
            first, last = self._fleet_steps(columns, [start, keep]).tolist()
            if first == last:
                continue
            plan = result.schedules[name], result.simultaneous.get(name)
            rolling.commit(first, last, attached[name][1], *plan)
            prices = result.prices.get(name, np.full(last - first, np.nan))
            self._prices[name][first:last] = prices[: last - first]
        return True

    def _log(self, objective: float, steps_done: int) -> None:
        work = self._work
        number, bound = len(work.history) + 1, min(work.bound, objective)
        step = Iteration(number, bound, objective, work.cuts, 0.0, self.clock.seconds)
        self._work = replace(work, history=(*work.history, step), iterations=number)
        report(TASK, steps_done / self._steps)
        if progress := self._options["progress"]:
            progress(step)

    def _verified(self) -> Result:
        """The whole plan, checked against the program and the fleets as they were given."""
        values = self._values
        faults, energy, simultaneous, scaled = model_faults(self._program, values), {}, {}, {}
        with Workers(self._options["threads"]) as workers:
            for name, (columns, rolling) in self._fleets.items():
                scaled[name] = ScaledFleet.of(rolling.fleet, workers)
                peak = PEAK * scaled[name].scale
                if (both := rolling.simultaneous()).nnz:
                    simultaneous[name] = both
                plan = rolling.schedules, simultaneous.get(name), values[columns]
                found, energy[name] = check_schedules(name, rolling.fleet, *plan, peak, workers)
                faults += found
        cost = self._program.cost_of(values) + sum(used.discharge_cost for used in energy.values())
        priced = not any(np.isnan(each).any() for each in (self._duals, *self._prices.values()))
        return replace(
            self._work,
            status=Status.UNVERIFIED if faults else Status.FEASIBLE,
            message=" ".join(["The plan failed its check.", *faults]) if faults else _FEASIBLE,
            objective=cost,
            bound=min(self._work.bound, cost),
            fleet_power={name: values[columns] for name, (columns, _) in self._fleets.items()},
            schedules={name: rolling.schedules for name, (_, rolling) in self._fleets.items()},
            prices=self._prices if priced else {},
            price_kind="within each window" + ", approximate" * self._approximate if priced else "",
            column_values=values,
            row_duals=self._duals if priced else np.empty(0),
            energy=energy,
            simultaneous=simultaneous,
            notes=(*self._work.notes, *self._notes(), *notes_on(scaled, energy)),
            fleets={name: rolling.fleet for name, (_, rolling) in self._fleets.items()},
        )

    def _notes(self) -> list[str]:
        notes = {
            "Windows that stopped at a limit, with the best plan so far": self._hurried,
            "Windows that had no solution until they chose the capacities anew": self._resized,
            "Times that earlier windows were solved again, to make a later one possible": (
                self._reopened
            ),
        }
        return [f"{text}: {count}." for text, count in notes.items() if count]
