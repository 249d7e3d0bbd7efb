"""The cases of the benchmark of scale: many fleets, many classes, long horizons and networks."""

import logging
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import ucev
from benchmarks.data import ZONE, Data

Solve = Callable[..., ucev.Result]

# Assumed millions of cars. France's are the paper's.
MILLIONS = {
    "france": 5.1,
    "benelux": 3,
    "germany": 9,
    "iberian-peninsula": 3,
    "italy": 4,
    "poland": 1,
    "scandinavia": 3,
}
CARS_A_MW = 100  # of a bus's mean load, in a network
ROLLING: dict[str, Any] = {"window": 168, "overlap": 72, "lp_gap": 2e-4}
FIRST_PLAN: dict[str, Any] = {"iteration_limit": 1}
NAIVE: dict[str, Any] = {"method": "naive"}
EXTENSIVE: dict[str, Any] = {"method": "extensive"}


class Case(NamedTuple):
    """`make(data, efficiency)` gives the solve, or None if the data lack it. Then come the runs."""

    name: str
    make: Callable[[Data, float], Solve | None]
    runs: dict[str, dict[str, Any]]
    efficiencies: tuple[float, ...] = (1.0, 0.9)


def zones(weeks: int, profiles: int, data: Data, efficiency: float) -> Solve:
    hours, diaries = 168 * weeks, data.diaries()
    system = data.system("2033-01-01" if weeks == 52 else "2033-02-12", hours=hours)
    fleets = {}
    for seed, (zone, millions) in enumerate(MILLIONS.items()):
        settings = ucev.FleetSettings(vehicles=1e6 * millions, efficiency=efficiency)
        fleets[zone] = ucev.synthesise(diaries, profiles, hours=hours, seed=seed, settings=settings)
    return partial(ucev.solve, system, fleets)


def classes(count: int, profiles: int, data: Data, _: float) -> Solve:
    """France's cars, 70% of them two-way, with the efficiency and cost drawn for each class."""
    rng, diaries, parts = np.random.default_rng(0), data.diaries(), []
    for seed in range(count):
        terms: dict[str, Any] = {"efficiency": rng.uniform(0.86, 0.96), "v2g_share": 0.7}
        terms |= {"discharge_cost": rng.uniform(0, 20), "vehicles": 1e6 * MILLIONS[ZONE] / count}
        size, settings = (profiles + seed) // count, ucev.FleetSettings(**terms)
        parts.append(ucev.synthesise(diaries, size, seed=seed, settings=settings))
    return partial(ucev.solve, data.system("2033-02-12"), {ZONE: ucev.Fleet.join(parts)})


def network(name: str, buses: int, data: Data, efficiency: float) -> Solve | None:
    """One of PyPSA's examples, with 200 profiles at each of the buses of greatest load."""
    if not (path := data.file(f"networks/{name}.nc")):
        return None
    import pypsa

    from ucev.pypsa import solve_network

    logging.getLogger("pypsa").setLevel(logging.ERROR)
    given, diaries, fleets = pypsa.Network(path), data.diaries(), {}
    loads = given.loads_t.p_set.mean().groupby(given.loads.bus).sum().nlargest(buses)
    lengths, first = given.snapshot_weightings.stores, given.snapshots[0]
    steps = {
        "hours": lengths.sum(),
        "step_hours": lengths.iloc[0],
        "first_weekday": first.weekday(),
    }
    for seed, (bus, load) in enumerate(loads.items()):
        settings = ucev.FleetSettings(vehicles=CARS_A_MW * load, efficiency=efficiency)
        fleets[bus] = ucev.synthesise(diaries, 200, seed=seed, settings=settings, **steps)
    return lambda **options: solve_network(given.copy(), fleets, component="load", **options)


def _gaps(*gaps: float) -> dict[str, dict[str, Any]]:
    return {f"gap {gap:g}" if gap else "exact": {"lp_gap": gap} for gap in gaps}


CASES = (
    Case("1 week, 7 fleets of 1,000", partial(zones, 1, 1000), {"naive": NAIVE} | _gaps(0)),
    *(
        Case(
            f"1 week, 1,000 in {n} classes",
            partial(classes, n, 1000),
            {"extensive": EXTENSIVE} | _gaps(0),
            (0.0,),
        )
        for n in (4, 16)
    ),
    *(
        Case(f"1 week, 100,000 in {name}", partial(classes, n, 100_000), _gaps(1e-4), (0.0,))
        for n, name in ((1, "1 class"), (4, "4 classes"), (16, "16 classes"))
    ),
    Case("4 weeks, 7 of 2", partial(zones, 4, 2), {"extensive": EXTENSIVE} | _gaps(0)),
    Case(
        "4 weeks, 7 of 300",
        partial(zones, 4, 300),
        {"naive": NAIVE, "first plan": FIRST_PLAN} | _gaps(1e-3, 1e-4, 0),
    ),
    Case("4 weeks, 7 of 30,000", partial(zones, 4, 30_000), {"naive": NAIVE} | _gaps(1e-3)),
    Case(
        "12 weeks, 7 of 300",
        partial(zones, 12, 300),
        {"naive": NAIVE} | _gaps(1e-3) | {"rolling": ROLLING},
    ),
    Case(
        "scigrid-de, 50 of 200",
        partial(network, "scigrid-de", 50),
        {"naive": NAIVE} | _gaps(1e-3),
        (1.0,),
    ),
    Case(
        "model-energy, 200",
        partial(network, "model-energy", 1),
        {"naive": NAIVE} | _gaps(2e-3),
        (1.0,),
    ),
    Case("52 weeks, 7 of 1,000", partial(zones, 52, 1000), {"rolling": ROLLING}),
    Case("52 weeks, 7 of 300", partial(zones, 52, 300), _gaps(1e-2)),
)
