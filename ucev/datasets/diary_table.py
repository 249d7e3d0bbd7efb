"""Read diaries in the plain layout: one row for each car trip."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ucev.arrays import BoolArray, FloatArray
from ucev.datasets.diary_days import DRIVING_SHARE, WEEKDAYS, build_diaries, clock_hours
from ucev.errors import InputError
from ucev.fleet.diaries import HOME, OTHER, WORK, Diaries, day_type
from ucev.formats.tables.table import Table, read_table

REQUIRED = ("person", "weekday", "depart", "arrive", "km", "origin", "destination")
_PLACES = {"home": HOME, "work": WORK, "other": OTHER}
_NEXT_DAY = re.compile(r"1 day, |1900-01-01[ T]")  # how a spreadsheet holds 24:00 and later


def read_diary_table(path: Path, **reading: Any) -> Diaries:
    """Diaries from a CSV, xlsx or Parquet file. A row with no times and no km is a day at home."""
    table = read_table(path, REQUIRED, ["weight"], **reading)
    table.refuse(table.text("person") == "", "person", ". Name the driver or the car.")
    km = table.numbers("km", default=np.nan, minimum=0)
    drives = ~(table.missing("depart") & table.missing("arrive")) | (km > 0)
    table.refuse(drives & np.isnan(km), "km", ". Give the length of the trip.")
    rows = pd.DataFrame(
        {
            "person": table.text("person"),
            "weekday": _coded(table, "weekday", WEEKDAYS, np.ones_like(drives), "monday to sunday"),
            "weight": table.numbers("weight", minimum=0) if "weight" in table else 1.0,
            "depart": _times(table, "depart", drives),
            "arrive": _times(table, "arrive", drives),
            "km": km,
            "origin": _coded(table, "origin", _PLACES, drives, "home, work or other"),
            "destination": _coded(table, "destination", _PLACES, drives, "home, work or other"),
        }
    )
    _check_days(table, rows, drives)
    notes = []
    if drives.all():
        driving_share = DRIVING_SHARE
        weekday, saturday, sunday = 1 - DRIVING_SHARE
        notes.append(
            f"No days at home in the file: they are added at EMP 2019's rates ({weekday:.0%} of "
            f"weekdays, {saturday:.0%} of Saturdays, {sunday:.0%} of Sundays), unless the setting "
            "`driving_share` gives others."
        )
    else:
        driving_share = _driving_share(rows.assign(drives=drives))
    return build_diaries(rows[drives], source=path.name, driving_share=driving_share, notes=notes)


def _coded(
    table: Table, name: str, codes: Mapping[str, int], needed: BoolArray, choices: str
) -> FloatArray:
    index, texts = table.labels(name)
    values = np.array([codes.get(text.lower(), np.nan) for text in texts], dtype=float)[index]
    table.refuse(needed & np.isnan(values), name, f". Write {choices}.")
    return values


def _times(table: Table, name: str, needed: BoolArray) -> FloatArray:
    index, texts = table.labels(name)
    parts = (_NEXT_DAY.subn("", text, count=1) for text in texts)
    hours = np.array([clock_hours(clock) + 24 * days for clock, days in parts])[index]
    table.refuse(
        needed & np.isnan(hours),
        name,
        ", which is no clock time. Write it as 07:05, or as 25:10 for ten past one the next night.",
    )
    return hours


def _check_days(table: Table, rows: pd.DataFrame, drives: BoolArray) -> None:
    """Refuse rows that contradict another row of the same person and day."""
    day = rows.groupby(["person", "weekday"])
    contradictions: dict[str, Any] = {
        "repeats an earlier row. Delete one of the two.": rows.duplicated(),
        "has another weight than the first row of this person and day. Give a diary one weight.": (
            rows["weight"] != day["weight"].transform("first")
        ),
        "is a day at home, but this person has other rows on that day. Delete it, or give its "
        "times.": ~drives & (day["weight"].transform("size") > 1),
    }
    for reason, wrong in contradictions.items():
        if wrong.any():
            raise InputError(f"{table.place(wrong.to_numpy().argmax())} {reason}")


def _driving_share(rows: pd.DataFrame) -> FloatArray:
    days = rows.drop_duplicates(["person", "weekday"])
    kinds, weight = day_type(days["weekday"].to_numpy(np.int64)), days["weight"].to_numpy(float)
    driven = np.bincount(kinds, weight * days["drives"].to_numpy(bool), minlength=3)
    total = np.bincount(kinds, weight, minlength=3)
    return np.divide(driven, total, out=DRIVING_SHARE.copy(), where=total > 0)
