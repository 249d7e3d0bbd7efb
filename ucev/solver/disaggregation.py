"""Schedules for a given power, with no model."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ucev.arrays import FloatArray
from ucev.errors import InputError
from ucev.fleet.checks import numbers
from ucev.fleet.fleet import Fleet
from ucev.jit import Workers
from ucev.memory import require_memory
from ucev.polymatroid.border import lift
from ucev.polymatroid.flow import Flow
from ucev.polymatroid.store import HIGH, LOW
from ucev.solver.attached import PEAK, VIOLATION, Scaled
from ucev.solver.options import METHODS
from ucev.solver.result import Cut
from ucev.solver.verify import schedule_faults


@dataclass(frozen=True, kw_only=True, eq=False)
class Disaggregation:
    """If the power is not `feasible`, the schedules are the nearest, and `cuts` say why."""

    feasible: bool
    schedules: FloatArray  # (N, T) kW, for one vehicle
    power: FloatArray  # (T,) MW that the schedules draw
    shortfall: FloatArray  # (T,) MW asked and not drawn; negative where they must draw more
    cuts: tuple[Cut, ...]  # limits of the fleet that the power breaks, the worst first


def disaggregate(
    fleet: Fleet, power_mw: ArrayLike, *, threads: int | None = None
) -> Disaggregation:
    """Verified schedules that draw `power_mw`, or else those that come nearest to it.

    Nearest means that the larger of the energy left undrawn and the energy drawn unasked is least.
    """
    if not isinstance(fleet, Fleet):
        raise InputError(f"fleet must be a Fleet, not a {type(fleet).__name__}.")
    asked = numbers("power_mw", power_mw)
    if asked.shape != (fleet.steps,):
        raise InputError(
            f"power_mw has shape {asked.shape}, but the fleet has {fleet.steps} steps."
        )
    if not (finite := np.isfinite(asked)).all():
        raise InputError(f"power_mw is {asked[finite.argmin()]} at step {finite.argmin() + 1}.")
    require_memory(
        METHODS["flow"].bytes * len(fleet) * fleet.steps, f"Scheduling {len(fleet):,} profiles"
    )
    with Workers(threads) as workers:
        scaled = Scaled.of(fleet, workers)
        # A power absurdly far beyond the envelope would leave too few digits for the sums.
        low, high = scaled.envelope[[LOW, HIGH]]
        target = (asked / scaled.scale).clip(low - 1e4 * PEAK, high + 1e4 * PEAK)
        flow = Flow(scaled.store, scaled.weight, np.zeros(fleet.steps + 1), target, workers)
        excess = flow.approach(target, lambda: None)
        feasible = bool(excess.clip(min=0).sum() <= VIOLATION)
        cuts: tuple[Cut, ...] = ()
        power = asked.copy() if feasible else flow.total * scaled.scale
        faults = schedule_faults(
            "the fleet", fleet, flow.power, power, PEAK * scaled.scale, workers
        )
        if faults:
            raise ArithmeticError(faults[0])
        if not feasible:
            sets = np.unique(flow.closed_sets(excess), axis=0)
            violation = (sets * lift(asked / scaled.scale - flow.total)).sum(axis=1)
            sets = sets[np.argsort(-violation, kind="stable")[: (violation > VIOLATION / 2).sum()]]
            cuts = scaled.cuts(sets, (sets * lift(flow.total)).sum(axis=1))
    shortfall = asked - power
    return Disaggregation(
        feasible=feasible, schedules=flow.power, power=power, shortfall=shortfall, cuts=cuts
    )
