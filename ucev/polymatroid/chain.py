"""f* on every prefix of an ordering, for four vehicles at a time.

A step of the border function's shortest path is a 2 x 2 matrix in min-plus algebra. A segment tree
holds their product, so one more step in the set costs log T products.
"""

from typing import Any, NamedTuple

import numpy as np

from ucev.arrays import FloatArray, IntArray
from ucev.jit import inlined_kernel, kernel
from ucev.polymatroid.lanes import LANES, aligned, least, load, save, spread

Matrix = tuple[Any, Any, Any, Any]  # out from out, out from in, in from out, in from in


class Tree(NamedTuple):
    bounds: FloatArray  # (groups, T, 4, LANES) weighted
    nodes: FloatArray  # (2 leaves, 4, LANES); node k has children 2 k and 2 k + 1
    sums: FloatArray  # (T + 1, LANES)

    @staticmethod
    def of(bounds: FloatArray, weight: FloatArray) -> "Tree":
        """For (N, 4, T) bounds."""
        vehicles, _, steps = bounds.shape
        grouped = aligned(-(-vehicles // LANES), steps, 4, LANES)
        for lane in range(LANES):
            weighted = bounds[lane::LANES] * weight[lane::LANES, None, None]
            grouped[: len(weighted), :, :, lane] = weighted.transpose(0, 2, 1)
        nodes = aligned(2 << (steps - 1).bit_length(), 4, LANES)
        nodes[:, 1:3] = np.inf  # the identity, which leaves past the horizon keep
        return Tree(grouped, nodes, aligned(steps + 1, LANES))


@inlined_kernel
def _read(nodes: FloatArray, node: int) -> Matrix:
    at = 4 * node
    return load(nodes, at), load(nodes, at + 1), load(nodes, at + 2), load(nodes, at + 3)


@inlined_kernel
def _write(nodes: FloatArray, node: int, matrix: Matrix) -> None:
    save(nodes, 4 * node, matrix[0])
    save(nodes, 4 * node + 1, matrix[1])
    save(nodes, 4 * node + 2, matrix[2])
    save(nodes, 4 * node + 3, matrix[3])


@inlined_kernel
def _product(early: Matrix, late: Matrix) -> Matrix:
    return (
        least(late[0] + early[0], late[1] + early[2]),
        least(late[0] + early[1], late[1] + early[3]),
        least(late[2] + early[0], late[3] + early[2]),
        least(late[2] + early[1], late[3] + early[3]),
    )


@inlined_kernel
def _leaf(bounds: FloatArray, t: int, member: bool) -> Matrix:
    low, high, floor, top = _read(bounds, t)
    none = spread(0.0)
    stay_out, stay_in = (high, none) if member else (none, none - low)
    return stay_out, stay_in + top, stay_out - floor, stay_in


@kernel
def prefix_limits(tree: Tree, order: IntArray, limits: FloatArray) -> None:
    """Write f* of the first 1, 2, ..., T + 1 elements of `order`."""
    nodes, sums, steps = tree.nodes, tree.sums, len(order) - 1
    leaves = len(nodes) // 2
    for place in range(steps):
        save(sums, place, spread(0.0))
    for group in range(len(tree.bounds)):
        bounds = tree.bounds[group]
        for t in range(steps):
            _write(nodes, leaves + t, _leaf(bounds, t, False))
        first, last, lifted = leaves, leaves + steps - 1, False
        while first > 1:
            first, last = first >> 1, last >> 1
            for node in range(first, last + 1):
                _write(nodes, node, _product(_read(nodes, 2 * node), _read(nodes, 2 * node + 1)))
        matrix = _read(nodes, 1)
        for place in range(steps):
            t = order[place]
            if t == steps:
                lifted = True
            else:
                node, matrix = leaves + t, _leaf(bounds, t, True)
                while node > 1:
                    _write(nodes, node, matrix)
                    other = _read(nodes, node ^ 1)
                    matrix = _product(other, matrix) if node & 1 else _product(matrix, other)
                    node >>= 1
            value = least(matrix[2], matrix[3]) if lifted else least(matrix[0], matrix[1])
            save(sums, place, load(sums, place) + value)
    for place in range(steps):
        limits[place] = sums[place, 0] + sums[place, 1] + sums[place, 2] + sums[place, 3]
    limits[steps] = 0.0
