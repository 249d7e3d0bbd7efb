"""A sparse linear program, built a block of columns or rows at a time."""

from math import inf

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ucev.arrays import BoolArray, FloatArray, IntArray

ABSENT = -1  # in place of a column: the term has no entry in that row
Term = tuple[ArrayLike, IntArray]  # coefficients and columns, (rows,) or (k, rows) to sum k
Arrays = tuple[
    FloatArray, FloatArray, FloatArray, sparse.csc_array, FloatArray, FloatArray, BoolArray
]


def earlier(columns: IntArray, lags: ArrayLike) -> IntArray:
    """For each step, the column `lags` steps before it; (T,) for one lag, (k, T) for k lags."""
    steps = np.arange(len(columns)) - np.asarray(lags, dtype=np.int64)[..., None]
    inside = (steps >= 0) & (steps < len(columns))
    return np.where(inside, columns.take(steps, mode="clip"), ABSENT)


class Builder:
    """Minimise cost x, with bounds on x and on each row. Blocks have `steps` members by default."""

    def __init__(self, steps: int) -> None:
        self.steps = steps
        self._columns: list[FloatArray] = []
        self._rows: list[FloatArray] = []
        self._entries = [(np.empty(0), np.empty(0, np.int64), np.empty(0, np.int64))]
        self.columns = 0
        self.rows = 0

    def add_columns(
        self, lower: ArrayLike, upper: ArrayLike, cost: ArrayLike = 0.0, *, integer: bool = False
    ) -> IntArray:
        """One column for each step."""
        block = np.empty((4, self.steps))
        block[0], block[1], block[2], block[3] = cost, lower, upper, integer
        self._columns.append(block)
        self.columns += self.steps
        return np.arange(self.columns - self.steps, self.columns)

    def add_rows(
        self, lower: ArrayLike, upper: ArrayLike, *terms: Term, count: int | None = None
    ) -> IntArray:
        """Rows that bound the sum of `terms`. One with no finite bound is left out, as ABSENT."""
        block = np.empty((2, self.steps if count is None else count))
        block[0], block[1] = lower, upper
        kept = (block[0] > -inf) | (block[1] < inf)
        rows = np.where(kept, self.rows + np.cumsum(kept) - 1, ABSENT)
        self._rows.append(block[:, kept])
        self.rows += int(kept.sum())
        self.add_terms(rows, *terms)
        return rows

    def add_terms(self, rows: IntArray, *terms: Term) -> None:
        for coefficients, columns in terms:
            values = np.multiply(coefficients, (columns != ABSENT) & (rows != ABSENT), dtype=float)
            at = values.nonzero()
            self._entries.append((values[at], rows[at[-1]], columns[at]))

    def column_steps(self) -> IntArray:
        return np.arange(self.columns) % self.steps

    def arrays(self) -> Arrays:
        """Cost, lower, upper, matrix, row lower, row upper and integrality."""
        cost, lower, upper, integer = np.concatenate(self._columns, axis=1)
        row_lower, row_upper = np.concatenate(self._rows, axis=1)
        values, rows, columns = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = sparse.csc_array((values, (rows, columns)), shape=(self.rows, self.columns))
        return cost, lower, upper, matrix, row_lower, row_upper, integer > 0
