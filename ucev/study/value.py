"""What an exact fleet is worth to a system, and how many profiles it takes to tell."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ucev.arrays import FloatArray
from ucev.fleet.diaries import Diaries
from ucev.fleet.fleet import Fleet
from ucev.fleet.settings import FleetSettings
from ucev.fleet.synthesis import synthesise
from ucev.grid.system import System
from ucev.solver.disaggregation import disaggregate
from ucev.solver.model import solve_model
from ucev.solver.result import Result
from ucev.solver.system import build_model, solve
from ucev.study.continent import finished
from ucev.study.stand_ins import WEEK_HOURS, charge_on_arrival, inflexible

ZONE = "france"
YEAR = (52 * WEEK_HOURS, "01-01")  # hours and first day, which is a Monday in the series
_TYPICAL_PROFILES = 50_000  # enough to know the fleet's energy within about 0.5%
_ALLOWANCE = 1e-6  # relative; keeps rounding from shutting out the closest profiles themselves


def compare_weeks(
    year: System,
    weeks: Iterable[int],
    diaries: Diaries,
    settings: FleetSettings,
    profiles: int,
    threads: int | None = None,
) -> Iterator[dict[str, Any]]:
    """A row of costs for each week, without vehicle-to-grid and with it, for the same cars."""
    fleets = {
        share: synthesise(diaries, profiles, settings=replace(settings, v2g_share=share))
        for share in _v2g_shares(settings)
    }
    on_arrival = inflexible(charge_on_arrival(fleets[0.0]), 1.0)
    for week in weeks:
        system = _week_of(year, week)
        arrival = _solved(system, on_arrival, threads, f"week {week}, on arrival")
        for share, fleet in fleets.items():
            costs = compare_plans(system, fleet, threads, f"week {week}, V2G share {share:g}")
            case = {"week": week, "v2g_share": share, "N": profiles}
            yield {**case, "arrival": arrival.objective, **costs}


def compare_plans(
    system: System, fleet: Fleet, threads: int | None = None, case: str = "this fleet"
) -> dict[str, float]:
    """The cost that the naive aggregate promises, that of following it, and the exact optimum."""
    naive = _solved(system, fleet, threads, case, method="naive")
    followed, undeliverable = follow(system, fleet, naive.fleet_power[ZONE], threads, case)
    return {
        "naive": naive.objective,
        "followed": followed,
        "exact": _solved(system, fleet, threads, case).objective,
        "undeliverable_mwh": undeliverable,
        "fleet_mwh": float(fleet.envelope()[2][-1]),
    }


def follow(
    system: System,
    fleet: Fleet,
    plan_mw: FloatArray,
    threads: int | None = None,
    case: str = "this fleet",
) -> tuple[float, float]:
    """The system's cost when the fleet keeps as close to a plan as it can, and the MWh it misses.

    A profile misses the larger of the energy that it draws below the plan and above it, so energy
    moved between steps counts once. Of the many that miss least, the cheapest is taken.
    """
    nearest = disaggregate(fleet, plan_mw, threads=threads)
    if nearest.feasible:
        fixed = inflexible(nearest.power, fleet.step_hours)
        return _solved(system, fixed, threads, case).objective, 0.0
    missed = max(nearest.shortfall.clip(min=0).sum(), -nearest.shortfall.clip(max=0).sum())

    highs, columns = build_model(system, [ZONE])
    steps, ones = system.steps, np.ones(system.steps)
    below, above = highs.getNumCol() + np.arange(2 * steps, dtype=np.int32).reshape(2, steps)
    highs.addVars(2 * steps, np.zeros(2 * steps), np.full(2 * steps, np.inf))
    for planned, terms in zip(plan_mw, np.column_stack([columns[ZONE], below, above]), strict=True):
        highs.addRow(planned, planned, 3, terms.astype(np.int32), np.array([1.0, 1.0, -1.0]))
    for side in (below, above):
        highs.addRow(0.0, missed * (1 + _ALLOWANCE), steps, side, ones)
    result = solve_model(highs, {ZONE: (columns[ZONE], fleet)}, threads=threads)
    return finished(result, f"{case}, followed").objective, float(missed * fleet.step_hours)


def vary_profiles(
    year: System,
    week: int,
    diaries: Diaries,
    settings: FleetSettings,
    runs: Mapping[int, int],
    threads: int | None = None,
) -> Iterator[dict[str, Any]]:
    """A row with the optimum for each number of profiles in `runs`, and that many seeds of it.

    Every fleet is asked for the energy of a very large one, which a modeller knows in advance.
    """
    system = _week_of(year, week)
    energy = float(synthesise(diaries, _TYPICAL_PROFILES, settings=settings).envelope()[2][-1])
    cases = [(profiles, seed) for profiles, seeds in runs.items() for seed in range(seeds)]
    for share in _v2g_shares(settings):
        chosen = replace(settings, v2g_share=share)
        for profiles, seed in cases:
            fleet = synthesise(diaries, profiles, seed=seed, settings=chosen, energy_mwh=energy)
            case = f"week {week}, V2G share {share:g}, N = {profiles}, seed {seed}"
            result = _solved(system, fleet, threads, case)
            yield {
                "week": week,
                "v2g_share": share,
                "N": profiles,
                "seed": seed,
                "naive": result.naive_bound,
                "exact": result.objective,
                "fleet_mwh": float(fleet.envelope()[2][-1]),
            }


def _week_of(year: System, week: int) -> System:
    return year.window((week - 1) * WEEK_HOURS, WEEK_HOURS)


def _v2g_shares(settings: FleetSettings) -> list[float]:
    return sorted({0.0, float(settings.v2g_share)})


def _solved(
    system: System, fleet: Fleet, threads: int | None, case: str, method: str = "flow"
) -> Result:
    return finished(solve(system, {ZONE: fleet}, method, threads=threads), case)
