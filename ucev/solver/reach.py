"""Bounds on a program's columns that its later steps imply.

A reservoir that must end full, for one, may not fall below what the remaining inflow makes up.
"""

from itertools import pairwise

import numpy as np
from scipy import sparse

from ucev.arrays import FloatArray, IntArray
from ucev.solver.program import Program

ROUNDS = 2  # over all rows: the first finds bounds written as rows, the second what they imply


def implied_bounds(
    program: Program, by_row: sparse.csr_array, column_steps: IntArray, row_steps: IntArray
) -> tuple[FloatArray, FloatArray]:
    """Bounds that every solution keeps, carried back from each row's last step to earlier ones."""
    bounds = np.array([program.lower, program.upper])
    sides = np.array([program.row_lower, program.row_upper])
    entries = by_row.tocoo()
    for _ in range(ROUNDS):
        _tighten(bounds, sides, entries.row, entries.col, entries.data)
    linking = np.unique(entries.row[column_steps[entries.col] < row_steps[entries.row]])
    linking = linking[np.argsort(-row_steps[linking], kind="stable")]
    ordered = by_row[linking]
    row = ordered.tocoo().row
    edges = np.flatnonzero(np.diff(row_steps[linking], prepend=np.inf, append=-np.inf))
    for first, last in pairwise(edges):
        part = slice(ordered.indptr[first], ordered.indptr[last])
        terms = row[part] - first, ordered.indices[part], ordered.data[part]
        _tighten(bounds, sides[:, linking[first:last]], *terms)
    return bounds.min(axis=0), bounds[1]  # they cross by rounding, or if there is no solution


def _tighten(
    bounds: FloatArray, sides: FloatArray, row: IntArray, column: IntArray, weight: FloatArray
) -> None:
    """Hold each term within its row's `sides`, less the most and the least of the other terms."""
    terms = np.sort(bounds[:, column] * weight, axis=0)
    least, most = (_others(row, terms[end], sign * np.inf) for end, sign in enumerate((-1, 1)))
    ends = np.array([sides[0, row] - most, sides[1, row] - least]) / weight
    np.maximum.at(bounds[0], column, np.where(weight > 0, ends[0], ends[1]))
    np.minimum.at(bounds[1], column, np.where(weight > 0, ends[1], ends[0]))


def _others(row: IntArray, terms: FloatArray, infinity: float) -> FloatArray:
    """For each term, the sum of the others in its row."""
    endless = np.isinf(terms)
    finite = np.where(endless, 0.0, terms)
    others = np.bincount(row, finite)[row] - finite
    return np.where(np.bincount(row, endless)[row] > endless, infinity, others)
