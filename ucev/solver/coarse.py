"""Fleets whose steps are finer than the model's. A column then holds the mean over its steps."""

import logging
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ucev.arrays import IntArray
from ucev.errors import InputError
from ucev.fleet.fleet import MW_PER_KW, Fleet
from ucev.fleet.horizon import grouped
from ucev.parallel import Workers
from ucev.solver.clock import Clock
from ucev.solver.merged_steps import lifted, may_merge, sums
from ucev.solver.options import Options
from ucev.solver.program import Block, Program
from ucev.solver.result import Cut, Result, Status
from ucev.solver.verify import COST, SUM_ABSOLUTE, SUM_RELATIVE, check_schedules

logger = logging.getLogger(__name__)

Attached = Mapping[str, tuple[IntArray, Fleet]]
Solve = Callable[[Program, Attached, Options], Result]

WHOLE = 1e-6  # a length this near to a whole number of steps is one


def steps_within(hours: ArrayLike, fleet: Fleet, who: str, what: str) -> IntArray:
    """How many of the fleet's steps lie in each span of `hours`, which is called a `what`."""
    spans = np.asarray(hours, float)
    if not abs(spans.sum() / fleet.step_hours - fleet.steps) <= WHOLE * fleet.steps:
        even = len(spans) and np.ptp(spans) == 0
        lengths = f"each lasts {spans[0]:g} h" if even else f"they last {spans.sum():g} h in all"
        raise InputError(
            f"{who} has {fleet.steps} steps, but there are {len(spans)} {what}s: it has steps of "
            f"{fleet.step_hours:g} h, and {lengths}. Give both the same horizon."
        )
    steps = np.rint(spans / fleet.step_hours)
    if (odd := (steps < 1) | (np.abs(spans / fleet.step_hours - steps) > WHOLE * steps)).any():
        raise InputError(
            f"{who} has steps of {fleet.step_hours:g} h, but {what} {odd.argmax() + 1} lasts "
            f"{spans[odd.argmax()]:g} h. Give it steps that divide every {what}."
        )
    return steps.astype(np.int64)


def solve_coarse(
    solve: Solve,
    program: Program,
    fleets: Attached,
    lengths: Mapping[str, IntArray],
    options: Options,
) -> Result:
    """`lengths` gives the steps behind each of a fleet's columns. The result is at those steps.

    The fleets are solved over merged steps, which keeps the model small and gives a valid bound.
    If a lossy vehicle then cannot follow its schedule, the fine steps go into the model.
    """
    lengths = {name: steps for name, steps in lengths.items() if (steps > 1).any()}
    if not lengths:
        return solve(program, fleets, options)
    clock = Clock(options.get("time_limit"))
    merged = {name: steps for name, steps in lengths.items() if may_merge(fleets[name][1], steps)}
    first = _solve_tied(solve, program, fleets, lengths, merged, options)
    if result := _at_fine_steps(first, fleets, merged, options.get("threads")):
        return replace(result, seconds=clock.seconds)
    if first.status == Status.INTERRUPTED:
        return _without_plan(first)
    logger.info("A lossy vehicle cannot follow its merged steps, so its own steps are solved.")
    if options.get("time_limit") is not None:
        options = options | {"time_limit": max(clock.left, 0.0)}
    result = _solve_tied(solve, program, fleets, lengths, {}, options)
    bound = result.bound
    if result.status not in (Status.INFEASIBLE, Status.UNBOUNDED):
        bound = min(max(bound, first.bound), result.objective)
    return replace(result, bound=bound, seconds=clock.seconds)


def _solve_tied(
    solve: Solve,
    program: Program,
    fleets: Attached,
    lengths: Mapping[str, IntArray],
    merged: Container[str],
    options: Options,
) -> Result:
    """Give these fleets columns for their own or `merged` steps, and tie the model's to them."""
    blocks, attached, first = [], dict(fleets), program.columns
    for name, steps in lengths.items():
        columns, fleet = fleets[name]
        rows = np.arange(len(steps))
        if name in merged:
            fleet = grouped(fleet, steps, fleet.step_hours * steps.mean())
            means = sparse.diags_array(steps.mean() / steps)
        else:
            within = rows.repeat(steps)
            means = sparse.coo_array((1 / steps[within], (within, np.arange(fleet.steps))))
        own = sparse.coo_array((-np.ones(len(rows)), (rows, columns)), (len(rows), program.columns))
        free = np.full(fleet.steps, np.inf)
        blocks.append(Block(-free, free, own, means, np.zeros(len(rows))))
        attached[name], first = (first + np.arange(fleet.steps), fleet), first + fleet.steps
    result = solve(program.extended(blocks), attached, options)
    return replace(
        result,
        column_values=result.column_values[: program.columns],
        row_duals=result.row_duals[: program.rows],
    )


def _at_fine_steps(
    result: Result, fleets: Attached, lengths: Mapping[str, IntArray], threads: int | None
) -> Result | None:
    """The result of merged steps at the fleets' own, or None if that fails its verification."""
    if result.status == Status.UNVERIFIED or not len(result.column_values):
        return _without_plan(result)
    changing = "fleet_power", "schedules", "simultaneous", "energy", "prices", "binding_cuts"
    fine: dict[str, Any] = {field: dict(getattr(result, field)) for field in changing}
    for name, steps in lengths.items():
        columns, fleet = fleets[name]
        planned = result.column_values[columns]
        fine["fleet_power"][name] = planned.repeat(steps)
        if name in result.prices:
            fine["prices"][name] = result.prices[name].repeat(steps)
        if name in result.binding_cuts:
            fine["binding_cuts"][name] = _FineCuts(result.binding_cuts[name], steps)
        if name not in result.schedules:
            continue
        net, both = lifted(
            fleet, steps, result.schedules[name], fine["simultaneous"].pop(name, None)
        )
        power = MW_PER_KW * fleet.count @ net
        peak = float(np.abs(fleet.envelope()[:2]).max())
        with Workers(threads) as workers:
            faults, energy = check_schedules(name, fleet, net, both, power, peak, workers)
        missed = np.abs(sums(power, steps) / steps - planned).max()
        dearer = energy.discharge_cost - result.energy.get(name, energy).discharge_cost
        if (
            faults
            or not missed <= SUM_ABSOLUTE + SUM_RELATIVE * peak
            or abs(dearer) > COST * max(1.0, abs(result.objective))
        ):
            return None
        fine["fleet_power"][name], fine["schedules"][name] = power, net
        fine["energy"][name] = energy
        if both.nnz:
            fine["simultaneous"][name] = both
    return replace(result, fleets={name: fleet for name, (_, fleet) in fleets.items()}, **fine)


class _FineCuts(Sequence[Cut]):
    """Cuts on merged steps as cuts on the fine ones. Masks are made only when read."""

    def __init__(self, cuts: Sequence[Cut], steps: IntArray) -> None:
        self._cuts, self._steps = cuts, steps

    def __len__(self) -> int:
        return len(self._cuts)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return _FineCuts(self._cuts[index], self._steps)
        cut = self._cuts[index]
        feed_steps = None if cut.feed_steps is None else cut.feed_steps.repeat(self._steps)
        return replace(cut, steps=cut.steps.repeat(self._steps), feed_steps=feed_steps)


def _without_plan(result: Result) -> Result:
    kept = "status", "method", "message", "bound", "naive_bound", "iterations", "history", "seconds"
    return Result(**{field: getattr(result, field) for field in kept})
