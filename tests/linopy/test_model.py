"""Fleets in a plain linopy model."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

linopy = pytest.importorskip("linopy")

import ucev  # noqa: E402
from ucev.linopy import solve_linopy  # noqa: E402

HOURS = pd.RangeIndex(4, name="hour")
PRICES = pd.Series([10.0, 80, 20, 90], HOURS)
# The van needs 3 MWh and takes hours 1 to 3; the car needs 1 and takes hour 1. That costs 120.
FLEET = ucev.Fleet(0, np.ones((2, 4)), [[0, 0, 0, 3], [0, 0, 0, 1]], [[3], [1]], count=1000)


def market(sense="min", limit=9):
    model = linopy.Model()
    places = pd.Index(["port", "town"], name="place")
    model.add_variables(0, 1, [HOURS], name="unused", mask=PRICES > 50)
    power = model.add_variables(coords=[HOURS, places], name="power").sel(place="town", drop=True)
    bought = model.add_variables(0, limit, [HOURS], name="bought")
    model.add_constraints(bought - power == 1, name="balance")
    model.add_objective((bought * PRICES).sum() * (1 if sense == "min" else -1), sense=sense)
    return model, power


@pytest.mark.parametrize(("sense", "sign"), [("min", 1), ("max", -1)])
def test_the_solution_and_duals_are_left_in_the_model(sense, sign):
    model, power = market(sense)
    result = ucev.linopy.solve_linopy(model, {"town": (power, FLEET)})
    assert (model.status, model.termination_condition, result.status) == ("ok", *["optimal"] * 2)
    assert (model.objective.value, result.objective) == approx((sign * 320,) * 2)
    assert model.solution["power"].sel(place="town").to_numpy() == approx([2, 1, 1, 0])
    assert model.constraints["balance"].dual.to_numpy() == approx(sign * PRICES.to_numpy())


def test_no_solution_is_left_after_a_failure():
    model, power = market(limit=2)
    solve_linopy(model, {"town": (power, FLEET)})
    result = solve_linopy(model, {"town": (power, FLEET.with_count(9000))})
    assert result.status == model.termination_condition == "infeasible"
    assert "solution" not in model.variables["bought"].data


def test_a_scaled_model_is_solved_in_its_own_units():
    if not hasattr(linopy.Variable, "solver_scaling"):
        pytest.skip("this linopy does not scale")
    model = linopy.Model()
    power = model.add_variables(coords=[HOURS], name="power")
    bought = model.add_variables(0, 9, [HOURS], name="bought", scaling=100)
    model.add_constraints(bought - power == 1, name="balance", scaling=0.5)
    model.add_objective((bought * PRICES).sum(), scaling=0.01)
    result = solve_linopy(model, {"town": (power, FLEET)})
    assert (model.objective.value, result.objective) == approx((320, 320))
    assert bought.solution.to_numpy() == approx([3, 2, 2, 1])
    assert model.constraints["balance"].dual.to_numpy() == approx(PRICES.to_numpy())


def test_a_figure_that_is_no_number_is_refused_by_its_place():
    endless = PRICES.where(HOURS != 2, np.inf)
    for spoil, said in [
        (lambda m: m.add_objective((m["bought"] * endless).sum(), True), '"bought" has a cost'),
        (lambda m: m.add_variables(endless - endless, name="x"), '"x" has a bound'),
        (lambda m: m.add_constraints(m["bought"] * endless <= 9, name="c"), '"c" has a coeff'),
        (lambda m: m.add_constraints(m["bought"] == endless, name="c"), '"c" has a right side'),
    ]:
        model, power = market()
        spoil(model)
        with pytest.raises(ucev.InputError, match=f"{said}.* at hour 2"):
            solve_linopy(model, {"town": (power, FLEET)})


@pytest.mark.parametrize(("window", "overlap"), [(1, 0), (2, 0), (3, 2)])
def test_windows_roll_through_fleets_that_follow_one_another(window, overlap):
    model, power = market()
    vans = ucev.Fleet(0, [[1, 1]], [[0, 1]], 1, count=1000)  # they take the cheaper of two hours
    fleets = {"early": (power.isel(hour=[0, 1]), vans), "late": (power.isel(hour=[2, 3]), vans)}
    result = solve_linopy(model, fleets, window=window, overlap=overlap)
    assert (result.status, result.objective) == ("feasible", approx(PRICES.sum() + 10 + 20))
    assert result.schedules["late"][0] == approx([1, 0])


def test_what_does_not_fit_is_refused():
    model, power = market()
    for fleets, options, said in [
        ({"a": (model["power"], FLEET)}, {}, "dimensions"),
        ({"a": (model["unused"], FLEET)}, {}, "masked"),
        ({"a": (power, FLEET), "b": (power, FLEET)}, {}, "another step or fleet"),
        ({"a": (market()[1], FLEET)}, {}, "another model"),
        ({"a": FLEET}, {}, r"\(variable, fleet\)"),
        ({"a": (power.isel(hour=[0, 1]), FLEET)}, {}, "4 steps.*2 entries.*hours"),
        ({"a": (power.isel(hour=[0, 1]), FLEET)}, {"hours": [1.5, 2.5]}, "lasts 1.5 h"),
        ({"a": (power.isel(hour=[3, 2, 1, 0]), FLEET)}, {"window": 2}, "in its order"),
        ({"a": (power, FLEET)}, {"solver_name": "cplx"}, "cplx"),
    ]:
        with pytest.raises(ucev.InputError, match=said):
            solve_linopy(model, fleets, **options)
