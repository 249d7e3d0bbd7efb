"""Between the kernels' sparse `Entries`, scipy's sparse arrays and dense ones."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ucev.arrays import FloatArray, IntArray
from ucev.polymatroid.store import Entries


def to_entries(array: Any) -> Entries:
    """The entries of a sparse or dense (N, T) array, without a copy where they are in order."""
    matrix = array if isinstance(array, csr_array) else csr_array(array)
    if not matrix.nnz:
        return Entries.none()
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    return Entries(
        np.require(matrix.indptr, np.int64, ["C", "W"]),
        np.require(matrix.indices, np.int32, ["C", "W"]),
        np.require(matrix.data, np.float64, ["C", "W"]),
    )


def to_sparse(entries: Entries, shape: tuple[int, int]) -> csr_array:
    if not len(entries.step):
        return csr_array(shape)
    # scipy would widen the steps to the starts' type, which copies them.
    start = entries.start.astype(np.int32) if entries.start[-1] < 2**31 else entries.start
    return csr_array((entries.value, entries.step, start), shape=shape)


def to_dense(entries: Entries, shape: tuple[int, int]) -> FloatArray:
    return to_sparse(entries, shape).toarray()


def regrouped(entries: Entries, shape: tuple[int, int], ends: IntArray) -> csr_array:
    """The (N, K) sums over groups of steps, each of which ends before its index in `ends`."""
    steps = np.arange(ends[-1])
    member = np.ones(len(steps)), (steps, np.searchsorted(ends, steps, side="right"))
    return to_sparse(entries, shape) @ csr_array(member, shape=(shape[1], len(ends)))
