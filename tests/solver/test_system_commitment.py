"""Unit commitment against enumeration of every on/off plan."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest

from tests.grid.enumeration import least_cost, random_fleet, random_system
from ucev import CommittedUnit, Fleet, System, Unit, Zone, solve
from ucev.grid.commitment import MOST_LAGS
from ucev.solver.system import build_model


def assert_agrees(system, fleet=None, methods=("flow",)):
    expected = least_cost(system, fleet)
    for method in methods:
        result = solve(system, fleet, method, gap=0)
        assert result.status == ("infeasible" if expected == inf else "optimal"), result.message
        assert result.objective == pytest.approx(expected, rel=1e-6, abs=1e-6)
        assert expected == inf or result.bound <= expected + 1e-6 * (1 + abs(expected))
    return result


@pytest.mark.parametrize("seed", range(60))
def test_tiny_cases_agree_with_enumeration(seed):
    assert_agrees(random_system(seed))


@pytest.mark.parametrize("seed", range(30))
def test_running_totals_for_long_times_agree_with_enumeration(seed, monkeypatch):
    monkeypatch.setattr("ucev.grid.commitment.MOST_LAGS", 1)
    assert_agrees(random_system(seed))


def test_a_year_of_long_minimum_times_has_a_few_entries_a_step():
    times = {"min_up_hours": 5000, "min_down_hours": 1000, "start_costs": [(0, 1), (8000, 2)]}
    unit = CommittedUnit("a", zone="z", power_max=9, ramp_up=1e-3, **times)
    model, _ = build_model(System([Zone("z", demand=np.ones(8760))], [unit]))
    assert model.getNumNz() < (MOST_LAGS + 50) * 8760


@pytest.mark.parametrize("seed", range(100, 140))
def test_tiny_cases_with_a_fleet_agree_with_enumeration(seed):
    system = random_system(seed)
    assert_agrees(system, random_fleet(seed, system), ("flow", "wolfe", "extensive"))


@pytest.mark.parametrize("seed", range(10))
def test_a_cluster_agrees_with_enumeration_of_its_units(seed):
    rng = np.random.default_rng(seed)
    state = {"initial_on": rng.integers(3), "initial_hours": 1} if seed % 2 else {}
    cluster = CommittedUnit(
        "a",
        zone="z",
        count=2,
        power_min=10,
        power_max=30,
        cost_curve=[(10, 300), (20, 450), (30, 800)],
        start_costs=[(0, rng.choice([0, 200]))],
        min_up_hours=rng.integers(1, 4),
        min_down_hours=rng.integers(1, 4),
        **state,
    )
    zone = Zone("z", demand=rng.uniform(5, 65, 4), renewables=15, lost_load_cost=100)
    assert_agrees(System([zone], [cluster]))


def with_backup(demand, backup_cost, **terms):
    unit = CommittedUnit("a", zone="z", power_min=10, power_max=50, cost=50, **terms)
    backup = Unit("backup", zone="z", power_max=100, cost=backup_cost)
    return System([Zone("z", demand=demand)], [unit, backup])


@pytest.mark.parametrize("step_hours", [1, 0.25])
def test_time_served_before_the_horizon_counts(step_hours):
    dear = with_backup([20] * 6, 10, min_up_hours=4, initial_on=True, initial_hours=1)
    cheap = with_backup([20] * 6, 90, min_down_hours=4, initial_on=False, initial_hours=1)
    for system, on in ((dear, [1, 0]), (cheap, [0, 1])):
        result = solve(system.resample(step_hours))
        assert result.commitment["a"].tolist() == np.repeat(on, 3 / step_hours).tolist()


def test_a_stop_shortly_before_the_end_still_owes_its_down_time():
    system = with_backup([20, 20, 20, 20, 20, 0, 20, 20], 90, min_down_hours=6, initial_on=True)
    assert assert_agrees(system).commitment["a"].tolist() == [1, 1, 1, 1, 1, 0, 0, 0]


@pytest.mark.parametrize(("steps", "up"), [(1, 5), (48, 168)])
def test_minimum_times_may_exceed_the_horizon(steps, up):
    system = with_backup([20] * steps, 90, min_up_hours=up, min_down_hours=up, initial_on=False)
    result = solve(system)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(steps * 20 * 50)


def test_prices_are_those_of_the_fixed_commitment():
    cheap = CommittedUnit("cheap", zone="z", power_min=10, power_max=100, cost=20)
    dear = replace(cheap, name="dear", cost=70, start_costs=[(0, 500)])
    result = solve(System([Zone("z", demand=[50, 150, 105])], [cheap, dear]))
    assert result.price_kind == "fixed commitment"
    assert result.prices["z"] == pytest.approx([20, 70, 20])  # at 105 MW, "dear" is at its minimum


def test_a_commitment_that_serves_only_the_pooled_battery_is_given_up():
    """Cars that need 3 and 1 kWh cannot take (2, 0, 2, 0), so the dear unit has to start."""
    need = np.array([[0, 0, 0, 3], [0, 0, 0, 1]])
    fleet = Fleet(0 * need, 1 + 0 * need, need, need[:, -1:] + 0 * need, count=[1000, 1000])
    unit = CommittedUnit("a", zone="z", power_min=1, power_max=2, cost=100)
    system = System([Zone("z", demand=0, renewables=[2, 0, 2, 0])], [unit])
    assert solve(system, fleet, "naive").objective == pytest.approx(0)
    assert assert_agrees(system, fleet).objective == pytest.approx(100)
