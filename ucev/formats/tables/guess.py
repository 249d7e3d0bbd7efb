"""Guess which of a table's columns are the wanted ones, for a message to propose.

Nothing is ever read by a guess: the user sees it, and runs it or mends it.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ucev.errors import changed_call
from ucev.formats.tables.header import Wanted, fold
from ucev.formats.tables.numbers import MISSING, parse_numbers, split_units
from ucev.formats.tables.sources import Source, read_cells
from ucev.formats.tables.stamps import numbers_as_dates, read_stamps
from ucev.formats.tables.units import own_unit, without_unit, words

_SAMPLE_ROWS = 200
_ALIKE = 0.75  # how near a misspelt header is to our name
MOST_KWH = 500  # a usual session with more, or a charger with more kW, is in Wh or W
_USUAL_STAY = (("h", 20), ("min", 1_200), ("s", 72_000), ("ms", np.inf))  # at most 20 hours

# Patterns are searched in a header's words, and those for one name are in order of preference.
_START = r"\b(start|begin|anfang|debut|inicio|inizio|von\b|from\b|created|in\b)"
_END = r"\b(end|stop|fin\b|fine\b|finish|eind|slut|bis\b|to\b|out\b)"
_SIDES = {
    "arrival": (r"\bplug(ged)? ?in|(?<!dis)connect(?!or)|arriv|ankunft", _START),
    "departure": (r"\bplug(ged)? ?out|unplug|disconnect|depart|abfahrt", _END),
}
_LIKE_A_STAMP = r"\d{4}.*\d[:h]\d\d"
_NOT_A_STAY = r"done|commit|updated|modified|power|charging"
_METER = r"meter|zahler|compteur|reading|register|value|wh\b"
_NOT_ENERGY = (
    rf"price|preis|cost|kosten|\bper\b|saving|\bco\b|request|solar|{_START}|{_END}|stand\b"
)
_NUMBER, _TEXT, _CLOCK = ("number",), ("text", "number"), ("clock", "number")
_HINTS = {  # the sorts of cell, the patterns, and the pattern that rules a header out
    "energy_kwh": (
        _NUMBER,
        (r"(energ|deliver|consum|total).*wh\b", r"wh\b", r"energ|consum|verbr|forbruk|volume"),
        _NOT_ENERGY,
    ),
    "meter_start": (_NUMBER, (rf"(?=.*({_METER})).*({_START}|anfang)",), "soc"),
    "meter_stop": (_NUMBER, (rf"(?=.*({_METER})).*{_END}",), "soc"),
    "duration": (
        ("clock", "number", "text"),
        (r"(total|plug|connect|gesamt).*(dur|time|dauer)|stay", r"dur[ae]|dauer|\b(min|hours)\b"),
        "category|idle",
    ),
    "max_kw": (_NUMBER, (r"(max|peak|rat(ed|ing)).*(\bk?w\b|power|leistung)",), "avg|mean|req"),
    "vehicle": (
        _TEXT,
        (
            r"vehic|fahrzeug|voertuig|\b(vin|plate|car|van)\b",
            r"\b(user|driver|rfid|card|tag|token)",
            r"charge ?(point|box)|\b(charger|station|evse|cp ?id)",
        ),
        r"type|postal|zip|input|model|time|firmware",
    ),
    "person": (_TEXT, (r"pers|respondent|driver|\bind", r"vehic|\bcar\b|\bid\b"), "trip|weight"),
    "weekday": (_TEXT, (r"day|jour|\btag\b|wochentag",), "weight"),
    "depart": (_CLOCK, (r"depart|\bdep\b|leave|abfahrt|strt", _START), "place|purpose"),
    "arrive": (_CLOCK, (r"arriv|\barr\b|ankunft", _END), "place|purpose"),
    "km": (_NUMBER, (r"dist|\bkm\b|mile|length|lange",), "odo"),
    "origin": (_TEXT, (r"orig|from|start",), "time"),
    "destination": (_TEXT, (r"dest|\bto\b|purpose|\bend",), "time"),
    "weight": (_NUMBER, (r"weight|\bwt|pond|gewicht",), "kg"),
    "power_mw": (_NUMBER, (r"\b[kmg]?w\b", r"power|load|leistung|bid"), "min|max"),
}


@dataclass(frozen=True)
class _Column:
    header: str
    words: str
    sort: str  # stamp, date, clock, number or text
    counts_time: bool  # its numbers could be stamps
    median: float


@dataclass(frozen=True)
class Sample:
    """A table's header, and what the first rows hold."""

    header: Sequence[str]
    columns: dict[int, _Column]

    @classmethod
    def of(cls, path: Source, wanted: Wanted, encoding: str | None, sheet: str | None) -> "Sample":
        cells = read_cells(path, replace(wanted, sample=_SAMPLE_ROWS), encoding, sheet)
        columns = {
            at: _describe(cells.header[at].strip(), column.cells)
            for at, column in cells.columns.items()
            if not pa.types.is_nested(column.cells.type) and column.cells.type != pa.binary()
        }
        return cls(cells.header, columns)

    def guess(self, wanted: Wanted) -> tuple[dict[str, str], dict[str, str]]:
        """Headers for the names that the table lacks, and the units that those headers lack."""
        found = wanted.matches(self.header)
        taken = {at for places in found.values() for at in places[0]}
        free = [column for at, column in self.columns.items() if at not in taken]
        chosen: dict[str, Sequence[_Column]] = {}

        def lacks(name: str) -> bool:
            return name in wanted.lacking({**found, **chosen})

        for name in _SIDES:  # even beside a duration, which may be that of the charging
            if name in wanted.required and name not in found and (parts := _moment(name, free)):
                chosen[name] = parts
        stamps = [column for column in free if column.sort == "stamp"]
        if lacks("arrival") and stamps:  # no word tells them apart
            unused = [column for column in stamps if column not in chosen.get("departure", ())]
            for name, column in zip(filter(lacks, _SIDES), unused, strict=False):
                chosen[name] = [column]
        free = [c for c in free if not any(c in parts for parts in chosen.values())]
        serves = {other: name for name, others in wanted.stand_ins.items() for other in others}
        for name in dict.fromkeys([*wanted.required, *serves, *wanted.optional]):
            needless = name in found or name in chosen or not lacks(serves.get(name, name))
            if needless and (name in found or name not in wanted.optional):
                continue
            if best := next(_candidates(name, free, name in wanted.required), None):
                chosen[name] = [best]
                free.remove(best)
        headers = {name: "+".join(c.header for c in parts) for name, parts in chosen.items()}
        known = {name: self.columns.get(places[0][0]) for name, places in found.items()}
        return headers, _units({**known, **{name: parts[0] for name, parts in chosen.items()}})


def propose(path: Source, wanted: Wanted, encoding: str | None, sheet: str | None) -> str:
    """The end of the message about missing columns."""
    sample = Sample.of(path, wanted, encoding, sheet)
    found = wanted.matches(sample.header)
    headers, units = sample.guess(wanted)
    kept = {name: text for name, text in wanted.headers.items() if name in found}
    unknown = wanted.lacking({**found, **headers}) or ([] if found or headers else wanted.names[:1])
    columns = kept | headers | dict.fromkeys(unknown, "HEADER")
    call = changed_call(columns=columns, units=units | dict(wanted.units))
    if not unknown:
        return f"If these are the right columns{' and units' * bool(units)}, try:\n  {call}"
    others = "".join(
        f" {' with '.join(names)} can stand for {name}."
        for name, names in wanted.stand_ins.items()
        if name in unknown
    )
    return f"Add or rename the column, or put its header in place of HEADER.{others}\n  {call}"


def _describe(header: str, cells: pa.ChunkedArray) -> _Column:
    texts = pc.utf8_trim_whitespace(cells.cast(pa.string()).fill_null(""))
    texts = texts.filter(pc.invert(pc.is_in(texts, pa.array(MISSING))))
    spaced = " ".join(words(header))
    if not len(texts):
        return _Column(header, spaced, "text", False, np.nan)
    bare, symbols = split_units(texts)
    numbers = np.fmin(parse_numbers(bare, "."), parse_numbers(bare, ","))
    stamps = numbers_as_dates(read_stamps(texts))
    dated = ~np.isnan(stamps.day_first) | ~np.isnan(stamps.month_first)
    most = (~stamps.blank).sum() / 2
    if np.isfinite(numbers).sum() > most:
        median = float(np.median(numbers[np.isfinite(numbers)]))
        spaced = " ".join([spaced, *words(symbols[0].as_py())])
        return _Column(header, spaced, "number", dated.sum() > most, median)
    if dated.sum() > most:
        sort = "stamp" if (stamps.clock[dated] > 0).any() else "date"
    elif pc.match_substring_regex(texts, _LIKE_A_STAMP).to_numpy().sum() >= max(most, 1):
        sort = "stamp"  # whose reader can then say what is wrong with it
    else:
        sort = "clock" if stamps.timeless.sum() > most else "text"
    return _Column(header, spaced, sort, False, np.nan)


def _moment(name: str, free: Sequence[_Column]) -> list[_Column]:
    """The column that holds arrivals or departures, or their dates and their times."""
    other = _END if name == "arrival" else _SIDES["arrival"][0]
    sided = [
        column
        for pattern in _SIDES[name]
        for column in sorted(free, key=lambda c: bool(re.search(_NOT_A_STAY, c.words)))
        if re.search(pattern, column.words)
        and not re.search(_METER, column.words)
        and not (pattern in (_START, _END) and re.search(other, column.words))
    ]
    stamps = [column for column in sided if column.sort == "stamp" or column.counts_time]
    clocks = [column for column in sided if column.sort == "clock"]
    dates = [column for column in (*sided, *free) if column.sort == "date"]
    return stamps[:1] or (dates[:1] + clocks[:1] if dates and clocks else [])


def _candidates(name: str, free: Sequence[_Column], required: bool) -> Iterator[_Column]:
    sorts, patterns, unfit = _HINTS.get(name, ((), (), ""))
    for pattern in patterns:
        for column in free:
            fits = column.sort in sorts and re.search(pattern, column.words)
            if fits and not re.search(unfit, column.words):
                yield column
    if required:
        likeness = {c: SequenceMatcher(None, fold(name), fold(c.header)).ratio() for c in free}
        yield from sorted((c for c in free if likeness[c] >= _ALIKE), key=lambda c: -likeness[c])


def _units(chosen: dict[str, _Column | None]) -> dict[str, str]:
    """Units by the size of the numbers, where a header has none and ours would not fit."""
    bare = {
        name: column.median
        for name, column in chosen.items()
        if column and column.sort == "number" and (unit := own_unit(name))
        if without_unit(column.header, unit.measures)[1] is None
    }
    units = {n: u for n, u in (("energy_kwh", "Wh"), ("max_kw", "W")) if bare.get(n, 0) > MOST_KWH}
    if "duration" in bare:
        units["duration"] = next(unit for unit, most in _USUAL_STAY if not bare["duration"] > most)
    if {"meter_start", "meter_stop"} <= {*bare}:
        unit_name = "Wh" if abs(bare["meter_stop"] - bare["meter_start"]) > MOST_KWH else "kWh"
        units |= {"meter_start": unit_name, "meter_stop": unit_name}
    return units
