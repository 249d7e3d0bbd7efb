"""The demo system, and the table of assumptions that it shares with ERAA."""

import csv

import numpy as np
import pytest

from tests.grid.example import assert_same_system
from ucev import InputError, demo_diaries, demo_system, solve, synthesise
from ucev.datasets.assumptions import BUILT_IN


def test_the_naive_aggregate_is_wrong_in_some_demo_instances():
    system, errors = demo_system(hours=48), []
    for seed in range(3):
        fleets = {"france": synthesise(demo_diaries(), 10, hours=48, seed=seed)}
        naive, flow, extensive = (solve(system, fleets, m) for m in ("naive", "flow", "extensive"))
        assert flow.objective == pytest.approx(extensive.objective, rel=1e-7)
        errors.append(1 - naive.objective / extensive.objective)
    assert min(errors) > -1e-9
    assert max(errors) > 1e-5


def test_a_horizon_is_a_window_on_one_calendar():
    assert_same_system(demo_system(start="02-28", hours=48).window(24, 24), day("03-01"))
    demand = demo_system(start="12-31", hours=48).zone("france").demand
    assert demand[:24] == pytest.approx(day("12-31").zone("france").demand)
    assert np.abs(demand[24:] / day("01-01").zone("france").demand - 1).max() < 1e-9


def day(start):
    return demo_system(start=start, hours=24)


def with_rows(tmp_path, *rows):
    path = tmp_path / "mine.csv"
    path.write_text("\n".join(["subject,zone,parameter,value,unit", *rows]))
    return demo_system(hours=2, assumptions=path)


def test_a_users_rows_replace_the_built_in_ones(tmp_path):
    rows = "Carbon,,price,0,", "gas,Italy,fuel_price,58,", "demand response,,cost,99,EUR/MWh"
    cost = {unit.name: unit.cost for unit in with_rows(tmp_path, *rows).units}
    assert cost["italy gas"] == pytest.approx(100 + 1.6)
    assert cost["france gas"] == pytest.approx(22.68 / 0.58 + 1.6)
    assert cost["germany demand response"] == 99


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["gas,,fuel price,9,"], 'Did you mean "gas fuel_price"'),
        (["gas,spain,fuel_price,9,"], 'no zone is "spain"'),
        (["gas,,ramp,1,", "gas,,ramp,2,"], "row 3.*given twice"),
        (["gas,,fuel_price,9,EUR/GJ"], "Give it in EUR/MWh of fuel"),
        (["gas,,efficiency,58,"], "fraction from 0 to 1"),
        (["gas,,efficiency,0,"], "positive"),
        (["gas,,efficiency,high,"], "row 2.*high"),
    ],
)
def test_a_bad_assumption_is_refused(tmp_path, rows, message):
    with pytest.raises(InputError, match=f"mine.csv.*{message}"):
        with_rows(tmp_path, *rows)


def test_each_built_in_figure_has_a_source_and_passes_a_users_checks():
    with BUILT_IN.open(newline="") as file:
        for row in csv.DictReader(file):
            assert row["source"]
            assert row["kind"] in ("official", "derived", "secondary", "assumption")
    assert_same_system(demo_system(assumptions=BUILT_IN), demo_system())


def test_zones_under_another_header_are_pointed_out(tmp_path):
    path = tmp_path / "mine.csv"
    path.write_text("subject,country,parameter,value\ngas,italy,fuel_price,35\n")
    with pytest.warns(UserWarning, match="columns not read: country"):
        demo_system(hours=1, assumptions=path)
