"""The rows of a table of charging sessions, checked."""

from dataclasses import dataclass
from datetime import tzinfo
from pathlib import Path
from typing import Unpack

import numpy as np

from ucev.arrays import FloatArray, IntArray
from ucev.formats.tables.dates import Times, read_times
from ucev.formats.tables.table import Reading, Table, read_table

TIMES = ("arrival", "departure")
REQUIRED = ("vehicle", *TIMES, "energy_kwh")
OPTIONAL = ("max_kw",)


@dataclass(frozen=True)
class SessionTable:
    """A session in each row. NaN marks a missing departure, its energy, or a missing power."""

    table: Table
    vehicle: IntArray
    names: list[str]
    arrival: Times
    departure: Times
    energy_kwh: FloatArray
    max_kw: FloatArray


def read_session_table(
    path: str | Path, zone: tzinfo | None, date_order: str | None, **reading: Unpack[Reading]
) -> SessionTable:
    table = read_table(path, REQUIRED, OPTIONAL, **reading)
    vehicle, names = table.names("vehicle")
    arrival, departure = read_times(table, TIMES, date_order, zone)
    table.refuse(np.isnan(arrival.first), "arrival", ". Give one, or delete a row of totals.")
    if zone is None and np.isfinite([arrival.offset, departure.offset]).any():
        for name, times in zip(TIMES, (arrival, departure), strict=True):
            table.refuse(
                np.isnan(times.offset) & ~np.isnan(times.first),
                name,
                ", with no time zone, unlike other times. Name its zone with --timezone "
                "(Europe/Oslo, say).",
            )
    table.refuse(
        departure.latest < arrival.earliest,
        "departure",
        ", before the arrival. Mend or delete the row or, if clocks changed, give --timezone.",
    )
    energy = table.numbers("energy_kwh", default=np.nan, minimum=0)
    table.refuse(np.isnan(energy) & ~np.isnan(departure.first), "energy_kwh", ". Give the energy.")
    keys = np.nan_to_num(np.column_stack([vehicle, arrival.first, departure.first, energy]), nan=-1)
    table.refuse_repeats(keys.view(np.int64), "vehicle, times and energy")
    power = table.numbers("max_kw", default=np.nan)
    table.refuse(power <= 0, "max_kw", ", but must be above 0.")
    return SessionTable(table, vehicle, names, arrival, departure, energy, power)
