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
from ucev.polymatroid.channels import DRAW, FEED, Vehicles, expand_elements
from ucev.polymatroid.cheapest import Powers, Scratch, break_ties, take_levels
from ucev.polymatroid.greedy import greedy
from ucev.polymatroid.store import FLOOR, HIGH, LOW, TOP

VEHICLE, UP, DOWN, COLUMN = range(4)  # the columns of `Moves.ends`
FORWARD, BACK = range(2)  # the columns of `Moves.room`
RAISE, LOWER, FILL, DRAIN = range(4)  # a vehicle's room: in an element, then in its battery after
NEW = -1  # in place of the column of a move that has none yet
ROUNDING = 1e-13  # of a vehicle's cumulative energy: room that is only rounding error
NEGLIGIBLE = 1e-9  # kW
KEPT = 0.05  # of the room that new moves want stays with the old, so that no price is forgotten
SAME_ORDER = 8  # vehicles that break their ties alike


class Moves(NamedTuple):
    """The moves of some vehicles, those of one vehicle side by side."""

    ends: NDArray[np.int32]  # (M, 4)
    room: FloatArray  # (M, 2) kW

    @staticmethod
    def empty(size: int) -> "Moves":
        return Moves(np.empty((size, 4), np.int32), np.empty((size, 2)))


class MoveScratch(NamedTuple):
    """What one thread writes while it finds the moves of a vehicle of up to E elements."""

    present: FloatArray  # (E,) the schedule
    waiting: IntArray  # (E + 1,) elements whose change has found no partner yet
    amount: FloatArray  # (E + 1,) and what is left of it
    room: FloatArray  # (4, E + 1)
    wanted: FloatArray  # (2, 4, E + 1) by the new moves and by the old
    share: FloatArray  # (4, E + 1)

    @staticmethod
    def of(work: Scratch) -> "MoveScratch":
        size = len(work.level)
        room, share = np.zeros((2, 4, size))
        waiting, wanted = np.zeros(size, np.int64), np.zeros((2, 4, size))
        return MoveScratch(np.zeros(size - 1), waiting, np.zeros(size), room, wanted, share)


@kernel
def _can_improve(bounds: FloatArray, level: FloatArray, present: FloatArray) -> bool:
    """Whether any move leads from a dearer level to a cheaper one."""
    low, high, floor, top = bounds[LOW], bounds[HIGH], bounds[FLOOR], bounds[TOP]
    cheapest, dearest, energy, found = np.inf, -np.inf, 0.0, False
    for e in range(len(present)):
        energy += present[e]
        slight = ROUNDING * (100.0 + abs(energy))
        raised = level[e] if high[e] - present[e] > slight else np.inf
        lowered = level[e] if present[e] - low[e] > slight else -np.inf
        found |= (cheapest < lowered) | (raised < dearest)
        cheapest = min(cheapest, raised) if top[e] - energy > slight else np.inf
        dearest = max(dearest, lowered) if energy - floor[e] > slight else -np.inf
    return found or cheapest < level[len(present)] or level[len(present)] < dearest


@inlined_kernel
def _add_move(out: Moves, count: int, n: int, up: int, down: int, amount: float) -> None:
    """Moves that the grid sees alike get the same orientation, and so the same column."""
    turned = up > down if up & 1 == down & 1 else up & 1 == FEED
    out.ends[count, VEHICLE], out.ends[count, COLUMN] = n, NEW
    out.ends[count, UP], out.ends[count, DOWN] = (down, up) if turned else (up, down)
    out.room[count, FORWARD], out.room[count, BACK] = (0.0, amount) if turned else (amount, 0.0)


@kernel
def _split_change(
    n: int, present: FloatArray, shift: int, work: Scratch, own: MoveScratch, out: Moves, count: int
) -> int:
    """Split the way to the cheapest schedule into moves, and keep those that save something.

    Each rise is paired with the earliest falls that are open, and the reverse. No element and no
    battery level then moves against the whole change, so any parts of the moves fit together.
    """
    size, head, tail, energy, changed = len(present), 0, 0, 0.0, 0.0
    for e in range(size + 1):
        change = work.cheapest[e] - present[e] if e < size else -changed
        energy += present[e] if e < size else 0.0
        changed, slight = changed + change, ROUNDING * (100.0 + abs(energy))
        rises, left = change > 0, abs(change)
        while left > slight and head < tail and (own.amount[head] > 0) != rises:
            other, amount = own.waiting[head], min(left, abs(own.amount[head]))
            up, down = (e, other) if rises else (other, e)
            if work.level[up] < work.level[down]:
                _add_move(out, count, n, up << shift, down << shift, amount)
                count += 1
            left -= amount
            own.amount[head] += amount if rises else -amount
            head += abs(own.amount[head]) <= slight
        if left > slight:
            own.waiting[tail], own.amount[tail] = e, left if rises else -left
            tail += 1
    return count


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
def _share_room(
    bounds: FloatArray,
    present: FloatArray,
    shift: int,
    moves: Moves,
    edges: tuple[int, int, int],
    own: MoveScratch,
) -> None:
    """Fit a vehicle's new moves and its old ones, which `edges` delimit, into its room."""
    size, energy, largest = len(present), 0.0, 0.0
    room, new, old, share = own.room, own.wanted[0], own.wanted[1], own.share
    for e in range(size):
        energy += present[e]
        largest = max(largest, abs(energy))
        room[RAISE, e], room[LOWER, e] = bounds[HIGH, e] - present[e], present[e] - bounds[LOW, e]
        room[FILL, e], room[DRAIN, e] = bounds[TOP, e] - energy, energy - bounds[FLOOR, e]
    slight = ROUNDING * (100.0 + largest)
    for kind in range(4):
        room[kind, size] = np.inf
    _add_up(moves, edges[0], edges[1], shift, size, new)
    _add_up(moves, edges[1], edges[2], shift, size, old)
    for kind in range(4):
        for e in range(size + 1):
            left = max(room[kind, e] - new[kind, e], KEPT * room[kind, e], 0.0)
            share[kind, e] = left / old[kind, e] if old[kind, e] > left + slight else 1.0
    _shrink(moves, edges[1], edges[2], shift, share)
    _add_up(moves, edges[1], edges[2], shift, size, old)
    for kind in range(4):
        for e in range(size + 1):
            left = max(room[kind, e] - old[kind, e], 0.0)
            share[kind, e] = left / new[kind, e] if new[kind, e] > left + slight else 1.0
    _shrink(moves, edges[0], edges[1], shift, share)


@kernel
def propose_moves(
    vehicles: Vehicles,
    rows: IntArray,
    levels: FloatArray,
    free: float,
    powers: Powers,
    old: Moves,
    out: Moves,
    change: FloatArray,
    seed: int,
    work: Scratch,
    own: MoveScratch,
) -> int:
    """Write the `old` moves, and new ones toward each cheapest schedule. Return their number.

    `change` (K, 2, T) gets what the cheapest schedules would add to each class's sum.
    """
    steps, count, taken, channel, waiting = len(levels), 0, 0, -1, 0
    random = np.uint64(seed)
    for n in rows:
        first, weight = count, vehicles.weight[n]
        size = expand_elements(vehicles, n, work.bounds)
        if vehicles.channel[n] != channel:
            channel, waiting = vehicles.channel[n], 0
            take_levels(levels, free, channel, work)
        present, shift = powers.draw[n], 0 if channel else 1
        if channel:
            draw, feed, present = present, powers.feed[powers.row[n]], own.present
            for t in range(steps):
                present[2 * t], present[2 * t + 1] = draw[t], feed[t]
        if weight > 0 and _can_improve(work.bounds, work.level, present):
            if waiting == 0:  # or every vehicle would make for the same one of equal steps
                for e in range(size + 1):  # Knuth's linear congruential generator
                    random = random * np.uint64(6364136223846793005) + np.uint64(
                        1442695040888963407
                    )
                    work.key[e] = np.int64(random >> np.uint64(40))
                break_ties(work, size, channel)
                waiting = SAME_ORDER
            waiting -= 1
            greedy(work.bounds, work.order, work.rank, work.greedy, work.cheapest[:size])
            for t in range(steps):
                at = t if shift else 2 * t
                change[channel, DRAW, t] += weight * (work.cheapest[at] - present[at])
            for t in range(0 if shift else steps):
                change[channel, FEED, t] += weight * (work.cheapest[2 * t + 1] - present[2 * t + 1])
            count = _split_change(n, present, shift, work, own, out, count)
        middle = count
        while taken < len(old.ends) and old.ends[taken, VEHICLE] == n:
            for field in range(4):
                out.ends[count, field] = old.ends[taken, field]
            forward, back = old.room[taken, FORWARD], old.room[taken, BACK]
            out.room[count, FORWARD], out.room[count, BACK] = forward, back
            count, taken = count + (forward + back > NEGLIGIBLE), taken + 1
        if first < middle < count:
            _share_room(work.bounds, present, shift, out, (first, middle, count), own)
    return count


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
                    _add_move(out, count, n, 2 * t + 1, 2 * t, amount)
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
