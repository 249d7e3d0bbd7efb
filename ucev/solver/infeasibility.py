"""Says why a system with sound fleets has no solution: which part, zone or step, and how much.

The quickest proof comes first: one step's bounds, then the first day, then ever longer horizons.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from math import inf
from operator import add

import numpy as np

from ucev.arrays import FloatArray
from ucev.fleet.fleet import Fleet
from ucev.grid.formulation import Formulation
from ucev.grid.parts import CommittedUnit, Storage, Zone
from ucev.grid.system import System
from ucev.solver.clock import Clock
from ucev.solver.model import solve_program
from ucev.solver.options import Options
from ucev.solver.program import Program
from ucev.solver.result import Status

Miss = tuple[str, ...]  # where and by how much, then the remedy; () for none

LEAST_SECONDS = 30.0  # for the search, which may otherwise take as long as the solve did
FIRST_STEPS, GROWTH = 24, 4  # the shorter horizons then add a third to the work of the whole one
NEGLIGIBLE = 1e-6  # MW
RESERVE_WEIGHT = 0.5  # beside 1 for power, so that reserve is given up before load
SHORT = (
    "is {:.6g} MW short",
    "Add generation, imports or storage, or set the zone's lost_load_cost.",
)
SURPLUS = (
    "has {:.6g} MW too much",
    "Lower the minimum outputs, ease ramps or minimum up times, or add exports or storage.",
)
NO_RESERVE = "lacks {:.6g} MW of spinning reserve", "Add committed units, or lower the reserve."


class _Undecided(Exception):
    """A search for the cause did not finish."""


def explain_infeasibility(
    system: System, fleets: Mapping[str, Fleet], clock: Clock, options: Options
) -> str:
    """The message for a model that a solve on this `clock` has found infeasible."""
    search = _Diagnosis(Clock(min(clock.left, max(LEAST_SECONDS, clock.seconds))), options)
    try:
        return search.cause(system, fleets)
    except _Undecided:
        return (
            "The system cannot meet its demand within its limits, and the step at fault was not "
            "found in time. Set each zone's lost_load_cost to see where power is short."
        )


class _Diagnosis:
    """Lets every balance and reserve be missed, and finds the plan that misses them least."""

    def __init__(self, clock: Clock, options: Options) -> None:
        self._clock, self._threads = clock, options["threads"]

    def cause(self, system: System, fleets: Mapping[str, Fleet]) -> str:
        alone = _beyond_capacity(system) or self._first_miss(system, {})
        if alone is None:
            return self._contradictory_part(system)
        if alone:
            regardless = ", even with no fleet" if fleets else ""
            return f"The system is at fault{regardless}: {alone[0]} {alone[1]}"
        if not fleets:
            raise _Undecided
        place = ""
        with suppress(_Undecided):
            place = "".join((self._first_miss(system, fleets) or ())[:1])
        return (
            "Each vehicle is sound and the system can meet its own demand, but it cannot serve the "
            f"fleet as well{f': {place}' if place else '.'} Add or free capacity, or make the "
            "fleet smaller or more flexible."
        )

    def _contradictory_part(self, system: System) -> str:
        for plant in (*system.units, *system.storages):
            zones = [Zone(plant.zone, demand=np.zeros(system.steps))]
            if isinstance(plant, Storage):
                alone = replace(system, zones=zones, units=(), storages=[plant], links=())
                remedy = "Lower its power_min or energy_final, or raise its inflow or first level."
            else:
                alone = replace(system, zones=zones, units=[plant], storages=(), links=())
                remedy = "Check its bounds against its ramps, daily energy and initial state."
            if self._first_miss(alone, {}) is None:
                return (
                    f'The system is at fault: "{plant.name}" cannot keep its own limits. {remedy}'
                )
        raise _Undecided

    def _first_miss(self, system: System, fleets: Mapping[str, Fleet]) -> Miss | None:
        """None if no miss would do. A miss that a relaxation needs is true, and quicker to find."""
        committed = any(isinstance(unit, CommittedUnit) for unit in system.units)
        stages = [
            ("naive", False),
            *[("flow", False)] * bool(fleets),
            *[("flow", True)] * committed,
        ]
        for method, integers in stages:
            for part, part_fleets in _beginnings(system, fleets):
                miss = self._least_miss(part, part_fleets, method, integers)
                if miss != ():
                    return miss
        return ()

    def _least_miss(
        self, system: System, fleets: Mapping[str, Fleet], method: str, integers: bool
    ) -> Miss | None:
        formulation = Formulation(system, fleets)
        builder = formulation.builder
        slacks = []
        for rows_by_zone, sign, price, words in (
            (formulation.balance_rows, 1.0, 1.0, SHORT),
            (formulation.balance_rows, -1.0, 1.0, SURPLUS),
            (formulation.reserve_rows, 1.0, RESERVE_WEIGHT, NO_RESERVE),
        ):
            for zone, rows in rows_by_zone.items():
                columns = builder.add_columns(0.0, inf)
                builder.add_terms(rows, (sign, columns))
                slacks.append((columns, price, zone, words))
        _, lower, upper, matrix, row_lower, row_upper, integer = builder.arrays()
        cost = np.zeros_like(lower)
        for columns, price, _, _ in slacks:
            cost[columns] = price
        attached = {zone: (formulation.fleet_columns[zone], fleets[zone]) for zone in fleets}
        if (left := self._clock.left) <= 0:
            raise _Undecided
        program = Program(cost, lower, upper, matrix, row_lower, row_upper, integer & integers)
        options: Options = {"time_limit": left, "threads": self._threads}
        result = solve_program(program, attached, method, options, explain=False)
        if result.status == Status.INFEASIBLE:
            return None
        if result.status not in (Status.OPTIMAL, Status.RELAXATION):
            raise _Undecided
        misses = result.column_values[np.array([slack[0] for slack in slacks])]
        return _first_of(misses, [(f'"{zone}"', words) for _, _, zone, words in slacks])


def _beginnings(
    system: System, fleets: Mapping[str, Fleet]
) -> Iterator[tuple[System, Mapping[str, Fleet]]]:
    """Ever longer first parts of the horizon, which owe nothing to the rest; then the whole."""
    steps = FIRST_STEPS
    while 2 * steps <= system.steps:
        part = system.window(0, steps)
        spent = [replace(storage, energy_final=0.0) for storage in part.storages]
        yield replace(part, storages=spent), {z: f.window(0, steps) for z, f in fleets.items()}
        steps *= GROWTH
    yield system, fleets


def _beyond_capacity(system: System) -> Miss:
    """A step that fails with every part at its limit: in one zone, or in all of them together."""
    formulation = Formulation(system)
    _, lower, upper, matrix, demand, _, _ = formulation.builder.arrays()
    by_row = matrix.tocsr()
    places = {f'"{zone}"': [rows] for zone, rows in formulation.balance_rows.items()}
    if len(places) > 1:
        places["the whole system"] = list(formulation.balance_rows.values())
    misses, causes = [], []
    for place, zones in places.items():
        terms, need = reduce(add, (by_row[rows] for rows in zones)), demand[np.array(zones)].sum(0)
        up, down = terms.maximum(0), terms.minimum(0)
        misses += [need - up @ upper - down @ lower, up @ lower + down @ upper - need]
        causes += [(place, SHORT), (place, SURPLUS)]
    table = np.array(misses)
    return _first_of(table[: 2 * len(system.zones)], causes) or _first_of(table, causes)


def _first_of(misses: FloatArray, causes: list[tuple[str, tuple[str, str]]]) -> Miss:
    """Words for the first step in which any row of the (causes, T) MW is missed."""
    if not (steps := np.flatnonzero(misses.max(axis=0) > NEGLIGIBLE)).size:
        return ()
    worst = int(misses[:, steps[0]].argmax())
    place, (fault, remedy) = causes[worst]
    more = f", the first of {steps.size} such steps or more" if steps.size > 1 else ""
    amount = fault.format(misses[worst, steps[0]])
    return f"at best, {place} {amount} at step {steps[0] + 1}{more}.", remedy
