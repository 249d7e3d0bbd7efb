"""The files of the ERAA 2023.2 data set, each read into plain numbers and checked."""

from collections import defaultdict
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
from openpyxl import load_workbook

from ucev.arrays import FloatArray
from ucev.datasets.calendar import WEEK_HOURS, WEEKS, YEAR, YEAR_HOURS
from ucev.errors import InputError
from ucev.grid.parts import Link

WORKBOOK = "ERAA2023 PEMMDB Generation.xlsx"
REMEDY = "Download the ERAA data again."
_HOURS = pd.date_range(f"{YEAR}-01-01", periods=YEAR_HOURS, freq="h").astype(str).to_numpy()


class Capacities(dict[str, float]):
    """A zone's rows of the workbook by label: MW, or MWh where the label ends in " MWh"."""

    def __missing__(self, label: str) -> float:
        raise InputError(f'{WORKBOOK} has no row "{label}". {REMEDY}')


def _read_csv(path: Path, text: list[str], numbers: list[str]) -> pd.DataFrame:
    """These columns of one of the data set's tables. A number that is `na` becomes NaN."""
    kinds = dict.fromkeys(text, "str") | dict.fromkeys(numbers, "float")
    try:
        table = pd.read_csv(path, sep=";", usecols=list(kinds), dtype=kinds, na_values="na")  # type: ignore[arg-type]
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). {REMEDY}") from None
    except ValueError as error:
        raise InputError(f"{path} is not an ERAA table ({error}). {REMEDY}") from None
    return table.dropna(subset=text)


def read_capacities(folder: Path, target_year: int) -> dict[str, Capacities]:
    """The workbook's sheet for a year, summed over the market nodes of each zone."""
    nodes = _read_csv(folder / "zones_to_market_nodes.csv", ["zone", "market_node"], [])
    zone_of = dict(zip(nodes.market_node.str.upper(), nodes.zone, strict=True))
    path, sheet = folder / WORKBOOK, f"TY{target_year}"
    try:
        with closing(load_workbook(path, read_only=True, data_only=True)) as workbook:
            rows = list(workbook[sheet].iter_rows(min_row=2, min_col=2, values_only=True))
    except Exception as error:  # a damaged workbook fails in zip, XML or openpyxl's own ways
        raise InputError(f"{path}: sheet {sheet} cannot be read ({error}). {REMEDY}") from None
    header = rows[0] if rows else ()
    if absent := sorted(set(zone_of) - set(header)):
        raise InputError(f"{path}: sheet {sheet} has no column for {', '.join(absent)}. {REMEDY}")
    zones = {zone: Capacities() for zone in sorted(set(nodes.zone))}
    suffix = ""
    for label, *values in rows[1:]:
        if str(label).startswith("Energy Storage"):
            suffix = " MWh"
        elif label:
            for node, value in zip(header[1:], values, strict=False):
                if node not in zone_of:
                    continue
                if not isinstance(value, int | float | None):
                    raise InputError(f'{path}: {label} of {node} is "{value}". {REMEDY}')
                zone, key = zones[zone_of[node]], str(label).strip() + suffix
                zone[key] = zone.get(key, 0.0) + (value or 0.0)
    return zones


def read_hourly(path: Path, climate_year: int) -> FloatArray:
    """The 8,760 values of a climate year, in order."""
    table = _read_csv(path, ["date"], ["climatic_year", "value"])
    rows = table[table.climatic_year == climate_year]
    if rows.empty:
        years = ", ".join(f"{year:g}" for year in sorted(table.climatic_year.unique()))
        raise InputError(f"{path} has no climate year {climate_year!r}. Choose one of: {years}.")
    if not np.array_equal(rows.date, _HOURS):
        rows = rows.sort_values("date")
        faults = (
            ("lacks", sorted(set(_HOURS) - set(rows.date))),
            ("repeats", rows.date[rows.date.duplicated()].tolist()),
            ("has the extra hour", sorted(set(rows.date) - set(_HOURS))),
        )
        for fault, hours in faults:
            if hours:
                raise InputError(
                    f"{path}: climate year {climate_year} has {len(rows)} rows and {fault} "
                    f"{hours[0]}. It needs each of {YEAR_HOURS} hours once, with no leap day and "
                    f"no clock change. {REMEDY}"
                )
    values = rows.value.to_numpy()
    if not np.isfinite(values).all():
        hour = _HOURS[np.argmin(np.isfinite(values))]
        raise InputError(f"{path}: climate year {climate_year} has no value at {hour}. {REMEDY}")
    return values


def read_hydro(
    path: Path, period: str, columns: list[str], climate_year: int
) -> dict[str, FloatArray]:
    """For each zone in a file by "day" or "week", its (columns, 8760) hourly values.

    A column that a zone lacks is NaN.
    """
    table = _read_csv(path, ["zone"], [period, "climatic_year", *columns])
    count, length = (365, 24) if period == "day" else (WEEKS, WEEK_HOURS)
    table = table[(table.climatic_year == climate_year) & (table[period] <= count)]
    if table.empty:
        raise InputError(f"{path} has no climate year {climate_year}. {REMEDY}")
    zones = {}
    for zone, rows in table.sort_values(period).groupby("zone"):
        values = rows[columns].to_numpy().T
        gaps = np.isnan(values)
        in_order = np.array_equal(rows[period], np.arange(1, count + 1))
        if not in_order or (gaps.any(axis=1) & ~gaps.all(axis=1)).any():
            raise InputError(
                f"{path}: {zone} does not have one value for each {period} from 1 to {count} of "
                f"climate year {climate_year}. {REMEDY}"
            )
        zones[str(zone)] = values[:, np.minimum(np.arange(YEAR_HOURS) // length, count - 1)]
    return zones


def read_links(path: Path) -> list[Link]:
    """One link for each pair of zones. Parallel lines add up; a missing direction is symmetric."""
    table = _read_csv(path, ["zone_origin", "zone_destination"], ["value"])
    power: dict[tuple[str, str], float] = defaultdict(float)
    for origin, destination, value in zip(
        table.zone_origin, table.zone_destination, table.value, strict=True
    ):
        power[origin, destination] += value
    return [
        Link(f"{a} to {b}", origin=a, destination=b, power_max=value, reverse_max=power.get((b, a)))
        for (a, b), value in power.items()
        if a < b or (b, a) not in power
    ]
