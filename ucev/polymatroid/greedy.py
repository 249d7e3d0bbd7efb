"""Greedy vertices: the schedule that favours the steps in a given order."""

import numpy as np

from ucev.arrays import FloatArray, IntArray, WordArray
from ucev.jit import kernel
from ucev.polymatroid.lanes import ONE, highest_bit, lowest_bit
from ucev.polymatroid.store import FLOOR, HIGH, LOW, TOP

Scratch = tuple[FloatArray, WordArray]


def greedy_scratch(steps: int) -> Scratch:
    return np.zeros(steps + 1), np.zeros(steps // 64 + 1, np.uint64)


@kernel
def greedy(
    bounds: FloatArray, order: IntArray, rank: IntArray, scratch: Scratch, power: FloatArray
) -> None:
    """Write the schedule that draws the most within each prefix of `order`, in O(T).

    `order` lists the T + 1 elements, and `rank` is its inverse. Each step offers the room between
    its power bounds. A cumulative floor takes the first open offers, and a top withdraws the last.
    """
    room, offers = scratch  # both by rank; `offers` has a bit for each open one
    steps, least, most = len(power), 0.0, 0.0
    words = steps // 64 + 1
    first_word, last_word = words, -1  # no open offer lies outside these
    for word in range(words):
        offers[word] = 0
    for t in range(steps):
        low, high = bounds[LOW, t], bounds[HIGH, t]
        power[t] = low
        least, most = least + low, most + high
        if high > low:
            room[rank[t]] = high - low
            offers[rank[t] >> 6] |= ONE << np.uint64(rank[t] & 63)
            first_word, last_word = min(first_word, rank[t] >> 6), max(last_word, rank[t] >> 6)
        need, word = bounds[FLOOR, t] - least, first_word
        least = max(least, bounds[FLOOR, t])
        while need > 0 and word <= last_word:
            if offers[word] == 0:
                word = first_word = word + 1
                continue
            first = 64 * word + lowest_bit(offers[word])
            amount = min(need, room[first])
            power[order[first]] += amount
            room[first] -= amount
            need -= amount
            if room[first] <= 0:
                offers[word] &= offers[word] - ONE
        over, word = most - bounds[TOP, t], last_word
        most = min(most, bounds[TOP, t])
        while over > 0 and word >= first_word:
            if offers[word] == 0:
                word = last_word = word - 1
                continue
            bit = highest_bit(offers[word])
            amount = min(over, room[64 * word + bit])
            room[64 * word + bit] -= amount
            over -= amount
            if room[64 * word + bit] <= 0:
                offers[word] ^= ONE << np.uint64(bit)
    for word in range(words):
        while offers[word]:
            first = 64 * word + lowest_bit(offers[word])
            if first > rank[steps]:
                return
            power[order[first]] += room[first]
            offers[word] &= offers[word] - ONE
