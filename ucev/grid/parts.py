"""The parts of a power system. Power is in MW, energy in MWh, time in hours, ramps in MW an hour.

A field of type `Series` takes one number, or one for each step.
"""

from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np

from ucev.arrays import FloatArray
from ucev.grid.fields import LARGEST, ROUNDING_MW, Part, Series, as_floats, number

Pairs = tuple[tuple[float, float], ...]
_SLOPE_ROUNDING = 1e-7  # the share by which a cost curve's slope may fall and still be convex


@dataclass(frozen=True, kw_only=True, eq=False)
class Zone(Part):
    """A bus, whose power balances in each step.

    Parameters
    ----------
    name : str
    demand : float or (T,) array
        MW, without the fleets.
    renewables : float or (T,) array, default 0
        MW of free output, which may be curtailed.
    reserve : float or (T,) array, default 0
        MW of spinning reserve, held by the zone's committed units.
    lost_load_cost : float, optional
        For a MWh of demand not served. With none, all must be. A fleet's energy is never shed.
    curtailment_cost : float, default 0
        For a MWh of renewables not used.

    Raises
    ------
    InputError
        If a value is out of range or contradicts another. It names the part and the field.

    Examples
    --------
    >>> import ucev
    >>> ucev.Zone("town", demand=[60, 90], renewables=[30, 10]).residual_demand
    array([30., 80.])
    """

    demand: Series = number(least=-inf, series=True)
    renewables: Series = number(0.0, series=True)
    reserve: Series = number(0.0, series=True)
    lost_load_cost: float | None = number(None)
    curtailment_cost: float = number(0.0, least=-inf)

    @property
    def residual_demand(self) -> FloatArray:
        """MW of demand less renewables."""
        return self.demand - self.renewables

    @property
    def lost_load_name(self) -> str:
        """The key of its lost load in a result's `dispatch`."""
        return f"{self.name} lost load"

    @property
    def curtailment_name(self) -> str:
        """The key of its curtailment in a result's `dispatch`."""
        return f"{self.name} curtailment"


@dataclass(frozen=True, kw_only=True, eq=False)
class Plant(Part):
    """A part that feeds one zone. `kind` only groups plants in reports."""

    zone: str
    kind: str = ""


@dataclass(frozen=True, kw_only=True, eq=False)
class Unit(Plant):
    """A plant with no on/off decision, run-of-river or demand response.

    Parameters
    ----------
    name : str
        Unique within the system.
    zone : str
        The name of the zone that it feeds.
    kind : str, optional
        Groups plants in reports.
    power_max, power_min : float or (T,) array
        Bounds on output in MW. The least is 0 by default.
    cost : float or (T,) array, default 0
        For a MWh. It may be negative.
    ramp_up, ramp_down : float, optional
        MW an hour, whatever the step.
    energy_per_day : float, optional
        The most MWh in each 24 hours from the first step.
    initial_power : float, optional
        MW before the first step. With none, that step is free of ramps.

    Raises
    ------
    InputError
        If a value is out of range or contradicts another. It names the part and the field.

    Examples
    --------
    >>> import ucev
    >>> gas = ucev.Unit("gas", zone="town", power_max=80, cost=90)
    >>> ucev.solve(ucev.System([ucev.Zone("town", demand=[10, 20])], [gas])).objective
    2700.0
    """

    power_max: Series = number(series=True)
    power_min: Series = number(0.0, series=True)
    cost: Series = number(0.0, least=-inf, series=True)
    ramp_up: float = number(inf)
    ramp_down: float = number(inf)
    energy_per_day: float = number(inf)
    initial_power: float | None = number(None)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_order("power_min", "power_max")


@dataclass(frozen=True, kw_only=True, eq=False)
class CommittedUnit(Plant):
    """`count` identical units, each on or off. Every figure is for one of them.

    Parameters
    ----------
    name : str
        Unique within the system.
    zone : str
        The name of the zone that it feeds.
    kind : str, optional
        Groups plants in reports.
    power_max, power_min : float
        Bounds on output in MW while on. The least is 0 by default.
    cost : float, default 0
        For a MWh.
    cost_curve : sequence of (MW, cost an hour), optional
        Convex points from `power_min` to `power_max`, added to `cost`.
    start_costs : sequence of (hours off, cost), optional
        A start costs the last pair that its time off has reached, or else the first.
    count : int, default 1
        Above 1, the unit is a cluster, and takes at most one start cost.
    min_up_hours, min_down_hours : float, default 0
        Rounded up to whole steps.
    ramp_up, ramp_down : float, optional
        MW an hour, on output above the minimum. Reserve counts against the upward one.
    startup_limit, shutdown_limit : float, optional
        MW of output plus reserve in the first and the last step on.
    must_run : bool, default False
    initial_on : int, optional
        How many were on before the first step. With none, that step's state is free.
    initial_hours : float, optional
        For how long each had been on, or off. By default, for ever.
    initial_power : float, optional
        MW before the first step. With none, a unit that was on is free of ramps in that step.

    Raises
    ------
    InputError
        If a value is out of range or contradicts another. It names the part and the field.

    Examples
    --------
    >>> import ucev
    >>> coal = ucev.CommittedUnit("coal", zone="town", power_min=40, power_max=100, cost=30)
    >>> ucev.solve(ucev.System([ucev.Zone("town", demand=[0, 60])], [coal])).commitment["coal"]
    array([0., 1.])
    """

    power_max: float = number()
    power_min: float = number(0.0)
    cost: float = number(0.0, least=-inf)
    cost_curve: Pairs = ()
    start_costs: Pairs = ()
    count: int = number(1, least=1)
    min_up_hours: float = number(0.0)
    min_down_hours: float = number(0.0)
    ramp_up: float = number(inf)
    ramp_down: float = number(inf)
    startup_limit: float = number(inf)
    shutdown_limit: float = number(inf)
    must_run: bool = False
    initial_on: int | None = number(None)
    initial_hours: float = number(inf)
    initial_power: float | None = number(None)

    def __post_init__(self) -> None:
        if isinstance(self.initial_on, bool | np.bool_):
            self._store("initial_on", self.count if self.initial_on else 0)
        super().__post_init__()
        for key in ("count", "initial_on"):
            if (value := getattr(self, key)) is not None:
                if value % 1:
                    raise self.error(f"{key} is {value:g}. Give a whole number of units.")
                self._store(key, int(value))
        if not isinstance(self.must_run, bool | np.bool_):
            raise self.error(f"must_run must be true or false, not {self.must_run!r:.60}.")
        self._store("must_run", bool(self.must_run))
        for limit in ("power_max", "startup_limit", "shutdown_limit"):
            self._check_order("power_min", limit)
        self._check_cost_curve()
        self._check_start_costs()
        self._check_initial_state()

    def _pairs(self, key: str, form: str) -> FloatArray:
        value: Any = getattr(self, key)
        pairs = as_floats(value)
        if pairs is not None and pairs.shape == (0,):
            pairs = pairs.reshape(0, 2)
        if pairs is None or pairs.shape[1:] != (2,) or not (np.abs(pairs) <= LARGEST).all():
            raise self.error(f"{key} must be a list of [{form}] pairs, not {value!r:.60}.")
        if (np.diff(pairs[:, 0]) <= 0).any():
            raise self.error(f"the [{form}] pairs of {key} must rise in their first number.")
        self._store(key, tuple(map(tuple, pairs.tolist())))
        return pairs

    def _check_cost_curve(self) -> None:
        power, cost = self._pairs("cost_curve", "MW, cost an hour").T
        if power.size == 0:
            return
        ends = self.power_min, self.power_max
        if not np.allclose(power[[0, -1]], ends, rtol=ROUNDING_MW, atol=ROUNDING_MW):
            raise self.error(
                f"cost_curve runs from {power[0]:g} to {power[-1]:g} MW. Make it run from "
                f"power_min to power_max ({self.power_min:g} to {self.power_max:g} MW)."
            )
        slopes = np.diff(cost) / np.diff(power)
        falls = np.diff(slopes) < -_SLOPE_ROUNDING * np.abs(slopes[1:])
        if falls.any():
            at = int(np.argmax(falls))
            raise self.error(
                f"cost_curve is not convex: at {power[at + 1]:g} MW the cost of a MWh falls from "
                f"{slopes[at]:g} to {slopes[at + 1]:g}. Remove that point."
            )

    def _check_start_costs(self) -> None:
        costs = self._pairs("start_costs", "hours off, cost")[:, 1]
        if (np.diff(costs, prepend=0.0) < 0).any():
            raise self.error("start_costs must not be negative, nor fall as the time off grows.")
        if self.count > 1 and len(costs) > 1:
            raise self.error(
                f"a cluster of {self.count} units takes one start cost, as it does not track "
                "each unit's time off. Give one pair, or list the units one by one."
            )

    def _check_initial_state(self) -> None:
        if self.initial_on is None:
            if self.initial_power is not None or self.initial_hours != inf:
                raise self.error("initial_power and initial_hours need initial_on as well.")
            return
        self._check_order("initial_on", "count")
        if self.initial_on:
            self._check_order("power_min", "initial_power")
            self._check_order("initial_power", "power_max")
        elif self.initial_power:
            raise self.error(f"initial_power is {self.initial_power:g} MW, but the unit is off.")
        owed = self.min_down_hours - self.initial_hours
        if self.must_run and self.initial_on < self.count and owed > 0:
            raise self.error(
                f"it must run, yet must stay off for {owed:g} more hours. "
                "Unset must_run, or raise initial_hours."
            )


@dataclass(frozen=True, kw_only=True, eq=False)
class Storage(Plant):
    """A battery, pumped storage or a reservoir.

    Parameters
    ----------
    name : str
        Unique within the system.
    zone : str
        The name of the zone that it feeds.
    kind : str, optional
        Groups plants in reports.
    power_max, power_min : float or (T,) array
        Bounds on release in MW. The least is 0 by default.
    energy_max : float
        MWh.
    charge_max : float or (T,) array, default 0
        MW.
    inflow : float or (T,) array, default 0
        MW, which may be spilled.
    efficiency : float, default 1
        For the round trip, taken on charging.
    energy_initial : float, optional
        MWh at the start. By default, half full.
    energy_final : float, optional
        The least MWh at the end. By default, as at the start.

    Raises
    ------
    InputError
        If a value is out of range or contradicts another. It names the part and the field.

    Examples
    --------
    >>> import ucev
    >>> ucev.Storage("battery", zone="town", power_max=5, charge_max=5, energy_max=20).levels
    (10.0, 10.0)
    """

    power_max: Series = number(series=True)
    energy_max: float = number()
    power_min: Series = number(0.0, series=True)
    charge_max: Series = number(0.0, series=True)
    inflow: Series = number(0.0, series=True)
    efficiency: float = number(1.0, least=0.01, most=1.0)
    energy_initial: float | None = number(None)
    energy_final: float | None = number(None)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_order("power_min", "power_max")
        self._check_order("energy_initial", "energy_max")
        self._check_order("energy_final", "energy_max")

    @property
    def levels(self) -> tuple[float, float]:
        """The first level and the least last one, with the defaults filled in."""
        first = self.energy_max / 2 if self.energy_initial is None else self.energy_initial
        return first, first if self.energy_final is None else self.energy_final


@dataclass(frozen=True, kw_only=True, eq=False)
class Link(Part):
    """A lossless interconnector.

    Parameters
    ----------
    name : str
        Unique within the system.
    origin, destination : str
        The names of two zones. A flow from origin to destination is positive.
    power_max : float or (T,) array
        MW that way.
    reverse_max : float or (T,) array, optional
        MW the other way. By default, the same.

    Raises
    ------
    InputError
        If a value is out of range or contradicts another. It names the part and the field.

    Examples
    --------
    >>> import ucev
    >>> ucev.Link("cable", origin="north", destination="south", power_max=500).flow_min
    -500.0
    """

    origin: str
    destination: str
    power_max: Series = number(series=True)
    reverse_max: Series = number(None, series=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.origin == self.destination:
            raise self.error(f'both ends are in "{self.origin}". Name two zones.')

    @property
    def flow_min(self) -> Series:
        """The least MW from origin to destination, which is at most 0."""
        return -(self.power_max if self.reverse_max is None else self.reverse_max)
