"""Windows of a horizon in which no vehicle is stranded, for a rolling solve."""

from collections.abc import Iterable, Sequence
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from ucev.errors import InputError
from ucev.fleet.battery import charge_limits
from ucev.fleet.checks import Checker
from ucev.fleet.steps import cut_window
from ucev.polymatroid.store import SOC_INITIAL, Store

CARRIED_KWH = 1e-4  # how far rounding in earlier schedules may have taken a battery past a limit


def check_window(start: int, steps: int, horizon: int) -> None:
    whole = isinstance(start, Integral) and isinstance(steps, Integral)
    if not (whole and 0 <= start < start + steps <= horizon):
        raise InputError(
            f"A window of {steps} steps from index {start} does not fit the fleet's {horizon} "
            "steps. Give whole numbers within them."
        )


class ChargeLimits:
    """What each battery may hold at some `edges`, tightened once over the whole horizon.

    An edge is the index of the step that follows it, so the horizon's are 0 and T.
    """

    def __init__(self, store: Store, edges: Iterable[int], names: Sequence[str] | None) -> None:
        self._store, self._check = store, Checker(store.vehicles, store.steps, names)
        ends = np.array(sorted({*edges, store.steps} - {0}))
        least, most = charge_limits(store, ends)
        self._limits = {end: (least[:, k], most[:, k]) for k, end in enumerate(ends.tolist())}
        self._limits[0] = (store.battery[:, SOC_INITIAL],) * 2

    def window(self, start: int, steps: int, soc_initial: ArrayLike | None) -> Store:
        """The window between two edges. With no charge given, the nearest to the initial one."""
        least, most = self._limits[start]
        charge = self._store.battery[:, SOC_INITIAL]
        if soc_initial is not None:
            charge = self._check.each_vehicle("soc_initial", soc_initial)
            self._check.refuse(
                (charge < least - CARRIED_KWH) | (charge > most + CARRIED_KWH),
                f"it holds {{}} kWh before index {start}, but any schedule of the whole horizon "
                "has from {} to {} kWh there. Carry over the charge of an earlier window.",
                charge,
                least,
                most,
            )
        stop = start + steps
        return cut_window(self._store, start, stop, charge.clip(least, most), *self._limits[stop])
