"""Every engine agrees with SciPy on programs that change between solves."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

linopy = pytest.importorskip("linopy")

from tests.solver.cases import hard_problem  # noqa: E402
from ucev import InputError, solve_model  # noqa: E402
from ucev.solver.clock import Clock, Stop  # noqa: E402
from ucev.solver.engine import Effort  # noqa: E402
from ucev.solver.engines.choice import choose_solver  # noqa: E402
from ucev.solver.engines.stored import Answer, NamedSolver, StoredEngine  # noqa: E402
from ucev.solver.program import Program  # noqa: E402
from ucev.solver.result import Status  # noqa: E402

SOLVERS = {
    "highs barrier": ("highs", {"solver": "ipm", "run_crossover": "off"}),
    "gurobi": ("gurobi", {}),
    "gurobi barrier": ("gurobi", {"method": 2, "crossover": 0, "presolve": 0}),
    "scip": ("scip", {}),
    "cbc": ("cbc", {}),
    "glpk": ("glpk", {}),
    "cplex": ("cplex", {}),
    "cplex barrier": ("cplex", {"lpmethod": 4, "solutiontype": 2}),
    "xpress": ("xpress", {}),
}


def installed(name, **options):
    if name not in linopy.licensed_solvers:
        pytest.skip(f"{name} is not installed, or has no licence")
    return choose_solver(name, {"solver_options": options})[0]


@pytest.fixture(params=SOLVERS)
def solver(request):
    name, options = SOLVERS[request.param]
    return installed(name, **options)


def random_program(seed, integer=False):
    """Rows of every kind: equal, one-sided, ranged, free, of one term and of none."""
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(14, 20)) * (rng.random((14, 20)) < 0.5)
    matrix[5:8], matrix[:, -1] = 0, 0
    matrix[5, 3], matrix[6, 4] = 2.0, -1.0
    at = matrix @ rng.integers(0, 3, 20)
    lower, upper = at - rng.random(14), at + rng.random(14)
    lower[:2] = upper[:2] = at[:2]
    lower[2:4], upper[3:5] = -np.inf, np.inf
    whole = (np.arange(20) % 3 == 0) & integer
    bounds = np.full(20, -4.0), np.full(20, 1e3 / 7)
    bounds[0][3], bounds[1][3:5], bounds[1][whole] = -np.inf, np.inf, 9
    cost = rng.normal(size=20)
    return Program(cost, *bounds, sparse.csc_array(matrix), lower, upper, whole, 7.0, 0.25)


def optimum(program):
    found = milp(
        program.cost,
        constraints=LinearConstraint(
            program.matrix.toarray(), program.row_lower, program.row_upper
        ),
        bounds=Bounds(program.lower, program.upper),
        integrality=program.integer,
        options={"mip_rel_gap": 0},
    )
    return found.fun + program.offset


def assert_solves(engine, program):
    found, best = engine.solve(), optimum(program)
    assert found.status == "optimal"
    assert (found.bound, program.cost_of(found.values)) == pytest.approx((best, best), rel=1e-7)
    assert found.bound <= best + 1e-9 * abs(best)
    return found


def test_an_engine_follows_every_change(solver):
    program = random_program(0)
    engine = solver(program, Clock())
    found = assert_solves(engine, program)
    shift = 1e-4 * np.random.default_rng(0).normal(size=14) * (np.arange(14) != 7)
    moved = replace(
        program, row_lower=program.row_lower + shift, row_upper=program.row_upper + shift
    )
    assert found.duals @ shift == pytest.approx(optimum(moved) - optimum(program), rel=1e-3)

    program, some = random_program(0), np.array([8, 1, 3])
    program.cost[some] *= -1
    program.lower[some], program.upper[some] = -2, 5
    program.row_lower[some], program.row_upper[some] = [-np.inf, -30, -50], [9, 30, 50]
    engine.set_costs(some, program.cost[some])
    engine.set_bounds(some, program.lower[some], program.upper[some])
    engine.set_row_bounds(some, program.row_lower[some], program.row_upper[some])
    engine.add_rows(sparse.csr_array(np.ones((1, 20))), np.array([60.0]))
    engine.delete_rows(np.array([0, 9]))
    kept = np.delete(np.arange(15), [0, 9])
    program = replace(
        program,
        matrix=sparse.csr_array(np.vstack([program.matrix.toarray(), np.ones(20)])[kept]),
        row_lower=np.append(program.row_lower, -np.inf)[kept],
        row_upper=np.append(program.row_upper, 60)[kept],
    )
    duals = assert_solves(engine, program).duals
    assert len(duals) == 13
    if (basic := engine.basic_rows()) is not None:
        assert basic.any() and not duals[basic].any()

    column = np.linspace(-1, 1, 13)[:, None]
    engine.add_columns(sparse.csc_array(np.hstack([column, -column])), np.array([-5.0, -5.0]))
    engine.set_bounds(np.array([20]), np.zeros(1), np.ones(1))
    program.cost[19], program.lower[19], program.upper[19] = -5, 0, 1  # that column was in no row
    engine.set_bounds(np.array([19]), np.zeros(1), np.zeros(1))
    program = replace(program, matrix=sparse.hstack([program.matrix[:, :19], column]))
    found = engine.solve()
    assert (found.bound, found.values[21]) == pytest.approx((optimum(program), 0), rel=1e-7)


def test_integers(solver):
    program = random_program(1, integer=True)
    assert_solves(solver(program, Clock(60), Effort(careful=True)), program)
    loose = solver(program, Clock(), Effort(gap=0.2)).solve()
    assert loose.bound - 1e-6 <= optimum(program) <= program.cost_of(loose.values) + 1e-6


def test_no_optimum(solver):
    program = random_program(2)
    program.cost[-1], program.upper[-1] = -1, np.inf
    assert solver(program, Clock()).solve().status == "unbounded"
    program.row_lower[8], program.row_upper[8] = 1e6, np.inf
    assert solver(program, Clock()).solve().status == "infeasible"
    with pytest.raises(Stop) as stop:
        solver(program, Clock(0)).solve()
    assert stop.value.status == "time_limit"


@pytest.mark.parametrize("name", ["gurobi", "scip", "cbc", "glpk", "cplex", "xpress"])
def test_an_unknown_option_is_named(name):
    with pytest.raises(InputError, match=r"solver_options.*speeed|speeed.*solver_options"):
        installed(name, speeed=3)


def test_an_unknown_solver_is_refused():
    with pytest.raises(InputError, match=r"'gurobbi', which linopy does not know.*highs"):
        choose_solver("gurobbi", {})


def test_a_solvers_own_limits_hold_for_the_whole_solve():
    own = {"time_limit": "3e1", "mip_rel_gap": 0.01, "solver": "ipm"}
    _, options = choose_solver("highs", {"solver_options": own, "gap": 0.1})
    assert options == {"time_limit": 30, "gap": 0.1, "solver_options": None}


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("gurobi", {"Method": 2, "Crossover": 0, "BarConvTol": 1e-3}),
        ("highs", {"solver": "ipm", "run_crossover": "off", "ipm_optimality_tolerance": 1e-3}),
    ],
)
def test_a_loose_barrier_gives_a_valid_bound(name, options):
    solver = installed(name, **options)
    program = random_program(3)
    found = solver(program, Clock()).solve()
    assert solver.tolerance == pytest.approx(1e-2)
    assert found.bound - 1e-9 <= optimum(program) <= program.cost_of(found.values) + 1e-9


def test_a_solver_that_calls_a_poor_solution_optimal_is_not_believed():
    class Boasting(StoredEngine):
        def _run(self, options):
            return Answer(Status.OPTIMAL, np.array([2.0]), np.zeros(1))

    one = np.ones(1)
    program = Program(one, 0 * one, 3 * one, sparse.csr_array([[1.0]]), one, 3 * one, one < 0)
    with pytest.raises(Stop, match="unproved"):
        NamedSolver("boaster", {}, Boasting)(program, Clock()).solve()


@pytest.mark.parametrize("seed", range(4))
def test_the_fleets_bound_allows_for_what_an_interior_point_leaves_unproved(seed):
    problem = hard_problem(seed)
    loose = {"solver": "ipm", "run_crossover": "off", "ipm_optimality_tolerance": 1e-4}
    result = solve_model(problem.highs(), problem.fleets, solver_options=loose)
    best = solve_model(problem.highs(), problem.fleets, "extensive").objective
    assert result.status == "optimal" and result.bound <= best * (1 + 1e-9)
