"""`solve` on systems whose optimum is known, and on those that have none."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from tests.grid.example import every_part
from ucev import (
    CommittedUnit,
    Fleet,
    InputError,
    Link,
    Storage,
    System,
    Unit,
    Zone,
    solve,
    solve_model,
    write_system,
)
from ucev.formats.fleets.instance import Instance, save_instance
from ucev.grid.formulation import Formulation
from ucev.solver.system import build_model

CHEAP = Unit("cheap", zone="z", power_max=100, cost=20)
DEAR = Unit("dear", zone="z", power_max=100, cost=70)


def cars(steps, need_kwh, step_hours=1.0):
    """A thousand cars on 7 kW chargers, so that a kWh for each is a MWh in all."""
    return Fleet.from_battery(
        power_max=np.full((1, steps), 7.0),
        drive=0,
        soc_max=100,
        soc_initial=0,
        soc_target=need_kwh,
        count=[1000],
        step_hours=step_hours,
    )


@pytest.mark.parametrize("hours", [0.25, 1, 3])
def test_merit_order_sets_cost_and_prices(hours):
    zone = Zone("z", demand=[10, 50, 150, 230], renewables=[30, 0, 0, 0], lost_load_cost=900)
    result = solve(System([replace(zone, curtailment_cost=3)], [CHEAP, DEAR], step_hours=hours))
    assert (result.status, result.price_kind) == ("optimal", "marginal")
    assert result.objective == pytest.approx(hours * (60 + 1000 + 5500 + 36000))
    assert result.prices["z"] == pytest.approx([-3, 20, 70, 900])
    assert result.dispatch["z lost load"] == pytest.approx([0, 0, 0, 30])
    assert result.dispatch["z curtailment"] == pytest.approx([-20, 0, 0, 0])


def test_a_link_has_a_limit_each_way():
    zones = [Zone("z", demand=50), Zone("y", demand=50)]
    units = [CHEAP, replace(DEAR, zone="y", cost=[70, 5])]
    line = Link("line", origin="z", destination="y", power_max=30, reverse_max=10)
    result = solve(System(zones, units, links=[line]))
    assert result.dispatch["line"] == pytest.approx([30, -10])
    assert result.prices["y"] == pytest.approx([70, 5])


def test_ramps_start_from_the_initial_power():
    slow = replace(CHEAP, ramp_up=30, ramp_down=40, initial_power=10)
    result = solve(System([Zone("z", demand=[90, 90, 90, 20])], [slow, DEAR]))
    assert result.dispatch["cheap"] == pytest.approx([40, 70, 60, 20])


def test_a_daily_energy_limit_starts_afresh_each_day():
    units = [replace(CHEAP, energy_per_day=120), DEAR]
    result = solve(System([Zone("z", demand=[50] * 5)], units, step_hours=12))
    assert np.add.reduceat(result.dispatch["cheap"], [0, 2, 4]) == pytest.approx([10, 10, 10])


@pytest.mark.parametrize("seed", range(25))
def test_storage_agrees_with_an_lp_that_has_every_level_and_spill(seed):
    rng = np.random.default_rng(seed)
    steps, hours, size = rng.integers(1, 9), rng.choice([0.5, 1]), rng.choice([5, 30, 1000])
    price, inflow = rng.uniform(-20, 90, steps), rng.uniform(0, 20, steps) * rng.integers(2)
    first, charge = size * rng.random(), rng.choice([0, 8])
    last = first * rng.choice([0, 0.99, 1])
    store = Storage(
        "store",
        zone="z",
        power_max=10,
        charge_max=charge,
        inflow=inflow,
        efficiency=0.8,
        energy_max=size,
        energy_initial=first,
        energy_final=last,
    )
    market = replace(CHEAP, cost=price)
    result = solve(System([Zone("z", demand=50)], [market], [store], step_hours=hours))

    one, zero = np.eye(steps), np.zeros(steps)
    bounds = [(0, 10)] * steps + [(0, charge)] * steps + [(0, flow) for flow in inflow]
    bounds += [(0, size)] * (steps - 1) + [(last, size)]
    reference = linprog(
        np.concatenate([-price, price, zero, zero]) * hours,
        A_eq=np.hstack([hours * one, -0.8 * hours * one, hours * one, one - np.eye(steps, k=-1)]),
        b_eq=inflow * hours + first * one[0],
        bounds=bounds,
    )
    assert result.status == "optimal"
    assert result.objective == pytest.approx(reference.fun + 50 * hours * price.sum())


@pytest.mark.parametrize("hours", [0.25, 1, 3])
def test_a_car_gets_the_same_energy_at_any_step_length(hours):
    system = System([Zone("z", demand=[10, 10])], [replace(CHEAP, cost=[50, 20])], step_hours=3)
    system = system.resample(hours)
    result = solve(system, cars(system.steps, 30, hours))
    assert result.schedules["z"].sum() * hours == pytest.approx(30)
    assert result.objective == pytest.approx(30 * 70 + 21 * 20 + 9 * 50)


def test_files_and_the_bare_model_give_the_same_optimum(tmp_path):
    system, fleets = every_part(), {"north": cars(4, 5, 0.5), "NO": cars(4, 9, 0.5)}
    expected = solve(system, fleets, "extensive", gap=0)
    write_system(system, tmp_path / "system.yaml")
    save_instance(Instance(system, fleets), tmp_path / "instance.npz")
    highs, columns = build_model(system, fleets)
    for result in (
        solve(tmp_path / "system.yaml", fleets, gap=0),
        solve(str(tmp_path / "instance.npz"), gap=0),
        solve_model(highs, {zone: (columns[zone], fleets[zone]) for zone in fleets}, gap=0),
    ):
        assert result.status == "optimal"
        assert result.objective == pytest.approx(expected.objective)


@pytest.mark.parametrize(
    ("system", "fleets", "message"),
    [
        (every_part(), cars(4, 1, 0.5), "Say where the fleet is"),
        (every_part(), {"south": cars(4, 1, 0.5)}, 'no zone "south"'),
        (every_part(), {"north": cars(3, 1, 0.5)}, "3 steps of 0.5 h.*4 steps of 0.5 h"),
        (every_part(), {"north": cars(4, 1)}, "4 steps of 1 h.*4 steps of 0.5 h"),
        (every_part(), [cars(4, 1, 0.5)], "a Fleet for each zone"),
        ({"zones": []}, None, "a System or a path"),
    ],
)
def test_a_fleet_that_does_not_fit_the_system_is_refused(system, fleets, message):
    with pytest.raises(InputError, match=message):
        solve(system, fleets)


BLOCK = CommittedUnit("block", zone="z", power_min=40, power_max=60)
DRY = Storage("lake", zone="z", power_min=5, power_max=9, energy_max=4)


@pytest.mark.parametrize(
    ("zone", "units", "storages", "fleet", "message"),
    [
        (
            {"demand": [50, 130]},
            [CHEAP],
            [],
            cars(2, 1),
            "even with no fleet.*30 MW short at step 2",
        ),
        ({"demand": [95, 98]}, [CHEAP], [], cars(2, 12), "cannot serve the fleet.*short at step"),
        ({"demand": [50, 30]}, [BLOCK], [], None, "10 MW too much at step 2"),
        ({"demand": [50, 50], "reserve": [5, 25]}, [BLOCK], [], None, "15 MW of spinning reserve"),
        ({"demand": [50, 50]}, [CHEAP], [DRY], None, '"lake" cannot keep its own limits'),
        ({"demand": [0, 7]}, [], [], None, "7 MW short at step 2"),
    ],
)
def test_an_infeasible_system_says_why(zone, units, storages, fleet, message):
    result = solve(System([Zone("z", **zone)], units, storages), fleet)
    assert result.status == "infeasible"
    assert re.search(message, result.message), result.message
    assert result.dispatch == {}


@pytest.mark.parametrize(
    ("change", "fault"),
    [({"power_max": 200}, "power bounds at step 1 by 50"), ({"cost": 19}, "costs 5500, not 5400")],
)
def test_a_wrong_formulation_is_not_called_optimal(monkeypatch, change, fault):
    system = System([Zone("z", demand=150)], [CHEAP, DEAR])
    wrong = replace(system, units=[replace(CHEAP, **change), DEAR])
    monkeypatch.setattr("ucev.solver.system.Formulation", lambda *_: Formulation(wrong))
    result = solve(system)
    assert result.status == "unverified"
    assert fault in result.message


def test_tables_follow_the_systems_start_and_a_fleet_with_another_is_named():
    system = System([Zone("z", demand=[50, 60])], [CHEAP], step_hours=1, start="2030-01-14T06:00")
    fleet = Fleet(0, [[1, 1]], 0, 2).with_start("2030-01-12")
    with pytest.warns(UserWarning, match="Saturday 2030-01-12 00:00, but the system on Monday"):
        result = solve(system, fleet)
    assert str(result.tables.prices.index[-1]) == "2030-01-14 07:00:00"
    assert result.system is system
