"""A fleet's horizon in many windows, or in uneven groups of steps. For use within this package."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from ucev.errors import InputError
from ucev.fleet.fleet import Fleet, calendar_of, fleet_of, store_of
from ucev.fleet.steps import merge_steps
from ucev.fleet.windows import ChargeLimits


class Windows:
    """`Fleet.window` for the (start, steps) of a rolling horizon, with one tightening for all.

    A window's `state_of_charge(schedules[:, :kept], ...)[:, -1]` is the next one's `soc_initial`.
    """

    def __init__(self, fleet: Fleet, spans: Iterable[tuple[int, int]]) -> None:
        edges = [edge for start, steps in spans for edge in (start, start + steps)]
        self._fleet, self._limits = fleet, ChargeLimits(store_of(fleet), edges, fleet.names)

    def window(self, start: int, steps: int, soc_initial: ArrayLike | None = None) -> Fleet:
        fleet, store = self._fleet, self._limits.window(start, steps, soc_initial)
        calendar = calendar_of(fleet).later(start * fleet.step_hours)
        return fleet_of(store, fleet.count, fleet.names, calendar)


def grouped(fleet: Fleet, sizes: ArrayLike, step_hours: float = 1.0) -> Fleet:
    """The fleet with one step for each group of `sizes` steps, which may differ.

    Each new step counts as `step_hours` long, so that its power times `step_hours` is the group's
    energy. Divide that energy by the group's own hours for its mean power.
    """
    steps = np.asarray(sizes)
    if steps.dtype.kind not in "iu" or (steps < 1).any() or steps.sum() != fleet.steps:
        raise InputError(
            f"The groups hold {steps.sum():g} steps, but the fleet has {fleet.steps}. Give each "
            "group a whole number of them."
        )
    store = merge_steps(store_of(fleet), steps.astype(np.int64).cumsum(), float(step_hours))
    return fleet_of(store, fleet.count, fleet.names, calendar_of(fleet))
