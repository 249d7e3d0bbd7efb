"""Integer models: MILP solves choose the integers, and the LP loop makes each choice exact."""

from math import inf

import numpy as np

from ucev.arrays import FloatArray
from ucev.solver.clock import Stop
from ucev.solver.engine import Effort, Solution, Solver
from ucev.solver.history import EXACT, History
from ucev.solver.loop import Method
from ucev.solver.program import Program
from ucev.solver.result import Status, relative_gap

ROOM = 0.95  # of the gap goes to the MILP, and the rest to the cuts that its solution still needs
RELAXATION_GAP = 0.01  # of the gap, for the LP relaxation
ROUNDING_GAP = 1e-4  # the least; rounding gives no bound, so a closer proof would be wasted
WHOLE = 1e-6  # a value this close to an integer is one


def solve_integer(method: Method, gap: float, solver: Solver, threads: int) -> None:
    """Return once the history's gap is at most `gap`, or raise `Stop`."""
    master, history, clock = method.master, method.history, method.history.clock
    least_gap = solver.tolerance
    relaxation = method.converge(max(RELAXATION_GAP * gap, least_gap), relaxed=True)
    # A MILP that runs into the limit must leave time to make its solution exact.
    reserve = 0.0 if clock.left == inf else min(clock.left / 4, 2 * clock.seconds + clock.left / 20)

    def choose(program: Program, effort: Effort) -> Solution:
        history.check()
        engine = solver(program, clock, effort)
        if history.plan:
            engine.start_from(history.plan.values)
        return engine.solve(reserve)

    method.tighten()
    if relaxation:  # a tight model's is nearly whole, so its best rounding often meets the gap
        near = _rounded(master.with_integers(), relaxation.values)
        _make_exact(method, choose(near, Effort(threads, max(gap / 2, ROUNDING_GAP))), least_gap)
    effort, before = Effort(threads, gap * (ROOM if master.fleets else 1.0)), None
    while not _is_met(history, gap):
        method.tighten()
        if (master.cut_count, history.objective) == before:
            if effort.careful:
                raise Stop(
                    Status.UNVERIFIED, "The solver's integer solution fails once it is rounded."
                )
            effort = Effort(threads, effort.gap / 2, careful=True)
        before = master.cut_count, history.objective
        choice = choose(master.with_integers(), effort)
        if choice.status in (Status.INFEASIBLE, Status.UNBOUNDED) and not history.best:
            raise Stop(choice.status)
        history.bound = max(history.bound, choice.bound)
        _make_exact(method, choice, least_gap)
        if choice.status in (Status.TIME_LIMIT, Status.INTERRUPTED) and not _is_met(history, gap):
            raise Stop(choice.status)


def _is_met(history: History, gap: float) -> bool:
    return relative_gap(history.objective, history.bound) <= gap + 2 * EXACT


def _rounded(program: Program, values: FloatArray) -> Program:
    """Hold each integer column between the whole numbers beside its value."""
    at = np.flatnonzero(program.integer)
    program.lower[at] = np.maximum(program.lower[at], np.floor(values[at] + WHOLE))
    program.upper[at] = np.minimum(program.upper[at], np.ceil(values[at] - WHOLE))
    return program


def _make_exact(method: Method, choice: Solution, gap: float) -> None:
    """Run the LP loop on a choice's integers, even after Ctrl-C, which would else lose it."""
    if not choice.values.size:
        return
    method.master.fix_integers(choice.values)
    clock = method.history.clock
    interrupted, clock.interrupted = clock.interrupted, False
    try:
        method.converge(gap, fixed=True)
    except Stop as stop:
        if stop.status != Status.INFEASIBLE:  # if it is, the new cuts rule these integers out
            raise
    finally:
        clock.interrupted |= interrupted
