"""Losses, battery terms and starts in files, and the samples of version 2."""

import json
import shutil
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet
import pytest
from pytest import approx
from scipy.optimize import linprog

import ucev
from tests.fleet.links import batteries, cheapest
from tests.fleet.reference import bounds_of, random_bounds
from tests.formats import lossy
from ucev.fleet.storage import to_arrays
from ucev.formats.fleets.fleet_table import read_fleets
from ucev.formats.fleets.instance import load_instance
from ucev.formats.results import cut_table
from ucev.formats.results.folder import DISAGGREGATION, claim_folder
from ucev.formats.tables import run_parquet, vehicle_rows
from ucev.progress import listening
from ucev.solver.result import Cut

STORED = Path(__file__).parent / "version_2"
KINDS = ("csv", "xlsx", "parquet", "npz")


@pytest.fixture
def no_picture(monkeypatch):
    monkeypatch.setattr("ucev.report.saving.dispatch_chart", lambda *_: None)


def assert_same_result(found, expected):
    for name in ("status", "objective", "bound", "notes", "energy", "history"):
        assert getattr(found, name) == getattr(expected, name)
    assert found.schedules["town"] == approx(expected.schedules["town"])
    assert (found.simultaneous["town"] != expected.simultaneous["town"]).nnz == 0
    np.testing.assert_equal(
        *([asdict(c) for c in r.binding_cuts["town"]] for r in (found, expected))
    )


@pytest.mark.parametrize("name", [*(f"fleet.{kind}" for kind in KINDS), "instance.npz"])
def test_version_2_of_a_fleet_opens(name):
    path = STORED / name
    found = load_instance(path).fleets["town"] if "instance" in name else ucev.read_fleet(path)
    np.testing.assert_equal(to_arrays(found), to_arrays(lossy.fleet()))
    assert str(found.start.tz) == "Europe/Paris"


def test_version_2_of_a_compact_fleet_opens():
    fleet = ucev.read_fleet(STORED / "compact.npz")
    assert fleet.power_min.tolist() == [[0, 0, 5, 0], [-7, 0, -7, -7]]
    assert fleet.power_max.tolist() == [[0, 0, 5, 0], [7, 0, 7, 7]]
    assert fleet.energy_min[:, -1] == approx([5, 5])
    assert (fleet.efficiency.tolist(), fleet.first_weekday, fleet.first_hour) == ([0.9] * 2, 4, 18)


def test_version_2_of_a_result_opens():
    found = ucev.load_result(STORED / "result", fleets=lossy.fleet())
    assert_same_result(found, lossy.result())
    assert found.state_of_charge() == approx(np.array(lossy.CHARGE))
    assert (found.start, found.step_hours) == (lossy.START, 1)


def test_version_2_of_a_disaggregation_is_known(tmp_path):
    folder = shutil.copytree(STORED / "plan", tmp_path / "plan")
    assert "simultaneous.csv" in claim_folder(folder, DISAGGREGATION)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("compact", [False, True])
def test_a_fleet_reads_back_whole(tmp_path, kind, compact):
    cars, path = batteries(0, hours=0.5, compact=compact), tmp_path / f"fleet.{kind}"
    ucev.write_fleet(cars.fleet, path)
    found, rest = ucev.read_fleet(path), np.zeros((5, 12))
    assert bounds_of(found) == approx(bounds_of(cars.fleet))
    driven = cars.terms["soc_initial"][:, None] - cars.terms["drive"].cumsum(axis=1)
    assert found.state_of_charge(rest) == approx(driven)
    for name in ("efficiency", "discharge_efficiency", "discharge_cost", "count"):
        assert getattr(found, name) == approx(cars.terms[name])


@pytest.mark.parametrize("kind", ["csv", "npz"])
def test_windows_longer_steps_and_joins_read_back(tmp_path, kind):
    fleet, path = batteries(2).fleet, tmp_path / f"fleet.{kind}"
    plain = ucev.Fleet(-5, np.ones((1, 12)), -9, 9)
    for made in (
        batteries(2, compact=True).fleet.resample(12),
        fleet.window(3, 6),
        plain.window(4, 4, soc_initial=-8),
        ucev.Fleet.join([fleet, ucev.Fleet(*random_bounds(3, 1, 12))]),
    ):
        ucev.write_fleet(made, path)
        prices = np.random.default_rng(0).normal(size=made.steps)
        assert cheapest(ucev.read_fleet(path), prices)[0] == approx(cheapest(made, prices)[0])


def test_a_table_states_its_version_just_when_it_has_later_columns(tmp_path):
    path, plain = tmp_path / "fleet.csv", ucev.Fleet(0, [1, 1, 1], 0, 1)
    worn = ucev.Fleet.from_battery(
        power_max=[1] * 3, drive=0, soc_max=9, soc_initial=0, discharge_cost=1
    )
    for fleets in (worn, plain.with_start("2030-01-14"), {"a": plain, "b": lossy.fleet()}):
        ucev.write_fleet(fleets, path)
        assert set(pd.read_csv(path)["format_version"]) == {2}
    assert [fleet.start for fleet in read_fleets(path).values()] == [None, lossy.START]
    ucev.write_fleet(plain, path)
    assert "format_version" not in pd.read_csv(path)


def frame(**changes):
    return pd.read_csv(STORED / "fleet.csv").assign(**changes)


def test_empty_cells_take_the_defaults():
    found = ucev.read_fleet(
        frame(
            discharge_efficiency=[None, None, None, None, 0.5, None],
            discharge_cost_per_mwh=None,
            horizon_start=["", "friday 6:30", "", "", "", ""],
        )
    )
    assert found.discharge_efficiency.tolist() == [0.8, 0.5]
    assert (found.discharge_cost.max(), found.first_weekday, found.first_hour) == (0, 4, 6.5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"efficiency": [0.9] * 3 + [90] * 3}, 'DataFrame: vehicle "car": efficiency is 90'),
        ({"discharge_efficiency": -0.9}, 'vehicle "van": discharge_efficiency is -0.9'),
        ({"discharge_cost_per_mwh": -1}, 'vehicle "van": discharge_cost is -1'),
        ({"discharge_cost_per_mwh": range(6)}, "unlike in the vehicle's earlier steps"),
        ({"horizon_start": "03/04/2030"}, "horizon_start is .*Write it as"),
        ({"horizon_start": "2030-01-14T00:00[Nowhere]"}, "Write it as"),
        ({"horizon_start": pd.date_range("2030", periods=6, freq="h")}, "start of step 1"),
    ],
)
def test_bad_later_columns_are_named(changes, message):
    with pytest.raises(ucev.InputError, match=message):
        ucev.read_fleet(frame(**changes))


@pytest.mark.usefixtures("no_picture")
@pytest.mark.parametrize("tables", KINDS[:3])
@pytest.mark.parametrize("wide_steps", [2, 3])
def test_a_lossy_result_reads_back(tmp_path, tables, wide_steps, monkeypatch):
    monkeypatch.setattr(cut_table, "WIDE_STEPS", wide_steps)
    ucev.save_result(lossy.result(), tmp_path, tables=tables)
    assert_same_result(ucev.load_result(tmp_path), lossy.result())


def test_a_long_horizons_cuts_are_runs_of_steps(tmp_path, monkeypatch):
    monkeypatch.setattr(cut_table, "_CELLS_AT_ONCE", 20_000)
    masks = np.random.default_rng(0).random((5, 8760)) < [[0], [0.01], [0.5], [0.99], [1]]
    cuts = {"town": [Cut(mask, max_mwh=1.0) for mask in masks]}
    result = replace(lossy.result(), fleets={}, fleet_power={"town": np.zeros(8760)})
    ucev.save_result(replace(result, binding_cuts=cuts), tmp_path)
    assert np.array_equal([c.steps for c in ucev.load_result(tmp_path).binding_cuts["town"]], masks)
    path = tmp_path / "cuts.csv"
    path.write_text(path.read_text().replace('"1..8760"', '"1..8761"'))
    with pytest.raises(ucev.InputError, match=r'row 6: steps is "1..8761"'):
        ucev.load_result(tmp_path)


@pytest.mark.parametrize("name", ["energy", "start", "step_hours", "notes"])
def test_a_damaged_summary_is_named(tmp_path, name):
    path = shutil.copytree(STORED / "result", tmp_path / "result") / "summary.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {name: -5}))
    with pytest.raises(ucev.InputError, match=f"{name} is missing or damaged"):
        ucev.load_result(path.parent)


@pytest.mark.parametrize(("vehicles", "steps"), [(1, 1), (300, 1), (70_000, 2), (7, 200), (1, 70)])
def test_our_parquet_is_what_pyarrow_reads(tmp_path, monkeypatch, vehicles, steps):
    monkeypatch.setattr(run_parquet, "_PAGE_CELLS", 500)
    monkeypatch.setitem(vehicle_rows.BLOCK_ROWS, "parquet", 2**20 if vehicles > 300 else 17)
    rng, path = np.random.default_rng(0), tmp_path / "table.parquet"
    names = [f"é{n % 69_000}" for n in range(vehicles)]
    power, count = rng.normal(size=(steps, vehicles)).T, rng.integers(0, 3, (vehicles, 1)) / 2

    def columns(rows):
        own = {"zone": vehicle_rows.constant(""), **vehicle_rows.keys(rows, steps, names)}
        return own | {"kw": power[rows], "count": count[rows], "version": vehicle_rows.constant(2)}

    vehicle_rows.write_vehicle_rows(path, [vehicle_rows.FleetRows(vehicles, steps, columns)])
    table = pyarrow.parquet.read_table(path, page_checksum_verification=True)
    assert [str(kind) for kind in table.schema.types[1:4]] == ["string", "int32", "double"]
    for name, values in columns(slice(0, vehicles)).items():
        assert table[name].to_pylist() == np.broadcast_to(values, power.shape).ravel().tolist()


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_writing_reports_progress_and_ctrl_c_leaves_the_old_file(tmp_path, monkeypatch, kind):
    monkeypatch.setitem(vehicle_rows.BLOCK_ROWS, kind, 12)
    fleet, path, shares = batteries(0).fleet, tmp_path / f"fleet.{kind}", []
    with listening(lambda _, share: shares.append(share)):
        ucev.write_fleet(fleet, path)
    assert shares == approx(np.linspace(0, 1, 6))
    before = path.read_bytes()

    def press(_, share):
        if share > 0.5:
            raise KeyboardInterrupt

    with listening(press), pytest.raises(KeyboardInterrupt):
        ucev.write_fleet(fleet.with_count(3), path)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]


@pytest.mark.usefixtures("no_picture")
@pytest.mark.parametrize("seed", range(4))
def test_a_lossy_fleets_cuts_give_the_exact_cost_as_the_manual_says(tmp_path, seed):
    rng, eye = np.random.default_rng(seed), np.eye(12)
    demand, costs = rng.uniform(20, 45, 12), np.outer([1, 3, 9], rng.uniform(10, 20, 12))
    units = [ucev.Unit(f"u{k}", zone="z", power_max=30, cost=cost) for k, cost in enumerate(costs)]
    system = ucev.System([ucev.Zone("z", demand=demand)], units)
    result = ucev.solve(system, batteries(seed, compact=True).fleet)
    ucev.save_result(result, tmp_path)
    table = pd.read_csv(tmp_path / "cuts.csv")
    first = table["round_trip"].isna()  # its net power is what it draws less what it feeds back
    table.loc[first, table.filter(regex="^feed_").columns] = table.filter(regex="^step_")[
        first
    ].values
    classes = table.fillna({"round_trip": 1, "discharge_cost_per_mwh": 0}).groupby(
        ["round_trip", "discharge_cost_per_mwh"]
    )
    cost, rows, limits = [costs.ravel()], [], []
    for k, ((trip, wear), cuts) in enumerate(classes):
        own = np.hstack([cuts.filter(regex=r"^step_"), -cuts.filter(regex=r"^feed_") / trip])
        own = np.pad(own, ((0, 0), (36 + 24 * k, 24 * (classes.ngroups - k - 1))))
        rows += [own, -own]
        limits += [cuts["max_mwh"], -cuts["min_mwh"]]
        cost += [np.zeros(12), np.full(12, wear)]
    given = np.isfinite(np.concatenate(limits))
    found = linprog(
        np.concatenate(cost),
        np.vstack(rows)[given],
        np.concatenate(limits)[given],
        np.hstack([eye] * 3 + [-eye, eye] * classes.ngroups),
        demand,
        [(0, 30)] * 36 + [(0, None)] * 24 * classes.ngroups,
    )
    assert found.fun == approx(result.objective, rel=1e-7)
