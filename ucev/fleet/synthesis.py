"""Synthesise a fleet of distinct electric vehicles from trip diaries."""

import warnings
from math import ceil, inf, isclose, isfinite
from numbers import Integral

import numpy as np

from ucev.arrays import FloatArray
from ucev.errors import InputError
from ucev.fleet.arrival import arrival_power
from ucev.fleet.calendar import Calendar
from ucev.fleet.charge import choose_charge
from ucev.fleet.diaries import Diaries
from ucev.fleet.fleet import Fleet, fleet_of
from ucev.fleet.sample import CHUNK, Sample, draw_sample
from ucev.fleet.settings import FleetSettings
from ucev.fleet.weeks import Horizon
from ucev.memory import require_memory
from ucev.parallel import usable_cores
from ucev.polymatroid.store import Entries, Store

_ENERGY_TOLERANCE = 0.1  # relative; 3.5% of demand then stays between 3 and 4%
_REDRAWN_PROFILES = 100  # larger samples differ too little for another draw to help
_DRAWS = 200  # of such a small sample, before the nearest is taken
_ROUNDING_KWH = 1e-6  # for each vehicle; it lets an energy of 0 be met
_ENTRY_BYTES, _TRAIT_BYTES = 12, 160  # a sparse step and its value; a car's own terms
_LONGEST_STEP = 1.0  # hours; in a longer one, cars would seldom stay plugged in throughout


def synthesise(
    diaries: Diaries,
    profiles: int,
    *,
    hours: float = 168,
    step_hours: float = 1.0,
    seed: int = 0,
    first_weekday: int = 0,
    first_hour: float = 0.0,
    settings: FleetSettings = FleetSettings(),  # noqa: B008 (frozen)
    energy_mwh: float | None = None,
) -> Fleet:
    """Draw distinct, feasible electric cars from trip diaries.

    Parameters
    ----------
    diaries : Diaries
        From `read_survey` or `demo_diaries`.
    profiles : int
        How many distinct cars to draw. They share `settings.vehicles` evenly.
    hours, step_hours : float
        The horizon, and a step that divides it. Cars on steps of over an hour are drawn on shorter
        ones and resampled, so that they lose no driving and no time at a charger.
    seed : int
        The same seed gives the same fleet.
    first_weekday : int
        The day on which the horizon starts, from Monday = 0.
    first_hour : float
        The hour of that day.
    settings : FleetSettings
        Batteries, chargers, losses and the rest that diaries do not say.
    energy_mwh : float, optional
        Initial and target charge are chosen so that the fleet must draw this much. Up to 100
        profiles that cannot come within 10% are drawn again; a miss that remains is a warning.

    Returns
    -------
    Fleet
        It knows its first weekday and hour, and is compact on steps of up to an hour.

    Raises
    ------
    InputError
        If an argument is out of range, or the fleet would not fit in memory.

    Examples
    --------
    >>> import ucev
    >>> settings = ucev.FleetSettings(vehicles=1000, efficiency=0.9)
    >>> ucev.synthesise(ucev.demo_diaries(), 20, hours=48, settings=settings)
    Fleet(20 profiles, 1,000 vehicles, 48 steps of 1 h)
    """
    if not isinstance(diaries, Diaries):
        raise InputError("diaries must come from read_survey(path) or demo_diaries().")
    if not isinstance(settings, FleetSettings):
        raise InputError("settings must be a FleetSettings, as in FleetSettings(efficiency=0.9).")
    for name, value, lowest in (("profiles", profiles, 1), ("seed", seed, 0)):
        if not isinstance(value, Integral) or value < lowest:
            raise InputError(f"{name} is {value!r}. Give a whole number of {lowest} or more.")
    if energy_mwh is not None and not isfinite(energy_mwh):
        raise InputError(f"energy_mwh is {energy_mwh}. Give a finite number.")
    calendar = Calendar.weekly(first_weekday, first_hour)
    horizon = _horizon(hours, step_hours, first_weekday, first_hour)
    diaries = diaries.with_weekends(settings.weekends)
    require_memory(
        _bytes_needed(diaries, settings, profiles, horizon),
        f"Synthesising {profiles:,} profiles over {horizon.steps:,} steps",
    )
    wanted = None
    if energy_mwh is not None and settings.vehicles > 0:
        wanted = 1000 * energy_mwh / settings.vehicles

    least_miss = inf
    for attempt in range(_DRAWS if profiles <= _REDRAWN_PROFILES else 1):
        sample = draw_sample(diaries, settings, profiles, horizon, (seed, attempt))
        initial, target, drawn = choose_charge(sample.reach, settings, wanted)
        miss = 0.0 if wanted is None else abs(drawn - wanted)
        if miss < least_miss:
            least_miss, best = miss, (sample, initial, target, drawn)
        if miss <= _ENERGY_TOLERANCE * abs(wanted or 0.0) + _ROUNDING_KWH:
            break
    else:
        warnings.warn(
            f"The fleet must draw {best[3] * settings.vehicles / 1000:,.1f} MWh, the nearest that "
            f"its trips and batteries allow to the {energy_mwh:,.1f} MWh asked for. Change the "
            "number of vehicles, their batteries or their consumption to come nearer.",
            stacklevel=2,
        )

    store = _store(*best[:3], settings, horizon.step_hours)
    return fleet_of(store, settings.vehicles / profiles, None, calendar).resample(step_hours)


def _store(
    sample: Sample, initial: FloatArray, target: FloatArray, settings: FleetSettings, hours: float
) -> Store:
    """The vehicles, each of which was made feasible as it was drawn."""
    capacity = sample.reach.capacity
    store = Store(
        dense=np.empty((0, 4, sample.plug.shape[1])),
        plug=sample.plug,
        charge=sample.charge_kw,
        discharge=sample.discharge_kw,
        fixed=Entries.none(),
        trips=sample.trips,
        battery=np.column_stack([settings.soc_min * capacity, capacity, initial, target]),
        losses=np.array([settings.losses]),
        step_hours=hours,
    )
    if sample.steered.all():
        return store
    fixed = arrival_power(store, ~sample.steered)
    store.plug[~sample.steered] = 0
    return store._replace(fixed=fixed)


def _horizon(hours: float, step_hours: float, first_weekday: int, first_hour: float) -> Horizon:
    """The steps on which the cars are drawn."""
    for name, length in (("hours", hours), ("step_hours", step_hours)):
        if not 0 < length < inf:
            raise InputError(f"{name} is {length}. Give a positive number.")
    steps = round(hours / step_hours)
    if not isclose(steps * step_hours, hours):
        raise InputError(
            f"{hours:g} hours are {hours / step_hours:g} steps of {step_hours:g} hours. "
            "Choose a step that divides the horizon."
        )
    parts = ceil(step_hours / _LONGEST_STEP)
    return Horizon(steps * parts, float(step_hours / parts), int(first_weekday), float(first_hour))


def _bytes_needed(
    diaries: Diaries, settings: FleetSettings, profiles: int, horizon: Horizon
) -> int:
    """A byte a step, an entry for each on the road or charging unsteered, traits, and chunks."""
    steps, step_hours = horizon.steps, horizon.step_hours
    road_steps = len(diaries.km) + (diaries.arrive - diaries.depart).sum() / step_hours
    on_road = min(1.0, road_steps / max(len(diaries), 1) * step_hours / 24)
    each = steps * (1 + _ENTRY_BYTES * on_road * (2 - settings.steered_share)) + _TRAIT_BYTES
    return int(each * (profiles + min(profiles, 2 * CHUNK * usable_cores())))
