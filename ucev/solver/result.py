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

    Attributes
    ----------
    OPTIMAL
        Verified, and within `lp_gap` of the bound, or within `gap` if the model has integers.
    FEASIBLE
        Verified, but not proved optimal: a rolling horizon's plan.
    RELAXATION
        The naive aggregate's optimum: a bound, with no schedules.
    TIME_LIMIT, ITERATION_LIMIT, INTERRUPTED
        Stopped early, with a valid bound and the best verified plan, if there is one.
    INFEASIBLE, UNBOUNDED
        There is no optimum. The result's `message` says what is at fault.
    UNVERIFIED
        Numerical trouble. The result's `message` says which check failed.

    Examples
    --------
    >>> import ucev
    >>> ucev.Status.TIME_LIMIT == "time_limit"
    True
    """

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    RELAXATION = "relaxation"
    TIME_LIMIT = "time_limit"
    ITERATION_LIMIT = "iteration_limit"
    INTERRUPTED = "interrupted"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    UNVERIFIED = "unverified"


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
    """The state of a solve after one iteration, as `progress` gets it and `history` keeps it.

    Attributes
    ----------
    iteration : int
        From 1. Work on a sample of a large fleet is reported as 0.
    bound, objective : float
        The best bound, and the cost of the best plan, which is infinite until there is one.
    cuts : int
        The rows and columns added to the model so far.
    violation_mwh : float
        The energy in this iteration's plan that the vehicles could not follow.
    seconds : float
        Since the solve began.

    Examples
    --------
    >>> import ucev
    >>> van = ucev.Fleet(0, [2, 2], [0, 3], 3, names=["van"])
    >>> gas = ucev.Unit("gas", zone="town", power_max=9, cost=[50, 40])
    >>> result = ucev.solve(ucev.System([ucev.Zone("town", demand=1)], [gas]), van)
    >>> round(result.history[-1].bound, 6)
    90.13
    """

    iteration: int
    bound: float
    objective: float
    cuts: int
    violation_mwh: float
    seconds: float

    @property
    def gap(self) -> float:
        """The distance from `objective` to `bound`, over ``max(1, abs(objective))``."""
        return _either_gap(self.objective, self.bound)


@dataclass(frozen=True)
class Cut:
    """The energy that a fleet draws over the steps in a (T,) mask is within these limits.

    A lossy fleet's solve has cuts for each class. With `feed_steps`, the class is the two-way
    vehicles with this `round_trip` and `discharge_cost`: what they draw over `steps`, less what
    they feed back over `feed_steps` divided by `round_trip`, is within the limits. Without, it is
    the first class: the one-way vehicles, and any that feed back without loss or cost.

    Attributes
    ----------
    steps : ndarray of bool
        (T,) the steps whose energy counts.
    min_mwh, max_mwh : float
        The limits, infinite where there is none.
    feed_steps : ndarray of bool or None
        (T,) the steps in which what a class feeds back counts.
    round_trip, discharge_cost : float
        The class's product of both efficiencies, and its cost for a MWh fed back.

    Examples
    --------
    >>> import ucev
    >>> cars = ucev.Fleet(0, [1] * 4, [[0, 0, 0, 3], [0, 0, 0, 1]], [[3], [1]], count=1000)
    >>> cut = ucev.disaggregate(cars, [2, 0, 2, 0]).cuts[0]
    >>> print(cut.min_mwh <= sum(cut.steps * [2, 0, 2, 0]) <= cut.max_mwh)
    False
    """

    steps: BoolArray
    min_mwh: float = -inf
    max_mwh: float = inf
    feed_steps: BoolArray | None = None
    round_trip: float = 1.0
    discharge_cost: float = 0.0


@dataclass(frozen=True)
class FleetEnergy:
    """What a fleet's schedules move over the horizon, as the verifier summed it.

    Attributes
    ----------
    drawn_mwh, fed_back_mwh : float
        At the socket.
    lost_mwh : float
        Between socket and battery, both ways.
    simultaneous_mwh : float
        Drawn and fed back by one vehicle in one step. It is part of the first two.
    discharge_cost : float
        Of all that is fed back. It is part of the objective.

    Examples
    --------
    >>> import ucev
    >>> van = ucev.Fleet(0, [2, 2], [0, 3], 3, names=["van"])
    >>> gas = ucev.Unit("gas", zone="town", power_max=9, cost=[50, 40])
    >>> result = ucev.solve(ucev.System([ucev.Zone("town", demand=1)], [gas]), van)
    >>> round(result.energy["town"].drawn_mwh, 6)
    0.003
    """

    drawn_mwh: float = 0.0
    fed_back_mwh: float = 0.0
    lost_mwh: float = 0.0
    simultaneous_mwh: float = 0.0
    discharge_cost: float = 0.0


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Result:
    """A solve's outcome. With no solution, `objective` is infinite and the arrays are absent.

    Attributes
    ----------
    status : Status
        How the solve ended.
    message, method : str
        Why, and by which method.
    notes : tuple of str
        Anything else that is worth knowing about it.
    objective, bound : float
        The plan's cost with any discharge cost, and a bound on the best.
    naive_bound : float
        The naive aggregate's optimum, with any integers relaxed.
    fleet_power, schedules : dict of ndarray
        By fleet: (T,) net MW, and (N, T) net kW for one vehicle of each profile.
    energy : dict of FleetEnergy
        By fleet: the MWh drawn, fed back and lost.
    simultaneous : dict of sparse array
        For the fleets that have any: (N, T) kW that a vehicle both draws and feeds in a step.
    prices : dict of ndarray
        By zone or fleet: (T,) cost of a MWh.
    price_kind : str
        "marginal" for an exact plan; "approximate" for the prices that prove the best bound, where
        the plan is not exact; "fixed commitment" with integers; or "within each window".
    binding_cuts : dict of sequence of Cut
        By fleet: the limits that, with its envelope, give this model its exact cost.
    dispatch, commitment : dict of ndarray
        From `solve`, by part: (T,) MW fed into its zone or along its link, and (T,) units on.
    column_values, row_duals : ndarray
        The model's own solution.
    iterations, cuts : int
        The work done: iterations, and the rows and columns added to the model.
    history : tuple of Iteration
        The bound and the cost after each iteration.
    seconds, seconds_lp, seconds_separation : float
        The whole time, and the parts spent on the model and on the vehicles.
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
    naive_bound: float = -inf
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
    price_kind: str = ""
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
        """The distance from `objective` to `bound`, over ``max(1, abs(objective))``."""
        return _either_gap(self.objective, self.bound)

    @property
    def tables(self) -> "Tables":
        """The arrays as labelled pandas tables, indexed by time where the start is known."""
        from ucev.report.tables import Tables

        return Tables(self)

    def state_of_charge(self, zone: str | None = None) -> FloatArray:
        """The (N, T) kWh in each battery of a fleet, at the end of each step.

        Parameters
        ----------
        zone : str, optional
            The fleet's name, if there are several.

        Returns
        -------
        ndarray
            (N, T) kWh.

        Raises
        ------
        InputError
            If there are no such schedules, or the result was loaded without its `fleets`.

        Examples
        --------
        >>> import ucev
        >>> van = ucev.Fleet(0, [2, 2], [0, 3], 3, names=["van"])
        >>> gas = ucev.Unit("gas", zone="town", power_max=9, cost=[50, 40])
        >>> result = ucev.solve(ucev.System([ucev.Zone("town", demand=1)], [gas]), van)
        >>> result.state_of_charge().round(6).tolist()
        [[1.0, 3.0]]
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

        A loaded result has no system to draw, and envelopes only if it was loaded with its fleets.

        Parameters
        ----------
        note : str
            Says under the picture what the data are.

        Returns
        -------
        matplotlib.figure.Figure

        Raises
        ------
        InputError
            If there is nothing to draw.

        Examples
        --------
        >>> import ucev
        >>> van = ucev.Fleet(0, [2, 2], [0, 3], 3, names=["van"])
        >>> gas = ucev.Unit("gas", zone="town", power_max=9, cost=[50, 40])
        >>> result = ucev.solve(ucev.System([ucev.Zone("town", demand=1)], [gas]), van)
        >>> figure = result.plot("Made-up data.")
        """
        from matplotlib import pyplot

        from ucev.report.dispatch import plot_dispatch

        if figure := plot_dispatch(self, self.system, note, pyplot.figure):
            return figure
        if isfinite(self.objective):
            raise InputError(
                "The result holds no system or fleet to draw. If it was saved with fleets, load it "
                "with them, as in load_result(folder, fleets=fleet)."
            )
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
