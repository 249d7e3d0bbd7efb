import numpy as np
import pandas as pd
import pytest

pypsa = pytest.importorskip("pypsa")

from benchmarks.pypsa_fleet import BUSES, main, two_bus_network  # noqa: E402
from ucev import Fleet, InputError, Result, Status  # noqa: E402
from ucev.pypsa import solve_network  # noqa: E402

STEPS, CARS = 18, 4
NO_CONSTANT = {"include_objective_constant": False}
QUIET = {"log_to_console": False, **NO_CONSTANT}


def battery_terms(seed, step_hours=1.0):
    rng = np.random.default_rng(seed)
    plugged = rng.random((CARS, STEPS)) < 0.6
    plugged[:, -4:] = True
    return {
        "power_max": plugged * rng.choice([7.4, 11], (CARS, 1)),
        "drive": ~plugged * rng.uniform(0, 3, (CARS, STEPS)) * min(step_hours, 1),
        "soc_max": rng.uniform(30, 50, (CARS, 1)),
        "soc_initial": np.full(CARS, 22.0),
        "soc_target": np.full(CARS, 22.0),
        "v2g": np.arange(CARS) % 2 == 0,
        "count": rng.uniform(1, 3, CARS),
        "step_hours": step_hours,
    }


def add_batteries(network, bus, terms):
    """Vehicles as PyPSA's users build them: a charger, a battery and a load for driving."""
    names, scale = pd.Index([f"{bus} car {n}" for n in range(CARS)]), terms["count"] / 1e3
    power, size = terms["power_max"].T, terms["soc_max"][:, 0]
    limits = {"p_max_pu": power, "p_min_pu": -power * terms["v2g"]}
    network.add("Bus", names)
    network.add("Link", names, bus0=bus, bus1=names, p_nom=scale, **limits)
    network.add("Load", names, bus=names, p_set=scale * terms["drive"].T / terms["step_hours"])
    network.add(
        "Store",
        names,
        bus=names,
        e_nom=scale * size,
        e_initial=scale * terms["soc_initial"],
        e_min_pu=np.outer(np.eye(STEPS)[-1], terms["soc_target"] / size),
    )


def grid(variant="plain", step_hours=1.0):
    network = two_bus_network(12, STEPS)
    network.snapshot_weightings = network.snapshot_weightings * step_hours
    if variant == "expansion":
        options = {"p_nom_extendable": True, "capital_cost": 300, "marginal_cost": 5}
        network.add("Generator", "new", bus="south", p_nom=0.002, **options)
    if variant == "commitment":
        options = {"committable": True, "p_min_pu": 0.8, "start_up_cost": 0.1, "min_up_time": 3}
        network.add("Generator", "coal", bus="south", p_nom=0.02, marginal_cost=15, **options)
    return network


@pytest.fixture
def fleets():
    return {bus: Fleet.from_battery(**battery_terms(seed)) for seed, bus in enumerate(BUSES)}


@pytest.mark.parametrize(
    ("variant", "step_hours"), [("plain", 1.0), ("expansion", 3.0), ("commitment", 0.5)]
)
def test_fleets_cost_the_same_as_pypsas_own_stores_and_links(variant, step_hours):
    ours, theirs = grid(variant, step_hours), grid(variant, step_hours)
    terms = {bus: battery_terms(seed, step_hours) for seed, bus in enumerate(BUSES)}
    for bus in BUSES:
        add_batteries(theirs, bus, terms[bus])
    exact = {"mip_rel_gap": 1e-8, "mip_abs_gap": 0}
    assert theirs.optimize(solver_options=exact, **QUIET) == ("ok", "optimal")
    fleets = {bus: Fleet.from_battery(**terms[bus]) for bus in BUSES}
    result = solve_network(ours, fleets, gap=1e-8, model_kwargs=NO_CONSTANT)
    assert result.status == "optimal"
    assert (ours.objective, result.objective) == pytest.approx((theirs.objective,) * 2, rel=1e-6)
    generation = (ours.generators_t.p * ours.generators.sign).sum(axis=1)
    np.testing.assert_allclose(generation, ours.loads_t.p.sum(axis=1), atol=1e-7)
    for bus in BUSES:
        drawn = terms[bus]["count"] @ result.schedules[bus] / 1e3
        np.testing.assert_allclose(ours.generators_t.p[f"{bus} EV fleet"], drawn, atol=1e-7)
        np.testing.assert_array_equal(ours.buses_t.marginal_price[bus], result.prices[bus])
    # A unit runs flat out where the price is above its cost, and not at all where it is below.
    units = ours.generators.query("marginal_cost > 0 and not committable and not p_nom_extendable")
    share = (ours.generators_t.p[units.index] / units.p_nom).to_numpy()
    margin = ours.buses_t.marginal_price[units.bus].to_numpy() - units.marginal_cost.to_numpy()
    assert share[margin > 1e-4] == pytest.approx(1) and share[margin < -1e-4].max() < 1e-6
    assert ours.buses_t.marginal_price.max(axis=None) > 1
    assert result.price_kind == ("fixed commitment" if variant == "commitment" else "marginal")


def test_a_solved_network_keeps_its_plan_and_can_be_solved_again(fleets, tmp_path):
    network = grid()
    naive = solve_network(network, fleets, "naive")
    exact = solve_network(network, fleets)
    assert naive.objective < exact.objective * (1 - 1e-5)
    assert network.statistics.energy_balance().xs("EV fleet", level="carrier").sum() < 0
    network.export_to_netcdf(tmp_path / "solved.nc")
    again = pypsa.Network(tmp_path / "solved.nc")
    again.optimize(**QUIET)
    assert again.objective == pytest.approx(exact.objective, rel=1e-6)
    solve_network(again, {"north": fleets["north"]})
    assert list(again.generators.query("carrier == 'EV fleet'").index) == ["north EV fleet"]


def test_snapshots_and_extra_constraints(fleets):
    def limit(network, snapshots):
        power = network.model.variables["Generator-p"].sel(name="north EV fleet")
        network.model.add_constraints(power <= 0.008, name="feeder")

    network = two_bus_network(12, STEPS + 6)
    chosen = network.snapshots[6:]
    result = solve_network(network, fleets, snapshots=chosen, extra_functionality=limit)
    assert result.status == "optimal"
    assert result.tables.fleet_power.index.tolist() == chosen.tolist()
    assert network.generators_t.p.loc[chosen, "north EV fleet"].max() == pytest.approx(0.008)


def test_an_infeasible_network_is_left_without_fleets(fleets):
    network = grid()
    network.generators.p_nom *= 1e-3
    before = list(network.generators.index)
    assert solve_network(network, fleets).status == "infeasible"
    assert list(network.generators.index) == before


def test_what_does_not_fit_is_refused(fleets):
    with pytest.raises(InputError, match=r'no bus "east".*north, south'):
        solve_network(grid(), {"east": fleets["north"]})
    with pytest.raises(InputError, match="has 18 steps, but there are 17 snapshots"):
        solve_network(two_bus_network(12, STEPS - 1), fleets)
    with pytest.raises(InputError, match=r"steps of 1 h.*lasts 3 h"):
        solve_network(grid(step_hours=3), fleets)
    network = grid()
    network.generators.loc["north 0", "marginal_cost_quadratic"] = 1.0
    with pytest.raises(InputError, match="quadratic"):
        solve_network(network, fleets)


def test_an_unverified_solution_is_not_written_back(fleets, monkeypatch):
    failed = Result(status=Status.UNVERIFIED, method="flow", column_values=np.zeros(1))
    monkeypatch.setattr("ucev.linopy.model.solve_program", lambda *_, **__: failed)
    network = grid()
    assert solve_network(network, fleets).status == "unverified"
    assert network.generators_t.p.empty and "north EV fleet" not in network.generators.index


def test_the_benchmark_compares_like_with_like(tmp_path, capsys):
    main(["--data", "demo", "--vehicles", "6", "--hours", "24", "--out", str(tmp_path)])
    cost = pd.read_csv(tmp_path / "pypsa_fleet.csv", index_col="route").cost
    assert cost[["PyPSA simplex", "PyPSA ipm"]].tolist() == pytest.approx([cost["ucev flow"]] * 2)
    assert "| ucev flow | optimal |" in capsys.readouterr().out


@pytest.mark.parametrize(("variant", "step_hours"), [("commitment", 1.0), ("expansion", 2.0)])
def test_a_rolling_horizon_gives_one_verified_plan(variant, step_hours):
    network = grid(variant, step_hours)
    dam = {"p_nom": 0.01, "max_hours": 4, "cyclic_state_of_charge": True}
    network.add("StorageUnit", "dam", bus="north", **dam)
    fleets = {"north": Fleet.from_battery(**battery_terms(0, step_hours)).resample(1.0)}
    best = solve_network(network, fleets, component="load").objective
    rolled = solve_network(network, fleets, component="load", window=8, overlap=3)
    assert (rolled.status, rolled.iterations) == ("feasible", 3)
    assert rolled.bound <= best * (1 + 1e-9) <= rolled.objective * (1 + 1e-4)
    assert network.objective == pytest.approx(rolled.objective)
    assert rolled.schedules["north"].shape == (CARS, STEPS * step_hours)
    level, power = network.storage_units_t.state_of_charge["dam"], network.storage_units_t.p["dam"]
    np.testing.assert_allclose(np.roll(level, 1) - level, power * step_hours, atol=1e-6)
