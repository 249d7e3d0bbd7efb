"""Every car in one LP, with a store and its links, handed to HiGHS and spared verification."""

from math import inf
from typing import Any

import highspy

import ucev
from benchmarks.data import ZONE
from ucev.parallel import Workers
from ucev.solver.blocks import whole_block
from ucev.solver.clock import Clock
from ucev.solver.highs import HighsSolver, load_model
from ucev.solver.highs_model import read_program
from ucev.solver.highs_threads import own_threads
from ucev.solver.master import Master
from ucev.solver.scaled_fleet import ScaledFleet
from ucev.solver.system import build_model


def solve_full_lp(
    system: ucev.System, fleet: ucev.Fleet, solver: str, time_limit: float
) -> dict[str, Any]:
    """The LP of the method `extensive`, by one of HiGHS's solvers with its default options."""
    model, columns = build_model(system, [ZONE])
    with Workers() as workers:
        scaled = {ZONE: ScaledFleet.of(fleet, workers)}
    given = read_program(model), columns, scaled, whole_block, HighsSolver(), Clock()
    lp = Master(*given).with_integers()
    highs = load_model(
        lp.cost, lp.lower, lp.upper, lp.matrix, lp.row_lower, lp.row_upper, offset=lp.offset
    )
    options: dict[str, Any] = {
        "solver": solver,
        "threads": workers.threads,
        "time_limit": time_limit,
    }
    for option, value in options.items():
        highs.setOptionValue(option, value)
    with own_threads():
        highs.run()
    status = highs.getModelStatus()
    if status == highspy.HighsModelStatus.kOptimal:
        return {"status": "optimal", "objective": highs.getObjectiveValue()}
    return {"status": highs.modelStatusToString(status).lower(), "objective": inf}
