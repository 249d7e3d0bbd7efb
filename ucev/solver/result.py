"""What a solve returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from math import inf, isfinite
from typing import TYPE_CHECKING

import numpy as np

from ucev.arrays import BoolArray, FloatArray
from ucev.errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure
    from scipy.sparse import csr_array

    from ucev.fleet.fleet import Fleet
    from ucev.grid.system import System
    from ucev.report.tables import Tables


class Status(StrEnum):
    """How a solve ended. Each member equals its lower-case name.

    Examples
    --------
    >>> import ucev
    >>> ucev.Status.TIME_LIMIT == "time_limit"
    True
    """

    OPTIMAL = "optimal"  # verified, within the requested gap if the model has integers
    FEASIBLE = "feasible"  # verified, but not proved optimal: a rolling horizon's plan
    RELAXATION = "relaxation"  # the naive aggregate's optimum: a bound, with no schedules
    TIME_LIMIT = "time_limit"
    ITERATION_LIMIT = "iteration_limit"
    INTERRUPTED = "interrupted"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    UNVERIFIED = "unverified"  # numerical trouble; the message says what failed


def relative_gap(objective: float, bound: float) -> float:
    """(objective - bound) / max(1, |objective|), or infinity while either is unknown."""
    if not (isfinite(objective) and isfinite(bound)):
        return inf
    return max(0.0, objective - bound) / max(1.0, abs(objective))


def _either_gap(objective: float, bound: float) -> float:
    """The bound of a maximisation lies above its objective."""
    return relative_gap(objective, bound) or relative_gap(-objective, -bound)


@dataclass(frozen=True)
class Iteration:
    """The state of a solve after one iteration; `cuts` and `seconds` are totals so far."""

    iteration: int
    bound: float
    objective: float
    cuts: int
    violation_mwh: float  # energy in this iteration's plan that the vehicles could not follow
    seconds: float

    @property
    def gap(self) -> float:
        return _either_gap(self.objective, self.bound)


@dataclass(frozen=True)
class Cut:
    """The energy that a fleet draws over the steps in a (T,) mask is within these limits.

    A lossy fleet's solve has cuts for each class. With `feed_steps`, the class is the two-way
    vehicles with this `round_trip` and `discharge_cost`: what they draw over `steps`, less what
    they feed back over `feed_steps` divided by `round_trip`, is within the limits. Without, it is
    the first class: the one-way vehicles, and any that feed back without loss or cost.
    """

    steps: BoolArray
    min_mwh: float = -inf
    max_mwh: float = inf
    feed_steps: BoolArray | None = None
    round_trip: float = 1.0
    discharge_cost: float = 0.0


@dataclass(frozen=True)
class FleetEnergy:
    """What a fleet's schedules move over the horizon, as the verifier summed it."""

    drawn_mwh: float = 0.0  # at the socket
    fed_back_mwh: float = 0.0  # at the socket
    lost_mwh: float = 0.0  # between socket and battery, both ways
    simultaneous_mwh: float = 0.0  # drawn and fed back by one vehicle in one step; in both above
    discharge_cost: float = 0.0  # of all that is fed back; part of the objective


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Result:
    """A solve's outcome. With no solution, `objective` is infinite and the arrays are absent.

    Attributes
    ----------
    status, message, method, notes
        How the solve ended and why, and anything else that is worth knowing about it.
    objective, bound, gap, naive_bound : float
        The cost with any discharge cost, a bound on the best, their relative difference, and the
        naive aggregate's optimum with any integers relaxed.
    fleet_power, schedules : dict of ndarray
        By fleet: (T,) net MW, and (N, T) net kW for one vehicle of each profile.
    energy : dict of FleetEnergy
        By fleet: `drawn_mwh`, `fed_back_mwh`, `lost_mwh`, `simultaneous_mwh` and `discharge_cost`.
    simultaneous : dict of sparse array
        For the fleets that have any: (N, T) kW that a vehicle both draws and feeds in a step.
    prices, price_kind
        By zone: (T,) cost of a MWh. "marginal", or "fixed commitment" if the model has integers.
    binding_cuts : dict of sequence of Cut
        By fleet: the limits that, with its envelope, give this model its exact cost.
    dispatch, commitment : dict of ndarray
        By part of the system: (T,) MW, and units on. From `solve` only.
    column_values, row_duals : ndarray
        The model's own solution.
    iterations, cuts, history, seconds, seconds_lp, seconds_separation
        The work done.
    fleets, system, start, step_hours, vehicle_names
        What was solved, which labels `tables` and the picture.

    Examples
    --------
    >>> import ucev
    >>> car = ucev.Fleet.from_battery(power_max=7, drive=[0, 9], soc_max=50, soc_initial=4)
    >>> plant = ucev.Unit("gas", zone="town", power_max=9, cost=[50, 40])
    >>> result = ucev.solve(ucev.System([ucev.Zone("town", demand=[1, 2])], [plant]), car)
    >>> print(result.status, round(result.objective, 6), result.state_of_charge().round(6) + 0)
    optimal 130.2 [[4. 0.]]
    """

    status: Status
    method: str
    message: str = ""
    objective: float = inf
    bound: float = -inf
    naive_bound: float = -inf  # the naive aggregate's optimum, with any integers relaxed
    iterations: int = 0
    cuts: int = 0
    seconds: float = 0.0
    seconds_lp: float = 0.0
    seconds_separation: float = 0.0
    history: tuple[Iteration, ...] = ()
    fleet_power: dict[str, FloatArray] = field(default_factory=dict)  # (T,) MW
    schedules: dict[str, FloatArray] = field(default_factory=dict)  # (N, T) kW, for one vehicle
    binding_cuts: dict[str, Sequence[Cut]] = field(default_factory=dict)
    prices: dict[str, FloatArray] = field(default_factory=dict)  # (T,) a MWh, by fleet or zone
    price_kind: str = ""  # "marginal", or "fixed commitment" if the model has integers
    column_values: FloatArray = field(default_factory=lambda: np.empty(0))
    row_duals: FloatArray = field(default_factory=lambda: np.empty(0))
    dispatch: dict[str, FloatArray] = field(default_factory=dict)  # (T,) MW; `solve` only
    commitment: dict[str, FloatArray] = field(default_factory=dict)  # (T,) units on; `solve` only
    energy: dict[str, FleetEnergy] = field(default_factory=dict)
    # (N, T) kW that a vehicle both draws and feeds in a step, for the fleets that have any
    simultaneous: "dict[str, csr_array]" = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    fleets: "dict[str, Fleet]" = field(default_factory=dict)  # those that were solved
    start: "pd.Timestamp | None" = None  # of the first step; with None, any that a fleet has
    step_hours: float | None = None  # with None, the fleets'
    system: "System | None" = None  # the one that was solved; `solve` only
    vehicle_names: dict[str, tuple[str, ...]] = field(default_factory=dict)  # of a loaded result

    @property
    def gap(self) -> float:
        return _either_gap(self.objective, self.bound)

    @property
    def tables(self) -> "Tables":
        """The arrays as labelled pandas tables, indexed by time where the start is known."""
        from ucev.report.tables import Tables

        return Tables(self)

    def state_of_charge(self, zone: str | None = None) -> FloatArray:
        """The (N, T) kWh in each battery of a fleet, at the end of each step.

        Raises
        ------
        InputError
            If there are no such schedules, or the result was loaded without its `fleets`.
        """
        zone = scheduled_zone(self, zone)
        if zone not in self.fleets:
            raise InputError(
                f'The result does not hold the batteries of "{zone}". Load it with them, as in '
                "load_result(folder, fleets=fleet)."
            )
        return self.fleets[zone].state_of_charge(self.schedules[zone], self.simultaneous.get(zone))

    def plot(self, note: str = "") -> "Figure":
        """Draw the dispatch, the prices and the largest fleets, on a new pyplot figure.

        `note` says under the picture what the data are.

        Raises
        ------
        InputError
            If there is nothing to draw.
        """
        from matplotlib import pyplot

        from ucev.report.dispatch import plot_dispatch

        if figure := plot_dispatch(self, self.system, note, pyplot.figure):
            return figure
        raise InputError(f"The result has no solution to draw; its status is {self.status}.")

    def __repr__(self) -> str:
        gap = f", gap={self.gap:.2g}" if 1e-9 < self.gap < inf else ""
        value = f"objective={self.objective:.10g}{gap}"
        if not isfinite(self.objective):
            value = f"bound={self.bound:.10g}"
        return f"Result(status='{self.status}', {value}, seconds={self.seconds:.3g})"


def scheduled_zone(result: Result, zone: str | None) -> str:
    """The name of a fleet that has schedules; None stands for the only one."""
    if not result.schedules:
        raise InputError(
            f"The result has no schedules (its status is {result.status}). They come with a "
            "solution of an exact method, and load_result skips them with schedules=False."
        )
    if zone is None and len(result.schedules) == 1:
        return next(iter(result.schedules))
    if zone is None or zone not in result.schedules:
        known = ", ".join(f'"{name}"' for name in result.schedules)
        raise InputError(f"zone is {zone!r}. Give one of the result's fleets: {known}.")
    return zone


def names_of(result: Result, zone: str) -> tuple[str, ...] | None:
    own = result.fleets[zone].names if zone in result.fleets else None
    return own or result.vehicle_names.get(zone)


def timing_of(
    result: Result, zone: str | None = None, steps: int | None = None
) -> "tuple[pd.Timestamp | None, float | None]":
    """The start and step length of a zone's series of so many steps, or of all; None if unknown.

    The result's own come first, then the zone's fleet's, then those that all fleets agree on.
    """
    fleets = [result.fleets[zone]] if zone in result.fleets else list(result.fleets.values())
    starts = {fleet.start for fleet in fleets} - {None}
    lengths = {fleet.step_hours if steps in (None, fleet.steps) else None for fleet in fleets}
    start = starts.pop() if result.start is None and len(starts) == 1 else result.start
    return start, result.step_hours or (lengths.pop() if len(lengths) == 1 else None)
