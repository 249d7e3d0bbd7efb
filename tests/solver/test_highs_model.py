"""What a HiGHS model can hold, against HiGHS's own answer."""

import subprocess
import sys
from math import inf

import highspy
import numpy as np
import pytest
from pytest import approx

from ucev import Fleet, InputError, solve_model

PRICES = np.array([10.0, 80, 20, 90])
NEED = np.array([[3.0], [1.0]])
FLEETS = {"depot": (range(4), Fleet(0, np.ones((2, 4)), NEED * [0, 0, 0, 1], NEED, count=1000))}
FORK = """
import multiprocessing, sys, threading, highspy

def solve():
    threading.Thread(target=int).start()
    import ucev
    unit = ucev.Unit("gas", zone="town", power_max=9, cost=10)
    assert ucev.solve(ucev.System([ucev.Zone("town", demand=[2, 3])], [unit])).objective == 50

if sys.argv[1] == "before":
    solve()
own = highspy.Highs()
own.silent()
own.setOptionValue("threads", 4)
own.minimize(own.addVariable(lb=1))

child = multiprocessing.get_context("fork").Process(target=solve)
child.start()
child.join(240)
code = child.exitcode
child.kill()
sys.exit(0 if code == 0 else f"The child's exit code is {code}.")
"""


def market(costs=PRICES, objectives=(), **options):
    model = highspy.Highs()
    model.silent()
    for cost in costs:
        model.addVariable(lb=0.5, ub=2.5, obj=cost)
    for priority, (weight, offset, coefficients) in enumerate(objectives):
        objective = highspy.HighsLinearObjective()
        objective.weight, objective.offset, objective.priority = weight, offset, priority
        objective.coefficients = coefficients
        assert model.addLinearObjective(objective) == highspy.HighsStatus.kOk
    for name, value in options.items():
        model.setOptionValue(name, value)
    return model


def sales(*, integer=False):
    """Maximise what is left of 5 MW, in columns 4 to 7, after the fleet."""
    model = highspy.Highs()
    model.silent()
    power, sold = model.addVariables(4), (model.addIntegrals if integer else model.addVariables)(4)
    model.addConstrs(power + sold <= 5)
    model.setObjective(7 + (sold * PRICES).sum(), highspy.ObjSense.kMaximize)
    return model


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("method", ["flow", "extensive"])
def test_every_figure_of_a_maximisation_is_in_its_own_sense(method, integer):
    seen, best = [], 7 + 5 * PRICES.sum() - 120
    result = solve_model(sales(integer=integer), FLEETS, method, progress=seen.append, gap=0)
    assert (result.status, result.objective, result.bound) == (
        "optimal",
        approx(best),
        approx(best),
    )
    assert tuple(seen) == result.history
    assert all(step.objective - 1e-6 <= best <= step.bound + 1e-6 for step in seen)
    if method == "flow":
        assert result.naive_bound == approx(best + 60)
    if not integer:
        assert result.row_duals == approx(PRICES)
        assert result.prices["depot"][:3] == approx(-PRICES[:3])


def test_a_maximisation_that_is_cut_short_has_its_bound_above_and_a_true_gap():
    rng = np.random.default_rng(0)
    model = highspy.Highs()
    model.silent()
    power = model.addVariables(24, lb=-inf)
    for price in rng.uniform(10, 30, 24).tolist():  # each further MW sells for less
        sold = [model.addVariable(ub=4, obj=price * share) for share in (4, 3, 2, 1)]
        model.addConstr(sum(sold) + power[model.getNumRow()] <= 16)
    model.setMaximize()
    plugged = 7.0 * (rng.random((8, 24)) < 0.5)
    terms = {"drive": 0, "soc_max": 30, "soc_initial": 5, "soc_target": 20, "v2g": True}
    fleets = {"depot": (power, Fleet.from_battery(power_max=plugged, count=200, **terms))}
    best = solve_model(model, fleets, "extensive").objective
    result = solve_model(model, fleets, iteration_limit=1)
    assert result.objective < best - 1e-3 and best <= result.bound + 1e-6
    assert result.gap == approx((result.bound - result.objective) / result.objective)
    assert result.history[0].gap > 0
    too_many = {"depot": (range(4), FLEETS["depot"][1].with_count(1e5))}
    assert solve_model(sales(), too_many).objective == -inf


@pytest.mark.parametrize(
    ("objectives", "blend"),
    [
        ([(1, 0, PRICES)], True),
        ([(-2, 3, PRICES)], True),
        ([(1, 5, PRICES), (-3, 1, PRICES[::-1])], True),
        ([(2, 3, PRICES)], False),
        ([(-2, 3, PRICES)], False),
    ],
)
def test_linear_objectives_mean_what_they_mean_to_highs(objectives, blend):
    model = market(np.zeros(4), objectives, blend_multi_objectives=blend)
    result = solve_model(model, {})
    model.run()
    assert result.column_values == approx(model.getSolution().col_value)
    assert result.objective == approx(model.getObjectiveValue())


def test_a_model_that_asks_for_its_relaxation_gets_it():
    model = market(solve_relaxation=True)
    model.changeColIntegrality(0, highspy.HighsVarType.kInteger)
    assert solve_model(model, {}).column_values[0] == 0.5


def test_what_is_set_aside_is_named():
    with pytest.warns(UserWarning, match="replaces the columns' own costs"):
        assert solve_model(market(PRICES, [(1, 0, np.ones(4))]), {}).objective == 2
    with pytest.warns(UserWarning, match="not used: time_limit"):
        solve_model(market(time_limit=5.0), {})


def test_what_cannot_be_honoured_is_refused():
    ranked = market(objectives=[(1, 0, PRICES)] * 2, blend_multi_objectives=False)
    torn, lazy = market(np.zeros(4), [(1, 0, PRICES)]), market()
    torn.setMaximize()
    lazy.cbMipDefineLazyConstraints.subscribe(print)
    for model, said in ((ranked, "ranks 2 objectives"), (torn, "set to maximise"), (lazy, "lazy")):
        with pytest.raises(InputError, match=said):
            solve_model(model, {})


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.parametrize("imported", ["before", "after"])
def test_a_forked_child_solves_after_the_parent_ran_highs_on_threads(imported):
    done = subprocess.run([sys.executable, "-c", FORK, imported], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
