"""`replace_pooled`: fleets of distinct cars in place of PyPSA-Eur's pooled batteries."""

import logging
from collections.abc import Sequence
from math import isfinite
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any
from zlib import crc32

import numpy as np

from ucev.arrays import FloatArray
from ucev.errors import InputError
from ucev.fleet.calendar import Calendar
from ucev.fleet.diaries import Diaries
from ucev.fleet.fleet import Fleet
from ucev.fleet.settings import FleetSettings
from ucev.pypsa.cars import cars_for
from ucev.pypsa.checkpoint import Checkpoint
from ucev.pypsa.placement import check_network, first_time, horizons
from ucev.pypsa.pools import Pool, find_pools, remove_pools
from ucev.solver.coarse import WHOLE

if TYPE_CHECKING:
    import pypsa

logger = logging.getLogger(__name__)

STEPS_AN_HOUR = (1, 2, 3, 4, 6, 12)  # a fleet's steps, from an hour down to five minutes


def replace_pooled(
    network: "pypsa.Network",
    diaries: Diaries,
    profiles: int = 200,
    seed: int = 0,
    *,
    settings: FleetSettings | None = None,
    utc_offset: float = 0.0,
) -> dict[str, Any]:
    """Remove PyPSA-Eur's pooled electric vehicles, and return fleets that stand for the same cars.

    Each fleet has its pool's number of cars, driving energy, efficiencies, steered share and share
    that feeds back. What was found and assumed is logged at the level INFO. If this fails, the
    network is left as it was.

    Parameters
    ----------
    network : pypsa.Network
        A network with links of the carrier "BEV charger". Each bus that they feed is removed, with
        its links, load and store.
    diaries : Diaries
        When cars drive and where they park, from `ucev.read_survey` or `ucev.demo_diaries`.
    profiles : int, default 200
        Distinct cars for each pool.
    seed : int, default 0
        Each bus draws its own cars from this and its name.
    settings : FleetSettings, optional
        Batteries, chargers and access to them. By default every car has the pool's battery and
        charger. The pool always decides the figures named above. A `discharge_cost` is added to
        the marginal cost of its V2G link.
    utc_offset : float, default 0
        Hours by which the drivers' clock is ahead of the snapshots.

    Returns
    -------
    dict of str to Fleet
        By each charger's grid bus, for `solve_network`. Steps are of an hour, or shorter if the
        snapshots need that. With investment periods, each bus has a dict of fleets by period.

    Raises
    ------
    InputError
        If the network has no pool, a pool is extendable, shares its bus with something else or has
        an attribute that a fleet lacks, or its cars cannot charge what it drives.

    Examples
    --------
    >>> import pandas as pd, pypsa, ucev
    >>> from ucev.pypsa import replace_pooled
    >>> network = pypsa.Network(snapshots=pd.date_range("2013-03-01", periods=48, freq="h"))
    >>> _ = network.add("Bus", ["town", "town EV battery"])
    >>> _ = network.add("Load", "town land transport EV", bus="town EV battery", p_set=0.3)
    >>> ends = {"bus0": "town", "bus1": "town EV battery"}
    >>> _ = network.add("Link", "charger", **ends, carrier="BEV charger", p_nom=11, efficiency=0.9)
    >>> replace_pooled(network, ucev.demo_diaries(), profiles=20)
    {'town': Fleet(20 profiles, 1,000 vehicles, 48 steps of 1 h)}
    >>> list(network.buses.index)
    ['town']
    """
    _check_arguments(network, diaries, seed, settings, utc_offset)
    parts = find_pools(network)
    found: dict[str, dict[Any, list[Fleet]]] = {}
    lines: list[str] = []
    assumed: dict[str, None] = {}
    for period, rows in horizons(network.snapshots).items():
        hours = network.snapshot_weightings["stores"].to_numpy()[rows]
        step_hours, start = _step_hours(hours), first_time(network.snapshots[rows])
        theirs = Calendar.weekly(0, 0) if start is None else Calendar.at(start)
        if start is None:
            assumed["that the snapshots, which are not times, begin on Monday at 00:00"] = None
        for part in parts:
            if (pool := part.read(rows, period)) is None:
                continue
            own_seed = int(
                np.random.SeedSequence([seed, crc32(part.bus.encode())]).generate_state(1)[0]
            )
            clock = theirs.later(utc_offset)
            fleet, stretch = cars_for(
                pool, hours, step_hours, clock, diaries, profiles, own_seed, settings
            )
            found.setdefault(pool.bus, {}).setdefault(period, []).append(fleet.with_start(start))
            lines.append(_describe(pool, period, stretch))
            assumed |= dict.fromkeys(pool.assumed)
    fleets = {
        bus: {period: _joined(own) for period, own in by_period.items()}
        for bus, by_period in found.items()
    }
    with Checkpoint(network) as checkpoint:
        remove_pools(network, parts)
        checkpoint.kept = True
    usual = [
        f"trips from {diaries.source}, scaled to each pool's energy week by week",
        f"that the drivers' clock is {utc_offset:g} h ahead of the snapshots",
        "that each car ends with the charge that it began with",
        "that cars which are not steered charge on arrival",
        "each car's own trips and reserve, in place of the pool's plug-in share and morning charge",
    ]
    logger.info(
        "Replaced %d pools of vehicles by fleets of %d profiles.\nFound:\n- %s\nAssumed:\n- %s",
        len(parts),
        profiles,
        "\n- ".join(lines or ["no cars"]),
        "\n- ".join([*assumed, *usual]),
    )
    return fleets if network.has_periods else {bus: own[None] for bus, own in fleets.items()}


def _check_arguments(network: Any, diaries: Any, seed: Any, settings: Any, utc_offset: Any) -> None:
    check_network(network)
    if not isinstance(diaries, Diaries):
        raise InputError(
            f"diaries is a {type(diaries).__name__}. Give what ucev.read_survey or "
            "ucev.demo_diaries returns."
        )
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"seed is {seed!r}. Give a whole number of 0 or more.")
    if not isinstance(settings, FleetSettings | None):
        raise InputError(f"settings is a {type(settings).__name__}. Give a ucev.FleetSettings.")
    if not (isinstance(utc_offset, Real) and isfinite(utc_offset)):
        raise InputError(f"utc_offset is {utc_offset!r}. Give hours, such as 1.")


def _step_hours(hours: FloatArray) -> float:
    """The longest step, of at most an hour, that divides every snapshot."""
    for steps in STEPS_AN_HOUR:
        whole = np.rint(hours * steps)
        odd = ~((whole >= 1) & (np.abs(hours * steps - whole) <= WHOLE * whole))
        if not odd.any():
            return 1 / steps
    raise InputError(
        f"Snapshot {odd.argmax() + 1} lasts {hours[odd.argmax()]:g} h in "
        f"snapshot_weightings.stores. Make each last a multiple of "
        f"{60 // STEPS_AN_HOUR[-1]} minutes."
    )


def _joined(fleets: Sequence[Fleet]) -> Fleet:
    return fleets[0] if len(fleets) == 1 else Fleet.join(fleets)


def _describe(pool: Pool, period: Any, stretch: float) -> str:
    place = pool.bus if period is None else f"{pool.bus} in {period}"
    cost = f" at {pool.discharge_cost:.3g} a MWh" if pool.discharge_cost else ""
    return (
        f"{place}: {pool.cars:,.0f} cars of {pool.battery_kwh:g} kWh and {pool.charger_kw:g} kW "
        f"drive {pool.drive_mwh.sum():,.7g} MWh ({stretch:.2f} times the diaries); "
        f"{pool.steered_share:.0%} are steered and {pool.v2g_share:.0%} feed back{cost}; "
        f"efficiency {pool.efficiency:g} in and {pool.discharge_efficiency:g} out"
    )
