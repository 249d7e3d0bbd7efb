"""The generators or loads that stand for fleets in a network."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ucev.errors import InputError
from ucev.pypsa.placement import Placement
from ucev.report import palette

if TYPE_CHECKING:
    import linopy
    import pypsa

CARRIER = "EV fleet"
# While the model is built, a generator may draw or feed this many times its rating. The solver
# sets the true bounds, and a second copy of them would take a share of their duals.
LOOSE = 2.0


def _name_at(bus: str) -> str:
    return f"{bus} {CARRIER}"


class StandIns(ABC):
    """One component of a `kind` for each bus that has a fleet, in these snapshots or in others."""

    kind: str

    def __init__(
        self, network: "pypsa.Network", placements: Sequence[Placement], snapshots: pd.Index
    ) -> None:
        self._network, self._placements = network, placements
        self._rows = network.snapshots.get_indexer(snapshots)
        earlier = _take_earlier(network)
        earlier.iloc[self._rows] = 0.0
        earlier = earlier.loc[:, earlier.ne(0).any()]
        buses = pd.Index([*dict.fromkeys([*(place.bus for place in placements), *earlier])])
        self._buses, self._names = buses, pd.Index([_name_at(bus) for bus in buses], name="name")
        self._power = earlier.reindex(columns=buses, fill_value=0.0).to_numpy(float, copy=True)
        self._free = np.zeros(self._power.shape, bool)  # where a fleet decides the power
        for place in placements:
            self._free[self._cells(place)] = True
        if (taken := self._names.intersection(network.components[self.kind].static.index)).size:
            raise InputError(
                f'The network has its own {self.kind.lower()} "{taken[0]}". Rename it.'
            )
        if len(buses):
            if CARRIER not in network.c.carriers.static.index:
                network.add("Carrier", CARRIER, color=palette.FLEET)
            self._add()

    @abstractmethod
    def _add(self) -> None:
        """Add the components to the network, all at once."""

    @abstractmethod
    def _complete(self, model: "linopy.Model") -> None:
        """Finish what the newly built model needs."""

    def variables(self, model: "linopy.Model") -> dict[str, "linopy.Variable"]:
        """Each fleet's power in the newly built model."""
        if not len(self._names):
            return {}
        self._complete(model)
        power = model.variables[f"{self.kind}-p"]
        places = power.indexes["name"].get_indexer([_name_at(p.bus) for p in self._placements])
        spans = {place.snapshots[0]: place.snapshots for place in self._placements}
        by_span = {first: power.isel(snapshot=span) for first, span in spans.items()}
        return {
            place.name: by_span[place.snapshots[0]].isel(name=at)
            for place, at in zip(self._placements, places, strict=True)
        }

    def hold_plan(self, model: "linopy.Model") -> None:
        """Write the solved power into `p` and `p_set`, so that PyPSA's own solves keep to it."""
        if len(self._names):
            solved = model.variables[f"{self.kind}-p"].solution.sel(name=self._names)
            self._power[self._rows] = solved.transpose("snapshot", "name").to_numpy()
            self._write("p", self._power)
            self._write("p_set", self._power)

    def _cells(self, place: Placement) -> tuple[Any, Any]:
        return self._rows[place.snapshots], self._buses.get_loc(place.bus)

    def _frame(self, values: Any) -> pd.DataFrame:
        return pd.DataFrame(values, self._network.snapshots, self._names)

    def _write(self, attribute: str, values: Any) -> None:
        tables = self._network.components[self.kind].dynamic
        others = tables[attribute].drop(columns=self._names, errors="ignore")
        table = pd.concat([others, self._frame(values)], axis=1)
        tables[attribute] = table.set_axis(self._network.snapshots).rename_axis(columns="name")


class Generators(StandIns):
    """Generators of sign -1, whose limits are each fleet's naive aggregate."""

    kind = "Generator"

    def _add(self) -> None:
        low, high = self._power.copy(), self._power.copy()
        for place in self._placements:
            low[self._cells(place)], high[self._cells(place)] = place.power_limits()
        rating = np.maximum(-low, high).max(axis=0)
        rating[rating == 0] = 1.0
        self._limits = {"p_min_pu": low / rating, "p_max_pu": high / rating}
        terms: dict[str, Any] = {
            "bus": list(self._buses),
            "carrier": CARRIER,
            "sign": -1.0,
            "p_nom": rating,
        }
        self._network.add(self.kind, list(self._names), **terms)
        self._write("p_min_pu", np.where(self._free, -LOOSE, low / rating))
        self._write("p_max_pu", np.where(self._free, LOOSE, high / rating))

    def _complete(self, model: "linopy.Model") -> None:
        for attribute, values in self._limits.items():
            self._write(attribute, values)


class Loads(StandIns):
    """Loads of no power, and a variable "Load-p" that takes their place in the nodal balances."""

    kind = "Load"

    def _add(self) -> None:
        self._network.add(self.kind, list(self._names), bus=list(self._buses), carrier=CARRIER)

    def _complete(self, model: "linopy.Model") -> None:
        import xarray as xr
        from linopy import LinearExpression

        balances = [name for name in model.constraints if name.endswith("-nodal_balance")]
        along = model.constraints[balances[0]].labels.isel(name=0, drop=True).coords
        room = xr.DataArray(
            np.where(self._free[self._rows], np.inf, 0.0), along, ("snapshot", "name")
        ).assign_coords(name=self._names)
        labels = model.add_variables(0.0 - room, room, name="Load-p").labels.to_numpy()
        for name in balances:
            old = model.constraints[name]
            at = self._buses.get_indexer(old.labels.indexes["name"])
            if (at < 0).all():
                continue
            terms = old.lhs.data[["coeffs", "vars"]].transpose("snapshot", "name", ...)
            own = np.where(at < 0, -1, labels[:, at])[..., None]
            dims, columns = terms["vars"].dims, np.concatenate([terms["vars"], own], axis=2)
            factors = np.concatenate([terms["coeffs"], np.where(own < 0, np.nan, -1.0)], axis=2)
            joined = xr.Dataset({"coeffs": (dims, factors), "vars": (dims, columns)}, terms.coords)
            used, sides = (joined["vars"] >= 0).any([dims[2]]), old.rhs.fillna(0.0)
            model.remove_constraints(name)
            model.add_constraints(LinearExpression(joined, model), "=", sides, name=name, mask=used)


KINDS: dict[str, type[StandIns]] = {"generator": Generators, "load": Loads}


def _take_earlier(network: "pypsa.Network") -> pd.DataFrame:
    """Remove the components of earlier solves, and return the power that they drew, by bus."""
    power = pd.DataFrame(index=network.snapshots)
    for kind in (Generators.kind, Loads.kind):
        component = network.components[kind]
        static = component.static
        ours = static.bus[(static.carrier == CARRIER) & (static.index == static.bus.map(_name_at))]
        if len(ours):
            drawn = component.dynamic["p"].reindex(columns=ours.index).fillna(0.0)
            power = power.add(drawn.set_axis(ours.to_numpy(), axis=1), fill_value=0.0)
            network.remove(kind, ours.index)
    return power
