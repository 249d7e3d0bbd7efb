"""The assumptions that turn trip diaries into electric vehicles."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, isfinite
from numbers import Real

from ucev.errors import InputError

WEEKEND_CHOICES = ("weekdays", "home")
_SHARES = (
    "v2g_share",
    "steered_share",
    "home_access",
    "work_access",
    "plug_probability",
    "soc_min",
    "soc_initial",
    "soc_target",
)
_MOST_WEAR = 0.9  # so that some battery is left
_MOST_KWH_PER_KM = 5  # above a lorry's; a larger figure is for 100 km, or in Wh
_MIXES = {"battery_kwh": "battery_mix", "home_kw": "home_mix", "work_kw": "work_mix"}


@dataclass(frozen=True, kw_only=True)
class FleetSettings:
    """The batteries, chargers and habits that a travel survey does not give.

    Every default but `vehicles` is an assumption.

    Parameters
    ----------
    vehicles : float
        The cars that the profiles stand for, spread evenly over them.
    v2g_share : float
        The share of steered cars that can also feed back, at their charger's power.
    battery_kwh, battery_mix : sequence of float
        Sizes of a new battery. Each `*_mix` is the relative frequency of the values before it.
    battery_wear : float
        Each car has lost between none and this share of its battery.
    consumption_kwh_per_km : pair of float
        Lowest and highest, at the socket. Driving takes `efficiency` times this from the battery.
    home_kw, home_mix, work_kw, work_mix : sequence of float
        The chargers' powers at the socket.
    home_access, work_access : float
        The shares of cars with a socket at home, and of commuters with one at work.
    plug_probability : float
        That a car is plugged in during a stay beside its socket.
    commute_days : float
        Weekdays a week on which a commuter drives to work.
    soc_min, soc_initial, soc_target : float
        Shares of the battery: the reserve, the charge at the start, and the least at the end.
    driving_share : three floats, optional
        The shares of cars used on a weekday, Saturday and Sunday. By default the diaries' own.
    weekends : {"weekdays", "home"}, optional
        What stands in for the weekends of diaries that have none.
    efficiency : float
        The share of what a car draws that reaches its battery.
    discharge_efficiency : float, optional
        The share of what leaves the battery that reaches the grid. By default `efficiency`.
    discharge_cost : float
        The cost of each MWh fed to the grid.
    steered_share : float
        The share of cars that are steered. The others charge on arrival and never feed back.

    Raises
    ------
    InputError
        If a setting is out of its range.

    Examples
    --------
    >>> import ucev
    >>> settings = ucev.FleetSettings(efficiency=0.9, discharge_cost=10, steered_share=0.5)
    >>> fleet = ucev.synthesise(ucev.demo_diaries(), 2, settings=settings)
    >>> fleet.discharge_efficiency.tolist()
    [0.9, 0.9]
    """

    vehicles: float = 5_100_000
    v2g_share: float = 0.5
    battery_kwh: Sequence[float] = (45.0, 65.0, 85.0)
    battery_mix: Sequence[float] = (0.3, 0.45, 0.25)
    battery_wear: float = 0.1
    consumption_kwh_per_km: Sequence[float] = (0.16, 0.24)
    home_kw: Sequence[float] = (3.7, 7.4, 11.0)
    home_mix: Sequence[float] = (0.3, 0.55, 0.15)
    work_kw: Sequence[float] = (7.4, 11.0)
    work_mix: Sequence[float] = (0.5, 0.5)
    home_access: float = 0.82
    work_access: float = 0.26
    plug_probability: float = 1.0
    commute_days: float = 4.3
    soc_min: float = 0.1
    soc_initial: float = 0.6
    soc_target: float = 0.6
    driving_share: Sequence[float] | None = None
    weekends: str | None = None
    efficiency: float = 1.0
    discharge_efficiency: float | None = None
    discharge_cost: float = 0.0
    steered_share: float = 1.0

    def __post_init__(self) -> None:
        _check_number("vehicles", self.vehicles, 0, inf)
        _check_number("battery_wear", self.battery_wear, 0, _MOST_WEAR)
        _check_number("commute_days", self.commute_days, 1, 5)
        _check_number("discharge_cost", self.discharge_cost, 0, inf)
        _check_efficiency("efficiency", self.efficiency)
        if self.discharge_efficiency is not None:
            _check_efficiency("discharge_efficiency", self.discharge_efficiency)
        for name in _SHARES:
            _check_number(name, getattr(self, name), 0, 1)
        for name in ("soc_initial", "soc_target"):
            if getattr(self, name) < self.soc_min:
                raise InputError(
                    f"Fleet setting {name} is {getattr(self, name)}, below soc_min "
                    f"({self.soc_min}). Raise it or lower soc_min."
                )
        for name, mix in _MIXES.items():
            values = self._freeze(name, None, inf)
            if min(values) == 0:
                raise InputError(f"Fleet setting {name} holds a zero. Give positive values.")
            if sum(self._freeze(mix, len(values), inf)) == 0:
                raise InputError(f"Fleet setting {mix} is all zeros. Give a positive share.")
        lowest, highest = self._freeze("consumption_kwh_per_km", 2, _MOST_KWH_PER_KM)
        if lowest > highest:
            raise InputError(
                f"Fleet setting consumption_kwh_per_km runs from {lowest} down to {highest}. "
                "Give the lowest value first."
            )
        if self.driving_share is not None:
            self._freeze("driving_share", 3, 1)
        check_weekends(self.weekends)

    @property
    def losses(self) -> tuple[float, float, float]:
        """The efficiency, the discharge efficiency with its default, and the discharge cost."""
        back = self.efficiency if self.discharge_efficiency is None else self.discharge_efficiency
        return float(self.efficiency), float(back), float(self.discharge_cost)

    def _freeze(self, name: str, length: int | None, highest: float) -> tuple[float, ...]:
        """Check a list, and store it as a tuple so that equal settings compare and hash alike."""
        values = getattr(self, name)
        listed = hasattr(values, "__len__") and not isinstance(values, str)
        if not listed or len(values) == 0 or length not in (None, len(values)):
            raise InputError(
                f"Fleet setting {name} is {values!r}. "
                f"Give a list of {length or 'one or more'} numbers."
            )
        for value in values:
            _check_number(name, value, 0, highest)
        frozen = tuple(float(value) for value in values)
        object.__setattr__(self, name, frozen)
        return frozen


def check_weekends(weekends: str | None) -> None:
    """Refuse an unknown value of the `weekends` setting."""
    if weekends is not None and weekends not in WEEKEND_CHOICES:
        raise InputError(f'Fleet setting weekends is {weekends!r}. Give "weekdays" or "home".')


def _check_efficiency(name: str, value: float) -> None:
    if isinstance(value, bool) or not (isinstance(value, Real) and 0 < value <= 1):
        raise InputError(
            f"Fleet setting {name} has the value {value!r}. Give a fraction above 0 and at most 1, "
            "such as 0.9."
        )


def _check_number(name: str, value: float, lowest: float, highest: float) -> None:
    number = isinstance(value, Real) and not isinstance(value, bool) and isfinite(value)
    if not (number and lowest <= value <= highest):
        limits = f"from {lowest} to {highest}" if isfinite(highest) else f"of {lowest} or more"
        raise InputError(f"Fleet setting {name} has the value {value!r}. Give a number {limits}.")
