"""From a zone's capacities and series, and the assumptions, to the parts of a `System`."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial

from ucev.arrays import FloatArray
from ucev.datasets.assumptions import Assumptions
from ucev.grid.fields import Series
from ucev.grid.parts import CommittedUnit, Link, Storage, Unit, Zone
from ucev.grid.system import System

THERMAL = ("nuclear", "lignite", "hard coal", "gas", "oil", "other thermal", "biofuel")
GJ_PER_MWH = 3.6
KG_PER_TONNE = 1000
MW_PER_GW = 1000.0


@dataclass(frozen=True)
class StorageFigures:
    """The figures of one kind of storage, in MW and MWh. `technology` gives its efficiency."""

    power_max: Series
    energy_max: float
    charge_max: float = 0.0
    technology: str = "pumped storage"
    inflow: Series = 0.0
    power_min: Series = 0.0


@dataclass(frozen=True)
class ZoneFigures:
    """Hourly series in MW, and the MW of each thermal technology and of demand response."""

    name: str
    demand: FloatArray
    renewables: FloatArray
    run_of_river: FloatArray
    capacity: Mapping[str, float]
    stores: Mapping[str, StorageFigures] = field(default_factory=dict)


def assemble(
    figures: Iterable[ZoneFigures], links: Iterable[Link], assume: Assumptions, commitment: bool
) -> System:
    """One unit or store for each zone and technology that has any capacity."""
    zones, units, storages = [], [], []
    for zone in figures:
        zones.append(
            Zone(
                zone.name,
                demand=zone.demand,
                renewables=zone.renewables,
                lost_load_cost=assume("lost load", "cost", zone.name),
                curtailment_cost=assume("curtailment", "cost", zone.name),
            )
        )
        units += list(_units(zone, assume, commitment))
        storages += [_storage(zone.name, *item, assume) for item in zone.stores.items()]
    return System(zones, units, storages, list(links))


def _units(
    zone: ZoneFigures, assume: Assumptions, commitment: bool
) -> Iterator[Unit | CommittedUnit]:
    name = zone.name
    for kind in THERMAL:
        available = zone.capacity.get(kind, 0) * (1 - assume(kind, "outage_rate", name))
        if available > 0:
            yield _thermal(name, kind, available, assume, commitment)
    if zone.run_of_river.any():
        kind = "run-of-river"
        yield Unit(f"{name} {kind}", zone=name, kind=kind, power_max=zone.run_of_river)
    kind = "demand response"
    if (power := zone.capacity.get(kind, 0)) > 0:
        yield Unit(
            f"{name} {kind}",
            zone=name,
            kind=kind,
            power_max=power,
            cost=assume(kind, "cost", name),
            energy_per_day=power * assume(kind, "hours_a_day", name),
        )


def _thermal(
    zone: str, kind: str, available: float, assume: Assumptions, commitment: bool
) -> Unit | CommittedUnit:
    figure = partial(assume, kind, zone=zone)
    carbon = figure("emissions") * GJ_PER_MWH / KG_PER_TONNE * assume("carbon", "price", zone)
    fuel = figure("fuel_price") + carbon
    cost = fuel / figure("efficiency") + figure("running_cost")
    count = max(1, round(available / figure("unit_size"))) if commitment else 1
    size = available / count
    ramp = size * figure("ramp")
    make = partial(CommittedUnit if commitment else Unit, f"{zone} {kind}", zone=zone, kind=kind)
    make = partial(make, power_max=size, cost=cost, ramp_up=ramp, ramp_down=ramp)
    if not commitment:
        return make()
    start_cost = size * (figure("start_fuel") / GJ_PER_MWH * fuel + figure("start_wear"))
    return make(
        count=count,
        power_min=size * figure("min_output"),
        min_up_hours=figure("min_up_time"),
        min_down_hours=figure("min_down_time"),
        start_costs=((0.0, start_cost),),
    )


def _storage(zone: str, kind: str, store: StorageFigures, assume: Assumptions) -> Storage:
    return Storage(
        f"{zone} {kind}",
        zone=zone,
        kind=kind,
        power_max=store.power_max,
        power_min=store.power_min,
        charge_max=store.charge_max,
        inflow=store.inflow,
        energy_max=store.energy_max,
        energy_initial=store.energy_max * assume("storage", "level", zone),
        efficiency=assume(store.technology, "efficiency", zone) if store.charge_max else 1.0,
    )
