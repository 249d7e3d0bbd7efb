"""`ucev disaggregate`."""

from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

import numpy as np

from ucev.cli.terminal import Exit, counted, quantity
from ucev.formats.fleets.fleet_table import OPTIONAL, REQUIRED, choose_zone, read_fleets
from ucev.formats.fleets.profile import COLUMNS, read_profile
from ucev.formats.results.folder import DISAGGREGATION, claim_folder, whole_folder
from ucev.formats.results.result_tables import TableFolder
from ucev.formats.tables.guess import Sample
from ucev.formats.tables.header import Wanted
from ucev.formats.tables.table import Reading
from ucev.solver.disaggregation import disaggregate

_MOST_LINES = 24
_ROUNDING = 1e-6  # of the largest shortfall; a step that misses by less counts as served


def run_disaggregate(
    fleet_path: Path,
    profile_path: Path,
    zone: str | None,
    step_hours: float | None,
    threads: int | None,
    out: Path,
    tables: str | None,
    reading: Reading,
) -> Exit:
    claim_folder(out, DISAGGREGATION)
    for_fleet, for_profile = _share_out(reading, fleet_path, profile_path)
    fleets = read_fleets(fleet_path, step_hours=step_hours, **for_fleet)
    key = choose_zone(fleet_path, fleets, zone)
    fleet, zone = fleets[key], key or zone
    asked = read_profile(
        profile_path, steps=fleet.steps, step_hours=fleet.step_hours, zone=zone, **for_profile
    )
    TableFolder(out, tables).path("schedules", len(fleet) * fleet.steps)

    found, zone = disaggregate(fleet, asked, threads=threads), zone or "fleet"
    size = np.abs(found.shortfall)
    unserved = [] if found.feasible else np.flatnonzero(size > _ROUNDING * size.max()).tolist()
    summary = {
        "status": "feasible" if found.feasible else "infeasible",
        "unserved_steps": [step + 1 for step in unserved],
        "unserved_mwh": float(size[unserved].sum() * fleet.step_hours),
        "step_hours": fleet.step_hours,
        "energy": {zone: asdict(found.energy)},
        "ucev_version": version("ucev"),
    }
    with whole_folder(out, DISAGGREGATION, summary) as draft:
        writer = TableFolder(draft, tables)
        power = {"asked_mw": asked, "power_mw": found.power, "shortfall_mw": found.shortfall}
        writer.write_series("shortfall", "zone", {zone: power})
        both = None if found.simultaneous is None else {zone: found.simultaneous}
        writer.write_schedules({zone: found.schedules}, {zone: fleet}, both)
        writer.write_cuts({zone: found.cuts})

    if found.feasible:
        print("The fleet can follow the profile.")
    else:
        print(
            f"The fleet cannot follow the profile. The nearest schedules miss it in "
            f"{counted(len(unserved), 'step')}, by {quantity(size.sum() * fleet.step_hours, 'Wh')}:"
        )
        print(f"{'step':>6}{'asked':>14}{'served':>14}{'shortfall':>14}")
        for step in unserved[:_MOST_LINES]:
            print(
                f"{step + 1:>6}" + "".join(f"{quantity(v[step], 'W'):>14}" for v in power.values())
            )
        if len(unserved) > _MOST_LINES:
            print(f"and {len(unserved) - _MOST_LINES:,} more.")
    print(f"Wrote {out}: {', '.join(claim_folder(out, DISAGGREGATION))}")
    return Exit.DONE if found.feasible else Exit.INFEASIBLE


def _share_out(reading: Reading, fleet: Path, profile: Path) -> tuple[Reading, Reading]:
    """Each table's options. A column that both may have is mapped in those that have its header."""

    def has(path: Path, header: str) -> bool:
        if path.suffix.lower() == ".npz":
            return False
        wanted = Wanted((), [header], {})
        sample = Sample.of(path, wanted, reading["encoding"], reading["sheet"])
        return bool(wanted.matches(sample.header))

    of_fleet, of_profile = {}, {}
    for name, header in (reading["columns"] or {}).items():
        if name not in COLUMNS or (name in (*REQUIRED, *OPTIONAL) and has(fleet, header)):
            of_fleet[name] = header
        if name in COLUMNS and (name not in of_fleet or has(profile, header)):
            of_profile[name] = header
    units = reading["units"] or {}
    powers = {name: unit for name, unit in units.items() if name in COLUMNS}
    others = {name: unit for name, unit in units.items() if name not in COLUMNS}
    return (
        {**reading, "columns": of_fleet, "units": others},
        {**reading, "columns": of_profile, "units": powers},
    )
