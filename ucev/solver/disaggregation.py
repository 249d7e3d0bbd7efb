"""Schedules for a given power: a solve of the model that only counts the distance from it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ucev.arrays import FloatArray
from ucev.errors import InputError
from ucev.fleet.checks import numbers
from ucev.fleet.fleet import MW_PER_KW, Fleet, fleet_of, store_of
from ucev.parallel import Workers
from ucev.polymatroid.levels import Levels
from ucev.polymatroid.store import DISCHARGE_COST
from ucev.solver.master import SLACK
from ucev.solver.model import solve_program
from ucev.solver.program import Program
from ucev.solver.result import Cut, FleetEnergy, Status
from ucev.solver.scaled_fleet import PEAK
from ucev.solver.verify import check_schedules

NAME = "the fleet"
MOST_CUTS = 256  # a few say why, and each takes a pass over the vehicles


@dataclass(frozen=True, kw_only=True, eq=False)
class Disaggregation:
    """What `disaggregate` found.

    If the power is not `feasible`, the schedules are the nearest, and `cuts` say why.

    Attributes
    ----------
    feasible : bool
        Whether the vehicles can draw just the power that was asked.
    schedules : ndarray
        (N, T) verified net kW, for one vehicle of each profile.
    power, shortfall : ndarray
        (T,) MW that they draw, and MW asked and not drawn: negative where they must draw more.
    cuts : tuple of Cut
        The limits on the net energy that the power breaks, the worst first.
    energy : FleetEnergy
        The MWh drawn, fed back and lost.
    simultaneous : sparse array or None
        (N, T) kW that a vehicle both draws and feeds back in a step.

    Examples
    --------
    >>> import ucev
    >>> cars = ucev.Fleet(0, [1] * 4, [[0, 0, 0, 3], [0, 0, 0, 1]], [[3], [1]], count=1000)
    >>> plan = ucev.disaggregate(cars, [2, 0, 2, 0])
    >>> print(plan.feasible, plan.shortfall.clip(0).sum().round(6))
    False 1.0
    """

    feasible: bool
    schedules: FloatArray
    power: FloatArray
    shortfall: FloatArray
    cuts: tuple[Cut, ...]
    energy: FleetEnergy = FleetEnergy()  # noqa: RUF009 (frozen)
    simultaneous: sparse.csr_array | None = None


def disaggregate(
    fleet: Fleet, power_mw: ArrayLike, *, threads: int | None = None
) -> Disaggregation:
    """Find verified schedules that draw a given power, or else those that come nearest to it.

    Nearest means that the larger of the energy left undrawn and the energy drawn unasked is least.

    Parameters
    ----------
    fleet : Fleet
        N profiles over T steps.
    power_mw : array_like
        (T,) net MW.
    threads : int, optional
        By default, one for each core.

    Returns
    -------
    Disaggregation
        With `feasible`; `schedules`, (N, T) kW; the `power` that they draw and its `shortfall`,
        (T,) MW; and `cuts`, the limits on sets of steps that the power breaks. A power may be
        beyond a lossy fleet and yet break none. `energy` and `simultaneous` are as in a `Result`.

    Raises
    ------
    InputError
        If the power does not fit the fleet's steps, or is not finite.

    Examples
    --------
    >>> import ucev
    >>> fleet = ucev.Fleet(0, [7, 7], [0, 9], 9, count=1000)
    >>> ucev.disaggregate(fleet, [7, 2]).schedules.round(6).tolist()
    [[7.0, 2.0]]
    >>> ucev.disaggregate(fleet, [9, 0]).shortfall.round(6).tolist()
    [2.0, -2.0]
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
    low, high, _, _ = fleet.envelope()
    unit = max(np.abs([low, high]).max() / PEAK, MW_PER_KW)
    # A power absurdly far beyond the envelope would leave too few digits for the sums.
    model = _distance_model(asked.clip(low - 1e4 * PEAK * unit, high + 1e4 * PEAK * unit), unit)
    attached = {NAME: (np.arange(fleet.steps), _free_to_feed(fleet))}
    result = solve_program(model, attached, "flow", {"threads": threads})
    if result.status == Status.INTERRUPTED:
        raise KeyboardInterrupt
    if result.status != Status.OPTIMAL:
        raise ArithmeticError(result.message)
    feasible, schedules = result.objective - PEAK <= SLACK, result.schedules[NAME]
    power, both = (
        asked.copy() if feasible else result.fleet_power[NAME],
        result.simultaneous.get(NAME),
    )
    energy = result.energy[NAME]
    if attached[NAME][1] is not fleet:  # count the discharge cost after all
        with Workers(threads) as workers:
            energy = check_schedules(NAME, fleet, schedules, both, power, PEAK * unit, workers)[1]
    return Disaggregation(
        feasible=bool(feasible),
        schedules=schedules,
        power=power,
        shortfall=asked - power,
        cuts=() if feasible else _broken_cuts(fleet, asked, result.prices[NAME], SLACK * unit / 2),
        energy=energy,
        simultaneous=both,
    )


def _free_to_feed(fleet: Fleet) -> Fleet:
    """The same vehicles with no discharge cost, which would count as distance."""
    store = store_of(fleet)
    if not store.losses[:, DISCHARGE_COST].any():
        return fleet
    losses = store.losses.copy()
    losses[:, DISCHARGE_COST] = 0.0
    return fleet_of(store._replace(losses=losses), fleet.count, fleet.names)


def _distance_model(asked: FloatArray, unit: float) -> Program:
    """Columns: the MW drawn, then in `unit`s how far below and above the T + 1 lifted elements.

    Below and above then have the same sum, which is the larger of the two over the steps alone.
    The cost is that sum plus PEAK, so that the search ends once the sum is small beside the fleet.
    """
    steps = len(asked)
    one, size = sparse.eye_array(steps, steps + 1), 3 * steps + 2
    balance = sparse.coo_array(np.repeat([0.0, 1.0, -1.0], [steps, steps + 1, steps + 1])[None])
    matrix = sparse.vstack([sparse.hstack([sparse.eye_array(steps) / unit, one, -one]), balance])
    misses, sides = np.arange(size) >= steps, np.append(asked / unit, 0.0)
    bounds = np.where(misses, 0.0, -np.inf), np.full(size, np.inf)
    return Program(
        misses / 2, *bounds, sparse.csc_array(matrix), sides, sides, np.zeros(size, bool), PEAK
    )


def _broken_cuts(
    fleet: Fleet, asked: FloatArray, prices: FloatArray, least: float
) -> tuple[Cut, ...]:
    """Limits on the level sets of the distance's prices. With no losses, one is the worst."""
    levels = Levels.of(prices[:, None])
    edges = np.unique(
        np.linspace(0, max(levels.elements.max(), levels.free) - 1, MOST_CUTS).round()
    )
    sets = (edges[:, None] >= levels.elements.T) ^ (levels.free <= edges[:, None])
    sets = np.unique(np.vstack([sets, np.ones(fleet.steps, bool)]), axis=0)
    floor, top = fleet.energy_limits(sets)
    energy = fleet.step_hours * sets @ asked
    violation = np.maximum(energy - top, floor - energy)
    worst = np.argsort(-violation, kind="stable")[: (violation > least * fleet.step_hours).sum()]
    return tuple(
        Cut(sets[k], max_mwh=float(top[k])) if energy[k] > top[k] else Cut(sets[k], float(floor[k]))
        for k in worst
    )
