"""With every solver, fleets cost what a store and two links for each car cost in PyPSA."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

pypsa = pytest.importorskip("pypsa")
linopy = pytest.importorskip("linopy")

from benchmarks.pypsa_fleet import BUSES, two_bus_network  # noqa: E402
from ucev import Fleet, InputError  # noqa: E402
from ucev.pypsa import solve_network  # noqa: E402

SNAPSHOTS, CARS = 10, 4
UNEVEN = np.array([1, 3, 2, 1, 4, 2, 1, 3, 2, 3])
PERIODS = (2030, 2040)
SOLVERS = {
    "highs": ("highs", {}),
    "highs barrier": ("highs", {"solver": "ipm", "run_crossover": "off"}),
    "gurobi": ("gurobi", {}),
    "gurobi barrier": ("gurobi", {"method": 2, "crossover": 0, "threads": 1}),
    "scip": ("scip", {}),
    "cbc": ("cbc", {}),
    "glpk": ("glpk", {}),
}
# Each kind of case meets HiGHS and at least two other solvers.
RUNS = {
    "uneven expansion": ("highs", "highs barrier", "gurobi barrier", "scip", "glpk"),
    "commitment": ("highs", "gurobi", "cbc"),
    "periods": ("highs", "gurobi", "cbc"),
}


def lengths(case):
    return UNEVEN if "uneven" in case else np.ones(SNAPSHOTS, int)


def cars(case, seed):
    """Lossy cars by snapshot: kW at the socket, and kW that driving takes from the battery."""
    rng = np.random.default_rng(seed)
    plugged = rng.random((CARS, SNAPSHOTS)) < 0.6
    plugged[:, -3:] = True
    return {
        "power_max": plugged * rng.choice([7.4, 11], (CARS, 1)),
        "drive": ~plugged * rng.uniform(0, 3, plugged.shape) / lengths(case),
        "soc_max": rng.uniform(30, 50, (CARS, 1)),
        "soc_initial": 22.0,
        "soc_target": 22.0,
        "v2g": np.arange(CARS) > 0,
        "efficiency": np.array([0.85, 0.9, 0.9, 0.95]),
        "discharge_efficiency": np.array([1, 0.9, 0.9, 0.8]),
        "discharge_cost": np.array([0, 5.0, 5.0, 0]),
        "count": rng.uniform(1, 3, CARS),
    }


def fleet_of(case, seed):
    terms = cars(case, seed)
    hourly = {name: terms[name].repeat(lengths(case), axis=1) for name in ("power_max", "drive")}
    return Fleet.from_battery(**terms | hourly)


def grid(case):
    network = two_bus_network(12, SNAPSHOTS)
    network.snapshot_weightings = network.snapshot_weightings.mul(lengths(case), axis=0)
    network.snapshot_weightings["objective"] *= 52
    if "expansion" in case or case == "periods":
        terms = {"p_nom_extendable": True, "capital_cost": 15_000, "marginal_cost": 5}
        network.add("Generator", "new", bus="south", p_nom=0.002, **terms)
    if case == "commitment":
        terms = {"committable": True, "p_min_pu": 0.8, "start_up_cost": 5, "min_up_time": 3}
        network.add("Generator", "coal", bus="south", p_nom=0.02, marginal_cost=15, **terms)
    if case == "periods":
        network.periods = list(PERIODS)
        network.investment_period_weightings["objective"] = [10.0, 6.0]
    return network


def model_kwargs(case):
    return {"include_objective_constant": True, "multi_investment_periods": case == "periods"}


def seeds(case):
    periods = PERIODS if case == "periods" else (0,)
    return {bus: {period: period + n for period in periods} for n, bus in enumerate(BUSES)}


def add_cars(network, bus, period, terms):
    names, mw = pd.Index([f"{bus} {period} car {n}" for n in range(CARS)]), terms["count"] / 1e3
    now = np.ones((SNAPSHOTS, 1))
    if period:
        now = np.vstack([now * (period == other) for other in PERIODS])
    copies = len(now) // SNAPSHOTS, 1
    power, drive = (now * np.tile(terms[name].T, copies) for name in ("power_max", "drive"))
    back, size = terms["discharge_efficiency"], terms["soc_max"][:, 0]
    ends = {"bus0": bus, "bus1": names.to_numpy()}
    network.add("Bus", names)
    network.add("Load", names, bus=names, p_set=mw * drive)
    network.add("Link", names, **ends, p_nom=mw, p_max_pu=power, efficiency=terms["efficiency"])
    feeding = {"p_nom": mw * terms["v2g"] / back, "marginal_cost": terms["discharge_cost"] * back}
    ends = {"bus0": names.to_numpy(), "bus1": bus}
    network.add("Link", names + " back", **ends, p_max_pu=power, efficiency=back, **feeding)
    last = np.tile(np.eye(SNAPSHOTS)[:, -1:], copies)
    levels = {
        "e_initial": mw * 22,
        "e_min_pu": last * 22 / size,
        "e_initial_per_period": bool(period),
    }
    network.add("Store", names, bus=names, e_nom=mw * size, **levels)


@cache
def reference(case):
    network = grid(case)
    for bus, by_period in seeds(case).items():
        for period, seed in by_period.items():
            add_cars(network, bus, period, cars(case, seed))
    exact = {"mip_rel_gap": 1e-9, "mip_abs_gap": 0}
    outcome = network.optimize(solver_options=exact, log_to_console=False, **model_kwargs(case))
    assert outcome == ("ok", "optimal")
    return network.objective


@pytest.mark.parametrize(("case", "solver"), [(case, s) for case in RUNS for s in RUNS[case]])
def test_fleets_cost_the_same_as_stores_and_links(case, solver):
    name, options = SOLVERS[solver]
    if name not in linopy.licensed_solvers:
        pytest.skip(f"{name} is not installed, or has no licence")
    fleets = {
        bus: {p: fleet_of(case, seed) for p, seed in own.items()}
        if 0 not in own
        else fleet_of(case, own[0])
        for bus, own in seeds(case).items()
    }
    network = grid(case)
    result = solve_network(
        network,
        fleets,
        component="generator" if name == "gurobi" else "load",
        solver_name=name,
        solver_options=options,
        gap=1e-7,
        model_kwargs=model_kwargs(case),
    )
    assert result.status == "optimal", result.message
    assert (network.objective, result.objective) == pytest.approx((reference(case),) * 2, rel=1e-6)
    assert sum(energy.discharge_cost for energy in result.energy.values()) > 0
    assert np.abs(network.buses_t.p.sum(axis=1)).max() < 1e-6
    # A unit runs flat out where the price is above its cost, and not at all where it is below.
    units = network.generators.query(
        "marginal_cost > 0 and not committable and not p_nom_extendable"
    )
    share = (network.generators_t.p[units.index] / units.p_nom).to_numpy()
    margin = network.buses_t.marginal_price[units.bus].to_numpy() - units.marginal_cost.to_numpy()
    assert (share[margin > 0.01] > 0.999).all() and (share[margin < -0.01] < 0.001).all()


def test_a_discharge_cost_that_would_change_from_hour_to_hour_is_refused():
    network = grid("plain")
    network.snapshot_weightings.loc[network.snapshots[3], "objective"] = 7.0
    with pytest.raises(InputError, match=r"discharge cost.*from 7 to 52 times"):
        solve_network(network, {"north": fleet_of("plain", 0)})


def test_a_period_that_the_network_lacks_is_refused():
    with pytest.raises(InputError, match=r"period 2035.*2030, 2040"):
        solve_network(grid("periods"), {"north": {2035: fleet_of("periods", 0)}})
