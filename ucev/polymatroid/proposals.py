"""Finds the moves that lead each vehicle toward its cheapest schedule at given price levels."""

from typing import NamedTuple

import numpy as np

from ucev.arrays import FloatArray, IntArray
from ucev.jit import kernel
from ucev.polymatroid.batch import read, take_batch
from ucev.polymatroid.channels import DRAW, FEED, Vehicles
from ucev.polymatroid.cheapest import Powers, Scratch, break_ties, take_levels
from ucev.polymatroid.lanes import LANES, aligned, if_above, least, load, most, save, spread
from ucev.polymatroid.moves import BACK, FORWARD, NEGLIGIBLE, ROUNDING, VEHICLE, Moves, add_move
from ucev.polymatroid.room import share_room
from ucev.polymatroid.thresholds import follow_recipe

NO_LEVEL = 1e15  # beyond all levels, and finite so that differences are numbers
MULTIPLIER, INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)  # Knuth's


class MoveScratch(NamedTuple):
    """What one thread writes while it finds the moves of vehicles of up to E elements."""

    present: FloatArray  # (E, LANES) the schedules
    saving: FloatArray  # (LANES,) above 0 where a move would save something
    waiting: IntArray  # (E + 1,) elements whose change has found no partner yet
    amount: FloatArray  # (E + 1,) and what is left of it
    room: FloatArray  # (4, 4, E + 1)

    @staticmethod
    def of(work: Scratch) -> "MoveScratch":
        size = len(work.level)
        queue = np.zeros(size, np.int64), np.zeros(size)
        return MoveScratch(aligned(size, LANES), aligned(LANES), *queue, np.zeros((4, 4, size)))


@kernel
def _find_savings(bounds: FloatArray, level: FloatArray, size: int, own: MoveScratch) -> None:
    """For each vehicle, the most levels that one move can go down."""
    none, far, below = spread(0.0), spread(NO_LEVEL), spread(-NO_LEVEL)
    cheapest, dearest, energy, saving = far, below, none, none  # of the elements within reach
    for e in range(size):
        low, high, floor, top = read(bounds, e)
        present, here = load(own.present, e), spread(level[e])
        energy = energy + present
        slight = spread(ROUNDING) * (spread(100.0) + most(energy, none - energy))
        raised = if_above(high - present, slight, here, far)
        lowered = if_above(present - low, slight, here, below)
        saving = most(saving, most(lowered - cheapest, dearest - raised))
        cheapest = if_above(top - energy, slight, least(cheapest, raised), far)
        dearest = if_above(energy - floor, slight, most(dearest, lowered), below)
    lift = spread(level[size])
    save(own.saving, 0, most(saving, most(lift - cheapest, dearest - lift)))


@kernel
def _split_change(
    n: int,
    lane: int,
    size: int,
    shift: int,
    work: Scratch,
    own: MoveScratch,
    out: Moves,
    count: int,
) -> int:
    """Split the way to the cheapest schedule into moves, and keep those that save something.

    Each rise is paired with the earliest falls that are open, and the reverse. No element and no
    battery level then moves against the whole change, so any parts of the moves fit together.
    """
    head, tail, energy, changed = 0, 0, 0.0, 0.0
    for e in range(size + 1):
        change = work.cheapest[e, lane] - own.present[e, lane] if e < size else -changed
        energy += own.present[e, lane] if e < size else 0.0
        changed, slight = changed + change, ROUNDING * (100.0 + abs(energy))
        rises, left = change > 0, abs(change)
        while left > slight and head < tail and (own.amount[head] > 0) != rises:
            other, amount = own.waiting[head], min(left, abs(own.amount[head]))
            up, down = (e, other) if rises else (other, e)
            if work.level[up] < work.level[down]:
                add_move(out, count, n, up << shift, down << shift, amount)
                count += 1
            left -= amount
            own.amount[head] += amount if rises else -amount
            head += abs(own.amount[head]) <= slight
        if left > slight:
            own.waiting[tail], own.amount[tail] = e, left if rises else -left
            tail += 1
    return count


@kernel
def _take_schedules(powers: Powers, rows: IntArray, lossy: bool, present: FloatArray) -> None:
    for lane in range(LANES):
        n = rows[min(lane, len(rows) - 1)]
        draw = powers.draw[n]
        if lossy:
            feed = powers.feed[powers.row[n]]
            for t in range(len(draw)):
                present[2 * t, lane], present[2 * t + 1, lane] = draw[t], feed[t]
        else:
            for t in range(len(draw)):
                present[t, lane] = draw[t]


@kernel
def _copy_moves(old: Moves, taken: int, n: int, out: Moves, count: int) -> tuple[int, int]:
    """Copy vehicle n's moves that have room left. Return the new `taken` and `count`."""
    while taken < len(old.ends) and old.ends[taken, VEHICLE] == n:
        for field in range(4):
            out.ends[count, field] = old.ends[taken, field]
        forward, back = old.room[taken, FORWARD], old.room[taken, BACK]
        out.room[count, FORWARD], out.room[count, BACK] = forward, back
        taken, count = taken + 1, count + (forward + back > NEGLIGIBLE)
    return taken, count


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
    alike: int,
    kept: float,
    work: Scratch,
    own: MoveScratch,
) -> int:
    """Write the `old` moves, and new ones toward each cheapest schedule. Return their number.

    Ties are broken at random, for `alike` vehicles at a time, or all would make for the same one of
    equal steps. `change` (K, 2, T) gets what the cheapest schedules would add to each class's sum.
    """
    steps, first, written, taken, channel, waiting = len(levels), 0, 0, 0, -1, 0
    random, bounds = np.uint64(seed), work.batch.bounds
    while first < len(rows):
        count, size = take_batch(vehicles, rows, first, work.batch)
        if vehicles.channel[rows[first]] != channel:
            channel, waiting = vehicles.channel[rows[first]], 0
            take_levels(levels, free, channel, work)
        _take_schedules(powers, rows[first : first + count], channel > 0, own.present)
        _find_savings(bounds, work.level, size, own)
        shift, known = 0 if channel else 1, False
        for lane in range(count):
            n, weight, start = rows[first + lane], work.batch.weight[lane], written
            if weight > 0 and own.saving[lane] > 0:
                if waiting <= 0 and not known:
                    for e in range(size + 1):
                        random = random * MULTIPLIER + INCREMENT
                        work.key[e] = np.int64(random >> np.uint64(40))
                    break_ties(work, size, channel)
                    waiting = alike
                if not known:
                    follow_recipe(bounds, work.rank, size, work.recipe, work.cheapest)
                known, waiting = True, waiting - 1
                for side in (DRAW, FEED):
                    total = change[channel, side]
                    for t in range(steps if channel or side == DRAW else 0):
                        at = np.uint64(2 * t + side if channel else t)
                        total[t] += weight * (work.cheapest[at, lane] - own.present[at, lane])
                written = _split_change(n, lane, size, shift, work, own, out, written)
            middle = written
            taken, written = _copy_moves(old, taken, n, out, written)
            if start < middle < written:
                mine = bounds[:size, :, lane], own.present[:size, lane]
                share_room(mine[0], mine[1], shift, out, (start, middle, written), kept, own.room)
        first += count
    return written
