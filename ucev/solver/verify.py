"""Checks a solution apart from HiGHS and from the separation. Each fault is a sentence."""

import numpy as np
from scipy.sparse import csr_array

from ucev.arrays import FloatArray
from ucev.fleet.entries import to_entries
from ucev.fleet.fleet import MW_PER_KW, Fleet, store_of
from ucev.parallel import Workers
from ucev.polymatroid.audit import audit
from ucev.polymatroid.store import Entries
from ucev.solver.program import Program
from ucev.solver.result import FleetEnergy

ABSOLUTE, RELATIVE = 1e-6, 1e-9  # for the model's rows and columns
SUM_ABSOLUTE, SUM_RELATIVE = 5e-9, 1e-7  # MW, and the share of the power that the vehicles move
COST = 1e-8  # relative


def check_schedules(
    name: str,
    fleet: Fleet,
    schedules: FloatArray,
    simultaneous: csr_array | None,
    power: FloatArray,
    peak: float,
    workers: Workers,
) -> tuple[list[str], FleetEnergy]:
    """Whether every battery can follow its net (N, T) kW, and whether they sum to `power`.

    `simultaneous` is the kW that a vehicle both draws and feeds in a step, and `peak` the fleet's
    greatest MW. The energy is all 0 if a vehicle breaks a bound.
    """
    for array in (schedules, simultaneous):
        if array is not None and array.shape != (len(fleet), fleet.steps):
            return [f'The schedules of "{name}" have shape {array.shape}.'], FleetEnergy()
    both = Entries.none() if simultaneous is None else to_entries(simultaneous)
    net = np.ascontiguousarray(schedules, dtype=np.float64)
    fault, total, totals = audit(store_of(fleet), fleet.count, net, both, workers)
    if fault:
        vehicle = f'"{fleet.names[fault[0]]}"' if fleet.names else fault[0]
        broken = f'Vehicle {vehicle} of "{name}" breaks a bound at step {fault[1] + 1}.'
        return [broken], FleetEnergy()
    faults, miss = [], np.abs(total * MW_PER_KW - power)
    if not miss.max() <= SUM_ABSOLUTE + SUM_RELATIVE * peak:
        step = miss.argmax()
        faults.append(
            f'The schedules of "{name}" miss its power by {miss[step]:.3g} MW at step {step + 1}.'
        )
    return faults, FleetEnergy(*(totals * MW_PER_KW).tolist())


def model_faults(program: Program, values: FloatArray) -> list[str]:
    """Whether the values keep the model's bounds, rows and integers."""
    sums, sizes = program.matrix @ values, abs(program.matrix) @ np.abs(values)
    fractions = np.where(program.integer, np.abs(values - np.rint(values)), 0.0)
    faults = []
    for what, miss, size in (
        (
            "Column {} is {:.3g} out of bounds.",
            _outside(values, program.lower, program.upper),
            values,
        ),
        (
            "Row {} is {:.3g} out of bounds.",
            _outside(sums, program.row_lower, program.row_upper),
            sizes,
        ),
        ("Column {} is {:.3g} from a whole number.", fractions, 0.0),
    ):
        broken = np.flatnonzero(~(miss <= ABSOLUTE + RELATIVE * np.abs(size)))
        faults += [what.format(index, miss[index]) for index in broken[:1]]
    return faults


def cost_faults(
    program: Program,
    values: FloatArray,
    bound: float,
    gap: float,
    extra: float = 0.0,
    paid: float = 0.0,
) -> list[str]:
    """Whether the values' cost, plus `extra`, lies between `bound` and `gap` above it.

    The bound is a sum with terms as large as `paid`, and is only as precise as they are.
    """
    cost, terms = (
        program.cost_of(values) + extra,
        np.abs(program.cost * values).sum() + extra + paid,
    )
    rounding = COST * max(1.0, abs(cost), 1e-3 * terms)
    if not cost - bound <= gap * max(1.0, abs(cost)) + rounding:  # a NaN fails too
        return [f"The cost, {cost:.12g}, does not meet the bound, {bound:.12g}."]
    if bound - cost > (100 * rounding if program.integer.any() else rounding):
        return [f"The cost, {cost:.12g}, is below the bound, {bound:.12g}."]
    return []


def _outside(values: FloatArray, lower: FloatArray, upper: FloatArray) -> FloatArray:
    return np.maximum(lower - values, values - upper)
