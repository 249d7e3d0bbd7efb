"""Help, `ucev check` and `ucev fleet`."""

import re
import subprocess
import sys
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from tests.cli.conftest import STORED
from tests.formats.forms import FLEET, FORMS, PROFILE, SESSIONS, saved
from ucev import FleetSettings, demo_diaries, read_fleet, read_system, synthesise, write_system
from ucev.formats.fleets.diaries_file import save_diaries

DIARIES = """\
person,weekday,depart,arrive,km,origin,destination
a,monday,08:00,08:30,20,home,work
a,monday,17:00,17:30,20,work,home
b,tuesday,10:00,10:20,8,home,other
b,tuesday,12:00,12:20,8,other,home
"""


def test_help_waits_for_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "ucev", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported and "ucev solve example" in done.stdout
    assert not imported & {"numba", "numpy", "highspy", "pandas", "matplotlib", "snakemake"}


@pytest.mark.parametrize(
    "command", ["solve", "disaggregate", "check", "fleet", "fleet sessions", "fleet survey"]
)
def test_each_command_has_examples(ucev, command):
    code, out, _ = ucev(f"{command} --help")
    assert code == 0 and re.search(rf"Examples:\n +ucev {command} ", out)


def test_version(ucev):
    assert re.fullmatch(r"ucev \d+\.\d+\S*\n", ucev("--version").out)


@pytest.mark.parametrize(
    ("line", "summary"),
    [
        ("fleet.csv", "Fleet: 2 vehicles in 2 profiles, 4 steps of 1 h"),
        ("fleet.npz", "energy from 4 kWh to 4 kWh"),
        ("instance.npz", "Fleet in town: 2 vehicles"),
        ("system.yaml", "System: 1 zone, 2 units"),
        ("system.yaml fleet.csv", "Fleet in town"),
        ("model.lp", "Model: 12 columns (0 integer), 4 rows"),
        ("model.lp fleet.csv --fleet-columns ev_*", "2 vehicles"),
        ("book.xlsx", "4.5 vehicles in 2 profiles"),
        ("log.csv", "Sessions: 3 of 2 vehicles"),
        ("bid.csv", "Profile: 3 steps, from -500 kW to 2 MW"),
        ("spans.csv", "Profile: 1 step"),
        ("diaries.csv --weekends home", "4 trips"),
        ("diaries.npz", "Demo diaries (made up)"),
        ("example", "made up"),
    ],
)
def test_check_tells_what_a_file_is_and_sums_it_up(ucev, tmp_path, line, summary):
    files = {"log.csv": SESSIONS, "bid.csv": PROFILE, "diaries.csv": DIARIES}
    files["spans.csv"] = "start,end,power_mw\n2030-01-14 08:00,2030-01-14 09:00,1\n"
    for name, content in (
        files | {"book.xlsx": FORMS["xlsx with notes and a title"](FLEET)}
    ).items():
        saved(tmp_path, content, name)
    if line == "diaries.npz":
        save_diaries(demo_diaries(), line)
    code, out, _ = ucev(f"check {line}")
    assert code == 0 and summary in out and out.endswith("No faults found.\n")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("check absent.csv", "no such file"),
        ("check odd.csv", "not that of a table that ucev reads"),
        ("check odd.npz", "damaged"),
        ("check .", "summary.json"),
        ("check system.yaml short.csv", "has 3 steps, but system.yaml has 4"),
        ("check system.yaml fleet.csv --zone city", 'no zone "city"'),
        ("check system.yaml short.csv --step-hours 2", "steps of 2 h"),
        ("check fleet.csv system.yaml", "Name the system first"),
        ("check model.lp fleet.csv", "--fleet-columns"),
        ("check model.lp fleet.csv --fleet-columns car_{step}", "dear_{step}, ev_{step}"),
        ("check model.lp short.csv --fleet-columns ev_{step}", "4 columns are named like"),
        ("check fleet.csv --column vehicle", "arrival=Start_plugin"),
        ("fleet sessions log.csv --start 2030-01-14 --hours 4 --out log.csv", "replace the input"),
        ("fleet sessions log.csv --start 2030-01-14 --hours 4 --out f.txt", ".parquet"),
        ("fleet sessions log.csv --hours 4 --out f.csv", "--start"),
        ("fleet survey diaries.csv --out f.csv", "weekends"),
        ("fleet survey example --set v2g=1 --out f.csv", "v2g_share"),
        ("fleet survey example --profiles 100000000000 --out f.npz", "GiB of memory, but"),
        ("fleet survey example --profiles 0 --out f.csv", "profiles"),
        ("fleet survey example --start someday --out f.csv", "no weekday"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(ucev, tmp_path, line, message):
    files = {"odd.csv": "a,b\n1,2\n", "odd.npz": "x", "short.csv": FLEET, "log.csv": SESSIONS}
    for name, content in (files | {"diaries.csv": DIARIES}).items():
        saved(tmp_path, content, name)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    code, _, err = ucev(line)
    assert code == 2 and message in err and "Traceback" not in err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_fault_of_our_own_exits_with_1_and_no_traceback(ucev, monkeypatch):
    monkeypatch.delenv("UCEV_DEBUG")
    monkeypatch.setattr("ucev.cli.check.run_check", lambda *_: 1 / 0)
    code, _, err = ucev("check fleet.csv")
    assert code == 1 and "UCEV_DEBUG" in err and "Traceback" not in err


def test_sessions_become_a_table_and_are_counted(ucev):
    Path("log.csv").write_text(SESSIONS.replace("arrival", "Start") + "x,2030-01-14 09:00,,,\n")
    code, out, _ = ucev(
        "fleet sessions log.csv --start 2030-01-14 --hours 24 --column arrival=start --out f.xlsx"
    )
    assert code == 0 and "1 open-ended" in out and "1   cross the horizon's edge" in out
    energy = read_fleet("f.xlsx").energy_min[:, -1]
    assert energy.tolist() == pytest.approx([16.5, 30.25 * 5.75 / 11.75])


def test_a_survey_becomes_the_fleet_that_python_draws(ucev):
    options = "--profiles 5 --vehicles 50 --hours 48 --start 2030-01-19 --seed 3 --set v2g_share=0"
    assert ucev(f"fleet survey example {options} --out f.parquet").code == 0
    settings = FleetSettings(vehicles=50, v2g_share=0)
    expected = synthesise(demo_diaries(), 5, hours=48, seed=3, first_weekday=5, settings=settings)
    np.testing.assert_allclose(read_fleet("f.parquet").envelope(), expected.envelope(), atol=1e-12)


def test_skipped_rows_are_written_down_with_their_reasons(ucev):
    Path("log.csv").write_text(SESSIONS + "x,2030-01-14 09:00,2030-01-14 08:00,4.5,\n")
    line = "fleet sessions log.csv --start 2030-01-14 --hours 24 --bad-rows skip --out f.csv"
    out = ucev(line).out
    assert "departure is before the arrival (row 5)" in out and "4.50 in bad rows" in out
    _, row = Path("f.bad_rows.csv").read_text().splitlines()
    assert row.startswith("5,") and "2030-01-14 08:00" in row
    Path("log.csv").write_text(SESSIONS)
    assert ucev(line).code == 0 and Path("f.bad_rows.csv").read_text() == "row,kind,reason\n"


@pytest.mark.parametrize(
    ("content", "options", "code", "said"),
    [
        ("Start,End,Power (kW)\n2030-01-14 08:00,2030-01-14 09:00,7\n", "", 2, "energy_kwh=HEADER"),
        ("vehicle,step,power_kw\na,1,7\n", "", 2, "Error"),
        ("Plugged in,Duration (h),Power (kW)\n2030-01-14 08:00,1,7\n", "", 2, "energy_kwh=HEADER"),
        ("time,power_kw\n08:00,1\n09:00,1\n10:00,1\n12:00,1\n", "", 0, "row 5: the times"),
        (SESSIONS.replace("6.5", "650"), "", 0, "row 2 needs 260 kW"),
        (SESSIONS.replace("01-14 00:30", "03-31 02:30"), "--timezone Europe/Oslo", 2, "skips"),
        (DIARIES.replace("17:00", "08:15"), "--weekends home", 0, "Skipped 1 of 2"),
        (DIARIES.replace("km", "Miles driven"), "", 2, "--column 'km=Miles driven'"),
        (FLEET.replace("drive_kwh", "driving_kwh"), "", 2, "--column drive_kwh=driving_kwh"),
    ],
)
def test_check_finds_no_faults_only_where_there_are_none(ucev, content, options, code, said):
    Path("some.csv").write_text(content, encoding="utf-8")
    found = ucev(f"check some.csv {options}")
    assert found.code == code and said in found.out + found.err and "No faults" not in found.out


def test_check_tells_a_system_in_json_from_a_table(ucev):
    write_system(read_system("system.yaml"), "system.json")
    assert ucev("check system.json").out.startswith("System")
    assert ucev("check", STORED / "result" / "fleet_power.csv").out.startswith("Profile")


def test_set_takes_every_fleet_setting(ucev):
    changes = {"efficiency": 0.9, "discharge_efficiency": 0.8, "discharge_cost": 20}
    changes |= {"steered_share": 0.5, "battery_kwh": 60, "battery_mix": 1}
    options = [f"--set={name}={value}" for name, value in changes.items()]
    assert ucev("fleet survey example --profiles 8 --hours 24 --out f.npz", *options).code == 0
    settings = FleetSettings(vehicles=8, **changes | {"battery_kwh": [60], "battery_mix": [1]})
    expected, found = (
        synthesise(demo_diaries(), 8, hours=24, settings=settings),
        read_fleet("f.npz"),
    )
    np.testing.assert_allclose(found.envelope(), expected.envelope())
    np.testing.assert_allclose(found.discharge_efficiency, expected.discharge_efficiency)


def test_a_survey_shows_bars_only_on_a_terminal(ucev, monkeypatch):
    line = "fleet survey example --profiles 20000 --hours 24 --out f.npz"
    assert not ucev(line).err
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    assert "Drawing" in ucev(line).err


def test_check_gives_the_notes_that_a_solve_would(ucev):
    Path("some.csv").write_text(SESSIONS + "Total,,,,\n", encoding="utf-8")
    Path("v2g.csv").write_text(
        "vehicle,step,power_min_kw,power_max_kw,drive_kwh,soc_min_kwh,soc_max_kwh,soc_initial_kwh\n"
        "a,1,-1,1,0,0,9,5\n"
    )
    Path("one.lp").write_text("Minimize\n cost: ev_1\nSubject To\n top: ev_1 <= 1\nEnd\n")
    for line, note in (("some.csv", "totals"), ("one.lp v2g.csv --fleet-columns ev_*", "feed")):
        code, out, err = ucev(f"check {line}")
        assert code == 0 and note in err and "No faults" not in out


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("time", "{0:%H:%M}"),
        ("", "{0}"),
        ("delivery_start", "{0:%m/%d/%Y %H:%M}"),
        ("MTU (CET)", "{0:%d.%m.%Y %H:%M} - {1:%d.%m.%Y %H:%M}"),
        ("period", "{0:%H:%M}-{1:%H:%M}"),
    ],
)
def test_a_profile_s_times_must_be_the_fleet_s_steps_apart(ucev, header, form):
    for minutes, code in ((15, 2), (60, 0)):
        times = [datetime(2030, 1, 2) + timedelta(minutes=minutes * n) for n in range(5)]
        rows = [f"{form.format(*pair)},1" for pair in pairwise(times)]
        Path("bid.csv").write_text("\n".join([f"{header},power_kw", *rows]))
        found = ucev("disaggregate fleet.csv bid.csv --out plan")
        assert found.code == code and ("0.25 h apart" in found.err) == bool(code)
