"""Where the EMP 2019 survey is published. Its files are replaced in place, so none is pinned."""

from collections.abc import Sequence
from pathlib import Path

from ucev.datasets.download import Retries, Say, fetch
from ucev.datasets.emp import check_emp
from ucev.formats.digest import sha256

_ADDRESSES = (
    "https://www.statistiques.developpement-durable.gouv.fr/media/5052/download",
    "https://www.data.gouv.fr/fr/datasets/r/4a97ce1d-4e7f-43fd-bac3-60a9cc2bc1b5",
)
_REMEDY = (
    "Try again later, or give a local EMP zip or diary CSV with `--config survey=FILE` "
    "(and a copy of ERAA with `mirror=PLACE`). `make demo` needs no download."
)


def download_survey(
    path: str | Path, *, retries: Retries, say: Say, addresses: Sequence[str] = _ADDRESSES
) -> None:
    """Write the survey's zip, once its counts of trips and people and its weights are right."""
    path = Path(path)
    say(f"EMP 2019 survey: {path.name}")
    source = fetch(addresses, path, check=check_emp, remedy=_REMEDY, retries=retries, say=say)
    say(f"{path.name} came from {source}, with SHA-256 {sha256(path)}")
