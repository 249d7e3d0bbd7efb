"""Where each vehicle, step and zone is in a fleet table whose rows may be in any order."""

from dataclasses import dataclass

import numpy as np

from ucev.arrays import FloatArray, IntArray
from ucev.errors import InputError
from ucev.formats.tables.table import Table

NO_ZONE = ""


@dataclass(frozen=True)
class Layout:
    """Where each vehicle and step is in a table. A name may serve once in each zone."""

    table: Table
    rows: IntArray  # (N, T)
    names: list[str]
    zone: IntArray  # (N,) indices into `zones`
    zones: list[str]

    @classmethod
    def of(cls, table: Table) -> "Layout":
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

    def each_vehicle(
        self, name: str, default: float | None, minimum: float | None = 0
    ) -> FloatArray:
        """A value that a vehicle gives in one or more of its rows, and the same in each."""
        table = self.table
        if name not in table:
            return np.full(len(self.names), default)
        values = table.numbers(name, default=np.nan, minimum=minimum)[self.rows]
        given = ~np.isnan(values)
        first = values[np.arange(len(values)), given.argmax(axis=1)]
        wrong = np.zeros(len(table), dtype=bool)
        wrong[self.rows[given & (values != first[:, None])]] = True
        table.refuse(wrong, name, ", unlike in the vehicle's earlier steps. Give it one value.")
        if default is None or (name == "count" and given.any()):
            wrong[self.rows[np.isnan(first), 0]] = True
            table.refuse(wrong, name, ". Give it in at least one of the vehicle's rows.")
        return np.where(np.isnan(first), default or 0.0, first)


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
