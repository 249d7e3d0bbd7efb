"""Find the pooled vehicles of a PyPSA-Eur network, and read what they stand for.

The links and the load have kept their carriers in all releases, while the bus and the store have
not. So the search starts at the chargers, and takes what hangs on the bus that they feed.
"""

import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from ucev.arrays import FloatArray, IntArray
from ucev.errors import InputError
from ucev.formats.tables.header import listing

if TYPE_CHECKING:
    import pypsa

CHARGER = "BEV charger"
LOW_VOLTAGE = " low voltage"
SLACK_CARRIERS = ("load", "curtailment")  # generators that PyPSA-Eur may put at every bus
DEFAULTS = {"bev_charge_rate": 0.011, "bev_energy": 0.05}  # PyPSA-Eur's, in MW and MWh a car
KW_PER_MW = 1e3
SHARE_ROUNDING = 1e-9  # an excess below this is worth no note
# What a fleet cannot take over from a pool, with the value at which it has no effect.
NEUTRAL = {
    "Link": {"p_min_pu": 0, "committable": False, "ramp_limit_up": 1, "ramp_limit_down": 1},
    "Store": {"standing_loss": 0},
    "Load": {"sign": -1},
}
PORT = r"^bus\d*$"  # the columns in which a component names its buses


class Pool(NamedTuple):
    """One battery that stands for all the cars behind a grid bus, over one horizon."""

    bus: str
    cars: float
    charger_kw: float
    battery_kwh: float
    drive_mwh: FloatArray  # (S,) taken from the batteries in each snapshot
    efficiency: float
    discharge_efficiency: float
    discharge_cost: float  # for each MWh that reaches the grid
    steered_share: float
    v2g_share: float  # of all cars, and at most the steered share
    assumed: list[str]


class PoolParts:
    """The components on one EV bus."""

    def __init__(self, network: "pypsa.Network", bus: str) -> None:
        self._network, self.bus = network, bus
        self.members = {
            kind.name: kind.static.index[kind.static[ports].eq(bus).any(axis=1)]
            for kind in network.components.values()
            if len(kind.static) and (ports := kind.static.filter(regex=PORT).columns).size
        }
        links = network.c.links.static.loc[self.members["Link"]]
        self._chargers = links.index[(links.carrier == CHARGER) & (links.bus1 == bus)]
        self.grid_bus = links.bus0[self._chargers[0]]
        self._feeders = links.index[(links.bus0 == bus) & (links.bus1 == self.grid_bus)]
        self._loads, self._stores = (self.members.get(k, pd.Index([])) for k in ("Load", "Store"))
        generators = network.c.generators.static
        self._slack = generators.index[
            (generators.bus == bus) & generators.carrier.isin(SLACK_CARRIERS)
        ]
        self._check(links)
        self._check_attributes(links)

    def _check(self, links: pd.DataFrame) -> None:
        own = self._chargers[links.bus0[self._chargers] == self.grid_bus].union(self._feeders)
        known = {"Link": own, "Load": self._loads, "Store": self._stores, "Generator": self._slack}
        for kind, names in self.members.items():
            if (others := names.difference(known.get(kind, []))).size:
                raise InputError(
                    f'The {kind} "{others[0]}" is on the EV bus "{self.bus}", but is no part of a '
                    f'pool behind "{self.grid_bus}". Move or remove it first.'
                )
        stores = self._network.c.stores.static.loc[self._stores]
        for extendable in (links.p_nom_extendable, stores.e_nom_extendable):
            if extendable.any():
                raise InputError(
                    f'"{extendable.idxmax()}" is extendable, so it gives no number of cars. '
                    "Fix its size first."
                )

    def _check_attributes(self, links: pd.DataFrame) -> None:
        further = links.filter(regex=PORT).drop(columns=["bus0", "bus1"]).fillna("").ne("")
        if further.any(axis=None):
            raise InputError(
                f'The Link "{further.any(axis=1).idxmax()}" has a third bus, which a fleet cannot '
                "serve. Remove that port first."
            )
        for kind, neutrals in NEUTRAL.items():
            component, names = self._network.components[kind], self.members.get(kind, [])
            for attribute, neutral in neutrals.items():
                for name in names:
                    varying = component.dynamic.get(attribute, {})
                    given = varying.get(name, component.static.at[name, attribute])
                    values = np.atleast_1d(np.asarray(given, float))
                    if (odd := values[(values != neutral) & ~np.isnan(values)]).size:
                        raise InputError(
                            f'The {kind} "{name}" has a {attribute} of {odd[0]:g}, which a fleet '
                            f"cannot take over. Set it to {neutral} first."
                        )

    def read(self, rows: IntArray, period: int | None) -> Pool | None:
        """The pool in the snapshots at `rows`, or None if it has no cars then."""
        network = self._network
        links, stores = network.c.links.static, network.c.stores.static
        assumed: list[str] = []
        settings = _settings(network, assumed)
        hours = network.snapshot_weightings["stores"].to_numpy()[rows]

        def active(kind: str, names: pd.Index) -> pd.Index:
            return names[network.components[kind].get_active_assets(period)[names].to_numpy(bool)]

        def series(kind: str, attribute: str, names: pd.Index) -> FloatArray:
            table = network.get_switchable_as_dense(kind, attribute, inds=names)
            return table[names].to_numpy(float)[rows]

        def usable(names: pd.Index) -> pd.Index:
            """A limit of 0 throughout is a common way to switch a link off."""
            names = active("Link", names)
            return names[np.flatnonzero((series("Link", "p_max_pu", names) > 0).any(axis=0))]

        def mean(attribute: str, names: pd.Index) -> float:
            values = series("Link", attribute, names)
            if np.ptp(values) > 0:
                assumed.append(f"the mean {attribute} of links in which it varies")
            by_link = np.average(values, axis=0, weights=hours)
            return float(np.average(by_link, weights=links.p_nom[names]))

        chargers, feeders = usable(self._chargers), usable(self._feeders)
        drive = hours * series("Load", "p_set", active("Load", self._loads)).sum(axis=1)
        rating, feeding = (links.p_nom[names].sum() for names in (chargers, feeders))
        batteries = active("Store", self._stores)
        fullest = series("Store", "e_max_pu", batteries).max(axis=0, initial=0.0)
        stored = (stores.e_nom[batteries] * fullest).sum()
        figures = np.array([rating, feeding, stored, *drive])
        if not (np.isfinite(figures) & (figures >= 0)).all():
            raise InputError(
                f'The pool at "{self.bus}" has a link, a store or a load that is negative or not '
                "finite. Mend its p_nom, e_nom or p_set."
            )
        if rating == 0:
            if drive.any():
                raise InputError(
                    f'The pool at "{self.bus}" drives, but no charger is active with a p_nom and a '
                    "p_max_pu above 0."
                )
            return None
        cars = rating / settings["bev_charge_rate"]
        steered, v2g = stored / (cars * settings["bev_energy"]), feeding / rating
        battery = settings["bev_energy"] * max(steered, 1.0)
        if steered > 1 + SHARE_ROUNDING:
            assumed.append("larger batteries than bev_energy, since the store holds more")
        steered = min(steered, 1.0)
        if v2g > steered + SHARE_ROUNDING:
            assumed.append("that only the steered cars feed back, though the V2G link is larger")
        efficiency = mean("efficiency", chargers)
        back = mean("efficiency", feeders) if feeding else efficiency
        if not (0 < efficiency <= 1 and 0 < back <= 1):
            raise InputError(
                f'The pool at "{self.bus}" has efficiencies of {efficiency:g} in and {back:g} out. '
                "Give its links an efficiency above 0 and at most 1."
            )
        cost = mean("marginal_cost", feeders) / back if feeding else 0.0
        if not 0 <= cost < np.inf:
            raise InputError(
                f'The Link "{feeders[0]}" has a marginal_cost of {cost * back:g}, which becomes '
                "the cars' discharge cost. Give a finite one of 0 or more."
            )
        if mean("marginal_cost", chargers) or series("Store", "marginal_cost", self._stores).any():
            assumed.append("no marginal cost for the charger and the store")
        if len(self._slack):
            assumed.append("no load shedding or curtailment at the EV bus")
        sizes = KW_PER_MW * settings["bev_charge_rate"], KW_PER_MW * battery
        shares = steered, min(v2g, steered)
        return Pool(self.grid_bus, cars, *sizes, drive, efficiency, back, cost, *shares, assumed)


def _settings(network: "pypsa.Network", assumed: list[str]) -> dict[str, float]:
    """A car's charger and battery, from the workflow's settings where the network has them."""
    meta: Any = network.meta.get("snakemake_config") or network.meta
    sector = meta.get("sector") if isinstance(meta.get("sector"), Mapping) else {}
    settings = {}
    for name, default in DEFAULTS.items():
        settings[name] = value = sector.get(name, default)
        if not (isinstance(value, int | float) and 0 < value < np.inf):
            raise InputError(
                f'{name} is {value!r} in network.meta["sector"]. Give a number above 0.'
            )
        if name not in sector:
            assumed.append(f'{name} = {default}, as network.meta["sector"] does not give it')
    return settings


def find_pools(network: "pypsa.Network") -> list[PoolParts]:
    links = network.c.links.static
    buses = links.bus1[links.carrier == CHARGER].unique()
    if not len(buses):
        raise InputError(
            f'The network has no link with the carrier "{CHARGER}", and so no pooled vehicles. '
            "PyPSA-Eur adds them to a sector-coupled network that has electric land transport."
        )
    return [PoolParts(network, bus) for bus in buses]


def remove_pools(network: "pypsa.Network", pools: Sequence[PoolParts]) -> None:
    for kind in pools[0].members:
        if names := [name for pool in pools for name in pool.members[kind]]:
            network.remove(kind, names)
    network.remove("Bus", [pool.bus for pool in pools])


def warn_of_pools(network: "pypsa.Network", buses: Sequence[str]) -> None:
    """A node's AC bus and its low-voltage bus count as one place."""
    links = network.c.links.static
    chargers = links[
        (links.carrier == CHARGER) & links.active & ((links.p_nom > 0) | links.p_nom_extendable)
    ]
    pooled = {bus.removesuffix(LOW_VOLTAGE) for bus in (*chargers.bus0, *chargers.bus1)}
    if beside := [bus for bus in buses if bus.removesuffix(LOW_VOLTAGE) in pooled]:
        warnings.warn(
            f"The fleets at {listing(beside)} stand beside a pool of vehicles "
            f'(a link "{CHARGER}"), so those cars may be counted twice. '
            "ucev.pypsa.replace_pooled removes the pools.",
            stacklevel=3,
        )
