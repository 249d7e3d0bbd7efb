"""Tell what kind of input a file is, by what it holds."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from ucev.datasets import diary_table
from ucev.datasets.survey import is_archive
from ucev.errors import InputError
from ucev.formats.fleets import fleet_table, profile
from ucev.formats.sessions import session_table
from ucev.formats.systems.model_file import model_suffix
from ucev.formats.tables.guess import Sample
from ucev.formats.tables.header import Wanted, fold, listing
from ucev.formats.tables.table import Reading
from ucev.formats.tables.text import read_utf8

_TABLES = {
    "fleet": Wanted(fleet_table.REQUIRED, fleet_table.OPTIONAL, {}),
    "diaries": Wanted(diary_table.REQUIRED, diary_table.OPTIONAL, {}),
    "sessions": Wanted(
        session_table.REQUIRED, session_table.OPTIONAL, {}, {}, session_table.STAND_INS
    ),
    "profile": Wanted(profile.REQUIRED, profile.OPTIONAL, {}, {}, profile.STAND_INS),
}
_SHARED = {"vehicle", "step"}  # by several kinds, so they tell nothing
_SYSTEM_KEY = re.compile(rb'"(zones|thermal_generators|time_periods)"\s*:')


def kind_of(path: Path, reading: Reading) -> str:
    """One of the tables, or "result", "system" (also a model) or "stored diaries"."""
    suffix = path.suffix.lower()
    if path.is_dir():
        return "result"
    if model_suffix(path) or suffix in (".yaml", ".yml"):
        return "system"
    if suffix == ".npz":
        return _archive_kind(path)
    if is_archive(path):
        return "diaries"
    if suffix != ".json" or not _SYSTEM_KEY.search(
        read_utf8(path, encoding=reading["encoding"], errors="replace")
    ):
        return _table_kind(path, reading)
    with suppress(InputError):  # a system's zones and units are records too, but never sessions
        if _table_kind(path, reading, guessing=False) == "sessions":
            return "sessions"
    return "system"


def _table_kind(path: Path, reading: Reading, guessing: bool = True) -> str:
    """The kind whose columns the header has or, failing that, the one that it comes nearest to."""
    headers, units = reading["columns"] or {}, reading["units"] or {}
    names = list(dict.fromkeys(name for wanted in _TABLES.values() for name in wanted.names))
    sample = Sample.of(
        path, Wanted((), names, headers, units), reading["encoding"], reading["sheet"]
    )
    ranks, seen = {}, set()
    for kind, plain in _TABLES.items():
        if {*headers, *units} <= {*plain.names}:
            wanted = replace(plain, headers=headers, units=units)
            found = wanted.matches(sample.header)
            guessed = sample.guess(wanted)[0] if guessing else {}
            telling = {*found} - _SHARED - {*plain.optional}
            seen |= {*found} | {*guessed} & {"departure"}
            if telling or not wanted.lacking({**found, **guessed}) or "arrival" in guessed:
                complete = not wanted.lacking(found), not wanted.lacking({**found, **guessed})
                ranks[kind] = (*complete, len(telling))
    # Sessions and schedules may have a column of power too.
    of_a_fleet = "step" in seen or "powermw" in map(fold, sample.header)
    has_stays = seen & {"departure", "duration"} and not of_a_fleet
    if seen & {"vehicle", "person", "arrival"} or has_stays:
        ranks.pop("profile", None)
    if not ranks:
        known = "".join(f"\n  {kind}: {', '.join(w.required)}" for kind, w in _TABLES.items())
        raise InputError(
            f"{path}: its header ({listing(sample.header)}) is not that of a table that ucev "
            "reads. Rename its columns, or map them (--column arrival=Start_plugin), to those of"
            f"{known}"
        )
    return max(ranks, key=lambda kind: ranks[kind])


def _archive_kind(path: Path) -> str:
    """Told by the archive's members. A damaged one is left to the reader of instances to refuse."""
    with suppress(OSError, ValueError, NotImplementedError, BadZipFile), ZipFile(path) as archive:
        members = archive.namelist()
        if "diaries_version.npy" in members:
            return "stored diaries"
        if "header.npy" in members and "series.npy" not in members:
            return "fleet"
    return "system"
