"""Result folders, replaced whole. summary.json lists a result's files; others are the user's."""

import json
import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from math import isfinite
from pathlib import Path
from typing import Any

import psutil

from ucev.errors import InputError
from ucev.formats.tables.text import read_text
from ucev.formats.tables.writer import TABLE_KINDS

SUMMARY = "summary.json"
VERSION = 2
RESULT, DISAGGREGATION = "ucev-result", "ucev-disaggregation"
PICTURES = ("dispatch.png", "dispatch.pdf")
_SOLVED = ("dispatch", "commitment", "prices", "fleet_power", "history", "columns", "rows")
_TABLES = {
    RESULT: (*_SOLVED, "schedules", "simultaneous", "cuts"),
    DISAGGREGATION: ("shortfall", "schedules", "simultaneous", "cuts"),
}
_DRAFT = ".ucev-draft-"


def _own_names(kind: str) -> set[str]:
    tables = {f"{name}.{suffix}" for name in _TABLES[kind] for suffix in TABLE_KINDS}
    return tables | set(PICTURES if kind == RESULT else ())


def read_summary(folder: Path, kind: str) -> dict[str, Any]:
    """A folder's summary, checked to be of this `kind` and of a version that we know."""
    path = folder / SUMMARY
    text = read_text(path, limit=2**26)
    try:
        summary = json.loads(text)
    except (ValueError, RecursionError):
        summary = None
    if not isinstance(summary, dict) or summary.get("format") != kind:
        raise InputError(
            f"{path} is not the summary of a {kind.replace('-', ' ')}. Choose another folder."
        )
    version, files = summary.get("version"), summary.get("files")
    if isinstance(version, int) and version > VERSION:
        raise InputError(
            f"{path} has format version {version}, and this ucev knows up to {VERSION}. "
            "Upgrade ucev, or choose another folder."
        )
    listed = isinstance(files, list) and all(isinstance(name, str) for name in files)
    if (
        version not in range(1, VERSION + 1)
        or not listed
        or not _own_names(kind).issuperset(summary["files"])
    ):
        raise InputError(f"{path}: its version or list of files is damaged. Choose another folder.")
    return summary


def claim_folder(folder: Path, kind: str) -> list[str]:
    """The files that a new result would replace. Raises unless one can be written without loss."""
    with _writing(folder):
        nearest = next(place for place in (folder, *folder.absolute().parents) if place.exists())
        if not nearest.is_dir():
            raise InputError(f"{nearest} is a file, but a result needs a folder. Choose another.")
        Path(tempfile.mkdtemp(dir=nearest)).rmdir()
        for draft in folder.glob(f"{_DRAFT}*"):  # left by a run that was killed
            owner = draft.name.removeprefix(_DRAFT).partition("-")[0]
            if owner.isdecimal() and not psutil.pid_exists(int(owner)):
                _clear(draft, folder)
        old = [SUMMARY, *read_summary(folder, kind)["files"]] if (folder / SUMMARY).exists() else []
        for name in sorted(_own_names(kind)):
            if (folder / name).is_dir() or (name not in old and (folder / name).exists()):
                raise InputError(
                    f"{folder / name} is not part of an earlier result, but has the name of a "
                    "result's file. Move it, or choose another folder."
                )
        return [name for name in dict.fromkeys(old) if (folder / name).exists()]


@contextmanager
def whole_folder(folder: Path, kind: str, summary: Mapping[str, Any]) -> Iterator[Path]:
    """Yield an empty folder whose files, with `summary`, replace `folder`'s result on success.

    The old summary leaves first and the new one comes last, so a folder that has one is whole.
    """
    claim_folder(folder, kind)
    with _writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        draft = Path(tempfile.mkdtemp(prefix=f"{_DRAFT}{os.getpid()}-", dir=folder))
        new, old = draft / "new", draft / "old"
        try:
            new.mkdir()
            yield new
            files = sorted(path.name for path in new.iterdir())
            content = {"format": kind, "version": VERSION, **_strict(summary), "files": files}
            (new / SUMMARY).write_text(json.dumps(content, indent=2, allow_nan=False) + "\n")
            replaced = claim_folder(folder, kind)
            old.mkdir()
            for name in replaced:
                (folder / name).replace(old / name)
            for name in (*files, SUMMARY):
                (new / name).replace(folder / name)
        finally:
            _clear(draft, folder)


def _clear(draft: Path, folder: Path) -> None:
    """Remove a draft. If it was partly moved into `folder`, first put the old result back."""
    new, old = draft / "new", draft / "old"
    if old.exists() and (new / SUMMARY).exists():
        for name in json.loads((new / SUMMARY).read_text())["files"]:
            if not (new / name).exists():
                with suppress(FileNotFoundError):
                    (folder / name).replace(new / name)
        for path in sorted(old.iterdir(), key=lambda path: path.name == SUMMARY):
            path.replace(folder / path.name)
        old.rmdir()
    shutil.rmtree(draft, ignore_errors=True)


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written ({error.strerror or error}). Close any of its files "
            "that are open, or choose another folder."
        ) from None


def _strict(value: Any) -> Any:
    """`value` with null for each infinity and NaN, which JSON lacks."""
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    return None if isinstance(value, float) and not isfinite(value) else value
