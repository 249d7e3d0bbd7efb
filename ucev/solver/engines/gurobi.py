"""Gurobi, with a model that stays in its memory from one solve to the next."""

from itertools import pairwise
from math import inf
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB
from scipy import sparse

from ucev.arrays import BoolArray, FloatArray, IntArray
from ucev.errors import InputError
from ucev.solver.clock import Clock
from ucev.solver.engine import Effort
from ucev.solver.engines.dialects import Settings, find, merged
from ucev.solver.engines.stored import NONE, Answer, NamedSolver, StoredEngine
from ucev.solver.program import Program
from ucev.solver.result import Status

STATUSES = {
    GRB.OPTIMAL: Status.OPTIMAL,
    GRB.INFEASIBLE: Status.INFEASIBLE,
    GRB.INF_OR_UNBD: Status.UNBOUNDED,
    GRB.UNBOUNDED: Status.UNBOUNDED,
    GRB.TIME_LIMIT: Status.TIME_LIMIT,
    GRB.INTERRUPTED: Status.INTERRUPTED,
}
NAMES = {getattr(GRB.Status, name): name for name in dir(GRB.Status) if name.isupper()}


def _environment(solver: NamedSolver) -> gurobipy.Env:
    """One for all engines, since each takes a licence. Options may say where that comes from."""
    if solver.shared is None:
        environment = gurobipy.Env(empty=True)
        logs = any(find(solver.options, name) for name in ("LogFile", "LogToConsole"))
        for name, value in merged({"OutputFlag": int(logs)}, solver.options).items():
            try:
                environment.setParam(name, value)
            except (gurobipy.GurobiError, TypeError, ValueError) as error:
                raise InputError(
                    f"Gurobi refuses {name}={value!r} in solver_options: {error}."
                ) from None
        try:
            solver.shared = environment.start()
        except gurobipy.GurobiError as error:
            raise InputError(f"Gurobi does not start: {error}") from None
    return solver.shared


class GurobiEngine(StoredEngine):
    """A Gurobi row has one right side, so a row with two has a column for its range."""

    def __init__(self, solver: NamedSolver, program: Program, clock: Clock, effort: Effort) -> None:
        super().__init__(solver, program, clock, effort)
        program, unit = self._program, program.cost_unit
        self._model: Any = gurobipy.Model(env=_environment(solver))
        self._model.ObjCon = program.offset / unit
        kinds = np.where(program.integer, GRB.INTEGER, GRB.CONTINUOUS)
        added = self._model.addMVar(
            program.columns, program.lower, program.upper, program.cost / unit, kinds
        )
        self._columns, self._rows = _objects(added.tolist()), _objects([])
        self._ranges: dict[int, Any] = {}  # by the id of their row
        self._usual: dict[str, Any] = {}  # the values of the options that the last run changed
        self._append(program.matrix, program.row_lower, program.row_upper)

    def _append(self, matrix: Any, lower: FloatArray, upper: FloatArray) -> None:
        if not len(upper):
            return
        columns, sides = self._columns.tolist(), np.zeros(len(upper))
        rows = _objects(
            self._model.addMConstr(sparse.csr_matrix(matrix), columns, "<", sides).tolist()
        )
        self._model.update()
        self._rows = np.append(self._rows, rows)
        self._bound_rows(rows, lower, upper)

    def _bound_rows(self, rows: Any, lower: FloatArray, upper: FloatArray) -> None:
        senses = np.where(lower == upper, "=", np.where(lower == -inf, "<", ">"))
        sides = np.where(lower == -inf, upper, lower)
        ranged = (senses == ">") & (upper < inf)
        if self._ranges:
            ranged |= np.fromiter((id(row) in self._ranges for row in rows), bool, len(rows))
        for at in np.flatnonzero(ranged):
            key = id(rows[at])
            if key not in self._ranges:
                self._ranges[key] = self._model.addVar(column=gurobipy.Column([-1.0], [rows[at]]))
            self._ranges[key].LB, self._ranges[key].UB = lower[at], upper[at]
        senses[ranged], sides[ranged] = "=", 0.0
        self._set("Sense", rows, senses)
        self._set("RHS", rows, sides)

    def _set(self, attribute: str, members: Any, values: Any) -> None:
        if len(members):
            self._model.setAttr(attribute, members.tolist(), values.tolist())

    def _get(self, attribute: str, members: Any) -> Any:
        return np.array(self._model.getAttr(attribute, members.tolist()) if len(members) else [])

    def set_costs(self, columns: IntArray, cost: FloatArray) -> None:
        super().set_costs(columns, cost)
        now = self._program
        self._set("Obj", self._columns[columns], now.cost[columns] / now.cost_unit)

    def set_bounds(self, columns: IntArray, lower: FloatArray, upper: FloatArray) -> None:
        super().set_bounds(columns, lower, upper)
        self._set("LB", self._columns[columns], self._program.lower[columns])
        self._set("UB", self._columns[columns], self._program.upper[columns])

    def set_row_bounds(self, rows: IntArray, lower: FloatArray, upper: FloatArray) -> None:
        super().set_row_bounds(rows, lower, upper)
        now = self._program
        self._bound_rows(self._rows[rows], now.row_lower[rows], now.row_upper[rows])

    def add_rows(self, matrix: sparse.csr_array, upper: FloatArray) -> None:
        super().add_rows(matrix, upper)
        self._append(matrix, np.full(len(upper), -inf), np.asarray(upper, float))

    def delete_rows(self, rows: IntArray) -> None:
        super().delete_rows(rows)
        gone = self._rows[rows].tolist()
        ranges = [self._ranges.pop(id(row)) for row in gone if id(row) in self._ranges]
        self._model.remove(ranges + gone)
        self._rows = np.delete(self._rows, rows)

    def add_columns(self, matrix: sparse.csc_array, cost: FloatArray) -> None:
        super().add_columns(matrix, cost)
        matrix = sparse.csc_array(matrix)
        factors, rows = matrix.data.tolist(), self._rows[matrix.indices].tolist()
        added = [
            self._model.addVar(0, 0, price, column=gurobipy.Column(factors[a:b], rows[a:b]))
            for price, (a, b) in zip(
                cost / self._program.cost_unit, pairwise(matrix.indptr), strict=True
            )
        ]
        self._model.update()
        self._columns = np.append(self._columns, _objects(added))

    def start_from(self, values: FloatArray) -> None:
        self._set("Start", self._columns[: len(values)], values)

    def basic_rows(self) -> BoolArray | None:
        try:
            rows = self._get("CBasis", self._rows) == GRB.BASIC
        except (gurobipy.GurobiError, AttributeError):  # as after a barrier without crossover
            return None
        for at, row in enumerate(self._rows if self._ranges else ()):
            if id(row) in self._ranges:
                rows[at] |= self._ranges[id(row)].VBasis == GRB.BASIC
        return rows

    def _run(self, options: Settings) -> Answer:
        self._configure(options)
        model = self._model
        try:
            model.optimize()
        except gurobipy.GurobiError as error:
            return Answer(Status.UNVERIFIED, said=str(error))
        status = STATUSES.get(model.Status, Status.UNVERIFIED)
        if self._integer and status in (Status.OPTIMAL, Status.TIME_LIMIT, Status.INTERRUPTED):
            values = self._get("X", self._columns) if model.SolCount else NONE
            return Answer(status, values, bound=getattr(model, "ObjBound", -inf))
        if status != Status.OPTIMAL:
            return Answer(status, said=NAMES.get(model.Status, ""))
        return Answer(status, self._get("X", self._columns), self._get("Pi", self._rows))

    def _configure(self, options: Settings) -> None:
        """Set what the environment lacks. A licence's options may be set only there."""
        for name, value in self._usual.items():
            self._model.setParam(name, value)
        ours = [name for name, value in options.items() if find(self._solver.given, name) != value]
        self._usual = {name: self._model.getParamInfo(name)[2] for name in ours}
        for name in ours:
            self._model.setParam(name, options[name])


def _objects(members: list[Any]) -> Any:
    return np.fromiter(members, object, len(members))
