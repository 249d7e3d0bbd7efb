"""Fleets in other people's model files.

Each profile stands for 1,000 cars, so a car's kW are the fleet's MW. At PRICES the van takes hours
1 to 3 and the car hour 1, which costs 10 + 80 + 20 + 10 = 120.
"""

import gzip
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from ucev import Fleet, write_fleet

pytestmark = pytest.mark.filterwarnings("ignore:A spreadsheet")

PRICES, HOURS = (10, 80, 20, 90), range(1, 5)
BEST_SALES = 5 * sum(PRICES) - 120
WRITTEN = Path(__file__).with_name("models")  # by Pyomo 6.11, with symbolic_solver_labels


def van_and_car():
    need = np.array([[3.0], [1.0]])
    return Fleet(0, np.ones((2, 4)), need * [0, 0, 0, 1], need, count=1000)


@pytest.fixture
def run(ucev):
    """Solves a model file, and gives the optimum (None if it is refused) and all that was said."""
    write_fleet(van_and_car(), "cars.csv")

    def solve(name, text=None, columns="ev_{step}", more=""):
        if text is not None:
            Path(name).write_text(text)
        code, out, err = ucev(
            f"solve {more} --out out", name, "cars.csv", "--fleet-columns", columns
        )
        assert code in (0, 2), out + err
        summary = {} if code else json.loads(Path("out/summary.json").read_text())
        assert code or summary["status"] == "optimal"
        return summary.get("objective"), out + err

    return solve


def lp(sense="Minimize", row="x_{t} - ev_{t} = 0", bounds="", end="End"):
    terms = " + ".join(f"{price} x_{t}" for t, price in zip(HOURS, PRICES, strict=True))
    rows = "".join(f" hour_{t}: {row.format(t=t)}\n" for t in HOURS)
    return f"{sense}\n money: {terms}\nSubject To\n{rows}Bounds\n{bounds}{end}\n"


def mps(head="NAME sales\nOBJSENSE\n    MAX"):
    """Sales x and the fleet share 5 MW in each hour."""
    lines = [head, "ROWS", " N  OBJ", *(f" E  hour_{t}" for t in HOURS), "COLUMNS"]
    for t, price in zip(HOURS, PRICES, strict=True):
        lines += [f"    ev_{t}  hour_{t}  1", f"    x_{t}  hour_{t}  1  OBJ  {price}"]
    return "\n".join([*lines, "RHS", *(f"    RHS  hour_{t}  5" for t in HOURS), "ENDATA", ""])


@pytest.mark.parametrize(
    "text",
    [
        mps(),
        mps("*SENSE:Maximize\nNAME sales"),
        mps("NAME sales\nOBJSENSE MAXIMIZE"),
        mps("OBJSENSE\n* a remark\n\n  maximise\nNAME sales"),
        mps("NAME sales\nOBJSENSE\n MAX\nOBJNAME\n OBJ").replace(" N  OBJ", " N  other\n N  OBJ"),
        mps().replace(" E  hour_4", "LAZYCONS\n E  hour_4") + "* written by hand\n",
    ],
    ids=["OBJSENSE", "comment", "one line", "first", "OBJNAME", "lazy rows"],
)
def test_an_mps_file_is_maximised_however_it_says_so(run, text):
    assert run("sales.mps", text)[0] == approx(BEST_SALES)


def test_a_maximisation_is_reported_in_its_own_sense(run, ucev):
    Path("sales.lp.gz").write_bytes(
        gzip.compress(lp("Maximize", "x_{t} + ev_{t} = 5").encode("utf-8-sig"))
    )
    objective, said = run("sales.lp.gz")
    assert objective == approx(BEST_SALES)
    assert "Max:    880.00" in said and "too high by 60.00" in said
    assert "too high by 60.00" in ucev("check out").out
    assert pd.read_csv("out/rows.csv").dual.tolist() == approx(PRICES)
    assert pd.read_csv("out/history.csv").bound.min() == approx(BEST_SALES)


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("a.mps", mps("NAME a\nOBJSENSE\n MOX"), "OBJSENSE is MOX"),
        ("a.mps", mps("*SENSE:Maximize\nNAME a\nOBJSENSE\n MIN"), "sense as MIN and Maximize"),
        ("a.mps", mps("NAME a\nOBJNAME\n profit"), "no such N row"),
        ("a.mps", mps().replace("ev_2  hour_2", "ev_2  hour2"), '"hour2" .* is not defined'),
        ("a.mps", mps().replace("RHS\n", "    x_1  hour_2  1\nRHS\n"), "the same name"),
        ("a.mps", mps() + "QUADOBJ\n x_1 x_1 1\nENDATA\n", '"QUADOBJ" follows ENDATA'),
        ("a.mps", mps().replace("ENDATA", "QUADOBJ\n x_1 x_1 1\nENDATA"), "quadratic"),
        ("a.mps", mps().replace("ENDATA", "SOS\n S1 SOS s 1\n x_1 1\nENDATA"), "SOS"),
        ("a.mps", mps().replace("ENDATA", ""), "cut short"),
        ("a.lp", lp(row="x_{t} - ev_{t} + 1 = 0"), "a constant on the left"),
        ("a.lp", lp(bounds=" 1 <= x_2 <= 3\nSemi-continuous\n x_2\n"), "x_2 .* semi-continuous"),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_what_would_not_be_solved_as_written_is_refused(run, name, text, said):
    objective, output = run(name, text)
    assert objective is None and re.search(said, output)


def test_a_comment_may_follow_the_end_of_an_lp_file(run):
    assert run("buy.lp", lp(end="End \\ done\n\\* by\nhand *\\"))[0] == approx(120)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(
    ("name", "options"), [("a.lp", {}), ("a.mps", {}), ("a.mps", {"with_objsense": True})]
)
def test_files_that_pulp_writes(run, name, options):
    pulp = pytest.importorskip("pulp")
    model = pulp.LpProblem("sales", pulp.LpMaximize)
    sold = pulp.LpVariable.dicts("x", HOURS, 0, cat="Integer")
    power = pulp.LpVariable.dicts("ev", HOURS, upBound=9)
    model += pulp.lpDot(PRICES, sold.values())
    for t in HOURS:
        model += sold[t] + power[t] == 5
    (model.writeLP if name.endswith("lp") else model.writeMPS)(name, **options)
    assert run(name)[0] == approx(BEST_SALES)


@pytest.mark.parametrize("name", ["pyomo.lp", "pyomo.mps"])
def test_files_that_pyomo_writes(run, name):
    assert run(WRITTEN / name, columns="ev(depot_{step})")[0] == approx(7 + BEST_SALES)


@pytest.mark.parametrize("name", ["a.lp", "a.mps"])
def test_files_that_linopy_writes(run, name):
    linopy = pytest.importorskip("linopy")
    model, prices = linopy.Model(), pd.Series(PRICES).rename_axis("hour")
    both = model.add_variables(0, coords=[prices.index, pd.Index(["x", "ev"], name="use")])
    model.add_constraints(both.sum("use") == 5)
    model.add_objective((both.sel(use="x") * prices).sum(), sense="max")
    model.to_file(Path(name))
    labels = both.labels.sel(use="ev").to_numpy()
    Path("names.txt").write_text("".join(f"x{label}\n" for label in labels))
    assert run(name, columns="names.txt")[0] == approx(BEST_SALES)


@pytest.mark.parametrize(
    ("listed", "said"),
    [
        ("\ufeffev_1\r\nev_2\r\n\r\nev_3\r\nev_4", ""),
        ('["ev_1", "ev_2", "ev_3", "ev_4"]', ""),
        ("Zone;Step;Column\nx;1;x_1\nfleet;2;ev_2\nfleet;1;ev_1\nfleet;3;ev_3\nfleet;4;ev_4", ""),
        ("ev_1\nev_2\nev_3", "lists 3 columns, but the fleet has 4 steps"),
        ("ev_1\nev_2\nev_3\nev_3", "lists ev_3 twice"),
        ("ev_1\nev_2\nev_3\nev4", 'no column "ev4"'),
    ],
)
def test_columns_listed_in_a_file(run, listed, said):
    Path("names.csv").write_text(listed, encoding="utf-8")
    objective, output = run("buy.lp", lp(), "names.csv")
    assert objective == (None if said else approx(120)) and said in output
    assert said or pd.read_csv("out/fleet_power.csv").power_mw.tolist() == approx([2, 1, 1, 0])


@pytest.mark.parametrize(("unit", "in_a_mw"), [("kW", 1e3), ("GW", 1e-3)])
def test_fleet_columns_in_another_unit(run, unit, in_a_mw):
    assert run("buy.lp", lp(), more=f"--fleet-unit {unit}")[0] == approx(120 * in_a_mw)
    assert pd.read_csv("out/fleet_power.csv").power_mw.tolist() == approx([2, 1, 1, 0])
    assert pd.read_csv("out/columns.csv", index_col="name").value["ev_1"] == approx(2 * in_a_mw)
    assert pd.read_csv("out/prices.csv").price_per_mwh[0] == approx(10 * in_a_mw)


def test_columns_that_forbid_feeding_back_are_named_in_a_warning(run):
    terms = {"drive": 0, "soc_max": 10, "soc_initial": 5, "soc_target": 5, "v2g": True}
    write_fleet(Fleet.from_battery(power_max=np.ones((1, 4)), count=1000, **terms), "cars.csv")
    row, free = "x_{t} - ev_{t} = 5", "".join(f" ev_{t} free\n" for t in HOURS)
    objective, said = run("buy.lp", lp(row=row, bounds=free))
    assert objective == approx(5 * sum(PRICES) + 10 - 80 + 20 - 90) and "ev_1" not in said
    objective, said = run("buy.lp", lp(row=row))
    assert objective == approx(5 * sum(PRICES)) and "4 of its columns, from ev_1" in said
