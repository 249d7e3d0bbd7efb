"""A linear or mixed-integer program as plain arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ucev.arrays import BoolArray, FloatArray, IntArray
from ucev.grid.builder import Builder

TYPICAL_COSTS = 10.0, 1000.0  # far above the solvers' tolerance of 1e-7, with digits to spare
LARGEST_COST = 1e9  # beside which that tolerance is the last digit


@dataclass(frozen=True)
class Block:
    """Continuous columns of no cost, and rows over the columns of a program and these."""

    lower: FloatArray
    upper: FloatArray
    on_program: sparse.sparray
    on_block: sparse.sparray
    right_side: FloatArray  # each row is an equality


@dataclass(frozen=True)
class Program:
    """Minimise cost x + offset, with bounds on x and on matrix x."""

    cost: FloatArray
    lower: FloatArray
    upper: FloatArray
    matrix: sparse.sparray
    row_lower: FloatArray
    row_upper: FloatArray
    integer: BoolArray
    offset: float = 0.0
    cost_unit: float = 1.0  # HiGHS counts costs in this unit, since its tolerances are absolute
    lean: bool = False  # a system's: presolve finds little in it, and `crash.py` knows its layout

    @staticmethod
    def of_system(builder: Builder) -> "Program":
        program = Program(*builder.arrays())
        return replace(program, lean=not program.integer.any())

    @property
    def columns(self) -> int:
        return len(self.cost)

    @property
    def rows(self) -> int:
        return len(self.row_lower)

    def cost_of(self, values: FloatArray) -> float:
        return float((self.cost * values[: self.columns]).sum() + self.offset)

    def priced_for(self, mw: float) -> "Program":
        """With a `cost_unit` in which `mw` of a typical column has a cost within TYPICAL_COSTS."""
        costs = np.abs(self.cost[self.cost != 0])
        if not costs.size:
            return self
        usual, (least, most) = np.median(costs) * min(mw, 1.0), TYPICAL_COSTS
        unit = max(np.clip(1.0, usual / most, usual / least), costs.max() / LARGEST_COST)
        return replace(self, cost_unit=float(2 ** np.floor(np.log2(unit))))

    def idle(self, columns: IntArray) -> "Program":
        """With these columns held at 0, and no costs: it only asks whether there is a solution."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = 0.0
        return replace(self, cost=np.zeros(self.columns), lower=lower, upper=upper, lean=False)

    def extended(self, blocks: Sequence[Block]) -> "Program":
        """This program, then each block's columns and rows."""
        if not blocks:
            return self
        matrix = sparse.block_array(
            [
                [self.matrix, None],
                [
                    sparse.vstack([block.on_program for block in blocks]),
                    sparse.block_diag([block.on_block for block in blocks]),
                ],
            ],
            format="csc",
        )
        added = matrix.shape[1] - self.columns
        right_side = [block.right_side for block in blocks]
        return replace(
            self,
            cost=np.append(self.cost, np.zeros(added)),
            lower=np.concatenate([self.lower, *(block.lower for block in blocks)]),
            upper=np.concatenate([self.upper, *(block.upper for block in blocks)]),
            matrix=matrix,
            row_lower=np.concatenate([self.row_lower, *right_side]),
            row_upper=np.concatenate([self.row_upper, *right_side]),
            integer=np.append(self.integer, np.zeros(added, bool)),
        )
