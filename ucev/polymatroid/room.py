"""Shares out a vehicle's room among its moves, so that any parts of them fit together."""

import numpy as np

from ucev.arrays import FloatArray
from ucev.jit import kernel
from ucev.polymatroid.moves import BACK, DOWN, FORWARD, ROUNDING, UP, Moves
from ucev.polymatroid.store import FLOOR, HIGH, LOW, TOP

RAISE, LOWER, FILL, DRAIN = range(4)  # a vehicle's room: in an element, then in its battery after


@kernel
def _add_up(moves: Moves, first: int, last: int, shift: int, size: int, use: FloatArray) -> None:
    """The room that these moves take together, each as far as it goes either way."""
    for kind in range(4):
        for e in range(size + 1):
            use[kind, e] = 0.0
    for move in range(first, last):
        up, down = moves.ends[move, UP] >> shift, moves.ends[move, DOWN] >> shift
        for way in (FORWARD, BACK):
            amount, kind = moves.room[move, way], FILL if up < down else DRAIN
            use[RAISE, up] += amount
            use[LOWER, down] += amount
            use[kind, min(up, down)] += amount
            use[kind, max(up, down)] -= amount
            up, down = down, up
    filled = drained = 0.0
    for e in range(size):
        filled, drained = filled + use[FILL, e], drained + use[DRAIN, e]
        use[FILL, e], use[DRAIN, e] = filled, drained


@kernel
def _shrink(moves: Moves, first: int, last: int, shift: int, share: FloatArray) -> None:
    """Scale each move by the least share on its way."""
    for move in range(first, last):
        up, down = moves.ends[move, UP] >> shift, moves.ends[move, DOWN] >> shift
        for way in (FORWARD, BACK):
            if moves.room[move, way] > 0:
                least = min(share[RAISE, up], share[LOWER, down])
                between = share[FILL if up < down else DRAIN]
                for e in range(np.uint64(min(up, down)), np.uint64(max(up, down))):
                    least = min(least, between[e])
                moves.room[move, way] *= least
            up, down = down, up


@kernel
def share_room(
    bounds: FloatArray,
    present: FloatArray,
    shift: int,
    moves: Moves,
    edges: tuple[int, int, int],
    kept: float,
    own: FloatArray,
) -> None:
    """Fit a vehicle's new moves and its old ones, which `edges` delimit, into its room.

    Where both want the same room, the old ones keep the share `kept` of it. `bounds` has shape
    (E, 4), and `own` (4, 4, E + 1) is scratch.
    """
    size, energy, largest = len(present), 0.0, 0.0
    room, new, old, share = own[0], own[1], own[2], own[3]
    for e in range(size):
        energy += present[e]
        largest = max(largest, abs(energy))
        room[RAISE, e], room[LOWER, e] = bounds[e, HIGH] - present[e], present[e] - bounds[e, LOW]
        room[FILL, e], room[DRAIN, e] = bounds[e, TOP] - energy, energy - bounds[e, FLOOR]
    slight = ROUNDING * (100.0 + largest)
    for kind in range(4):
        room[kind, size] = np.inf
    _add_up(moves, edges[0], edges[1], shift, size, new)
    _add_up(moves, edges[1], edges[2], shift, size, old)
    for kind in range(4):
        for e in range(size + 1):
            left = max(room[kind, e] - new[kind, e], kept * room[kind, e], 0.0)
            share[kind, e] = left / old[kind, e] if old[kind, e] > left + slight else 1.0
    _shrink(moves, edges[1], edges[2], shift, share)
    _add_up(moves, edges[1], edges[2], shift, size, old)
    for kind in range(4):
        for e in range(size + 1):
            left = max(room[kind, e] - old[kind, e], 0.0)
            share[kind, e] = left / new[kind, e] if new[kind, e] > left + slight else 1.0
    _shrink(moves, edges[0], edges[1], shift, share)
