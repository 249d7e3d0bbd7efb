"""Results and disaggregations as tables in a folder, with units in their headers."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from ucev.arrays import FloatArray
from ucev.errors import InputError
from ucev.fleet.fleet import Fleet
from ucev.formats.tables.writer import (
    SHEET_ROWS,
    TABLE_KINDS,
    Piece,
    repeated,
    table_kind,
    vehicle_pieces,
    write_table,
)
from ucev.solver.result import Cut, Iteration, Result

Envelope = tuple[FloatArray, FloatArray, FloatArray, FloatArray]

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
        self, schedules: Mapping[str, FloatArray], fleets: Mapping[str, Fleet]
    ) -> None:
        def pieces() -> Iterator[Piece]:
            for zone, power in schedules.items():
                fleet, (vehicles, steps) = fleets.get(zone), power.shape
                for rows, piece in vehicle_pieces(vehicles, steps, fleet.names if fleet else None):
                    piece = {"zone": repeated([zone], len(piece["step"])), **piece}
                    piece["power_kw"] = power[rows]
                    yield piece | ({"count": fleet.count[rows].repeat(steps)} if fleet else {})

        self.write("schedules", sum(power.size for power in schedules.values()), pieces())

    def write_cuts(self, cuts: Mapping[str, Sequence[Cut]]) -> None:
        """A row for each cut: its limits, and a 1 under each step whose energy it sums."""
        listed = [(zone, cut) for zone in cuts for cut in cuts[zone]]
        steps = max((len(cut.steps) for _, cut in listed), default=0)
        masks = np.zeros((len(listed), steps), dtype=np.int8)
        for mask, (_, cut) in zip(masks, listed, strict=True):
            mask[: len(cut.steps)] = cut.steps
        piece = {
            "zone": repeated([zone for zone, _ in listed]),
            "min_mwh": [float(cut.min_mwh) for _, cut in listed],
            "max_mwh": [float(cut.max_mwh) for _, cut in listed],
        }
        piece |= {f"step_{t + 1}": masks[:, t] for t in range(steps)}
        self.write("cuts", len(listed), [piece])

    def write_values(
        self, name: str, heading: str, labels: Sequence[str], values: FloatArray
    ) -> None:
        """A value for each of a model's columns or rows."""
        self.write(name, len(values), [{"name": repeated(labels), heading: values}])

    def write_result(
        self, result: Result, fleets: Mapping[str, Fleet], envelopes: Mapping[str, Envelope]
    ) -> None:
        for name, (key, heading) in SERIES.items():
            series = {label: {heading: values} for label, values in getattr(result, name).items()}
            for label, columns in series.items():
                values = columns[heading]
                if name == "prices":
                    columns["price_kind"] = repeated([result.price_kind], len(values))
                if name == "fleet_power" and label in envelopes:
                    columns["energy_mwh"] = values.cumsum() * fleets[label].step_hours
                    columns |= zip(_ENVELOPE, envelopes[label], strict=True)
            self.write_series(name, key, series)
        self.write_schedules(result.schedules, fleets)
        self.write_cuts(result.binding_cuts)
        history = {name: [getattr(each, name) for each in result.history] for name in HISTORY}
        self.write("history", len(result.history), [history])
