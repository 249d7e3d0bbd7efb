"""Which guide a rolling horizon follows, when the best one may fail or run out of time."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ucev.solver.clock import Clock, Stop
from ucev.solver.guide import Guide, Pooled, SolveLP, is_relaxation, pooled_guide
from ucev.solver.program import Program
from ucev.solver.result import Result, Status
from ucev.solver.windows import TIMELESS, Timeline

GuideMaker = Callable[[Pooled, SolveLP], Guide]

GUIDE_SHARE = 0.4  # of a time limit, at most


def choose_guide(
    timeline: Timeline,
    fleets: Pooled,
    clock: Clock,
    solve_within: Callable[[Program, float], Result],
    make_guide: GuideMaker | None,
    hasty_guide: GuideMaker | None,
) -> tuple[Guide, tuple[str, ...]]:
    """The quicker guide if it has an optimum, else the program's own, else a hasty one or none.

    No window can do without the capacities, so a guide that sets them may take all the time.
    Pools that are no relaxation may be infeasible by themselves, which the windows then settle.
    `solve_within` takes a program and its seconds. The guide comes with any note for the result.
    """
    whole, share = timeline.program, 1.0 if timeline.has_capacities else GUIDE_SHARE
    deadline = clock.seconds + share * clock.left

    def solve(program: Program) -> Result:
        return solve_within(program, deadline - clock.seconds)

    whole_capacities = whole.integer & (timeline.column_steps == TIMELESS)
    own: GuideMaker = partial(pooled_guide, replace(whole, integer=whole_capacities))
    for make in [make_guide, own] if make_guide else [own]:
        try:
            return make(fleets, solve), ()
        except Stop as stop:
            proved = make is own and stop.status == Status.INFEASIBLE
            if stop.status == Status.INTERRUPTED or (proved and is_relaxation(fleets)):
                raise
            status = stop.status
        if status == Status.TIME_LIMIT:
            break
    if hasty_guide and status == Status.TIME_LIMIT:
        deadline = clock.seconds + share * clock.left
        note = "The guide ran out of time, so the windows followed one on longer steps."
        try:
            return hasty_guide(fleets, solve), (note,)
        except Stop as stop:
            if stop.status == Status.INTERRUPTED:
                raise
    if timeline.has_capacities and status != Status.INFEASIBLE:
        raise Stop(
            status if status == Status.TIME_LIMIT else Status.UNVERIFIED,
            f"The solve with pooled fleets, which sets the capacities, ended as {status}. Fix "
            "the capacities, or solve the horizon at once.",
        )
    note = f"The guide ended as {status}, so no window valued what it left to later ones."
    return Guide.blind(whole, fleets), (note,)
