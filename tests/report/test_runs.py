"""Records, figures, tables and the reference copy, on runs whose figures are known."""

import csv
import json
import subprocess
from pathlib import Path

import numpy as np
import pytest

from ucev.errors import InputError
from ucev.report import benchmark, claims
from ucev.report.paper import paper_summary
from ucev.report.provenance import save_provenance
from ucev.report.record import collect_records, load_json, save_record
from ucev.report.reference import markers, publish
from ucev.report.reproduction import Experiment, save_tables
from ucev.report.runs import read_runs, summarise
from ucev.solver.result import Result, Status

FIGURES = ("iterations", "cuts", "time")


def make_run(folder, *, status=None, commitment=False, demo=False):
    """Seconds are N (seed + 1), a quarter of them separation. Seed 2 at N = 50 hits its limit."""
    records = []
    for hours, size, seed in np.ndindex(2, 2, 3):
        case = {"T": (24, 168)[hours], "N": (10, 50)[size], "seed": seed, "demand_share": 0.035}
        seconds = case["N"] * (seed + 1) * (1 if size == 0 else 4 / 3)
        result = Result(
            status=status or Status.OPTIMAL,
            method="wolfe",
            objective=100.0,
            bound=100.0,
            naive_bound=100.0 - seed,
            iterations=seed + 1,
            cuts=10 * seed,
            seconds=seconds,
            seconds_lp=seconds / 2,
            seconds_separation=seconds / 4,
        )
        if (size, seed) == (1, 2):
            result = Result(status=Status.TIME_LIMIT, method="wolfe", iterations=99, seconds=1e6)
        records.append(folder / f"{len(records)}.json")
        save_record(result, case, 1, records[-1])
    collect_records(records, folder / "runs.csv")
    survey = folder / "trips.csv"
    survey.write_text("abc")
    config = {"name": folder.name, "commitment": commitment, "gap": 0.01, "demo": demo}
    places = {"mirror": str(folder), "survey": str(survey), "system": {"assumptions": None}}
    save_provenance(
        folder / "provenance.json",
        config={**config, **places},
        note="Survey: trips.csv.",
        inputs=[survey],
        records=records,
        checkout=folder,
        solver_digest="0",
    )
    return Experiment.load(folder / "runs.csv", folder / "provenance.json")


@pytest.fixture
def run(tmp_path):
    return make_run(tmp_path / "lp")


def test_a_run_at_its_limit_is_a_row_but_in_no_mean(run):
    limited = run.runs[run.runs["status"] == "time_limit"]
    assert len(limited) == 2
    assert limited["objective"].isna().all()
    assert summarise(run.runs, "wolfe").loc[(24, 50), "iterations"].tolist() == [1.5, 1, 2]


def test_the_figure_shows_our_means_and_the_papers(run):
    (axes,) = benchmark.draw(run.runs, "time").axes
    series = [np.round(line.get_ydata(), 2).tolist() for line in axes.lines]
    assert series == [[3.14, 1432.39], [20, 20], [30.02, 11800.21], [100, 100]]
    assert axes.get_yscale() == "log"


def test_the_cuts_figure_has_the_bound(run):
    steps, bound = benchmark.draw(run.runs, "cuts").axes[0].lines[-1].get_data()
    assert np.log2(bound) == pytest.approx(steps + 1)


def test_the_footer_names_the_data_the_milp_and_the_runs_left_out(run, monkeypatch):
    notes = []
    monkeypatch.setattr(benchmark, "save_figure", lambda figure, paths, text: notes.extend(text))
    benchmark.plot_runs(run.runs, "cuts", [], note="Survey: trips.csv.", gap=0.01)
    for part in ("trips.csv", "gap of 0.01", "2 of 12 runs", "time_limit (1 at T=24 N=50, 1 at"):
        assert part in " ".join(notes)


def test_figures_and_tables_survive_a_run_with_nothing_solved(tmp_path):
    nothing = make_run(tmp_path, status=Status.ITERATION_LIMIT)
    for name in FIGURES:
        benchmark.plot_runs(nothing.runs.assign(T=7), name, [tmp_path / f"{name}.png"])
    save_tables(nothing, None, tmp_path / "tables.md", tmp_path / "tables.html")
    assert "| wolfe | 0 of 12 |" in (tmp_path / "tables.md").read_text()


def test_the_claims_tables(run):
    runs = run.runs
    cells = claims.cell_by_cell(runs, "iterations").to_numpy().tolist()
    assert cells[1] == [24, 50, "2.6 (1 to 4)", "1.5 (1 to 2)"]
    assert claims.few_iterations(runs).iloc[1].tolist()[1:] == ["1.75", "3", "10 of 10", "10 of 10"]
    assert claims.cuts_against_bound(runs).iloc[0].tolist() == [24, "3.4e7", "76,943", "20"]
    assert claims.separation_share(runs).iloc[1].tolist() == ["wolfe", "25%", "50%", "25%", "50%"]
    assert claims.growth_in_n(runs)["wolfe"].tolist() == ["1.00 / 1.00"] * 2
    assert claims.naive_error(runs).iloc[0].tolist()[:3] == [24, "3 of 5", "0.02"]


def test_the_papers_values_are_as_plotted(real_data):
    with (real_data.parent / "paper/benchmark.csv").open() as file:
        _, *rows = csv.reader(file)
    assert paper_summary().reset_index().to_numpy().tolist() == np.array(rows, float).tolist()


def test_provenance_has_the_hash_and_the_commit(tmp_path):
    git = ["git", "-C", tmp_path, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    subprocess.run([*git, "init", "-q"], check=True)
    subprocess.run([*git, "commit", "-q", "--allow-empty", "-m", "start"], check=True)
    provenance = make_run(tmp_path).provenance
    assert provenance["inputs"]["trips.csv"].startswith("ba7816bf8f01cfea")  # FIPS 180's "abc"
    head = subprocess.check_output([*git, "rev-parse", "HEAD"], text=True).strip()
    assert (provenance["commit"], provenance["uncommitted_changes"]) == (head, False)


def test_files_of_version_1_are_still_read(tmp_path):
    samples = Path(__file__).with_name("version_1")
    collect_records([samples / "solve.json"], tmp_path / "runs.csv")
    old = Experiment.load(tmp_path / "runs.csv", samples / "provenance.json")
    save_tables(old, None, tmp_path / "tables.md", tmp_path / "tables.html")
    assert "| flow | 1 of 1 |" in (tmp_path / "tables.md").read_text()


def test_a_newer_or_damaged_record_is_refused(tmp_path):
    for text, message in ((json.dumps({"version": 2}), "Upgrade"), ("{", "damaged")):
        (tmp_path / "record.json").write_text(text)
        with pytest.raises(InputError, match=message):
            load_json(tmp_path / "record.json")


def test_an_lp_is_not_passed_off_as_the_milp(run, tmp_path):
    with pytest.raises(InputError, match="without `commitment`"):
        save_tables(run, run, tmp_path / "tables.md", tmp_path / "tables.html")


def test_the_reference_is_copied_without_paths_and_spliced_once(run, tmp_path):
    lp, milp, reference = (tmp_path / name for name in ("lp", "milp", "reference"))
    save_tables(run, make_run(milp, commitment=True), lp / "tables.md", lp / "tables.html")
    drawn = [f"figures/{name}.{suffix}" for name in FIGURES for suffix in ("png", "pdf")]
    studied = ["value/tables.md", "value/weeks.csv", "value/parts/weeks_1.csv"]
    for path in [lp / name for name in drawn + studied] + [milp / name for name in drawn]:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(path.name)
    for page, name in (("reproduction.md", "tables"), ("study.md", "value")):
        (tmp_path / page).write_text("before\n{}\nstale\n{}\nafter\n".format(*markers(name)))
    for _ in range(2):
        assert publish(lp, milp, reference, tmp_path) == ["facets"]
    tables, (begin, end) = (lp / "tables.md").read_text(), markers("tables")
    assert "| wolfe | 24 | 50 | 2 of 3 | 1.5 | 1.5 |" in tables
    page = (tmp_path / "reproduction.md").read_text()
    assert page == f"before\n{begin}\n\n{tables}\n{end}\nafter\n"
    assert "\ntables.md\n" in (tmp_path / "study.md").read_text()
    files = [path for path in reference.rglob("*") if path.is_file()]
    assert len(files) == 9 + 8 + 2  # the run, the MILP and the study
    assert not any(str(tmp_path) in path.read_text() for path in files)
    assert read_runs(reference / "runs.csv").equals(run.runs)


@pytest.mark.parametrize(("demo", "message"), [(True, "demo data"), (False, "no place")])
def test_a_demo_or_a_page_without_markers_publishes_nothing(tmp_path, demo, message):
    make_run(tmp_path, demo=demo)
    (tmp_path / "tables.md").touch()
    (tmp_path / "reproduction.md").touch()
    with pytest.raises(InputError, match=message):
        publish(tmp_path, None, tmp_path / "reference", tmp_path)
    assert not (tmp_path / "reference").exists()
