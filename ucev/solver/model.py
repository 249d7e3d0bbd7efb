"""`solve_model`: exact fleets in anyone's HiGHS model."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any, Unpack

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ucev.arrays import IntArray
from ucev.fleet.fleet import Fleet
from ucev.memory import require_memory
from ucev.parallel import Workers
from ucev.solver.attached import checked_columns
from ucev.solver.clock import Clock, Stop
from ucev.solver.engine import Effort, Solver
from ucev.solver.engines.interior import highs_solver
from ucev.solver.highs import HighsSolver
from ucev.solver.highs_model import solve_highs_model
from ucev.solver.highs_threads import own_threads
from ucev.solver.history import History
from ucev.solver.options import Options, check_method, checked_options, takes_options
from ucev.solver.program import Program
from ucev.solver.result import Result, Status
from ucev.solver.run import Run, bytes_needed

MESSAGES = {
    Status.RELAXATION: "The naive aggregate gives a lower bound; the vehicles may not follow it.",
    Status.TIME_LIMIT: "The time limit was reached.",
    Status.ITERATION_LIMIT: "The iteration limit was reached.",
    Status.INTERRUPTED: "The solve was interrupted.",
    Status.INFEASIBLE: "The model has no solution.",
    Status.UNBOUNDED: "The model's cost has no lower bound. Look for a column that lacks one.",
}
BY_VERDICT_ALONE = {
    Status.OPTIMAL: "Each vehicle is sound, and the model has a solution without them, but none "
    "that they can follow. Add or free capacity, or make the fleet smaller or more flexible.",
    Status.INFEASIBLE: "Each vehicle is sound. The model has no solution with them, and none "
    "without them either, with the fleet's power at 0. Look for the cause in the model itself.",
}
UNDECIDED = "Each vehicle is sound. The model has no solution with them, and was not tried without."


@takes_options
def solve_model(
    highs: highspy.Highs,
    fleets: Mapping[str, tuple[ArrayLike, Fleet]],
    method: str = "flow",
    **options: Unpack[Options],
) -> Result:
    """Solve a linear or mixed-integer HiGHS model, with exact fleets behind some of its columns.

    Parameters
    ----------
    highs : highspy.Highs
        It is copied and left unchanged. It may minimise or maximise, and every figure of the result
        is in its sense. Of its options only `solve_relaxation` counts; see `solver_options`.
    fleets : dict of str to (columns, Fleet)
        For each name, the T variables or column indices that are the net MW drawn in each step,
        and the fleet. The columns of a fleet that can feed back need a lower bound below 0.
    {options}

    Returns
    -------
    Result
        With the model's `column_values` and `row_duals` and, by name, (T,) `fleet_power` in MW,
        (T,) `prices` for a MWh and (N, T) `schedules` in kW. A limit, Ctrl-C or a model with no
        solution shows in its `status` and `message`.

    Raises
    ------
    InputError
        If the columns do not fit a fleet, an option is out of range, or the model has quadratic
        costs, semi-continuous columns, lazy constraints or ranked objectives.

    Examples
    --------
    >>> import highspy, ucev
    >>> model = highspy.Highs()
    >>> model.silent()
    >>> power = model.addVariables(4, obj=[10, 80, 20, 90])
    >>> vans = ucev.Fleet(0, [1, 1, 1, 1], [0, 0, 0, 2], 2, count=1000)
    >>> result = ucev.solve_model(model, {"depot": (power, vans)})
    >>> str(result.status), round(result.objective)
    ('optimal', 30)
    """
    return solve_highs_model(solve_program, highs, fleets, method, options)


def solve_program(
    program: Program,
    fleets: Mapping[str, tuple[ArrayLike, Fleet]],
    method: str,
    options: Options,
    solver: Solver | None = None,
    *,
    explain: bool = True,
) -> Result:
    """What every solve function comes down to. By default the `solver` is HiGHS.

    To `explain` an infeasible model takes one more solve, without the fleets.
    """
    options = checked_options(options)
    solver = solver or highs_solver(options["solver_options"] or {})
    warm_up(method)
    with (
        Clock(options["time_limit"]) as clock,
        Workers(options["threads"]) as workers,
        own_threads(),
    ):
        columns = checked_columns(program, fleets)
        given = {name: fleet for name, (_, fleet) in fleets.items()}
        task = f'Solving {sum(map(len, given.values())):,} profiles by "{method}"'
        require_memory(sum(bytes_needed(fleet, method) for fleet in given.values()), task)

        def run(program: Program, history: History) -> Result:
            try:
                ready = Run(program, columns, given, method, solver, history, workers)
            except Stop as stop:
                return Result(status=stop.status, method=method)
            return ready.solve(options["gap"], options["lp_gap"])

        result = run(program, History(clock, options["iteration_limit"], options["progress"]))
        if result.status == Status.UNBOUNDED:  # so far only a relaxation is, so look for a solution
            status = run(replace(program, cost=np.zeros(program.columns)), History(clock)).status
            if status not in (Status.OPTIMAL, Status.RELAXATION):
                result = replace(result, status=status)
        message = result.message or MESSAGES.get(result.status, "")
        if result.status == Status.INFEASIBLE and fleets and explain:
            verdict = _verdict_alone(program, np.concatenate([*columns.values()]), solver, clock)
            message = BY_VERDICT_ALONE.get(verdict, UNDECIDED)
        return replace(
            result,
            message=message,
            fleets=given,
            seconds=clock.seconds,
            seconds_lp=clock.spent["lp"],
            seconds_separation=clock.spent["separation"],
        )


def _verdict_alone(program: Program, columns: IntArray, solver: Solver, clock: Clock) -> Status:
    """OPTIMAL if the model has a solution in which the fleets draw nothing."""
    try:
        return solver(program.idle(columns), clock, Effort()).solve().status
    except Stop as stop:
        return stop.status


def warm_up(method: str = "flow") -> None:
    """Load or compile a method's kernels, so that no solve's time includes that."""
    check_method(method)
    _solve_toy(method)


@cache
def _solve_toy(method: str) -> None:
    """Two cars and a lossy third cannot all have the cheapest step, which takes moves or cuts."""
    need, none = np.array([3.0, 1.0, 0.0]), np.empty(0)
    terms: dict[str, Any] = {"soc_max": need[:, None], "soc_target": need, "v2g": need == 0}
    terms |= {"power_max": np.ones(4), "drive": 0, "soc_initial": 0, "efficiency": [1, 1, 0.9]}
    fleet = Fleet.from_battery(**terms)
    lower, upper = np.zeros(4), np.array([1.2e-3, 1, 1, 1])
    rows = sparse.csc_array((0, 4)), none, none
    model = Program(np.array([1.0, 3, 2, 4]), lower, upper, *rows, np.zeros(4, bool))
    with Workers(1) as workers, own_threads():
        given = {"": np.arange(4)}, {"": fleet}, method, HighsSolver(), History(Clock()), workers
        Run(model, *given).solve(0.0, 0.0)
