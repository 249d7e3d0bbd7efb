"""Results and disaggregations as tables in a folder, with units in their headers."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array

from ucev.arrays import FloatArray
from ucev.errors import InputError
from ucev.fleet.fleet import Fleet, by_zone
from ucev.formats.results.cut_table import cut_pieces
from ucev.formats.results.schedule_table import Names, schedule_rows, simultaneous_pieces
from ucev.formats.tables.vehicle_rows import write_vehicle_rows
from ucev.formats.tables.writer import (
    SHEET_ROWS,
    TABLE_KINDS,
    Piece,
    repeated,
    table_kind,
    write_table,
)
from ucev.solver.result import Cut, Iteration, Result, names_of

# A result's field, which also names its table: the columns of its keys and of its values.
SERIES = {
    "dispatch": ("unit", "power_mw"),
    "commitment": ("unit", "units_on"),
    "prices": ("zone", "price_per_mwh"),
    "fleet_power": ("zone", "power_mw"),
}
HISTORY = tuple(field.name for field in fields(Iteration))
_ENVELOPE = ("power_min_mw", "power_max_mw", "energy_min_mwh", "energy_max_mwh")


@dataclass(frozen=True)
class TableFolder:
    """Writes tables as `kind` or, with none, as CSV up to a spreadsheet's size and then Parquet."""

    folder: Path
    kind: str | None

    def __post_init__(self) -> None:
        if self.kind not in (None, *TABLE_KINDS):
            raise InputError(f"tables is {self.kind!r}. Give {', '.join(TABLE_KINDS)} or None.")

    def path(self, name: str, rows: int) -> Path:
        """Where a table of this many rows goes. Raises if the chosen kind cannot hold it."""
        path = self.folder / f"{name}.{self.kind or ('csv' if rows <= SHEET_ROWS else 'parquet')}"
        table_kind(path, rows)
        return path

    def write(self, name: str, rows: int, pieces: Iterable[Piece]) -> None:
        if rows:
            write_table(self.path(name, rows), pieces)

    def write_series(self, name: str, key: str, series: Mapping[str, Piece]) -> None:
        """A row for each key and step."""
        pieces = []
        for label, columns in series.items():
            steps = len(next(iter(columns.values())))
            pieces.append({key: repeated([label], steps), "step": np.arange(steps) + 1, **columns})
        self.write(name, sum(len(piece["step"]) for piece in pieces), pieces)

    def write_schedules(
        self,
        schedules: Mapping[str, FloatArray],
        fleets: Mapping[str, Fleet],
        simultaneous: Mapping[str, csr_array] | None = None,
        names: Names | None = None,
    ) -> None:
        """The vehicles have their fleets' names, unless `names` are given."""
        names = names or {zone: fleet.names for zone, fleet in fleets.items()}
        if rows := sum(power.size for power in schedules.values()):
            counted = fleets if fleets.keys() >= schedules.keys() else {}
            parts = [
                schedule_rows(zone, power, names.get(zone), counted.get(zone))
                for zone, power in schedules.items()
            ]
            write_vehicle_rows(self.path("schedules", rows), parts)
        both = simultaneous or {}
        entries = sum(matrix.nnz for matrix in both.values())
        self.write("simultaneous", entries, simultaneous_pieces(both, names))

    def write_cuts(self, cuts: Mapping[str, Sequence[Cut]]) -> None:
        self.write("cuts", sum(map(len, cuts.values())), cut_pieces(cuts))

    def write_values(
        self, name: str, heading: str, labels: Sequence[str], values: FloatArray
    ) -> None:
        """A value for each of a model's columns or rows."""
        self.write(name, len(values), [{"name": repeated(labels), heading: values}])

    def write_result(self, result: Result) -> None:
        fleets = result.fleets
        for name, (key, heading) in SERIES.items():
            series = {label: {heading: values} for label, values in getattr(result, name).items()}
            for label, columns in series.items():
                values = columns[heading]
                if name == "prices":
                    columns["price_kind"] = repeated([result.price_kind], len(values))
                if name == "fleet_power" and label in fleets:
                    columns["energy_mwh"] = values.cumsum() * fleets[label].step_hours
                    columns |= zip(_ENVELOPE, fleets[label].envelope(), strict=True)
            self.write_series(name, key, series)
        names = {zone: names_of(result, zone) for zone in result.schedules}
        self.write_schedules(result.schedules, fleets, result.simultaneous, names)
        self.write_cuts(result.binding_cuts)
        history = {name: [getattr(each, name) for each in result.history] for name in HISTORY}
        self.write("history", len(result.history), [history])


def with_fleets(result: Result, fleets: Mapping[str, Fleet] | Fleet | None) -> Result:
    """The result with these fleets in place of its own, if they have the shapes that it has."""
    if fleets is None:
        return result
    given = by_zone(fleets, next(iter(result.fleet_power or result.fleets), "fleet"))
    for zone, power in result.fleet_power.items() if given else ():
        fleet = given.get(zone)
        vehicles = len(result.schedules[zone]) if zone in result.schedules else len(fleet or ())
        if fleet is None or (len(fleet), fleet.steps) != (vehicles, len(power)):
            raise InputError(f'fleets does not hold the fleet "{zone}" that was solved. Give it.')
    return replace(result, fleets=given or result.fleets)
