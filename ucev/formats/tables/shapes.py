"""The shapes of dates and times: a cell with its digits as zeros, and where its fields are."""

import re
from dataclasses import dataclass

import numpy as np

from ucev.formats.tables.units import words

_MONTH_NAMES = (  # in English, German, French, Spanish, Italian, Dutch and Norwegian
    "january januar janner janvier enero gennaio januari",
    "february februar fevrier febrero febbraio februari",
    "march marz mrz mars marzo maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio mei maj",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august aout agosto augustus",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember decembre diciembre dicembre desember",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, 5, None)
    if name[:length] != "jui"
}
_NOT_YET = re.compile(
    r"(n a|na|n|nat|nan|nil|null|none|undefined|infinity|invalid date( ?time)?|tbd"
    r"|((still|currently|now|session|is) )*"
    r"(charging|active|on ?going|in progress|in use|running|open|pending|connected|plugged( in)?)"
    r"( session| now)?|not( yet)?( ended| finished| stopped| completed?)?( yet)?"
    r"|lauft( noch)?|laufend|aktiv|nicht beendet|en cours|en curso|in corso|bezig|pagar)"
)


def is_not_yet(text: str) -> bool:
    """Whether a cell says, in words or with a dash, that there is no value yet."""
    if "0" in text:  # as most shapes have
        return False
    said = " ".join(words(text.lower()))
    return bool(_NOT_YET.fullmatch(said)) or not text.strip("-\u2013\u2014?. ")


_NAME = r"[a-z\x80-\xff]{3,11}"
_WEEKDAY = r"(?:[a-z\x80-\xff]{2,11}\.?,? +)??"
_ORDINAL = r"(?:st|nd|rd|th)?"
_DATES = (
    rf"(?P<a>0000|00?|{_NAME}){_ORDINAL}(?P<mark>[-/. ]) ?(?P<b>00?|{_NAME}){_ORDINAL}\.?[-/., ] ?"
    rf"(?P<c>0{{1,4}}){_ORDINAL}\.?",
    r"(?P<a>0000)(?P<b>00)(?P<c>00)",
    r"(?P<a>00)(?P<b>[a-z]{3})(?P<c>0000|00)",
)
_CLOCKS = (
    r"(?P<hour>00?)(?:[:.h](?P<minute>00|(?<=:)0)(?:[:.](?P<second>00|(?<=:)0)"
    r"(?:[.,:](?P<fraction>0{1,6})0*)?)?|(?= ?[ap]\.?m))(?: ?(?P<half>[ap])\.? ?m\.?| ?uhr| ?h)?",
    r"(?P<hour>00)(?P<minute>00)(?:(?P<second>00)(?:[.,](?P<fraction>0{1,6})0*)?)?",
)
_ZONE = (
    r"(?: ?[(\[]?(?P<zone>z|[a-z]{2,5}|[a-z]+/[a-z_/-]+)[)\]]?(?:\[utc\])?)?"
    r"(?: ?(?P<sign>[+-])(?P<offset_hour>00?)(?::?(?P<offset_minute>00))?"
    r"(?: ?(?:\(.*\)|\[.*\]|[a-z]{2,5}))?)?"
)
_BETWEEN = r"(?:[t_:]|,? +(?:at |um |om |kl\.? |alle |a las |\xc3\xa0 |- )?)"
_SHAPES = [
    re.compile(pattern.encode(), re.IGNORECASE)
    for pattern in (
        *(f"{_WEEKDAY}{day}(?:{_BETWEEN}{clock}{_ZONE})?" for day in _DATES for clock in _CLOCKS),
        rf"{_WEEKDAY}(?P<a>{_NAME}) +(?P<b>00?) {_CLOCKS[0]}{_ZONE} (?P<c>0000)",  # C and Java
        f"{_CLOCKS[0]}{_ZONE}(?:,? +{_DATES[0]})?",
    )
]
_NUMBER = re.compile(rb"-?0{1,19}(?:[.,]0+)?")
_DIGITS = ("hour", "minute", "second", "fraction", "offset_hour", "offset_minute")
SPANS = ("year", "month", "day", *_DIGITS)


@dataclass(frozen=True)
class Shape:
    """Where the cells of one shape have their digits, and what their letters say."""

    spans: tuple[tuple[int, int], ...] = ((0, 0),) * len(SPANS)  # start and length
    blank: bool = False
    numeric: bool = False
    dated: bool = False
    timed: bool = False
    either: bool = False  # day and month may be the other way round
    dotted: bool = False
    short_year: bool = False
    month: int = 0  # if it is named
    half: int = 0  # 1 for am, 2 for pm
    fraction_size: float = 0.0
    sign: float = np.nan  # of the offset
    zone: int = 0

    @staticmethod
    def of(shape: str, zones: dict[str, int]) -> "Shape":
        if is_not_yet(shape):
            return _BLANK
        raw = shape.encode()
        if _NUMBER.fullmatch(raw):
            return _NUMERIC
        found = next(filter(None, (pattern.fullmatch(raw) for pattern in _SHAPES)), None)
        if found is None:
            return _UNREAD
        text = {name: value.decode() for name, value in found.groupdict().items() if value}
        roles, month, either = {}, 0, False
        if "a" in text:
            order = "abc" if text["a"] == "0000" else "cba" if text["a"].isdigit() else "cab"
            roles = dict(zip(("year", "month", "day"), order, strict=True))
            year, named, day = (text[group] for group in order)
            if not named.isdigit():
                month = _MONTHS.get("".join(words(named.lower())), -1)
                del roles["month"]
            if month < 0 or year not in ("00", "0000") or day not in ("0", "00"):
                return _UNREAD
            either = order == "cba" and not month
        groups = [roles.get(name, name) for name in SPANS]
        zone = text.get("zone", "")
        if zone.lower().startswith("etc/") and "sign" in text:  # Etc/GMT-1 is an hour *ahead*
            return _UNREAD
        is_utc = zone.lower() in ("z", "utc", "gmt", "ut")
        return Shape(
            spans=tuple((found.start(g), len(text[g])) if g in text else (0, 0) for g in groups),
            dated="a" in text,
            timed="hour" in text,
            either=either,
            dotted=either and text.get("mark") == ".",
            short_year="a" in text and text[roles["year"]] == "00",
            month=month,
            half=" ap".index(text.get("half", " ").lower()),
            fraction_size=10.0 ** -len(text.get("fraction", "")),
            sign=float(f"{text.get('sign', '')}1") if is_utc or "sign" in text else np.nan,
            zone=0 if is_utc or "sign" in text else zones.setdefault(zone, len(zones)),
        )


_BLANK, _NUMERIC, _UNREAD = Shape(blank=True), Shape(numeric=True), Shape()
