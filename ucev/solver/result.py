"""What a solve returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from math import inf, isfinite
from typing import TYPE_CHECKING

import numpy as np

from ucev.arrays import BoolArray, FloatArray

if TYPE_CHECKING:
    import pandas as pd
    from scipy.sparse import csr_array

    from ucev.fleet.fleet import Fleet


class Status(StrEnum):
    """How a solve ended. Each member equals its lower-case name."""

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
        return relative_gap(self.objective, self.bound)


@dataclass(frozen=True)
class Cut:
    """The energy that a fleet draws over the steps in a (T,) mask is within these limits.

    With `feed_steps`, the cut is on one class of a lossy fleet: the vehicles with this `round_trip`
    and `discharge_cost`. One-way vehicles count in the fleet's first class. What the class draws
    over `steps`, less what it feeds back over `feed_steps` divided by `round_trip`, is within the
    limits.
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
    """A solve's outcome. With no solution, `objective` is infinite and the arrays are absent."""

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

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.bound)

    def __repr__(self) -> str:
        return (
            f"Result(status='{self.status}', method={self.method!r}, "
            f"objective={self.objective:.10g}, bound={self.bound:.10g}, "
            f"iterations={self.iterations}, cuts={self.cuts}, seconds={self.seconds:.3g})"
        )
