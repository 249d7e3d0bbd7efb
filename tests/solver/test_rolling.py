"""The rolling horizon, against the whole horizon solved at once with every vehicle in it."""

import signal
from dataclasses import replace
from math import inf
from time import perf_counter

import numpy as np
import pytest
from pytest import approx
from scipy import sparse

from ucev import CommittedUnit, Fleet, InputError, Link, Storage, System, Unit, Zone, solve
from ucev.solver import guide_choice, rolling
from ucev.solver.clock import Stop
from ucev.solver.guide import Guide
from ucev.solver.program import Program
from ucev.solver.result import Status
from ucev.solver.windows import TIMELESS

STEPS = 30
LOSSES = (
    {},
    {"efficiency": 0.9, "discharge_cost": 5},
    {"efficiency": [0.95, 0.9, 0.8, 0.85], "discharge_cost": [0, 0, 12, 0]},
)


def commuters(rng, steps=STEPS, cars=4, **terms):
    """Some feed back. Each is away for a third of the time, and drives then."""
    home = rng.random((cars, steps)) < 0.67
    return Fleet.from_battery(
        power_max=7.0 * home,
        drive=rng.uniform(0, 3, home.shape) * ~home,
        soc_max=40,
        soc_initial=25,
        soc_target=25,
        v2g=np.arange(cars) % 2 == 0,
        count=rng.uniform(200, 900, cars),
        **terms,
    )


def two_zones(rng, *, committed=False, hours=1.0):
    """Every kind of state: levels, a budget with no level, ramps, a day's energy, commitment."""
    zones = [Zone(name, demand=rng.uniform(20, 70, STEPS), lost_load_cost=900) for name in "ab"]
    units = [
        Unit("slow", zone="a", power_max=50, cost=20, ramp_up=6, ramp_down=6, initial_power=20),
        Unit("gas", zone="b", power_max=60, cost=rng.uniform(40, 120, STEPS)),
        Unit("response", zone="a", power_max=10, cost=30, energy_per_day=35),
    ]
    if committed:
        times = {"min_up_hours": 5, "min_down_hours": 4, "start_costs": [(0, 50), (6, 200)]}
        units += [CommittedUnit("coal", zone="b", power_min=15, power_max=30, cost=65, **times)]
    storages = [
        Storage("battery", zone="a", power_max=8, charge_max=8, energy_max=20, efficiency=0.85),
        Storage("lake", zone="b", power_max=25, energy_max=120, inflow=rng.uniform(0, 9, STEPS)),
        Storage("sea", zone="a", power_max=10, energy_max=1e5, inflow=3),
    ]
    link = Link("line", origin="a", destination="b", power_max=25)
    return System(zones, units, storages, [link], step_hours=hours)


@pytest.mark.parametrize("seed", range(12))
def test_the_plan_is_whole_and_near_the_optimum(seed, monkeypatch):
    rng, hours = np.random.default_rng(seed), (1.0, 2.0)[seed % 4 == 3]
    system = two_zones(rng, committed=seed % 6 == 0, hours=hours)
    fleets = {zone: commuters(rng, step_hours=hours, **LOSSES[seed // 4]) for zone in "ab"}
    if coarse := seed % 2:
        monkeypatch.setattr("ucev.solver.system.OWN_GUIDE_ENTRIES", 0)
        monkeypatch.setattr("ucev.solver.system_guide.MOST_STEPS", (30, 15, 8)[seed % 3])
    window, overlap = ((12, 6), (9, 4), (7, 0))[seed % 3]
    best = solve(system, fleets, "extensive", gap=0)
    result = solve(system, fleets, window=window, overlap=overlap)
    assert (best.status, result.status) == ("optimal", "feasible")
    assert result.bound <= best.objective * (1 + 1e-9) <= result.objective * (1 + 2e-9)
    if overlap or not coarse:  # otherwise nothing sees a ramp coming
        assert result.objective <= best.objective * (1.02 if overlap else 1.05)
    assert result.bound == -inf if coarse or seed >= 8 else result.bound > 0.95 * best.objective
    assert result.prices["a"].shape == (STEPS,)
    for zone, fleet in fleets.items():
        charge = fleet.state_of_charge(result.schedules[zone], result.simultaneous.get(zone))
        assert charge.min() >= -1e-6 and charge.max() <= 40 + 1e-6
        assert charge[:, -1].min() >= 25 - 1e-6
        assert fleet.count @ result.schedules[zone] / 1000 == approx(
            result.fleet_power[zone], abs=1e-5
        )


def test_energy_burnt_at_negative_prices_is_carried_on_and_reported():
    cars = commuters(np.random.default_rng(1), 12, efficiency=0.8)
    system = market([-50, -40, -45, 30] * 3, demand=20)
    result, best = solve(system, cars, window=6, overlap=3), solve(system, cars, "extensive")
    assert result.status == "feasible" and result.objective == approx(best.objective, rel=0.02)
    assert result.energy["z"].simultaneous_mwh > 0 and "same step" in result.notes[-1]


def test_ctrl_c_at_the_very_end_of_a_window_is_not_lost(monkeypatch):
    def faults(*_):
        signal.raise_signal(signal.SIGINT)
        return []

    solve(market([1, 2, 3]))
    monkeypatch.setattr("ucev.solver.run.model_faults", faults)
    assert solve(market([1, 2, 3]), window=1).status == "interrupted"


@pytest.fixture(autouse=True)
def hearing_ctrl_c():
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job does not
    yield
    signal.signal(signal.SIGINT, handler)


@pytest.mark.parametrize("seed", range(3))
def test_windows_cost_nothing_more_where_the_pool_is_right(seed):
    rng = np.random.default_rng(seed)
    system, fleets = two_zones(rng), {zone: commuters(rng, cars=1) for zone in "ab"}
    best = solve(system, fleets, "extensive").objective
    assert solve(system, fleets, window=3).objective == approx(best, rel=1e-6)


@pytest.mark.parametrize("method", ["flow", "wolfe", "extensive"])
def test_one_window_for_the_whole_horizon_finds_the_optimum(method):
    rng = np.random.default_rng(0)
    system, fleets = two_zones(rng), {"a": commuters(rng)}
    result = solve(system, fleets, method, window=100, overlap=40)
    assert result.status == "feasible"
    assert result.objective == approx(solve(system, fleets, "extensive").objective, rel=1e-7)


def market(prices, demand=0.0, **parts):
    unit = Unit("grid", zone="z", power_max=parts.pop("power_max", 100), cost=prices)
    return System([Zone("z", demand=demand)], [unit], **parts)


def test_a_car_charges_for_a_trip_that_lies_beyond_the_window():
    plugged, drive = [[1, 1, 1, 0, 0, 0, 0, 0]], [[0] * 7 + [3]]
    car = Fleet.from_battery(power_max=plugged, drive=drive, soc_max=9, soc_initial=0, count=1000)
    result = solve(market([90] * 3 + [1] * 5), car, window=1)
    assert result.schedules["z"][0] == approx([1, 1, 1, 0, 0, 0, 0, 0])


def test_a_reservoir_and_a_battery_are_kept_for_a_peak_that_lies_beyond_the_window():
    lake = Storage("lake", zone="z", power_max=5, energy_max=9, energy_initial=5, energy_final=0)
    car = Fleet.from_battery(
        power_max=np.full((1, 12), 3), drive=0, soc_max=3, soc_initial=3, v2g=True, count=1000
    )
    result = solve(market([50] * 11 + [500], demand=10, storages=[lake]), car, window=2)
    assert result.objective == approx(11 * 10 * 50 + (10 - 5 - 3) * 500)


@pytest.fixture
def no_guide(monkeypatch):
    monkeypatch.setattr(guide_choice, "pooled_guide", lambda *given: Guide.blind(*given[:2]))


def test_a_reservoir_is_kept_though_the_guide_runs_out_of_time(monkeypatch):
    def late(*_):
        raise Stop(Status.TIME_LIMIT)

    monkeypatch.setattr(guide_choice, "pooled_guide", late)
    lake = Storage("lake", zone="z", power_max=5, energy_max=30, energy_initial=30, energy_final=0)
    result = solve(market([50] * 18 + [500] * 6, demand=10, storages=[lake]), window=4)
    assert result.objective == approx(18 * 10 * 50 + 6 * 5 * 500)
    assert "longer steps" in result.notes[0]


def test_a_reservoir_can_still_end_full_with_no_guide(no_guide):
    lake = Storage("lake", zone="z", power_max=9, energy_max=20, energy_initial=15, inflow=1)
    result = solve(market([50] * 12, demand=10, storages=[lake]), window=2)
    assert (result.status, result.notes) == ("feasible", ())
    assert result.objective == approx(12 * 9 * 50)


def test_earlier_windows_open_again_if_a_later_one_has_no_solution(no_guide):
    # Started in step 1, both blocks would still run in step 6, which has room for only one.
    limits = {"power_min": 10, "power_max": 10, "min_up_hours": 6, "initial_on": 0}
    blocks = [CommittedUnit(name, zone="z", cost=1, **limits) for name in "ab"]
    system = market(50, demand=[20] * 5 + [15] + [20] * 2)
    system = replace(system, units=[*system.units, *blocks])
    result = solve(system, window=2)
    assert result.status == "feasible" and "solved again" in result.notes[0]
    assert result.objective == approx(solve(system).objective)


@pytest.mark.parametrize("power_max", [[0] * 8, [0] * 4 + [2, 0, 2, 0]], ids=["pool", "cars"])
def test_a_system_that_cannot_serve_the_cars_is_infeasible(power_max):
    need = np.array([[3.0], [1.0]])
    cars = Fleet(0, [[0] * 4 + [1] * 4] * 2, need * (np.arange(8) == 7), need, count=1000)
    result = solve(market(1, power_max=power_max), cars, window=2)
    assert (result.status, result.bound) == ("infeasible", -inf)
    assert "cannot serve the fleet" in result.message


def cyclic_store(integer=False, demand=1.0):
    # Columns: a capacity at 1, then for four steps the power bought and the level.
    prices, one, none = [10.0, 80, 20, 90], np.eye(4), np.zeros((4, 4))
    balance = np.hstack([none[:, :1], one, np.roll(one, 1, axis=0) - one])
    room = np.hstack([-np.ones((4, 1)), none, one])
    program = Program(
        np.array([1, *prices, 0, 0, 0, 0]),
        np.zeros(9),
        np.full(9, inf),
        sparse.csc_array(np.vstack([balance, room])),
        np.repeat([demand, -inf], 4),
        np.repeat([demand, 0], 4),
        np.array([integer] + [False] * 8),
    )
    return program, np.array([TIMELESS, 0, 1, 2, 3, 0, 1, 2, 3])


@pytest.mark.parametrize(("integer", "capacity"), [(False, 4.5), (True, 5)])
def test_a_cyclic_store_and_a_capacity_of_the_whole_horizon(integer, capacity):
    result = rolling.solve_rolling(*cyclic_store(integer, demand=1.5), {}, "flow", {}, 1)
    assert (result.status, result.objective) == ("feasible", approx(6 * 10 + capacity))


def behind_a_feeder(most=inf, load=0.0, **terms):
    """Columns: a feeder's size at 1 a MW, then the cars' power in eight steps.

    One car needs 4 MWh within steps 5 and 6. Their pool lets the others take that in any step.
    """
    program = Program(
        np.eye(9)[0],
        np.zeros(9),
        np.append(most, np.full(8, inf)),
        sparse.csc_array(np.hstack([-np.ones((8, 1)), np.eye(8)])),
        np.full(8, -inf),
        np.full(8, -load),
        np.zeros(9, bool),
    )
    plugged = [[0, 0, 0, 0, 4, 4, 0, 0], [4] * 8, [4] * 8]
    terms |= {"drive": 0, "soc_max": 4, "soc_initial": 0, "soc_target": [4, 0, 0], "count": 1000}
    cars = Fleet.from_battery(power_max=plugged, **terms)
    return program, np.arange(TIMELESS, 8), {"cars": (np.arange(1, 9), cars)}


@pytest.mark.parametrize("window", [1, 2, 3])
def test_a_window_enlarges_a_capacity_that_only_the_pool_could_do_with(window):
    result = rolling.solve_rolling(*behind_a_feeder(), "flow", {}, window)
    assert result.status == "feasible" and "capacities anew" in result.notes[0]
    assert result.bound == approx(4 / 6)
    assert result.objective == approx(2) if window > 1 else 2 <= result.objective <= 4


@pytest.mark.parametrize("terms", [{}, {"v2g": True, "efficiency": [1, 0.9, 0.8]}])
@pytest.mark.parametrize(
    ("most", "load", "said"),
    [(1.9, 0, "a solution without them"), (0.1, 0, "a solution without them"), (1, 2, "itself")],
)
def test_an_infeasible_program_says_whether_the_fleet_is_at_fault(most, load, said, terms):
    result = rolling.solve_rolling(*behind_a_feeder(most, load, **terms), "flow", {}, 2)
    if terms and most > 1:  # the other cars may then feed the first
        assert result.status == "feasible"
    else:
        assert result.status == "infeasible" and said in result.message


@pytest.mark.parametrize(("ended", "status"), [("time_limit",) * 2, ("unbounded", "unverified")])
def test_no_plan_is_made_with_capacities_that_no_guide_chose(ended, status, monkeypatch):
    def fail(*_):
        raise Stop(Status(ended))

    monkeypatch.setattr(guide_choice, "pooled_guide", fail)
    result = rolling.solve_rolling(*cyclic_store(), {}, "flow", {}, 1)
    assert (result.status, result.objective) == (status, inf)


def test_progress_counts_windows():
    rng, seen = np.random.default_rng(0), []
    whole = solve(two_zones(rng), {"a": commuters(rng)}, window=10, progress=seen.append)
    assert [step.objective for step in seen] == [inf, inf, whole.objective]
    assert (tuple(seen), whole.iterations) == (whole.history, 3)


@pytest.mark.parametrize(
    ("status", "committed"), [("time_limit", False), ("interrupted", False), ("interrupted", True)]
)
def test_a_stop_leaves_a_whole_plan_and_a_second_one_none(status, committed, monkeypatch):
    rng, skipped = np.random.default_rng(0), []
    system, fleets = two_zones(rng, committed=committed), {"a": commuters(rng)}
    monkeypatch.setattr(rolling, "GRACE", 1e3)
    monkeypatch.setattr("ucev.solver.clock.perf_counter", lambda: perf_counter() + sum(skipped))

    def stopped(times):
        def stop(step):
            if step.iteration <= times and status == "interrupted":
                signal.raise_signal(signal.SIGINT)
            skipped.append(1e6 * (step.iteration <= times))

        return solve(system, fleets, window=8, time_limit=1e5, progress=stop)

    best, once, twice = solve(system, fleets, "extensive"), stopped(1), stopped(2)
    assert once.status == twice.status == status
    assert "in window" in once.message and "no whole plan" in twice.message
    assert twice.bound == once.bound <= best.objective <= once.objective < inf
    assert fleets["a"].state_of_charge(once.schedules["a"])[:, -1].min() >= 25 - 1e-6
    assert (twice.objective, twice.schedules) == (inf, {})


def test_a_plan_comes_even_if_the_guide_and_each_window_use_up_their_share(monkeypatch):
    run = rolling.RollingHorizon._run

    def hurried(self, program, fleets, seconds, **changes):
        return run(self, program, fleets, 0 if seconds < inf else inf, **changes)

    monkeypatch.setattr(rolling.RollingHorizon, "_run", hurried)
    rng = np.random.default_rng(0)
    result = solve(two_zones(rng), {"a": commuters(rng)}, window=10, overlap=5, time_limit=1e5)
    assert result.status == "feasible" and "guide ended as time_limit" in result.notes[0]


def test_a_plan_that_breaks_a_rule_is_not_called_feasible(monkeypatch):
    commit = rolling.RollingFleet.commit

    def forgetful(self, start, stop, *plan):
        commit(self, start, stop, *plan)
        self.schedules[0, start] += 0.5

    monkeypatch.setattr(rolling.RollingFleet, "commit", forgetful)
    rng = np.random.default_rng(0)
    assert solve(two_zones(rng), {"a": commuters(rng)}, window=10).status == "unverified"


@pytest.mark.parametrize(
    "windows",
    [
        {"window": 0},
        {"window": 2.5},
        {"window": True},
        {"overlap": 1},
        {"window": 3, "overlap": -1},
    ],
)
def test_bad_windows_are_refused(windows):
    with pytest.raises(InputError, match=list(windows)[-1]):
        solve(market([1, 2]), **windows)
