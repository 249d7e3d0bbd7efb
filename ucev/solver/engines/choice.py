"""From a solver's name and options, as linopy takes them, to a maker of engines."""

from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse

from ucev.errors import InputError
from ucev.solver.clock import Clock, Stop
from ucev.solver.engine import Solver
from ucev.solver.engines.commands import CbcEngine, GlpkEngine
from ucev.solver.engines.dialects import DIALECTS, UNKNOWN, Settings, find, without
from ucev.solver.engines.interior import highs_solver
from ucev.solver.engines.stored import NamedSolver, StoredEngine
from ucev.solver.options import Options, checked_options
from ucev.solver.program import Program

_ONE = np.ones(1)
_TRIAL = Program(_ONE, 0 * _ONE, 2 * _ONE, sparse.csr_array([[1.0]]), _ONE, _ONE, np.zeros(1, bool))


def choose_solver(name: str, options: Options) -> tuple[Solver, Options]:
    """The solver, and the options to solve with.

    The solver's own time limit and gap would hold for each of many runs, so they become the whole
    solve's `time_limit` and `gap`, unless those are given.
    """
    _check_name(name)
    own = checked_options(options)["solver_options"] or {}
    dialect, options = DIALECTS.get(name, UNKNOWN), options | {"solver_options": None}
    if (seconds := find(own, dialect.seconds)) is not None and options.get("time_limit") is None:
        options["time_limit"] = _number(seconds)
    if (gap := find(own, dialect.gap)) is not None:
        options.setdefault("gap", _number(gap))
    own = without(own, dialect.seconds, dialect.gap)
    if name == "highs":
        return highs_solver(without(own, "mip_abs_gap")), options  # ours is 0, which meets any
    solver = NamedSolver(name, own, _kind(name))
    if failure := _failure(solver):
        raise InputError(_explained(name, own, failure))
    return solver, options


def _number(value: Any) -> Any:
    """YAML reads 1e-3 as text, which HiGHS and the solvers that are commands accept."""
    with suppress(TypeError, ValueError):
        return float(value)
    return value


def _check_name(name: str) -> None:
    import linopy

    if name == "highs" or (isinstance(name, str) and name in linopy.available_solvers):
        return
    known = name in [member.value for member in linopy.solvers.SolverName]
    fault = "which is not installed" if known else "which linopy does not know"
    installed = ", ".join(linopy.available_solvers)
    raise InputError(f"solver_name is {name!r}, {fault}. Those installed are {installed}.")


def _kind(name: str) -> type[StoredEngine]:
    if name == "gurobi":
        from ucev.solver.engines.gurobi import GurobiEngine

        return GurobiEngine
    from ucev.solver.engines.through_linopy import LinopyEngine

    kinds: dict[str, type[StoredEngine]] = {"cbc": CbcEngine, "glpk": GlpkEngine}
    return kinds.get(name, LinopyEngine)


def _failure(solver: NamedSolver) -> str:
    """Why the solver cannot solve a program of one column, as with a bad option or no licence."""
    try:
        solver(_TRIAL, Clock()).solve()
    except Stop as stop:
        return stop.message
    return ""


def _explained(name: str, options: Settings, failure: str) -> str:
    if not _failure(NamedSolver(name, {}, _kind(name))):
        for key, value in options.items():
            if said := _failure(NamedSolver(name, {key: value}, _kind(name))):
                return f"{name} refuses {key}={value!r} in solver_options. {said}"
    return f"{name} cannot solve a trial of one column. Check its licence and options. {failure}"
