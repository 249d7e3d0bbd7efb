"""Read a travel survey, whichever of the two layouts it has."""

import zipfile
from pathlib import Path
from typing import Unpack

from ucev.datasets.diary_table import Codes, read_diary_table
from ucev.datasets.emp import read_emp
from ucev.fleet.diaries import Diaries
from ucev.formats.tables.faults import BAD_ROWS, Finding, check_choice
from ucev.formats.tables.sources import Source, file_of
from ucev.formats.tables.table import Reading


def read_survey(
    path: Source,
    *,
    weekends: str | None = None,
    missing: Codes | str | float = (),
    bad_rows: str = "refuse",
    **reading: Unpack[Reading],
) -> Diaries:
    """Read one-day trip diaries, from which `synthesise` draws a fleet.

    Parameters
    ----------
    path : str, Path or pandas.DataFrame
        The zip of EMP 2019, or a table with a row for each car trip: `person`, `weekday`,
        `depart`, `arrive`, `km`, `origin`, `destination` and perhaps `weight`. The arguments after
        `weekends` apply to a table.
    weekends : {"weekdays", "home"}, optional
        What stands in if there are no Saturdays or Sundays: the weekdays without a commute, or no
        driving.
    missing : sequence of str or float
        Codes for a missing value, like -9, or "km=999" for one column. A diary that has one is
        left out.
    bad_rows : {"refuse", "skip"}
        Whether bad rows are refused, or left out with the rest of their diaries.
    columns, units : dict, optional
        The table's headers for our names, and the units that they lack, like ``{"km": "miles"}``.
    encoding, decimal, sheet : str, optional
        The text's encoding, its decimal mark, and the sheet or JSON array, if they are unclear.

    Returns
    -------
    Diaries
        Its `source` and `notes` say what was borrowed, skipped or assumed.

    Raises
    ------
    InputError
        If a column is missing, a row is bad and not skipped, or weekends are unaccounted for.

    Examples
    --------
    >>> import pandas as pd
    >>> import ucev
    >>> trips = pd.DataFrame(
    ...     [
    ...         ["anna", "monday", "0740", "0810", 10, "home", "work"],
    ...         ["anna", "monday", "1720", "1755", 10, "work", "home"],
    ...     ],
    ...     columns=["person", "weekday", "depart", "arrive", "miles", "origin", "destination"],
    ... )
    >>> ucev.read_survey(trips, weekends="home").km.round(1).tolist()
    [16.1, 16.1]
    """
    return read_diaries(path, weekends, missing, bad_rows, reading)[0]


def read_diaries(
    path: Source,
    weekends: str | None,
    missing: Codes | str | float,
    bad_rows: str,
    reading: Reading,
) -> tuple[Diaries, tuple[Finding, ...]]:
    """As `read_survey`, with the bad rows that were skipped."""
    check_choice("bad_rows", bad_rows, BAD_ROWS)
    if (file := file_of(path)) and is_archive(file):
        return read_emp(file).with_weekends(weekends), ()
    codes = [missing] if isinstance(missing, str | int | float) else missing
    diaries, skipped = read_diary_table(path, codes, bad_rows, reading)
    return diaries.with_weekends(weekends), skipped


def is_archive(path: Path) -> bool:
    """Whether a file is a zip other than a workbook. A damaged one is known by its name."""
    try:
        with zipfile.ZipFile(path) as archive:
            return not {"[Content_Types].xml", "mimetype"} & set(archive.namelist())
    except OSError:
        return False  # the table reader says why a file cannot be opened
    except (zipfile.BadZipFile, RuntimeError, ValueError):
        return path.suffix.lower() == ".zip"
