"""A system or model with its fleets, from the files that a command line names."""

import warnings
from dataclasses import dataclass, field, replace
from math import ceil, isclose
from pathlib import Path

import highspy

from ucev.arrays import IntArray
from ucev.cli.terminal import counted, describe_fleet, quantity
from ucev.errors import InputError
from ucev.fleet.fleet import Fleet
from ucev.fleet.settings import FleetSettings
from ucev.formats.fleets.fleet_table import NO_ZONE, choose_zone, read_fleets
from ucev.formats.fleets.instance import load_instance
from ucev.formats.systems.fleet_columns import find_columns
from ucev.formats.systems.model_file import model_suffix, read_model
from ucev.formats.systems.system_file import read_system
from ucev.formats.tables.header import listing
from ucev.formats.tables.table import Reading
from ucev.grid.parts import CommittedUnit
from ucev.grid.system import System
from ucev.solver.highs_model import maximises, read_program

EXAMPLE = "example"
UNITS_MW = {"kW": 1e-3, "MW": 1.0, "GW": 1e3}
_EXAMPLE_ZONE = "france"
# Mondays of weeks in which the naive aggregate is too cheap. The second has fewer ties to draw.
_START_FOR_A_FLEET, _EXAMPLE_START = "02-26", "01-22"
_EXAMPLE_HOURS, _EXAMPLE_PROFILES = 168, 100
_EXAMPLE_CARS = FleetSettings(efficiency=0.9)  # each way; with no losses, flat prices give swings


@dataclass(frozen=True)
class FleetSource:
    """What the command line says about the fleet."""

    path: Path | None
    zone: str | None
    step_hours: float | None
    patterns: list[str] | None
    reading: Reading
    unit: str = "MW"  # of a model's columns

    def read(self, system_hours: float = 1.0) -> dict[str, Fleet]:
        if self.path is None:
            return {}
        fleets = read_fleets(
            self.path, step_hours=self.step_hours, system_hours=system_hours, **self.reading
        )
        if self.zone is None:
            return fleets
        return {self.zone: fleets[choose_zone(self.path, fleets, self.zone)]}


@dataclass(frozen=True)
class Problem:
    model: System | highspy.Highs
    fleets: dict[str, Fleet]
    columns: dict[str, IntArray] = field(default_factory=dict)  # of a HiGHS model
    note: str = ""
    unit_mw: float = 1.0  # of those columns

    @property
    def integers(self) -> int:
        """How many units, or columns, are whole numbers."""
        if isinstance(self.model, System):
            return sum(isinstance(unit, CommittedUnit) for unit in self.model.units)
        kinds = self.model.getLp().integrality_
        return sum(kind != highspy.HighsVarType.kContinuous for kind in kinds)

    def describe(self) -> str:
        model = self.model
        if isinstance(model, System):
            demand = sum(zone.demand.sum() for zone in model.zones) * model.step_hours
            head = (
                f"System: {counted(len(model.zones), 'zone')}, {counted(len(model.units), 'unit')} "
                f"({self.integers:,} with commitment), "
                f"{counted(len(model.storages), 'storage')}, "
                f"{counted(len(model.links), 'link')}, {counted(model.steps, 'step')} of "
                f"{model.step_hours:g} h; demand {quantity(demand, 'Wh')}"
            )
        else:
            sense = "; maximised" if maximises(model) else ""
            head = (
                f"Model: {counted(model.getNumCol(), 'column')} ({self.integers:,} integer), "
                f"{counted(model.getNumRow(), 'row')}, {counted(model.getNumNz(), 'nonzero')}"
                f"{sense}"
            )
        fleets = [describe_fleet(fleet, zone) for zone, fleet in self.fleets.items()]
        return "\n".join(filter(None, [self.note, head, *fleets]))


def load_problem(name: str, source: FleetSource) -> Problem:
    path = Path(name)
    for_model = source.patterns or source.unit != "MW"
    if source.path is None and (source.zone or source.step_hours or for_model):
        raise InputError(
            "--zone, --step-hours, --fleet-columns and --fleet-unit describe a FLEET. "
            "Name its file."
        )
    if model_suffix(path):
        return _load_model(path, source)
    if for_model:
        flag = "--fleet-columns" if source.patterns else "--fleet-unit"
        raise InputError(f"{flag} is for a .mps or .lp file, and {name} is neither.")
    if name == EXAMPLE:
        return _load_example(source)
    if path.suffix.lower() in (".csv", ".xlsx", ".parquet"):
        raise InputError(f"{name} is a table, not a system. Name the system first, then the fleet.")
    if path.suffix.lower() != ".npz":
        system = read_system(path)
        return Problem(system, _fit(source.read(system.step_hours), source, system, name))
    instance = load_instance(path)
    if source.path is not None and instance.fleets:
        warnings.warn(f"{source.path} takes the place of the fleets in {name}.", stacklevel=1)
    system = instance.system
    fleets = _fit(source.read(system.step_hours), source, system, name) or instance.fleets
    return Problem(system, fleets, note=str(instance.meta.get("note", "")))


def _fit(
    fleets: dict[str, Fleet], source: FleetSource, system: System, name: str
) -> dict[str, Fleet]:
    """The fleets, each in a zone of the system and on its steps."""
    if not fleets:
        return {}
    zones, fleet = [zone.name for zone in system.zones], next(iter(fleets.values()))
    if not isclose(fleet.step_hours, system.step_hours):
        raise InputError(
            f"{source.path} has steps of {fleet.step_hours:g} h, but {name} has steps of "
            f"{system.step_hours:g} h. Make the fleet with --step-hours {system.step_hours:g}."
        )
    if fleet.steps != system.steps:
        raise InputError(
            f"{source.path} has {fleet.steps} steps, but {name} has {system.steps}. Give both the "
            "same horizon; a clock change or 29 February may have added or dropped steps."
        )
    if NO_ZONE in fleets:
        if len(zones) > 1:
            raise InputError(
                f"{source.path} names no zone, and {name} has several: {listing(zones)}. "
                "Choose one with --zone, or add a column zone."
            )
        return {zones[0]: fleets[NO_ZONE]}
    if unknown := [zone for zone in fleets if zone not in zones]:
        raise InputError(
            f'{source.path}: {name} has no zone "{unknown[0]}". Use one of its zones: '
            f"{listing(zones)}."
        )
    return fleets


def _load_example(source: FleetSource) -> Problem:
    """The demo system, with the demo fleet or on the horizon of the user's own."""
    from ucev.datasets.demo_diaries import demo_diaries
    from ucev.datasets.demo_system import demo_system
    from ucev.fleet.synthesis import synthesise

    fleets = source.read() or {
        NO_ZONE: synthesise(
            demo_diaries(), _EXAMPLE_PROFILES, hours=_EXAMPLE_HOURS, settings=_EXAMPLE_CARS
        )
    }
    fleets = {zone or _EXAMPLE_ZONE: fleet for zone, fleet in fleets.items()}
    fleet = next(iter(fleets.values()))
    hours = max(1, ceil(round(fleet.steps * fleet.step_hours, 3)))  # a step may be 0.3333333 h
    system = demo_system(hours=hours, start=_START_FOR_A_FLEET if source.path else _EXAMPLE_START)
    if fleet.step_hours > 1:
        raise InputError(
            f"{source.path} has steps of {fleet.step_hours:g} h, but the example's are an hour or "
            "a part of one. Make the fleet with --step-hours 1, or name a system of your own."
        )
    if fleet.step_hours < 1:
        system = system.resample(fleet.step_hours).window(0, fleet.steps)
    system = replace(system, start=fleet.start or system.start)
    made_up = "system is" if source.path else "system and fleet are"
    note = f"Demo data: the example's {made_up} made up."
    return Problem(system, _fit(fleets, source, system, "the example"), note=note)


def _load_model(path: Path, source: FleetSource) -> Problem:
    highs, fleets = read_model(path), source.read()
    read_program(highs)  # refuses what no solve would take
    patterns: dict[str, str] = {}
    for text in source.patterns or ():
        zone, _, pattern = text.rpartition("=")
        if zone in patterns:
            raise InputError(
                f"--fleet-columns {text}: give each zone one pattern, as ZONE=PATTERN."
            )
        patterns[zone] = pattern
    if NO_ZONE in fleets:
        fleets = {next(iter(patterns), "") or "fleet": fleets[NO_ZONE]}
    if unknown := [zone for zone in patterns if zone and zone not in fleets]:
        raise InputError(f'--fleet-columns: {source.path} has no fleet in the zone "{unknown[0]}".')
    names, columns = highs.getLp().col_names_, {}
    for zone, fleet in fleets.items():
        if zone not in patterns and NO_ZONE not in patterns:
            raise InputError(
                f'{path}: which columns are the power of the fleet "{zone}"? Name them with '
                "--fleet-columns, as in --fleet-columns 'ev_{step}'."
            )
        pattern = patterns.get(zone) or patterns.get(NO_ZONE, "")
        columns[zone] = find_columns(path, names, pattern, zone, fleet.steps)
    if len({int(found[0]) for found in columns.values()}) < len(columns):
        raise InputError(
            f"{source.path} has the zones {listing(list(fleets))}, and each needs its own columns. "
            "Put {zone} in --fleet-columns, or repeat the option as ZONE=PATTERN."
        )
    return Problem(highs, fleets, columns, unit_mw=UNITS_MW[source.unit])
