"""One window of a program whose columns each belong to a step.

Columns before the window are fixed at what was decided. A row that reaches past the window keeps
what its later columns could add, and is aimed at what they add in the guide.
"""

from dataclasses import dataclass, replace
from math import inf

import numpy as np
from scipy import sparse

from ucev.arrays import BoolArray, FloatArray, IntArray
from ucev.solver.program import Block, Program
from ucev.solver.reach import implied_bounds

TIMELESS = -1  # the step of a column, such as a capacity, that belongs to the whole horizon
# Leaving more than the guide does earns its price less this share, and leaving less costs that
# much more. With no such margin a reservoir would be drained by any price a cent above its own.
MARGIN = 0.25
LEAST_MARGIN = 0.01  # of the typical price, for what the guide holds to be worth nothing


@dataclass(frozen=True)
class Aims:
    """Rows that may miss their bounds by a sum within limits, which is aimed at a target."""

    rows: IntArray
    least: FloatArray
    target: FloatArray
    most: FloatArray
    price: FloatArray  # the cost of one more unit of that sum; NaN where nothing is aimed at

    def applied(self, program: Program, typical_price: float) -> Program:
        """The program with two more columns for each aim: above its target, and below."""
        aimed = ~np.isnan(self.price)
        target = self.target.clip(self.least, self.most)
        row_lower, row_upper = program.row_lower.copy(), program.row_upper.copy()
        row_lower[self.rows] -= np.where(aimed, target, self.most)
        row_upper[self.rows] -= np.where(aimed, target, self.least)
        price, size = self.price[aimed], int(aimed.sum())
        margin = np.maximum(MARGIN * np.abs(price), LEAST_MARGIN * typical_price)
        places = np.tile(self.rows[aimed], 2), np.arange(2 * size)
        sides = sparse.coo_array((np.repeat([1.0, -1.0], size), places), (program.rows, 2 * size))
        room = np.append((self.most - target)[aimed], (target - self.least)[aimed])
        return replace(
            program,
            cost=np.concatenate([program.cost, margin + price, margin - price]),
            lower=np.append(program.lower, np.zeros(2 * size)),
            upper=np.append(program.upper, room),
            matrix=sparse.hstack([program.matrix, sides], format="csc"),
            row_lower=row_lower,
            row_upper=row_upper,
            integer=np.append(program.integer, np.zeros(2 * size, bool)),
        )


@dataclass(frozen=True)
class Window:
    """`program` starts with these `columns` of the whole one, and has these of its `rows`."""

    program: Program
    columns: IntArray
    rows: IntArray


class Timeline:
    """A program, and the step of each of its columns."""

    def __init__(self, program: Program, column_steps: IntArray) -> None:
        self.program, self.column_steps = program, column_steps
        self._by_row = sparse.csr_array(program.matrix, copy=True)
        self._by_row.eliminate_zeros()
        self._by_column = sparse.csc_array(self._by_row)
        entries = self._by_row.tocoo()
        self.row_steps = np.full(program.rows, TIMELESS)  # the last step that each row involves
        np.maximum.at(self.row_steps, entries.row, column_steps[entries.col])
        self._lower, self._upper = implied_bounds(
            program, self._by_row, column_steps, self.row_steps
        )

    @property
    def has_capacities(self) -> bool:
        """Whether any timeless column is free to take more than one value."""
        return bool((self.program.lower < self.program.upper)[self.column_steps == TIMELESS].any())

    def window(
        self,
        start: int,
        stop: int,
        values: FloatArray,
        duals: FloatArray,
        typical_price: float,
        *,
        resize: bool = False,
    ) -> Window:
        """`values` hold what was decided before `start`, and the guide's from `stop` on.

        To `resize`, the window has the timeless columns too, and so every row that they are in.
        """
        whole, steps = self.program, self.column_steps
        if resize:
            steps = np.where(steps == TIMELESS, start, steps)
        columns = np.flatnonzero((steps >= start) & (steps < stop))
        rows = np.unique(self._by_column[:, columns].indices)
        if start == 0:
            rows = np.union1d(rows, np.flatnonzero(self.row_steps == TIMELESS))
        block = self._by_row[rows]
        entries = block.tocoo()
        row, column, weight = entries.row, entries.col, entries.data
        past, future = steps[column] < start, steps[column] >= stop

        def total(part: BoolArray, amounts: FloatArray) -> FloatArray:
            return np.bincount(row[part], weight[part] * amounts[part], len(rows)).astype(float)

        decided = total(past, values[column])
        program = replace(
            whole,
            cost=whole.cost[columns],
            lower=whole.lower[columns],
            upper=whole.upper[columns],
            matrix=block[:, columns],
            row_lower=whole.row_lower[rows] - decided,
            row_upper=whole.row_upper[rows] - decided,
            integer=whole.integer[columns],
            offset=0.0,
        )
        low, high = self._lower[column], self._upper[column]
        open_rows = np.flatnonzero(self.row_steps[rows] >= stop)
        sums = np.where(weight > 0, low, high), values[column], np.where(weight > 0, high, low)
        least, target, most = (total(future, amounts)[open_rows] for amounts in sums)
        aims = Aims(open_rows, least, target, most, duals[rows[open_rows]])
        return Window(aims.applied(program, typical_price), columns, rows)


def with_refills(
    program: Program, lack: FloatArray, worth: FloatArray, typical_price: float
) -> tuple[Program, IntArray]:
    """The program with free columns that are aimed at `lack`, each unit of which costs `worth`."""
    size = len(lack)
    zeros, free = np.zeros(size), np.full(size, inf)
    untied = sparse.csc_array((size, program.columns))
    wider = program.extended([Block(-free, free, untied, -sparse.eye_array(size), zeros)])
    aims = Aims(program.rows + np.arange(size), zeros, lack, free, worth)
    return aims.applied(wider, typical_price), program.columns + np.arange(size)
