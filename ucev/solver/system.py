"""Solves a `System` with fleets in its zones."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from math import isclose
from typing import Unpack

import highspy
import numpy as np

from ucev.arrays import IntArray
from ucev.errors import InputError
from ucev.fleet.calendar import Calendar
from ucev.fleet.fleet import Fleet, calendar_of
from ucev.grid.dispatch import Dispatch
from ucev.grid.formulation import Formulation
from ucev.grid.system import System
from ucev.grid.verify import broken_rules, dispatch_cost
from ucev.solver.clock import Clock
from ucev.solver.highs import load_model
from ucev.solver.infeasibility import explain_infeasibility
from ucev.solver.model import solve_program, warm_up
from ucev.solver.options import Options, checked_options
from ucev.solver.program import Program
from ucev.solver.result import Result, Status
from ucev.solver.rolling import check_windows, solve_rolling
from ucev.solver.system_guide import coarse_guide

COST_TOLERANCE = 1e-6  # relative
OWN_GUIDE_ENTRIES = 250_000  # in the matrix; up to here a program is its own guide within seconds


def build_model(
    system: System, fleet_zones: Iterable[str] = ()
) -> tuple[highspy.Highs, dict[str, IntArray]]:
    """The system's model for `solve_model`, and the free columns for each zone's fleet."""
    formulation = Formulation(system, fleet_zones)
    return load_model(*formulation.builder.arrays()), formulation.fleet_columns


def solve(
    system: System,
    fleets: Mapping[str, Fleet] | None = None,
    method: str = "flow",
    *,
    window: int | None = None,
    overlap: int | None = None,
    **options: Unpack[Options],
) -> Result:
    """Solve the system's program, and add prices by zone and a verified dispatch."""
    fleets = checked_fleets(system, fleets)
    check_windows(window, overlap)
    options = checked_options(options)
    warm_up(method)
    start = system.start and Calendar.at(system.start).start  # may load pandas, so before the clock
    clock = Clock(options["time_limit"])
    formulation = Formulation(system, fleets)
    program = Program.of_system(formulation.builder)
    attached = {zone: (formulation.fleet_columns[zone], fleet) for zone, fleet in fleets.items()}
    if window is None:
        result = solve_program(program, attached, method, _within(options, clock), explain=False)
    else:
        large = program.matrix.nnz > OWN_GUIDE_ENTRIES
        result = solve_rolling(
            program,
            formulation.builder.column_steps(),
            attached,
            method,
            _within(options, clock),
            window,
            overlap,
            make_guide=partial(coarse_guide, system, formulation) if large else None,
            hasty_guide=partial(coarse_guide, system, formulation, hasty=True),
            explain=False,
        )
    if result.status == Status.INFEASIBLE:
        result = replace(result, message=explain_infeasibility(system, fleets, clock, options))
    if result.column_values.size:
        dispatch = formulation.dispatch(result.column_values)
        result = replace(
            _verified(result, system, dispatch, program),
            prices=formulation.prices(result.row_duals) if result.row_duals.size else {},
            dispatch=dispatch.power,
            commitment={name: np.rint(on) + 0.0 for name, on in dispatch.commitment.items()},
        )
    return replace(
        result, seconds=clock.seconds, start=start, step_hours=system.step_hours, system=system
    )


def _within(options: Options, clock: Clock) -> Options:
    return (
        options if options["time_limit"] is None else options | {"time_limit": max(clock.left, 0)}
    )


def checked_fleets(system: System, fleets: Mapping[str, Fleet] | None) -> Mapping[str, Fleet]:
    if fleets is None:
        return {}
    if not isinstance(fleets, Mapping) or not all(isinstance(f, Fleet) for f in fleets.values()):
        example = f'{{"{system.zones[0].name}": fleet}}'
        raise InputError(f"fleets must give a Fleet for each zone that has one, as in {example}.")
    for zone, fleet in fleets.items():
        system.zone(zone)
        if fleet.steps != system.steps or not isclose(fleet.step_hours, system.step_hours):
            raise InputError(
                f'The fleet in "{zone}" has {fleet.steps} steps of {fleet.step_hours:g} h, but the '
                f"system has {system.steps} steps of {system.step_hours:g} h. Give both the same "
                "horizon."
            )
        calendar = Calendar.at(system.start if fleet.start else None)
        if not calendar.agrees(calendar_of(fleet)):
            warnings.warn(
                f'The fleet in "{zone}" starts on {calendar_of(fleet)}, but the system on '
                f"{calendar}. They are matched step by step, under the system's dates.",
                stacklevel=4,
            )
    return fleets


def _verified(result: Result, system: System, dispatch: Dispatch, program: Program) -> Result:
    """The result, or an unverified copy if its dispatch breaks a rule or has another cost."""
    faults = broken_rules(system, dispatch, result.fleet_power)
    # The rest of the objective is the fleets' discharge cost, which has had its own check.
    cost, said = dispatch_cost(system, dispatch), program.cost_of(result.column_values)
    excess = cost - said
    if result.status in (Status.OPTIMAL, Status.RELAXATION):
        excess = abs(excess)  # at a limit, the model may still pay for a dearer piece than it needs
    if not excess <= COST_TOLERANCE * max(1.0, abs(cost)):
        faults.append(f"It costs {cost:.10g}, not {said:.10g}.")
    if not faults:
        return result
    message = " ".join([result.message, "The dispatch failed its check.", *faults[:3]]).strip()
    return replace(result, status=Status.UNVERIFIED, message=message)
