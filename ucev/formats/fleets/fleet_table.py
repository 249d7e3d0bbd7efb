"""Fleet tables: a row for each vehicle and step."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import isclose
from pathlib import Path
from typing import Unpack

import numpy as np

from ucev.arrays import FloatArray, IntArray
from ucev.errors import InputError
from ucev.fleet import battery
from ucev.fleet.fleet import Fleet, by_zone, store_of
from ucev.formats.fleets.instance import load_fleet, save_fleet
from ucev.formats.tables.header import listing
from ucev.formats.tables.table import Reading, Table, read_table
from ucev.formats.tables.writer import Piece, repeated, table_kind, vehicle_pieces, write_table

_EACH_STEP = {
    "power_min": "power_min_kw",
    "power_max": "power_max_kw",
    "drive": "drive_kwh",
    "soc_min": "soc_min_kwh",
    "soc_max": "soc_max_kwh",
}
REQUIRED = ("vehicle", "step", *_EACH_STEP.values(), "soc_initial_kwh")
OPTIONAL = ("count", "zone", "efficiency", "step_hours", "format_version")
VERSION = 1  # a table that states none has version 1
MAX_CSV_ROWS = 40_000_000  # what surely fits the reader's limit on a text file
NO_ZONE = ""
SAME_STEP = 1e-4  # a third of an hour may be written 0.3333


def read_fleet(
    path: str | Path,
    *,
    zone: str | None = None,
    step_hours: float | None = None,
    **reading: Unpack[Reading],
) -> Fleet:
    """The fleet in a table or a .npz file; `zone` chooses one if the table has several."""
    fleets = read_fleets(path, step_hours=step_hours, **reading)
    return fleets[choose_zone(path, fleets, zone)]


def choose_zone(path: str | Path, fleets: Mapping[str, object], zone: str | None) -> str:
    """The key of `zone` in `fleets`. A file without zones serves for any."""
    if zone in fleets:
        return str(zone)
    if len(fleets) == 1 and (zone is None or NO_ZONE in fleets):
        return next(iter(fleets))
    asked = "" if zone is None else f', but not "{zone}"'
    raise InputError(f"{path} has the zones {listing(list(fleets))}{asked}. Choose with --zone.")


def read_fleets(
    path: str | Path,
    *,
    step_hours: float | None = None,
    system_hours: float = 1.0,
    **reading: Unpack[Reading],
) -> dict[str, Fleet]:
    """The fleets in a table or a .npz file, by zone. Without zones, the one key is "".

    Steps last `step_hours`, or as long as the file records, or else `system_hours`.
    """
    if Path(path).suffix.lower() == ".npz":
        fleet, _ = load_fleet(path)
        _agreed_hours(path, fleet.step_hours, step_hours)
        return {NO_ZONE: fleet}
    table = read_table(path, REQUIRED, OPTIONAL, **reading)
    if "format_version" in table:
        table.refuse(
            table.numbers("format_version", default=1, minimum=1) > VERSION,
            "format_version",
            f", and this ucev knows versions up to {VERSION}. Upgrade ucev.",
        )
    table.warn_of_ignored()
    layout = _Layout.of(table)
    hours = _agreed_hours(path, _recorded_hours(table), step_hours)
    if hours is None or isclose(hours, system_hours, rel_tol=SAME_STEP):
        hours = system_hours
    terms = {
        term: table.numbers(name, minimum=0 if term == "drive" else None)[layout.rows]
        for term, name in _EACH_STEP.items()
    }
    terms["soc_initial"] = layout.each_vehicle("soc_initial_kwh", None)
    terms["count"] = layout.each_vehicle("count", 1.0)
    terms["efficiency"] = layout.each_vehicle("efficiency", 1.0)
    fleets = {}
    for code, zone in enumerate(layout.zones):
        members = np.flatnonzero(layout.zone == code)
        own = terms if len(layout.zones) == 1 else {k: v[members] for k, v in terms.items()}
        try:
            fleets[zone] = Fleet.from_battery(
                **own, step_hours=hours, names=[layout.names[n] for n in members]
            )
        except InputError as error:
            raise InputError(f"{path}{f', zone {zone}' if zone else ''}: {error}") from None
    return fleets


def _recorded_hours(table: Table) -> float | None:
    hours = table.numbers("step_hours", default=np.nan)
    if np.isnan(hours).all():
        return None
    table.refuse(hours <= 0, "step_hours", ", but must be above 0.")
    first = int(np.isfinite(hours).argmax())
    reason = f", but {hours[first]:g} in row {table.row(first)}. All steps have one length."
    table.refuse(np.abs(hours - hours[first]) > 0, "step_hours", reason)
    return float(hours[first])


def _agreed_hours(path: str | Path, recorded: float | None, given: float | None) -> float | None:
    if given is None:
        return recorded
    if recorded is not None and not isclose(recorded, given, rel_tol=SAME_STEP):
        raise InputError(
            f"{path} records steps of {recorded:g} h, but --step-hours is {given:g}. "
            "Leave the option out, or make the fleet again with that step."
        )
    return given


@dataclass(frozen=True)
class _Layout:
    """Where each vehicle and step is in a table. A name may serve once in each zone."""

    table: Table
    rows: IntArray  # (N, T)
    names: list[str]
    zone: IntArray  # (N,) indices into `zones`
    zones: list[str]

    @classmethod
    def of(cls, table: Table) -> "_Layout":
        vehicle, names = table.names("vehicle")
        zone, zones = _zones(table, vehicle, len(names))
        home = np.zeros(len(names), dtype=np.int64)
        home[vehicle] = zone
        if (home[vehicle] != zone).any():
            pairs, vehicle = np.unique(zone * len(names) + vehicle, return_inverse=True)
            home, named = np.divmod(pairs, len(names))
            names = [names[n] for n in named]
        step = table.steps()
        steps = int(step.max()) + 1
        cell = vehicle * steps + step
        if len(names) * steps == len(table):
            rows = np.full(len(table), -1)
            rows[cell] = np.arange(len(table))
            if rows.min() >= 0:
                return cls(table, rows.reshape(-1, steps), names, home, zones)
        table.refuse_repeats(cell, "vehicle and step")
        held, last = np.bincount(vehicle), np.zeros(len(names), dtype=np.int64)
        np.maximum.at(last, vehicle, step + 1)
        # A stray row, of totals say, makes all others look short, so a gap is named first.
        short = int((held < (last if (held < last).any() else steps)).argmax())
        own = np.flatnonzero(vehicle == short)
        own = own[step[own].argsort()]
        gap = int((np.append(step[own], -1) != np.arange(len(own) + 1)).argmax())
        raise InputError(
            f'{table.place(own[max(gap - 1, 0)])}: vehicle "{names[short]}" has no row for step '
            f"{gap + 1}. The table runs to step {steps} (row {table.row(step.argmax())}). Give "
            "every vehicle a row for every step, and delete any row of totals."
        )

    def each_vehicle(self, name: str, default: float | None) -> FloatArray:
        """A value that a vehicle gives in one or more of its rows, and the same in each."""
        table = self.table
        if name not in table:
            return np.full(len(self.names), default)
        values = table.numbers(name, default=np.nan, minimum=0)[self.rows]
        given = ~np.isnan(values)
        first = values[np.arange(len(values)), given.argmax(axis=1)]
        wrong = np.zeros(len(table), dtype=bool)
        wrong[self.rows[given & (values != first[:, None])]] = True
        table.refuse(wrong, name, ", unlike in the vehicle's earlier steps. Give it one value.")
        if default is None or (name == "count" and given.any()):
            wrong[self.rows[np.isnan(first), 0]] = True
            table.refuse(wrong, name, ". Give it in at least one of the vehicle's rows.")
        return np.nan_to_num(first, nan=default or 0.0)


def _zones(table: Table, vehicle: IntArray, vehicles: int) -> tuple[IntArray, list[str]]:
    """Each row's zone. An empty cell takes the zone of its vehicle's other rows."""
    if "zone" not in table:
        return np.zeros(len(table), dtype=np.int64), [NO_ZONE]
    zone, zones = table.labels("zone")
    if NO_ZONE not in zones or len(zones) == 1:
        return zone, zones
    blank = zones.index(NO_ZONE)
    filled = zone != blank
    home = np.full(vehicles, blank)
    home[vehicle[filled]] = zone[filled]
    zone = np.where(filled, zone, home[vehicle])
    table.refuse(zone == blank, "zone", ", though other vehicles have one. Give its zone.")
    return zone - (zone > blank), [name for name in zones if name != NO_ZONE]


def write_fleet(fleet: Fleet | Mapping[str, Fleet], path: str | Path) -> None:
    """Write a fleet, or fleets by zone, as .csv, .xlsx or .parquet; or one fleet as .npz."""
    path = Path(path)
    fleets = by_zone(fleet, NO_ZONE)
    if path.suffix.lower() == ".npz":
        if list(fleets) != [NO_ZONE]:
            raise InputError(f"{path}: a .npz file holds one fleet and no zone. Write Parquet.")
        save_fleet(fleets[NO_ZONE], path)
        return
    if len({(each.steps, each.step_hours) for each in fleets.values()}) != 1:
        raise InputError(f"{path}: a table holds one or more fleets that all have the same steps.")
    if NO_ZONE in fleets and len(fleets) > 1:
        raise InputError(f"{path}: one of several fleets has no zone. Name its zone.")
    for each in fleets.values():
        if each.names and len({name.strip() for name in each.names} - {""}) < len(each):
            raise InputError(f"{path}: in a table, each vehicle needs a name of its own.")
    rows = sum(len(each) * each.steps for each in fleets.values())
    if table_kind(path, rows) == "csv" and rows > MAX_CSV_ROWS:
        raise InputError(
            f"{path} would have {rows:,} rows, over the limit of {MAX_CSV_ROWS:,} for CSV. "
            "Write .parquet, or .npz, which is by far the smallest."
        )
    write_table(path, (piece for zone in fleets for piece in _pieces(fleets[zone], zone)))


def _pieces(fleet: Fleet, zone: str) -> Iterator[Piece]:
    for rows, piece in vehicle_pieces(len(fleet), fleet.steps, fleet.names):
        part = fleet[rows]
        drive, least, most, initial = _battery(part)
        piece |= {"power_min_kw": part.power_min, "power_max_kw": part.power_max}
        piece |= {"drive_kwh": drive, "soc_min_kwh": least, "soc_max_kwh": most}
        piece["soc_initial_kwh"] = initial.repeat(part.steps)
        piece["count"] = part.count.repeat(part.steps)
        piece["step_hours"] = np.full(drive.size, part.step_hours)
        yield piece | ({"zone": repeated([zone], drive.size)} if zone else {})


def _battery(fleet: Fleet) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """Driving energy, and the least, most and initial charge.

    Only a compact fleet remembers them. Any other is written as a battery that is never driven.
    """
    store, drive = store_of(fleet), np.zeros((len(fleet), fleet.steps))
    if not store.compact:
        if (fleet.energy_max.max(axis=1) < 0).any():
            raise InputError(
                "A vehicle that must have fed energy back by every step has no battery terms. "
                "Write this fleet as .npz."
            )
        initial = np.maximum(0.0, -fleet.energy_min.min(axis=1, keepdims=True))
        return drive, fleet.energy_min + initial, fleet.energy_max + initial, initial[:, 0]
    drive = battery.drive(store)
    soc_min, soc_max, initial, soc_target = store.battery.T
    least, most = (np.repeat(soc[:, None], fleet.steps, axis=1) for soc in (soc_min, soc_max))
    least[:, -1] = np.maximum(soc_min, soc_target)
    return drive, least, most, initial
