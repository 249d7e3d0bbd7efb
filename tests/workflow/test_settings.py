from dataclasses import fields

import pytest
import yaml

from rules import manual
from rules.settings import (
    SCHEMA,
    SOLVE_DEFAULTS,
    data_note,
    resolve,
    solve_options,
    vehicles_by_zone,
    weekday_number,
)
from tests.workflow.harness import ROOT
from ucev.errors import InputError
from ucev.fleet.settings import FleetSettings

DEFAULTS = yaml.safe_load((ROOT / "config.yaml").read_text())


def resolved(folders=(ROOT,), **settings):
    for key, value in settings.items():
        if isinstance(value, dict) and key != "runs":
            settings[key] = {**(DEFAULTS.get(key) or {}), **value}
    return resolve({**DEFAULTS, **settings}, folders)


def test_the_defaults_are_the_papers_experiment():
    config = resolved()
    assert config["runs"] == {"24": 10, "48": 10, "96": 10, "168": 5}
    assert (config["profiles"], config["methods"]) == ([2, 10, 50, 100], ["wolfe", "flow"])
    assert weekday_number(config) == 0
    assert data_note(config) == ""


def test_the_fleet_section_mirrors_the_library():
    assert list(DEFAULTS["fleet"]) == [field.name for field in fields(FleetSettings)]
    assert FleetSettings(**DEFAULTS["fleet"]) == FleetSettings()


def test_schema_defaults_and_manual_have_the_same_keys():
    assert set(SCHEMA["properties"]) == {*DEFAULTS, *SOLVE_DEFAULTS}
    assert manual.PAGE.read_text() == manual.page(), "run `make docs`"


def test_text_from_the_command_line_gets_its_type():
    config = resolved(
        name=2030,
        horizons=["24", "48"],
        profiles=5,
        methods="flow",
        time_limit="null",
        fleet={"v2g_share": "0.25", "home_kw": ["3.7", "7", "11"], "weekends": "null"},
    )
    assert (config["name"], config["horizons"], config["profiles"]) == ("2030", [24, 48], [5])
    assert (config["methods"], config["time_limit"]) == (["flow"], None)
    assert (config["fleet"]["v2g_share"], config["fleet"]["home_kw"]) == (0.25, [3.7, 7, 11])


@pytest.mark.parametrize("runs", [["3", "1"], {24: 3, 48: 1}, {"default": 3, 48: 5, "48": "1"}])
def test_runs_can_differ_by_horizon(runs):
    assert resolved(horizons=[24, 48], runs=runs)["runs"] == {"24": 3, "48": 1}


def test_solve_options_and_cars_by_zone():
    assert vehicles_by_zone(resolved()) == {"france": 5_100_000}
    config = resolved(
        lp_gap="1e-3",
        window=96,
        solver_options={"solver": "ipm", "random_seed": "7"},
        vehicles_by_zone={"benelux": "3e6", "france": 10},
    )
    assert list(vehicles_by_zone(config).items()) == [("france", 10), ("benelux", 3_000_000)]
    options = solve_options(config, "flow")
    assert (options["lp_gap"], options["window"], options["time_limit"]) == (1e-3, 96, None)
    assert options["solver_options"] == {"solver": "ipm", "random_seed": 7}
    assert "gap" not in options and "window" not in solve_options(config, "naive")


def test_other_dates_follow_the_series_calendar():
    assert resolved(system={"start": "01-03"})["first_weekday"] == "wednesday"
    assert weekday_number(resolved(first_weekday="saturday")) == 5


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"fleet": {"v2g_shar": 1}}, "Unknown setting fleet.v2g_shar. Did you mean v2g_share"),
        ({"fleet": {"v2g_share": 2}}, "v2g_share has the value 2"),
        ({"name": "../elsewhere"}, "Setting name"),
        ({"name": "reference"}, "is taken"),
        ({"horizons": ["24.5"]}, "Setting horizons"),
        ({"methods": ["simplex"]}, "Setting methods"),
        ({"gap": float("nan")}, "Setting gap"),
        ({"runs": [1, 2]}, "2 numbers for 4 horizons"),
        ({"runs": {24: 1}}, "no number for horizon 48"),
        ({"system": {"start": "02-29"}}, "365-day year"),
        ({"survey": "absent.zip"}, "absent.zip is not a file"),
        ({"horizons": [8760]}, "run past New Year"),
        ({"overlap": 24}, "Set a longer window"),
        ({"vehicles_by_zone": {"spain": 1e6}}, "Setting vehicles_by_zone: 'spain' is not one of"),
        ({"fleet": {"efficiency": 90}}, "efficiency"),
        ({"commitment_run": "paper"}, "this run itself"),
    ],
)
def test_a_bad_setting_is_named(settings, message):
    with pytest.raises(InputError, match=message):
        resolved(**settings)


def test_a_relative_path_is_also_sought_where_the_command_was_typed(tmp_path):
    (tmp_path / "trips.csv").touch()
    config = resolved((ROOT, tmp_path), survey="trips.csv")
    assert config["survey"] == str(tmp_path / "trips.csv")
    assert "trips.csv" in data_note(config)
