"""Fleet tables: a row for each vehicle and step."""

from collections.abc import Mapping
from math import isclose
from pathlib import Path
from typing import Unpack

import numpy as np

from ucev.arrays import FloatArray, IntArray
from ucev.errors import InputError, keyword
from ucev.fleet import battery
from ucev.fleet.calendar import Calendar
from ucev.fleet.fleet import Fleet, by_zone, calendar_of, fleet_of, store_of
from ucev.formats.fleets.fleet_layout import NO_ZONE as NO_ZONE
from ucev.formats.fleets.fleet_layout import Layout
from ucev.formats.fleets.instance import load_fleet, save_fleet
from ucev.formats.tables.header import listing
from ucev.formats.tables.sources import Source, file_of, source_name
from ucev.formats.tables.table import Reading, Table, read_table
from ucev.formats.tables.units import without_unit
from ucev.formats.tables.vehicle_rows import Columns, FleetRows, constant, keys, write_vehicle_rows
from ucev.formats.tables.writer import table_kind
from ucev.polymatroid.store import LOSSLESS, SOC_INITIAL, Store, select

_EACH_STEP = {
    "power_min": "power_min_kw",
    "power_max": "power_max_kw",
    "drive": "drive_kwh",
    "soc_min": "soc_min_kwh",
    "soc_max": "soc_max_kwh",
}
REQUIRED = ("vehicle", "step", *_EACH_STEP.values(), "soc_initial_kwh")
_LOSSES = ("efficiency", "discharge_efficiency", "discharge_cost_per_mwh")
OPTIONAL = ("count", "zone", *_LOSSES, "step_hours", "horizon_start", "format_version")
VERSION = 2  # adds the last two of the losses, and the start; a table that states none has 1
# What surely fits the reader's limit on a text file, by the table's version.
MAX_CSV_ROWS = {1: 40_000_000, 2: 25_000_000}
_ROUNDING_KWH = 1e-12
SAME_STEP = 1e-4  # a third of an hour may be written 0.3333


def read_fleet(
    path: Source,
    *,
    zone: str | None = None,
    step_hours: float | None = None,
    **reading: Unpack[Reading],
) -> Fleet:
    """Read a fleet table or a fleet archive.

    Parameters
    ----------
    path : path or DataFrame
        A table with a row for each vehicle and step (CSV, xlsx, Parquet or JSON), or a .npz file.
    zone : str, optional
        Which fleet, if the table has several zones.
    step_hours : float, optional
        The length of a step, if the table records none. By default 1.
    **reading
        `columns`, `units`, `encoding`, `decimal` and `sheet`, for a table that needs them.

    Returns
    -------
    Fleet
        With a profile for each vehicle, in kW and kWh.

    Raises
    ------
    InputError
        If the file is unreadable or too new, a cell is bad, or a vehicle has no schedule.

    Examples
    --------
    >>> import pandas as pd, ucev
    >>> table = pd.DataFrame({"vehicle": "van", "step": [1, 2], "power_min_kw": -11})
    >>> table = table.assign(power_max_kw=11, drive_kwh=0, soc_min_kwh=5, soc_max_kwh=60)
    >>> fleet = ucev.read_fleet(table.assign(soc_initial_kwh=20, efficiency=0.9))
    >>> fleet.discharge_efficiency.item()
    0.9
    """
    fleets = read_fleets(path, step_hours=step_hours, **reading)
    return fleets[choose_zone(path, fleets, zone)]


def choose_zone(path: Source, fleets: Mapping[str, object], zone: str | None) -> str:
    """The key of `zone` in `fleets`. A file without zones serves for any."""
    if zone in fleets:
        return str(zone)
    if len(fleets) == 1 and (zone is None or NO_ZONE in fleets):
        return next(iter(fleets))
    asked = "" if zone is None else f', but not "{zone}"'
    raise InputError(
        f"{source_name(path)} has the zones {listing(list(fleets))}{asked}. "
        f"Choose with {keyword('zone')}."
    )


def read_fleets(
    path: Source,
    *,
    step_hours: float | None = None,
    system_hours: float = 1.0,
    **reading: Unpack[Reading],
) -> dict[str, Fleet]:
    """The fleets in a table or a .npz file, by zone. Without zones, the one key is "".

    Steps last `step_hours`, or as long as the file records, or else `system_hours`.
    """
    source = source_name(path)
    if (file := file_of(path)) and file.suffix.lower() == ".npz":
        fleet, _ = load_fleet(file)
        _agreed_hours(source, fleet.step_hours, step_hours)
        return {NO_ZONE: fleet}
    table = read_table(path, REQUIRED, OPTIONAL, **reading)
    if "format_version" in table:
        table.refuse(
            table.numbers("format_version", default=1, minimum=1) > VERSION,
            "format_version",
            f", and this ucev knows versions up to {VERSION}. Upgrade ucev.",
        )
    table.warn_of_ignored()
    _require_cost_per_mwh(table)
    layout = Layout.of(table)
    hours = _agreed_hours(source, _recorded_hours(table), step_hours)
    if hours is None or isclose(hours, system_hours, rel_tol=SAME_STEP):
        hours = system_hours
    terms = {
        term: table.numbers(name, minimum=0 if term == "drive" else None)[layout.rows]
        for term, name in _EACH_STEP.items()
    }
    terms["soc_initial"] = layout.each_vehicle("soc_initial_kwh", None)
    terms["count"] = layout.each_vehicle("count", 1.0)
    efficiency, back, cost = (
        layout.each_vehicle(name, default, minimum=None)  # `from_battery` names the vehicle
        for name, default in zip(_LOSSES, (1.0, np.nan, 0.0), strict=True)
    )
    terms["discharge_efficiency"] = np.where(np.isnan(back), efficiency, back)
    terms |= {"efficiency": efficiency, "discharge_cost": cost}
    fleets = {}
    for code, zone in enumerate(layout.zones):
        members = np.flatnonzero(layout.zone == code)
        own = terms if len(layout.zones) == 1 else {k: v[members] for k, v in terms.items()}
        try:
            fleet = Fleet.from_battery(
                **own, step_hours=hours, names=[layout.names[n] for n in members]
            )
        except InputError as error:
            raise InputError(f"{source}{f', zone {zone}' if zone else ''}: {error}") from None
        calendar = _recorded_start(table, layout.rows[members].ravel())
        fleets[zone] = fleet_of(store_of(fleet), fleet.count, fleet.names, calendar)
    return fleets


def _require_cost_per_mwh(table: Table) -> None:
    """A cost for each kWh is not converted, since it is as often in cents."""
    name = "discharge_cost_per_mwh"
    unit = without_unit(table.header(name), "energy")[1] if name in table else None
    if unit is not None and unit.symbol != "MWh":
        raise InputError(
            f'{table.path}: the header "{table.header(name)}" is for each {unit.symbol}, but '
            f"{name} is for each MWh. Convert the column, and its header."
        )


def _recorded_start(table: Table, rows: IntArray) -> Calendar:
    """The one start that any of a zone's `rows` give."""
    if "horizon_start" not in table:
        return Calendar()
    (codes, texts), own = table.labels("horizon_start"), np.zeros(len(table), dtype=bool)
    own[rows] = ~table.missing("horizon_start")[rows]
    if not own.any():
        return Calendar()
    first = own.argmax()
    reason = f", unlike in row {table.row(first)}. Give the start of step 1, and only that."
    table.refuse(own & (codes != codes[first]), "horizon_start", reason)
    try:
        return Calendar.from_text(texts[codes[first]])
    except InputError:
        table.refuse(own, "horizon_start", '. Write it as "2030-01-14T06:00" or "Monday 06:00".')
        raise


def _recorded_hours(table: Table) -> float | None:
    hours = table.numbers("step_hours", default=np.nan)
    if np.isnan(hours).all():
        return None
    table.refuse(hours <= 0, "step_hours", ", but must be above 0.")
    first = int(np.isfinite(hours).argmax())
    reason = f", but {hours[first]:g} in row {table.row(first)}. All steps have one length."
    table.refuse(np.abs(hours - hours[first]) > 0, "step_hours", reason)
    return float(hours[first])


def _agreed_hours(path: str, recorded: float | None, given: float | None) -> float | None:
    if given is None:
        return recorded
    if recorded is not None and not isclose(recorded, given, rel_tol=SAME_STEP):
        raise InputError(
            f"{path} records steps of {recorded:g} h, but {keyword('step_hours')} is {given:g}. "
            "Leave it out, or make the fleet again with that step."
        )
    return given


def write_fleet(fleet: Fleet | Mapping[str, Fleet], path: str | Path) -> None:
    """Write a fleet with its battery terms, losses and start, whole or not at all.

    Parameters
    ----------
    fleet : Fleet or dict of Fleet
        One fleet or, for a table, fleets by zone that have the same steps.
    path : path
        Ends in .csv, .xlsx or .parquet for a table, or in .npz, which keeps the compact form.

    Raises
    ------
    InputError
        If the format cannot hold the fleet, or the file cannot be written.

    Examples
    --------
    >>> import ucev
    >>> ucev.write_fleet(ucev.Fleet(0, [7, 7], 0, 10, names=["van"]), "fleet.csv")
    >>> ucev.read_fleet("fleet.csv").names
    ('van',)
    """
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
    lossy = any((store_of(each).losses != LOSSLESS).any() for each in fleets.values())
    dated = any(each.first_weekday is not None for each in fleets.values())
    limit = MAX_CSV_ROWS[VERSION if lossy or dated else 1]
    rows = sum(len(each) * each.steps for each in fleets.values())
    if table_kind(path, rows) == "csv" and rows > limit:
        raise InputError(
            f"{path} would have {rows:,} rows, over the limit of {limit:,} for CSV. "
            "Write .parquet, or .npz, which is by far the smallest."
        )
    write_vehicle_rows(path, [_rows(each, zone, lossy, dated) for zone, each in fleets.items()])


def _rows(fleet: Fleet, zone: str, lossy: bool, dated: bool) -> FleetRows:
    """With either kind of later column comes the version, which makes earlier releases refuse."""
    shared = {"step_hours": constant(fleet.step_hours)} | ({"zone": constant(zone)} if zone else {})
    if dated:
        shared["horizon_start"] = constant(calendar_of(fleet).text())
    if lossy or dated:
        shared["format_version"] = constant(VERSION)
    plain = battery.is_plain(store_of(fleet))

    def columns(rows: slice) -> Columns:
        store = select(store_of(fleet), np.arange(rows.start, rows.stop))
        own = keys(rows, fleet.steps, fleet.names)
        own |= zip(REQUIRED[2:], _battery_terms(store, plain), strict=True)
        own["count"] = fleet.count[rows, None]
        if lossy:
            own |= {name: battery.column(store, term) for term, name in enumerate(_LOSSES)}
        return own | shared

    return FleetRows(len(fleet), fleet.steps, columns)


def _battery_terms(store: Store, plain: bool) -> tuple[FloatArray, ...]:
    """In the order of the table's columns. `plain` bounds become a battery that is never driven.

    A table's initial charge is from 0 to the most that the battery holds. Where that of a window
    or of longer steps is not, it is moved in a way that admits the same schedules.
    """
    low, high, least, most = battery.as_dense(store).dense.transpose(1, 0, 2)
    drive, initial = battery.drive(store), store.battery[:, [SOC_INITIAL]]
    excess = np.maximum(0.0, initial - most.max(axis=1, keepdims=True))
    if (excess > drive[:, :1] + _ROUNDING_KWH).any():
        raise InputError(
            "A vehicle that must have fed energy back by every step has no battery terms. "
            "Write this fleet as .npz."
        )
    drive[:, :1], initial = np.maximum(0.0, drive[:, :1] - excess), initial - excess
    lift = np.maximum(0.0, -(least.min(axis=1, keepdims=True) if plain else initial))
    return low, high, drive, least + lift, most + lift, initial + lift
