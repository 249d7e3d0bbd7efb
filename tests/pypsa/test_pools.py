"""PyPSA-Eur's pools become fleets of the same cars."""

import logging

import numpy as np
import pandas as pd
import pytest
from pytest import approx

pypsa = pytest.importorskip("pypsa")

import ucev  # noqa: E402
from benchmarks.pypsa_eur import add_pools, check_reopens, driven_mwh  # noqa: E402
from benchmarks.pypsa_fleet import two_bus_network  # noqa: E402
from ucev.pypsa import replace_pooled, solve_network  # noqa: E402

CARS = pd.Series({"north": 4.0, "south": 6.0})
DIARIES = ucev.demo_diaries()


def pooled(hours=48, low_voltage=True):
    network = two_bus_network(10, hours)
    add_pools(network, CARS, low_voltage)
    return network


def driving(network, node):
    return network.snapshot_weightings.stores @ network.loads_t.p_set[f"{node} land transport EV"]


def shares(fleet):
    """Of the cars: those that are steered, and those that feed back."""
    steered, feeding = (fleet.power_min < fleet.power_max).any(1), (fleet.power_min < 0).any(1)
    return fleet.count @ np.transpose([steered, feeding]) / fleet.count.sum()


def test_three_lines_replace_the_pools_and_solve(caplog):
    network = pooled()
    wanted = {f"{node} low voltage": driving(network, node) for node in CARS.index}
    with caplog.at_level(logging.INFO, "ucev"):
        fleets = ucev.pypsa.replace_pooled(network, DIARIES, profiles=7, seed=0)
    assert "north low voltage: 4 cars" in caplog.text and "bev_energy = 0.05" in caplog.text
    assert not any("EV" in name or "V2G" in name for c in network.components for name in c.names
                   if c.name != "Carrier")  # fmt: skip
    result = solve_network(network, fleets, component="load", lp_gap=1e-3)
    assert result.status == "optimal" and result.naive_bound <= result.objective * (1 + 1e-9)
    check_reopens(network, result)
    for (bus, fleet), cars in zip(fleets.items(), CARS, strict=True):
        assert (len(fleet), fleet.count.sum(), fleet.start) == (
            7,
            approx(cars),
            network.snapshots[0],
        )
        assert shares(fleet) == approx([0.5, 0.5])
        assert {*fleet.efficiency, *fleet.discharge_efficiency} == {0.9}
        energy = result.energy[bus]
        assert 0.9 * energy.drawn_mwh - energy.fed_back_mwh / 0.9 == approx(wanted[bus], rel=1e-4)


def test_older_names_and_the_workflows_own_settings():
    network = pooled(low_voltage=False)
    network.buses.loc[network.buses.carrier == "EV battery", "carrier"] = "Li ion"
    network.remove("Store", network.stores.index)
    old = {"bus": "north EV battery", "carrier": "battery storage", "e_nom": 2 * 0.08 * 0.3}
    network.add("Store", "north battery storage", **old)
    network.links.loc[["north V2G", "south V2G"], "p_nom"] *= 2
    network.add("Generator", "north EV battery load", bus="north EV battery", carrier="load")
    network.meta = {"sector": {"bev_charge_rate": 0.022, "bev_energy": 0.08}}
    fleets = replace_pooled(network, DIARIES, 9)
    assert [fleet.count.sum() for fleet in fleets.values()] == approx([2, 3])
    assert shares(fleets["north"]) == approx([0.3, 0.3]) and shares(fleets["south"]) == approx(
        [0, 0]
    )
    assert fleets["north"].power_max.max() == 22
    assert network.stores.empty and network.links.empty and len(network.buses) == 2


def test_merged_snapshots_and_the_seasons():
    network = pooled(336)
    network.loads_t.p_set.loc[network.snapshots[168:], "north land transport EV"] *= 1.5
    starts = np.append(0, np.tile([1, 7, 4], 28).cumsum())
    network.set_snapshots(network.snapshots[starts[:-1]])
    network.snapshot_weightings.loc[:, :] = np.diff(starts)[:, None] * np.ones(3)
    wanted = driving(network, "north")
    fleet = replace_pooled(network, DIARIES, 20, utc_offset=1)["north low voltage"]
    assert (fleet.steps, fleet.step_hours, driven_mwh(fleet)) == (336, 1, approx(wanted, rel=1e-6))
    assert driven_mwh(fleet.window(168, 168)) == approx(0.6 * wanted, rel=0.01)
    assert fleet.envelope()[2][-1] >= wanted / 0.9 * (1 - 1e-6)


def test_each_period_has_the_cars_of_its_own_chargers():
    network = pooled()
    network.periods = [2030, 2040]
    ends = {"bus0": "north low voltage", "bus1": "north EV battery", "carrier": "BEV charger"}
    network.add(
        "Link", "north BEV charger-2040", **ends, p_nom=0.044, build_year=2040, efficiency=0.9
    )
    north = replace_pooled(network, DIARIES, 6)["north low voltage"]
    assert {period: fleet.count.sum() for period, fleet in north.items()} == approx(
        {2030: 4, 2040: 8}
    )


def spoil_load(network):
    network.loads_t.p_set["south land transport EV"] *= 1000


def setting(table, name, attribute, value):
    def spoil(network):
        getattr(network, table).loc[name, attribute] = value

    return spoil


def test_a_failure_changes_nothing():
    whole = pooled(24)
    for spoil, said in [
        (spoil_load, "south low voltage.*can charge only"),
        (setting("links", "south V2G", "p_nom_extendable", True), "south V2G.*extendable"),
        (setting("links", "south BEV charger", "p_min_pu", -1.0), "charger.*p_min_pu of -1"),
        (setting("links", "south V2G", "bus2", "north"), "south V2G.*third bus"),
        (setting("links", "south V2G", "efficiency", 0.0), "south EV.*0.9 in and 0 out"),
        (setting("links", "south V2G", "marginal_cost", -2.0), "south V2G.*marginal_cost of -2"),
        (setting("stores", "south EV battery", "standing_loss", 0.01), "standing_loss of 0.01"),
        (setting("stores", "south EV battery", "e_nom", np.inf), "south EV.*not finite"),
        (lambda n: n.add("Generator", "roof", bus="south EV battery"), 'Generator "roof"'),
        (lambda n: n.remove("Link", n.links.index), "no pooled vehicles"),
    ]:
        network = whole.copy()
        spoil(network)
        before = network.copy()
        with pytest.raises(ucev.InputError, match=said):
            replace_pooled(network, DIARIES, 4)
        assert network.equals(before)


def test_parts_that_are_switched_off_under_pypsas_new_component_api():
    network = pooled(24)
    network.links_t.p_max_pu["north V2G"] = 0.0
    network.stores.loc["south EV battery", "e_max_pu"] = 0.0
    network.stores.loc["north EV battery", "e_max_pu"] = 0.5
    with pypsa.option_context("api.new_components_api", True):
        fleets = replace_pooled(network, DIARIES, 4)
        assert solve_network(network, fleets, component="load").status == "optimal"
    assert np.ravel([shares(fleet) for fleet in fleets.values()]) == approx([0.25, 0, 0, 0])


def test_a_fleet_beside_a_pool_or_on_another_clock_is_a_warning():
    fleet = ucev.synthesise(DIARIES, 2, hours=24, first_weekday=4, first_hour=6).with_count(1)
    network = pooled()
    with pytest.warns(UserWarning) as caught:
        solve_network(network, {"north": fleet}, "naive", snapshots=network.snapshots[::2])
    said = " ".join(str(warning.message) for warning in caught)
    assert "counted twice" in said and "Friday 06:00" in said and "Monday 2030-01-14 00:00" in said
    assert "lasts 1 h in snapshot_weightings.stores, but the next begins 2 h later" in said


def test_every_bus_of_a_real_network_keeps_its_driving(real_data):
    network = pypsa.Network(real_data / "networks" / "base_s_20_elec_nl.nc")
    nodes = network.buses.index[network.buses.carrier == "AC"]
    add_pools(network, pd.Series(np.linspace(1e4, 2e6, 20), nodes))
    wanted = [driving(network, node) for node in nodes]
    fleets = replace_pooled(network, DIARIES, profiles=200, seed=0)
    assert [driven_mwh(fleet) for fleet in fleets.values()] == approx(wanted, rel=1e-5)
    assert {fleet.first_weekday for fleet in fleets.values()} == {4}
