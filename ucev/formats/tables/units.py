"""Units of measure, as headers, cells and options state them."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from ucev.errors import InputError, keyword


@dataclass(frozen=True)
class Unit:
    symbol: str
    measures: str
    size: float = 1.0  # in Wh, W, seconds or metres


_PREFIXES = {"": ("", 1.0), "k": ("kilo", 1e3), "M": ("mega", 1e6), "G": ("giga", 1e9)}
_SPELLINGS = {
    **{
        Unit(f"{p}Wh", "energy", size): f"{p}wh {p}whs {p}whr {word}watthour {word}watthours"
        for p, (word, size) in _PREFIXES.items()
    },
    **{
        Unit(f"{p}W", "power", size): f"{p}w {word}watt {word}watts"
        for p, (word, size) in _PREFIXES.items()
    },
    Unit("ms", "time", 1e-3): "ms msec millis milliseconds",
    Unit("s", "time", 1.0): "s sec secs sek second seconds sekunden secondes",
    Unit("min", "time", 60.0): "min mins minute minutes minuten minutos",
    Unit("h", "time", 3600.0): "h hr hrs hour hours std stunden heures horas",
    Unit("days", "time", 86400.0): "d day days",
    Unit("m", "length", 1.0): "m metres meters",
    Unit("km", "length", 1e3): "km kms kilometre kilometres kilometer kilometers",
    Unit("miles", "length", 1609.344): "mi mile miles",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.lower().split()}
# Units that look like ours, or stand where ours would, but that no factor converts.
_FOREIGN = frozenset(
    "j kj mj gj joule joules btu kcal ah mah va kva vah kvah kvar kvarh amp amps hp milliwatt "  # noqa: SIM905
    "ws ft feet yd yards kmh mph eur usd gbp percent pct therm therms gal gallons litres liters "
    "kg tonnes".split()
)
_MAY_BE_NAMES = frozenset(("j", "ah", "va", "ws", "hp", "ft", "amp"))  # where other words follow
# Words that show brackets to hold a remark, and no unit.
_QUALIFIERS = frozenset(
    "total sum net gross ac dc max peak rated avg mean actual approx estimated rounded decimal "  # noqa: SIM905
    "delivered charged consumed billed metered measured import session start stop end in optional "
    "meter mid grid site side battery charger charging station port socket ev vehicle car "
    "nominal installed added used supplied reserve initial final calculated reported raw bid plan "
    "planned forecast target trip way gps road gesamt netto brutto geladen ladepunkt".split()
)
# Words whose last letter is no prefix of the W or Wh that follows them.
_PLAIN_ENDINGS = tuple(
    "peak pack bank work week block truck bruik bruk sum mum strom system ing log".split()  # noqa: SIM905
)
_BRACKETS = re.compile(r"[(\[{<\u3010]([^)\]}>\u3011]*)")
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+|[^\W\d_A-Za-z]+")
_WATTS = re.compile(
    r"(?:(?P<word>kilo|mega|giga)[ _-]?|(?P<letter>[kmg]|(?<![a-z])[kmg][ _-]))?"
    r"(?P<watt>w(?:atts?)?)"
    r"(?P<hours>[ _.*\u00b7\u22c5-]?(?:h(?:ours?|eures?|rs?|s)?|stunden?|uur))?"
    r"(?-i:(?![a-z])(?!(?<=[A-Z])[A-Z][A-Z]))",
    re.IGNORECASE,
)
# What makes a multiple of a unit that we know: a word, another prefix, or a power of ten.
_SCALE_WORDS = frozenset(
    "micro milli centi deci deca deka hecto tera tenth tenths hundredths hundreds "  # noqa: SIM905
    "thousand thousands tausend tsd milliers million millions mio nautical".split()
)
_SCALE = re.compile(
    r"(?<![a-z])(?:twh|(?-i:(?:T|da|[dchu\u00b5\u03bc])Wh?))(?![a-z])"
    r"|(?:(?<![a-z])x|[*/\u00d7]) ?(?:10+|0[.,]0*1|1e-?\d)(?!\d)",
    re.IGNORECASE,
)
_MULTIPLE = re.compile(r"(?<![\d.,])(?:1?0+|0?[.,]0*1)[ _]?([a-z]+)", re.IGNORECASE)  # as 10 Wh
_NUMBER = re.compile(r"(?<![a-wyz])\d(?![ -]?(?:ph|dp|decimal))", re.IGNORECASE)  # unlike L2
_RATIO = re.compile(  # but an amount for each row is just that amount
    r"\b(?:[kmg]?wh?|km|mi|miles) ?(?:/|per )(?! ?(?:session|step|trip|port|charge|veh|car))",
    re.IGNORECASE,
)
_RESPELLINGS = {  # Cyrillic and Chinese units, and power by other names
    r"(?i)\b\u043a(?=\u0432\u0442)": "k",
    r"\b\u041c(?=\u0412\u0442)": "M",
    r"(?i)(?:\b|(?<=[km]))\u0432\u0442[ .*\u00b7\u22c5-]?\u0447\b": "Wh",
    r"(?i)(?:\b|(?<=[km]))\u0432\u0442\b": "W",
    r"(?i)\b\u043a\u043c\b|\u516c\u91cc": " km ",
    r"\u5343\u74e6\u65f6|(?<=[(\[])\u5ea6(?=[)\]])": " kWh ",
    r"\u5343\u74e6": " kW ",
    r"(?<=[kM]W)(?:el?|p|ac|dc|h ?/ ?h)\b": "",
}
CLOCK_FORMAT = re.compile(r"\b[dhms][a-z]{0,2}(:[hms][a-z]{0,2})+|hhmm(ss)?", re.IGNORECASE)
_OWN_UNITS = {"meter_start": "kwh", "meter_stop": "kwh", "duration": "s"}


def words(label: str) -> list[str]:
    """A label's words in lower case, split also where camelCase joins them."""
    text = _respelt(unicodedata.normalize("NFKD", label))
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    return [word.lower() for word in _WORD.findall(_WATTS.sub(_as_one_word, text))]


def _respelt(label: str) -> str:
    for pattern, replacement in _RESPELLINGS.items():
        label = re.sub(pattern, replacement, label)
    return label


def _as_one_word(found: re.Match[str]) -> str:
    """Any spelling of watts or watt-hours as a word of its own, unless it is a word's tail."""
    before, letter = found.string[: found.start()], found["letter"] or ""
    prefix = (found["word"] or letter)[:1].lower()
    if letter and (before + letter).lower().endswith(_PLAIN_ENDINGS):
        prefix, before = "", before + letter
    elif letter == "m" and found["watt"] == "W":
        return " milliwatt "
    glued = before[-1:].isalpha() and before[-1].isupper() == found["watt"][0].isupper()
    if glued and not prefix and not found["hours"] and len(found["watt"]) == 1:
        return found[0]  # as in "flow"
    return f"{'' if prefix else letter} {prefix}w{'h' * bool(found['hours'])} "


def find_unit(text: str) -> Unit | None:
    """The unit that `text` is, with or without brackets."""
    found = words(text)
    return _UNITS.get(found[0]) if len(found) == 1 else None


def is_like_a_unit(text: str) -> bool:
    """Whether a cell is a unit, be it one that we cannot convert."""
    found = words(text)
    if len(found) == 1 and (found[0] in _UNITS or found[0] in _FOREIGN):
        return True
    return bool(found) and bool(_BRACKETS.fullmatch(text[:-1]) or _SCALE.fullmatch(text))


def named_unit(name: str) -> Unit | None:
    """The unit in which one of our column names ends, as `energy_kwh` does and a price does not."""
    last = name.rpartition("_")[2]
    ours = last in ("kwh", "mwh", "kw", "mw", "hours", "km") and "_per_" not in name
    return _UNITS[last] if ours else None


def own_unit(name: str) -> Unit | None:
    """The unit in which readers get a column, or None if it holds no quantity."""
    return _UNITS[_OWN_UNITS[name]] if name in _OWN_UNITS else named_unit(name)


@lru_cache(maxsize=4096)  # a header is looked for in many rows, and for many names
def without_unit(label: str, measures: str) -> tuple[str, Unit | None]:
    """A label's other words, joined, and the one unit of that kind which it states."""
    found = words(CLOCK_FORMAT.sub(" ", label))
    for at in reversed(range(len(found))):
        unit = _UNITS.get(found[at])
        amid = len(found[at]) == 1 and at < len(found) - 1  # a letter among words may be anything
        apart = amid and (found[at] == "w" or re.search(rf"[(\[{{]{found[at]}[)\]}}]", label))
        if unit and unit.measures == measures and (apart or not amid):
            rest = found[:at] + found[at + 1 :]
            return "".join(word for word in rest if word != "in"), unit
    joined = "".join(found)
    for word in ("miles", "km", "seconds", "minutes", "hours", "mins", "secs"):  # as in TRPMILES
        if joined.endswith(word) and _UNITS[word].measures == measures:
            return joined.removesuffix(word), _UNITS[word]
    for word in ("kwh", "mwh"):
        if word in joined and measures == "energy":
            return joined.replace(word, ""), _UNITS[word]
    return joined, None


def choices(measures: str) -> str:
    *most, last = (unit.symbol for unit in _SPELLINGS if unit.measures == measures)
    return f"{', '.join(most)} or {last}"


def given_unit(name: str, text: str, measures: str) -> Unit:
    """The unit that the option states for a column."""
    unit = find_unit(text)
    if unit is None or unit.measures != measures:
        raise InputError(
            f"{keyword('units', {name: text})}: that is no unit of {measures}. "
            f"Give {choices(measures)}."
        )
    return unit


def column_unit(name: str, label: str, given: str | None, measures: str) -> Unit | None:
    """The unit of a column by its header and the option, which must agree; None without either."""
    option = None if given is None else given_unit(name, given, measures)
    stated, found = without_unit(label, measures)[1], words(label)
    brackets = [text for text in _BRACKETS.findall(unicodedata.normalize("NFKC", label)) if text]
    doubtful = _MAY_BE_NAMES & {*found} - {*found[-1:], *words(" ".join(brackets))}
    if measures == "power":  # the option may say that a charger's kVA are its kW
        doubtful |= {"va", "kva"} & {*found}
    other = next((w for w in found if _is_other_unit(w, measures) and w not in doubtful), None)
    if stated is None and other is not None:
        raise InputError(
            f'the header "{label}" has the unit {_UNITS.get(other, Unit(other, "")).symbol}, but '
            f"{name} needs {choices(measures)}. Map another column, or mend the header."
        )
    scaled = _is_scaled(label, measures)
    if scaled or (doubtful and stated is None) or _is_unclear(_respelt(label), brackets, stated):
        if option is None:
            raise InputError(
                f'the header "{label}" has an unknown unit. {name} can be in {choices(measures)}: '
                f"convert it or, if it is in one of these, say so with "
                f"{keyword('units', {name: 'UNIT'})}."
            )
        if stated is None or scaled:
            return option
    if stated and option and stated != option:
        raise InputError(
            f'the header "{label}" says {stated.symbol}, which contradicts '
            f"{keyword('units', {name: given})}. Leave the option out, or mend the header."
        )
    return stated or option


def _is_other_unit(word: str, measures: str) -> bool:
    telling = re.fullmatch(r"[kmg]w|[kmg]?wh|hours|minutes|seconds|km|miles", word)
    return word in _FOREIGN or bool(telling and _UNITS[word].measures != measures)


def _is_scaled(label: str, measures: str) -> bool:
    """Whether a header's unit is a multiple of one of ours, as TWh, 0.1 kWh and kWh x100 are."""
    counted = filter(None, map(find_unit, _MULTIPLE.findall(label)))
    worded = _SCALE.search(label) or _SCALE_WORDS & {*words(label)}
    return bool(worded) or any(unit.measures == measures for unit in counted)


def _is_unclear(label: str, brackets: list[str], stated: Unit | None) -> bool:
    """Whether a header has something like a unit that is none, or a multiple or ratio of one."""
    if stated is None:
        return not all(CLOCK_FORMAT.search(t) or _QUALIFIERS & {*words(t)} for t in brackets)
    holder = next((text for text in brackets if without_unit(text, stated.measures)[1]), None)
    found = words(label if holder is None else holder)
    numbered = holder is not None and _NUMBER.search(holder)
    foreign = any(text.strip().lower() in _FOREIGN for text in brackets)
    electric = {_UNITS[word] for word in found if word in _UNITS and word.endswith(("w", "wh"))}
    return bool(numbered or foreign or _RATIO.search(label) or len(electric) > 1)
