"""Read diaries in the plain layout: one row for each car trip."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike

from ucev.arrays import BoolArray, FloatArray, IntArray
from ucev.datasets.diary_days import (
    DRIVING_SHARE,
    SKIPPED,
    WEEKDAYS,
    build_diaries,
    clock_hours,
)
from ucev.errors import InputError, keyword
from ucev.fleet.diaries import DAY_START, HOME, LATEST_HOUR, OTHER, WORK, Diaries, day_type
from ucev.formats.tables.durations import duration_seconds
from ucev.formats.tables.faults import Faults, Finding, by_kind, row_list
from ucev.formats.tables.header import fold
from ucev.formats.tables.sources import FRAME, Source, file_of
from ucev.formats.tables.stamps import MISSING_CODES, numbers_as_clocks, read_stamps
from ucev.formats.tables.table import Reading, Table, read_table

REQUIRED = ("person", "weekday", "depart", "arrive", "km", "origin", "destination")
OPTIONAL = ("weight",)
_TIMES = ("depart", "arrive")
_ENDS = ("origin", "destination")
_PLACES = {"home": HOME, "work": WORK, "other": OTHER}
_DAY_ZERO = re.compile(r"1899-12-3[01][ T]")  # the date that a spreadsheet gives a time of day
_LONGEST_KM = 3_000.0  # more than a car covers in a day
IMPLAUSIBLE = "Implausible"  # how a note on doubtful trips begins
_FASTEST_KMH = 200.0  # above this, a length like 999 is a code, and any other is suspect
_24_HOUR_CLOCK = re.compile(r"24[ -]?h", re.IGNORECASE)  # in a header, where it is no unit

Codes = Sequence[str | float]


def read_diary_table(
    path: Source, missing: Codes, bad_rows: str, reading: Reading
) -> tuple[Diaries, tuple[Finding, ...]]:
    """Diaries, and the bad rows that were skipped. A row with no times and no km is a day at home.

    A diary is left out whole if one of its rows is bad, or has one of the `missing` codes.
    """
    table = read_table(path, REQUIRED, OPTIONAL, None, True, **reading)
    faults, coded = Faults(table), _coded_as_missing(table, missing)
    rows = _read_rows(faults, coded)
    copies = _check_days(faults, rows)
    skipped = faults.settle(np.ones(len(table), dtype=bool), bad_rows)
    notes = [
        f"{SKIPPED} {count:,} bad row{'s' * (count > 1)}: {k}." for count, k in by_kind(skipped)
    ]
    rows = rows.assign(spoilt=faults.bad | np.any([*coded.values()], axis=0))[~copies]
    # A row whose weekday is unknown may belong to any diary of its person.
    rows["spoilt"] |= rows["person"].isin(rows["person"][rows["weekday"].isna()])
    weights = rows.groupby(["person", "weekday"], dropna=False)["weight"]
    if (weights.max() > weights.min()).any():
        notes.append("Trips of one diary have different weights: the diary takes their mean.")
        rows["weight"] = weights.transform("mean")
    rows.loc[rows["spoilt"], "km"] = np.nan
    if (fast := rows.index[_is_too_fast(rows["km"], rows["depart"], rows["arrive"])]).size:
        notes.append(
            f"{IMPLAUSIBLE}, but kept: trips at over {_FASTEST_KMH:g} km/h "
            f"({row_list([table.row(index) for index in fast])}). Check their unit and any codes."
        )
    if rows["drives"].all():
        driving_share = DRIVING_SHARE
        weekday, saturday, sunday = 1 - DRIVING_SHARE
        notes.append(
            f"No days at home in the file: they are added at EMP 2019's rates ({weekday:.0%} of "
            f"weekdays, {saturday:.0%} of Saturdays, {sunday:.0%} of Sundays), unless the setting "
            "`driving_share` gives others."
        )
    else:
        driving_share = _driving_share(rows.dropna(subset=["person", "weekday", "weight"]))
    file = file_of(path)
    trips, source = _earliest_first(rows[rows["drives"]]), file.name if file else FRAME
    diaries = build_diaries(trips, source=source, driving_share=driving_share, notes=notes)
    return diaries, skipped


def _coded_as_missing(table: Table, missing: Codes) -> dict[str, BoolArray]:
    """Where each column has a code. NAME=CODE holds for one column, and CODE for all but person."""
    codes: dict[str, set[str | float]] = {name: set() for name in (*REQUIRED, *OPTIONAL)}
    for code in missing:
        name, _, text = str(code).rpartition("=")
        if name and name not in codes:
            raise InputError(
                f"{keyword('missing', [code])}: diaries have no column {name}. "
                f"Theirs are {', '.join(codes)}."
            )
        for column in [name] if name else set(codes) - {"person"}:
            codes[column].add(_value(text))
    found = {}
    for name, own in codes.items():
        found[name] = np.zeros(len(table), dtype=bool)
        if own and name in table:
            index, texts = table.labels(name)
            found[name] = np.array([_value(text) in own for text in texts])[index]
    return found


def _value(text: str) -> str | float:
    """A cell or a code, such that -9 and -9.0 are the same."""
    text = text.strip().casefold()
    return float(text.replace(",", ".")) if re.fullmatch(r"-?\d+([.,]\d+)?", text) else text


def _read_rows(faults: Faults, coded: Mapping[str, BoolArray]) -> pd.DataFrame:
    """A row for each of the table's. NaN marks a bad cell, a code, or what a day at home lacks."""
    table = faults.table
    person, names = table.labels("person", loose=True)
    nameless = np.array([not name for name in names])[person]
    faults.add(nameless, "person", "person is missing", ". Name the driver or the car.")
    hint = f" If it is a code for a missing value, say so with {keyword('missing', ['CODE'])}."
    km = faults.numbers("km", ~coded["km"], optional=True, hint=hint)
    drives = ~(table.missing("depart") & table.missing("arrive")) | (km > 0) | coded["km"]
    faults.add(drives & table.missing("km") & ~coded["km"], "km", "km is missing", ". Give it.")
    hours = _hours(table, coded)
    for name in _TIMES:
        faults.add(
            drives & np.isnan(hours[name]) & ~coded[name],
            name,
            f"{name} is no clock time",
            ", which is no clock time. Write it as 07:05 or 0705, or as 25:10 for ten past one the "
            f"next night. For minutes since 0:00, give {keyword('units', {name: 'min'})}.{hint}",
        )
    like_code = _is_like_a_code(table, "km") & _is_too_fast(km, hours["depart"], hours["arrive"])
    wrong = ((km > _LONGEST_KM) | like_code) & ~coded["km"]
    faults.add(wrong, "km", "km is beyond reach", f", further than a car goes in the time.{hint}")
    weight = np.ones(len(table))
    if "weight" in table:
        weight = faults.numbers("weight", ~coded["weight"], hint=hint)
    places = {
        name: _choice(faults, name, _PLACES, drives & ~coded[name], "home, work or other")
        for name in _ENDS
    }
    return pd.DataFrame(
        {
            "person": np.where(nameless, np.array(None), np.array(names, dtype=object)[person]),
            "weekday": _choice(faults, "weekday", WEEKDAYS, ~coded["weekday"], "monday to sunday"),
            "weight": np.where(coded["weight"], np.nan, weight),
            **hours,
            "km": km,
            **places,
            "drives": drives,
        }
    )


def _is_too_fast(km: ArrayLike, depart: ArrayLike, arrive: ArrayLike) -> BoolArray:
    """People round their times, so every trip is allowed an hour."""
    return np.greater(km, _FASTEST_KMH * np.maximum(np.subtract(arrive, depart) % 24, 1))


def _is_like_a_code(table: Table, name: str) -> BoolArray:
    index, texts = table.labels(name)
    return np.array([_value(text) in MISSING_CODES for text in texts])[index]


def _choice(
    faults: Faults, name: str, codes: Mapping[str, int], needed: BoolArray, choices: str
) -> FloatArray:
    index, texts = faults.table.labels(name)
    values = np.array([codes.get(fold(text), np.nan) for text in texts], dtype=float)[index]
    faults.add(needed & np.isnan(values), name, f"{name} is unknown", f". Write {choices}.")
    return values


def _hours(table: Table, coded: Mapping[str, BoolArray]) -> dict[str, FloatArray]:
    """Departures and arrivals in hours after midnight. Together they show what numbers mean."""
    hours, numbers = {}, []
    for name in _TIMES:
        index, texts = table.labels(name)
        hours[name] = np.array([_clock(text) for text in texts])[index]
        number = read_stamps(pa.chunked_array([texts])).number[index]
        number[coded[name]] = np.nan
        if np.isfinite(number).any() and (unit := _unit(table, name)):
            hours[name] = np.where(np.isnan(number), hours[name], number * unit / 3600)
            number[:] = np.nan
        numbers.append(number)
    clocks = numbers_as_clocks(np.concatenate(numbers)).reshape(2, -1) / 3600
    for name, clock in zip(_TIMES, clocks, strict=True):
        found = np.where(np.isnan(clock), hours[name], clock)
        hours[name] = np.where((found >= 0) & (found < LATEST_HOUR) & ~coded[name], found, np.nan)
    return hours


def _unit(table: Table, name: str) -> float | None:
    """Seconds in the unit of a column of times. One stated for either column serves both."""
    counts = [each for each in (name, *_TIMES) if not _24_HOUR_CLOCK.search(table.header(each))]
    stated = (table.unit(each, "time") for each in counts)
    return next((unit.size for unit in stated if unit), None)


def _clock(text: str) -> float:
    hours = clock_hours(_DAY_ZERO.sub("", text))
    return duration_seconds(text) / 3600 if np.isnan(hours) and ":" in text else hours


def _check_days(faults: Faults, rows: pd.DataFrame) -> BoolArray:
    """Note the rows that contradict another of the same person and day. Returns the duplicates."""
    before = faults.bad.copy()
    person: IntArray = pd.factorize(rows["person"])[0]
    keys = [person, *(rows[name].to_numpy(float) for name in rows if name != "person")]
    faults.add_repeats(np.flatnonzero(~before), keys, "person, day and trip")
    copies = faults.bad & ~before
    size = rows.assign(kept=~copies).groupby(["person", "weekday"])["kept"].transform("sum")
    faults.add(
        (~rows["drives"] & (size > 1)).to_numpy() & ~copies,
        "depart",
        "a day at home with other rows",
        ", as for a day at home, but this person has other rows on that day. Delete the row, or "
        "give its times.",
    )
    return copies


def _earliest_first(trips: pd.DataFrame) -> pd.DataFrame:
    """Sort the diaries whose rows are out of order, though they might pass for a night away.

    A trip at 07:40 below one at 20:20 could be on the next morning. It is on the same day if the
    car then more often leaves from where it was, which is at first its home.
    """
    depart, origin, destination = (trips[name].to_numpy() for name in ("depart", *_ENDS))
    order = np.arange(len(trips))

    def jumps(rows: IntArray) -> int:
        return int((origin[rows] != np.append(HOME, destination[rows[:-1]])).sum())

    for rows in map(np.asarray, trips.groupby(["person", "weekday"]).indices.values()):
        if ((np.diff(depart[rows]) < 0) & (depart[rows[1:]] > DAY_START)).any():
            by_time = rows[np.argsort((depart[rows] - DAY_START) % 24, kind="stable")]
            if jumps(by_time) < jumps(rows):
                order[rows] = by_time
    return trips.iloc[order]


def _driving_share(rows: pd.DataFrame) -> FloatArray:
    days = rows.groupby(["person", "weekday"], as_index=False)[["weight", "drives"]].max()
    kinds, weight = day_type(days["weekday"].to_numpy(np.int64)), days["weight"].to_numpy(float)
    driven = np.bincount(kinds, weight * days["drives"].to_numpy(bool), minlength=3)
    total = np.bincount(kinds, weight, minlength=3)
    return np.divide(driven, total, out=DRIVING_SHARE.copy(), where=total > 0)
