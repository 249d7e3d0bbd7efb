"""Lossy fleets against an LP that gives each car a store and two links."""

from dataclasses import replace

import numpy as np
import pytest

from tests.solver.batteries import assert_plan, batteries, optimum
from tests.solver.cases import EXACT_METHODS, every_set, market, priced
from ucev import Fleet, disaggregate

CASES = {
    "one class": lambda rng, _: market(rng, batteries(rng, 8, 12)),
    "compact": lambda rng, k: market(rng, batteries(rng, 8, 12, classes=k, compact=True)),
    "classes": lambda rng, k: market(rng, batteries(rng, 10, 8, classes=k), units=8),
    "all two-way": lambda rng, k: market(rng, batteries(rng, 6, 10, classes=k, v2g=1)),
    "quarter hours": lambda rng, k: market(rng, batteries(rng, 6, 12, classes=k, hours=0.25)),
    "forced power": lambda rng, k: market(rng, batteries(rng, 6, 10, classes=k, forced=0.3)),
    "negative prices": lambda rng, k: market(rng, batteries(rng, 6, 10, classes=k), cheapest=-60),
    "zero prices": lambda rng, k: priced(
        batteries(rng, 6, 10, classes=k), 30 * rng.integers(-1, 2, 10)
    ),
    "one step": lambda rng, k: market(rng, batteries(rng, 5, 1, classes=k), cheapest=-40),
    "three fleets": lambda rng, k: market(
        rng,
        batteries(rng, 5, 8, classes=k),
        batteries(rng, 3, 8, v2g=0),
        batteries(rng, 4, 8, classes=2, compact=True),
    ),
}


def assert_exact(problem, expected, method, **options):
    result = problem.solve(method, **options)
    assert result.status == "optimal", result.message
    assert (result.objective, result.bound) == pytest.approx([expected] * 2, rel=1e-7, abs=1e-9)
    assert_plan(problem, result)
    return result


@pytest.mark.parametrize("case", CASES)
def test_each_method_meets_the_stores_and_links(case):
    for seed in range(12):
        problem = CASES[case](np.random.default_rng(seed), 1 + seed % 5)
        expected = optimum(problem)
        for method in EXACT_METHODS if seed < 5 else ["flow"]:
            result = assert_exact(problem, expected, method)
            for name, both in result.simultaneous.items():
                assert np.all(result.prices[name][both.nonzero()[1]] <= 1e-9), (seed, method)
                assert "same step" in " ".join(result.notes)
        naive = problem.solve("naive")
        assert naive.status == "relaxation"
        assert naive.objective <= expected + 1e-7 * abs(expected)
        assert naive.objective == pytest.approx(problem.solve().naive_bound)


@pytest.mark.parametrize("seed", range(4))
def test_commitment_agrees_with_every_choice_tried(seed):
    rng, costs = np.random.default_rng(seed), []
    problem = market(rng, batteries(rng, 6, 4, classes=1 + seed), units=3, committed=1)
    for on in every_set(4):
        lower, upper = problem.lower.copy(), problem.upper.copy()
        lower[problem.integer] = upper[problem.integer] = on
        costs.append(optimum(replace(problem, lower=lower, upper=upper, integer=lower > np.inf)))
    for method in EXACT_METHODS:
        assert_exact(problem, min(costs), method, gap=0)


def full_car(**terms):
    rng = np.random.default_rng(0)
    given = {
        "power_max": np.full(3, 10.0),
        "drive": 0,
        "soc_max": 40,
        "soc_initial": 40,
        "v2g": True,
    }
    fleet = Fleet.from_battery(**given, soc_target=40, efficiency=0.9, count=1000, **terms)
    return replace(batteries(rng, 1, 3), fleet=fleet)


@pytest.mark.parametrize("method", EXACT_METHODS)
def test_a_full_car_uses_up_energy_only_where_that_pays(method):
    result = priced(full_car(), [-50, 0, 0]).solve(method)
    assert result.objective == pytest.approx(-50 * (10 - 8.1))
    assert result.simultaneous["fleet"].toarray()[0] == pytest.approx([8.1, 0, 0])
    assert result.energy["fleet"].simultaneous_mwh == pytest.approx(8.1)
    for car, prices in ((full_car(), [0, 0, 0]), (full_car(discharge_cost=12), [-50, 0, 0])):
        result = priced(car, prices).solve(method)
        assert (result.objective, result.simultaneous, result.notes) == (pytest.approx(0), {}, ())


def test_every_car_may_have_a_class_of_its_own():
    rng = np.random.default_rng(0)
    problem = market(rng, batteries(rng, 80, 12, classes=10_000, v2g=1), units=8)
    result = assert_exact(problem, optimum(problem), "flow")
    assert "Rounding round trips to 0.01" in result.notes[0]


@pytest.mark.parametrize("seed", range(3))
def test_the_envelope_and_the_limits_are_attained(seed):
    rng = np.random.default_rng(seed)
    cars = batteries(rng, 5, 5, classes=3, hours=0.5, forced=0.2)
    free = replace(cars, discharge_cost=np.zeros(5))
    sets = np.vstack([np.eye(5), np.tri(5), rng.random((6, 5)) < 0.5])
    least, most = (
        np.array([s * optimum(priced(free, s * row / 2)) for row in sets]) for s in (1, -1)
    )
    assert np.allclose(cars.fleet.energy_limits(sets), [least, most])
    assert np.allclose(
        cars.fleet.envelope(), [2 * least[:5], 2 * most[:5], least[5:10], most[5:10]]
    )


@pytest.mark.parametrize("seed", range(12))
def test_a_power_disaggregates_just_if_the_links_can_draw_it(seed):
    rng = np.random.default_rng(seed)
    cars = batteries(rng, 6, 6, classes=1 + seed % 3)
    ends = [priced(cars, rng.normal(10, 30, 6)).solve().fleet_power["fleet"] for _ in range(2)]
    for share in (0.0, 0.4, 1.0, 1.05):
        asked = share * ends[0] + (1 - share) * ends[1]
        found = disaggregate(cars.fleet, asked)
        assert found.feasible == (
            optimum(priced(cars, np.zeros(6), asked - 1e-7, asked + 1e-7)) < np.inf
        )
        moved = cars.replay(found.schedules, found.simultaneous, found.power)
        assert found.energy.discharge_cost == pytest.approx(moved[2])
        for cut in found.cuts:
            assert not cut.min_mwh <= asked[cut.steps].sum() <= cut.max_mwh


@pytest.mark.parametrize("method", ["flow", "wolfe"])
def test_each_cut_is_a_limit_that_its_class_meets(method):
    rng = np.random.default_rng(1)
    cars = batteries(rng, 8, 6, classes=2)
    result = market(rng, cars).solve(method)
    net, weight = result.schedules["fleet 0"], cars.fleet.count / 1000
    trips = cars.efficiency * cars.discharge_efficiency
    lossy = (cars.low < 0).any(axis=1) & ((trips < 1) | (cars.discharge_cost > 0))
    assert not result.simultaneous
    assert {cut.feed_steps is None for cut in result.binding_cuts["fleet 0"]} == {True, False}
    for cut in result.binding_cuts["fleet 0"]:
        if cut.feed_steps is None:
            energy = (weight * ~lossy) @ net @ cut.steps
        else:
            own = weight * (lossy & np.isclose(trips, cut.round_trip))
            energy = own @ net.clip(min=0) @ cut.steps
            energy += own @ net.clip(max=0) @ cut.feed_steps / cut.round_trip
        assert min(abs(energy - cut.min_mwh), abs(energy - cut.max_mwh)) < 1e-4
