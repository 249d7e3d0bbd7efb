"""A result as a folder of answers: its summary, tables and picture."""

from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ucev.errors import InputError
from ucev.fleet.fleet import Fleet, by_zone
from ucev.formats.results.folder import PICTURE, RESULT, whole_folder
from ucev.formats.results.result_reader import SCALARS
from ucev.formats.results.result_tables import TableFolder
from ucev.grid.system import System
from ucev.report.dispatch import plot_dispatch
from ucev.report.figure import save_figure
from ucev.solver.result import Result


def save_result(
    result: Result,
    folder: str | Path,
    *,
    fleets: Mapping[str, Fleet] | Fleet | None = None,
    system: System | None = None,
    tables: str | None = None,
    note: str = "",
    column_names: Sequence[str] | None = None,
    row_names: Sequence[str] | None = None,
) -> None:
    """Write summary.json, tables and a picture, in place of any earlier result in `folder`.

    `fleets` adds vehicles' names, counts and envelopes, and `system` its dispatch to the picture.
    `tables` is "csv", "xlsx" or "parquet"; by default CSV, and Parquet for the largest. With
    `column_names` or `row_names`, the model's own solution is written too.
    """
    if not isinstance(result, Result) or not isinstance(system, System | None):
        raise InputError("save_result takes a Result and, as system, a System (see read_system).")
    fleets = {} if fleets is None else by_zone(fleets, next(iter(result.fleet_power), "fleet"))
    _check_fleets(result, fleets)
    summary: dict[str, Any] = {
        name: kind(getattr(result, name)) for name, (kind, _) in SCALARS.items()
    }
    summary |= {"gap": result.gap, "note": note, "ucev_version": version("ucev")}
    summary["fleets"] = {
        zone: {
            "profiles": len(fleet),
            "vehicles": float(fleet.count.sum()),
            "steps": fleet.steps,
            "step_hours": fleet.step_hours,
        }
        for zone, fleet in fleets.items()
    }
    envelopes = {zone: fleets[zone].envelope() for zone in result.fleet_power if zone in fleets}
    with whole_folder(Path(folder), RESULT, summary) as draft:
        writer = TableFolder(draft, tables)
        writer.write_result(result, fleets, envelopes)
        for name, heading, labels, values in (
            ("columns", "value", column_names, result.column_values),
            ("rows", "dual", row_names, result.row_duals),
        ):
            if labels is not None and len(values):
                if len(labels) != len(values):
                    raise InputError(
                        f"The model has {len(values)} {name}, but {len(labels)} names."
                    )
                writer.write_values(name, heading, labels, values)
        if figure := plot_dispatch(result, system, fleets, envelopes):
            save_figure(figure, [draft / PICTURE], [note])


def _check_fleets(result: Result, fleets: Mapping[str, Fleet]) -> None:
    for zone, power in result.fleet_power.items() if fleets else ():
        fleet = fleets.get(zone)
        vehicles = len(result.schedules[zone]) if zone in result.schedules else len(fleet or ())
        if fleet is None or (len(fleet), fleet.steps) != (vehicles, len(power)):
            raise InputError(f'fleets does not hold the fleet "{zone}" that was solved. Give it.')
