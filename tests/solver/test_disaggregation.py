"""`disaggregate` against the limits of all sets."""

import numpy as np
import pytest

import ucev
from tests.solver.cases import boxes, cars, every_set, hard_problem, two_cars
from ucev import InputError, disaggregate
from ucev.solver.model import solve_program


def test_the_pooled_battery_is_refused_with_the_limit_that_it_breaks():
    found = disaggregate(two_cars().fleet, [2, 0, 2, 0])
    assert not found.feasible
    assert np.abs(found.shortfall).sum() == pytest.approx(2)
    worst = found.cuts[0]
    limits = tuple(worst.steps), round(worst.min_mwh, 9), round(worst.max_mwh, 9)
    assert limits in [((1, 0, 1, 0), -np.inf, 3), ((0, 1, 0, 1), 1, np.inf)]


@pytest.mark.parametrize("hours", [0.25, 1.0, 3.0])
@pytest.mark.parametrize("count", [1, 1e6])
def test_the_verdict_and_the_distance_agree_with_all_sets(hours, count):
    for seed in range(40):
        rng = np.random.default_rng(seed)
        steps, make = rng.integers(1, 8), (cars, boxes)[seed % 2]
        vehicles = make(rng, 5, steps, hours=hours).with_count(count * rng.integers(0, 3, 5))
        noise, room = rng.choice([0, 1e-3, 1e-2, 1]) * count, 1e-8 * count
        asked, sets = vehicles.power + noise * rng.normal(size=steps), every_set(steps)
        least, most = vehicles.fleet.energy_limits(sets)
        worst = np.max([hours * sets @ asked - most, least - hours * sets @ asked])

        found = disaggregate(vehicles.fleet, asked)
        assert found.feasible == (worst < room) == (not found.cuts)
        vehicles.assert_follow(found.schedules, found.power)
        assert found.power + found.shortfall == pytest.approx(asked)
        missed = max(found.shortfall.clip(min=0).sum(), -found.shortfall.clip(max=0).sum())
        assert hours * missed == pytest.approx(worst, abs=room)
        broken = []
        for cut in found.cuts:
            (low,), (high,) = vehicles.fleet.energy_limits(cut.steps)
            assert cut.min_mwh <= low + room
            assert cut.max_mwh >= high - room
            energy = hours * asked[cut.steps].sum()
            broken.append(max(energy - cut.max_mwh, cut.min_mwh - energy))
        assert all(amount > 0 for amount in broken)
        assert np.all(np.diff(broken) <= room)
        assert max(broken, default=0) == pytest.approx(worst, abs=room)


@pytest.mark.parametrize("method", ["flow", "wolfe", "extensive", "naive"])
def test_only_the_exact_methods_plans_can_be_followed(method):
    problem = hard_problem()
    power = problem.solve(method).fleet_power["fleet 0"]
    assert disaggregate(problem.vehicles["fleet 0"].fleet, power).feasible == (method != "naive")


def test_an_absurd_power_still_gets_sound_schedules():
    vehicles = two_cars()
    found = disaggregate(vehicles.fleet, [1e18, 0, -1e18, 0])
    assert not found.feasible
    assert found.power[0] == pytest.approx(2)
    vehicles.assert_follow(found.schedules, found.power)


@pytest.mark.parametrize(
    ("fleet", "power", "message"),
    [
        ("fleet.csv", [1, 1, 1, 1], "must be a Fleet, not a str"),
        (two_cars().fleet, [1, 1, 1], r"shape \(3,\), but the fleet has 4 steps"),
        (two_cars().fleet, [1, np.nan, 1, 1], "nan at step 2"),
        (two_cars().fleet, list("abcd"), "array of numbers"),
    ],
)
def test_bad_arguments(fleet, power, message):
    with pytest.raises(InputError, match=message):
        disaggregate(fleet, power)


@pytest.mark.parametrize("efficiency", [1.0, 0.9])
def test_a_power_on_the_border_is_reached_in_few_iterations(efficiency, monkeypatch):
    settings = ucev.FleetSettings(efficiency=efficiency)
    fleet = ucev.synthesise(ucev.demo_diaries(), 400, settings=settings)
    power = ucev.solve(ucev.demo_system(start="02-26"), {"france": fleet}).fleet_power["france"]
    results = []
    monkeypatch.setattr(
        "ucev.solver.disaggregation.solve_program",
        lambda *given: results.append(solve_program(*given)) or results[0],
    )
    found = disaggregate(fleet, power)
    assert found.feasible
    assert fleet.count @ found.schedules / 1000 == pytest.approx(power, abs=1e-2)
    assert results[0].iterations < 45
