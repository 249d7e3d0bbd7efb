"""How `flow` changes its moves when it crawls, as when a fleet must follow a given power.

Prices then take few values, and swing between them. What helps is a chain of moves through steps
of equal price, of which an iteration would find one link. The prices of the past show the way.
"""

from math import inf

from ucev.arrays import FloatArray
from ucev.polymatroid.levels import Levels

CRAWL = 0.7  # of the gap: an iteration that leaves more crawls
FADING = 0.8  # what is left of an iteration's prices in the next

# Of the room that a vehicle's new moves want, its old ones keep a share, so that no price is
# forgotten. A trace ends the search soonest, but a crawling one needs more of what it has learnt.
KEPT, KEPT_IN_A_CRAWL = 1e-4, 0.5


class Pace:
    def __init__(self) -> None:
        self.kept = KEPT
        self._left, self._crawled = inf, False
        self._past: dict[str, FloatArray] = {}

    def note(self, left: float) -> None:
        """Take the gap that an iteration has left, or else its distance from a plan."""
        crawls, self._left = left > CRAWL * self._left, left
        self.kept = KEPT_IN_A_CRAWL if crawls else KEPT
        self._crawled |= crawls

    def order(self, name: str, levels: Levels) -> Levels:
        """Remember a fleet's levels. After a crawl, those of the past break their ties."""
        self._past[name] = past = FADING * self._past.get(name, 0.0) + levels.heights()
        return levels.parted(past) if self._crawled else levels
