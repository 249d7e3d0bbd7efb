"""The bridge as a guest in someone's network.

Every profile stands for 1,000 cars, so a car's kW are the fleet's MW, and the costs are plain sums.
"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

pypsa = pytest.importorskip("pypsa")

import ucev  # noqa: E402
from ucev.pypsa import solve_network  # noqa: E402
from ucev.solver.model import solve_program  # noqa: E402

# At these prices the van takes hours 1 to 3 and the car hour 1: 10 + 80 + 20 + 10 = 120.
PRICES = (10, 80, 20, 90)


def van_and_car(needs=(3, 1), hours=4):
    """Two one-way 1 kW profiles that need exactly so many kWh by the end."""
    need = np.array(needs, float)[:, None]
    by_the_end = need * (np.arange(hours) == hours - 1)
    return ucev.Fleet(0, np.ones((2, hours)), by_the_end, need, count=1000)


def market(prices, demand=1.0):
    """One bus that can buy up to 10 MW at each snapshot's price."""
    network = pypsa.Network(snapshots=range(len(prices)))
    network.add("Bus", "town")
    network.add("Load", "homes", bus="town", p_set=demand)
    network.add("Generator", "grid", bus="town", p_nom=10, marginal_cost=pd.Series(prices))
    return network


def drawn(network):
    """The fleet's power, whichever component stands for it."""
    power = pd.concat([network.generators_t.p, network.loads_t.p], axis=1)
    assert "town EV fleet" in power, "The network has no power for the fleet."
    return power["town EV fleet"].tolist()


def test_a_later_window_keeps_the_results_of_an_earlier_one():
    network = market([*PRICES, 70, 30, 60, 5])
    for window in (network.snapshots[:4], network.snapshots[4:]):
        solve_network(network, {"town": van_and_car()}, snapshots=window)
    assert network.generators_t.p["grid"].tolist() == approx([3, 2, 2, 1, 1, 2, 2, 3])
    assert drawn(network) == approx([2, 1, 1, 0, 0, 1, 1, 2])


def test_arguments_that_make_no_horizon_or_model_are_refused():
    network = market(PRICES)
    for arguments, said in [
        ({"snapshots": [3, 2, 1, 0]}, "2 after 3"),
        ({"snapshots": [0, 1, 1, 2]}, "1 after 1"),
        ({"snapshots": slice(4)}, "Give a list"),
        ({"snapshots": []}, "empty"),
        ({"model_kwargs": {"multi_investment_periods": True}}, "no periods"),
        ({"extra_functionality": "limits"}, "Give a function"),
    ]:
        with pytest.raises(ucev.InputError, match=said):
            solve_network(network, {"town": van_and_car()}, **arguments)


def test_a_plan_with_no_prices_does_not_keep_earlier_ones(monkeypatch):
    def unpriced(*given):
        return replace(solve_program(*given), prices={}, row_duals=np.empty(0))

    network = market(PRICES)
    network.buses_t.marginal_price["town"] = 5.0
    monkeypatch.setattr("ucev.linopy.model.solve_program", unpriced)
    assert solve_network(network, {"town": van_and_car()}).prices == {}
    assert network.buses_t.marginal_price["town"].isna().all()


def two_plants():
    network = pypsa.Network(snapshots=range(4))
    network.add("Bus", "town")
    network.add("Load", "homes", bus="town", p_set=[6, 7, 6, 7])
    network.add("Generator", ["cheap", "dear"], bus="town", p_nom=[10, 5], marginal_cost=[10, 50])
    return network


def hold_reserve(network, snapshots):
    """5 MW from all generators, each giving what it has spare, up to 40% of its rating."""
    model, output = network.model, network.model["Generator-p"]
    rating = network.generators.p_nom.to_xarray()
    reserve = model.add_variables(lower=0, coords=output.coords, name="reserve")
    model.add_constraints(reserve + output <= rating, name="spare")
    model.add_constraints(reserve <= 0.4 * rating, name="quick")
    model.add_constraints(reserve.sum("name") >= 5, name="enough")


def test_a_fleet_as_a_load_gives_no_reserve():
    # "dear" holds 2 MW, so "cheap" holds 3 and makes at most 7: 28 of the 26 + 4 MWh needed.
    network = two_plants()
    fleets = {"town": van_and_car()}
    result = solve_network(network, fleets, extra_functionality=hold_reserve, component="load")
    assert result.objective == approx(28 * 10 + 2 * 50)
    assert network.loads_t.p["town EV fleet"].tolist() == approx(result.fleet_power["town"])


def test_a_fleet_as_a_load_adds_no_capacity_or_curtailment():
    network = two_plants()
    solve_network(network, {"town": van_and_car()}, component="load")
    assert list(network.generators.index) == ["cheap", "dear"]
    assert network.loads_t.p["town EV fleet"].sum() == approx(4)
    assert network.statistics.installed_capacity().sum() == approx(15)
    assert network.statistics.curtailment().sum() == approx(15 * 4 - 30)


def test_a_failed_solve_leaves_the_earlier_results_whole():
    network = market(PRICES)
    solve_network(network, {"town": van_and_car()})
    too_many = van_and_car().with_count(50_000)
    assert solve_network(network, {"town": too_many}).status == "infeasible"
    assert network.objective == approx(sum(PRICES) + 120)
    assert network.generators_t.p["grid"].tolist() == approx([3, 2, 2, 1])
    assert drawn(network) == approx([2, 1, 1, 0])


def test_an_hourly_fleet_fits_snapshots_of_uneven_length():
    # The van takes 1 kWh at 10, 2 at 20 and the last at 50; the car takes its one at 10.
    network = market([10, 50, 20])
    for column in network.snapshot_weightings:
        network.snapshot_weightings[column] = [1.0, 3.0, 2.0]
    result = solve_network(network, {"town": van_and_car(needs=(4, 1), hours=6)})
    assert result.objective == approx((10 + 3 * 50 + 2 * 20) + (10 + 2 * 20 + 50) + 10)
    assert drawn(network) == approx([2, 1 / 3, 1])
    assert network.buses_t.marginal_price["town"].tolist() == approx([10, 50, 20])


def test_a_network_that_is_short_by_itself_does_not_blame_the_fleet():
    short = solve_network(market(PRICES, demand=12), {"town": van_and_car()})
    crowded = solve_network(market(PRICES, demand=9.5), {"town": van_and_car()})
    assert short.status == crowded.status == "infeasible"
    assert short.message != crowded.message
    assert re.search(r"(?i)without|no fleet|regardless|whatever|itself|alone|\bown", short.message)


@pytest.mark.parametrize("first", ["load", "generator"])
@pytest.mark.parametrize("second", ["load", "generator"])
def test_windows_may_differ_in_their_fleets_and_components(first, second):
    network = market([*PRICES, *PRICES])
    network.add("Bus", "port")
    network.add("Generator", "tide", bus="port", p_nom=9, marginal_cost=[5, 6, 7, 8] * 2)
    early, late = network.snapshots[:4], network.snapshots[4:]
    solve_network(network, {"town": van_and_car()}, snapshots=early, component=first)
    solve_network(network, {"port": van_and_car()}, snapshots=late, component=second)
    assert drawn(network) == approx([2, 1, 1, 0, 0, 0, 0, 0])
    assert network.generators_t.p["tide"].tolist() == approx([0, 0, 0, 0, 2, 1, 1, 0])
    network.optimize(log_to_console=False)
    assert network.objective == approx(2 * sum(PRICES) + 120 + 23)


@pytest.mark.parametrize("component", ["load", "generator"])
def test_an_error_leaves_the_network_as_it_was(component):
    def fail(network, snapshots):
        network.add("GlobalConstraint", "cap")
        raise KeyboardInterrupt

    network = market(PRICES)
    before = network.copy()
    with pytest.raises(KeyboardInterrupt):
        solve_network(
            network, {"town": van_and_car()}, component=component, extra_functionality=fail
        )
    assert network.equals(before) and not network.is_solved


def test_a_load_can_be_limited_and_counts_in_the_balance_of_its_bus():
    def limit(network, snapshots):
        power = network.model["Load-p"].sel(name="town EV fleet", snapshot=snapshots)
        network.model.add_constraints(power <= 1.5, name="feeder")

    network = market(PRICES)
    solve_network(network, {"town": van_and_car()}, component="load", extra_functionality=limit)
    assert drawn(network) == approx([1.5, 1, 1.5, 0])
    assert network.buses_t.p["town"].tolist() == approx([0] * 4, abs=1e-9)


def test_a_fleet_at_a_bus_with_nothing_else_is_not_fed_from_nowhere():
    network = market(PRICES)
    network.add("Bus", "island")
    assert (
        solve_network(network, {"island": van_and_car()}, component="load").status == "infeasible"
    )


def test_fleets_are_attached_all_at_once(monkeypatch):
    network = market(PRICES)
    buses = [f"street {n}" for n in range(20)]
    network.add("Bus", buses)
    network.add("Generator", buses, bus=buses, p_nom=9, marginal_cost=1)
    calls, add = [], pypsa.Network.add
    monkeypatch.setattr(pypsa.Network, "add", lambda *a, **k: calls.append(a[1]) or add(*a, **k))
    result = solve_network(network, dict.fromkeys(buses, van_and_car()), "naive")
    assert calls.count("Generator") == 1
    assert result.objective == approx(sum(PRICES) + 20 * 4)
