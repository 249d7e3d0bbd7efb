"""Where ERAA 2023.2 is published, and the SHA-256 that each of its files must have."""

import shutil
from functools import partial
from pathlib import Path
from urllib.parse import quote

from ucev.datasets.download import Retries, Say, fetch
from ucev.errors import InputError
from ucev.formats.digest import sha256

_COPY = (
    "https://raw.githubusercontent.com/olivierjuanedf/ElectricSystemPlanning/"
    "e0a462206b933f7712581172f2afbcf10b00d063/data/ERAA_2023-2"
)
_OFFICIAL = (
    "https://eepublicdownloads.blob.core.windows.net/public-cdn-container/"
    "clean-documents/sdc-documents/ERAA/2023"
)
_WORKBOOK = "ERAA2023 PEMMDB Generation.xlsx"
_REMEDY = (
    "Try again later, or give a folder or URL that holds eraa/ with `--config mirror=PLACE` "
    "(and a local survey with `survey=FILE`). `make demo` needs no download."
)


def pinned_files() -> dict[str, str]:
    """The SHA-256 of each file, by its path within the data set."""
    lines = Path(__file__).with_name("download_eraa.sha256").read_text("utf-8").splitlines()
    return {name: digest for digest, name in (line.split("  ", 1) for line in lines)}


def addresses(name: str, mirror: str | None) -> list[str]:
    """Where to look for a file, in order. A mirror replaces every other address."""
    if mirror is None:
        homes = (_OFFICIAL, _COPY) if name == _WORKBOOK else (_COPY,)
        return [f"{home}/{quote(name)}" for home in homes]
    if "://" in mirror:
        return [f"{mirror.rstrip('/')}/eraa/{quote(name)}"]
    return [str(Path(mirror, "eraa", name))]


def download_eraa(folder: str | Path, *, mirror: str | None, retries: Retries, say: Say) -> None:
    """Create `folder` with every file checked. What a failed call fetched is kept for the next."""
    folder = Path(folder)
    staging = folder.with_name(f".{folder.name}.partial")
    files = pinned_files()
    for number, (name, digest) in enumerate(files.items(), start=1):
        target = staging / name
        if not (target.is_file() and sha256(target) == digest):
            say(f"ERAA file {number} of {len(files)}: {name}")
            check = partial(_check, expected=digest)
            places = addresses(name, mirror)
            fetch(places, target, check=check, remedy=_REMEDY, retries=retries, say=say)
    for draft in list(staging.rglob(".*")):  # left by a killed call
        draft.unlink()
    shutil.rmtree(folder, ignore_errors=True)
    staging.rename(folder)


def _check(path: Path, expected: str) -> None:
    if (found := sha256(path)) != expected:
        raise InputError(f"its SHA-256 checksum is {found}, not {expected}")
