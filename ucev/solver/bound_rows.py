"""Rows that only bound one column, as PyPSA writes most bounds, turned into column bounds.

A solver's presolve does the same, but a solve from the last basis has no presolve.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ucev.arrays import FloatArray
from ucev.solver.program import Program


class BoundRows:
    """`program` has the same columns and optimum as the one given, and fewer rows."""

    def __init__(self, given: Program) -> None:
        self.program = self._given = given
        matrix = sparse.csr_array(given.matrix)
        rows = np.flatnonzero(np.diff(matrix.indptr) == 1)
        rows = rows[np.abs(matrix.data[matrix.indptr[rows]]) == 1]  # else tolerances would shift
        self._rows, entries = rows, matrix.indptr[rows]
        self._columns, self._signs = matrix.indices[entries], matrix.data[entries]
        self._kept = np.ones(given.rows, bool)
        self._kept[rows] = False
        sides = given.row_lower[rows] * self._signs, given.row_upper[rows] * self._signs
        self._lower, self._upper = np.where(self._signs > 0, sides, sides[::-1])
        if len(rows):
            lower, upper = given.lower.copy(), given.upper.copy()
            np.maximum.at(lower, self._columns, self._lower)
            np.minimum.at(upper, self._columns, self._upper)
            self.program = replace(
                given,
                lower=lower,
                upper=np.where(np.isclose(lower, upper, 1e-12, 1e-12), lower, upper),
                matrix=sparse.csc_array(matrix[self._kept]),
                row_lower=given.row_lower[self._kept],
                row_upper=given.row_upper[self._kept],
            )

    def duals(self, duals: FloatArray, outside: FloatArray, values: FloatArray) -> FloatArray:
        """The given rows' duals, from those of `program`'s and what other rows add to each column.

        A column's reduced cost goes to the first row that sets the bound which it presses on.
        """
        program, columns = self.program, self._columns
        whole = np.zeros(self._given.rows)
        whole[self._kept] = duals
        reduced = (program.cost - program.matrix.T @ duals - outside)[columns]
        bound = np.where(reduced > 0, self._lower, self._upper)
        tightest = np.where(reduced > 0, program.lower[columns], program.upper[columns])
        presses = np.isclose(bound, tightest, 1e-12, 1e-12)
        presses &= ~program.integer[columns] | np.isclose(values[columns], bound)
        first = np.flatnonzero(presses)[np.unique(columns[presses], return_index=True)[1]]
        whole[self._rows[first]] = reduced[first] * self._signs[first]
        return whole
