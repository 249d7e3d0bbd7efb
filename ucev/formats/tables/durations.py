"""Lengths of time: a number in some unit, or a text like 26:00:00, 1h 30m or PT90M."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ucev.arrays import BoolArray, FloatArray
from ucev.errors import keyword
from ucev.formats.tables.faults import Faults
from ucev.formats.tables.numbers import distinct
from ucev.formats.tables.table import unclear_mark
from ucev.formats.tables.units import CLOCK_FORMAT, Unit, find_unit, words

_CLOCK = re.compile(
    r"(?:(?P<days>\d+)(?: ?d(?:ays?)?,? ?|\.|:(?=\d+:\d+:)| )|1900-01-(?P<serial>\d\d)[ t])?"
    r"(?P<first>\d+):(?P<second>[0-5]?\d)(?::(?P<third>[0-5]?\d(?:[.,]\d+)?))?(?: ?h)?",
    re.ASCII,
)
_MINUTES_OR_HOURS = r"^[0-5]?\d:[0-5]\d$"
_UNDER_A_DAY = r"^([01]?\d|2[0-3]):\d\d:\d\d$"
_STRAY_SHARE = 0.1  # of the cells: fewer show no habit of the file
_PART = re.compile(r"(\d+(?:[.,]\d+)?) ?([a-z]+)\.?,? ?", re.ASCII)


def duration_seconds(text: str, first: str = "h") -> float:
    """NaN unless the text is a length of time. `first` is what the 2 in 2:30 counts: d, h or m."""
    text = text.lower().replace(" and ", " ")
    if found := _CLOCK.fullmatch(text):
        days = float(found["days"] or found["serial"] or 0)  # a spreadsheet's day 1 is 1900-01-01
        fields = [float(f.replace(",", ".")) for f in found.group("first", "second", "third") if f]
        fits = found["days"] is None and (first == "d" or len(fields) == 2)
        sizes = [86_400.0, 3600.0, 60.0, 1.0]["dhm".index(first) if fits else 1 :]
        return days * 86_400 + sum(f * size for f, size in zip(fields, sizes, strict=False))
    if re.fullmatch(r"p(\d+d)?(t.+)?", text):  # ISO 8601
        text = text[1:].replace("t", "")
    if re.fullmatch(r"\d+ ?h ?[0-5]\d", text):
        text += "min"
    parts = _PART.findall(text)
    units = [find_unit("min" if word == "m" else word) for _, word in parts]
    sizes = [unit.size if unit and unit.measures == "time" else np.nan for unit in units]
    if not parts or _PART.sub("", text):
        return np.nan
    return sum(float(n.replace(",", ".")) * size for (n, _), size in zip(parts, sizes, strict=True))


def read_durations(faults: Faults, name: str) -> FloatArray:
    """A column of lengths of time in seconds. NaN where a cell is none. Notes unclear ones."""
    table = faults.table
    numbers = table.read_numbers(name)
    faults.add(numbers.unclear, name, f"{name} is ambiguous", unclear_mark())
    seconds = np.array(numbers.values)
    rest = np.flatnonzero(np.isnan(seconds) & ~numbers.unclear)
    if rest.size:
        first = _first_field(table.header(name), table.unit(name, "time"))
        codes, texts = distinct(table.strings(name).take(rest))
        found = [duration_seconds(text, first or "h") for text in texts.to_pylist()]
        seconds[rest] = np.array(found)[codes]
        dated = pc.starts_with(table.strings(name), "1900-01-01").to_numpy()
        if 1 < dated.sum() == np.isfinite(seconds).sum():
            reason = ", whose date may add a day, as in a spreadsheet, or none. Remove the dates."
            faults.add(dated, name, f"{name} is ambiguous", reason)
        if first is None:
            remedy = " or ".join(keyword("units", {name: each}) for each in ("h", "min"))
            reason = f", which may begin with hours or with minutes. Give {remedy}."
            faults.add(_may_lack_hours(table.strings(name)), name, f"{name} is ambiguous", reason)
    return seconds


def _first_field(header: str, unit: Unit | None) -> str | None:
    """What the 2 in 2:30 counts (d, h or m), if the header or the column's `unit` tells."""
    if form := CLOCK_FORMAT.search(header):
        return form[0][0].lower().replace("s", "h")  # s is German's Std
    named = [each for each in map(find_unit, words(header)) if each and each.measures == "time"]
    if len(named) > 1:  # as in "hours:minutes"
        return {"days": "d", "min": "m"}.get(named[0].symbol, "h")
    return None if unit is None else "m" if unit.symbol == "min" else "h"


def _may_lack_hours(cells: pa.ChunkedArray) -> BoolArray:
    """Cells like 45:10 among some like 1:05:10, as where an hour of 0 is left out."""
    short, full = (
        pc.match_substring_regex(cells, pattern).to_numpy()
        for pattern in (_MINUTES_OR_HOURS, _UNDER_A_DAY)
    )
    return short & (full.mean() >= _STRAY_SHARE)
