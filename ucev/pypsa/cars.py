"""Cars from trip diaries that add up to a pool: its number, its driving and its shares.

A pool's store is cyclic, so here every car ends with the charge that it began with. The fleet then
draws the pool's energy, and neither gains nor loses by the horizon's ends.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ucev.arrays import FloatArray, IntArray
from ucev.datasets.calendar import WEEK_HOURS
from ucev.errors import InputError
from ucev.fleet import battery
from ucev.fleet.calendar import Calendar
from ucev.fleet.diaries import Diaries
from ucev.fleet.entries import to_entries
from ucev.fleet.fleet import MW_PER_KW, Fleet, fleet_of, store_of
from ucev.fleet.settings import FleetSettings
from ucev.fleet.synthesis import synthesise
from ucev.jit import kernel
from ucev.polymatroid.store import SOC_MAX, SOC_MIN
from ucev.pypsa.pools import Pool

TWO_WAY, ONE_WAY, UNSTEERED = range(3)
WEEKLY_ROUNDS, FINAL_ROUNDS = 8, 200  # of scaling, of which each makes up for trips that are cut
AIMED_MISS, ALLOWED_MISS = 1e-7, 1e-3  # as shares of the pool's driving energy
LEAST_SHARE = 1e-7  # of the cars; a role with less is rounding
MOST_STRETCH = 1e7  # on the trips, so that a week that cannot be met does not overflow
SPARE_KWH = 1e-9  # that each car keeps in hand, against rounding


class Cars(NamedTuple):
    fleet: Fleet
    stretch: float  # the factor on the diaries' driving


class _Cycle(NamedTuple):
    """Cars that charge whenever they can, and end as they began. All is in kWh at the battery."""

    drive: FloatArray  # (N, T), less what a car lacks even so, which it buys on the road
    charge: FloatArray  # (N, T)
    level: FloatArray  # (N,) at the start and at the end


def cars_for(
    pool: Pool,
    hours: FloatArray,
    step_hours: float,
    calendar: Calendar,
    diaries: Diaries,
    profiles: int,
    seed: int,
    settings: FleetSettings | None,
) -> Cars:
    """The fleet for a pool whose snapshots last `hours`."""
    settings = settings or _settings_like(pool)
    drawn = synthesise(
        diaries,
        profiles,
        hours=round(hours.sum() / step_hours) * step_hours,
        step_hours=step_hours,
        seed=seed,
        first_weekday=calendar.weekday or 0,
        first_hour=calendar.hour or 0.0,
        settings=replace(settings, steered_share=1.0, efficiency=pool.efficiency),
    )
    store, (role, count) = store_of(drawn), _roles(pool, profiles)
    reserve, full = store.battery[:, SOC_MIN], store.battery[:, SOC_MAX]
    most = drawn.power_max * (step_hours * pool.efficiency)
    trips = battery.drive(store)
    cycle = _fit_driving(pool, hours, trips, most, reserve + SPARE_KWH, full.copy(), count)
    # A steered car starts as near to the settings' charge as its trips and its cycle allow.
    least = reserve + SPARE_KWH - (most - cycle.drive).cumsum(axis=1).min(axis=1, initial=0.0)
    chosen = np.minimum(np.maximum(settings.soc_initial * full, least), cycle.level)
    level = np.where(role == UNSTEERED, cycle.level, chosen)
    # The rating of the pool's V2G link is on the battery's side.
    feeding = (role == TWO_WAY)[:, None] * store.charge * pool.discharge_efficiency
    steered = Fleet.compact(
        plug=store.plug,
        charge_kw=store.charge,
        discharge_kw=feeding,
        drive=csr_array(cycle.drive),
        soc_min=reserve,
        soc_max=full,
        soc_initial=level,
        soc_target=level - SPARE_KWH / 2,
        efficiency=pool.efficiency,
        discharge_efficiency=pool.discharge_efficiency,
        discharge_cost=pool.discharge_cost + settings.discharge_cost,
        step_hours=step_hours,
    )
    unsteered = (role == UNSTEERED)[:, None]
    fixed = to_entries(unsteered * cycle.charge / (step_hours * pool.efficiency))
    mixed = store_of(steered)._replace(plug=store.plug * ~unsteered, fixed=fixed)
    stretch = pool.drive_mwh.sum() / max(MW_PER_KW * count @ trips.sum(axis=1), SPARE_KWH)
    return Cars(fleet_of(mixed, count, None, calendar), float(stretch))


def _settings_like(pool: Pool) -> FleetSettings:
    """Every car has the pool's battery and charger."""
    one, charger = (1.0,), (pool.charger_kw,)
    return FleetSettings(
        battery_kwh=(pool.battery_kwh,),
        battery_mix=one,
        battery_wear=0.0,
        home_kw=charger,
        home_mix=one,
        work_kw=charger,
        work_mix=one,
    )


def _roles(pool: Pool, profiles: int) -> tuple[IntArray, FloatArray]:
    """Each profile's role, and the number of cars that makes the pool's shares exact."""
    shares = np.diff([0, pool.v2g_share, pool.steered_share, 1])
    shares[shares < LEAST_SHARE] = 0.0
    sizes = (shares > 0).astype(np.int64)
    if sizes.sum() > profiles:
        raise InputError(
            f'profiles is {profiles}, but the pool at "{pool.bus}" has {sizes.sum()} kinds of car '
            "(feeding back, steered, or charging on arrival). Give at least as many."
        )
    sizes += np.diff(np.rint(shares.cumsum() * (profiles - sizes.sum())), prepend=0).astype(int)
    role = np.repeat([TWO_WAY, ONE_WAY, UNSTEERED], sizes)
    return role, pool.cars * shares[role] / shares.sum() / sizes[role]


def _fit_driving(
    pool: Pool,
    hours: FloatArray,
    trips: FloatArray,
    most: FloatArray,
    reserve: FloatArray,
    full: FloatArray,
    count: FloatArray,
) -> _Cycle:
    """Scale the trips until the cars drive the pool's energy: week by week, as it has seasons."""
    steps, weeks = trips.shape[1], max(1, round(hours.sum() / WEEK_HOURS))
    week = np.arange(steps) * weeks // steps
    ends = np.append(0, np.bincount(week).cumsum()) * (hours.sum() / steps)
    so_far = np.interp(ends, np.append(0, hours.cumsum()), np.append(0, pool.drive_mwh.cumsum()))
    wanted, factor = np.diff(so_far), np.ones(weeks)
    cycle = _Cycle(np.empty_like(trips), np.empty_like(trips), np.empty_like(full))
    for attempt in range(WEEKLY_ROUNDS + FINAL_ROUNDS):
        _charge_on_arrival(trips * factor[week], most, reserve, full, cycle)
        driven = np.bincount(week, MW_PER_KW * count @ cycle.drive)
        weekly = attempt < WEEKLY_ROUNDS
        miss = np.abs(driven - wanted).sum() if weekly else abs(driven.sum() - wanted.sum())
        if miss <= AIMED_MISS * wanted.sum() or not driven.any():
            break
        ratio = (
            wanted / np.where(driven > 0, driven, np.inf) if weekly else wanted.sum() / driven.sum()
        )
        factor = np.minimum(factor * ratio, MOST_STRETCH)
    if abs(driven.sum() - wanted.sum()) > ALLOWED_MISS * wanted.sum():
        raise InputError(
            f'The pool at "{pool.bus}" drives {wanted.sum():,.6g} MWh, but its {pool.cars:,.6g} '
            f"cars can charge only {driven.sum():,.6g} MWh for the trips in the diaries. Check its "
            "load and bev_charge_rate, or give more profiles or a longer horizon."
        )
    return cycle


@kernel
def _charge_on_arrival(
    trips: FloatArray, most: FloatArray, reserve: FloatArray, full: FloatArray, cycle: _Cycle
) -> None:
    """The final charge is the first plus a constant, within limits. So the level that comes back
    is the one reached from a full battery or, if that constant is below 0, from an empty one."""
    for n in range(len(trips)):
        level = _final_level(n, full[n], trips, most, reserve, full, cycle)
        if _final_level(n, level, trips, most, reserve, full, cycle) < level - SPARE_KWH / 10:
            level = _final_level(n, reserve[n], trips, most, reserve, full, cycle)
            _final_level(n, level, trips, most, reserve, full, cycle)
        cycle.level[n] = level


@kernel
def _final_level(
    n: int,
    level: float,
    trips: FloatArray,
    most: FloatArray,
    reserve: FloatArray,
    full: FloatArray,
    cycle: _Cycle,
) -> float:
    """Run car `n` through the horizon from `level`, and write its steps into `cycle`."""
    for t in range(trips.shape[1]):
        used = min(trips[n, t], max(level + most[n, t] - reserve[n], 0.0))
        after = min(level - used + most[n, t], full[n])
        cycle.drive[n, t] = used
        cycle.charge[n, t] = min(max(after - level + used, 0.0), most[n, t])
        level = after
    return level
