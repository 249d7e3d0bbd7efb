"""Integer models: MILP solves choose the integers, and the LP loop makes each choice exact."""

from math import inf

import numpy as np

from ucev.arrays import FloatArray
from ucev.solver.clock import Stop
from ucev.solver.highs import Engine, Solution
from ucev.solver.highs_threads import own_threads
from ucev.solver.program import Program
from ucev.solver.record import Record
from ucev.solver.result import Status, relative_gap
from ucev.solver.search import EXACT, Search

ROOM = 0.95  # of the gap goes to the MILP, and the rest to the cuts that its solution still needs
ROUNDING_GAP = 1e-4  # the least; rounding gives no bound, so a closer proof would be wasted
WHOLE = 1e-6  # a value this close to an integer is one


def solve_integer(search: Search, gap: float, threads: int) -> None:
    """Return once the record's gap is at most `gap`, or raise `Stop`."""
    record, clock = search.record, search.record.clock
    relaxation = search.converge(relaxed=True)
    # A MILP that runs into the limit must leave time to make its solution exact.
    reserve = 0.0 if clock.left == inf else min(clock.left / 4, 2 * clock.seconds + clock.left / 20)
    # A tight model's relaxation is nearly whole, so its best rounding often meets the gap at once.
    record.check()
    near = _rounded(search.master.with_integers(), relaxation.values)
    _make_exact(search, _solve_milp(near, record, max(gap / 2, ROUNDING_GAP), threads, reserve))
    aim, careful = gap * (ROOM if search.separators else 1.0), False
    while not _is_met(record, gap):
        record.check()
        choice = _solve_milp(search.master.with_integers(), record, aim, threads, reserve, careful)
        if choice.status in (Status.INFEASIBLE, Status.UNBOUNDED) and not record.best:
            raise Stop(choice.status)
        record.bound = max(record.bound, choice.bound)
        before = len(search.master), record.objective
        _make_exact(search, choice)
        if _is_met(record, gap):
            return
        if choice.status in (Status.TIME_LIMIT, Status.INTERRUPTED):
            raise Stop(choice.status)
        if (len(search.master), record.objective) == before:
            if careful:
                raise Stop(Status.UNVERIFIED, "HiGHS's integer solution fails once it is rounded.")
            careful, aim = True, aim / 2


def _is_met(record: Record, gap: float) -> bool:
    return relative_gap(record.objective, record.bound) <= gap + EXACT


def _rounded(program: Program, values: FloatArray) -> Program:
    """Hold each integer column between the whole numbers beside its value."""
    at = np.flatnonzero(program.integer)
    program.lower[at] = np.maximum(program.lower[at], np.floor(values[at] + WHOLE))
    program.upper[at] = np.minimum(program.upper[at], np.ceil(values[at] - WHOLE))
    return program


def _solve_milp(
    program: Program,
    record: Record,
    gap: float,
    threads: int,
    reserve: float,
    careful: bool = False,
) -> Solution:
    options = {"presolve": "off", "mip_feasibility_tolerance": 1e-9} if careful else {}
    engine = Engine(program, record.clock, threads, mip_rel_gap=gap, mip_abs_gap=0.0, **options)
    if record.best:
        engine.start_from(record.best.values)
    with own_threads():  # the LPs before and after it have one thread
        return engine.solve(reserve)


def _make_exact(search: Search, choice: Solution) -> None:
    """Run the LP loop on a choice's integers, even after Ctrl-C, which would else lose it."""
    if not choice.values.size:
        return
    search.master.fix_integers(choice.values)
    clock = search.record.clock
    interrupted, clock.interrupted = clock.interrupted, False
    try:
        search.converge(fixed=True)
    except Stop as stop:
        if stop.status != Status.INFEASIBLE:  # if it is, the new cuts rule these integers out
            raise
    finally:
        clock.interrupted |= interrupted
