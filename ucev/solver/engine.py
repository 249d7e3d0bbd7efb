"""What the loop asks of an LP or MILP solver. HiGHS is one engine, and linopy's solvers others."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from scipy import sparse

from ucev.arrays import BoolArray, FloatArray, IntArray
from ucev.solver.clock import Clock
from ucev.solver.program import Program
from ucev.solver.result import Status


@dataclass(frozen=True)
class Solution:
    """`values` is empty if there is none. Only an LP has `duals`.

    A row's dual is the rise in cost for each unit that its bounds rise.
    """

    status: Status
    bound: float
    values: FloatArray
    duals: FloatArray
    unproved: float = 0.0  # by how much an interior point may cost more than the optimum


class Effort(NamedTuple):
    """How a program with integers is to be solved."""

    threads: int = 1
    gap: float = 0.0
    careful: bool = False  # with no presolve, and the least tolerance on whole numbers


class Engine(Protocol):
    """One program in a solver, solved again and again as it changes."""

    def set_costs(self, columns: IntArray, cost: FloatArray) -> None: ...

    def set_bounds(self, columns: IntArray, lower: FloatArray, upper: FloatArray) -> None: ...

    def set_row_bounds(self, rows: IntArray, lower: FloatArray, upper: FloatArray) -> None: ...

    def add_rows(self, matrix: sparse.csr_array, upper: FloatArray) -> None:
        """Upper limits on further rows."""

    def delete_rows(self, rows: IntArray) -> None: ...

    def add_columns(self, matrix: sparse.csc_array, cost: FloatArray) -> None:
        """Further continuous columns, held at 0 until `set_bounds`. There may be 100,000."""

    def start_from(self, values: FloatArray) -> None:
        """Offer a solution to a program with integers. The engine may ignore it."""

    def basic_rows(self) -> BoolArray | None:
        """Those of the last solution's basis, if the engine keeps one."""

    def solve(self, reserve: float = 0.0) -> Solution:
        """Run until `reserve` seconds before the time limit. Raise `Stop` if the solver fails."""


class Solver(Protocol):
    """Makes engines, with the user's options for that solver."""

    @property
    def tolerance(self) -> float:
        """The least relative gap that it can prove: 0, unless it stops at an interior point."""

    def __call__(self, program: Program, clock: Clock, effort: Effort = ...) -> Engine: ...
