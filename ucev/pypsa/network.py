"""Attach fleets to the buses of a PyPSA network, solve, and write the solution back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from ucev.errors import InputError
from ucev.fleet.fleet import Fleet
from ucev.formats.tables.header import listing
from ucev.solver.highs import load_model
from ucev.solver.model import solve_model
from ucev.solver.options import Options, takes_options
from ucev.solver.result import Result, Status

if TYPE_CHECKING:
    import highspy
    import linopy
    import pandas as pd
    import pypsa

CARRIER = "EV fleet"
_CONDITIONS = {
    Status.OPTIMAL: "optimal",
    Status.RELAXATION: "optimal",
    Status.TIME_LIMIT: "time_limit",
    Status.ITERATION_LIMIT: "iteration_limit",
}


@takes_options
def solve_network(
    network: "pypsa.Network",
    fleets: Mapping[str, Fleet],
    method: str = "flow",
    *,
    snapshots: Sequence[Any] | None = None,
    extra_functionality: Callable[["pypsa.Network", "pd.Index"], None] | None = None,
    model_kwargs: Mapping[str, Any] | None = None,
    **options: Unpack[Options],
) -> Result:
    """Optimise `network` with a fleet at each of some buses, as `network.optimize()` would.

    Each fleet becomes a generator "<bus> EV fleet" of sign -1, whose `p` is the power that it
    draws; its `p_set` then holds it to that plan. A later call replaces these generators. Without
    a verified solution none is left. `model_kwargs` go to `network.optimize.create_model`.
    """
    steps: Any = _checked_snapshots(network, fleets, snapshots)
    _detach(network)
    solved = False
    try:
        for bus, fleet in fleets.items():
            _attach(network, bus, fleet, steps)
        model = network.optimize.create_model(steps, **(model_kwargs or {}))
        if extra_functionality is not None:
            extra_functionality(network, steps)
        highs, column_labels, row_labels = _to_highs(model)
        attached = {}
        for bus, fleet in fleets.items():
            labels = model.variables["Generator-p"].labels.sel(name=_name(bus)).to_numpy()
            attached[bus] = np.searchsorted(column_labels, labels), fleet
        result = solve_model(highs, attached, method, **options)
        if not len(result.column_values) or result.status == Status.UNVERIFIED:
            return result
        _write_back(network, result, column_labels, row_labels)
        solved = True
    finally:
        if not solved:
            _detach(network)
    for bus, power in result.fleet_power.items():
        network.generators_t.p_set.loc[steps, _name(bus)] = power
    if not len(result.row_duals):
        return result
    prices = network.buses_t.marginal_price.loc[steps]
    return replace(result, prices={bus: prices[bus].to_numpy(copy=True) for bus in prices})


def _name(bus: str) -> str:
    return f"{bus} {CARRIER}"


def _checked_snapshots(
    network: "pypsa.Network", fleets: Mapping[str, Fleet], snapshots: Sequence[Any] | None
) -> "pd.Index":
    if not hasattr(network, "snapshot_weightings") or not isinstance(fleets, Mapping):
        raise InputError('Give a pypsa.Network, then its fleets by bus, as in {"north": fleet}.')
    if network.has_scenarios or network.has_periods:
        raise InputError(
            "The network has scenarios or investment periods, and a fleet has one horizon. "
            "Solve a network for each."
        )
    weightings = network.snapshot_weightings
    try:
        if snapshots is not None:
            weightings = weightings.loc[list(snapshots)]
    except KeyError as error:
        raise InputError(f"snapshots has some that the network lacks: {error}") from None
    hours = weightings["stores"].to_numpy()
    for bus, fleet in fleets.items():
        if bus not in network.buses.index:
            buses = listing(list(network.buses.index))
            raise InputError(f'The network has no bus "{bus}". Its buses are {buses}.')
        if not isinstance(fleet, Fleet):
            raise InputError(
                f'The fleet at "{bus}" is a {type(fleet).__name__}. Give a ucev.Fleet.'
            )
        if fleet.steps != len(hours):
            raise InputError(
                f'The fleet at "{bus}" has {fleet.steps} steps, but there are {len(hours)} '
                "snapshots. Give both the same horizon, or choose some with snapshots=."
            )
        if (other := np.flatnonzero(~np.isclose(hours, fleet.step_hours, rtol=1e-9))).size:
            raise InputError(
                f'The fleet at "{bus}" has steps of {fleet.step_hours:g} h, but snapshot '
                f"{weightings.index[other[0]]} lasts {hours[other[0]]:g} h in "
                "snapshot_weightings.stores. Make every snapshot as long as the fleet's step."
            )
        if network.generators.carrier.get(_name(bus), CARRIER) != CARRIER:
            raise InputError(f'The network has its own generator "{_name(bus)}". Rename it.')
    return weightings.index


def _detach(network: "pypsa.Network") -> None:
    generators = network.generators
    ours = (generators.carrier == CARRIER) & (generators.index == generators.bus.map(_name))
    if ours.any():
        network.remove("Generator", generators.index[ours])


def _attach(network: "pypsa.Network", bus: str, fleet: Fleet, steps: "pd.Index") -> None:
    if CARRIER not in network.carriers.index:
        network.add("Carrier", CARRIER, color="#c2185b")
    low, high, _, _ = fleet.envelope()
    rating = float(np.abs([low, high]).max()) or 1.0
    network.add("Generator", _name(bus), bus=bus, carrier=CARRIER, sign=-1.0, p_nom=rating)
    for bounds, power in (
        (network.generators_t.p_min_pu, low),
        (network.generators_t.p_max_pu, high),
    ):
        bounds[_name(bus)] = 0.0
        bounds.loc[steps, _name(bus)] = power / rating


def _to_highs(model: "linopy.Model") -> tuple["highspy.Highs", Any, Any]:
    """The model, and linopy's labels of its columns and rows."""
    model.constraints.sanitize_zeros()
    model.constraints.sanitize_infinities()
    matrices = model.matrices
    special = model.variables.sos or (matrices.vtypes == "S").any()
    if model.is_quadratic or special or model.sense != "min":
        raise InputError(
            "The network's model is not a linear minimisation: it has quadratic costs, special "
            "ordered sets or semi-continuous variables. Use linear or convex piecewise costs."
        )
    highs = load_model(
        matrices.c,
        matrices.lb,
        matrices.ub,
        matrices.A,
        np.where(matrices.sense == "<", -np.inf, matrices.b),
        np.where(matrices.sense == ">", np.inf, matrices.b),
        integer=matrices.vtypes != "C",
    )
    return highs, matrices.vlabels, matrices.clabels


def _write_back(network: "pypsa.Network", result: Result, columns: Any, rows: Any) -> None:
    """Hand the solution to linopy as its solvers do, and let PyPSA spread it over the network."""
    from linopy import constants

    def by_label(values: Any, labels: Any, container: Any) -> Any:
        spread = np.full(max(item.range[1] for _, item in container.items()), np.nan)
        spread[labels] = values
        return spread

    model = network.model
    primal = by_label(result.column_values, columns, model.variables)
    dual = by_label(result.row_duals, rows, model.constraints) if len(result.row_duals) else ()
    condition = constants.TerminationCondition(_CONDITIONS.get(result.status, "suboptimal"))
    status = constants.Status(constants.SolverStatus.ok, condition)
    solution = constants.Solution(primal, np.asarray(dual), result.objective)
    model.assign_result(constants.Result(status, solution))
    network.optimize.assign_solution()
    network.optimize.assign_duals()
    network.optimize.post_processing()
