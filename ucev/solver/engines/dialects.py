"""What each solver calls the few options that the loop needs."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

Settings = Mapping[str, Any]

NO_SETTINGS: Settings = MappingProxyType({})
FEASIBILITY = 1e-8  # a hundredth of what the verifier allows a row
TIGHT = 1e-9  # the least tolerance that every solver here accepts
BARRIER_MARGIN = 10  # a barrier's tolerance is on its scaled and presolved model, not on ours


class Barrier(NamedTuple):
    """How a solver is told to stop at an interior point, and how near to the optimum."""

    crossover: str
    off: tuple[Any, ...]
    on: Any
    tolerance: str
    default: float = 1e-8


class Dialect(NamedTuple):
    seconds: str
    gap: str  # relative, for integers
    threads: str | None = None
    defaults: Settings = NO_SETTINGS  # the user's options override these
    linear: Settings = NO_SETTINGS  # needed for right duals, so they override the user's
    strict: Settings = NO_SETTINGS  # for a second try
    last_resort: Settings = NO_SETTINGS
    barrier: Barrier | None = None

    def tolerance(self, options: Settings) -> float:
        """The relative gap that the solver can prove with these options: 0 at a vertex."""
        barrier = self.barrier
        if barrier is None or find(options, barrier.crossover) not in barrier.off:
            return 0.0
        return BARRIER_MARGIN * float(find(options, barrier.tolerance) or barrier.default)


DIALECTS = {
    "highs": Dialect(
        "time_limit",
        "mip_rel_gap",
        strict={
            "primal_feasibility_tolerance": FEASIBILITY,
            "dual_feasibility_tolerance": FEASIBILITY,
            "small_matrix_value": TIGHT,
        },
        last_resort={"solver": "simplex"},  # its barrier may fail on a model with no optimum
        barrier=Barrier("run_crossover", ("off", "choose"), "on", "ipm_optimality_tolerance"),
    ),
    "gurobi": Dialect(
        "TimeLimit",
        "MIPGap",
        "Threads",
        {"MIPGapAbs": 0, "FeasibilityTol": FEASIBILITY, "OptimalityTol": FEASIBILITY},
        strict={"FeasibilityTol": TIGHT, "OptimalityTol": TIGHT, "IntFeasTol": TIGHT},
        barrier=Barrier("Crossover", (0,), -1, "BarConvTol"),
    ),
    "cplex": Dialect(
        "timelimit",
        "mip.tolerances.mipgap",
        "threads",
        {
            "mip.tolerances.absmipgap": 0,
            "simplex.tolerances.feasibility": FEASIBILITY,
            "simplex.tolerances.optimality": FEASIBILITY,
        },
        strict={"simplex.tolerances.feasibility": TIGHT, "mip.tolerances.integrality": TIGHT},
        barrier=Barrier("solutiontype", (2,), 1, "barrier.convergetol"),
    ),
    "xpress": Dialect(
        "timelimit",
        "miprelstop",
        "threads",
        {"outputlog": 0, "feastol": FEASIBILITY, "optimalitytol": FEASIBILITY},
        strict={"feastol": TIGHT, "miptol": TIGHT},
        barrier=Barrier("crossover", (0,), 1, "bargapstop"),
    ),
    "scip": Dialect(
        "limits/time",
        "limits/gap",
        defaults={"display/verblevel": 0, "numerics/feastol": FEASIBILITY},
        linear={
            "presolving/maxrounds": 0,
            "propagating/maxrounds": 0,
            "propagating/maxroundsroot": 0,
            "misc/usesymmetry": 0,
            "heuristics/trivial/freq": -1,
        },
        strict={"numerics/feastol": TIGHT},
    ),
    "cbc": Dialect(
        "seconds",
        "ratioGap",
        defaults={"allowableGap": 0, "increment": 0},
        strict={"presolve": "off", "preprocess": "off", "primalTolerance": TIGHT},
    ),
    "glpk": Dialect("tmlim", "mipgap", strict={"nopresol": ""}),
    "mosek": Dialect(
        "MSK_DPAR_OPTIMIZER_MAX_TIME",
        "MSK_DPAR_MIO_TOL_REL_GAP",
        "MSK_IPAR_NUM_THREADS",
        barrier=Barrier(
            "MSK_IPAR_INTPNT_BASIS",
            (0, "MSK_BI_NEVER"),
            "MSK_BI_ALWAYS",
            "MSK_DPAR_INTPNT_TOL_REL_GAP",
        ),
    ),
    "copt": Dialect(
        "TimeLimit",
        "RelGap",
        "Threads",
        {"Logging": 0, "AbsGap": 0, "FeasTol": FEASIBILITY, "DualTol": FEASIBILITY},
        strict={"FeasTol": TIGHT, "IntTol": TIGHT},
        barrier=Barrier("Crossover", (0,), 1, "DualTol"),
    ),
    "mindopt": Dialect("MaxTime", "MIP/GapRel", "NumThreads"),
    "knitro": Dialect("maxtime", "mip_opt_gap_rel"),
}
UNKNOWN = Dialect("", "")  # such a solver runs with the user's options alone


def _plain(name: str) -> str:
    """Several solvers ignore case and underscores in an option's name."""
    return str(name).lower().replace("_", "")


def find(options: Settings, name: str) -> Any:
    """The value of an option however it is spelt, or None."""
    return next((value for key, value in options.items() if _plain(key) == _plain(name)), None)


def without(options: Settings, *names: str) -> dict[str, Any]:
    dropped = set(map(_plain, names))
    return {key: value for key, value in options.items() if _plain(key) not in dropped}


def merged(*layers: Settings) -> dict[str, Any]:
    """The options of all layers, of which a later one wins. One with no name is left out."""
    options: dict[str, Any] = {}
    for layer in layers:
        options = without(options, *layer) | dict(layer)
    return without(options, "")
