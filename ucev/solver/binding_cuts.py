"""The cuts that a solve's prices rest on, as users read them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ucev.arrays import BoolArray, FloatArray
from ucev.polymatroid.levels import LevelCuts, Levels
from ucev.solver.result import Cut
from ucev.solver.scaled_fleet import ScaledFleet


class BindingCuts(Sequence[Cut]):
    """For each class, a cut on each level set of its prices. Masks are made only when read."""

    def __init__(self, fleet: ScaledFleet, levels: Levels, cheapest: FloatArray) -> None:
        self._mwh, self._terms = fleet.mwh, (fleet.gain, fleet.discharge_cost)
        self._classes: list[tuple[int, LevelCuts]] = []
        for channel in np.flatnonzero(np.bincount(fleet.vehicles.channel)).tolist():
            used = [0, channel] if channel else [0]
            power = cheapest[channel, : len(used)].T
            cuts = LevelCuts.of(levels.elements[:, used], levels.free, power)
            self._classes.append((channel, cuts))
        self._ends = np.cumsum([len(cuts.limits) for _, cuts in self._classes])

    def __len__(self) -> int:
        return int(self._ends[-1])

    def __getitem__(self, index: Any) -> Any:
        chosen = range(len(self))[index]
        if isinstance(chosen, range):
            return tuple(map(self.__getitem__, chosen))
        which = int(np.searchsorted(self._ends, chosen, side="right"))
        channel, cuts = self._classes[which]
        level = chosen - self._ends[which] + len(cuts.limits)
        members, limit = cuts.level <= level, float(cuts.limits[level] * self._mwh)
        mask = ~members[:-1] if members[-1] else members[:-1]
        limits: dict[str, Any] = {"min_mwh": 0.0 - limit} if members[-1] else {"max_mwh": limit}
        if not channel:
            return Cut(mask, **limits)
        round_trip, cost = (float(term[channel]) for term in self._terms)
        feed: BoolArray = mask[1::2]
        return Cut(mask[::2], **limits, feed_steps=feed, round_trip=round_trip, discharge_cost=cost)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and tuple(self) == tuple(other)

    def __add__(self, other: Sequence[Cut]) -> tuple[Cut, ...]:
        return (*self, *other)

    def __radd__(self, other: Sequence[Cut]) -> tuple[Cut, ...]:
        return (*other, *self)

    def __repr__(self) -> str:
        return f"<{len(self)} cuts>"
