"""Models with integers, against enumeration."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from tests.solver.cases import EXACT_METHODS, boxes, cars, every_set, hard_problem, priced


@pytest.mark.parametrize("seed", range(4))
def test_commitment_agrees_with_every_choice_tried(seed):
    problem, costs = hard_problem(seed, size=6, steps=4, units=3, committed=1), []
    for on in every_set(4):
        lower, upper = problem.lower.copy(), problem.upper.copy()
        lower[problem.integer] = upper[problem.integer] = on
        continuous = np.zeros_like(problem.integer)
        costs.append(replace(problem, lower=lower, upper=upper, integer=continuous).optimum())
    for method in EXACT_METHODS:
        result = problem.solve(method, gap=0)
        assert (result.status, result.price_kind) == ("optimal", "fixed commitment")
        assert result.objective == pytest.approx(min(costs), rel=1e-7)
        assert result.prices["fleet 0"].any()
        problem.assert_solution(result)


def test_tiny_milps_get_the_right_verdict():
    """With whole bounds, a whole power is feasible if it keeps the limit of every set."""
    sets, verdicts = every_set(3), []
    points = np.array(list(product(range(-3, 8), repeat=3)))
    for seed in range(24):
        rng = np.random.default_rng(seed)
        vehicles = boxes(rng, 2, 3, whole=True, rigid=0).with_count(1000)
        rows = rng.integers(-5, 6, (2, 3))
        lower = rows @ vehicles.power + rng.integers(-3, 4, 2)
        upper = lower + rng.integers(0, 4, 2)
        problem = priced(vehicles, rng.integers(-9, 10, 3), -3, 7).with_rows(rows, lower, upper)
        problem = replace(problem, integer=np.ones(3, bool))
        least, most = vehicles.fleet.energy_limits(sets)
        sums = points @ np.vstack([rows, sets]).T
        kept = (np.append(lower, least) - 1e-9 <= sums) & (sums <= np.append(upper, most) + 1e-9)
        expected = (points[kept.all(axis=1)] @ problem.cost).min(initial=np.inf)
        verdicts.append("optimal" if expected < np.inf else "infeasible")
        for method in EXACT_METHODS:
            result = problem.solve(method, gap=0)
            assert result.status == verdicts[-1], (seed, method, result.message)
            assert result.objective == pytest.approx(expected, abs=1e-6), (seed, method)
    assert 4 < verdicts.count("optimal") < 20


@pytest.mark.parametrize("method", EXACT_METHODS)
def test_a_gap_brackets_the_optimum(method):
    problem = hard_problem(steps=10, committed=3)
    result, expected = problem.solve(method, gap=0.02), problem.optimum()
    assert result.status == "optimal"
    assert result.bound - 1e-6 <= expected <= result.objective + 1e-6
    assert result.gap <= 0.02
    problem.assert_solution(result)


def test_a_cut_from_wolfes_pool_counts_as_progress(monkeypatch):
    monkeypatch.setattr("ucev.solver.wolfe.ROWS_AT_ONCE", 1)
    rng = np.random.default_rng(79)
    problem = priced(cars(rng, 4, 6).with_count(1000), rng.integers(0, 2, 6))
    problem = replace(problem, integer=np.ones(6, bool))
    result = problem.solve("wolfe", gap=0)
    assert result.status == "optimal", result.message
    assert result.objective == pytest.approx(problem.optimum())
