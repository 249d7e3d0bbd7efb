"""Which fleet draws at which bus in which snapshots, and whether it fits there."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from ucev.arrays import FloatArray, IntArray
from ucev.datasets.calendar import WEEK_HOURS
from ucev.errors import InputError
from ucev.fleet.calendar import Calendar
from ucev.fleet.fleet import Fleet, calendar_of, fleet_of, store_of, two_way
from ucev.formats.tables.header import listing
from ucev.polymatroid.store import DISCHARGE_COST
from ucev.solver.coarse import steps_within
from ucev.solver.merged_steps import sums

if TYPE_CHECKING:
    import pypsa

FleetsByBus = Mapping[str, Fleet | Mapping[int, Fleet]]
_WEIGHT_ROUNDING = 1e-9  # weightings within this share count as equal
_TIME_ROUNDING = 1 / 60  # hours


class Placement(NamedTuple):
    name: str  # in the result: the bus, and then any investment period
    bus: str
    fleet: Fleet
    weighed: Fleet  # with its discharge cost as the objective counts it
    snapshots: IntArray  # (S,) places among the snapshots that are solved
    steps: IntArray  # (S,) the fleet's steps in each

    def power_limits(self) -> tuple[FloatArray, FloatArray]:
        """The least and the most MW in each snapshot, by the naive aggregate."""
        low, high, _, _ = self.fleet.envelope()
        return sums(low, self.steps) / self.steps, sums(high, self.steps) / self.steps


def check_network(network: Any) -> None:
    if not hasattr(network, "snapshot_weightings"):
        raise InputError(f"The network must be a pypsa.Network, not a {type(network).__name__}.")
    if network.has_scenarios:
        raise InputError(
            "The network has scenarios, and a fleet has one future. Solve a network for each."
        )


def chosen_snapshots(network: "pypsa.Network", snapshots: Sequence[Any] | None) -> pd.Index:
    if snapshots is None:
        return network.snapshots
    if not pd.api.types.is_list_like(snapshots):
        raise InputError(f"snapshots is {snapshots!r}. Give a list, as in network.snapshots[:24].")
    try:
        chosen = network.snapshot_weightings.loc[list(snapshots)].index
    except KeyError as error:
        raise InputError(f"snapshots has some that the network lacks: {error}") from None
    if chosen.empty:
        raise InputError("snapshots is empty. Give some, or leave it out to solve all.")
    if (back := np.diff(network.snapshots.get_indexer(chosen)) <= 0).any():
        at = int(back.argmax())
        raise InputError(
            f"snapshots has {chosen[at + 1]} after {chosen[at]}. Give each once, in the network's "
            "order."
        )
    return chosen


def horizons(snapshots: pd.Index) -> dict[Any, IntArray]:
    """The places of each investment period's snapshots. With no periods, the key is None."""
    if not isinstance(snapshots, pd.MultiIndex):
        return {None: np.arange(len(snapshots))}
    periods = snapshots.get_level_values(0)
    return {period: np.flatnonzero(periods == period) for period in periods.unique().tolist()}


def first_time(snapshots: pd.Index) -> pd.Timestamp | None:
    """When these snapshots begin, if they are times."""
    times = snapshots.get_level_values(-1)
    return times[0] if isinstance(times, pd.DatetimeIndex) else None


def place_fleets(
    network: "pypsa.Network", fleets: FleetsByBus, snapshots: pd.Index, by_period: bool
) -> list[Placement]:
    """`by_period` says whether the objective weighs each investment period."""
    if not isinstance(fleets, Mapping):
        raise InputError('Give a pypsa.Network, then its fleets by bus, as in {"north": fleet}.')
    weightings, places = network.snapshot_weightings.loc[snapshots], horizons(snapshots)
    hours, weights = weightings["stores"].to_numpy(), weightings["objective"].to_numpy()
    if by_period:
        if not network.has_periods:
            raise InputError(
                "model_kwargs has multi_investment_periods, but the network has no periods. "
                "Leave it out, or set network.periods."
            )
        periods = snapshots.get_level_values(0)
        weights = weights * network.investment_period_weightings["objective"][periods].to_numpy()
    placements, early_or_late = [], []
    for bus, given in fleets.items():
        if bus not in network.c.buses.static.index:
            buses = listing(list(network.c.buses.static.index))
            raise InputError(f'The network has no bus "{bus}". Its buses are {buses}.')
        for period, fleet in _by_period(network, bus, given, list(places)):
            who = f'The fleet at "{bus}"' + ("" if period is None else f" in {period}")
            if not isinstance(fleet, Fleet):
                raise InputError(f"{who} is a {type(fleet).__name__}. Give a ucev.Fleet.")
            at = places[period]
            steps = _steps_in_snapshots(hours[at], fleet, who)
            early_or_late += _calendar_faults(fleet, snapshots[at], who)
            weighed = _with_weighed_cost(fleet, weights[at] / hours[at], who)
            name = bus if period is None else f"{bus} {period}"
            placements.append(Placement(name, bus, fleet, weighed, at, steps))
    if early_or_late:
        others = f" So it is with {len(early_or_late) - 1} more." if early_or_late[1:] else ""
        warnings.warn(
            f"{early_or_late[0]}{others} Build each fleet for the snapshots' start, or say with "
            "Fleet.with_start that it is meant for it.",
            stacklevel=3,
        )
    dated = (place.snapshots for place in placements if calendar_of(place.fleet).hour is not None)
    for at in {at[0]: at for at in dated}.values():
        if jump := _first_jump(snapshots[at], hours[at]):
            warnings.warn(
                f"{jump} The cars' steps follow one another, so from there on their clock is not "
                "the snapshots'. Make each weighting the time until the next snapshot.",
                stacklevel=3,
            )
            break
    return placements


def _steps_in_snapshots(hours: FloatArray, fleet: Fleet, who: str) -> IntArray:
    try:
        return steps_within(hours, fleet, who, "snapshot")
    except InputError as error:
        raise InputError(
            f"{error} A snapshot's length is in snapshot_weightings.stores, and `snapshots` "
            "chooses some."
        ) from None


def _calendar_faults(fleet: Fleet, snapshots: pd.Index, who: str) -> list[str]:
    """Only the time of the week counts: sessions of one year often serve a model of another."""
    own, start = calendar_of(fleet), first_time(snapshots)
    if start is not None and start.tz and own.start is not None and own.start.tz:
        own = Calendar.at(own.start.tz_convert(start.tz))
    theirs = Calendar.at(start)
    if replace(own, start=None).agrees(theirs):
        return []
    return [f"{who} begins on {calendar_of(fleet)}, but the snapshots begin on {theirs}."]


def _first_jump(snapshots: pd.Index, hours: FloatArray) -> str:
    """Where a snapshot does not begin as the one before it ends, whole weeks apart."""
    times = snapshots.get_level_values(-1)
    if not isinstance(times, pd.DatetimeIndex):
        return ""
    apart = ((times[1:] - times[:-1]) / pd.Timedelta(hours=1)).to_numpy()
    weeks = (apart - hours[:-1]) / WEEK_HOURS
    if not (jumps := np.abs(weeks - np.rint(weeks)) * WEEK_HOURS > _TIME_ROUNDING).any():
        return ""
    at = jumps.argmax()
    return (
        f"The snapshot {times[at]} lasts {hours[at]:g} h in snapshot_weightings.stores, but the "
        f"next begins {apart[at]:g} h later."
    )


def _with_weighed_cost(fleet: Fleet, weights: FloatArray, who: str) -> Fleet:
    """The fleet with its discharge cost weighed as PyPSA weighs a link's marginal cost."""
    if (weights == 1).all() or not fleet.discharge_cost[two_way(fleet)].any():
        return fleet
    if not np.allclose(weights, weights[0], rtol=_WEIGHT_ROUNDING, atol=0):
        raise InputError(
            f"{who} has a discharge cost, which is the same in all its steps, but an hour counts "
            f"from {weights.min():g} to {weights.max():g} times in the objective. Make "
            "snapshot_weightings.objective one multiple of snapshot_weightings.stores, or leave "
            "the cost out."
        )
    store = store_of(fleet)
    losses = store.losses.copy()
    losses[:, DISCHARGE_COST] *= weights[0]
    return fleet_of(store._replace(losses=losses), fleet.count, fleet.names, calendar_of(fleet))


def _by_period(
    network: "pypsa.Network", bus: str, given: Any, solved: Sequence[Any]
) -> Iterator[tuple[Any, Any]]:
    """One fleet serves in every period. A period that a dict leaves out has none."""
    if not (network.has_periods and isinstance(given, Mapping)):
        return ((period, given) for period in solved)
    if unknown := [period for period in given if period not in network.periods]:
        raise InputError(
            f'The fleets at "{bus}" name the period {unknown[0]!r}. The network has '
            f"{listing([str(period) for period in network.periods])}."
        )
    return ((period, given[period]) for period in solved if period in given)
