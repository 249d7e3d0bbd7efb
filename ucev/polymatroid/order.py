"""Orderings of elements: by price level, with ties broken by a key."""

import numpy as np

from ucev.arrays import FloatArray, IntArray
from ucev.jit import inlined_kernel, kernel

SHORT_RUN = 16  # elements that an insertion sort orders faster than a merge


@inlined_kernel
def _after(level: FloatArray, key: FloatArray, first: int, second: int) -> bool:
    a, b = np.uint64(first), np.uint64(second)
    return (level[a] > level[b]) | ((level[a] == level[b]) & (key[a] > key[b]))


@kernel
def sort_order(level: FloatArray, key: FloatArray, order: IntArray, rank: IntArray) -> None:
    """Sort `order` stably by level, then key, and make `rank` its inverse.

    A merge sort that skips what is in order already: successive orders differ little.
    """
    size = len(order)
    for start in range(0, size, SHORT_RUN):
        for place in range(start + 1, min(start + SHORT_RUN, size)):
            element, hole = order[place], place
            while hole > start and _after(level, key, order[hole - 1], element):
                order[hole] = order[hole - 1]
                hole -= 1
            order[hole] = element
    run = SHORT_RUN
    while run < size:
        for middle in range(run, size, 2 * run):
            if not _after(level, key, order[middle - 1], order[middle]):
                continue
            for place in range(middle - run, middle):
                rank[place] = order[place]
            left, right, stop = middle - run, middle, min(middle + run, size)
            while left < middle:
                takes_right = right < stop and _after(level, key, rank[left], order[right])
                order[left + right - middle] = order[right] if takes_right else rank[left]
                left, right = left + (not takes_right), right + takes_right
        run *= 2
    for place in range(size):
        rank[order[place]] = place
