"""Any solver that linopy drives: the arrays become a linopy model for each solve."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from math import inf
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from ucev.arrays import IntArray
from ucev.solver.engines.dialects import Settings
from ucev.solver.engines.stored import NONE, Answer, ColdEngine
from ucev.solver.program import Program
from ucev.solver.result import Status

STATUSES = {
    "optimal": Status.OPTIMAL,
    "infeasible": Status.INFEASIBLE,
    "unbounded": Status.UNBOUNDED,
    "infeasible_or_unbounded": Status.UNBOUNDED,
    "unbounded or infeasible": Status.UNBOUNDED,  # CPLEX's words, which linopy passes on
    "time_limit": Status.TIME_LIMIT,
    "user_interrupt": Status.INTERRUPTED,
}
WIDTH_RATIO = 8  # linopy pads each row to the longest of its group, so the groups are by length


class LinopyEngine(ColdEngine):
    def _run_plain(self, program: Program, options: Settings) -> Answer:
        name = self._solver.name
        with TemporaryDirectory(prefix="ucev-") as folder, _quiet():
            model, columns, rows = _to_linopy(program, folder)
            direct = not _solver_class(name).supports(linopy.SolverFeature.READ_MODEL_FROM_FILE)
            how = {"io_api": "direct"} if direct else {"io_api": "lp", "progress": False}
            try:
                solver = linopy.solvers.Solver.from_name(name, model, options=dict(options), **how)
                result = solver.solve(log_fn=Path(folder, "log"))
            except Exception as error:  # each solver has its own kinds
                return Answer(Status.UNVERIFIED, said=f"{type(error).__name__}: {error}")
            solver.close()
        condition = result.status.termination_condition.value
        if condition not in STATUSES:
            condition = str(result.status.legacy_status or condition)
        status, solution = STATUSES.get(condition, Status.UNVERIFIED), result.solution
        if solution is None or not len(solution.primal):
            return Answer(status, said=condition)
        duals = solution.dual[rows] if len(solution.dual) else NONE
        return Answer(status, solution.primal[columns], duals, said=condition)


def _solver_class(name: str) -> Any:
    return getattr(linopy.solvers, linopy.solvers.SolverName(name).name)


@contextmanager
def _quiet() -> Iterator[None]:
    """linopy would log each of the loop's solves, and warn of those that are meant to fail."""
    logger = logging.getLogger("linopy")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


def _to_linopy(program: Program, folder: str) -> tuple[linopy.Model, IntArray, IntArray]:
    """The model, and its labels for the program's columns and rows."""
    model = linopy.Model(solver_dir=folder)
    columns, rows = np.empty(program.columns, np.int64), np.empty(program.rows, np.int64)
    for whole in np.unique(program.integer):
        at = pd.Index(np.flatnonzero(program.integer == whole), name=f"column {whole}")
        low, high = (xr.DataArray(side[at], [at]) for side in (program.lower, program.upper))
        columns[at] = model.add_variables(low, high, integer=bool(whole)).labels.to_numpy()
    # SCIP reads a row of one term as a bound, and loses its dual. Two more terms, which are 0,
    # prevent that, and keep a row with no terms in the file.
    zeros = model.add_variables(0, 0, [pd.RangeIndex(2, name="zero")]).labels.to_numpy()
    matrix = sparse.csr_array(program.matrix)
    matrix.eliminate_zeros()
    lengths = np.diff(matrix.indptr)
    groups = np.emath.logn(WIDTH_RATIO, lengths.clip(min=1)).astype(int)
    lower, upper = program.row_lower, program.row_upper
    signs = np.where(lower == upper, "=", np.where(lower == -inf, "<=", ">="))
    sides = np.where(lower == -inf, upper, lower)
    for group in np.unique(groups):
        at = pd.Index(np.flatnonzero(groups == group), name=f"row {group}")
        part, used = matrix[at], np.arange(max(lengths[at].max(), 3)) < lengths[at, None]
        labels, factors = np.full(used.shape, -1), np.zeros(used.shape)
        labels[used], factors[used] = columns[part.indices], part.data
        labels[lengths[at] < 2, 1:3], factors[lengths[at] < 2, 1:3] = zeros, 1.0
        terms = _expression(model, labels, factors, [at])
        sign, side = xr.DataArray(signs[at], [at]), xr.DataArray(sides[at], [at])
        rows[at] = model.add_constraints(terms, sign, side).labels.to_numpy()
    model.add_objective(_expression(model, columns, program.cost, []))
    return model, columns, rows


def _expression(
    model: linopy.Model, labels: IntArray, factors: Any, coords: list[pd.Index]
) -> linopy.LinearExpression:
    dims = [*(index.name for index in coords), "_term"]
    data = xr.Dataset(
        {"vars": (dims, labels), "coeffs": (dims, factors)}, {index.name: index for index in coords}
    )
    return linopy.LinearExpression(data, model)
