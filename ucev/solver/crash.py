"""A first basis for a dispatch model, which spares the simplex method two pivots in three.

It is only a guess, so it changes the time of a solve and never its optimum.
"""

import numpy as np
from scipy import sparse

from ucev.arrays import BoolArray, IntArray
from ucev.solver.program import Program

NONE = -1  # in place of a row's basic column: its own slack is basic
LONGEST_CHAIN = 96  # of levels; HiGHS first spends its square on each, deaf to any time limit


def first_basis(program: Program) -> IntArray:
    """For each row, a column that is likely to be basic in it, or NONE."""
    matrix = sparse.csc_array(program.matrix)
    matrix.sort_indices()
    entries, basis = np.diff(matrix.indptr), np.full(program.rows, NONE)

    # A store is mostly neither full nor empty. Its level joins one step's row to the next.
    pairs = np.flatnonzero((entries == 2) & (program.cost == 0))
    row, following = (matrix.indices[matrix.indptr[pairs] + k] for k in (0, 1))
    levels = (following == row + 1) & (following % LONGEST_CHAIN != 0)
    basis[row[levels]] = pairs[levels]

    free = np.flatnonzero(np.isinf(program.lower) & np.isinf(program.upper) & (entries > 0))
    basis[matrix.indices[matrix.indptr[free + 1] - 1]] = free

    offers = ((program.cost != 0) | (entries == 1)) & np.isfinite(program.upper - program.lower)
    balances = (basis == NONE) & (program.row_lower == program.row_upper)
    rows, marginal = _merit_order(program, matrix.tocoo(), balances, offers)
    basis[rows] = marginal
    first = np.unique(basis, return_index=True)[1]  # a column is basic in one row only
    return np.where(np.isin(np.arange(len(basis)), first), basis, NONE)


def _merit_order(
    program: Program, matrix: sparse.coo_array, balances: BoolArray, offers: BoolArray
) -> tuple[IntArray, IntArray]:
    """Those of the `balances` that their `offers` can meet alone, and the marginal one of each."""
    at = np.flatnonzero(balances[matrix.row] & offers[matrix.col] & (matrix.data != 0))
    at = at[np.lexsort((program.cost[matrix.col[at]] / matrix.data[at], matrix.row[at]))]
    row, column, weight = matrix.row[at], matrix.col[at], matrix.data[at]
    least, most = np.sort(weight * np.array([program.lower[column], program.upper[column]]), axis=0)
    wanted = program.row_lower - np.bincount(row, least, program.rows)
    offered = np.cumsum(most - least)
    offered -= (offered - (most - least))[np.searchsorted(row, row)]
    enough = np.flatnonzero(offered >= wanted[row])
    rows, first = np.unique(row[enough], return_index=True)
    return rows, column[enough[first]]
