"""A power system over a horizon: zones, units, storage and links."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from math import isclose
from numbers import Integral, Real
from typing import Any

import numpy as np

from ucev.arrays import FloatArray
from ucev.errors import InputError
from ucev.grid.fields import LARGEST, Part
from ucev.grid.parts import CommittedUnit, Link, Storage, Unit, Zone
from ucev.moments import as_moment, hours_after

GROUPS: dict[str, tuple[type[Part], ...]] = {
    "zones": (Zone,),
    "units": (Unit, CommittedUnit),
    "storages": (Storage,),
    "links": (Link,),
}
_SHORTEST_STEP = 1e-6  # hours; far above `INSTANT`, within which times count as equal


@dataclass(frozen=True, eq=False, repr=False)
class System:
    """What `solve` dispatches: zones, and the plants and links in them.

    The horizon is as long as the series in the parts. Power is in MW and energy in MWh.

    Parameters
    ----------
    zones : sequence of Zone
        At least one. Their `demand`, `renewables` and `residual_demand` become (T,) arrays.
    units : sequence of Unit or CommittedUnit, optional
    storages : sequence of Storage, optional
    links : sequence of Link, optional
    step_hours : float, default 1.0
        The length of a step.
    start : datetime, date or ISO 8601 text, optional
        When the first step begins. A result's tables are then indexed by time.

    Attributes
    ----------
    steps : int
        T, the number of steps.

    Raises
    ------
    InputError
        If series differ in length, a name is used twice, or a part names no zone of the system.

    Examples
    --------
    >>> import ucev
    >>> town = ucev.Zone("town", demand=[60, 90, 70])
    >>> ucev.System([town], [ucev.Unit("gas", zone="town", power_max=100, cost=90)])
    System(1 zones, 1 units, 0 storages, 0 links, 3 steps of 1 h)
    """

    zones: Sequence[Zone]
    units: Sequence[Unit | CommittedUnit] = ()
    storages: Sequence[Storage] = ()
    links: Sequence[Link] = ()
    _: KW_ONLY
    step_hours: float = 1.0
    start: Any = None  # kept as a datetime
    steps: int = field(init=False)

    def __post_init__(self) -> None:
        for group, kinds in GROUPS.items():
            given = getattr(self, group)
            parts = tuple(given) if isinstance(given, Iterable) else (None,)
            if not all(isinstance(part, kinds) for part in parts):
                wanted = " or ".join(kind.__name__ for kind in kinds)
                raise InputError(f"A system's {group} must be a list of {wanted}.")
            object.__setattr__(self, group, parts)
        if not self.zones:
            raise InputError("A system needs at least one zone.")
        object.__setattr__(self, "step_hours", _step_length(self.step_hours))
        object.__setattr__(self, "start", as_moment(self.start))
        object.__setattr__(self, "steps", self._count_steps())
        zero = np.zeros(self.steps)
        zones = (
            replace(zone, demand=zone.demand + zero, renewables=zone.renewables + zero)
            for zone in self.zones
        )
        object.__setattr__(self, "zones", tuple(zones))
        self._check_names()

    def __repr__(self) -> str:
        counts = ", ".join(f"{len(getattr(self, group))} {group}" for group in GROUPS)
        return f"System({counts}, {self.steps} steps of {self.step_hours:g} h)"

    def zone(self, name: str) -> Zone:
        """The zone of this name.

        Parameters
        ----------
        name : str

        Returns
        -------
        Zone

        Raises
        ------
        InputError
            If there is none. The message lists the zones.

        Examples
        --------
        >>> import ucev
        >>> ucev.demo_system(hours=24).zone("france").demand.shape
        (24,)
        """
        for zone in self.zones:
            if zone.name == name:
                return zone
        known = ", ".join(zone.name for zone in self.zones)
        raise InputError(f'The system has no zone "{name}". Its zones are: {known}.')

    def window(self, start: int, steps: int) -> "System":
        """A part of the horizon, as a system of its own.

        Storage keeps its first and last levels. After index 0, units have no initial state. To
        carry every state from one window to the next, give `window` to `solve`.

        Parameters
        ----------
        start : int
            The index of the first step, from 0.
        steps : int
            How many steps.

        Returns
        -------
        System

        Raises
        ------
        InputError
            If the window does not lie within the horizon.

        Examples
        --------
        >>> import ucev
        >>> system = ucev.System([ucev.Zone("town", demand=[60, 90, 70])], start="2030-01-14")
        >>> later = system.window(1, 2)
        >>> later.zones[0].demand.tolist(), str(later.start)
        ([90.0, 70.0], '2030-01-14 01:00:00')
        """
        whole = isinstance(start, Integral) and isinstance(steps, Integral)
        if not (whole and 0 <= start < start + steps <= self.steps):
            raise InputError(
                f"A window of {steps} steps from index {start} does not fit the system's "
                f"{self.steps} steps. Give whole numbers within them."
            )
        system = with_series(self, lambda values: values[start : start + steps], self.step_hours)
        if start == 0:
            return system
        return replace(
            system,
            units=[_without_initial_state(unit) for unit in system.units],
            start=self.start and hours_after(self.start, int(start) * self.step_hours),
        )

    def resample(self, step_hours: float) -> "System":
        """The same system on shorter steps, with each value held for its original step.

        Parameters
        ----------
        step_hours : float
            The new length of a step, which must divide the present one.

        Returns
        -------
        System

        Raises
        ------
        InputError
            If it does not.

        Examples
        --------
        >>> import ucev
        >>> ucev.System([ucev.Zone("town", demand=[60, 90])]).resample(0.5).zones[0].demand
        array([60., 60., 90., 90.])
        """
        ratio = self.step_hours / _step_length(step_hours)
        if not isclose(ratio, round(ratio)):
            raise InputError(
                f"Steps of {self.step_hours:g} h cannot be split into steps of {step_hours:g} h. "
                "Choose a length that divides them."
            )
        return with_series(self, lambda values: np.repeat(values, round(ratio)), step_hours)

    def _count_steps(self) -> int:
        series = [
            (part, key, len(values))
            for group in GROUPS
            for part in getattr(self, group)
            for key, values in part.series().items()
        ]
        if not series:
            return 1
        first, first_key, steps = series[0]
        for part, key, length in series:
            if length != steps:
                raise part.error(
                    f'{key} has {length} values, but {first_key} of "{first.name}" has {steps}. '
                    "Give every series one value for each step."
                )
        return steps

    def _check_names(self) -> None:
        plants = [*self.units, *self.storages]
        names = [part.name for part in (*plants, *self.links)]
        names += [name for z in self.zones for name in (z.lost_load_name, z.curtailment_name)]
        for used in ([zone.name for zone in self.zones], names):
            name, count = Counter(used).most_common(1)[0]
            if count > 1:
                raise InputError(f'The name "{name}" is used {count} times. Make each one unique.')
        places: list[tuple[Part, str]] = [(plant, plant.zone) for plant in plants]
        places += [(link, end) for link in self.links for end in (link.origin, link.destination)]
        for part, zone in places:
            try:
                self.zone(zone)
            except InputError as error:
                raise part.error(str(error)) from None


def with_series(
    system: System, change: Callable[[FloatArray], FloatArray], step_hours: float
) -> System:
    """The system with each series changed, on steps of this length."""

    def changed(part: Any) -> Any:
        series = {key: change(values) for key, values in part.series().items()}
        return replace(part, **series) if series else part

    groups = {group: [changed(part) for part in getattr(system, group)] for group in GROUPS}
    return System(**groups, step_hours=step_hours, start=system.start)


def _step_length(hours: Any) -> float:
    number = isinstance(hours, Real) and not isinstance(hours, bool)
    if not (number and _SHORTEST_STEP <= hours <= LARGEST):
        raise InputError(f"step_hours must be a positive number, not {hours!r:.60}.")
    return float(hours)


def _without_initial_state(unit: Unit | CommittedUnit) -> Unit | CommittedUnit:
    if isinstance(unit, Unit):
        return replace(unit, initial_power=None)
    return replace(unit, initial_on=None, initial_hours=np.inf, initial_power=None)
