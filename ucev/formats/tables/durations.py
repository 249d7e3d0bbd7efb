"""Lengths of time: a number in some unit, or a text like 26:00:00, 1h 30m or PT90M."""

import re

import numpy as np

from ucev.arrays import FloatArray
from ucev.formats.tables.numbers import distinct
from ucev.formats.tables.table import Table
from ucev.formats.tables.units import find_unit

_CLOCK = re.compile(
    r"(?:(?P<days>\d+)(?: ?d(?:ays?)?,? ?|\.|:(?=\d+:\d+:)| )|1900-01-(?P<serial>\d\d)[ t])?"
    r"(?P<first>\d+):(?P<second>[0-5]?\d)(?::(?P<third>[0-5]?\d(?:[.,]\d+)?))?(?: ?h)?",
    re.ASCII,
)
_PART = re.compile(r"(\d+(?:[.,]\d+)?) ?([a-z]+)\.?,? ?", re.ASCII)
_MINUTES_FIRST = re.compile(r"(?<!h:)(?<!m)mm?:ss", re.IGNORECASE)


def duration_seconds(text: str, minutes_first: bool = False) -> float:
    """NaN unless the text is a length of time. 2:30 has hours first, unless `minutes_first`."""
    text = text.lower()
    if found := _CLOCK.fullmatch(text):
        days = float(found["days"] or found["serial"] or 0)  # a spreadsheet's day 1 is 1900-01-01
        seconds = float(found["first"]) * 3600 + int(found["second"]) * 60
        if found["third"] is None:
            return days * 86_400 + seconds / (60 if minutes_first else 1)
        return days * 86_400 + seconds + float(found["third"].replace(",", "."))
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


def read_durations(table: Table, name: str) -> FloatArray:
    """A column of lengths of time in seconds; NaN where a cell is none."""
    numbers = table.read_numbers(name)
    seconds = np.array(numbers.values)
    rest = np.flatnonzero(np.isnan(seconds) & ~numbers.unclear)
    if rest.size:
        unit = table.unit(name, "time")
        in_minutes = unit is not None and unit.symbol == "min"
        minutes_first = in_minutes or bool(_MINUTES_FIRST.search(table.header(name)))
        codes, texts = distinct(table.strings(name).take(rest))
        found = [duration_seconds(text, minutes_first) for text in texts.to_pylist()]
        seconds[rest] = np.array(found)[codes]
    return seconds
