"""Read the zip of France's Enquête Mobilité des Personnes 2019 (SDES, Licence Ouverte)."""

import io
import zipfile
import zlib
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd

from ucev.arrays import FloatArray
from ucev.datasets.diary_days import DRIVING_SHARE, WEEKDAYS, build_diaries, clock_hours
from ucev.errors import InputError
from ucev.fleet.diaries import HOME, OTHER, WORK, Diaries, day_type

_TRIPS, _PEOPLE, _POPULATION = 45_169, 13_370, 59_482_366
_ROUNDING_PEOPLE = 100  # by which rounded weights may miss the population
_AS_PUBLISHED = "Give the EMP 2019 zip as it is published."
_TRIP_COLUMNS = (
    "ident_ind",
    "pond_jour",
    "mdate_jour",
    "morihdep",
    "mdesharr",
    "mdisttot_fin",
    "mtp",
    "motprec",
    "mmotifdes",
)
_STAND_IN_COLUMNS = 16  # the official trip table is far wider
_MISSING = ("", "NA", ".", "Z", "ZZ", "ZZZ", "9999")
_DRIVER_MODES = ("3.1", "3.3", "3.4")
_PLACES = {"1.1": HOME, "9.1": WORK}
_LARGEST_TABLE = 500 * 2**20  # bytes


def read_emp(path: Path) -> Diaries:
    """The car drivers' diaries in an EMP zip of any release."""
    table = _read_trips(path)
    borrowed = table.shape[1] == _STAND_IN_COLUMNS
    if "num_dep" in table:
        table = table.iloc[np.argsort(_numbers(table["num_dep"]).to_numpy(), kind="stable")]
    table = table[_codes(table["mtp"]).isin(_DRIVER_MODES)]
    trips = pd.DataFrame(
        {
            "person": table["ident_ind"],
            "weekday": table["mdate_jour"].str.lower().map(WEEKDAYS),
            "weight": _numbers(table["pond_jour"]),
            "depart": table["morihdep"].fillna("").map(clock_hours),
            "arrive": table["mdesharr"].fillna("").map(clock_hours),
            "km": _numbers(table["mdisttot_fin"]),
            "origin": _codes(table["motprec"]).map(_PLACES).fillna(OTHER),
            "destination": _codes(table["mmotifdes"]).map(_PLACES).fillna(OTHER),
        }
    )
    notes = []
    if borrowed:
        notes.append(
            "This is the stand-in for EMP 2019: weights, days, modes and distances are real, but "
            "trip times and purposes are borrowed from other surveys."
        )
    cars = _read_table(path, "voitvul", ["pond_veh"])
    if cars is None or not _numbers(cars["pond_veh"]).sum() > 0:
        driving_share = DRIVING_SHARE
        notes.append("No table of cars: days at home are added at the full survey's rates.")
    else:
        driving_share = _driving_share(trips, _numbers(cars["pond_veh"]).sum())
    source = "EMP 2019 stand-in (trip times borrowed)" if borrowed else "EMP 2019"
    try:
        return build_diaries(trips, source=source, driving_share=driving_share, notes=notes)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def check_emp(path: str | Path) -> None:
    """Refuse a file that is not the whole EMP 2019, for which no checksum is published."""
    path = Path(path)
    trips = _read_trips(path)
    people = _read_table(path, "k_individu", ["pond_indc"])
    population = 0.0 if people is None else _numbers(people["pond_indc"]).sum()
    travellers = trips["ident_ind"].nunique()
    miss = abs(population - _POPULATION)
    if (len(trips), travellers) != (_TRIPS, _PEOPLE) or miss > _ROUNDING_PEOPLE:
        raise InputError(
            f"{path} holds {len(trips):,} trips by {travellers:,} people, weighted to "
            f"{population:,.0f} inhabitants; EMP 2019 has {_TRIPS:,}, {_PEOPLE:,} and "
            f"{_POPULATION:,}. To use this file as it is, name it in the `survey` setting."
        )


def _driving_share(trips: pd.DataFrame, cars: float) -> FloatArray:
    """Drivers for each car on a weekday, Saturday and Sunday. The weights sum to one week."""
    days = trips.dropna(subset=["weekday", "weight"]).drop_duplicates(["person", "weekday"])
    kinds = day_type(days["weekday"].to_numpy(np.int64))
    drivers = np.bincount(kinds, days["weight"].to_numpy(float), minlength=3) / (5, 1, 1)
    # A day without diaries is unknown, not a day without driving.
    return np.where(drivers > 0, np.minimum(drivers / cars, 1), DRIVING_SHARE)


def _read_trips(path: Path) -> pd.DataFrame:
    table = _read_table(path, "deploc", _TRIP_COLUMNS)
    if table is None:
        raise InputError(
            f"{path} has no trip table (a CSV file with `deploc` in its name). {_AS_PUBLISHED}"
        )
    return table


def _read_table(path: Path, pattern: str, columns: Sequence[str]) -> pd.DataFrame | None:
    """The CSV member whose name holds `pattern`, as text under lower-case headers."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = [item for item in archive.infolist() if _matches(item.filename, pattern)]
            if not members:
                return None
            if len(members) > 1:
                names = " and ".join(item.filename for item in members)
                raise InputError(f"{path} holds {names}. Keep only one of them.")
            name, size = members[0].filename, members[0].file_size
            if size > _LARGEST_TABLE:
                raise InputError(
                    f"{path}: {name} unpacks to {size >> 20:,} MiB, over the limit of "
                    f"{_LARGEST_TABLE >> 20} MiB. {_AS_PUBLISHED}"
                )
            data = archive.read(members[0])
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{path} cannot be read as a zip ({error}). Download it again.") from None
    # The columns that we use are ASCII, so they read alike in Windows-1252 and UTF-8.
    text = data.decode("utf-8-sig", errors="replace")
    separator = max(";,\t", key=text.partition("\n")[0].count)
    try:
        table = pd.read_csv(io.StringIO(text), sep=separator, dtype=str, na_filter=False)
    except ValueError as error:
        raise InputError(
            f"{path}: {name} is not a table ({str(error).strip()}). Download the zip again."
        ) from None
    table.columns = table.columns.str.strip().str.lower()
    table = table.loc[:, ~table.columns.duplicated()]
    if absent := [column.upper() for column in columns if column not in table]:
        raise InputError(f"{path}: {name} has no column {', '.join(absent)}. {_AS_PUBLISHED}")
    for column in columns:
        stripped = table[column].str.strip()
        table[column] = stripped.mask(stripped.isin(_MISSING))
    return table


def _matches(member: str, pattern: str) -> bool:
    name = PurePosixPath(member.lower().replace("\\", "/")).name
    return pattern in name and name.endswith(".csv") and not name.startswith(".")


def _codes(column: pd.Series) -> pd.Series:
    return column.str.replace(",", ".")


def _numbers(column: pd.Series) -> pd.Series:
    """Weights and distances; NaN where missing, negative or unreadable."""
    values = pd.to_numeric(_codes(column), errors="coerce").astype(float)
    return values.where(values.between(0, np.inf, inclusive="left"))
