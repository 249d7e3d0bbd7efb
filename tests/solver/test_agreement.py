"""The exact methods against an LP of every vehicle, and against one another."""

from dataclasses import replace

import numpy as np
import pytest

from tests.solver.cases import EXACT_METHODS, boxes, cars, market, priced, sample_from, two_cars
from ucev import Fleet, read_eraa, read_survey, solve, synthesise

CASES = {
    "one way": lambda rng: market(rng, cars(rng, 8, 12, v2g=0).with_count(1000)),
    "vehicle-to-grid": lambda rng: market(rng, cars(rng, 8, 12, v2g=1).with_count(1000)),
    "compact": lambda rng: market(rng, cars(rng, 8, 12, compact=True).with_count(1000)),
    "quarter hours": lambda rng: market(rng, cars(rng, 8, 12, hours=0.25).with_count(1000)),
    "three hours": lambda rng: market(rng, cars(rng, 8, 8, hours=3, compact=True).with_count(1000)),
    "any bounds": lambda rng: market(rng, boxes(rng, 6, 10).with_count(1000)),
    "ties": lambda rng: market(rng, boxes(rng, 6, 10, whole=True).with_count(1000)),
    "inflexible": lambda rng: market(rng, boxes(rng, 3, 6, rigid=1).with_count(1000)),
    "odd counts": lambda rng: market(rng, cars(rng, 5, 8).with_count([0, 0.3, 2.5, 0, 700])),
    "no vehicles": lambda rng: market(rng, cars(rng, 3, 6).with_count(0)),
    "one profile": lambda rng: market(rng, boxes(rng, 1, 12, rigid=0).with_count(1000)),
    "one step": lambda rng: market(rng, boxes(rng, 5, 1).with_count(1000)),
    "negative prices": lambda rng: market(rng, cars(rng, 8, 12).with_count(1000), cheapest=-60),
    "fixed prices": lambda rng: priced(cars(rng, 8, 12).with_count(1000), rng.integers(-2, 3, 12)),
    "three fleets": lambda rng: market(
        rng,
        cars(rng, 5, 8).with_count(1000),
        boxes(rng, 3, 8).with_count(40),
        cars(rng, 4, 8, compact=True).with_count(500),
    ),
}


def assert_exact(problem, expected, method):
    result = problem.solve(method)
    assert result.status == "optimal", result.message
    assert result.objective == pytest.approx(expected, rel=1e-7, abs=0)
    assert result.bound == pytest.approx(expected, rel=1e-7, abs=0)
    problem.assert_solution(result)
    return result


@pytest.mark.parametrize("case", CASES)
def test_each_method_meets_the_lp(case, monkeypatch):
    for seed in range(3):
        problem = CASES[case](np.random.default_rng(seed))
        expected = problem.optimum()
        for method in EXACT_METHODS:
            assert_exact(problem, expected, method)
        with monkeypatch.context() as patch:  # samples of one, two and four profiles mislead most
            sample_from(patch, 1)
            assert_exact(problem, expected, "flow")


@pytest.mark.parametrize("method", EXACT_METHODS)
def test_more_than_192_steps(method):
    rng = np.random.default_rng(0)
    vehicles = cars(rng, 3, 200).with_count(1000)
    # Wolfe's method takes many seconds to reach the inside of a face this large, but not a vertex.
    problem = priced(vehicles, rng.normal(size=200)) if method == "wolfe" else market(rng, vehicles)
    assert_exact(problem, problem.optimum(), method)


@pytest.mark.parametrize("size", [1e-3, 1.0, 5e3], ids=["one car", "a town", "a nation"])
@pytest.mark.parametrize("price", [1e-6, 1.0, 1e6])
def test_the_units_of_power_and_cost_do_not_matter(size, price):
    for seed in range(2):
        problem = CASES["three fleets"](np.random.default_rng(seed))
        expected = size * price * problem.optimum()
        for method in EXACT_METHODS:
            assert_exact(problem.scaled(size, price), expected, method)


@pytest.mark.parametrize("seed", range(4))
def test_side_constraints_that_leave_little_room(seed):
    rng = np.random.default_rng(seed)
    vehicles = cars(rng, 10, 10).with_count(1000)
    rows = np.vstack([rng.integers(-1, 2, (3, 10)), np.eye(10)[rng.random(10) < 0.4]])
    problem = market(rng, vehicles).with_rows(rows, rows @ vehicles.power, rows @ vehicles.power)
    for method in EXACT_METHODS:
        assert_exact(problem, problem.optimum(), method)


def test_naive_is_a_labelled_bound_that_is_often_wrong():
    wrong = 0
    for seed in range(8):
        problem = CASES["vehicle-to-grid"](np.random.default_rng(seed))
        naive, exact = problem.solve("naive"), problem.solve()
        assert naive.status == "relaxation"
        assert not naive.schedules
        assert naive.objective == pytest.approx(exact.naive_bound)
        assert naive.objective <= exact.objective + 1e-6
        wrong += naive.objective < exact.objective * (1 - 1e-5)
    assert wrong >= 2


@pytest.mark.parametrize("method", EXACT_METHODS)
def test_the_pooled_battery_is_cut_off(method):
    problem = priced(two_cars(), [1, 3, 2, 4])
    assert problem.solve("naive").fleet_power["fleet"] == pytest.approx([2, 0, 2, 0])
    assert assert_exact(problem, 7, method).fleet_power["fleet"] == pytest.approx([2, 1, 1, 0])


@pytest.mark.parametrize("method", EXACT_METHODS)
def test_a_count_is_as_many_copies(method):
    rng = np.random.default_rng(1)
    vehicles = cars(rng, 3, 8).with_count([3, 0, 1])
    counted = market(rng, vehicles)
    copies = replace(vehicles, fleet=vehicles.fleet[[0, 0, 0, 2]].with_count(1))
    copied = replace(counted, vehicles={"copies": copies})
    assert counted.solve(method).objective == pytest.approx(copied.solve(method).objective, 1e-7)


@pytest.mark.parametrize("method", EXACT_METHODS)
@pytest.mark.parametrize("hours", [0.25, 1, 3])
def test_a_car_takes_the_same_energy_at_any_step(method, hours):
    clock = np.arange(0, 12, hours)
    car = Fleet.from_battery(
        power_max=7.0 * (clock < 9),
        drive=0,
        soc_max=50,
        soc_initial=10,
        soc_target=40,
        step_hours=hours,
    )
    prices = np.array([30, 10, 20, 0])[(clock // 3).astype(int)]
    result = priced(replace(two_cars(), fleet=car), prices * hours).solve(method)
    by_period = hours * result.schedules["fleet"].reshape(4, -1).sum(axis=1)
    assert by_period == pytest.approx([0, 21, 9, 0], abs=1e-5)
    assert result.objective == pytest.approx((21 * 10 + 9 * 20) / 1000)


@pytest.fixture(scope="module")
def real_year(real_data):
    fleet = synthesise(read_survey(real_data / "surveys/emp2019_standin.zip"), 4)
    return read_eraa(real_data / "mirror/eraa", start="01-01", hours=8760), {"france": fleet}


@pytest.mark.parametrize("day", [12, 102], ids=["13 January", "13 April"])
def test_real_weeks_in_which_naive_is_wrong(real_year, day):
    system, fleets = real_year[0].window(24 * day, 168), real_year[1]
    results = [solve(system, fleets, method) for method in EXACT_METHODS]
    assert [result.status for result in results] == ["optimal"] * 3
    costs = [result.objective for result in results]
    assert costs == pytest.approx([costs[-1]] * 3, rel=1e-7)
    assert solve(system, fleets, "naive").objective < costs[-1] * (1 - 1e-6)
