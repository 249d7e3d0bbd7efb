"""The rows of a log of charging sessions, and their faults."""

import re
import warnings
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from ucev.arrays import BoolArray, FloatArray, IntArray
from ucev.errors import InputError, keyword
from ucev.formats.tables.dates import DATE_ORDERS, Times, read_times
from ucev.formats.tables.durations import read_durations
from ucev.formats.tables.faults import Faults, Finding, check_choice, find_repeats, row_list
from ucev.formats.tables.guess import MOST_KWH
from ucev.formats.tables.numbers import distinct
from ucev.formats.tables.shapes import is_not_yet
from ucev.formats.tables.sources import Source
from ucev.formats.tables.stamps import DAY, FURTHEST_ZONE
from ucev.formats.tables.table import Reading, Table, read_table

REQUIRED = ("arrival", "departure", "energy_kwh")
OPTIONAL = ("vehicle", "max_kw")
STAND_INS = {"departure": ("duration",), "energy_kwh": ("meter_start", "meter_stop")}
NO_VEHICLE = -1
_NO_NAME = ("", "NULL", "null", "\\N")
_TOTAL = re.compile(
    r'"(grand |sub)?(total[est]?|totaal|sum|summe|somme|gesamt\w*|average|mean)\b', re.I
)
_VOID = re.compile(r'empty|"-+"')  # as in the rule below a database's header
_SAME_TOTAL = 1e-4  # relative: a sum is often rounded
_LEAST_KWH = 0.1  # a usual session with less is likely to be in another unit
_MOST_KW = 1_300  # above megawatt chargers in kW, and below the slowest, of 6 A, in W
_LONGEST_DURATION = 100 * 365 * DAY  # any longer is no number of seconds that a clock counted


@dataclass(frozen=True)
class SessionTable:
    """A session in each row. NaN is what a row lacks, or what cannot be read."""

    faults: Faults
    is_session: BoolArray  # and not a remark or a total
    vehicle: IntArray  # indices into `names`, or NO_VEHICLE
    names: list[str]
    arrival: FloatArray  # seconds since 1970
    departure: FloatArray
    offset: FloatArray  # (2, N) seconds ahead of UTC, where the two times state them
    doubt: FloatArray  # how many seconds a bad row's times may be off
    open_ended: BoolArray
    energy_kwh: FloatArray
    max_kw: FloatArray

    def settle(self, matters: BoolArray, bad_rows: str, where: str = "") -> tuple[Finding, ...]:
        """Look for duplicates among the rows that matter, and refuse or list their bad rows."""
        sound, named = matters & ~self.faults.bad, self.vehicle != NO_VEHICLE
        keys = self.vehicle, self.arrival, self.departure, self.energy_kwh
        self.faults.add_repeats(np.flatnonzero(sound & named), keys, "vehicle, times and energy")
        skipped, table = self.faults.settle(matters, bad_rows, where), self.faults.table
        twins, _ = find_repeats(np.flatnonzero(sound & ~named & (self.energy_kwh > 0)), keys)
        if twins.size:
            warnings.warn(
                f"{table.path}: sessions with no vehicle have the times and energy of an earlier "
                f"one ({row_list([table.row(index) for index in twins])}). They are kept. If they "
                f"are duplicates, map a column that tells, as in "
                f"{keyword('columns', {'vehicle': 'HEADER'})}.",
                stacklevel=3,
            )
        return skipped


def read_session_table(
    path: Source,
    zone: tzinfo | None,
    date_order: str | None,
    repeated_hour: str | None,
    max_kw: float | None,
    reading: Reading,
) -> SessionTable:
    """Only a fault of the whole file is refused here. Those of rows wait for the horizon."""
    check_choice("date_order", date_order, (None, *DATE_ORDERS))
    check_choice("repeated_hour", repeated_hour, (None, "first", "second"))
    table = read_table(path, REQUIRED, OPTIONAL, STAND_INS, True, **reading)
    faults = Faults(table)
    names = [name for name in ("arrival", "departure") if name in table]
    times = read_times(faults, names, date_order, zone)
    faults.add(times[0].blank, "arrival", "arrival is missing", ". Give the time of arrival.")
    offset = _offsets(faults, dict(zip(names, times, strict=True)), zone)
    if "departure" in table:
        open_ended = times[1].blank
        arrival, departure = _resolve(faults, times[0], times[1], repeated_hour)
    else:
        seconds, open_ended = _durations(faults)
        arrival = _choose(faults, "arrival", times[0], ~open_ended, None, repeated_hour)
        departure = arrival + seconds
    energy = _energy(faults, ~open_ended)
    is_session = ~_remarks(table, np.isnan(arrival) & np.isnan(departure), energy)
    vehicle, labels = _vehicles(table)
    power = _power(faults, energy, ~open_ended)
    given = np.nan_to_num(power, nan=max_kw or 0) * (departure - arrival) / 3600
    if "energy_kwh" in table and 2 * (energy <= given)[energy > 0].sum() <= (energy > 0).sum():
        _require_usual_size(table, "energy_kwh", energy, "energy", "Wh", MOST_KWH)
    if (energy > 0).any() and (usual := np.median(energy[energy > 0])) < _LEAST_KWH:
        warnings.warn(
            f"{table.path}: the usual session takes only {usual:.2g} kWh. Check the unit and the "
            "decimal mark.",
            stacklevel=3,
        )
    open_ended = open_ended & ~faults.misfit  # whose departure may have been cut off
    doubt = np.where(faults.bad, np.max([each.doubt for each in times], axis=0), 0)
    timing = arrival, departure, offset, doubt, open_ended
    return SessionTable(faults, is_session, vehicle, labels, *timing, energy, power)


def _vehicles(table: Table) -> tuple[IntArray, list[str]]:
    if "vehicle" not in table:
        return np.full(len(table), NO_VEHICLE), []
    codes, names = table.labels("vehicle", loose=True)
    return np.where(np.array([name in _NO_NAME for name in names])[codes], NO_VEHICLE, codes), names


def _offsets(faults: Faults, columns: dict[str, Times], zone: tzinfo | None) -> FloatArray:
    """The stated offsets. With no zone to join them, times with and without one cannot mix."""
    offset = np.full((2, len(faults.bad)), np.nan)
    offset[: len(columns)] = [times.offset for times in columns.values()]
    stated = ~np.isnan(offset)
    if zone is not None or not stated.any():
        return offset
    bare = [np.isnan(t.offset) & (t.first == t.second) for t in columns.values()]
    usual = stated.sum() >= np.sum(bare)
    for name, wrong in zip(columns, bare if usual else stated, strict=False):
        has = "no time zone" if usual else "a time zone"
        reason = f", with {has}, unlike other times. Give {keyword('timezone')} (Europe/Oslo, say)."
        faults.add(wrong, name, f"{name} has {has}", reason)
        columns[name].doubt[wrong] += FURTHEST_ZONE
    return offset if usual else np.full_like(offset, np.nan)


def _resolve(
    faults: Faults, come: Times, go: Times, repeated_hour: str | None
) -> tuple[FloatArray, FloatArray]:
    """Arrivals and departures, with any clock change resolved."""
    slack = np.where(faults.bad, come.doubt + go.doubt, 0)  # a bad time's guess proves nothing
    faults.add(
        go.latest + slack < come.earliest,
        "departure",
        "departure is before the arrival",
        ", before the arrival. See whether day and month are swapped or, if clocks changed, give "
        f"{keyword('timezone')}.",
    )
    # Only one reading is left where the other would end a session before it began.
    only_first = np.where(come.second > go.latest, come.first, np.nan)
    only_second = np.where(go.first < come.earliest, go.second, np.nan)
    return (
        _choose(faults, "arrival", come, ~go.blank, only_first, repeated_hour),
        _choose(faults, "departure", go, ~go.blank, only_second, repeated_hour),
    )


def _choose(
    faults: Faults,
    name: str,
    times: Times,
    checked: BoolArray,
    settled: FloatArray | None,
    repeated_hour: str | None,
) -> FloatArray:
    """One of each time's two readings: the one that is `settled`, or that the option asks for."""
    reason = f", a time that the clock change skips. Mend it, or check {keyword('timezone')}."
    faults.add(checked & (times.first > times.second), name, f"{name} is in a skipped hour", reason)
    chosen = times.second if repeated_hour == "second" else times.first
    if settled is not None:
        chosen, checked = np.where(np.isnan(settled), chosen, settled), checked & np.isnan(settled)
    if repeated_hour is None:
        faults.add(
            checked & (times.first < times.second),
            name,
            f"{name} is in a repeated hour",
            ", which is ambiguous: the clock change repeats that hour. Give "
            f"{keyword('repeated_hour', 'first')} or {keyword('repeated_hour', 'second')}.",
        )
    return chosen


def _durations(faults: Faults) -> tuple[FloatArray, BoolArray]:
    """Seconds plugged in, and where there are none yet."""
    seconds = read_durations(faults, "duration")
    blank = np.isnan(seconds)
    codes, texts = distinct(faults.table.strings("duration").filter(blank))
    blank[blank] = np.array([*map(is_not_yet, texts.to_pylist())], dtype=bool)[codes]
    sound = (seconds >= 0) & (seconds < _LONGEST_DURATION)
    faults.add(
        ~sound & ~blank,
        "duration",
        "duration is no length of time",
        ", which is no length of time. Write it like 2:30:00, or as a number from 0 up.",
    )
    return np.where(sound, seconds, np.nan), blank


def _energy(faults: Faults, ended: BoolArray) -> FloatArray:
    if "energy_kwh" in faults.table:
        return faults.numbers("energy_kwh", ended)
    start, stop = (faults.numbers(name, ended) for name in STAND_INS["energy_kwh"])
    reason = ", below meter_start. See whether the meter was reset."
    faults.add(ended & (stop < start), "meter_stop", "the meter runs backwards", reason)
    return np.where(stop >= start, stop - start, np.nan)


def _power(faults: Faults, energy: FloatArray, ended: BoolArray) -> FloatArray:
    if "max_kw" not in faults.table:
        return np.full(len(energy), np.nan)
    power = faults.numbers("max_kw", ended, optional=True)
    _require_usual_size(faults.table, "max_kw", power, "power", "W", _MOST_KW)
    faults.add(
        ended & (power == 0) & (energy > 0), "max_kw", "max_kw is 0", ", but must be above 0."
    )
    return np.where(power > 0, power, np.nan)


def _require_usual_size(
    table: Table, name: str, values: FloatArray, measures: str, smaller: str, most: float
) -> None:
    """Refuse to assume kWh or kW where the header is silent and the numbers say otherwise."""
    given = values[values > 0]
    if table.unit(name, measures) is None and given.size and np.median(given) > most:
        raise InputError(
            f'{table.path}: the header "{table.header(name)}" has no unit, and its usual value of '
            f"{np.median(given):,.0f} is too large for k{smaller}. Say which it is, as in "
            f"{keyword('units', {name: smaller})}."
        )


def _remarks(table: Table, timeless: BoolArray, energy: FloatArray) -> BoolArray:
    """The rows without times that are a line of text, or a total. A note names them."""
    at, found = np.flatnonzero(timeless), np.zeros(len(table), dtype=bool)
    if not 0 < len(at) < len(table):
        return found
    names = [*REQUIRED, *OPTIONAL, *(name for others in STAND_INS.values() for name in others)]
    cells = zip(*(table.shown(name, at) for name in names if name in table), strict=True)
    total = np.nansum(energy[~timeless])
    for index, row in zip(at.tolist(), cells, strict=True):
        is_text = sum(not _VOID.fullmatch(cell) for cell in row) <= 1 and np.isnan(energy[index])
        is_total = any(map(_TOTAL.match, row)) or abs(energy[index] - total) < _SAME_TOTAL * total
        found[index] = is_total or (is_text and table.misfits.get(index) in (None, 1))
    if found.any():
        rows = row_list([table.row(index) for index in np.flatnonzero(found)])
        warnings.warn(f"{table.path}: passed over as totals or remarks: {rows}.", stacklevel=4)
    return found
