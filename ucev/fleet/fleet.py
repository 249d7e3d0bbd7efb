"""`Fleet`: N profiles over T steps, each standing for any number of like vehicles."""

from collections.abc import Iterable, Mapping, Sequence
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
from ucev.jit import Workers
from ucev.polymatroid.border import border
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
from ucev.polymatroid.tighten import envelope

if TYPE_CHECKING:
    import pandas as pd

MW_PER_KW = 1e-3


def _read_only(array: FloatArray) -> FloatArray:
    view = array.view()
    view.flags.writeable = False
    return view


class Fleet:
    """Vehicles whose power (kW) and cumulative energy (kWh) are bounded at each step.

    The four arrays have shape (N, T), describe one vehicle of each profile, and need not be tight.
    Energy counts from the start of the horizon to the end of each step. `count` is the number of
    vehicles in each profile, any real >= 0. A vehicle with no schedule is an `InputError`.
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
        """A fleet from battery terms, in kW and kWh.

        `power_max` (0 when unplugged), `power_min`, `drive`, `soc_min` and `soc_max` are a number
        or have shape (N, 1), (T,) or (N, T); state-of-charge bounds hold at each step's end. The
        rest are a number or have shape (N,). `v2g` lets a vehicle feed back as much as `power_max`.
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
        """A fleet in a tenth of the memory, for millions of vehicles.

        `plug` (N, T) is 0 where a vehicle is unplugged, and k where it is on its charger k. The
        powers (>= 0) have shape (N, K), or (N,) for one charger. `drive` is a scipy sparse (N, T)
        array of kWh, and the states of charge have shape (N,). `plug` and `drive` may be held
        without a copy, so leave them unchanged.
        """
        given = {"plug": plug, "charge_kw": charge_kw, "discharge_kw": discharge_kw, "drive": drive}
        given |= zip(terms.BATTERY, (soc_min, soc_max, soc_initial, soc_target), strict=True)
        given |= zip(terms.LOSSES, (efficiency, discharge_efficiency, discharge_cost), strict=True)
        labels = _texts(names)
        store = terms.from_compact(given, positive_hours(step_hours), labels)
        return cls.__new__(cls)._hold(store, count, labels)

    @classmethod
    def join(cls, fleets: "Iterable[Fleet]") -> Self:
        """Several fleets as one, at one bus, with their profiles in order."""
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
        """`steps` steps from index `start`, after which every vehicle can still go on."""
        check_window(start, steps, self.steps)
        limits = ChargeLimits(self._store, (start, start + steps), self._names)
        store = limits.window(start, steps, soc_initial)
        calendar = self._calendar.later(start * self.step_hours)
        return self.__new__(type(self))._hold(store, self._count, self._names, calendar)

    def resample(self, step_hours: float) -> Self:
        """The same vehicles on longer or shorter steps."""
        store = resample(self._store, positive_hours(step_hours))
        return self.__new__(type(self))._hold(store, self._count, self._names, self._calendar)

    def state_of_charge(self, schedules: ArrayLike, simultaneous: Any = None) -> FloatArray:
        """The kWh in each battery at the end of each step of its schedule."""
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
        """The same profiles, each standing for another number of vehicles."""
        return self.__new__(type(self))._hold(self._store, count, self._names, self._calendar)

    def with_start(self, start: Any) -> Self:
        """The same fleet, with the moment at which its first step begins; None forgets it."""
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
        return self._store.steps

    @property
    def step_hours(self) -> float:
        return self._store.step_hours

    @property
    def count(self) -> FloatArray:
        return _read_only(self._count)

    @property
    def names(self) -> tuple[str, ...] | None:
        return self._names

    @property
    def power_min(self) -> FloatArray:
        return self._bound(LOW)

    @property
    def power_max(self) -> FloatArray:
        return self._bound(HIGH)

    @property
    def energy_min(self) -> FloatArray:
        return self._bound(FLOOR)

    @property
    def energy_max(self) -> FloatArray:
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
        """The naive aggregate: least and most power (MW), then cumulative energy (MWh), by step."""
        with Workers(1) as workers:
            low, high, floor, top = envelope(self._store, self._count * MW_PER_KW, workers)
        return low, high, floor * self.step_hours, top * self.step_hours

    def energy_limits(self, sets: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """Least and most energy (MWh) that the fleet can draw within each row of a (K, T) mask."""
        masks = np.atleast_2d(np.asarray(sets, dtype=bool))
        if masks.ndim != 2 or masks.shape[1] != self.steps:
            raise InputError(f"sets has shape {masks.shape}; (K, {self.steps}) is expected.")
        lifted = np.pad(masks, ((0, 0), (0, 1)))
        weight = self._count * (MW_PER_KW * self.step_hours)
        with Workers(1) as workers:
            limits = border(self._store, weight, np.vstack([~lifted, lifted]), workers)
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
