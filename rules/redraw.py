"""Draw the published figures and tables again from their CSV files: `python -m rules.redraw`."""

from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from rules.settings import system_note
from rules.sources import ROOT
from ucev.report.benchmark import FIGURES, plot_runs
from ucev.report.continent import tabulate_continent
from ucev.report.continent_figures import plot_growth, plot_year
from ucev.report.facets import plot_facets, tabulate_facets
from ucev.report.record import load_json
from ucev.report.reference import update_pages
from ucev.report.reproduction import Experiment, save_tables
from ucev.report.value import plot_profiles, plot_weeks, tabulate_value


def redraw(reference: Path, docs: Path) -> None:
    """Solves nothing, and leaves every CSV file and provenance as it is."""
    lp = _draw_runs(reference)
    milp = _draw_runs(reference / "commitment") if (reference / "commitment").exists() else None
    with TemporaryDirectory() as scratch:
        save_tables(lp, milp, reference / "tables.md", Path(scratch, "tables.html"))

    folder, note = reference / "value", _note(reference)
    weeks, runs = (pd.read_csv(folder / f"{name}.csv") for name in ("weeks", "profiles"))
    plot_weeks(weeks, _both(folder / "weeks"), note=note)
    plot_profiles(runs, _both(folder / "profiles"), note=note)
    tabulate_value(weeks, runs, folder / "tables.md", note=note)

    folder, note = reference / "facets", lp.provenance["data"]
    counts = pd.read_csv(folder / "facets.csv")
    plot_facets(counts, _both(folder / "facets"), note=note)
    tabulate_facets(counts, folder / "tables.md", note=note)

    if (folder := reference / "continent").exists():
        year, season = (pd.read_csv(folder / f"{name}.csv") for name in ("year", "season"))
        plot_year(year, _both(folder / "year"), note=_note(folder))
        plot_growth(season, _both(folder / "growth"), note=_note(folder))
        tabulate_continent(year, season, folder / "tables.md", note=_note(folder))
    update_pages(reference, docs)


def _draw_runs(folder: Path) -> Experiment:
    run = Experiment.load(folder / "runs.csv", folder / "provenance.json")
    config = run.provenance["config"]
    gap = config["gap"] if config["commitment"] else None
    for name in FIGURES:
        plot_runs(run.runs, name, _both(folder / "figures" / name), note=_note(folder), gap=gap)
    return run


def _note(folder: Path) -> str:
    provenance = load_json(folder / "provenance.json")
    return f"{system_note(provenance['config'])} {provenance['data']}"


def _both(stem: Path) -> list[Path]:
    return [stem.with_suffix(suffix) for suffix in (".png", ".pdf")]


if __name__ == "__main__":
    redraw(ROOT / "results" / "reference", ROOT / "docs")
