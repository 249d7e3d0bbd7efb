"""Checks a dispatch against a system's rules and prices it, with no code from the formulation."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from ucev.arrays import FloatArray
from ucev.grid.dispatch import Dispatch
from ucev.grid.fields import INSTANT, Series
from ucev.grid.parts import CommittedUnit, Storage, Unit
from ucev.grid.system import System

TOLERANCE = 1e-6  # of the size of the part, and at least this many MW

# The name of a part, its rule, by how much each step breaks the rule, and the part's size.
Excess = tuple[str, str, ArrayLike, ArrayLike]


def broken_rules(
    system: System, dispatch: Dispatch, fleet_power: Mapping[str, FloatArray]
) -> list[str]:
    """One sentence for each rule that the dispatch breaks, at the first step where it does."""
    faults = []
    for name, rule, amounts, size in _excesses(system, dispatch, fleet_power):
        excess = np.atleast_1d(amounts)
        broken = ~(excess <= TOLERANCE * (1 + np.max(size)))
        if broken.any():
            step = int(np.argmax(broken))
            faults.append(f'"{name}" breaks its {rule} at step {step + 1} by {excess[step]:.4g}.')
    return faults


def dispatch_cost(system: System, dispatch: Dispatch) -> float:
    """What the dispatch costs. The units that are on in a cluster share its output equally."""
    rate, starts = 0.0, 0.0
    for unit in system.units:
        power = dispatch.power[unit.name]
        rate += np.sum(unit.cost * power)
        if isinstance(unit, CommittedUnit):
            on = np.rint(dispatch.commitment[unit.name])
            if unit.cost_curve:
                rate += on @ np.interp(power / np.maximum(on, 1), *np.transpose(unit.cost_curve))
            starts += _start_cost(unit, on, system.step_hours)
    for zone in system.zones:
        rate += (zone.lost_load_cost or 0) * np.sum(dispatch.power.get(zone.lost_load_name, 0))
        rate -= zone.curtailment_cost * np.sum(dispatch.power.get(zone.curtailment_name, 0))
    return float(rate * system.step_hours + starts)


def _start_cost(unit: CommittedUnit, on: FloatArray, hours: float) -> float:
    if not unit.start_costs:
        return 0.0
    total, stopped_at = 0.0, -unit.initial_hours
    first = on[0] if unit.initial_on is None else unit.initial_on
    for step, (was, now) in enumerate(pairwise([first, *on])):
        if now < was:
            stopped_at = step * hours
        elif now > was:
            off = step * hours - stopped_at + INSTANT
            due = [cost for lag, cost in unit.start_costs if lag <= off]
            total += (now - was) * (due[-1] if due else unit.start_costs[0][1])
    return total


def _excesses(
    system: System, dispatch: Dispatch, fleet_power: Mapping[str, FloatArray]
) -> Iterator[Excess]:
    hours, zero = system.step_hours, np.zeros(system.steps)
    fed: dict[str, list[FloatArray]] = {zone.name: [] for zone in system.zones}
    spare = {zone.name: zero.copy() for zone in system.zones}
    for unit in system.units:
        power = dispatch.power[unit.name]
        fed[unit.zone].append(power)
        if isinstance(unit, CommittedUnit):
            on = dispatch.commitment[unit.name]
            yield unit.name, "whole number of units on", np.abs(on - np.rint(on)), 1
            yield from _states(unit, np.rint(on), hours)
            yield from _outputs(unit, np.rint(on), power, hours, spare[unit.zone])
        else:
            yield from _unit(unit, power, hours)
    for storage in system.storages:
        power = dispatch.power[storage.name]
        fed[storage.zone].append(power)
        yield from _storage(storage, power, dispatch.charging[storage.name], hours)
    for link in system.links:
        flow = dispatch.power[link.name]
        fed[link.origin].append(-flow)
        fed[link.destination].append(flow)
        yield _within(link.name, "capacity", link.flow_min, flow, link.power_max)
    for zone in system.zones:
        lost = dispatch.power.get(zone.lost_load_name, zero)
        dumped = -dispatch.power.get(zone.curtailment_name, zero)
        sheddable = 0 if zone.lost_load_cost is None else zone.demand.clip(0)
        yield _within(zone.name, "limit on lost load", 0, lost, sheddable)
        free = zone.renewables - zone.demand.clip(None, 0)
        yield _within(zone.name, "limit on curtailment", 0, dumped, free)
        flows = np.array([*fed[zone.name], lost, -dumped, -zone.residual_demand])
        size = np.abs(flows).max()
        yield zone.name, "balance", np.abs(flows.sum(axis=0) - fleet_power.get(zone.name, 0)), size
        yield zone.name, "spinning reserve", zone.reserve - spare[zone.name], size


def _within(name: str, rule: str, low: Series, value: FloatArray, high: Series) -> Excess:
    return name, rule, np.maximum(low - value, value - high), np.abs(high)


def _unit(unit: Unit, power: FloatArray, hours: float) -> Iterator[Excess]:
    yield _within(unit.name, "power bounds", unit.power_min, power, unit.power_max)
    change = np.diff(power, prepend=power[0] if unit.initial_power is None else unit.initial_power)
    yield unit.name, "ramp up", change - unit.ramp_up * hours, unit.power_max
    yield unit.name, "ramp down", -change - unit.ramp_down * hours, unit.power_max
    if unit.energy_per_day < inf:
        day = (np.arange(len(power)) * hours + INSTANT) // 24
        energy = np.cumsum(power) * hours
        today = energy - np.append(0, energy)[np.searchsorted(day, day)]
        yield unit.name, "energy a day", today - unit.energy_per_day, unit.energy_per_day


def _storage(
    storage: Storage, power: FloatArray, charging: FloatArray, hours: float
) -> Iterator[Excess]:
    release = power + charging
    yield _within(storage.name, "power bounds", storage.power_min, release, storage.power_max)
    yield _within(storage.name, "charging bounds", 0, charging, storage.charge_max)
    first, last = storage.levels
    # The level is highest if it spills only when full, and lowest if it spills whenever it can.
    dry = np.cumsum(storage.efficiency * charging - release) * hours + first
    wet = dry + np.cumsum(np.broadcast_to(storage.inflow, len(power))) * hours
    highest = wet - np.maximum.accumulate((wet - storage.energy_max).clip(0))
    lowest = dry + np.maximum.accumulate((-dry).clip(0))
    floor = np.append(np.zeros(len(power) - 1), last)
    size = min(storage.energy_max, np.max(storage.power_max) * hours * len(power))
    yield storage.name, "least level", floor - highest, size
    yield storage.name, "energy capacity", lowest - storage.energy_max, size


def _switches(unit: CommittedUnit, on: FloatArray) -> tuple[FloatArray, FloatArray]:
    change = np.diff(on, prepend=on[0] if unit.initial_on is None else unit.initial_on)
    return change.clip(0), (-change).clip(0)


def _states(unit: CommittedUnit, on: FloatArray, hours: float) -> Iterator[Excess]:
    yield _within(unit.name, "number of units", 0, on, unit.count)
    yield unit.name, "must-run rule", unit.must_run * (unit.count - on), 0
    time = np.arange(len(on)) * hours
    starts, stops = _switches(unit, on)
    was_on = unit.initial_on or 0
    for rule, least, entered, held, before in (
        ("minimum up time", unit.min_up_hours, starts, on, was_on),
        ("minimum down time", unit.min_down_hours, stops, unit.count - on, unit.count - was_on),
    ):
        total = np.append(0, np.cumsum(entered))
        recent = total[1:] - total[np.searchsorted(time, time - least + INSTANT)]
        owing = before * (time + unit.initial_hours < least - INSTANT)
        yield unit.name, rule, recent + owing - held, 0


def _outputs(
    unit: CommittedUnit, on: FloatArray, power: FloatArray, hours: float, spare: FloatArray
) -> Iterator[Excess]:
    """Also adds to `spare` the most reserve that the unit can hold in each step."""
    size, span = unit.count * unit.power_max, unit.power_max - unit.power_min
    starts, stops = _switches(unit, on)
    stopping = np.append(stops[1:], 0)
    above = power - on * unit.power_min
    yield unit.name, "minimum output", -above, size
    yield unit.name, "maximum output", above - on * span, size

    up, down = min(unit.ramp_up * hours, span), min(unit.ramp_down * hours, span)
    first = min(unit.startup_limit - unit.power_min, up)
    last = min(unit.shutdown_limit - unit.power_min, span)
    brief = np.minimum(starts, stopping) * (unit.min_up_hours <= hours + INSTANT)

    def ceiling(last: float) -> FloatArray:
        steady = on - starts - stopping + brief
        edges = (starts - brief) * first + (stopping - brief) * last + brief * min(first, last)
        return steady * span + edges

    yield unit.name, "start-up or shut-down limit", above - ceiling(min(last, down)), size
    known = unit.initial_on == 0 or unit.initial_power is not None
    was_on = on - starts + stops
    before = np.append(was_on[0] * ((unit.initial_power or 0) - unit.power_min), above[:-1])
    ramped = np.append(known, np.ones(len(on) - 1, dtype=bool))
    reach = np.where(ramped & (up < span), before + (on - starts) * up + starts * first, inf)
    drop = np.where(ramped & (down < span), (was_on - stops) * down + stops * min(last, down), inf)
    yield unit.name, "ramp up", above - reach, size
    yield unit.name, "ramp down", before - above - drop, size
    if stops[0] and unit.initial_power is not None:
        excess = unit.initial_power - unit.power_min - min(last, down)
        yield unit.name, "shut-down limit", excess, size
    spare += np.minimum(ceiling(last), reach) - above
