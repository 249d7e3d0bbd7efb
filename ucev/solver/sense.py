"""Maximisation, on top of a solver that only minimises."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from ucev.solver.options import Options
from ucev.solver.program import Program
from ucev.solver.result import Iteration, Result, Status

Outcome = TypeVar("Outcome", Iteration, Result)

_MESSAGES = {
    Status.RELAXATION: "The naive aggregate gives an upper bound; the vehicles may not follow it.",
    Status.UNBOUNDED: "The objective has no upper bound. Look for a column that lacks a bound.",
}


def solve_in_sense(
    minimise: Callable[[Program, Options], Result],
    program: Program,
    options: Options,
    *,
    maximise: bool,
) -> Result:
    """Call `minimise`, on the negated objective if `program`'s is to be maximised.

    Every figure that the caller sees is then in the program's own sense: bounds lie above the
    objective, and a price or a dual is the rise in the objective for one more unit.
    """
    if not maximise:
        return minimise(program, options)
    if callable(progress := options.get("progress")):
        options = options | {"progress": lambda step: progress(_negated(step))}
    result = minimise(replace(program, cost=0.0 - program.cost, offset=-program.offset), options)
    return replace(
        _negated(result),
        message=_MESSAGES.get(result.status, result.message),
        naive_bound=0.0 - result.naive_bound,
        history=tuple(map(_negated, result.history)),
        prices={name: 0.0 - prices for name, prices in result.prices.items()},
        row_duals=0.0 - result.row_duals,
    )


def _negated(outcome: Outcome) -> Outcome:
    return replace(outcome, objective=0.0 - outcome.objective, bound=0.0 - outcome.bound)
