"""What planners put in place of a fleet. Each takes a compact fleet, as `synthesise` draws it."""

import numpy as np

from ucev.arrays import FloatArray
from ucev.fleet.arrival import arrival_power
from ucev.fleet.entries import to_sparse
from ucev.fleet.fleet import MW_PER_KW, Fleet, fleet_of, store_of, two_way
from ucev.polymatroid.store import DISCHARGE_EFFICIENCY, EFFICIENCY, SOC_INITIAL, SOC_TARGET

# PyPSA-Eur's defaults, from config/config.default.yaml of PyPSA/pypsa-eur at 16ed084.
POOL_KW, POOL_KWH = 11.0, 50.0  # for each car
PLUGGED_MOST, PLUGGED_MEAN = 0.95, 0.8  # shares of the cars
MORNING_HOUR, MORNING_CHARGE = 7, 0.8  # the least share of the store, each day
SMOOTHED_HOURS = 3
WEEK_HOURS = 168


def inflexible(power_mw: FloatArray, step_hours: float = 1.0) -> Fleet:
    """A fleet that can draw nothing but this (T,) power."""
    return Fleet(power_mw, power_mw, -np.inf, np.inf, 1 / MW_PER_KW, step_hours)


def charge_on_arrival(fleet: Fleet) -> FloatArray:
    """The (T,) MW that the cars draw if nobody steers them, and so none feeds back."""
    store, shape = store_of(fleet), (len(fleet), fleet.steps)
    one_way = store._replace(discharge=np.zeros_like(store.discharge))
    steered = to_sparse(arrival_power(one_way, np.asarray(store.plug.any(axis=1))), shape)
    return fleet.count @ (steered + to_sparse(store.fixed, shape)) * MW_PER_KW


def pypsa_eur_pool(fleet: Fleet) -> Fleet:
    """PyPSA-Eur's one battery for an hourly fleet that starts at midnight.

    The driving, the losses, the wear and the shares that are steered and that feed back are the
    fleet's. The charger, the battery, the share plugged in and the morning's charge are its own.
    """
    store, cars = store_of(fleet), fleet.count.sum()
    share = fleet.count / cars
    drive = share @ to_sparse(store.trips, (len(fleet), fleet.steps))
    hours = np.arange(fleet.steps)
    of_week = hours % WEEK_HOURS
    traffic = (np.bincount(of_week, drive) / np.bincount(of_week))[of_week]
    above_least = traffic - traffic.min()
    away = above_least / (above_least.mean() or 1.0) * (PLUGGED_MOST - PLUGGED_MEAN)
    charger = POOL_KW * (PLUGGED_MOST - away).clip(min=0)
    capacity = POOL_KWH * (share @ store.plug.any(axis=1))
    initial, target = share @ store.battery[:, [SOC_INITIAL, SOC_TARGET]]
    # PyPSA-Eur's store is cyclic. This one starts as full as the mornings, and gains what cars do.
    first = MORNING_CHARGE * capacity
    return Fleet.from_battery(
        power_max=charger,
        power_min=-charger * (share @ two_way(fleet)),
        drive=np.mean([np.roll(drive, late) for late in range(SMOOTHED_HOURS)], axis=0),
        soc_min=np.where(hours % 24 == MORNING_HOUR, MORNING_CHARGE * capacity, 0.0),
        soc_max=capacity,
        soc_initial=first,
        soc_target=np.clip(first + target - initial, 0, capacity),
        efficiency=fleet.efficiency[0],
        discharge_efficiency=fleet.discharge_efficiency[0],
        discharge_cost=fleet.discharge_cost[0],
        count=cars,
    )


def as_if_lossless(fleet: Fleet) -> Fleet:
    """The same cars, with a round trip that loses nothing.

    Batteries and trips are counted at the socket, so driving takes as much from the grid as before,
    and a car that never feeds back has just the same schedules.
    """
    store = store_of(fleet)
    stored, losses = fleet.efficiency, store.losses.copy()
    losses[:, [EFFICIENCY, DISCHARGE_EFFICIENCY]] = 1.0
    trips = store.trips
    if len(trips.step):
        trips = trips._replace(value=trips.value / stored.repeat(np.diff(trips.start)))
    store = store._replace(trips=trips, battery=store.battery / stored[:, None], losses=losses)
    return fleet_of(store, fleet.count)


def by_direction(fleet: Fleet) -> list[Fleet]:
    """The cars that never feed back and those that may, as far as there are any."""
    feeds = two_way(fleet)
    return [fleet[kind] for kind in (~feeds, feeds) if kind.any()]
