"""A PyPSA network with fleets on two buses: through ucev, and as a store and link a vehicle."""

import logging
from collections.abc import Mapping, Sequence
from time import perf_counter
from typing import Any

import numpy as np
import pandas as pd
import pypsa

import ucev
from benchmarks.data import parser_of
from benchmarks.record import figure, machine, record
from ucev.pypsa import solve_network
from ucev.report.markdown import Section
from ucev.solver.model import warm_up

BUSES = ("north", "south")
_MODEL: dict[str, Any] = {"include_objective_constant": False}
_MW_A_VEHICLE = 5e-3  # the mean of other demand; with 1.5e-3, the naive aggregate needs no cut


def two_bus_network(vehicles: int, hours: int) -> pypsa.Network:
    """A made-up grid in proportion to its fleet: wind in the north, sun in the south, one line."""
    rng, hour, size = np.random.default_rng(0), np.arange(hours), vehicles * _MW_A_VEHICLE / 2
    network = pypsa.Network(snapshots=pd.date_range("2030-01-14", periods=hours, freq="h"))
    network.add("Carrier", "AC")
    network.add("Bus", list(BUSES))
    network.add("Line", "line", bus0="north", bus1="south", x=0.1, r=0.01, s_nom=0.3 * size)
    weather = {
        "north": np.convolve(rng.random(hours + 11) ** 3, np.ones(12) / 7, "valid").clip(0, 1),
        "south": np.sin((hour - 6) * np.pi / 12).clip(0) * rng.uniform(0.6, 1, hours),
    }
    for bus in BUSES:
        shape = 1 + 0.3 * np.sin((hour - 10) * np.pi / 12) + rng.normal(0, 0.03, hours)
        network.add("Load", bus, bus=bus, p_set=size * shape)
        network.add("Generator", f"{bus} free", bus=bus, p_nom=2.5 * size, p_max_pu=weather[bus])
        for rank, cost in enumerate(np.sort(rng.uniform(20, 200, 8))):
            network.add("Generator", f"{bus} {rank}", bus=bus, p_nom=size / 6, marginal_cost=cost)
        network.add("Generator", f"{bus} peak", bus=bus, p_nom=20 * size, marginal_cost=1000)
    return network


def add_vehicles(network: pypsa.Network, fleets: Mapping[str, ucev.Fleet]) -> None:
    """Give each profile a bus, a link as its charger, and a store of the energy that it drew."""
    for bus, fleet in fleets.items():
        names = [f"{bus} car {n}" for n in range(len(fleet))]
        low, high, floor, top = (
            pd.DataFrame(1e-3 * fleet.count * bound.T, network.snapshots, names)
            for bound in (fleet.power_min, fleet.power_max, fleet.energy_min, fleet.energy_max)
        )
        network.add("Bus", names)
        network.add("Link", names, bus0=bus, bus1=names, p_nom=1, p_min_pu=low, p_max_pu=high)
        network.add("Store", names, bus=names, e_nom=1, e_min_pu=floor, e_max_pu=top)


def _run(route: str, fleets: Mapping[str, ucev.Fleet], time_limit: float) -> dict[str, Any]:
    """Time one route from the bare network to the solved one."""
    network = two_bus_network(sum(map(len, fleets.values())), fleets[BUSES[0]].steps)
    tool, method = route.split()
    began = perf_counter()
    if tool == "ucev":
        found = solve_network(network, fleets, method, model_kwargs=_MODEL, time_limit=time_limit)
        status = str(found.status)
    else:
        add_vehicles(network, fleets)
        _, status = network.optimize(
            solver_options={"solver": method, "time_limit": time_limit},
            io_api="direct",
            log_to_console=False,
            **_MODEL,
        )
    seconds = perf_counter() - began
    cost = network.objective if status in ("optimal", "relaxation") else np.nan
    return {"route": route, "status": status, "cost": cost, "seconds": seconds}


def main(argv: Sequence[str] | None = None) -> None:
    parser = parser_of(__doc__)
    parser.add_argument("--vehicles", type=int, default=1000)
    parser.add_argument("--hours", type=int, default=168)
    parser.add_argument("--time-limit", type=float, default=80, help="seconds for each solver run")
    options = parser.parse_args(argv)
    for library in ("pypsa", "linopy"):
        logging.getLogger(library).setLevel(logging.ERROR)
    diaries = options.data.diaries()
    fleet = ucev.synthesise(diaries, options.vehicles, hours=options.hours).with_count(1)
    fleets = {bus: fleet[first::2] for first, bus in enumerate(BUSES)}
    warm_up()
    _run("ucev flow", {bus: fleets[bus][:1] for bus in BUSES}, options.time_limit)  # for imports
    routes = ("ucev flow", "ucev naive", "PyPSA simplex", "PyPSA ipm")
    text = (
        f"{options.vehicles:,} vehicles on two buses over {options.hours} hours, from "
        f"{diaries.source}, in a made-up network. PyPSA's routes give each vehicle a store and a "
        "link, and use HiGHS. Times include building the model and writing the solution back. "
        f"PyPSA {pypsa.__version__} on {machine()}."
    )

    def sections(runs: pd.DataFrame) -> list[Section]:
        table = runs[["route", "status"]].assign(
            cost=runs.cost.map("{:,.4f}".format).replace("nan", "-"),
            seconds=runs.seconds.map(figure),
        )
        return [Section("Fleets in PyPSA", text, table)]

    case = {"vehicles": options.vehicles, "hours": options.hours, "diaries": diaries.source}
    rows = (_run(route, fleets, options.time_limit) | case for route in routes)
    runs = record(rows, sections, options.out, "pypsa_fleet")
    costs = runs.cost[runs.status == "optimal"]
    if not np.allclose(costs, costs.max(), rtol=1e-6, atol=0):
        raise SystemExit("The routes' optimal costs differ.")


if __name__ == "__main__":
    main()
