"""What a result holds besides its cost, and what a solve leaves alone."""

from dataclasses import replace

import highspy
import numpy as np
import pytest

from tests.solver.cases import EXACT_METHODS, cars, hard_problem, market, two_cars
from ucev import solve_model

CUTTING = ("flow", "wolfe")


@pytest.mark.parametrize("method", [*EXACT_METHODS, "naive"])
def test_the_model_is_left_unchanged_and_nothing_is_printed(method, tmp_path, capfd):
    problem = hard_problem(steps=6, committed=1)
    highs = problem.highs()
    highs.setOptionValue("time_limit", 0.0)
    highs.writeModel(str(tmp_path / "before.mps"))
    assert solve_model(highs, problem.fleets, method).status in ("optimal", "relaxation")
    highs.writeModel(str(tmp_path / "after.mps"))
    assert (tmp_path / "before.mps").read_text() == (tmp_path / "after.mps").read_text()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kNotset
    assert highs.getOptions().time_limit == 0
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("method", EXACT_METHODS)
def test_the_same_input_gives_the_same_result(method):
    first, second = (hard_problem().solve(method) for _ in range(2))
    assert (first.objective, first.cuts) == (second.objective, second.cuts)
    assert np.array_equal(first.schedules["fleet 0"], second.schedules["fleet 0"])


@pytest.mark.parametrize("method", EXACT_METHODS)
def test_highspy_variables_in_any_order_and_a_constant_cost(method):
    highs = highspy.Highs()
    highs.silent()
    power = [highs.addVariable(obj=price) for price in (4, 2, 3, 1)][::-1]
    highs.changeObjectiveOffset(100)
    result = solve_model(highs, {"depot": (power, two_cars().fleet)}, method)
    assert (result.status, result.method) == ("optimal", method)
    assert (result.objective, result.bound) == pytest.approx((107, 107))
    assert result.fleet_power["depot"] == pytest.approx([2, 1, 1, 0])


def test_a_model_with_no_fleet():
    problem = hard_problem()
    result = solve_model(problem.highs(), {})
    assert result.status == "optimal"
    assert result.objective == pytest.approx(problem.optimum_of_model())


@pytest.mark.parametrize("method", EXACT_METHODS)
@pytest.mark.parametrize("hours", [0.25, 1.0])
def test_prices_are_the_cost_of_one_more_mwh(method, hours):
    rng = np.random.default_rng(2)
    problem = market(rng, cars(rng, 8, 6, hours=hours).with_count(1000), units=8)
    result, cost = problem.solve(method), problem.optimum()
    prices = result.prices["fleet 0"]
    assert result.price_kind == "marginal"
    assert prices * hours == pytest.approx(result.row_duals[:6])
    for step, more in [(step, more) for step in range(6) for more in (-0.01, 0.01)]:
        change = more * np.eye(len(problem.matrix))[step]
        moved = replace(
            problem, row_lower=problem.row_lower + change, row_upper=problem.row_upper + change
        )
        assert moved.optimum() >= cost + prices[step] * more * hours - 1e-6


@pytest.mark.parametrize("method", CUTTING)
@pytest.mark.parametrize("hours", [0.25, 1.0])
def test_the_binding_cuts_make_the_naive_aggregate_exact(method, hours):
    rng = np.random.default_rng(0)
    fleets = [cars(rng, 8, 16, hours=hours).with_count(count) for count in (1000, 300)]
    problem = imported = market(rng, *fleets, units=8)
    result = problem.solve(method)
    for name, (columns, fleet) in problem.fleets.items():
        for cut in result.binding_cuts[name]:
            row = hours * np.isin(np.arange(32), columns[cut.steps])
            imported = imported.with_rows([row], cut.min_mwh, cut.max_mwh)
            limit, side = (cut.max_mwh, 1) if np.isfinite(cut.max_mwh) else (cut.min_mwh, 0)
            assert fleet.energy_limits(cut.steps)[side] == pytest.approx([limit], abs=1e-6)
            assert row @ result.column_values[:32] == pytest.approx(limit, abs=1e-4)
    assert problem.solve("naive").objective < result.objective * (1 - 1e-4)
    assert imported.solve("naive").objective == pytest.approx(result.objective, rel=1e-7)


@pytest.mark.parametrize("method", CUTTING)
def test_progress_is_the_history_and_closes_the_gap(method):
    seen = []
    result = hard_problem().solve(method, progress=seen.append)
    assert tuple(seen) == result.history
    assert [step.iteration for step in seen] == list(range(1, result.iterations + 1))
    for name in ("bound", "cuts", "seconds"):
        values = np.array([getattr(step, name) for step in seen])
        assert np.all(np.diff(values) >= -1e-9 * values[1:])
    assert (seen[0].violation_mwh > 0, seen[-1].violation_mwh) == (method == "wolfe", 0)
    assert seen[-1].cuts == result.cuts > 0
    assert max(seen[-1].gap, result.gap) <= 1e-8
    assert min(result.seconds_lp, result.seconds_separation) > 0
    assert result.seconds_lp + result.seconds_separation <= result.seconds


def test_a_solve_reports_a_true_gap_and_takes_the_same_path():
    problem = hard_problem()
    expected, unwatched = problem.optimum(), problem.solve()
    watched = problem.solve(progress=lambda _: None)
    assert watched.iterations > 1
    for step in watched.history:
        assert step.bound - 1e-6 <= expected <= step.objective + 1e-6 < np.inf
    assert np.array_equal(watched.schedules["fleet 0"], unwatched.schedules["fleet 0"])
