"""Many fleets and long horizons, solved exactly or stopped early, against the LP of every car."""

import os
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from tests.solver.batteries import assert_plan, batteries, optimum
from tests.solver.cases import EXACT_METHODS, cars, market, priced, sample_from
from ucev import (
    Fleet,
    FleetSettings,
    InputError,
    Link,
    Storage,
    System,
    Unit,
    Zone,
    demo_diaries,
    demo_system,
    solve,
    solve_model,
)
from ucev.solver.run import PATIENCE
from ucev.study.continent import _track, draw_fleets, make_plan

SLOW = pytest.mark.skipif(not os.environ.get("UCEV_SLOW"), reason="takes minutes; set UCEV_SLOW=1")


def ring(seed, fleets, steps, size, lossy):
    """Zones in a ring, each with units, a reservoir and a fleet."""
    rng, names = np.random.default_rng(seed), [f"zone {n}" for n in range(fleets)]
    zones, units, storages, given = [], [], [], {}
    for name in names:
        made = batteries(rng, size, steps, classes=2) if lossy else cars(rng, size, steps)
        given[name] = made.fleet.with_count(1000)
        demand = 8 * size * (1.3 + np.sin(np.arange(steps) / 3.8) + rng.random(steps))
        zones.append(
            Zone(name, demand=demand, renewables=demand * rng.random(steps), lost_load_cost=900)
        )
        for cost in rng.uniform(10, 120, 4).round():
            units.append(Unit(f"{name} {len(units)}", zone=name, power_max=4 * size, cost=cost))
        storages.append(
            Storage(
                f"{name} lake", zone=name, power_max=size, energy_max=50 * size, inflow=0.3 * size
            )
        )
    pairs = zip(names, np.roll(names, 1).tolist(), strict=True) if fleets > 2 else ()
    links = [Link(f"to {b}", origin=a, destination=b, power_max=3 * size) for a, b in pairs]
    return System(zones, units, storages, links), given


@pytest.mark.parametrize("lossy", [False, True])
@pytest.mark.parametrize(
    ("fleets", "steps", "size"),
    [(20, 24, 4), (1, 700, 6), (3, 120, 5), pytest.param(20, 700, 4, marks=SLOW)],
)
def test_many_fleets_and_steps(fleets, steps, size, lossy, monkeypatch):
    monkeypatch.setattr("ucev.solver.run.SMALL_FLEETS", 0)
    monkeypatch.setattr("ucev.solver.run.FEW_CELLS", 0)
    system, given = ring(fleets + steps, fleets, steps, size, lossy)
    whole, exact = solve(system, given, "extensive"), solve(system, given)
    assert (whole.status, exact.status) == ("optimal", "optimal"), exact.message
    assert exact.objective == pytest.approx(whole.objective, rel=1e-7)
    assert exact.price_kind == "marginal"
    for step in exact.history:
        assert step.bound <= whole.objective * (1 + 1e-9)
        assert step.objective >= whole.objective * (1 - 1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_every_gap_and_limit_brackets_the_optimum_with_a_plan(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    if seed % 2:
        sample_from(monkeypatch, 3)
    fleets = [batteries(rng, 12, 24, classes=1 + seed % 3) for _ in range(3)]
    problem = market(rng, *fleets, units=12)
    expected, needed = optimum(problem), problem.solve().iterations
    stops = [{"lp_gap": gap} for gap in (0.1, 1e-2, 1e-3, 1e-5)]
    for stop in stops + [{"iteration_limit": limit} for limit in range(1, needed)]:
        result = problem.solve(**stop)
        assert result.status == ("optimal" if "lp_gap" in stop else "iteration_limit")
        assert result.bound <= expected * (1 + 1e-9) <= result.objective * (1 + 2e-9)
        assert result.gap <= stop.get("lp_gap", np.inf)
        assert result.price_kind == "approximate" or result.gap < 1e-8
        assert result.iterations <= needed
        assert_plan(problem, result)
    assert problem.solve(lp_gap=0.1).iterations < needed or seed % 2


@pytest.mark.parametrize("committed", [0, 2])
def test_a_small_fleet_in_a_large_model_goes_in_whole(committed, monkeypatch):
    monkeypatch.setattr("ucev.solver.run.LARGE_MODELS", (0, 0))
    monkeypatch.setattr("ucev.solver.run.MILP_WEIGHT", 1)
    rng = np.random.default_rng(1)
    problem = market(rng, batteries(rng, 2, 12, v2g=1), units=8, committed=committed)
    result = problem.solve(gap=0)
    assert (result.status, result.method, result.cuts) == ("optimal", "flow", 0)
    assert result.objective == pytest.approx(optimum(problem), rel=1e-7)
    assert result.naive_bound == pytest.approx(problem.solve("wolfe").naive_bound)
    assert result.binding_cuts["fleet 0"]
    assert_plan(problem, result)
    if not committed:
        assert_plan(problem, problem.solve(iteration_limit=1))


def test_two_cars_that_must_follow_a_power_neither_crawl_nor_stall(monkeypatch):
    system = demo_system(start="01-01")
    settings = FleetSettings(efficiency=0.9, discharge_cost=20)
    fleets = draw_fleets(demo_diaries(), settings, {z.name: 3e6 for z in system.zones}, 2, 168)
    plan = make_plan(system, fleets, "summed")
    cases = [(fleet, plan.power[zone], plan.prices[zone], 3000.0) for zone, fleet in fleets.items()]
    exact = [_track(*case, 0.0, {}) for case in cases]
    assert max(result.iterations for result in exact) == PATIENCE + 1  # some went in whole
    monkeypatch.setattr("ucev.solver.run.FEW_CELLS", 0)
    for case, whole in zip(cases, exact, strict=True):
        moved = _track(*case, 0.05, {})
        assert moved.iterations < 60
        assert moved.bound - 1 <= whole.objective <= moved.objective + 1


def test_a_system_gives_the_naive_bound_with_a_discharge_cost():
    system, given = ring(0, 3, 24, 6, lossy=True)
    naive, exact = solve(system, given, "naive"), solve(system, given)
    assert sum(energy.discharge_cost for energy in exact.energy.values()) > 1
    assert (naive.status, naive.objective) == ("relaxation", pytest.approx(exact.naive_bound))


@pytest.mark.parametrize("seed", range(4))
def test_an_optimum_of_zero_among_large_costs(seed):
    """Each MW away from a power that the fleet can draw costs 10,000."""
    rng, one = np.random.default_rng(seed), np.eye(12)
    vehicles = cars(rng, 8, 12).with_count(1e6)
    asked = priced(vehicles, rng.normal(10, 30, 12)).solve().fleet_power["fleet"]
    misses = priced(vehicles, np.repeat([0, 1e4, 1e4], 12), np.repeat([-np.inf, 0, 0], 12))
    result = misses.with_rows(np.hstack([one, one, -one]), asked, asked).solve()
    assert result.status == "optimal", result.message
    assert result.objective == pytest.approx(0, abs=1e-9 * 1e4 * np.abs(asked).sum())


def test_the_result_does_not_depend_on_the_threads(monkeypatch):
    sample_from(monkeypatch, 5)
    rng = np.random.default_rng(0)
    problem = market(rng, batteries(rng, 100, 12, classes=3), units=8)
    first, second = (problem.solve(threads=threads) for threads in (1, 3))
    assert np.array_equal(first.schedules["fleet 0"], second.schedules["fleet 0"])


@pytest.mark.parametrize("size", [1e-3, 1.0, 5e3], ids=["one car", "a town", "a nation"])
@pytest.mark.parametrize("price", [1.0, 1e5])
def test_a_model_with_no_slack_is_feasible_at_any_scale(size, price):
    """The model fixes the fleet's power to a corner of what it can draw."""
    for seed in range(4):
        rng = np.random.default_rng(seed)
        vehicles = cars(rng, 10, 12).with_count(rng.uniform(100, 2000, 10))
        corner = priced(vehicles, rng.normal(size=12)).solve("extensive").fleet_power["fleet"]
        problem = market(rng, vehicles).with_rows(np.eye(12), corner, corner)
        expected = size * price * problem.optimum_of_model()
        for method in EXACT_METHODS:
            result = problem.scaled(size, price).solve(method)
            assert result.status == "optimal", (seed, method, result.message)
            assert result.objective == pytest.approx(expected, rel=1e-7)


def test_costs_of_1e5_times_the_usual_at_national_scale():
    for seed in range(5):
        rng = np.random.default_rng(seed)
        problem = market(
            rng, cars(rng, 8, 16).with_count(1000), cars(rng, 4, 16).with_count(3), units=8
        )
        for method in EXACT_METHODS:
            result = problem.scaled(5e3, 1e5).solve(method)
            assert result.status == "optimal", (seed, method, result.message)
            assert result.objective == pytest.approx(5e8 * problem.optimum(), rel=1e-7)


def test_prices_far_above_every_cost_of_the_model():
    """The model buys in watts, so a MW costs a million times its largest cost."""
    rng = np.random.default_rng(0)
    vehicles, prices = cars(rng, 8, 10).with_count(1000), rng.uniform(1, 9, 10)
    plain = priced(vehicles, prices)
    wide = {name: np.tile(getattr(plain, name), 2) for name in ("lower", "upper", "integer")}
    problem = replace(
        plain, cost=np.append(0 * prices, prices / 1e6), matrix=np.empty((0, 20)), **wide
    )
    result = problem.with_rows(np.hstack([1e3 * np.eye(10), -np.eye(10) / 1e3]), 0, 0).solve()
    assert result.status == "optimal", result.message
    assert result.objective == pytest.approx(plain.optimum(), rel=1e-7)


def test_the_fleet_is_blamed_only_if_the_model_has_a_solution_without_it():
    rng = np.random.default_rng(0)
    fleet = Fleet(0, np.ones(4), [0, 0, 0, 3], 3, count=1000)
    problem = priced(replace(cars(rng, 1, 4), fleet=fleet), np.ones(4))
    crowded = problem.with_rows([np.ones(4)], upper=2).solve()
    broken = problem.with_rows([np.ones(4)], upper=-1).solve()
    assert crowded.status == broken.status == "infeasible"
    assert "has a solution without them" in crowded.message
    assert "none without them either" in broken.message


def test_bounds_written_as_rows_get_their_duals():
    rng = np.random.default_rng(3)
    plain = market(rng, cars(rng, 6, 8).with_count(1000), units=6)
    size, free = len(plain.cost), np.full(len(plain.cost), np.inf)
    problem = plain.with_rows(np.eye(size), upper=plain.upper).with_rows(
        -np.eye(size), upper=-plain.lower
    )
    result = replace(problem, lower=-free, upper=free).solve()
    assert result.objective == pytest.approx(plain.optimum(), rel=1e-7)
    reduced = problem.cost - sparse.csr_array(problem.matrix).T @ result.row_duals
    assert reduced[8:] == pytest.approx(0, abs=1e-6)
    room = (problem.row_upper - problem.matrix @ result.column_values)[-2 * size :]
    assert np.all((room < 1e-4) | (np.abs(result.row_duals[-2 * size :]) < 1e-6))


def test_highs_takes_the_users_options():
    rng = np.random.default_rng(0)
    problem = market(rng, batteries(rng, 6, 12))
    for options in ({"solver": "ipm"}, {"solver": "ipm", "run_crossover": "off"}, {"threads": 1}):
        result = problem.solve(solver_options=options)
        assert result.status == "optimal", result.message
        assert result.objective == pytest.approx(optimum(problem), rel=1e-6)
    for options, said in (({"solvr": 1}, "no option 'solvr'"), ({"solver": "x"}, "refuses solver")):
        with pytest.raises(InputError, match=said):
            solve_model(problem.highs(), problem.fleets, solver_options=options)
