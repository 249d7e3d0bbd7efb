"""Cars in every zone: what each way to model them promises, and what the cars then deliver."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Unpack
from zlib import crc32

import numpy as np
from scipy import sparse

from ucev.arrays import FloatArray
from ucev.fleet.diaries import Diaries
from ucev.fleet.fleet import Fleet, fleet_of, store_of
from ucev.fleet.settings import FleetSettings
from ucev.fleet.synthesis import synthesise
from ucev.grid.formulation import Formulation
from ucev.grid.system import System
from ucev.grid.verify import broken_rules, dispatch_cost
from ucev.polymatroid.store import DISCHARGE_COST
from ucev.solver.model import solve_program
from ucev.solver.options import Options
from ucev.solver.program import Program
from ucev.solver.result import Result, Status
from ucev.study.stand_ins import (
    as_if_lossless,
    by_direction,
    charge_on_arrival,
    inflexible,
    pypsa_eur_pool,
)

Fleets = Mapping[str, Fleet]
Series = dict[str, FloatArray]  # (T,) by zone
SMALL_MISS = 1e-3  # of a plan's energy; gaps count against at least this, since a miss may be 0


class Treatment(NamedTuple):
    """What stands for a zone's fleet in the plan, and the method that solves it."""

    stand_ins: Callable[[Fleet], Sequence[Fleet]]
    method: str


TREATMENTS = {
    "arrival": Treatment(lambda fleet: [inflexible(charge_on_arrival(fleet))], "extensive"),
    "pool": Treatment(lambda fleet: [pypsa_eur_pool(fleet)], "extensive"),
    "summed": Treatment(lambda fleet: [fleet], "naive"),
    "split": Treatment(by_direction, "naive"),
    "exact": Treatment(lambda fleet: [fleet], "flow"),
    "lossless": Treatment(lambda fleet: [as_if_lossless(fleet)], "flow"),
}


@dataclass(frozen=True)
class Plan:
    """A dispatch of the system: the figures for a table, and the fleets' MW and prices."""

    figures: dict[str, float]
    power: Series
    prices: Series


def draw_fleets(
    diaries: Diaries,
    settings: FleetSettings,
    vehicles: Mapping[str, float],
    profiles: int,
    hours: int,
) -> dict[str, Fleet]:
    """Other cars for each zone, on hourly steps from a Monday's midnight."""
    return {
        zone: synthesise(
            diaries,
            profiles,
            hours=hours,
            seed=crc32(zone.encode()),
            settings=replace(settings, vehicles=cars),
        )
        for zone, cars in vehicles.items()
    }


def make_plan(system: System, fleets: Fleets, treatment: str, **options: Unpack[Options]) -> Plan:
    """The least cost of an hourly system, as a planner sees it who treats the fleets in this way.

    The fleets feed back at a wear cost above 0, by which the summed bounds tell how much they do.
    """
    stand_ins, method = TREATMENTS[treatment]
    parts = {zone: stand_ins(fleet) for zone, fleet in fleets.items()}
    plan = _dispatch(system, parts, method, options)
    wear = next(iter(fleets.values())).discharge_cost[0]
    plan.figures["fed_back_mwh"] = plan.figures["wear_cost"] / wear
    return plan


def compare_pieces(
    system: System, fleets: Fleets, miss_gap: float | None, **options: Unpack[Options]
) -> Iterator[dict[str, Any]]:
    """A row for each treatment and each piece of the system, which is as long as the fleets' steps.

    With a `miss_gap`, the cars also follow the plans, and one is made as if they were lossless.
    """
    hours, cars = next(iter(fleets.values())).steps, sum(f.count.sum() for f in fleets.values())
    treatments = [name for name in TREATMENTS if name != "lossless" or miss_gap is not None]
    for start in range(0, system.steps, hours):
        piece = system.window(start, hours)
        for name in treatments:
            case = {"treatment": name, "hours": hours, "cars": round(cars), "first_hour": start}
            plan = make_plan(piece, fleets, name, **options)
            yield {**case, "followed": False, **plan.figures}
            if miss_gap is not None and name in ("pool", "summed", "lossless"):
                followed = follow_plan(piece, fleets, plan, miss_gap, **options)
                yield {**case, "followed": True, **followed.figures}


def follow_plan(
    system: System, fleets: Fleets, plan: Plan, miss_gap: float, **options: Unpack[Options]
) -> Plan:
    """What happens if the cars keep near to a plan, and the system is dispatched again around them.

    The cars pay the plan's prices and their wear, and for each MWh off the plan the highest price
    of lost load as well. That is solved to the relative `miss_gap`.
    """
    penalty = max(zone.lost_load_cost or 0.0 for zone in system.zones)
    power, fed_back, wear = {}, 0.0, 0.0
    for zone, fleet in fleets.items():
        near = _track(fleet, plan.power[zone], plan.prices[zone], penalty, miss_gap, options)
        power[zone] = near.fleet_power[""]
        fed_back += near.energy[""].fed_back_mwh
        wear += near.energy[""].discharge_cost
    fixed = {zone: [inflexible(mw)] for zone, mw in power.items()}
    followed = _dispatch(system, fixed, "extensive", options)
    for name in ("cost", "bound", "wear_cost"):
        followed.figures[name] += wear
    followed.figures["fed_back_mwh"] = fed_back
    followed.figures["missed_mwh"] = sum(np.abs(power[z] - plan.power[z]).sum() for z in power) / 2
    return followed


def undeliverable(
    fleets: Fleets, power: Series, miss_gap: float, **options: Unpack[Options]
) -> tuple[float, float]:
    """A lower and an upper bound on the least MWh by which the cars must miss these powers.

    That is half of the absolute differences, so energy that moves to another hour counts once.
    """
    least = most = 0.0
    for zone, fleet in fleets.items():
        losses = store_of(fleet).losses.copy()
        losses[:, DISCHARGE_COST] = 0.0
        unworn = fleet_of(store_of(fleet)._replace(losses=losses), fleet.count)
        near = _track(unworn, power[zone], np.zeros(fleet.steps), 0.5, miss_gap, options)
        least, most = least + max(near.bound, 0.0), most + near.objective
    return least, most


def _track(
    fleet: Fleet,
    asked: FloatArray,
    prices: FloatArray,
    penalty: float,
    gap: float,
    options: Options,
) -> Result:
    """Columns: the MW drawn, and how far that is below and above what is asked."""
    steps, one = fleet.steps, sparse.eye_array(fleet.steps)
    offset = SMALL_MISS * penalty * np.abs(asked).sum()
    program = Program(
        cost=np.concatenate([np.zeros(steps), penalty - prices, penalty + prices]).clip(min=0),
        lower=np.repeat([-np.inf, 0.0, 0.0], steps),
        upper=np.full(3 * steps, np.inf),
        matrix=sparse.hstack([one, one, -one], "csc"),
        row_lower=asked,
        row_upper=asked,
        integer=np.zeros(3 * steps, bool),
        offset=offset,
    )
    attached = {"": (np.arange(steps), fleet)}
    result = finished(solve_program(program, attached, "flow", options | {"lp_gap": gap}))
    return replace(result, objective=result.objective - offset, bound=result.bound - offset)


def _dispatch(
    system: System, parts: Mapping[str, Sequence[Fleet]], method: str, options: Options
) -> Plan:
    """Solve and check a system that may have several fleets in a zone, which `solve` does not."""
    formulation, attached = Formulation(system), {}
    builder = formulation.builder
    for zone, fleets in parts.items():
        for index, fleet in enumerate(fleets):
            columns = builder.add_columns(-np.inf, np.inf)
            builder.add_terms(formulation.balance_rows[zone], (-1.0, columns))
            attached[f"{zone} {index}"] = columns, fleet
    result = finished(solve_program(Program.of_system(builder), attached, method, options))
    power = {
        zone: np.sum([result.fleet_power[f"{zone} {k}"] for k in range(len(fleets))], axis=0)
        for zone, fleets in parts.items()
    }
    dispatch = formulation.dispatch(result.column_values)
    if faults := broken_rules(system, dispatch, power):
        raise RuntimeError(f"The dispatch failed its check. {faults[0]}")
    lost = [
        (dispatch.power[zone.lost_load_name].sum(), zone.lost_load_cost)
        for zone in system.zones
        if zone.lost_load_cost is not None
    ]
    cars = np.sum(list(power.values()), axis=0)
    residual = np.sum([zone.residual_demand for zone in system.zones], axis=0)
    figures = {
        "cost": result.objective,
        "bound": result.bound,
        "wear_cost": max(result.objective - dispatch_cost(system, dispatch), 0.0),
        "lost_load_mwh": sum(mwh for mwh, _ in lost),
        "lost_load_cost": sum(mwh * price for mwh, price in lost),
        "net_mwh": cars.sum(),
        "peak_residual_mw": (residual + cars).max(),
        "iterations": result.iterations,
    }
    return Plan(figures, power, formulation.prices(result.row_duals))


def finished(result: Result, case: str = "this case") -> Result:
    """The result, if it is an optimum. A study has no use for any other."""
    if result.status == Status.INTERRUPTED:
        raise KeyboardInterrupt
    if result.status not in (Status.OPTIMAL, Status.RELAXATION):
        raise RuntimeError(f"{result.method} ended as {result.status} for {case}. {result.message}")
    return result
