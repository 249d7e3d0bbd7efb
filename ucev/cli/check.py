"""`ucev check`: tell what a file is, read it as the other commands would, and sum it up."""

from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from zipfile import BadZipFile, ZipFile

import numpy as np

from ucev.cli.fleets import describe_diaries, read_diaries
from ucev.cli.problem import EXAMPLE, FleetSource, load_problem
from ucev.cli.terminal import counted, describe_fleet, describe_result, quantity
from ucev.datasets import diary_table
from ucev.errors import InputError
from ucev.formats.fleets import fleet_table
from ucev.formats.fleets.diaries_file import load_diaries
from ucev.formats.fleets.profile import read_profile
from ucev.formats.results.result_reader import load_result
from ucev.formats.sessions import session_table
from ucev.formats.systems.model_file import model_suffix
from ucev.formats.tables.cells import read_cells
from ucev.formats.tables.dates import find_zone
from ucev.formats.tables.header import Wanted, listing
from ucev.formats.tables.table import Reading

_TABLES = {
    "fleet": fleet_table.REQUIRED,
    "sessions": session_table.REQUIRED,
    "diaries": diary_table.REQUIRED,
    "profile": ("power_mw", "power_kw", "step"),
}
_SUFFIXES = {".json": "system", ".yaml": "system", ".yml": "system", ".zip": "diaries"}


def run_check(
    name: str, source: FleetSource, timezone: str | None, order: str | None, weekends: str | None
) -> None:
    path, reading = Path(name), source.reading
    kind = "system" if source.path or name == EXAMPLE else _kind(path, reading)
    if kind == "system":
        print(load_problem(name, source).describe())
    elif kind == "result":
        print(describe_result(load_result(path)))
    elif kind == "fleet":
        for zone, fleet in replace(source, path=path).read().items():
            print(describe_fleet(fleet, zone))
    elif kind == "sessions":
        print(_describe_sessions(path, timezone, order, reading))
    elif kind == "diaries":
        read_diaries(name, weekends, reading)
    elif kind == "stored diaries":
        print(describe_diaries(load_diaries(path)))
    else:
        power = read_profile(path, zone=source.zone, **reading)
        low, mean, high = (quantity(v, "W") for v in (power.min(), power.mean(), power.max()))
        print(f"Profile: {counted(len(power), 'step')}, from {low} to {high}, mean {mean}")
    print("No faults found.")


def _kind(path: Path, reading: Reading) -> str:
    suffix = path.suffix.lower()
    if path.is_dir():
        return "result"
    if model_suffix(path) or suffix in _SUFFIXES:
        return _SUFFIXES.get(suffix, "system")
    if suffix == ".npz":
        return _archive_kind(path)
    mapped = list(reading["columns"] or ())
    names = list(dict.fromkeys([*(name for names in _TABLES.values() for name in names), *mapped]))
    wanted = Wanted((), names, reading["columns"] or {})
    cells = read_cells(path, wanted, reading["encoding"], reading["sheet"])
    found, header = set(cells.positions), cells.header
    if found & {"power_mw", "power_kw"} and "vehicle" not in found:
        return "profile"
    kind = max(_TABLES, key=lambda kind: len(found & {*_TABLES[kind]} - {"vehicle", "step"}))
    if not found & {*_TABLES[kind]} - {"vehicle", "step"}:
        known = "".join(f"\n  {kind}: {', '.join(names)}" for kind, names in _TABLES.items())
        raise InputError(
            f"{path}: its header ({listing(header)}) is not that of a table that ucev reads. "
            f"Rename its columns, or map them (--column arrival=Start_plugin), to those of{known}"
        )
    return kind


def _archive_kind(path: Path) -> str:
    """Told by the archive's members. A damaged one is left to the reader of instances to refuse."""
    with suppress(OSError, ValueError, NotImplementedError, BadZipFile), ZipFile(path) as archive:
        members = archive.namelist()
        if "diaries_version.npy" in members:
            return "stored diaries"
        if "header.npy" in members and "series.npy" not in members:
            return "fleet"
    return "system"


def _describe_sessions(
    path: Path, timezone: str | None, order: str | None, reading: Reading
) -> str:
    zone = find_zone(timezone)
    rows = session_table.read_session_table(path, zone, order, **reading)
    stated = zone is None and np.isfinite(rows.arrival.offset).any()
    first, last = (
        f"{datetime.fromtimestamp(seconds, zone or UTC):%Y-%m-%d %H:%M}"
        for seconds in (rows.arrival.first.min(), rows.arrival.first.max())
    )
    hours = (rows.departure.first - rows.arrival.first) / 3600
    return (
        f"Sessions: {len(hours):,} of {counted(len(rows.names), 'vehicle')}, arriving from {first} "
        f"to {last}{' UTC' * bool(stated)}; {np.nansum(rows.energy_kwh):,.2f} kWh in "
        f"{np.nansum(hours):,.2f} hours plugged in; {np.isnan(hours).sum():,} open-ended"
    )
