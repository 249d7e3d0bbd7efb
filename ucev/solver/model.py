"""`solve_model`: exact fleets in anyone's HiGHS model."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Unpack

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ucev.fleet.fleet import Fleet
from ucev.jit import Workers
from ucev.memory import require_memory
from ucev.solver.attached import Scaled, checked_columns
from ucev.solver.clock import Clock
from ucev.solver.engine import Solver
from ucev.solver.highs import load_model
from ucev.solver.highs_model import read_program, solve_highs_model
from ucev.solver.highs_threads import own_threads
from ucev.solver.options import METHODS, Options, check_method, checked_options, takes_options
from ucev.solver.program import Program
from ucev.solver.record import Record
from ucev.solver.result import Result, Status
from ucev.solver.run import Run
from ucev.solver.separation import SEPARATORS


@takes_options
def solve_model(
    highs: highspy.Highs,
    fleets: Mapping[str, tuple[ArrayLike, Fleet]],
    method: str = "flow",
    **options: Unpack[Options],
) -> Result:
    """Minimise `highs`, in which each fleet's T `columns` are the power (MW) that it draws.

    The model is copied and left unchanged, and its options are not used. A limit or Ctrl-C ends
    the solve with a valid bound and the best verified solution, if there is one.
    """
    return solve_highs_model(solve_program, highs, fleets, method, options)


def solve_program(
    program: Program,
    fleets: Mapping[str, tuple[ArrayLike, Fleet]],
    method: str,
    options: Options,
    solver: Solver | None = None,
) -> Result:
    """What every solve function comes down to. By default the `solver` is HiGHS."""
    options = checked_options(options)
    gap, iteration_limit, progress = options["gap"], options["iteration_limit"], options["progress"]
    time_limit, threads = options["time_limit"], options["threads"]
    warm_up(method)
    with Clock(time_limit) as clock, Workers(threads) as workers, own_threads():
        columns = checked_columns(program, fleets)
        given = {name: fleet for name, (_, fleet) in fleets.items()}
        size = sum(len(fleet) * fleet.steps for fleet in given.values())
        profiles = sum(map(len, given.values()))
        require_memory(METHODS[method].bytes * size, f'Solving {profiles:,} profiles by "{method}"')
        record = Record(clock, iteration_limit, progress)
        result = Run(program, columns, given, method, record, workers).solve(gap)
        if result.status == Status.UNBOUNDED:  # so far only a relaxation is, so look for a solution
            free = replace(program, cost=np.zeros(program.columns))
            status = Run(free, columns, given, method, Record(clock), workers).solve(gap).status
            if status not in (Status.OPTIMAL, Status.RELAXATION):
                result = replace(result, status=status)
        return replace(
            result,
            message=result.message or _MESSAGES.get(result.status, ""),
            seconds=clock.seconds,
            seconds_lp=clock.spent["lp"],
            seconds_separation=clock.spent["separation"],
        )


_MESSAGES = {
    Status.RELAXATION: "The naive aggregate gives a lower bound; the vehicles may not follow it.",
    Status.TIME_LIMIT: "The time limit was reached.",
    Status.ITERATION_LIMIT: "The iteration limit was reached.",
    Status.INTERRUPTED: "The solve was interrupted.",
    Status.INFEASIBLE: "Each vehicle is sound, but the model has no solution that they can follow.",
    Status.UNBOUNDED: "The model's cost has no lower bound. Look for a column that lacks one.",
}


def warm_up(method: str = "flow") -> None:
    """Load or compile a method's kernels, so that no solve's time includes that."""
    check_method(method)
    _solve_toy(method)


@cache
def _solve_toy(method: str) -> None:
    """Two cars that need 3 and 1 kWh are asked for (2, 0, 2, 0) kW, which takes a cut to refuse."""
    need, none = np.array([[3.0], [1.0]]), np.empty(0)
    fleet = Fleet(0, np.ones((2, 4)), need * [0, 0, 0, 1], need)
    model = load_model([1, 3, 2, 4], np.zeros(4), np.ones(4), sparse.csc_array((0, 4)), none, none)
    with Workers(1) as workers, own_threads():
        record = Record(Clock())
        Run(read_program(model), {"": np.arange(4)}, {"": fleet}, method, record, workers).solve(0)
        if method in SEPARATORS:  # a second plan makes the schedules move
            separator = SEPARATORS[method](Scaled.of(fleet, workers), workers, record.clock)
            for plan in ([2.0, 0, 2, 0], [0, 2.0, 0, 2]):
                separator.separate(np.array(plan), np.ones(4))
    fleet.energy_limits(np.ones(4))
