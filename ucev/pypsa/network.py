"""Attach fleets to the buses of a PyPSA network, solve, and write the solution back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from ucev.errors import InputError
from ucev.linopy import solve_linopy
from ucev.linopy.arrays import has_solution
from ucev.pypsa.checkpoint import Checkpoint
from ucev.pypsa.components import KINDS
from ucev.pypsa.placement import (
    FleetsByBus,
    check_network,
    chosen_snapshots,
    first_time,
    place_fleets,
)
from ucev.pypsa.pools import warn_of_pools
from ucev.solver.options import Options, check_method, checked_options, takes_options
from ucev.solver.result import Result
from ucev.solver.rolling import check_windows

if TYPE_CHECKING:
    import pandas as pd
    import pypsa


@takes_options
def solve_network(
    network: "pypsa.Network",
    fleets: FleetsByBus,
    method: str = "flow",
    *,
    component: str = "generator",
    snapshots: Sequence[Any] | None = None,
    extra_functionality: Callable[["pypsa.Network", "pd.Index"], None] | None = None,
    model_kwargs: Mapping[str, Any] | None = None,
    solver_name: str | None = None,
    window: int | None = None,
    overlap: int | None = None,
    **options: Unpack[Options],
) -> Result:
    """Optimise a network with a fleet at each of some buses, as `network.optimize()` would.

    Each fleet becomes a component "<bus> EV fleet", whose `p` is the MW that it draws. Its `p_set`
    then holds it to that plan. A later call replaces these components in the snapshots that it
    solves. Without a verified solution the network is left as it was.

    Parameters
    ----------
    network : pypsa.Network
        It may have investment periods, but no scenarios and no quadratic costs.
    fleets : dict of str to Fleet
        By bus. A fleet lasts as long as the snapshots do in `snapshot_weightings.stores`, and each
        snapshot sees its mean power over a whole number of its steps. With investment periods, give
        one fleet for all of them, or a dict of fleets by period.
    component : {"generator", "load"}, default "generator"
        A load stays out of reserve rules and of statistics on capacity. A generator has sign -1.
    snapshots : sequence, optional
        Those to solve, in the network's order; by default, all.
    extra_functionality : callable, optional
        Called with the network and the snapshots once the model is built. The fleets' power is in
        the model's variable "Load-p" or "Generator-p".
    model_kwargs : dict, optional
        For `network.optimize.create_model`, such as ``{"multi_investment_periods": True}``.
    solver_name : str, optional
        Any solver that linopy drives; by default PyPSA's choice, which is "highs".
        `solver_options` are then that solver's.
    window : int, optional
        Roll through the snapshots in windows of this many. Every car, store and unit carries its
        state on, and the plan is verified as one. Its status is then "feasible". Extendable
        capacities come from one solve with pooled fleets, unless a window has no solution then.
    overlap : int, optional
        The snapshots at the end of a window that the next one solves again. By default none.
    {options}

    Returns
    -------
    Result
        Its `objective` is `network.objective`. `fleet_power` and `schedules` are at the fleets' own
        steps, by bus or by "<bus> <period>". `prices` has each bus's marginal price by snapshot.

    Raises
    ------
    InputError
        If a fleet does not fit its bus or the snapshots, the model is not linear, or the solver or
        one of its options is unknown.

    Warns
    -----
    UserWarning
        If a fleet stands beside pooled vehicles, or its weekday and hour are not those of the
        snapshots, from the start or after a gap between them.

    Examples
    --------
    >>> import pypsa, ucev
    >>> from ucev.pypsa import solve_network
    >>> network = pypsa.Network(snapshots=range(3))
    >>> _ = network.add("Bus", "town")
    >>> _ = network.add("Generator", "grid", bus="town", p_nom=5, marginal_cost=[10, 80, 20])
    >>> vans = ucev.Fleet(0, [[1, 1, 1]], [[0, 0, 2]], 2, count=1000)
    >>> result = solve_network(network, {"town": vans}, component="load")
    >>> round(result.objective), network.loads_t.p["town EV fleet"].round().tolist()
    (30, [1.0, 0.0, 1.0])
    """
    check_network(network)
    check_method(method)
    check_windows(window, overlap)
    if not isinstance(component, str) or component.lower() not in KINDS:
        raise InputError(f'component is {component!r}. Give "load" or "generator".')
    if not (extra_functionality is None or callable(extra_functionality)):
        raise InputError(
            f"extra_functionality is {extra_functionality!r}. Give a function of the network and "
            "the snapshots."
        )
    solver_name, options = _with_pypsas_defaults(solver_name, options)
    chosen: Any = chosen_snapshots(network, snapshots)
    model_kwargs = dict(model_kwargs or {})
    by_period = bool(model_kwargs.get("multi_investment_periods"))
    placements = place_fleets(network, fleets, chosen, by_period)
    warn_of_pools(network, list(fleets))
    with Checkpoint(network) as checkpoint:
        stand_ins = KINDS[component.lower()](network, placements, chosen)
        model = network.optimize.create_model(chosen, **model_kwargs)
        power = stand_ins.variables(model)
        if extra_functionality is not None:
            extra_functionality(network, model.parameters["snapshots"].to_index())
        result = solve_linopy(
            model,
            {place.name: (power[place.name], place.weighed) for place in placements},
            method,
            hours={place.name: place.steps * place.fleet.step_hours for place in placements},
            solver_name=solver_name,
            window=window,
            overlap=overlap,
            **options,
        )
        if not has_solution(result):
            return result
        network.optimize.assign_solution()
        stand_ins.hold_plan(model)
        network.optimize.assign_duals()
        network.optimize.post_processing()
        prices = network.c.buses.dynamic["marginal_price"]
        if not len(result.row_duals):  # PyPSA would keep those of an earlier solve
            prices.loc[chosen] = np.nan
        checkpoint.kept = True
    priced = prices.loc[chosen] if len(result.row_duals) else {}
    return replace(
        result,
        fleets={place.name: place.fleet for place in placements},
        prices={bus: priced[bus].to_numpy(copy=True) for bus in priced},
        start=None if network.has_periods else first_time(chosen),
    )


def _with_pypsas_defaults(solver_name: str | None, options: Options) -> tuple[str, Options]:
    import pypsa

    usual = pypsa.options.params.optimize
    if checked_options(options)["solver_options"] is None:
        options = options | {"solver_options": dict(usual.solver_options)}
    return usual.solver_name if solver_name is None else solver_name, options
