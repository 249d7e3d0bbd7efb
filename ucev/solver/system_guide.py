"""The guide of a long system's rolling horizon: a simpler system on longer steps."""

from dataclasses import replace
from math import inf

import numpy as np

from ucev.arrays import FloatArray
from ucev.grid.builder import ABSENT
from ucev.grid.formulation import Formulation
from ucev.grid.parts import CommittedUnit, Unit
from ucev.grid.system import System, with_series
from ucev.solver.guide import Guide, Pooled, SolveLP, pooled_guide
from ucev.solver.program import Program

MOST_STEPS = 2200  # the simplex method's time grows with their square
DIVISORS_OF_A_DAY = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 96)  # in steps of an hour or a quarter
HASTE = 6  # times as long are the steps of a guide for which little time is left


def coarse_guide(
    system: System, fine: Formulation, fleets: Pooled, solve: SolveLP, *, hasty: bool = False
) -> Guide:
    """Aims for each storage and each day's energy, from the system with no ramps or commitment."""
    least = -(-system.steps // MOST_STEPS) * (HASTE if hasty else 1)
    block = next((size for size in DIVISORS_OF_A_DAY if size >= least), least)
    padding = -system.steps % block
    plain = replace(
        system,
        zones=[replace(zone, reserve=0.0) for zone in system.zones],
        units=[_without_memory(unit) for unit in system.units],
    )
    coarse = Formulation(
        with_series(
            plain,
            lambda values: np.pad(values, (0, padding), "edge").reshape(-1, block).mean(axis=1),
            block * system.step_hours,
        ),
        fleets,
    )
    pooled = {zone: (coarse.fleet_columns[zone], fleet) for zone, (_, fleet) in fleets.items()}
    guide = pooled_guide(Program.of_system(coarse.builder), pooled, solve, block)
    within = np.arange(system.steps) // block
    values, duals = np.zeros(fine.builder.columns), np.full(fine.builder.rows, np.nan)
    for name, budget in fine.budgets.items():
        if name not in coarse.budgets:
            continue
        flows = guide.values[coarse.budgets[name].flows[:, within]]
        values[budget.flows] = flows
        if budget.levels is not None:
            values[budget.levels] = _levels(system, name, flows)
        rows, kept = coarse.budgets[name].rows[within], budget.rows != ABSENT
        duals[budget.rows[kept]] = np.where(rows == ABSENT, 0.0, guide.duals[rows])[kept]
    return Guide(values, duals, guide.lack, guide.worth)


def _without_memory(unit: Unit | CommittedUnit) -> Unit:
    if isinstance(unit, Unit):
        return replace(unit, ramp_up=inf, ramp_down=inf)
    at_full_output = unit.cost_curve[-1][1] / (unit.power_max or 1) if unit.cost_curve else 0.0
    return Unit(
        unit.name,
        zone=unit.zone,
        power_min=unit.count * unit.power_min * unit.must_run,
        power_max=unit.count * unit.power_max,
        cost=unit.cost + at_full_output,
    )


def _levels(system: System, name: str, flows: FloatArray) -> FloatArray:
    """A storage's level after each step, if it spills only when it is full."""
    storage = next(storage for storage in system.storages if storage.name == name)
    gain = storage.inflow - flows[0] + storage.efficiency * flows[1:].sum(axis=0)
    unspilled = storage.levels[0] + np.cumsum(gain) * system.step_hours
    return unspilled - np.maximum.accumulate((unspilled - storage.energy_max).clip(0))
