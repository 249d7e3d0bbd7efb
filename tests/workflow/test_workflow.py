"""Real runs of a tiny demo. One file, so that parallel test workers share the finished run."""

import json
import os
import re
import shutil
import signal
import subprocess
import time

import numpy as np
import pytest

from tests.workflow.harness import PLOTS, SUMMARY, Project
from ucev.formats.fleets.instance import load_fleet, load_instance
from ucev.grid.parts import CommittedUnit
from ucev.solver.system import solve

CASE = "T24_N2_seed0"
NEW_CASE = {"synthesise_profiles": 1, "build_instance": 1, "solve": 1}


def record(project, name):
    return json.loads((project.folder / f"results/{name}/solves/flow/{CASE}.json").read_text())


def solve_of(name):
    return f"results/{name}/solves/flow/{CASE}.json"


def test_a_run_from_a_path_with_a_space_gives_the_extensive_optimum(finished):
    results = finished.folder / "results/tiny"
    (row,) = finished.rows()
    instance = load_instance(results / f"instances/{CASE}.npz")
    expected = solve(instance.system, instance.fleets, "extensive")
    assert (row["method"], row["T"], row["N"], row["status"]) == ("flow", "24", "2", "optimal")
    assert float(row["objective"]) == pytest.approx(expected.objective, rel=1e-7)
    assert 0.03 <= float(row["demand_share"]) <= 0.04
    assert float(row["peak_memory_mb"]) > 0
    for name in ("iterations", "cuts", "time"):
        assert (results / f"figures/{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (results / f"figures/{name}.pdf").read_bytes().startswith(b"%PDF")
    assert not (finished.folder / "resources").exists()


def test_provenance_holds_settings_versions_and_cpu(finished):
    provenance = json.loads((finished.folder / "results/tiny/provenance.json").read_text())
    assert provenance["config"]["runs"] == {"24": 1}
    assert provenance["config"]["fleet"]["vehicles"] == 5_100_000
    assert {"highspy", "numba", "snakemake"} <= set(provenance["packages"])
    assert list(provenance["solves_by_cpu"].values()) == [1]
    assert "DEMO DATA" in provenance["data"]


def test_the_report_is_one_page_with_captioned_figures_and_the_table(finished):
    finished.run("--report", "report.html")
    page = (finished.folder / "report.html").read_text()
    for text in ("time.png", "adds to the unit commitment", "runs.csv", "tables.html"):
        assert text in page


def test_a_finished_run_is_up_to_date(finished):
    assert finished.plan() == {}


def test_a_lost_figure_is_redrawn_without_solving(finished):
    with finished.changed("results/tiny/figures/cuts.png"):
        ran = re.findall(r"Finished jobid: \d+ \(Rule: (\w+)\)", finished.run())
        redrawn = (finished.folder / "results/tiny/figures/cuts.png").read_bytes()
    assert ran == ["plot_runs", "all"]
    assert redrawn == (finished.folder / "results/tiny/figures/cuts.png").read_bytes()


def test_a_new_seed_and_a_new_n_solve_only_the_new_cases(finished):
    assert finished.plan(runs=2, profiles=[2, 3]) == {**dict.fromkeys(NEW_CASE, 3), **SUMMARY}


def test_a_fleet_setting_leaves_the_grid_data_alone(finished):
    assert finished.plan(fleet="{v2g_share: 0}") == {**NEW_CASE, **SUMMARY}


def test_an_edit_to_the_solver_solves_again(finished):
    with finished.changed("ucev/solver/model.py", "# edited\n"):
        assert finished.plan() == {"solve": 1, **SUMMARY}


def test_a_redraw_after_an_edit_to_the_solver_keeps_the_solves_and_their_provenance(finished):
    with finished.changed("ucev/solver/model.py", "# edited\n"):
        only = ("--allowed-rules", "plot_runs", "tabulate_runs", "all")
        assert finished.plan("-R", "plot_runs", *only) == PLOTS


def test_an_edit_to_a_plot_only_draws_again(finished):
    with finished.changed("ucev/report/benchmark.py", "# edited\n"):
        assert finished.plan() == PLOTS


def test_rules_are_forced_and_reached_by_name(finished):
    assert finished.plan("-R", "solve") == {"solve": 1, **SUMMARY}
    until = finished.plan("--until", "build_instance", runs=2)
    assert until == {"synthesise_profiles": 1, "build_instance": 1}


def test_the_manual_names_every_rule(finished):
    sources = "".join(path.read_text() for path in finished.folder.glob("rules/*.smk"))
    rules = re.findall(r"(?m)^rule (\w+):", sources)
    manual = (finished.folder / "docs/workflow.md").read_text()
    assert "solve" in rules
    assert [rule for rule in rules if f"`{rule}`" not in manual] == []


def test_the_default_is_the_whole_experiment(fresh):
    command = [fresh.python, "-m", "snakemake", "--cores", "24", "--dry-run", "--quiet", "rules"]
    plan = subprocess.run(command, cwd=fresh.folder, capture_output=True, text=True, check=True)
    for rule, count in {"download_eraa": 1, "download_survey": 1, "solve": 280}.items():
        assert re.search(rf"(?m)^{rule} +{count}$", plan.stdout + plan.stderr)


def test_an_unknown_key_stops_the_run_without_a_traceback(finished):
    output = finished.run(succeeds=False, horizon=[24])
    assert "Did you mean horizons?" in output
    assert "Traceback" not in output


def test_a_killed_run_carries_on_in_another_directory_to_the_same_objective(finished, tmp_path):
    elsewhere = tmp_path / "work here"
    arguments = (solve_of("tiny"), "--directory", elsewhere)
    for stage in ("build_system/T24", f"solve/flow/{CASE}"):
        process = subprocess.Popen(
            finished.command(*arguments),
            cwd=finished.folder,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        while not (elsewhere / f"results/tiny/logs/{stage}.log").exists():
            assert process.poll() is None
            time.sleep(0.01)
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()
    assert not (elsewhere / solve_of("tiny")).exists()
    finished.run(*arguments)
    again = json.loads((elsewhere / solve_of("tiny")).read_text())
    assert again["objective"] == record(finished, "tiny")["objective"]


def test_a_solve_at_its_limit_is_a_row_and_other_names_are_untouched(finished):
    finished.run("results/limited/runs.csv", name="limited", time_limit=1e-9)
    assert [row["status"] for row in finished.rows("results/limited")] == ["time_limit"]
    assert finished.plan() == {}


def test_commitment_makes_a_milp_that_costs_no_less_than_its_bound(finished):
    finished.run(solve_of("milp"), name="milp", commitment="true", gap=0.01)
    milp = record(finished, "milp")
    instance = load_instance(finished.folder / f"results/milp/instances/{CASE}.npz")
    assert milp["status"] == "optimal"
    assert milp["bound"] <= milp["objective"] * (1 + 1e-9) <= 1.0102 * milp["bound"]
    assert any(isinstance(unit, CommittedUnit) for unit in instance.system.units)


@pytest.fixture
def copy(finished, tmp_path):
    """Another project with the finished run's results, for tests that alter the source."""
    project = Project(tmp_path / "copy", finished.folder)
    shutil.copytree(finished.folder / "results/tiny", project.folder / "results/tiny")
    (project.folder / solve_of("tiny")).unlink()
    return project


def test_cars_in_several_zones_roll_through_a_longer_horizon(copy):
    settings = {"name": "zones", "horizons": [72], "window": 48, "overlap": 12, "lp_gap": 1e-4}
    copy.run(vehicles_by_zone="{germany: 9e6, france: 5e6}", **settings)
    (row,) = copy.rows("results/zones")
    assert (row["status"], row["iterations"]) == ("feasible", "2")
    fleets = load_instance(copy.folder / "results/zones/instances/T72_N2_seed0.npz").fleets
    assert {zone: f.count.sum() for zone, f in fleets.items()} == {"france": 5e6, "germany": 9e6}
    assert (fleets["france"].energy_max != fleets["germany"].energy_max).any()


def wrap_solve(project, body):
    """Put `body` between the solve script and the real `solve`, which gives it `result`."""
    with (project.folder / "ucev/solver/system.py").open("a") as module:
        module.write(
            "\nreal_solve = solve\n"
            "def solve(*arguments, **options):\n"
            "    import dataclasses, os, numba\n"
            "    result = real_solve(*arguments, **options)\n"
            f"    return dataclasses.replace(result, {body})\n"
        )


def test_an_interrupted_solve_fails_its_job(copy):
    wrap_solve(copy, "status='interrupted'")
    assert "is not recorded" in copy.run(solve_of("tiny"), succeeds=False)
    assert not (copy.folder / solve_of("tiny")).exists()


def test_a_job_keeps_to_its_threads(copy):
    seen = "options['threads'], numba.config.NUMBA_NUM_THREADS, os.environ['OMP_NUM_THREADS']"
    wrap_solve(copy, f"message=repr(({seen}))")
    copy.run(solve_of("tiny"))
    assert record(copy, "tiny")["message"] == "(1, 1, '1')"


def test_eight_jobs_start_on_an_empty_cache_in_a_read_only_package(copy, finished, tmp_path):
    """The jobs draw fleets, whose kernels are cached like the rest but compile sooner."""
    package = copy.folder / "ucev"
    for folder in [module.parent for module in package.rglob("__init__.py")]:
        shutil.rmtree(folder / "__pycache__", ignore_errors=True)
        (folder / "__pycache__").touch()  # permissions would not stop root
    copy.environment["XDG_CACHE_HOME"] = str(tmp_path / "cache")
    copy.environment.pop("NUMBA_CACHE_DIR", None)
    shutil.rmtree(copy.folder / "results/tiny/fleets")
    fleets = [f"results/tiny/fleets/T24_N2_seed{seed}.npz" for seed in range(9)]
    # The ninth job starts when one has ended, and loads what the others wrote.
    copy.run(*fleets, "--allowed-rules", "synthesise_profiles", cores=8)
    assert list((tmp_path / "cache").rglob("*.nbc"))
    again, first = (load_fleet(project.folder / fleets[0])[0] for project in (copy, finished))
    assert np.array_equal(again.energy_min, first.energy_min)
