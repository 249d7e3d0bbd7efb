"""Every way for a solve to end short of an optimum."""

import signal
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import chain, count, repeat

import numpy as np
import pytest

from tests.solver.cases import EXACT_METHODS, hard_problem, priced, sample_from, two_cars

CUTTING = ("flow", "wolfe")
MASK = [1, 0, 1, 0]  # the two cars can draw 3 MWh in these steps, and their pooled battery 4


@pytest.fixture
def ctrl_c():
    """Python's own handler, which a process that starts in the background does not have."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda *_: signal.raise_signal(signal.SIGINT)
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


def assert_stopped(problem, result, status):
    assert result.status == status
    assert result.message
    expected = problem.optimum()
    assert result.bound <= expected * (1 + 1e-9)
    assert result.objective >= expected * (1 - 1e-7)
    assert bool(result.schedules) == np.isfinite(result.objective)
    if result.schedules:
        problem.assert_solution(result)


def with_free_column(problem):
    """One more column, which earns without limit."""
    added = {"cost": -1.0, "lower": 0.0, "upper": np.inf, "integer": False}
    longer = {name: np.append(getattr(problem, name), value) for name, value in added.items()}
    return replace(problem, matrix=np.pad(problem.matrix, ((0, 0), (0, 1))), **longer)


@pytest.mark.parametrize("method", CUTTING)
@pytest.mark.parametrize("limit", [0, 1])
def test_an_iteration_limit(method, limit):
    problem = hard_problem()
    result = problem.solve(method, iteration_limit=limit)
    assert_stopped(problem, result, "iteration_limit")
    assert result.iterations == limit
    assert np.isfinite(result.bound) == (limit > 0)
    assert bool(result.schedules) == (limit > 0)


@pytest.mark.parametrize("method", CUTTING)
def test_a_limit_that_is_just_enough(method):
    problem = hard_problem()
    needed = problem.solve(method).iterations
    assert problem.solve(method, iteration_limit=needed, time_limit=600).status == "optimal"


@pytest.mark.parametrize("method", [*EXACT_METHODS, "naive"])
@pytest.mark.parametrize("committed", [0, 1])
def test_no_time_at_all(method, committed):
    problem = hard_problem(steps=6, committed=committed)
    assert_stopped(problem, problem.solve(method, time_limit=0), "time_limit")


@pytest.mark.parametrize(("method", "committed"), [("flow", 0), ("flow", 1), ("wolfe", 0)])
def test_time_may_run_out_at_any_point(method, committed, monkeypatch):
    """The clock jumps past the limit at a chosen reading, also while a sample is being solved."""
    sample_from(monkeypatch, 2)
    problem = hard_problem(size=10, steps=8, committed=committed)
    for last in count(1, 9):
        readings = chain(repeat(0.0, last), repeat(100.0))
        monkeypatch.setattr("ucev.solver.clock.perf_counter", readings.__next__)
        result = problem.solve(method, time_limit=50, gap=0)
        if result.status == "optimal":
            break
        assert_stopped(problem, result, "time_limit")
    assert last > 1
    assert result.objective == pytest.approx(problem.optimum(), rel=1e-7)


@pytest.mark.parametrize("method", CUTTING)
@pytest.mark.parametrize("committed", [0, 2])
def test_ctrl_c_ends_the_solve_cleanly(method, committed, ctrl_c):
    problem = hard_problem(steps=12, committed=committed)
    result = problem.solve(method, progress=ctrl_c)
    assert_stopped(problem, result, "interrupted")
    assert result.iterations == 1
    assert np.isfinite(result.bound)


def test_a_second_ctrl_c_raises(ctrl_c):
    with pytest.raises(KeyboardInterrupt):
        hard_problem().solve(progress=lambda _: (ctrl_c(), ctrl_c()))


@pytest.mark.usefixtures("ctrl_c")
def test_an_error_in_the_callback_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        hard_problem().solve(progress=lambda _: 1 / 0)


def test_solves_side_by_side_outside_the_main_thread():
    problems = [hard_problem(seed, steps=8, committed=seed % 2) for seed in range(6)]
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(lambda problem: problem.solve(gap=0), problems))
    expected = [problem.optimum() for problem in problems]
    assert [result.objective for result in results] == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("method", EXACT_METHODS)
@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("asked", [3.001, 5], ids=["by a cut", "by the envelope"])
def test_infeasible(method, integer, asked):
    problem = priced(two_cars(), [1, 1, 1, 1]).with_rows([MASK], lower=asked)
    result = replace(problem, integer=np.full(4, integer)).solve(method)
    assert result.status == "infeasible"
    assert result.objective == np.inf
    assert not result.schedules
    assert "Each vehicle is sound" in result.message


@pytest.mark.parametrize("method", EXACT_METHODS)
@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize(("asked", "status"), [(3, "unbounded"), (4, "infeasible")])
def test_unbounded_only_if_the_vehicles_have_a_solution(method, integer, asked, status):
    problem = with_free_column(priced(two_cars(), [1, 1, 1, 1]).with_rows([MASK], lower=asked))
    result = replace(problem, integer=np.full(5, integer)).solve(method)
    assert (result.status, result.bound) == (status, -np.inf)
    assert not result.schedules
