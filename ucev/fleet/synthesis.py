"""Synthesise a fleet of distinct electric vehicles from trip diaries."""

import warnings
from dataclasses import dataclass
from math import inf, isclose, isfinite
from numbers import Integral

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ucev.arrays import BoolArray, FloatArray
from ucev.errors import InputError
from ucev.fleet.calendar import Calendar
from ucev.fleet.charge import Reach, charge_on_road, choose_charge
from ucev.fleet.diaries import Diaries
from ucev.fleet.fleet import Fleet, fleet_of, store_of
from ucev.fleet.settings import FleetSettings
from ucev.fleet.weeks import Draws, Horizon, draw_days, lay_out, pick
from ucev.memory import require_memory

_CHUNK = 8192  # vehicles that share random streams; changing it changes every seed's fleet
_ENERGY_TOLERANCE = 0.1  # relative; 3.5% of demand then stays between 3 and 4%
_REDRAWN_PROFILES = 100  # larger samples differ too little for another draw to help
_DRAWS = 200


@dataclass(frozen=True)
class _Sample:
    """Vehicles whose initial and target charge are still to be chosen."""

    plug: NDArray[np.uint8]
    charge_kw: FloatArray
    discharge_kw: FloatArray
    drive: csr_array
    reach: Reach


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
    """A compact fleet of `profiles` feasible vehicles that share `settings.vehicles` evenly.

    The horizon starts at `first_hour` on `first_weekday` (Monday = 0). With `energy_mwh`, initial
    and target charge are chosen so that the fleet must draw that much. Up to 100 profiles that
    cannot come within 10% of it are drawn again; a miss that remains is a warning.
    """
    for name, value, lowest in (("profiles", profiles, 1), ("seed", seed, 0)):
        if not isinstance(value, Integral) or value < lowest:
            raise InputError(f"{name} is {value!r}. Give a whole number of {lowest} or more.")
    if energy_mwh is not None and not isfinite(energy_mwh):
        raise InputError(f"energy_mwh is {energy_mwh}. Give a finite number.")
    horizon = _horizon(hours, step_hours, first_weekday, first_hour)
    diaries = diaries.with_weekends(settings.weekends)
    require_memory(
        _bytes_needed(diaries, profiles, horizon),
        f"Synthesising {profiles:,} profiles over {horizon.steps:,} steps",
    )
    wanted = None
    if energy_mwh is not None and settings.vehicles > 0:
        wanted = 1000 * energy_mwh / settings.vehicles

    least_miss = inf
    for attempt in range(_DRAWS if profiles <= _REDRAWN_PROFILES else 1):
        sample = _draw_sample(diaries, settings, profiles, horizon, (seed, attempt))
        initial, target, drawn = choose_charge(sample.reach, settings, wanted)
        miss = 0.0 if wanted is None else abs(drawn - wanted)
        if miss < least_miss:
            least_miss, best = miss, (sample, initial, target, drawn)
        if miss <= _ENERGY_TOLERANCE * abs(wanted or 0.0) + 1e-6:
            break
    else:
        warnings.warn(
            f"The fleet must draw {best[3] * settings.vehicles / 1000:,.1f} MWh, the nearest that "
            f"its trips and batteries allow to the {energy_mwh:,.1f} MWh asked for. Change the "
            "number of vehicles, their batteries or their consumption to come nearer.",
            stacklevel=2,
        )

    sample, initial, target, _ = best
    fleet = Fleet.compact(
        plug=sample.plug,
        charge_kw=sample.charge_kw,
        discharge_kw=sample.discharge_kw,
        drive=sample.drive,
        soc_min=settings.soc_min * sample.reach.capacity,
        soc_max=sample.reach.capacity.copy(),
        soc_initial=initial,
        soc_target=target,
        count=np.full(profiles, settings.vehicles / profiles),
        step_hours=step_hours,
    )
    return fleet_of(store_of(fleet), fleet.count, None, Calendar.weekly(first_weekday, first_hour))


def _horizon(hours: float, step_hours: float, first_weekday: int, first_hour: float) -> Horizon:
    if first_weekday not in range(7):
        raise InputError(f"first_weekday is {first_weekday!r}. Give 0 (Monday) to 6 (Sunday).")
    if not 0 <= first_hour < 24:
        raise InputError(f"first_hour is {first_hour}. Give an hour from 0 to below 24.")
    for name, length in (("hours", hours), ("step_hours", step_hours)):
        if not 0 < length < inf:
            raise InputError(f"{name} is {length}. Give a positive number.")
    steps = round(hours / step_hours)
    if not isclose(steps * step_hours, hours):
        raise InputError(
            f"{hours:g} hours are {hours / step_hours:g} steps of {step_hours:g} hours. "
            "Choose a step that divides the horizon."
        )
    return Horizon(steps, float(step_hours), int(first_weekday), float(first_hour))


def _bytes_needed(diaries: Diaries, profiles: int, horizon: Horizon) -> int:
    """A byte a step, twelve for each step on the road, the traits, and one dense chunk."""
    steps, step_hours = horizon.steps, horizon.step_hours
    road_steps = len(diaries.km) + (diaries.arrive - diaries.depart).sum() / step_hours
    on_road = min(1.0, road_steps / max(len(diaries), 1) * step_hours / 24)
    return int(profiles * (steps * (1 + 12 * on_road) + 160) + min(profiles, _CHUNK) * steps * 20)


def _draw_sample(
    diaries: Diaries,
    settings: FleetSettings,
    profiles: int,
    horizon: Horizon,
    entropy: tuple[int, int],
) -> _Sample:
    steps, day_types = horizon.steps, horizon.day_types()
    plug = np.empty((profiles, steps), dtype=np.uint8)
    charge_kw, discharge_kw = np.empty((profiles, 2)), np.empty((profiles, 2))
    reach = np.empty((len(Reach._fields), profiles))
    row_starts = np.zeros(profiles + 1, dtype=np.int64)
    drive_kwh, drive_steps = np.empty(0), np.empty(0, dtype=np.int32)
    for start in range(0, profiles, _CHUNK):
        stop = min(start + _CHUNK, profiles)
        rows, draws = slice(start, stop), Draws((*entropy, start), stop - start)
        days, commuter = draw_days(diaries, settings, day_types, draws)
        charge_kw[rows] = _draw_chargers(settings, commuter, draws)
        discharge_kw[rows] = charge_kw[rows] * (draws.uniform("v2g") < settings.v2g_share)[:, None]
        plug[rows], drive = lay_out(
            diaries, days, charge_kw[rows] > 0, settings.plug_probability, draws, horizon
        )
        lowest, highest = settings.consumption_kwh_per_km
        drive *= (lowest + (highest - lowest) * draws.uniform("consumption"))[:, None]
        chunk_reach = Reach(*reach[:, rows])
        chunk_reach.capacity[:] = _draw_capacity(settings, draws)
        gain, loss = (
            np.column_stack([np.zeros(draws.size), horizon.step_hours * kw[rows]])
            for kw in (charge_kw, discharge_kw)
        )
        charge_on_road(drive, plug[rows], gain, loss, float(settings.soc_min), chunk_reach)
        used = np.flatnonzero(drive > 0)
        filled = row_starts[start]
        row_ends = steps * np.arange(1, draws.size + 1)
        row_starts[start + 1 : stop + 1] = filled + np.searchsorted(used, row_ends)
        # Growing in place spares the second copy that joining the chunks would need.
        drive_kwh.resize(row_starts[stop], refcheck=False)
        drive_steps.resize(row_starts[stop], refcheck=False)
        drive_kwh[filled:], drive_steps[filled:] = drive.ravel()[used], used % steps
    index_type = np.int32 if row_starts[-1] < 2**31 else np.int64
    trips = csr_array((drive_kwh, drive_steps, row_starts.astype(index_type)), shape=plug.shape)
    return _Sample(plug, charge_kw, discharge_kw, trips, Reach(*reach))


def _draw_capacity(settings: FleetSettings, draws: Draws) -> FloatArray:
    new = pick(settings.battery_kwh, settings.battery_mix, draws.uniform("battery"))
    return new * (1 - settings.battery_wear * draws.uniform("wear"))


def _draw_chargers(settings: FleetSettings, commuter: BoolArray, draws: Draws) -> FloatArray:
    """(N, 2) kW at home and at work, or 0, drawn on the condition that a car has at least one."""
    home, work = settings.home_access, settings.work_access * commuter
    at_home = draws.uniform("home access") * (home + (1 - home) * work) < home
    at_work = np.where(at_home, draws.uniform("work access") < work, work > 0)
    return np.column_stack(
        [
            at_home * pick(settings.home_kw, settings.home_mix, draws.uniform("home power")),
            at_work * pick(settings.work_kw, settings.work_mix, draws.uniform("work power")),
        ]
    )
