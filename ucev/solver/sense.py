"""Maximisation, on top of a solver that only minimises."""

from collections.abc import Callable
from dataclasses import fields, replace

from ucev.solver.options import Options
from ucev.solver.program import Program
from ucev.solver.result import Iteration, Result, Status, relative_gap

_MESSAGES = {
    Status.RELAXATION: "The naive aggregate gives an upper bound; the vehicles may not follow it.",
    Status.UNBOUNDED: "The objective has no upper bound. Look for a column that lacks a bound.",
}


class MaximisedIteration(Iteration):
    """An iteration whose bound lies above its objective."""

    @property
    def gap(self) -> float:
        return relative_gap(-self.objective, -self.bound)


class MaximisedResult(Result):
    """A result whose bounds lie above its objective."""

    @property
    def gap(self) -> float:
        return relative_gap(-self.objective, -self.bound)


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
        MaximisedResult(**{spec.name: getattr(result, spec.name) for spec in fields(result)}),
        message=_MESSAGES.get(result.status, result.message),
        objective=0.0 - result.objective,
        bound=0.0 - result.bound,
        naive_bound=0.0 - result.naive_bound,
        history=tuple(map(_negated, result.history)),
        prices={name: 0.0 - prices for name, prices in result.prices.items()},
        row_duals=0.0 - result.row_duals,
    )


def _negated(step: Iteration) -> Iteration:
    maximised = MaximisedIteration(**vars(step))
    return replace(maximised, objective=0.0 - step.objective, bound=0.0 - step.bound)
