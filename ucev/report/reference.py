"""Copy a finished run to where the project keeps it, without the paths of its machine."""

import shutil
from pathlib import Path
from typing import Any

from ucev.errors import InputError
from ucev.formats.atomic import whole_file
from ucev.report.record import load_json, save_json

_FIGURES = [
    f"figures/{name}.{suffix}"
    for name in ("iterations", "cuts", "time")
    for suffix in ("png", "pdf")
]
# For each place of tables in the manual: its page, and the folder of the tables within a run.
_TABLES = {
    "tables": ("reproduction.md", "."),
    "value": ("study.md", "value"),
    "facets": ("study.md", "facets"),
}
_CONTINENT = "continent"  # takes long, so it is run and published by itself


def publish(run: Path, milp: Path | None, reference: Path, docs: Path) -> list[str]:
    """Copy the results folder `run` to `reference`, and put its tables into the pages in `docs`.

    `milp` is the run with commitment that the tables compare with, if any. Returns the studies
    that `run` lacks, whose published results stay as they were.
    """
    _refuse_demo(run)
    pages: dict[Path, str] = {}
    files, lacking = ["runs.csv", "tables.md", *_FIGURES], []
    for name, (page_name, folder) in _TABLES.items():
        tables, page = run / folder / "tables.md", docs / page_name
        if not tables.exists():
            lacking.append(name)
            continue
        text = pages.get(page) or page.read_text("utf-8")
        pages[page] = splice(text, name, tables.read_text("utf-8"), page)
        if folder != ".":
            files += [f"{folder}/{path.name}" for path in (run / folder).glob("[!.]*.*")]
    _copy(run, reference, files)
    if milp:
        _copy(milp, reference / "commitment", ["runs.csv", *_FIGURES])
    else:
        shutil.rmtree(reference / "commitment", ignore_errors=True)
    for page, text in pages.items():
        _write(page, text)
    return lacking


def publish_continent(study: Path, reference: Path, docs: Path) -> None:
    """Copy the folder of the target `continent`, which has a provenance of its own."""
    _refuse_demo(study)
    page = docs / "study.md"
    text = _spliced(page, _CONTINENT, study)
    files = [path.name for path in study.glob("[!.]*.*") if path.name != "provenance.json"]
    _copy(study, reference / _CONTINENT, files)
    _write(page, text)


def update_pages(reference: Path, docs: Path) -> None:
    """Put the tables that are in `reference` into the pages again."""
    for name, (page, folder) in (_TABLES | {_CONTINENT: ("study.md", _CONTINENT)}).items():
        if (reference / folder).exists():
            _write(docs / page, _spliced(docs / page, name, reference / folder))


def markers(name: str) -> tuple[str, str]:
    """The lines of a page between which the tables `name` stand."""
    command = "snakemake publish_continent" if name == _CONTINENT else "make reference"
    return f"<!-- begin {name}: written by `{command}` -->", f"<!-- end {name} -->"


def splice(text: str, name: str, tables: str, page: Path) -> str:
    begin, end = markers(name)
    before, _, rest = text.partition(begin)
    _, found, after = rest.partition(end)
    if not found:
        raise InputError(f"{page} has no place for the tables. Add the lines {begin} and {end}.")
    return f"{before}{begin}\n\n{tables}\n{end}{after}"


def _spliced(page: Path, name: str, folder: Path) -> str:
    return splice(page.read_text("utf-8"), name, (folder / "tables.md").read_text("utf-8"), page)


def _write(page: Path, text: str) -> None:
    with whole_file(page) as draft:
        draft.write_text(text, encoding="utf-8")


def _refuse_demo(run: Path) -> None:
    if load_json(run / "provenance.json")["config"]["demo"]:
        raise InputError(f"{run} holds demo data, which is no reference. Name a run on ERAA.")


def _copy(run: Path, target: Path, names: list[str]) -> None:
    provenance = load_json(run / "provenance.json")
    save_json(
        {**provenance, "config": _placeless(provenance["config"])}, target / "provenance.json"
    )
    for name in names:
        with whole_file(target / name) as draft:
            shutil.copyfile(run / name, draft)


def _placeless(config: dict[str, Any]) -> dict[str, Any]:
    def shorten(place: str | None) -> str | None:
        return place and f"DATA/{Path(place).name}"

    return {
        **config,
        "mirror": config["mirror"] and "DATA/mirror",
        "survey": shorten(config["survey"]),
        "system": {**config["system"], "assumptions": shorten(config["system"]["assumptions"])},
    }
