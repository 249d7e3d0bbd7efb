"""`Fleet`: N profiles over T steps, each standing for any number of like vehicles."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ucev.arrays import BoolArray, FloatArray
from ucev.errors import InputError
from ucev.fleet import battery, terms
from ucev.fleet.calendar import Calendar
from ucev.fleet.checks import Checker, numbers, positive_hours, refuse_time_as_rows
from ucev.fleet.join import join_calendars, join_names, join_stores
from ucev.fleet.steps import resample
from ucev.fleet.windows import ChargeLimits, check_window
from ucev.parallel import Workers
from ucev.polymatroid.border import border
from ucev.polymatroid.channels import Vehicles, find_classes
from ucev.polymatroid.store import (
    DISCHARGE_COST,
    DISCHARGE_EFFICIENCY,
    EFFICIENCY,
    FLOOR,
    HIGH,
    LOW,
    TOP,
    Store,
    select,
)
from ucev.polymatroid.sums import envelope

if TYPE_CHECKING:
    import pandas as pd

MW_PER_KW = 1e-3


def _read_only(array: FloatArray) -> FloatArray:
    view = array.view()
    view.flags.writeable = False
    return view


class Fleet:
    """Vehicles whose power and cumulative energy are bounded at each step.

    A fleet has N profiles over T steps. All terms are for one vehicle of a profile. For batteries,
    with or without losses, see `from_battery` and `compact`. ``len(fleet)`` is N, and
    ``fleet[rows]`` is a fleet of some of the profiles.

    Parameters
    ----------
    power_min, power_max : array_like
        Bounds on the mean kW drawn in each step: a number, or of shape (N, 1), (T,) or (N, T).
    energy_min, energy_max : array_like
        Bounds on the kWh drawn from the start to each step's end. No bound needs to be tight.
    count : array_like, optional
        (N,) the vehicles that each profile stands for: any number from 0. By default 1.
    step_hours : float
        The length of a step.
    names : sequence of str, optional
        The profiles' names, for messages and tables.

    Raises
    ------
    InputError
        If a term is no number or has the wrong shape, if a table's rows are times, or if a vehicle
        has no schedule.

    Examples
    --------
    >>> import ucev
    >>> ucev.Fleet(0, [[7, 7, 0]], energy_min=[0, 0, 10], energy_max=12, count=500)
    Fleet(1 profiles, 500 vehicles, 3 steps of 1 h)
    """

    def __init__(
        self,
        power_min: ArrayLike,
        power_max: ArrayLike,
        energy_min: ArrayLike,
        energy_max: ArrayLike,
        count: ArrayLike | None = None,
        step_hours: float = 1.0,
        *,
        names: Sequence[str] | None = None,
    ) -> None:
        bounds, names = (power_min, power_max, energy_min, energy_max), _texts(names)
        self._hold(terms.from_bounds(bounds, positive_hours(step_hours), names), count, names)

    def _hold(
        self,
        store: Store,
        count: ArrayLike | None,
        names: tuple[str, ...] | None,
        calendar: Calendar | None = None,
    ) -> Self:
        self._store, self._names, self._calendar = store, names, calendar or Calendar()
        self._count = Checker(store.vehicles, store.steps, names).count(count)
        return self

    @classmethod
    def from_battery(
        cls,
        *,
        power_max: ArrayLike,
        drive: ArrayLike,
        soc_max: ArrayLike,
        soc_initial: ArrayLike,
        soc_min: ArrayLike = 0.0,
        soc_target: ArrayLike | None = None,
        v2g: ArrayLike = False,
        power_min: ArrayLike | None = None,
        efficiency: ArrayLike = 1.0,
        discharge_efficiency: ArrayLike | None = None,
        discharge_cost: ArrayLike = 0.0,
        count: ArrayLike | None = None,
        step_hours: float = 1.0,
        names: Sequence[str] | None = None,
    ) -> Self:
        """A fleet of batteries, each with a link that draws and one that feeds back.

        Powers are at the socket; driving and charge are at the battery. A term by step is a number,
        or has shape (N, 1), (T,) or (N, T). A term by vehicle is a number or has shape (N,).

        Parameters
        ----------
        power_max, power_min : array_like
            By step: the most and least net kW, both 0 when unplugged. By default the least is 0.
        drive : array_like
            By step: the kWh that driving takes.
        soc_max, soc_min : array_like
            By step: the most and least kWh at the step's end.
        soc_initial, soc_target : array_like
            By vehicle: the kWh at the start, and optionally the least at the end.
        v2g : array_like of bool
            By vehicle: whether it may feed back as much as `power_max`. Not with `power_min`.
        efficiency : array_like
            By vehicle: the share of what it draws that reaches the battery.
        discharge_efficiency : array_like, optional
            By vehicle: the share of what leaves the battery that reaches the grid. By default
            `efficiency`.
        discharge_cost : array_like
            By vehicle: the cost of each MWh fed to the grid.
        count, step_hours, names
            As for `Fleet`.

        Returns
        -------
        Fleet

        Raises
        ------
        InputError
            If a term is out of range or has the wrong shape, or a vehicle has no schedule.

        Examples
        --------
        >>> import ucev
        >>> car = ucev.Fleet.from_battery(
        ...     power_max=[7, 0, 7], drive=[0, 9, 0], soc_max=50, soc_initial=20, soc_target=20,
        ...     v2g=True, efficiency=0.9, discharge_cost=10,
        ... )
        >>> car.energy_min[0, -1].round(6).item()  # kWh to draw for 9 driven
        10.0
        """
        each_step = {"power_max": power_max, "power_min": power_min, "drive": drive}
        each_step |= {"soc_min": soc_min, "soc_max": soc_max}
        each_vehicle = {"soc_initial": soc_initial, "soc_target": soc_target}
        each_vehicle |= {"v2g": v2g, "efficiency": efficiency, "discharge_cost": discharge_cost}
        each_vehicle["discharge_efficiency"] = discharge_efficiency
        labels = _texts(names)
        store = terms.from_battery(each_step, each_vehicle, positive_hours(step_hours), labels)
        return cls.__new__(cls)._hold(store, count, labels)

    @classmethod
    def compact(
        cls,
        *,
        plug: ArrayLike,
        charge_kw: ArrayLike,
        discharge_kw: ArrayLike,
        drive: Any,
        soc_min: ArrayLike,
        soc_max: ArrayLike,
        soc_initial: ArrayLike,
        soc_target: ArrayLike,
        efficiency: ArrayLike = 1.0,
        discharge_efficiency: ArrayLike | None = None,
        discharge_cost: ArrayLike = 0.0,
        count: ArrayLike | None = None,
        step_hours: float = 1.0,
        names: Sequence[str] | None = None,
    ) -> Self:
        """A fleet of batteries in a tenth of the memory, for millions of vehicles.

        `plug` and `drive` may be held without a copy, so leave them unchanged.

        Parameters
        ----------
        plug : array_like of int or bool
            (N, T): 0 where a vehicle is unplugged, and k where it is on its charger k.
        charge_kw, discharge_kw : array_like
            (N, K), or (N,) for one charger: the most that it draws and feeds back, from 0.
        drive : sparse array
            (N, T) the kWh that driving takes.
        soc_min, soc_max, soc_initial, soc_target : array_like
            (N,) the least and most kWh, those at the start, and the least at the end.
        efficiency, discharge_efficiency, discharge_cost, count, step_hours, names
            As for `from_battery`.

        Returns
        -------
        Fleet

        Raises
        ------
        InputError
            If a term is out of range or has the wrong shape, or a vehicle has no schedule.

        Examples
        --------
        >>> import ucev
        >>> ucev.Fleet.compact(
        ...     plug=[[1, 0, 2]], charge_kw=[[7, 11]], discharge_kw=0, drive=[[0, 9, 0]],
        ...     soc_min=5, soc_max=50, soc_initial=20, soc_target=20,
        ... ).power_max.tolist()
        [[7.0, 0.0, 11.0]]
        """
        given = {"plug": plug, "charge_kw": charge_kw, "discharge_kw": discharge_kw, "drive": drive}
        given |= zip(terms.BATTERY, (soc_min, soc_max, soc_initial, soc_target), strict=True)
        given |= zip(terms.LOSSES, (efficiency, discharge_efficiency, discharge_cost), strict=True)
        labels = _texts(names)
        store = terms.from_compact(given, positive_hours(step_hours), labels)
        return cls.__new__(cls)._hold(store, count, labels)

    @classmethod
    def join(cls, fleets: "Iterable[Fleet]") -> Self:
        """Several fleets as one, at one bus, with their profiles in order.

        The result is compact if all are. Beside named profiles, others are called by their place.
        A name that several fleets have becomes, say, "van (fleet 2)".

        Parameters
        ----------
        fleets : iterable of Fleet
            With the same number and length of steps.

        Returns
        -------
        Fleet

        Raises
        ------
        InputError
            If the fleets differ in their steps, or in what they know of their start.

        Examples
        --------
        >>> import ucev
        >>> car = ucev.Fleet.from_battery(power_max=7, drive=[0, 9], soc_max=50, soc_initial=4)
        >>> ucev.Fleet.join([car, ucev.Fleet(0, [3, 3], 0, 5, count=9)])
        Fleet(2 profiles, 10 vehicles, 2 steps of 1 h)
        """
        parts = list(fleets) if isinstance(fleets, Iterable) else []
        if not parts or not all(isinstance(part, Fleet) for part in parts):
            raise InputError("fleets must list one or more fleets, as in Fleet.join([vans, cars]).")
        return cls.__new__(cls)._hold(
            join_stores([part._store for part in parts]),
            np.concatenate([part._count for part in parts]),
            _texts(join_names([part._names for part in parts], [len(part) for part in parts])),
            join_calendars([part._calendar for part in parts]),
        )

    def window(self, start: int, steps: int, *, soc_initial: ArrayLike | None = None) -> Self:
        """Some of the steps, after which every vehicle can still make its later trips.

        Parameters
        ----------
        start, steps : int
            The index of the first step, from 0, and how many there are.
        soc_initial : array_like, optional
            (N,) the kWh carried over, as `state_of_charge` gives them for this fleet or an earlier
            window. By default, the nearest to its initial charge that each vehicle can have there.

        Returns
        -------
        Fleet
            Of `steps` steps, with the same losses.

        Raises
        ------
        InputError
            If the steps are outside the horizon, or no schedule has a vehicle at `soc_initial`.

        Examples
        --------
        >>> import ucev
        >>> car = ucev.Fleet.from_battery(power_max=7, drive=[0, 15], soc_max=50, soc_initial=4)
        >>> first = car.window(0, 1)
        >>> first.energy_min.tolist()  # so that the trip can be made
        [[4.0]]
        >>> car.window(1, 1, soc_initial=first.state_of_charge([[6]])[:, -1]).energy_min.tolist()
        [[5.0]]
        """
        check_window(start, steps, self.steps)
        limits = ChargeLimits(self._store, (start, start + steps), self._names)
        store = limits.window(start, steps, soc_initial)
        calendar = self._calendar.later(start * self.step_hours)
        return self.__new__(type(self))._hold(store, self._count, self._names, calendar)

    def resample(self, step_hours: float) -> Self:
        """The same vehicles on steps that are a whole multiple or fraction of the present ones.

        Longer steps allow just the means of the present schedules, and are held in dense form. They
        overlook only what is lost or worn by both drawing and feeding back within one of them.
        Shorter steps keep each power limit, and spread each trip evenly.

        Parameters
        ----------
        step_hours : float
            The new length of a step, in hours.

        Returns
        -------
        Fleet

        Raises
        ------
        InputError
            If `step_hours` does not fit the steps or the horizon.

        Examples
        --------
        >>> import ucev
        >>> ucev.Fleet(0, [7, 0, 7, 7], 0, 20).resample(2).power_max.tolist()
        [[3.5, 7.0]]
        """
        store = resample(self._store, positive_hours(step_hours))
        return self.__new__(type(self))._hold(store, self._count, self._names, self._calendar)

    def state_of_charge(self, schedules: ArrayLike, simultaneous: Any = None) -> FloatArray:
        """The kWh in each battery at each step's end. Plain bounds are a battery that starts at 0.

        Parameters
        ----------
        schedules : array_like
            (N, K) net kW in the first K steps. They are not checked against the limits.
        simultaneous : sparse array, optional
            (N, K) the kW that a vehicle both draws and feeds back in a step.

        Returns
        -------
        ndarray
            (N, K).

        Examples
        --------
        >>> import ucev
        >>> car = ucev.Fleet.from_battery(power_max=7, drive=[0, 9], soc_max=50, soc_initial=4)
        >>> car.state_of_charge([[7, 1]]).tolist()
        [[11.0, 3.0]]
        """
        refuse_time_as_rows("schedules", schedules)
        net = numbers("schedules", schedules)
        if net.ndim != 2 or len(net) != len(self) or net.shape[1] > self.steps:
            raise InputError(
                f"schedules has shape {net.shape}; give a row for each of the {len(self)} "
                f"profiles, with at most {self.steps} steps."
            )
        if simultaneous is not None and np.shape(simultaneous) != net.shape:
            raise InputError(
                f"simultaneous has shape {np.shape(simultaneous)}, but schedules has {net.shape}."
            )
        return battery.state_of_charge(self._store, net, simultaneous)

    def __len__(self) -> int:
        return self._store.vehicles

    def __getitem__(self, which: Any) -> Self:
        """The fleet of the profiles that an index, a slice, indices or a mask select."""
        if isinstance(which, slice):
            rows = np.arange(*which.indices(len(self)))
        else:
            rows = np.atleast_1d(np.arange(len(self))[which])
        names = None if self._names is None else tuple(self._names[n] for n in rows)
        store, count = select(self._store, rows), self._count[rows]
        return self.__new__(type(self))._hold(store, count, names, self._calendar)

    def __repr__(self) -> str:
        return (
            f"Fleet({len(self):,} profiles, {self._count.sum():,.10g} vehicles, "
            f"{self.steps} steps of {self.step_hours:g} h)"
        )

    def with_count(self, count: ArrayLike) -> Self:
        """The same profiles, each standing for another number of vehicles.

        Parameters
        ----------
        count : array_like
            A number from 0, or (N,).

        Returns
        -------
        Fleet

        Examples
        --------
        >>> import ucev
        >>> ucev.Fleet(0, [7, 7], 0, 10).with_count(40).count.tolist()
        [40.0]
        """
        return self.__new__(type(self))._hold(self._store, count, self._names, self._calendar)

    def with_start(self, start: Any) -> Self:
        """The same fleet, with the moment at which its first step begins.

        Parameters
        ----------
        start : datetime, date, ISO 8601 text or None
            With or without a zone. None forgets it.

        Returns
        -------
        Fleet

        Examples
        --------
        >>> import ucev
        >>> ucev.Fleet(0, [7, 7], 0, 10).with_start("2030-01-15 06:00").first_weekday
        1
        """
        calendar = Calendar.at(start)
        return self.__new__(type(self))._hold(self._store, self._count, self._names, calendar)

    @property
    def start(self) -> "pd.Timestamp | None":
        """When the first step begins, if that is known."""
        return self._calendar.start

    @property
    def first_weekday(self) -> int | None:
        """The weekday of the first step (Monday = 0), if it is known."""
        return self._calendar.weekday

    @property
    def first_hour(self) -> float | None:
        """The hour of the day at which the first step begins, if it is known."""
        return self._calendar.hour

    @property
    def steps(self) -> int:
        """T, the number of steps."""
        return self._store.steps

    @property
    def step_hours(self) -> float:
        """The length of a step."""
        return self._store.step_hours

    @property
    def count(self) -> FloatArray:
        """(N,) the vehicles that each profile stands for."""
        return _read_only(self._count)

    @property
    def names(self) -> tuple[str, ...] | None:
        """The profiles' names, if they have any."""
        return self._names

    @property
    def power_min(self) -> FloatArray:
        """(N, T) the least net kW."""
        return self._bound(LOW)

    @property
    def power_max(self) -> FloatArray:
        """(N, T) the most net kW."""
        return self._bound(HIGH)

    @property
    def energy_min(self) -> FloatArray:
        """(N, T) the least kWh so far: those drawn, less those fed back over the round trip."""
        return self._bound(FLOOR)

    @property
    def energy_max(self) -> FloatArray:
        """(N, T) the most kWh so far, counted as in `energy_min`."""
        return self._bound(TOP)

    @property
    def efficiency(self) -> FloatArray:
        """(N,) the share of what a vehicle draws that reaches its battery."""
        return self._loss(EFFICIENCY)

    @property
    def discharge_efficiency(self) -> FloatArray:
        """(N,) the share of what leaves a battery that reaches the grid."""
        return self._loss(DISCHARGE_EFFICIENCY)

    @property
    def discharge_cost(self) -> FloatArray:
        """(N,) the cost of each MWh that a vehicle feeds to the grid."""
        return self._loss(DISCHARGE_COST)

    def _bound(self, kind: int) -> FloatArray:
        return _read_only(battery.bound(self._store, kind))

    def _loss(self, term: int) -> FloatArray:
        return np.broadcast_to(self._store.losses[:, term], len(self))

    def envelope(self) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """The naive aggregate: the sums of the bounds that each vehicle can attain.

        Returns
        -------
        power_min, power_max, energy_min, energy_max : ndarray
            (T,) net MW in each step, and net MWh from the start to its end.

        Examples
        --------
        >>> import ucev
        >>> ucev.Fleet(0, [7, 7], 0, 10, count=1000).envelope()[3].tolist()
        [7.0, 10.0]
        """
        low, high, floor, top = self._summed_envelope.copy()
        return low, high, floor, top

    @cached_property
    def _summed_envelope(self) -> FloatArray:
        with Workers() as workers:
            summed = envelope(vehicles_of(self)[0], workers)
        summed[[FLOOR, TOP]] *= self.step_hours
        return summed

    def energy_limits(self, sets: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """The exact least and most net energy that the fleet can draw within sets of steps.

        Parameters
        ----------
        sets : array_like of bool
            (K, T), or (T,) for one set.

        Returns
        -------
        least, most : ndarray
            (K,) MWh.

        Examples
        --------
        >>> import ucev
        >>> least, most = ucev.Fleet(0, [7, 7], [0, 9], 10, count=1000).energy_limits([True, False])
        >>> least.tolist(), most.tolist()
        ([2.0], [7.0])
        """
        masks = np.atleast_2d(np.asarray(sets, dtype=bool))
        if masks.ndim != 2 or masks.shape[1] != self.steps:
            raise InputError(f"sets has shape {masks.shape}; (K, {self.steps}) is expected.")
        lifted = np.pad(masks, ((0, 0), (0, 1)))
        with Workers() as workers:
            limits = border(vehicles_of(self)[0], np.vstack([~lifted, lifted]), workers)
        limits *= self.step_hours
        return 0.0 - limits[: len(masks)], limits[len(masks) :]


def _texts(names: Sequence[str] | None) -> tuple[str, ...] | None:
    return None if names is None else tuple(map(str, names))


def by_zone(fleets: Fleet | Mapping[str, Fleet], zone: str) -> dict[str, Fleet]:
    """An argument that is one fleet, which is put in `zone`, or fleets by zone."""
    if isinstance(fleets, Fleet):
        return {zone: fleets}
    if not isinstance(fleets, Mapping) or not all(isinstance(f, Fleet) for f in fleets.values()):
        raise InputError('Give a Fleet, or one for each zone, as in {"north": fleet}.')
    return dict(fleets)


def store_of(fleet: Fleet) -> Store:
    """The fleet as kernels take it. For use within this package."""
    return fleet._store


def calendar_of(fleet: Fleet) -> Calendar:
    """What the fleet knows of its start. For use within this package."""
    return fleet._calendar


def fleet_of(
    store: Store,
    count: ArrayLike | None = None,
    names: Sequence[str] | None = None,
    calendar: Calendar | None = None,
) -> Fleet:
    """The fleet of a store whose vehicles are known to be possible. For use within this package."""
    return Fleet.__new__(Fleet)._hold(store, count, _texts(names), calendar)


def two_way(fleet: Fleet) -> BoolArray:
    """(N,) whether a vehicle may ever feed back. In compact form: whether a charger of its can."""
    store = fleet._store
    if not store.compact:
        return store.dense[:, LOW].min(axis=1) < 0
    return np.logical_or.reduce([kw > 0 for kw in store.discharge.T])


def vehicles_of(fleet: Fleet) -> tuple[Vehicles, FloatArray]:
    """The fleet in channels and in MW, and each channel's cost for a MWh that is fed back."""
    channel, round_trips, costs = find_classes(fleet._store, two_way(fleet))
    return Vehicles(fleet._store, fleet._count * MW_PER_KW, channel, round_trips), costs
