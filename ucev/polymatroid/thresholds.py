"""Greedy schedules with no branch on the data, so that four vehicles are scheduled at once.

In each element a vehicle charges toward a threshold: the energy above which later elements of a
better rank can supply it. Going backward, an element turns the threshold after it into the one
before it by x -> clamp(x, floor, top) - power, with its most power if it ranks better and else its
least. Such maps compose to maps of the same form, and a run of k elements has only k + 1 of them,
one for each place in its order. Runs merge as the digits of a binary counter do, so all thresholds
take O(E log E) operations. Which maps meet depends on the order alone, and is worked out once.
A third of the maps are never used, and are left out.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ucev.arrays import BoolArray, FloatArray, IntArray
from ucev.jit import inlined_kernel, kernel
from ucev.polymatroid.lanes import LANES, aligned, highest_bit, least, load, most, save, spread
from ucev.polymatroid.store import FLOOR, HIGH, LOW, TOP

MAP = 3  # vectors: x -> clamp(x, lowest, highest) - shift
Map = tuple[Any, Any, Any]  # shift, lowest and highest
LATER, EARLIER, MERGED = range(3)  # the columns of `Recipe.composed`


class Recipe(NamedTuple):
    """For an order of up to E elements: which maps to apply and to compose, and room for them.

    The maps of one element are its bounds, so the shortest run with slots has two.
    """

    applied: NDArray[np.uint32]
    composed: NDArray[np.uint32]  # (M, 3) where two maps are, and where the one they make goes
    starts: NDArray[np.uint32]  # (E + 1,) in `composed`, of what follows each element
    ranks: NDArray[np.int32]  # of each run's elements, sorted, in the slots of its maps
    wanted: BoolArray  # for each vector of `maps`
    maps: FloatArray

    @staticmethod
    def of(size: int) -> "Recipe":
        digits = size.bit_length()
        slots, steps = (2 << digits) + 2 * digits, (size + 1) * digits
        lists = (np.empty(shape, np.uint32) for shape in (steps, (steps + size, 3), size + 1))
        applied, composed, starts = lists
        ranks, wanted = np.empty(slots, np.int32), np.empty(MAP * slots, bool)
        return Recipe(applied, composed, starts, ranks, wanted, aligned(slots, MAP, LANES))


@inlined_kernel
def _run(digit: int, earlier: int) -> int:
    """The first slot of a run of 2^digit elements. There are two: a later one and an earlier."""
    return 2 * ((1 << digit) - 1 + digit) + earlier * ((1 << digit) + 1)


@kernel
def write_recipe(rank: IntArray, size: int, recipe: Recipe) -> None:
    applied, composed, ranks = recipe.applied, recipe.composed, recipe.ranks
    uses, made, one = np.uint64(0), np.uint64(0), np.uint64(1)
    for done in range(size):
        own, recipe.starts[done] = rank[size - 1 - done], made
        for digit in range(highest_bit(np.uint64(done | 1)), 0, -1):
            if done >> digit & 1:
                slot = np.uint64(_run(digit, 0))
                for power in range(digit - 1, -1, -1):  # a binary search
                    half = np.uint64(1 << power)
                    slot += half * np.uint64(ranks[slot + half - one] < own)
                applied[uses] = MAP * (slot + np.uint64(ranks[slot] < own))
                uses += one
        if not done & 1:
            continue
        at, digit, other = _run(1, done >> 1 & 1), 1, rank[size - done]
        ranks[at], ranks[at + 1] = min(own, other), max(own, other)
        ranks[at + 2] = size + 1  # a run ends in a rank that no element has
        while done >> digit & 1:
            later, earlier = np.uint64(_run(digit, 0)), np.uint64(_run(digit, 1))
            digit += 1
            at = _run(digit, done >> digit & 1)
            for to in range(np.uint64(at), np.uint64(at + (1 << digit) + 1)):
                composed[made, LATER], composed[made, EARLIER] = MAP * later, MAP * earlier
                composed[made, MERGED], first = MAP * to, ranks[later] < ranks[earlier]
                ranks[to] = min(ranks[later], ranks[earlier])
                later, earlier = later + np.uint64(first), earlier + np.uint64(not first)
                made += one
    recipe.starts[size] = made
    _drop_unused(size, uses, recipe)


@inlined_kernel
def _drop_unused(size: int, uses: np.uint64, recipe: Recipe) -> None:
    """Go backward, and gather the compositions that something wants at the end of their list."""
    composed, wanted, one = recipe.composed, recipe.wanted, np.uint64(1)
    made = kept = np.uint64(recipe.starts[size])
    for at in range(len(wanted)):
        wanted[at] = False
    for done in range(size - 1, -1, -1):
        while made > recipe.starts[done]:
            made -= one
            later, earlier = composed[made, LATER], composed[made, EARLIER]
            to = composed[made, MERGED]
            keeps, wanted[to] = wanted[to], False
            wanted[later] |= keeps
            wanted[earlier] |= keeps
            composed[kept - one, LATER], composed[kept - one, EARLIER] = later, earlier
            composed[kept - one, MERGED] = to
            kept -= np.uint64(keeps)
        recipe.starts[done], runs = kept, done >> 1
        while runs:
            runs, uses = runs & (runs - 1), uses - one
            wanted[recipe.applied[uses]] = True


@inlined_kernel
def _clamp(value: Any, lowest: Any, highest: Any) -> Any:
    return least(most(value, lowest), highest)


@inlined_kernel
def _own_map(bounds: FloatArray, e: int, better: bool) -> Map:
    shift = load(bounds, 4 * e + (HIGH if better else LOW))
    return shift, load(bounds, 4 * e + FLOOR), load(bounds, 4 * e + TOP)


@inlined_kernel
def _stored_map(maps: FloatArray, place: int) -> Map:
    at = np.int64(place)
    return load(maps, at), load(maps, at + 1), load(maps, at + 2)


@inlined_kernel
def _apply(one: Map, threshold: Any) -> Any:
    return _clamp(threshold, one[1], one[2]) - one[0]


@inlined_kernel
def _compose(later: Map, earlier: Map, maps: FloatArray, place: int) -> None:
    to, lowest, highest = np.int64(place), earlier[1] + later[0], earlier[2] + later[0]
    save(maps, to, later[0] + earlier[0])
    save(maps, to + 1, _clamp(later[1], lowest, highest))
    save(maps, to + 2, _clamp(later[2], lowest, highest))


@kernel
def follow_recipe(
    bounds: FloatArray, rank: IntArray, size: int, recipe: Recipe, power: FloatArray
) -> None:
    """Write the (E, LANES) schedules that draw the most within each prefix of the order."""
    composed, maps, uses = recipe.composed, recipe.maps, np.uint64(0)
    for done in range(size):
        e, runs = size - 1 - done, done >> 1
        threshold = spread(np.inf if rank[e] < rank[size] else -np.inf)
        while runs:
            threshold = _apply(_stored_map(maps, recipe.applied[uses]), threshold)
            runs, uses = runs & (runs - 1), uses + np.uint64(1)
        if done & 1:
            better, to = rank[e + 1] < rank[e], MAP * _run(1, done >> 1 & 1)
            threshold = _apply(_own_map(bounds, e + 1, better), threshold)
            _compose(_own_map(bounds, e + 1, False), _own_map(bounds, e, False), maps, to)
            _compose(
                _own_map(bounds, e + 1, better), _own_map(bounds, e, not better), maps, to + MAP
            )
            _compose(_own_map(bounds, e + 1, True), _own_map(bounds, e, True), maps, to + 2 * MAP)
            for at in range(recipe.starts[done], recipe.starts[done + 1]):
                later = _stored_map(maps, composed[at, LATER])
                earlier = _stored_map(maps, composed[at, EARLIER])
                _compose(later, earlier, maps, composed[at, MERGED])
        save(power, e, _clamp(threshold, load(bounds, 4 * e + FLOOR), load(bounds, 4 * e + TOP)))
    energy = spread(0.0)
    for e in range(size):
        low, high = load(bounds, 4 * e + LOW), load(bounds, 4 * e + HIGH)
        drawn = _clamp(load(power, e) - energy, low, high)
        save(power, e, drawn)
        energy = energy + drawn
