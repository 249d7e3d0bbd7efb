"""Moves: a vehicle charges more in one element and as much less in another.

The moves that a vehicle holds share out its room, so that it can make any part of each, whatever
it does with the others. A move names its elements by place: 2 t for drawing in step t, 2 t + 1 for
feeding, and 2 T for the lift.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ucev.arrays import FloatArray, IntArray
from ucev.jit import inlined_kernel, kernel
from ucev.polymatroid.channels import FEED, Vehicles
from ucev.polymatroid.cheapest import Powers

VEHICLE, UP, DOWN, COLUMN = range(4)  # the columns of `Moves.ends`
FORWARD, BACK = range(2)  # the columns of `Moves.room`
NEW = -1  # in place of the column of a move that has none yet
ROUNDING = 1e-13  # of a vehicle's cumulative energy: room that is only rounding error
NEGLIGIBLE = 1e-9  # kW


class Moves(NamedTuple):
    """The moves of some vehicles, those of one vehicle side by side."""

    ends: NDArray[np.int32]  # (M, 4)
    room: FloatArray  # (M, 2) kW

    @staticmethod
    def empty(size: int) -> "Moves":
        return Moves(np.empty((size, 4), np.int32), np.empty((size, 2)))


@inlined_kernel
def add_move(out: Moves, count: int, n: int, up: int, down: int, amount: float) -> None:
    """Moves that the grid sees alike get the same orientation, and so the same column."""
    turned = up > down if up & 1 == down & 1 else up & 1 == FEED
    out.ends[count, VEHICLE], out.ends[count, COLUMN] = n, NEW
    out.ends[count, UP], out.ends[count, DOWN] = (down, up) if turned else (up, down)
    out.room[count, FORWARD], out.room[count, BACK] = (0.0, amount) if turned else (amount, 0.0)


@kernel
def add_room(vehicles: Vehicles, moves: Moves, room: FloatArray) -> None:
    """Add each move's room to its column's, (C, 2). A column counts power at its `UP` step."""
    for move in range(len(moves.ends)):
        n, column = moves.ends[move, VEHICLE], moves.ends[move, COLUMN]
        weight = (
            vehicles.weight[n] * vehicles.gain[vehicles.channel[n] * (moves.ends[move, UP] & 1)]
        )
        room[column, FORWARD] += weight * moves.room[move, FORWARD]
        room[column, BACK] += weight * moves.room[move, BACK]


@kernel
def make_moves(
    vehicles: Vehicles, moves: Moves, shares: FloatArray, powers: Powers, total: FloatArray
) -> None:
    """Go each column's share of the way forward, or back if it is negative."""
    steps = powers.draw.shape[1]
    for move in range(len(moves.ends)):
        share, n = shares[moves.ends[move, COLUMN]], moves.ends[move, VEHICLE]
        amount = share * moves.room[move, FORWARD if share > 0 else BACK]
        if amount == 0:
            continue
        moves.room[move, FORWARD] -= amount
        moves.room[move, BACK] += amount
        for place, rise in ((moves.ends[move, UP], amount), (moves.ends[move, DOWN], -amount)):
            t = place >> 1
            if t < steps:
                schedule = powers.feed[powers.row[n]] if place & 1 else powers.draw[n]
                schedule[t] += rise
                total[vehicles.channel[n], place & 1, t] += vehicles.weight[n] * rise


@kernel
def find_overlaps(vehicles: Vehicles, rows: IntArray, powers: Powers, out: Moves) -> int:
    """Write the moves that end all drawing and feeding in one step. Return their number."""
    count = 0
    for n in rows:
        if vehicles.channel[n]:
            draw, feed = powers.draw[n], powers.feed[powers.row[n]]
            for t in range(len(draw)):
                amount = min(draw[t], -feed[t])
                if amount > NEGLIGIBLE:
                    add_move(out, count, n, 2 * t + 1, 2 * t, amount)
                    count += 1
    return count


@kernel
def make_net(vehicles: Vehicles, rows: IntArray, powers: Powers) -> None:
    """Turn these vehicles' `draw` into their net power."""
    for n in rows:
        if vehicles.channel[n]:
            draw, feed = powers.draw[n], powers.feed[powers.row[n]]
            round_trip = vehicles.gain[vehicles.channel[n]]
            for t in range(len(draw)):
                draw[t] += round_trip * feed[t]
