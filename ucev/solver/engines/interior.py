"""HiGHS without crossover, whose interior points need the checks that a `StoredEngine` makes."""

from ucev.solver.clock import Stop
from ucev.solver.engine import Solver
from ucev.solver.engines.dialects import Settings, without
from ucev.solver.engines.stored import Answer, NamedSolver, StoredEngine
from ucev.solver.highs import HighsSolver


def highs_solver(options: Settings) -> Solver:
    highs = HighsSolver(options)
    return NamedSolver("highs", options, InteriorEngine) if highs.tolerance else highs


class InteriorEngine(StoredEngine):
    """An interior-point method has no warm start, so each run builds its model anew."""

    def _run(self, options: Settings) -> Answer:
        program, dialect, clock = self._program, self._solver.dialect, self._clock
        highs = HighsSolver(without(options, dialect.seconds, dialect.gap))
        reserve = clock.left - options[dialect.seconds] if dialect.seconds in options else 0.0
        spent = clock.spent["lp"]
        try:
            found = highs(program, clock, self._effort).solve(reserve)
        except Stop as stop:
            return Answer(stop.status, said=stop.message)
        finally:
            clock.spent["lp"] = spent  # the caller counts this time
        unit = program.cost_unit
        return Answer(found.status, found.values, found.duals / unit, found.bound / unit)
