"""The benchmarks find their data, do without history, and compare like with like."""

import argparse

import numpy as np
import pandas as pd
import pytest

import ucev
from benchmarks import PARTS, data, trees
from benchmarks.case import Case, measure
from benchmarks.peers import cost_within
from benchmarks.publish import publish
from benchmarks.speed_report import sections


def test_the_downloads_are_used_if_there_and_else_the_demo_data(tmp_path, monkeypatch):
    monkeypatch.setattr(data, "DOWNLOADS", tmp_path)
    assert data.DEMO_GRID in data.find_data("").describe()
    (tmp_path / "eraa").mkdir()
    assert (data.find_data("").eraa, data.find_data("demo").eraa) == (tmp_path / "eraa", None)
    with pytest.raises(argparse.ArgumentTypeError, match="holds no eraa"):
        data.find_data(str(tmp_path / "eraa"))


def test_a_copy_without_history_leaves_the_release_out(tmp_path, monkeypatch):
    monkeypatch.setattr(trees, "PROJECT", tmp_path)
    found, note = trees.trees_of(trees.RELEASE)
    assert found == [trees.NOW] and "left out" in note


def test_the_full_lp_with_losses_costs_what_we_find(monkeypatch):
    monkeypatch.setattr("benchmarks.case.REPEATS", 1)
    cases = [Case(route, cars=3, lossy=True) for route in ("flow", "simplex")]
    runs = pd.DataFrame({"tree": "now"} | c._asdict() | measure(c, data.Data()) for c in cases)
    assert runs.objective[0] == pytest.approx(runs.objective[1], rel=1e-8)
    (lossy,) = sections(runs, "")
    assert list(lossy.table) == ["cars", "seconds", "full LP (s)", "full LP ÷ now", "peak GiB"]


def test_a_mix_of_vertices_is_priced_in_the_system():
    cheap = ucev.Unit("cheap", zone=data.ZONE, power_max=1.5, cost=[10, 20])
    dear = ucev.Unit("dear", zone=data.ZONE, power_max=9, cost=100)
    system = ucev.System([ucev.Zone(data.ZONE, demand=0)], [cheap, dear])
    assert cost_within(system, np.array([[2.0, 0], [0, 2]])) == pytest.approx(1.5 * 10 + 0.5 * 20)


def test_each_part_is_published_on_its_own_but_not_from_demo_data(tmp_path):
    page, reference = tmp_path / "page.md", tmp_path / "reference"
    page.write_text((data.PROJECT / "docs/performance.md").read_text("utf-8"), "utf-8")
    for part in PARTS:
        (tmp_path / f"{part}.md").write_text(f"<{part}>" + data.DEMO_GRID * (part == "speed"))
        (tmp_path / f"{part}.csv").touch()
    publish(tmp_path, reference, page)
    shown = {part for part in PARTS if f"<{part}>" in page.read_text("utf-8")}
    assert shown == {path.stem for path in reference.iterdir()} == set(PARTS) - {"speed"}
