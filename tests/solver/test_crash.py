"""The first basis against HiGHS's own start."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csc_array, eye_array, hstack

from tests.solver.test_scale import ring
from ucev import System, Unit, Zone, demo_system
from ucev.grid.formulation import Formulation
from ucev.solver.clock import Clock
from ucev.solver.crash import NONE, first_basis
from ucev.solver.highs import HighsSolver
from ucev.solver.highs_threads import own_threads
from ucev.solver.program import Program


def program_of(system):
    return Program.of_system(Formulation(system).builder)


def solved(program, **options):
    with own_threads():
        engine = HighsSolver(options)(program, Clock())
        return engine.solve().bound, engine._highs.getInfo().simplex_iteration_count


def test_the_merit_order_of_one_zone_is_optimal():
    units = [Unit(f"at {cost}", zone="z", power_max=10, cost=cost) for cost in (30, 10, 20)]
    program = program_of(System([Zone("z", demand=[5, 15, 25])], units))
    assert program.cost[first_basis(program)].tolist() == [10, 20, 30]
    assert solved(program) == (pytest.approx(50 + 200 + 450), 0)


@pytest.mark.parametrize("steps", [1, 2, 30])
def test_it_is_a_basis_and_leads_to_the_same_optimum(steps):
    for system in (demo_system(hours=steps), ring(steps, 3, 30, 1, False)[0].window(0, steps)):
        program = program_of(system)
        basic = first_basis(program)
        basic = np.where(basic == NONE, program.columns + np.arange(program.rows), basic)
        matrix = csc_array(hstack([program.matrix, eye_array(program.rows)]))[:, basic]
        assert np.linalg.matrix_rank(matrix.toarray()) == program.rows
        assert solved(program)[0] == pytest.approx(solved(replace(program, lean=False))[0], 1e-10)


def test_it_halves_the_pivots_and_yields_to_the_users_options():
    program = program_of(demo_system(hours=48))
    _, own = solved(replace(program, lean=False))
    assert solved(program)[1] < own / 2
    assert solved(program, presolve="on")[1] == own
