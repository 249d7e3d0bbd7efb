"""Result folders, and the samples of version 1 that every later release must open."""

import json
import os
import shutil
import subprocess
import sys
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pyarrow.parquet
import pytest

import ucev
from tests.formats.forms import assert_same_fleet
from ucev.formats.fleets.instance import load_instance
from ucev.formats.results import result_tables
from ucev.formats.results.folder import DISAGGREGATION, RESULT, claim_folder, read_summary
from ucev.formats.tables import vehicle_rows

STORED = Path(__file__).parent / "version_1"
KILLED_WHILE_REPLACING = """
import os, sys
from pathlib import Path
from ucev.formats.results.folder import RESULT, whole_folder
with whole_folder(Path(sys.argv[1]), RESULT, {}) as draft:
    for name in ("cuts.csv", "prices.csv"):
        (draft / name).write_text("new")
    move = Path.replace
    Path.replace = lambda a, b: os._exit(9) if a == draft / "prices.csv" else move(a, b)
"""


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(STORED / "result", tmp_path / "result")


@pytest.fixture
def result():
    return ucev.load_result(STORED / "result")


def contents(folder):
    return {path.name: path.is_dir() or path.read_bytes() for path in folder.iterdir()}


def test_version_1_of_a_result_opens(result):
    assert (result.status, result.method, result.price_kind) == ("optimal", "flow", "marginal")
    assert (result.objective, result.naive_bound) == pytest.approx((1.19, 0.2))
    assert result.schedules["town"].sum(axis=1).tolist() == pytest.approx([3, 1])
    assert result.dispatch["dear"].sum() == pytest.approx(0.001)
    assert result.binding_cuts["town"] and len(result.history) == result.iterations


def test_version_1_of_a_disaggregation_is_known_and_may_be_replaced(tmp_path):
    folder = shutil.copytree(STORED / "plan", tmp_path / "plan")
    assert read_summary(folder, DISAGGREGATION)["unserved_mwh"] == pytest.approx(0.002)
    assert set(claim_folder(folder, DISAGGREGATION)) == set(contents(folder))


def test_version_1_of_each_input_opens():
    bounds = 0, np.ones((2, 4)), [[0, 0, 0, 3], [0, 0, 0, 1]], [[3], [1]]
    expected, instance = (
        ucev.Fleet(*bounds, names=["van", "007"]),
        load_instance(STORED / "instance.npz"),
    )
    assert_same_fleet(instance.fleets["town"], expected)
    for name in ("fleet.csv", "fleet.xlsx", "fleet.parquet", "fleet.npz"):
        assert_same_fleet(ucev.read_fleet(STORED / name), expected)
    for system in (instance.system, ucev.read_system(STORED / "system.yaml")):
        assert system.zone("town").demand.tolist() == [0.003, 0.005, 0.003, 0.005]


def test_a_newer_result_is_neither_read_nor_replaced(folder, result):
    path = folder / "summary.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"version": 3}))
    for use in (ucev.load_result, lambda folder: ucev.save_result(result, folder)):
        with pytest.raises(ucev.InputError, match=r"version 3.*Upgrade"):
            use(folder)


@pytest.mark.parametrize("tables", ["csv", "xlsx", "parquet"])
def test_a_result_reads_back_and_replaces_only_the_old_one(folder, result, tables):
    (folder / "notes.txt").write_text("mine")
    ucev.save_result(result, folder, tables=tables)
    np.testing.assert_equal(asdict(rounded(ucev.load_result(folder))), asdict(rounded(result)))
    assert {path.suffix for path in folder.iterdir()} == {f".{tables}", ".json", ".txt"}


def rounded(result):
    """Without the last digit, which xlsx does not keep."""
    history = tuple(np.float32(list(asdict(state).values())) for state in result.history)
    series = {
        name: {key: np.float32(values) for key, values in getattr(result, name).items()}
        for name in ("schedules", *result_tables.SERIES)
    }
    return replace(result, history=history, **series)


def test_a_result_is_saved_with_what_solve_took(tmp_path, result):
    fleet = ucev.read_fleet(STORED / "fleet.csv")
    with pytest.warns(UserWarning, match=r'schedules\.csv takes the name "007".*xlsx'):
        ucev.save_result(result, tmp_path, fleets=fleet)
    assert '"town","van",1,' in (tmp_path / "schedules.csv").read_text()
    for wrong in ({"fleets": [fleet]}, {"fleets": fleet[0]}, {"system": "system.yaml"}):
        with pytest.raises(ucev.InputError):
            ucev.save_result(result, tmp_path, **wrong)


def test_schedules_are_written_in_pieces(tmp_path, result, monkeypatch):
    monkeypatch.setitem(vehicle_rows.BLOCK_ROWS, "parquet", 4)
    ucev.save_result(result, tmp_path, tables="parquet")
    assert pyarrow.parquet.ParquetFile(tmp_path / "schedules.parquet").num_row_groups == 2
    np.testing.assert_equal(ucev.load_result(tmp_path).schedules, result.schedules)


def test_what_no_sheet_holds_goes_to_parquet(tmp_path, result, monkeypatch):
    monkeypatch.setattr(result_tables, "SHEET_ROWS", 7)
    ucev.save_result(result, tmp_path)
    assert {"schedules.parquet", "prices.csv"} <= set(contents(tmp_path))


@pytest.mark.parametrize("name", ["prices.csv", "summary.json"])
def test_a_users_own_file_is_never_replaced(tmp_path, result, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(ucev.InputError, match="another folder"):
        ucev.save_result(result, tmp_path)
    assert contents(tmp_path) == {name: b"mine"}


@pytest.mark.parametrize("fault", [OSError(28, "No space left"), KeyboardInterrupt()], ids=repr)
def test_a_fault_at_any_move_leaves_the_old_result(folder, result, monkeypatch, fault):
    before, left = contents(folder), 0

    def move(source, target):
        nonlocal left
        left -= 1
        if left == 0:
            raise fault
        os.rename(source, target)  # noqa: PTH104

    monkeypatch.setattr(Path, "replace", move)
    for moves in range(1, 100):
        left = moves
        try:
            ucev.save_result(replace(result, message="new"), folder)
        except (ucev.InputError, KeyboardInterrupt):
            assert contents(folder) == before
        else:
            break
    assert moves > 2 * len(before) and ucev.load_result(folder).message == "new"


def test_a_killed_write_is_not_taken_for_a_result_and_is_undone(folder):
    before = contents(folder)
    assert subprocess.run([sys.executable, "-c", KILLED_WHILE_REPLACING, folder]).returncode == 9
    assert not (folder / "summary.json").exists()
    claim_folder(folder, RESULT)
    assert contents(folder) == before
