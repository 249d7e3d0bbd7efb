"""System files, pglib-uc instances and instance files."""

import copy
import json
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.grid.enumeration import random_fleet
from tests.grid.example import assert_same_system, every_part
from ucev import InputError, read_system, solve, write_system
from ucev.formats.fleets.instance import (
    Instance,
    load_fleet,
    load_instance,
    save_fleet,
    save_instance,
)

STORED = Path(__file__).with_name("version_1")
PGLIB = {
    "time_periods": 3,
    "demand": [30, 80, 60],
    "reserves": [0, 5, 0],
    "thermal_generators": {
        "coal": {
            "must_run": 0,
            "power_output_minimum": 20,
            "power_output_maximum": 70,
            "ramp_up_limit": 45,
            "ramp_down_limit": 40,
            "ramp_startup_limit": 25,
            "ramp_shutdown_limit": 30,
            "time_up_minimum": 4,
            "time_down_minimum": 2,
            "power_output_t0": 0,
            "unit_on_t0": 0,
            "time_up_t0": 0,
            "time_down_t0": 5,
            "startup": [{"lag": 2, "cost": 100}, {"lag": 5, "cost": 300}, {"lag": 6, "cost": 900}],
            "piecewise_production": [
                {"mw": 20, "cost": 500},
                {"mw": 50, "cost": 800},
                {"mw": 70 + 1e-14, "cost": 1200},
            ],
        }
    },
    "renewable_generators": {
        "wind": {"power_output_minimum": [0, 0, 0], "power_output_maximum": [40, 20, 0]}
    },
}


def saved(tmp_path, text, name="system.yaml", encoding="utf-8"):
    (tmp_path / name).write_bytes(text.encode(encoding))
    return tmp_path / name


@pytest.mark.parametrize("name", ["system.yaml", "system.json"])
def test_every_field_survives_a_system_file(tmp_path, name):
    write_system(every_part(), tmp_path / name)
    assert_same_system(read_system(tmp_path / name), every_part())


def test_the_stored_file_with_every_field_is_still_read():
    assert_same_system(read_system(STORED / "every_part.yaml"), every_part())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_is_the_same_system(tmp_path, encoding):
    text = (STORED / "every_part.yaml").read_text(encoding="utf-8").replace("\n", "\r\n")
    assert_same_system(read_system(saved(tmp_path, text, encoding=encoding)), every_part())


def test_scalars_are_read_as_people_mean_them(tmp_path):
    text = """
    version: 1
    zones: [{name: NO, demand: [1e3, 010, 1_500, .5]}]
    units:
      - &gas {name: on, power_max: 50, ramp_up: .inf}
      - {<<: *gas, name: twin, cost: -3}
    """
    system = read_system(saved(tmp_path, text))
    assert system.zone("NO").demand.tolist() == [1000, 10, 1500, 0.5]
    found = [(unit.name, unit.zone, unit.power_max, unit.cost) for unit in system.units]
    assert found == [("on", "NO", 50, 0), ("twin", "NO", 50, -3)]


HEAD = "version: 1\nzones: [{name: z, demand: 1}]\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not a system"),
        ("zones: []", "no version"),
        ("version: 3", "Upgrade ucev"),
        ("version: 1", "at least one zone"),
        (HEAD + "unit: []", 'Did you mean "units"'),
        (HEAD + "units: {name: a}", "must be a list"),
        (HEAD + "units: [{name: a}]", r'entry 1 of units \("a"\) lacks "power_max"'),
        (HEAD + "units: [{name: a, power_max: 5 MW}]", "\"a\": power_max must be .*'5 MW'"),
        (HEAD + "units: [{name: a, power_max: [1, true]}]", "power_max must be"),
        (HEAD + "units: [{name: a, power_max: 1, min_up_hours: 2}]", "to committed_units"),
        (HEAD + "units: [{name: a, cost: 1, cost: 2}]", '"cost" is given twice.*line 3'),
        (HEAD + "units:\n\t- name: a", "line 4 is not valid YAML"),
        (HEAD + "units: !!python/name:os.getcwd", "line 3 is not valid YAML"),
        (HEAD + "units: &a [*a]", "nested"),
    ],
)
def test_a_bad_system_file_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=f"system.yaml: .*{message}"):
        read_system(saved(tmp_path, text))


def test_a_pglib_instance_costs_what_its_rules_give(tmp_path):
    """Coal must start in hour 1, after 5 hours off, to ramp to 60 MW and its reserve by hour 2."""
    result = solve(saved(tmp_path, json.dumps(PGLIB), "case.json"), gap=0)
    assert result.dispatch["coal"] == pytest.approx([20, 60, 60])
    assert result.objective == pytest.approx(300 + 500 + 1000 + 1000)


def test_a_published_instance_is_read_field_by_field(real_data):
    path = real_data / "pglib-uc/rts_gmlc/2020-02-09.json"
    raw, system = json.loads(path.read_text()), read_system(path)
    assert system.zone("system").demand.tolist() == raw["demand"]
    assert system.zone("system").reserve.tolist() == raw["reserves"]
    units = {unit.name: unit for unit in system.units}
    for name, values in raw["thermal_generators"].items():
        unit = units.pop(name)
        assert unit.min_down_hours == values["time_down_minimum"]
        assert unit.initial_hours == values["time_up_t0"] + values["time_down_t0"]
        assert unit.start_costs == tuple((s["lag"], s["cost"]) for s in values["startup"])
    for name, values in raw["renewable_generators"].items():
        assert units.pop(name).power_min.tolist() == values["power_output_minimum"]
    assert not units


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"time_periods": 3', '"time_periods": 4', "demand has 3 values, but time_periods is 4"),
        ('"ramp_up_limit"', '"ramp"', 'generator "coal" lacks "ramp_up_limit"'),
        ('"must_run": 0', '"must_run": 2', "must be 0 or 1"),
        ('"ramp_startup_limit": 25', '"ramp_startup_limit": 10', '"coal".*exceeds startup_limit'),
        ("[40, 20, 0]", "[40, 20]", '"wind": power_max has 2 values'),
        ("[30, 80, 60]", "[30, NaN, 60]", "demand is nan at step 2"),
        ('"reserves"', '"demand"', "given twice"),
        ('"reserves"', '"reserve"', 'unknown key "reserve". Did you mean "reserves"'),
        ("}}}", "}}", "line 1, column .* not valid JSON"),
    ],
)
def test_a_bad_pglib_instance_is_refused(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"case.json: .*{message}"):
        read_system(saved(tmp_path, json.dumps(PGLIB).replace(old, new), "case.json"))


def instance():
    fleets = {zone: random_fleet(seed, every_part()) for seed, zone in enumerate(["NO", "north"])}
    return Instance(every_part(), fleets, {"seed": np.int64(3), "note": "é"})


def test_an_instance_file_keeps_system_fleets_and_notes(tmp_path):
    save_instance(instance(), tmp_path / "instance.npz")
    loaded = load_instance(tmp_path / "instance.npz")
    assert_same_system(loaded.system, every_part())
    assert loaded.meta == {"seed": 3, "note": "é"}
    for zone, fleet in instance().fleets.items():
        for key in ("power_min", "power_max", "energy_min", "energy_max", "count", "step_hours"):
            np.testing.assert_array_equal(getattr(loaded.fleets[zone], key), getattr(fleet, key))


def test_an_archive_of_another_kind_or_a_later_version_is_refused(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="is a ucev instance file, but a ucev fleet file"):
        load_fleet(STORED / "instance.npz")
    with monkeypatch.context() as patch:
        patch.setattr("ucev.formats.fleets.instance.VERSION", 99)
        save_fleet(instance().fleets["NO"], tmp_path / "fleet.npz")
    with pytest.raises(InputError, match=r"version 99.*Upgrade"):
        load_fleet(tmp_path / "fleet.npz")


def count_refusals(read, path, contents):
    """Any other exception, or a message that does not name the file, fails the test."""
    refused = 0
    for content in contents:
        path.write_bytes(content)
        try:
            read(path)
        except InputError as error:
            assert path.name in str(error)
            refused += 1
    return refused


@pytest.mark.parametrize("name", ["system.yaml", "case.json", "instance.npz"])
def test_damaged_bytes_give_only_input_errors(tmp_path, name):
    rng, path = random.Random(name), tmp_path / name
    if name == "instance.npz":
        save_instance(instance(), path)
    else:
        write_system(every_part(), path)
    sound = json.dumps(PGLIB).encode() if name == "case.json" else path.read_bytes()

    def damaged():
        at = rng.randrange(len(sound))
        noise = rng.choice(
            [b"", rng.randbytes(2), bytes(rng.choices(b"[]{}:,-&*!'\"\n 09e.", k=2))]
        )
        return sound[:at] + noise + sound[at + rng.choice([0, 2, 2, 30, len(sound)]) :]

    read = load_instance if name == "instance.npz" else read_system
    assert count_refusals(read, path, (damaged() for _ in range(120))) > 60


@pytest.mark.parametrize("pglib", [False, True])
def test_a_value_of_any_other_type_gives_only_input_errors(tmp_path, pglib):
    rng, path = random.Random(0), tmp_path / "case.json"
    write_system(every_part(), path)
    sound = PGLIB if pglib else json.loads(path.read_text(encoding="utf-8"))
    strangers = [None, "x", "", True, -1, 0.5, 1e300, 10**400, [], [[]], [1, "x"], {}, {"a": 1}]

    def damaged():
        inner = document = copy.deepcopy(sound)
        while (
            inner and isinstance(inner, list | dict) and (inner is document or rng.random() < 0.9)
        ):
            outer = inner
            key = rng.choice(list(outer) if isinstance(outer, dict) else range(len(outer)))
            inner = outer[key]
        outer[key] = rng.choice(strangers)
        return json.dumps(document).encode()

    assert count_refusals(read_system, path, (damaged() for _ in range(300))) > 150


def test_the_stored_file_with_a_start_is_still_read_and_its_windows_follow_the_clock():
    system = read_system(STORED.with_name("version_2") / "system.yaml")
    assert system.start.isoformat() == "2030-03-31T01:00:00+01:00"
    assert system.window(1, 2).resample(0.5).start.isoformat() == "2030-03-31T03:00:00+02:00"


@pytest.mark.parametrize(
    "start",
    ["2030-01-14", np.datetime64("2030-01-14T06"), pd.Timestamp("2030-01-14", tz="Europe/Oslo")],
)
def test_a_start_survives_each_file_and_raises_its_version(tmp_path, start):
    system = replace(every_part(), start=start)
    save_instance(Instance(system), tmp_path / "case.npz")
    write_system(system, tmp_path / "dated.yaml")
    for found in (
        read_system(tmp_path / "dated.yaml"),
        load_instance(tmp_path / "case.npz").system,
    ):
        assert (found.start, found.start.tzinfo) == (pd.Timestamp(start), system.start.tzinfo)
    assert (tmp_path / "dated.yaml").read_text("utf-8").startswith("version: 2\n")
    write_system(every_part(), tmp_path / "plain.yaml")
    assert (tmp_path / "plain.yaml").read_text("utf-8").startswith("version: 1\n")


@pytest.mark.parametrize("start", ["03/04/2030", 2030, pd.NaT, "2030-01-14[Mars/Olympus]"])
def test_a_start_that_is_no_time_is_refused(start):
    with pytest.raises(InputError, match="start is"):
        replace(every_part(), start=start)
