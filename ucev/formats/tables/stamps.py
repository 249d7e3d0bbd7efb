"""Dates and times of day as people, spreadsheets, databases and web services write them.

A million stamps have few shapes, such as "Mon, 00 Jan 0000 00:00:00 GMT". So each shape is matched
once, which tells where its fields are, and NumPy then reads the digits of all cells at once.
"""

from dataclasses import dataclass, fields

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ucev.arrays import BoolArray, FloatArray, IntArray
from ucev.formats.tables.shapes import SPANS, Shape

DAY = 86_400.0
FURTHEST_ZONE = 14 * 3600.0  # seconds from UTC
MISSING_CODES = tuple(10**digits - less for digits in range(2, 7) for less in (1, 2, 3))  # as 999
# The least or greatest dates of databases and spreadsheets, which stand for none.
_PLACEHOLDER_YEARS = (0, 1, 1601, 1753, 1899, 1900, 1901, 2262, 2999, 3000, 4000, 9999)
_PLACEHOLDER_DATES = (19040101, 19691231, 19700101, 20790606, 20990101, 20991231, 21000101)
_PLACEHOLDER_NUMBERS = (0, -1, 2**31 - 1, 2**32 - 1, 253_402_300_799, 253_402_300_799_999)
YEARS = range(1900, 2201)
_PIVOT = 69  # a year of two digits from this one on is in the 1900s, as in POSIX
_SERIAL_OF_1970 = 25_569  # a spreadsheet counts days from 1899-12-30
_PLAUSIBLE_DAYS = (7_305, 47_482)  # 1990 to 2100: only a number within these is taken for a time
_MOST_NO_CLOCK = 0.2  # of minutes after midnight, four in ten would end in 60 or more

_RESPELLINGS = {  # what shows that a column needs it: a pattern, and its replacement
    "[\u00a0\u202f]": ("[\u00a0\u202f]", " "),
    "\u2212": ("\u2212", "-"),
    "\u5e74": (r"(\d+)" "\u5e74" r"(\d+)" "\u6708" r"(\d+)" "\u65e5 ?", r"\1-\2-\3 "),
    "^['=]": (r"""^'|^="|"$""", ""),  # what keeps a spreadsheet from taking it for a date
    " de ": (" de ", " "),
    "^/Date": (r"^/Date\((-?\d+)([+-]\d{4})?\)/$", r"\1"),  # .NET's JSON
}


@dataclass
class Stamps:
    """What each cell of a column states. NaN is what it does not state, or what cannot be read."""

    day_first: FloatArray  # days since 1970, if 03/04/2030 is in April
    month_first: FloatArray  # and if it is in March
    dotted: BoolArray  # like 03.04.2030, which is day first unless the user says otherwise
    clock: FloatArray  # seconds after midnight
    offset: FloatArray  # seconds ahead of UTC
    zone: IntArray  # index into `zones`; 0 if the cell names none
    number: FloatArray  # where the cell is a bare number, which `numbers_as_dates` can read
    blank: BoolArray  # empty, or a placeholder for no date
    timeless: BoolArray  # only a time of day
    zones: list[str]


def read_stamps(cells: pa.ChunkedArray, real: range = range(0)) -> Stamps:
    """Read a column of text or numbers. No date in the `real` years is a placeholder."""
    if not pa.types.is_string(cells.type):
        stamps = read_stamps(pa.chunked_array([pa.repeat("", len(cells))]))
        stamps.number = cells.cast(pa.float64(), safe=False).to_numpy()
        stamps.blank = np.isnan(stamps.number)
        return stamps
    text = cells.fill_null("").cast(pa.large_string()).combine_chunks()
    starts, data, codes, shapes = _shapes(text)
    needed = [how for sign, how in _RESPELLINGS.items() if _any_match(shapes, sign)]
    if needed:
        for pattern, replacement in needed:
            text = pc.utf8_trim(pc.replace_substring_regex(text, pattern, replacement), " ")
        starts, data, codes, shapes = _shapes(text)
    zones = {"": 0}
    known = [Shape.of(shape, zones) for shape in shapes.to_pylist()]
    kinds = list({id(shape): shape for shape in known}.values())
    place = {id(shape): at for at, shape in enumerate(kinds)}
    codes = np.array([place[id(shape)] for shape in known], dtype=np.int64)[codes]
    traits = {
        field.name: np.array([getattr(shape, field.name) for shape in kinds])
        for field in fields(Shape)
    }

    def trait(name: str) -> IntArray:
        return traits[name][codes]

    def digits(name: str) -> IntArray:
        first, length = traits["spans"][:, SPANS.index(name)].T
        value: np.ndarray = np.zeros(len(codes), dtype=np.int32)
        if length.any():
            at, left = starts + first[codes], length.astype(np.int8)[codes]
            for step in range(length.max()):
                digit = data.take(at + step, mode="clip") - np.uint8(ord("0"))
                value = np.where(left > step, value * 10 + digit, value)
        return value

    year, month, day = digits("year"), digits("month") + trait("month"), digits("day")
    year = np.where(trait("short_year"), year + np.where(year < _PIVOT, 2000, 1900), year)
    swapped = [np.where(trait("either"), *pair) for pair in ((day, month), (month, day))]
    placeholder = trait("dated") & ((year < real.start) | (year >= real.stop))
    placeholder &= (
        np.isin(year, _PLACEHOLDER_YEARS)
        | np.isin(year * 10_000 + month * 100 + day, _PLACEHOLDER_DATES)
        | np.isin(year * 10_000 + swapped[0] * 100 + swapped[1], _PLACEHOLDER_DATES)
        | ((month == 0) & (day == 0))
    )
    hour, minute, half = digits("hour"), digits("minute"), trait("half")
    second = digits("second") + digits("fraction") * trait("fraction_size")
    clock = np.where(half > 0, hour % 12 + 12 * (half == 2), hour) * 3600 + minute * 60 + second
    offset = trait("sign") * (digits("offset_hour") * 3600 + digits("offset_minute") * 60)
    sound = (minute < 60) & (second < 60) & (clock <= DAY) & ~((half > 0) & (hour > 12))
    sound &= ~(np.abs(offset) > FURTHEST_ZONE)
    dated = trait("dated") & sound & ~placeholder
    number = np.full(len(codes), np.nan)
    if (numeric := trait("numeric")).any():
        pointed = pc.replace_substring(text.filter(pa.array(numeric)), ",", ".")
        number[numeric] = pointed.cast(pa.float64()).to_numpy()
    return Stamps(
        day_first=np.where(dated, _days(year, month, day), np.nan),
        month_first=np.where(dated, _days(year, *swapped), np.nan),
        dotted=trait("dotted").astype(bool),
        clock=np.where(trait("timed") & sound, clock, np.nan),
        offset=offset.astype(float),
        zone=trait("zone"),
        number=number,
        blank=(trait("blank") | placeholder).astype(bool),
        timeless=trait("timed") & sound & ~trait("dated"),
        zones=list(zones),
    )


def _any_match(shapes: pa.Array, pattern: str) -> bool:
    return bool(pc.any(pc.match_substring_regex(shapes, pattern)).as_py())


def _shapes(text: pa.Array) -> tuple[IntArray, np.ndarray, IntArray, pa.Array]:
    """Where each cell starts in the bytes, the bytes, each cell's shape, and the shapes."""
    _, offsets, buffer = text.buffers()
    starts = np.frombuffer(offsets, np.int64)[text.offset : text.offset + len(text)]
    data = np.frombuffer(buffer if buffer and buffer.size else b"0", np.uint8)
    zeroed = pa.py_buffer(data.tobytes().translate(bytes.maketrans(b"123456789", b"0" * 9)))
    shapes = pa.Array.from_buffers(text.type, len(text), [None, offsets, zeroed], 0, text.offset)
    encoded = shapes.dictionary_encode()
    return starts, data, encoded.indices.to_numpy(), encoded.dictionary


def _days(year: IntArray, month: IntArray, day: IntArray) -> FloatArray:
    """Days since 1970; NaN for a date that the calendar lacks."""
    first, last = YEARS[0], YEARS[-1]
    months = np.arange(f"{first}-01", f"{last + 1}-02", dtype="datetime64[M]")
    starts = months.astype("datetime64[D]").astype(np.int32)
    valid = (first <= year) & (year <= last) & (month >= 1) & (month <= 12) & (day >= 1)
    index = np.where(valid, (year - first) * 12 + month - 1, 0)
    days = starts[index] + day - 1
    return np.where(valid & (days < starts[index + 1]), days, np.nan)


def numbers_as_dates(stamps: Stamps) -> Stamps:
    """Read bare numbers by their size, which tells the ways of counting apart.

    They are a spreadsheet's serial days, digits like 203001141830, or seconds since 1970 in UTC, or
    thousandths, millionths or billionths of those.
    """
    at = np.flatnonzero(np.isfinite(stamps.number))
    number, (least, most) = stamps.number[at], _PLAUSIBLE_DAYS
    seconds = np.round((number.clip(0, 1e6) - _SERIAL_OF_1970) * DAY)  # a serial is only that exact
    serial = (least * DAY <= seconds) & (seconds < most * DAY)
    seconds[~serial] = np.nan
    timeless, offset = serial & (number[serial] % 1 == 0).all(), np.full(len(at), np.nan)
    for scale in (1, 1e3, 1e6, 1e9):
        since = (least * DAY * scale <= number) & (number < most * DAY * scale)
        seconds[since], offset[since] = number[since] / scale, 0
    for scale in (1e6, 1e2, 1):
        packed = np.flatnonzero((1990e10 / scale <= number) & (number < 2100e10 / scale))
        date, clock = np.divmod((number[packed] * scale).astype(np.int64), 1_000_000)
        days = _days(date // 10_000, date // 100 % 100, date % 100)
        seconds[packed], timeless[packed] = days * DAY + packed_clock(clock), scale == 1e6
    blank = np.isin(number, _PLACEHOLDER_NUMBERS) | (number < -least * DAY)
    days, clock = np.divmod(np.where(blank, np.nan, seconds), DAY)
    stamps.day_first[at] = stamps.month_first[at] = days
    stamps.clock[at], stamps.offset[at] = np.where(timeless, np.nan, clock), offset
    stamps.blank[at] = blank
    return stamps


def packed_clock(number: np.ndarray) -> FloatArray:
    """Seconds after midnight of digits like 183000; NaN if they are no time."""
    hour, minute, second = number // 10_000, number // 100 % 100, number % 100
    sound = (number >= 0) & (number % 1 == 0) & (minute < 60) & (second < 60)
    return np.where(sound, hour * 3600 + minute * 60 + second, np.nan)


def numbers_as_clocks(number: FloatArray) -> FloatArray:
    """Seconds after midnight of a column's bare numbers: 0740, 74000 or a spreadsheet's 0.32.

    All are NaN unless the column as a whole shows which is meant: 7 and 460 might be hours and
    minutes.
    """
    given = number[np.isfinite(number) & (number >= 0)]
    if given.size and given.max() < 2 and (given % 1).any():
        return np.where(number >= 0, np.round(number * DAY), np.nan)
    unread = np.full(len(number), np.nan)
    given = given[~np.isin(given, MISSING_CODES)]
    if not given.size or given.max() < 100:
        return unread
    scale = 1 if np.median(given) >= 10_000 else 100
    if np.isnan(packed_clock(given * scale)).mean() > _MOST_NO_CLOCK:
        return unread
    return packed_clock(np.where(np.isfinite(number), number.clip(-1, 1e7), -1) * scale)
