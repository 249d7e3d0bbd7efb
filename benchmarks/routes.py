"""The ways to solve a system with a fleet in France, each from the `System` and the `Fleet` on.

Ours include disaggregation and verification. The rivals are spared verification.
"""

import importlib.util
import sys
from collections.abc import Callable
from functools import partial
from math import inf
from pathlib import Path
from typing import Any

import highspy
import numpy as np

import ucev
from ucev.fleet.fleet import store_of
from ucev.parallel import Workers
from ucev.polymatroid.tighten import all_bounds
from ucev.solver.blocks import whole_block
from ucev.solver.clock import Clock
from ucev.solver.highs import HighsSolver, load_model
from ucev.solver.highs_model import read_program
from ucev.solver.highs_threads import own_threads
from ucev.solver.master import Master
from ucev.solver.program import Program
from ucev.solver.scaled_fleet import ScaledFleet
from ucev.solver.system import build_model

ZONE = "france"
Outcome = dict[str, Any]
Route = Callable[[ucev.System, ucev.Fleet], Outcome]
_MW_A_GW, _KW_A_GW = 1e3, 1e6
_KEPT = ("objective", "naive_bound", "iterations", "cuts", "seconds_lp", "seconds_separation")


def route(name: str, threads: int, time_limit: float, sketch: Path | None) -> Route:
    if name == "sketch":
        assert sketch is not None
        return partial(_by_sketch, _load(sketch))
    if name in ("simplex", "ipm"):
        return partial(_in_one_lp, name, threads, time_limit)
    return partial(_by_ucev, name, threads, time_limit)


def _by_ucev(
    method: str, threads: int, time_limit: float, system: ucev.System, fleet: ucev.Fleet
) -> Outcome:
    result = ucev.solve(system, {ZONE: fleet}, method, threads=threads, time_limit=time_limit)
    return {"status": str(result.status)} | {key: getattr(result, key) for key in _KEPT}


def _in_one_lp(
    solver: str, threads: int, time_limit: float, system: ucev.System, fleet: ucev.Fleet
) -> Outcome:
    """The LP of the method `extensive`, by one of HiGHS's solvers with its default options."""
    model, columns = build_model(system, [ZONE])
    with Workers(threads) as workers:
        scaled = {ZONE: ScaledFleet.of(fleet, workers)}
    given = read_program(model), columns, scaled, whole_block, HighsSolver(), Clock()
    program = Master(*given).with_integers()
    highs = _in_highs(program)
    for option, value in (("solver", solver), ("threads", threads), ("time_limit", time_limit)):
        highs.setOptionValue(option, value)
    with own_threads():
        highs.run()
    status = highs.getModelStatus()
    if status == highspy.HighsModelStatus.kOptimal:
        return {"status": "optimal", "objective": highs.getObjectiveValue()}
    return {"status": highs.modelStatusToString(status).lower(), "objective": inf}


def _by_sketch(solve: Callable[..., Any], system: ucev.System, fleet: ucev.Fleet) -> Outcome:
    """`solve(highs, columns, bounds)` takes GW, and tightened (N, T) bounds times each count."""
    model, columns = build_model(system, [ZONE])
    bounds = np.ascontiguousarray(all_bounds(store_of(fleet), tight=True).transpose(1, 0, 2))
    bounds *= fleet.count[:, None] / _KW_A_GW
    cost, _ = solve(_in_highs(read_program(model), _MW_A_GW), columns[ZONE], tuple(bounds))
    return {"status": "unverified", "objective": cost * _MW_A_GW}


def _in_highs(program: Program, unit: float = 1.0) -> highspy.Highs:
    columns = program.lower / unit, program.upper / unit
    rows = program.row_lower / unit, program.row_upper / unit
    return load_model(program.cost, *columns, program.matrix, *rows, offset=program.offset / unit)


def _load(path: Path) -> Callable[..., Any]:
    specification = importlib.util.spec_from_file_location("sketch", path)
    assert specification is not None and specification.loader is not None
    module = sys.modules["sketch"] = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(module)
    return module.solve
