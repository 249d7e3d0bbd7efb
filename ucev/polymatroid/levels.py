"""Prices as levels, and the cuts that a fleet's cheapest schedules put on their level sets."""

from typing import NamedTuple

import numpy as np

from ucev.arrays import BoolArray, FloatArray, IntArray

SAME_PRICE = 1e-9  # of the typical price: a smaller difference is the solver's rounding


def typical(prices: FloatArray) -> float:
    sizes = np.abs(prices[prices != 0])
    return float(np.median(sizes)) if sizes.size else 0.0


class Levels(NamedTuple):
    """0 for the cheapest elements, 1 for the next, and so on."""

    elements: FloatArray  # (T, K)
    free: float  # the level of the lift, whose price is 0
    prices: FloatArray  # (T, K) one for all the elements of a level

    @staticmethod
    def of(prices: FloatArray) -> "Levels":
        lifted = np.append(prices, 0.0)
        ordered = np.sort(lifted)
        firsts = ordered[np.append(True, np.diff(ordered) > SAME_PRICE * typical(prices))]
        levels = np.searchsorted(firsts, lifted, side="right") - 1
        firsts[levels[-1]] = 0.0
        own = levels[:-1].reshape(prices.shape)
        return Levels(own.astype(float), float(levels[-1]), firsts[own])

    def heights(self) -> FloatArray:
        """(T, K) how far each element is above the lift, as a share of all levels."""
        return (self.elements - self.free) / max(self.elements.max(), self.free, 1.0)

    def parted(self, heights: FloatArray) -> "Levels":
        """The same order, with the elements of each level told apart by other `heights`."""
        return self._replace(elements=self.elements + heights / (4 * np.abs(heights).max() or 1.0))


class LevelCuts(NamedTuple):
    """Cut k limits the sum over the lifted elements of level k and below."""

    level: IntArray  # (E + 1,)
    limits: FloatArray

    @staticmethod
    def of(levels: FloatArray, free: float, cheapest: FloatArray) -> "LevelCuts":
        """The `cheapest` schedules draw the most that there is on each of these sets."""
        level = np.unique(np.append(levels, free), return_inverse=True)[1]
        return LevelCuts(level, _sums(level, cheapest))

    def broken(self, power: FloatArray, least: float, most: int) -> tuple[BoolArray, FloatArray]:
        """The sets and limits of the `most` cuts that `power` breaks worst, by over `least`."""
        violation = _sums(self.level, power) - self.limits
        worst = np.argsort(-violation, kind="stable")[: min(most, (violation > least).sum())]
        return self.level <= worst[:, None], self.limits[worst]


def _sums(level: IntArray, power: FloatArray) -> FloatArray:
    return np.bincount(level, np.append(power, -power.sum())).cumsum()[:-1]
