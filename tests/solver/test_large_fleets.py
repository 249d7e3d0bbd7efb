"""Fleets that are split over threads or sampled first, against an LP with all 2^T limits."""

from dataclasses import replace

import numpy as np
import pytest

from tests.solver.cases import cars, every_set, market, priced
from ucev import disaggregate

STEPS = 7


def large(size, seed=0, compact=True):
    rng = np.random.default_rng(seed)
    count = rng.uniform(0, 2, size) * (rng.random(size) < 0.9)
    return rng, cars(rng, size, STEPS, compact=compact).with_count(count)


def assert_exact(problem, **options):
    result, expected = problem.solve(**options), problem.optimum_by_sets()
    assert result.status == "optimal", result.message
    assert result.objective == pytest.approx(expected, rel=1e-7)
    problem.assert_solution(result)
    assert all(step.bound <= expected + 1e-7 * abs(expected) for step in result.history)
    assert result.naive_bound == pytest.approx(problem.solve("naive").objective, rel=1e-7)
    return result


@pytest.mark.parametrize("threads", [1, 2, 3])
@pytest.mark.parametrize(("size", "compact"), [(6500, False), (6500, True), (40_000, True)])
def test_any_number_of_threads_is_exact_and_repeatable(size, compact, threads):
    problem = market(*large(size, threads, compact), units=8)
    first, second = assert_exact(problem, threads=threads), problem.solve(threads=threads)
    assert first.iterations == second.iterations
    assert np.array_equal(first.column_values, second.column_values)
    assert np.array_equal(first.schedules["fleet 0"], second.schedules["fleet 0"])


@pytest.mark.parametrize("seed", range(4))
def test_a_model_that_only_the_whole_fleet_can_meet(seed):
    """Three sets must get all but a millionth of their limit, which no sample is sure to."""
    rng, vehicles = large(30_000, seed)
    chain = rng.permutation(STEPS) < np.array([[2], [4], [5]])
    most = vehicles.fleet.energy_limits(chain)[1]
    problem = market(rng, vehicles)
    assert_exact(problem.with_rows(chain, lower=most * (1 - 1e-6)))
    assert problem.with_rows(chain, lower=most * (1 + 1e-4)).solve().status == "infeasible"


def test_a_few_heavy_profiles_among_many_light_ones():
    rng, vehicles = large(30_000)
    assert_exact(market(rng, vehicles.with_count(np.where(rng.random(30_000) < 1e-3, 1e4, 0.01))))


def test_a_large_fleet_of_no_vehicles():
    rng, vehicles = large(30_000)
    assert_exact(market(rng, vehicles.with_count(0)))


def test_a_large_fleet_beside_a_small_one(monkeypatch):
    """The small one's profiles can also be counted as part of the large one."""
    monkeypatch.setattr("ucev.solver.flow.GROWTH", 5)  # two samples, as for millions
    rng, vehicles = large(30_000)
    vehicles = vehicles.with_count(np.where(np.arange(30_000) < 5, 2000, 1))
    parts = [
        type(vehicles)(vehicles.fleet[rows], vehicles.bounds[:, rows], vehicles.schedules[rows])
        for rows in (slice(5), slice(5, None))
    ]
    apart = market(rng, *parts)
    mine = slice(STEPS, None)
    together = replace(
        apart,
        vehicles={"all": vehicles},
        matrix=apart.matrix[:, mine],
        **{name: getattr(apart, name)[mine] for name in ("cost", "lower", "upper", "integer")},
    )
    result = apart.solve()
    assert result.status == "optimal"
    assert result.objective == pytest.approx(together.optimum_by_sets(), rel=1e-7)
    apart.assert_solution(result)


def test_a_large_fleet_with_commitment():
    assert_exact(market(*large(30_000), committed=2), gap=0)


def test_each_iteration_limit_leaves_a_valid_bound_and_solution():
    problem = market(*large(30_000), units=8)
    expected = problem.optimum_by_sets()
    for limit in range(1, problem.solve().iterations):
        result = problem.solve(iteration_limit=limit)
        assert (result.status, result.iterations) == ("iteration_limit", limit)
        assert result.bound <= expected * (1 + 1e-9)
        assert result.objective >= expected * (1 - 1e-7)
        if result.schedules:
            problem.assert_solution(result)


def test_wolfe_on_a_large_fleet():
    assert_exact(market(*large(5000)), method="wolfe")


def test_disaggregation_over_threads():
    rng, vehicles = large(9000)
    vertex = priced(vehicles, rng.normal(size=STEPS)).solve().fleet_power["fleet"]
    sets = every_set(STEPS)
    least, most = vehicles.fleet.energy_limits(sets)
    for share in (0.5, 1.0, 1.01):
        power = share * vertex + (1 - share) * vehicles.power
        found = disaggregate(vehicles.fleet, power, threads=2)
        assert found.feasible == (np.max([sets @ power - most, least - sets @ power]) < 1e-7)
        assert found.feasible == (share <= 1)
        vehicles.assert_follow(found.schedules, found.power)


def test_work_on_samples_shows_as_progress_with_a_true_bound():
    seen = []
    result = assert_exact(market(*large(30_000)), progress=seen.append)
    early = [step for step in seen if step.iteration == 0]
    assert early and seen == [*early, *result.history]
    assert all(step.bound == result.naive_bound and step.objective == np.inf for step in early)
