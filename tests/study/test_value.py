from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from ucev import Fleet, FleetSettings, demo_diaries, synthesise
from ucev.grid.parts import Unit, Zone
from ucev.grid.system import System
from ucev.study.stand_ins import charge_on_arrival
from ucev.study.value import compare_plans, compare_weeks, follow, vary_profiles

COSTS = np.array([10.0, 30.0, 70.0, 200.0])
SIZES = np.array([30.0, 15.0, 15.0, 1000.0])


def system_of(demand, step_hours=1.0):
    units = [
        Unit(f"unit {k}", zone="france", power_max=size, cost=cost)
        for k, (size, cost) in enumerate(zip(SIZES, COSTS, strict=True))
    ]
    return System([Zone("france", demand=demand)], units, step_hours=step_hours)


def plain_lp(fleet, demand, plan=None, miss=None):
    """With every vehicle in one LP: the least cost within `miss` of a plan, or the least miss."""
    steps, hours = fleet.steps, fleet.step_hours
    eye, cars = np.eye(steps), len(fleet) * steps
    # Columns: the cars, the units, power below the plan, power above it, and the miss.
    power, units, below, above, missed = np.split(
        np.eye(cars + (len(COSTS) + 2) * steps + 1),
        np.cumsum([cars, len(COSTS) * steps, steps, steps]),
    )
    total = np.kron(fleet.count / 1000, eye) @ power
    energy = np.kron(np.eye(len(fleet)), hours * np.tri(steps)) @ power
    bounds = [*zip(fleet.power_min.ravel(), fleet.power_max.ravel(), strict=True)]
    bounds += [(0, size) for size in SIZES.repeat(steps)] + [(0, None)] * 2 * steps + [(0, miss)]
    cost = missed[0] if plan is not None and miss is None else hours * COSTS.repeat(steps) @ units
    return linprog(
        cost,
        np.vstack([energy, -energy, *(hours * side.sum(0) - missed for side in (below, above))]),
        np.concatenate([fleet.energy_max.ravel(), -fleet.energy_min.ravel(), [0, 0]]),
        np.vstack([np.tile(eye, len(COSTS)) @ units - total, total + below - above]),
        np.concatenate([demand, np.zeros(steps) if plan is None else plan]),
        bounds,
    ).fun


def car(plug, drive, **changes):
    terms = {"charge_kw": 7, "discharge_kw": 0, "soc_min": 5, "soc_max": 50, "count": 1000}
    terms |= {"soc_initial": 30, "soc_target": 30}
    return Fleet.compact(plug=[plug], drive=np.array([drive]), **terms | changes)


@pytest.mark.parametrize(
    ("fleet", "expected"),
    [
        (car([1, 0, 1, 1, 1], [0, 10, 0, 0, 0]), [0, 0, 7, 3, 0]),
        (car([1, 0, 1, 1, 1], [0, 10, 0, 0, 0], step_hours=0.5), [0, 0, 7, 7, 6]),
        (car([1, 1, 0, 1], [0, 0, 33, 0], soc_target=5), [1, 7, 0, 0]),  # just enough for a trip
        (car([1, 1, 1], [0, 0, 0], soc_initial=20), [7, 3, 0]),
        (car([1, 0, 1, 1, 0], [0, 2, 0, 0, 6]), [0, 0, 2, 6, 0]),  # the target, after a last trip
    ],
)
def test_charging_on_arrival_by_hand(fleet, expected):
    assert charge_on_arrival(fleet) == pytest.approx(expected)


def test_charging_on_arrival_keeps_every_limit_and_draws_the_least_energy():
    fleet = synthesise(demo_diaries(), 60, hours=72, settings=FleetSettings(v2g_share=0))
    for n in range(len(fleet)):
        one = fleet[n].with_count(1000)
        power = charge_on_arrival(one)
        assert np.clip(power, 0, one.power_max[0]) == pytest.approx(power, abs=1e-9)
        energy = power.cumsum()
        assert np.clip(energy, one.energy_min[0], one.energy_max[0]) == pytest.approx(energy)
        assert energy[-1] == pytest.approx(max(0, one.energy_min.max()), abs=1e-9)


def test_a_pooled_battery_by_hand():
    """Cars that need 30 and 10 MWh at 10 MW cannot put all 40 into the two cheap hours."""
    fleet = Fleet(0, 1, [[0, 0, 0, 3], [0, 0, 0, 1]], [[3], [1]], count=10_000)
    costs = compare_plans(system_of([10, 30, 10, 30]), fleet)
    expected = {"naive": 1200, "followed": 1400, "exact": 1400}
    assert costs == pytest.approx(expected | {"undeliverable_mwh": 10, "fleet_mwh": 40})


@pytest.mark.parametrize("seed", range(10))
def test_following_a_plan_agrees_with_plain_lps(seed):
    rng, steps, hours = np.random.default_rng(seed), 8, [1.0, 2.0][seed % 2]
    settings = FleetSettings(vehicles=3000)
    fleet = synthesise(
        demo_diaries(),
        4,
        hours=steps * hours,
        step_hours=hours,
        first_hour=6,
        seed=seed,
        settings=settings,
    )
    demand, plan = rng.uniform(35, 60, steps), rng.uniform(-10, 25, steps)
    cost, missed = follow(system_of(demand, hours), fleet, plan)
    assert missed == pytest.approx(plain_lp(fleet, demand, plan))
    assert cost == pytest.approx(plain_lp(fleet, demand, plan, missed + 1e-7), rel=1e-5)

    sets = np.array(list(product((0, 1), repeat=steps)))
    least, most = fleet.energy_limits(sets)
    planned = hours * sets @ plan
    assert missed == pytest.approx(max((planned - most).max(), (least - planned).max()))


def test_a_plan_that_the_cars_can_follow_costs_what_it_says():
    fleet = car([1, 0, 1, 1], [0, 10, 0, 0])
    cost, missed = follow(system_of([20, 20, 28, 20]), fleet, np.array([0.0, 0, 7, 3]))
    assert (cost, missed) == (pytest.approx(93 * 10 + 5 * 30), 0)


@pytest.fixture(scope="module")
def two_weeks():
    hour = np.arange(2 * 168)
    return system_of(45 + 14 * np.sin(hour * np.pi / 12) + 9 * np.sin(hour / 17))


def test_each_week_has_its_own_costs_in_order(two_weeks):
    settings = FleetSettings(vehicles=4000)
    rows = list(compare_weeks(two_weeks, [2], demo_diaries(), settings, 4))
    assert [(row["week"], row["v2g_share"]) for row in rows] == [(2, 0), (2, 0.5)]
    demand = two_weeks.zones[0].demand[168:]
    for row in rows:
        fleet = synthesise(
            demo_diaries(), 4, settings=replace(settings, v2g_share=row["v2g_share"])
        )
        assert row["exact"] == pytest.approx(plain_lp(fleet, demand), rel=1e-7)
        assert row["naive"] - 0.01 <= row["exact"] <= row["followed"] + 0.01
        assert row["exact"] < row["arrival"]
    assert rows[1]["naive"] < rows[1]["exact"] - 1
    assert rows[1]["undeliverable_mwh"] > 0


def test_every_size_draws_the_same_energy(two_weeks):
    settings = FleetSettings(vehicles=4000, v2g_share=0)
    rows = list(vary_profiles(two_weeks, 1, demo_diaries(), settings, {10: 2, 200: 1}))
    assert [(row["N"], row["seed"]) for row in rows] == [(10, 0), (10, 1), (200, 0)]
    assert [row["fleet_mwh"] for row in rows] == pytest.approx([rows[0]["fleet_mwh"]] * 3)
    assert len({row["exact"] for row in rows}) == 3
