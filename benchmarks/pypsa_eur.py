"""A PyPSA-Eur network with pooled vehicles: PyPSA's own solve, and ours with fleets instead."""

import argparse
import logging
from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter, process_time
from typing import Any

import numpy as np
import pandas as pd
import pypsa

import ucev
from benchmarks.data import parser_of
from benchmarks.record import Row, machine, record
from ucev.fleet import battery
from ucev.fleet.diaries import Diaries
from ucev.fleet.fleet import MW_PER_KW, store_of
from ucev.linopy.arrays import has_solution
from ucev.pypsa import replace_pooled, solve_network
from ucev.report.markdown import Section
from ucev.solver.model import warm_up

NETWORK = "networks/base_s_20_elec_nl.nc"
# PyPSA-Eur's defaults: MW and MWh a car, the efficiency, the flexible share, the morning's charge.
CHARGER, BATTERY, EFFICIENCY, FLEXIBLE, MORNING = 0.011, 0.05, 0.9, 0.5, 0.8
PLUGGED_MOST, PLUGGED_MEAN = 0.95, 0.8
# Assumed, since the network has no transport data.
CARS_A_MW, MWH_A_CAR_AND_YEAR = 100, 3.0
MODEL: dict[str, Any] = {"include_objective_constant": True}
SOLVERS = {"default": {}, "ipm": {"solver": "ipm"}}


def add_pools(network: Any, cars: pd.Series, low_voltage: bool = True) -> None:
    """Pool `cars` at each of some nodes as PyPSA-Eur does, with a made-up traffic count."""
    nodes, times = cars.index, pd.DatetimeIndex(network.snapshots.get_level_values(-1))
    hour = times.hour.to_numpy()
    traffic = (
        0.05 + np.exp(-(((hour - 8) / 2.5) ** 2)) + 1.2 * np.exp(-(((hour - 16.5) / 3.5) ** 2))
    )
    traffic *= np.where(times.day_of_week < 5, 1.0, 0.75)
    busy = (traffic - traffic.min()) / (traffic.mean() - traffic.min())
    plugged = PLUGGED_MOST - (PLUGGED_MOST - PLUGGED_MEAN) * busy
    driving = np.outer(traffic / traffic.mean(), cars * MWH_A_CAR_AND_YEAR / 8760)
    grid, pool = nodes + " low voltage" * low_voltage, nodes + " EV battery"

    def add(kind: str, suffix: str, **terms: Any) -> None:
        carrier = suffix.removesuffix("-reversed")
        if carrier not in network.carriers.index:
            network.add("Carrier", carrier)
        plain = {name: np.asarray(x) if np.ndim(x) else x for name, x in terms.items()}
        network.add(kind, nodes + f" {suffix}", carrier=carrier, **plain)

    def each(series: Any) -> Any:
        return np.outer(series, np.ones(len(nodes)))

    if low_voltage:
        add("Bus", "low voltage", location=nodes)
        feeder = {"efficiency": 0.97, "p_nom_extendable": True}
        add("Link", "electricity distribution grid", bus0=nodes, bus1=grid, **feeder)
        add("Link", "electricity distribution grid-reversed", bus0=grid, bus1=nodes, **feeder)
    link = {"efficiency": EFFICIENCY, "p_max_pu": each(plugged)}
    add("Bus", "EV battery", location=nodes)
    add("Load", "land transport EV", bus=pool, p_set=driving)
    add("Link", "BEV charger", bus0=grid, bus1=pool, p_nom=cars * CHARGER, **link)
    add("Link", "V2G", bus0=pool, bus1=grid, p_nom=cars * CHARGER * FLEXIBLE, **link)
    store = {"e_cyclic": True, "e_min_pu": each(MORNING * (hour == 7))}
    add("Store", "EV battery", bus=pool, e_nom=cars * BATTERY * FLEXIBLE, **store)


def driven_mwh(fleet: ucev.Fleet) -> float:
    return float(MW_PER_KW * fleet.count @ battery.drive(store_of(fleet)).sum(axis=1))


def check_reopens(network: pypsa.Network, result: ucev.Result) -> None:
    """Raise unless the saved network opens with the result's cost and fleets, and no pool."""
    with TemporaryDirectory() as folder:
        network.export_to_netcdf(Path(folder, "solved.nc"))
        again: Any = pypsa.Network(Path(folder, "solved.nc"))
    np.testing.assert_allclose(again.objective, result.objective, rtol=1e-12)
    for bus, power in result.fleet_power.items():
        np.testing.assert_allclose(again.loads_t.p[f"{bus} EV fleet"], power, atol=1e-6)
    if again.links.carrier.isin(["BEV charger", "V2G"]).any():
        raise AssertionError("The saved network still has a pool.")


def _pooled(path: Path, hours: int | None) -> pypsa.Network:
    network = pypsa.Network(path)
    if hours is not None:
        network.set_snapshots(list(network.snapshots[:hours]))
    mean_load = network.get_switchable_as_dense("Load", "p_set").mean()
    by_bus = mean_load.groupby(network.loads.bus).sum()
    add_pools(network, CARS_A_MW * by_bus[network.buses.carrier[by_bus.index] == "AC"])
    return network


def _rows(path: Path, diaries: Diaries, options: argparse.Namespace) -> Iterator[Row]:
    highs = SOLVERS[options.highs] | {"time_limit": options.time_limit}
    warm_up()

    def row(route: str, status: str, cost: float | None) -> Row:
        times = {"seconds": perf_counter() - began[0], "cpu_seconds": process_time() - began[1]}
        return {"route": route, "status": status, "cost": cost, **times}

    network = _pooled(path, options.hours)
    began = perf_counter(), process_time()
    _, status = network.optimize(
        solver_options=highs, io_api="direct", log_to_console=False, **MODEL
    )
    cost = network.objective if status == "optimal" else np.nan
    yield row("PyPSA, pools", status, cost) | {"hours": len(network.snapshots)}

    network = _pooled(path, options.hours)
    pools = network.loads_t.p_set.filter(like="land transport EV")
    wanted = network.snapshot_weightings.stores @ pools
    began = perf_counter(), process_time()
    fleets = replace_pooled(network, diaries, profiles=options.profiles, seed=0)
    result = solve_network(
        network,
        fleets,
        component="load",
        model_kwargs=MODEL,
        solver_options=highs,
        lp_gap=1e-3,
        progress=lambda step: print(step, flush=True),
    )
    ours = row("ucev, fleets", str(result.status), result.objective)
    if solved := has_solution(result):
        check_reopens(network, result)
    yield ours | {
        "reopens": solved,
        "bound": result.bound,
        "naive_bound": result.naive_bound,
        "fleets": len(fleets),
        "vehicles": sum(fleet.count.sum() for fleet in fleets.values()),
        "miss": np.abs([driven_mwh(fleet) for fleet in fleets.values()] / wanted - 1).max(),
    }


def _section(runs: pd.DataFrame, options: argparse.Namespace, source: str) -> Section:
    table = runs[["route", "status"]].copy()
    for column in runs.filter(["cost", "bound", "naive_bound", "seconds"]).columns:
        table[column.replace("_", " ")] = runs[column].map("{:,.0f}".format).replace("nan", "-")
    text = (
        f"`{Path(NETWORK).stem}` over {runs.hours[0]:.0f} hours, with HiGHS ({options.highs}) and "
        f"PyPSA {pypsa.__version__} on {machine()}."
    )
    for ours in runs.iloc[1:].to_dict("records"):
        text += (
            f" Its {ours['vehicles']:,.0f} cars are in {ours['fleets']:.0f} pools, or in fleets of "
            f"{options.profiles} profiles from {source}. Each fleet drives its pool's energy "
            f"within {ours['miss']:.1e} of it. Our route stops at `lp_gap=1e-3`, and takes "
            f"{ours['seconds'] / runs.seconds[0]:.1f} times as long, from the pooled network to "
            "the solved one."
        )
        if ours["reopens"]:
            text += " That network was saved, and reopened with the same cost and fleet power."
    return Section("Pools and fleets in PyPSA-Eur", text, table)


def main(argv: Sequence[str] | None = None) -> None:
    parser = parser_of(__doc__)
    parser.add_argument("--profiles", type=int, default=200)
    parser.add_argument("--hours", type=int, help="solve only so many of the 168 snapshots")
    parser.add_argument("--highs", choices=SOLVERS, default="default", help="for both routes")
    parser.add_argument("--time-limit", type=float, default=3600, help="seconds for each route")
    options = parser.parse_args(argv)
    for library in ("pypsa", "linopy", "ucev"):
        logging.getLogger(library).setLevel(logging.ERROR)
    if not (path := options.data.file(NETWORK)):
        print(f"PyPSA-Eur is left out, since the data lack {NETWORK}.")
        return
    diaries = options.data.diaries()
    rows = _rows(path, diaries, options)
    record(rows, lambda runs: [_section(runs, options, diaries.source)], options.out, "pypsa_eur")


if __name__ == "__main__":
    main()
