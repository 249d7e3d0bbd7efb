"""Greedy schedules with no branch on the data, so that four vehicles are scheduled at once.

In each element a vehicle charges toward a threshold: the energy above which later elements of a
better rank can supply it. Going backward, an element turns the threshold after it into the one
before it by x -> clamp(x, floor, top) - power, with its most power if it ranks better and else its
least. Such maps compose to maps of the same form, and a run of k elements has only k + 1 of them,
one for each place in its order. Runs merge as the digits of a binary counter do, so all thresholds
take O(E log E) operations. Which maps meet depends on the order alone, and is worked out once.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ucev.arrays import FloatArray, IntArray
from ucev.jit import inlined_kernel, kernel
from ucev.polymatroid.batch import read
from ucev.polymatroid.lanes import LANES, aligned, highest_bit, least, load, most, save, spread

MAP = 3  # vectors: x -> clamp(x - shift, lowest, highest)


class Recipe(NamedTuple):
    """For an order of up to E elements: which maps to apply and to compose, and room for them."""

    applied: NDArray[np.uint32]
    composed: NDArray[np.uint32]  # in pairs: the later run's map, then the earlier one's
    ranks: NDArray[np.int32]  # of each run's elements, sorted, in the slots of its maps
    maps: FloatArray

    @staticmethod
    def of(size: int) -> "Recipe":
        digits = size.bit_length()
        slots, steps = (2 << digits) + 2 * digits, (size + 1) * digits
        applied, composed = np.empty(steps, np.uint32), np.empty(2 * (steps + size), np.uint32)
        return Recipe(applied, composed, np.empty(slots, np.int32), aligned(slots, MAP, LANES))


@inlined_kernel
def _run(digit: int, earlier: int) -> int:
    """The first slot of a run of 2^digit elements. There are two: a later one and an earlier."""
    return 2 * ((1 << digit) - 1 + digit) + earlier * ((1 << digit) + 1)


@kernel
def write_recipe(rank: IntArray, size: int, recipe: Recipe) -> None:
    applied, composed, ranks = recipe.applied, recipe.composed, recipe.ranks
    uses, pairs, one = np.uint64(0), np.uint64(0), np.uint64(1)
    for done in range(size):
        own = rank[size - 1 - done]
        for digit in range(highest_bit(np.uint64(done | 1)), -1, -1):
            if done >> digit & 1:
                slot = np.uint64(_run(digit, 0))
                for power in range(digit - 1, -1, -1):  # a binary search
                    half = np.uint64(1 << power)
                    slot += half * np.uint64(ranks[slot + half - one] < own)
                applied[uses] = MAP * (slot + np.uint64(ranks[slot] < own))
                uses += one
        at, digit = _run(0, done & 1), 0
        ranks[at], ranks[at + 1] = own, size + 1  # a run ends in a rank that no element has
        while done >> digit & 1:
            later, earlier = np.uint64(_run(digit, 0)), np.uint64(_run(digit, 1))
            digit += 1
            at = _run(digit, done >> digit & 1)
            for to in range(np.uint64(at), np.uint64(at + (1 << digit) + 1)):
                composed[pairs], composed[pairs + one] = MAP * later, MAP * earlier
                ranks[to], first = (
                    min(ranks[later], ranks[earlier]),
                    ranks[later] < ranks[earlier],
                )
                later, earlier = later + np.uint64(first), earlier + np.uint64(not first)
                pairs += one + one


@inlined_kernel
def _clamp(value: Any, lowest: Any, highest: Any) -> Any:
    return least(most(value, lowest), highest)


@kernel
def follow_recipe(
    bounds: FloatArray, rank: IntArray, size: int, recipe: Recipe, power: FloatArray
) -> None:
    """Write the (E, LANES) schedules that draw the most within each prefix of the order."""
    applied, composed, maps = recipe.applied, recipe.composed, recipe.maps
    uses, pairs, one = np.uint64(0), np.uint64(0), np.uint64(1)
    for done in range(size):
        e, runs = size - 1 - done, done
        threshold = spread(np.inf if rank[e] < rank[size] else -np.inf)
        while runs:
            at = np.int64(applied[uses])
            threshold = _clamp(threshold - load(maps, at), load(maps, at + 1), load(maps, at + 2))
            runs, uses = runs & (runs - 1), uses + one
        low, high, floor, top = read(bounds, e)
        save(power, e, _clamp(threshold, floor, top))
        to, digit = MAP * _run(0, done & 1), 0
        for shift in (low, high):
            save(maps, to, shift)
            save(maps, to + 1, floor - shift)
            save(maps, to + 2, top - shift)
            to += MAP
        while done >> digit & 1:
            digit += 1
            to = MAP * _run(digit, done >> digit & 1)
            for _ in range((1 << digit) + 1):
                inner, outer = np.int64(composed[pairs]), np.int64(composed[pairs + one])
                shift, lowest, highest = (
                    load(maps, outer),
                    load(maps, outer + 1),
                    load(maps, outer + 2),
                )
                total, bottom, summit = (
                    load(maps, inner),
                    load(maps, inner + 1),
                    load(maps, inner + 2),
                )
                save(maps, to, total + shift)
                save(maps, to + 1, _clamp(bottom - shift, lowest, highest))
                save(maps, to + 2, _clamp(summit - shift, lowest, highest))
                to, pairs = to + MAP, pairs + one + one
    energy = spread(0.0)
    for e in range(size):
        drawn = _clamp(load(power, e) - energy, load(bounds, 4 * e), load(bounds, 4 * e + 1))
        save(power, e, drawn)
        energy = energy + drawn
