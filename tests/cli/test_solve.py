"""`ucev solve` and `ucev disaggregate`."""

import gzip
import json
import signal
import subprocess
import sys
import time
from logging import getLogger
from pathlib import Path

import highspy
import numpy as np
import pandas as pd
import psutil
import pytest
from matplotlib.image import imread

from tests.formats.session_oracle import plugged_hours, serves
from ucev import Fleet, load_result, read_fleet, solve, write_fleet
from ucev.cli.display import IterationTable
from ucev.formats.fleets.fleet_table import REQUIRED
from ucev.formats.systems.model_file import read_model
from ucev.solver.options import METHODS, OPTIONS

pytestmark = pytest.mark.filterwarnings("ignore:A spreadsheet")

COST, NAIVE_COST = 1.19, 0.2
DEAF_TO_CTRL_C = """
import contextlib, hashlib, signal
from ucev.cli.interrupt import answering_ctrl_c, finishing_at_ctrl_c
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job has none
with answering_ctrl_c(), {}():
    print(flush=True)
    hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)  # like HiGHS, does not return to Python
"""


def summary(folder="out"):
    return json.loads(Path(folder, "summary.json").read_text(), parse_constant=pytest.fail)


def edit(name, old, new):
    Path(name).write_text(Path(name).read_text().replace(old, new))


@pytest.mark.parametrize(
    "inputs",
    [
        "system.yaml fleet.csv",
        "system.yaml fleet.npz --method wolfe --tables xlsx",
        "instance.npz --method extensive --tables parquet",
        "model.lp fleet.csv --fleet-columns ev_{step}",
        "model.mps.gz fleet.csv --fleet-columns ev_*",
    ],
)
def test_each_kind_of_input_gives_the_same_cost(ucev, inputs):
    read_model(Path("model.lp")).writeModel("model.mps")
    Path("model.mps.gz").write_bytes(gzip.compress(Path("model.mps").read_bytes()))
    code, out, _ = ucev(f"solve {inputs} --out out")
    assert (code, summary()["status"]) == (0, "optimal") and "optimal" in out
    assert (summary()["objective"], summary()["bound"]) == pytest.approx((COST, COST))
    (schedules,) = load_result("out").schedules.values()
    assert schedules.sum(axis=1).tolist() == pytest.approx([3, 1])
    assert "Cost:   1.190000" in ucev("check out").out


def test_the_answers(ucev):
    _, out, err = ucev("solve system.yaml fleet.csv --out out")
    assert "too cheap by 0.990000 (83.2%)" in out and "Gap:" in out
    assert all(word in err for word in ("iteration", "bound", "gap", "added", "time"))
    power = pd.read_csv("out/fleet_power.csv").power_mw
    dispatch = pd.read_csv("out/dispatch.csv").groupby("step").power_mw.sum()
    np.testing.assert_allclose(dispatch, power + np.array([3, 5, 3, 5]) / 1e3)
    assert pd.read_csv("out/prices.csv").price_per_mwh[[1, 3]].tolist() == [1000, 1000]
    schedules = pd.read_csv("out/schedules.csv", dtype={"vehicle": str})
    assert dict(schedules.groupby("vehicle").power_kw.sum()) == pytest.approx({"van": 3, "007": 1})
    assert imread("out/dispatch.png").std() > 0.05


def test_another_model_reaches_the_exact_cost_with_the_envelope_and_the_cuts(ucev):
    ucev("solve system.yaml fleet.csv --out out")
    model = read_model(Path("model.lp"))
    columns = np.array([model.getColByName(f"ev_{t}")[1] for t in range(1, 5)])
    for t, row in pd.read_csv("out/fleet_power.csv").iterrows():
        model.changeColBounds(columns[t], row.power_min_mw, row.power_max_mw)
        model.addRow(row.energy_min_mwh, row.energy_max_mwh, 4, columns, np.tri(4)[t])
    model.run()
    assert model.getObjectiveValue() == pytest.approx(NAIVE_COST)
    cuts = pd.read_csv("out/cuts.csv")
    cuts = cuts.fillna({"min_mwh": -highspy.kHighsInf, "max_mwh": highspy.kHighsInf})
    for _, cut in cuts.iterrows():
        model.addRow(cut.min_mwh, cut.max_mwh, 4, columns, cut.filter(like="step_").to_numpy(float))
    model.run()
    assert model.getObjectiveValue() == pytest.approx(COST)


def test_a_models_own_solution_is_written_by_name(ucev):
    fleet = read_fleet("fleet.csv")
    write_fleet({"ev": fleet[0], "other": fleet[1]}, "zones.csv")
    for t in range(1, 5):
        edit("model.lp", f"- ev_{t} =", f"- ev_{t} - other_{t} =")
    assert ucev("solve model.lp zones.csv --fleet-columns {zone}_{step} --out out").code == 0
    values = pd.read_csv("out/columns.csv", index_col="name").value
    sums = [values.filter(like=name).sum() for name in ("ev_", "other_", "dear_")]
    assert sums == pytest.approx([0.003, 0.001, 0.001])
    assert pd.read_csv("out/rows.csv", index_col="name").dual["balance_2"] == pytest.approx(1000)


def test_the_example_needs_no_files(ucev):
    code, out, err = ucev("solve example --out out")
    assert (code, summary()["status"]) == (0, "optimal") and "made up" in err + summary()["note"]
    assert "the naive aggregate is too cheap by" in out


def test_a_fleet_of_ones_own_meets_the_examples_week_from_26_february(ucev):
    assert ucev("fleet survey example --profiles 5 --hours 24 --out own.csv")[0] == 0
    assert ucev("solve example own.csv --out out")[0] == 0
    assert summary()["objective"] == pytest.approx(67_191_486.11, rel=1e-9)  # as in version 0.1.0


def test_the_naive_aggregate_is_called_a_relaxation(ucev):
    code, out, err = ucev("solve instance.npz --method naive --quiet --out out")
    assert (code, err, summary()["status"]) == (0, "", "relaxation") and "may not follow" in out
    assert summary()["bound"] == pytest.approx(NAIVE_COST)
    assert not Path("out/schedules.csv").exists()


def test_exit_codes_tell_outcomes_apart(ucev):
    assert ucev("solve instance.npz --gap -1 --out out").code == 2
    assert ucev("solve instance.npz --method best --out out").code == 2
    assert not Path("out").exists()
    assert ucev("solve instance.npz --method wolfe --iteration-limit 1 --out out").code == 4
    assert summary()["status"] == "iteration_limit" and summary()["bound"] <= COST + 1e-9
    edit("system.yaml", "power_max: 1,", "power_max: 0,")
    assert ucev("solve system.yaml fleet.csv --out out").code == 3
    assert (summary()["status"], summary()["objective"]) == ("infeasible", None)
    assert [path.name for path in Path("out").iterdir() if path.stem != "history"] == [
        "summary.json"
    ]
    assert ucev("solve model.lp --out out").code == 0
    edit("model.lp", "+ 1000 dear_1", "- 1000 dear_1")
    assert ucev("solve model.lp --out out").code == 5


def test_ctrl_c_stops_cleanly_and_leaves_a_whole_result(ucev, monkeypatch):
    ucev("solve instance.npz --out out")
    monkeypatch.setattr(IterationTable, "__call__", lambda *_: signal.raise_signal(signal.SIGINT))
    code, out, _ = ucev("solve instance.npz --method wolfe --out out")
    assert code == 130 and "interrupted" in out
    assert load_result("out").objective >= COST - 1e-9
    assert sorted(path.name for path in Path("out").iterdir()) == sorted(
        [*summary()["files"], "summary.json"]
    )


@pytest.mark.parametrize("phase", ["finishing_at_ctrl_c", "contextlib.nullcontext"])
def test_ctrl_c_ends_work_that_is_deaf_to_it_and_a_solve_at_the_second(phase):
    command, pipe = [sys.executable, "-c", DEAF_TO_CTRL_C.format(phase)], subprocess.PIPE
    with subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True) as child:
        try:
            child.stdout.readline()
            while psutil.Process(child.pid).cpu_times().user < 0.5:
                time.sleep(0.02)
            child.send_signal(signal.SIGINT)
            if phase == "finishing_at_ctrl_c":
                assert "again" in child.stderr.readline()
                child.send_signal(signal.SIGINT)
            assert child.wait(timeout=60) == 130
        finally:
            child.kill()


def test_a_rolling_horizon_is_feasible_and_exits_with_0(ucev):
    code, out, _ = ucev("solve system.yaml fleet.csv --window 3 --overlap 2 --out out")
    assert (code, summary()["status"]) == (0, "feasible") and "2 windows" in out
    assert summary()["bound"] <= COST + 1e-9 <= summary()["objective"] + 2e-9
    assert "Energy: 4 kWh drawn, 0 kWh fed back, 0 kWh lost" in out
    for wrong, said in (
        ("system.yaml --overlap 2", "--overlap needs --window"),
        ("system.yaml --window 2 --overlap 2", "--overlap 2 leaves nothing of --window 2"),
        ("system.yaml fleet.csv --window 2 --method naive", "--method naive has no schedules"),
        ("model.lp --window 2", "--window needs the step of every column"),
    ):
        code, _, err = ucev(f"solve {wrong} --out out")
        assert code == 2 and said in err


def test_each_solve_option_has_a_flag_that_reaches_the_solver(ucev, monkeypatch):
    seen = {}
    monkeypatch.setattr(
        "ucev.cli.solve.solve", lambda *given, **options: seen.update(options) or solve(*given)
    )
    words = "--solver-option solver=ipm --solver-option random_seed=7 --solver-option a=True"
    assert ucev(f"solve instance.npz --lp-gap 1e-3 {words} --out out").code == 0
    assert set(seen) >= set(OPTIONS) and seen["lp_gap"] == 1e-3
    assert seen["solver_options"] == {"solver": "ipm", "random_seed": 7, "a": True}
    assert "--solver-option ipm" in ucev("solve instance.npz --solver-option ipm --out out").err


@pytest.mark.parametrize("quiet", [False, True])
def test_a_terminal_shows_bars_and_the_log_unless_it_is_to_be_quiet(ucev, monkeypatch, quiet):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("ucev.cli.solve.warm_up", lambda _: getLogger("ucev").info("Compiling."))
    err = ucev("solve instance.npz --out out" + quiet * " --quiet").err
    assert ["Compiling." in err, "Solving" in err, "━" in err] == [not quiet] * 3


def test_a_fleet_too_large_to_solve_is_refused_with_the_estimate(ucev, monkeypatch):
    monkeypatch.setitem(METHODS, "flow", METHODS["flow"]._replace(bytes=2**50))
    code, _, err = ucev("solve instance.npz --out out")
    assert code == 2 and "GiB of memory, but" in err and not Path("out").exists()


@pytest.mark.parametrize(("hours", "steps"), [(0.25, 12), (1, 3), (3, 1)])
def test_a_table_that_records_no_step_takes_the_systems(ucev, hours, steps):
    system = {"version": 1, "step_hours": hours, "zones": [{"name": "a", "demand": [0] * steps}]}
    system["units"] = [{"name": "gas", "power_max": 1, "cost": 100}]
    Path("grid.json").write_text(json.dumps(system))
    rows = [f"car,{t},0,7,0,{21 * (t == steps)},50,0" for t in range(1, steps + 1)]
    Path("car.csv").write_text("\n".join([",".join(REQUIRED), *rows]))
    assert ucev("solve grid.json car.csv --out out").code == 0
    assert summary()["objective"] == pytest.approx(2.1)


@pytest.mark.parametrize("profile", ["power_kw", "hour,power_kw"])
def test_a_mapped_column_serves_the_tables_that_have_it(ucev, profile):
    edit("fleet.csv", "vehicle,step,", "vehicle,hour,")
    rows = ["4,0", "3,1", "2,1", "1,2"] if "hour" in profile else "2110"
    Path("bid.csv").write_text("\n".join([profile, *rows]))
    assert ucev("disaggregate fleet.csv bid.csv --column step=hour --out out").code == 0
    assert pd.read_csv("out/shortfall.csv").power_mw.tolist() == [0.002, 0.001, 0.001, 0]


def test_a_profile_is_split_into_schedules(ucev):
    Path("bid.csv").write_text("Bid\n2\n1\n1\n0\n")
    assert ucev("disaggregate fleet.csv bid.csv --column power_kw=Bid --out out").code == 0
    schedules = pd.read_csv("out/schedules.csv").power_kw.to_numpy().reshape(2, 4)
    np.testing.assert_allclose(schedules, [[1, 1, 1, 0], [1, 0, 0, 0]], atol=1e-6)


def test_a_split_tells_what_is_drawn_and_fed_at_once(ucev):
    """A full battery with a round trip of a quarter takes 3 kW net by drawing 4 and feeding 1."""
    terms = {"drive": 0, "soc_max": 9, "soc_initial": 9, "v2g": True, "efficiency": 0.5}
    write_fleet(Fleet.from_battery(power_max=[4], **terms), "full.csv")
    Path("bid.csv").write_text("power_kw\n3\n")
    assert ucev("disaggregate full.csv bid.csv --out out").code == 0
    assert pd.read_csv("out/simultaneous.csv").power_kw.tolist() == pytest.approx([1])
    energy = summary()["energy"]["fleet"]
    assert (energy["lost_mwh"], energy["simultaneous_mwh"]) == pytest.approx((3e-3, 1e-3))


def test_a_profile_that_meets_only_the_summed_bounds_shows_its_shortfall(ucev):
    Path("bid.csv").write_text("power_kw\n2\n0\n2\n0\n")
    code, out, _ = ucev("disaggregate fleet.csv bid.csv --out out")
    assert (code, summary()["status"]) == (3, "infeasible") and "cannot follow" in out
    shortfall = 1e3 * pd.read_csv("out/shortfall.csv").shortfall_mw
    assert (shortfall[[0, 2]].sum(), shortfall[[1, 3]].sum()) == pytest.approx((1, -1))
    assert summary()["unserved_steps"] == (np.flatnonzero(shortfall.abs() > 1e-5) + 1).tolist()
    cut = pd.read_csv("out/cuts.csv").iloc[0]
    asked = cut.filter(like="step_") @ [0.002, 0, 0.002, 0]
    assert asked > cut.max_mwh or asked < cut.min_mwh


def test_pglib_with_a_fleet(ucev, real_data):
    system = next((real_data / "pglib-uc").rglob("*2020-02-09*"))
    ucev("fleet survey example --profiles 10 --vehicles 2e4 --hours 48 --out cars.csv")
    code, out, _ = ucev("solve --gap 0.05 --out out", system, "cars.csv")
    assert code == 0 and "fixed commitment" in out and summary()["gap"] <= 0.05
    assert set(pd.read_csv("out/commitment.csv").units_on) == {0, 1}


def test_a_week_of_norwegian_sessions_gets_each_sessions_energy(ucev, real_data):
    path = real_data / "sessions" / "norway_residential.csv"
    headers = "vehicle=User_ID arrival=Start_plugin departure=End_plugout energy_kwh=El_kWh"
    options = "".join(f" --column {pair}" for pair in headers.split())
    line = f"fleet sessions --start 2020-01-13 --hours 168 --max-kw 7.4{options} --out week.csv"
    assert ucev(line, path).code == 0
    assert ucev("solve example week.csv --out out").code == 0

    log = pd.read_csv(path, sep=";", decimal=",")
    come, go = (
        (pd.to_datetime(log[name], format="%d.%m.%Y %H:%M") - pd.Timestamp("2020-01-13"))
        / pd.Timedelta(hours=1)
        for name in ("Start_plugin", "End_plugout")
    )
    log = log.assign(come=come, go=go).query("go > come and go > 0 and come < 168")
    schedules = pd.read_csv("out/schedules.csv")
    schedules["vehicle"] = schedules.vehicle.str.replace(r" #\d+$", "", regex=True)
    drawn = schedules.groupby(["vehicle", "step"]).power_kw.sum()
    assert len(log) > 200 and set(schedules.vehicle) == set(log.User_ID)
    for vehicle, own in log.groupby("User_ID"):
        hours = plugged_hours(own.come, own.go, 168)
        mean_kw = (own.El_kWh / (own.go - own.come)).to_numpy()
        room = hours * np.maximum(mean_kw, 7.4)[:, None]
        assert serves(drawn[vehicle].to_numpy(), room, mean_kw * hours.sum(axis=1)), vehicle
