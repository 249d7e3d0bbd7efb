"""The verifier refuses an answer that is wrong in any one way."""

from dataclasses import astuple, replace

import numpy as np
import pytest
from scipy.sparse import csr_array

from tests.fleet.links import batteries, cheapest, replay
from tests.solver.cases import EXACT_METHODS, hard_problem, two_cars
from ucev import Fleet
from ucev.parallel import Workers
from ucev.polymatroid.schedules import Schedules
from ucev.solver.highs import HighsEngine
from ucev.solver.highs_model import read_program
from ucev.solver.verify import check_schedules, cost_faults, model_faults

POWER = [2, 1, 1, 0]


@pytest.mark.parametrize(
    ("schedules", "power", "fault"),
    [
        ([[1, 1, 1, 0], [1, 0, 0, 0]], POWER, None),
        ([[2, 1, 0, 0], [0, 0, 1, 0]], POWER, 'Vehicle "van" of "depot" breaks a bound at step 1'),
        ([[1, 1, 1, 0], [1, 0, 1, 0]], POWER, 'Vehicle "car" of "depot" breaks a bound at step 3'),
        ([[1, 1, 1, 0], [0.999, 0, 0, 0]], POWER, '"car" of "depot" breaks a bound at step 4'),
        ([[1, 1, 1, 0], [1, np.nan, 0, 0]], POWER, "breaks a bound at step 2"),
        ([[1, 1, 1, 0], [1, 0, 0, 0]], [2, 1, 1.00001, 0], "by 1e-05 MW at step 3"),
        ([[1, 1, 1, 0], [1, 0, 0, 0]], [2, 1, np.nan, 0], "miss its power"),
        ([[1, 1, 1, 0]], POWER, "shape (1, 4)"),
    ],
)
def test_schedules(schedules, power, fault):
    fleet = Fleet(*two_cars().bounds, count=1000, names=["van", "car"])
    with Workers(1) as workers:
        given = np.array(schedules, float), None, np.array(power, float)
        faults = check_schedules("depot", fleet, *given, 2.0, workers)[0]
    assert [fault in found for found in faults] == ([True] if fault else [])


@pytest.fixture(scope="module")
def solved():
    problem = hard_problem(steps=4, committed=1)
    return read_program(problem.highs()), problem.solve(gap=0)


@pytest.mark.parametrize(
    ("column", "value", "fault"),
    [
        (4, -0.001, "Column 4 is 0.001 out of bounds"),
        (1, 1e4, "Row 1 is"),
        (-1, 0.5, "0.5 from a whole number"),
        (0, np.nan, "Column 0"),
    ],
)
def test_the_models_rows_and_columns(solved, column, value, fault):
    program, result = solved
    values = result.column_values.copy()
    assert not model_faults(program, values)
    values[column] = value
    assert fault in " ".join(model_faults(program, values))


@pytest.mark.parametrize(
    ("share", "gap", "fault"),
    [(1, 0, None), (0.995, 0.01, None), (1 - 1e-6, 0, "does not meet"), (1.001, 0.01, "is below")],
)
def test_the_cost(solved, share, gap, fault):
    program, result = solved
    faults = cost_faults(program, result.column_values, share * result.objective, gap)
    assert [fault in found for found in faults] == ([True] if fault else [])


@pytest.mark.parametrize("method", EXACT_METHODS)
def test_wrong_schedules_are_never_called_optimal(method, monkeypatch):
    monkeypatch.setattr(Schedules, "finish", lambda self: (self.powers.draw[::-1], None))
    result = hard_problem().solve(method)
    assert result.status == "unverified"
    assert "breaks a bound" in result.message


@pytest.mark.parametrize("method", EXACT_METHODS)
def test_a_wrong_answer_from_highs_is_never_called_optimal(method, monkeypatch):
    problem, solve = hard_problem(steps=6), HighsEngine.solve

    def corrupted(*given, **options):
        solution = solve(*given, **options)
        return replace(solution, values=solution.values + (np.arange(len(solution.values)) == 7))

    problem.solve(method)
    monkeypatch.setattr(HighsEngine, "solve", corrupted)
    result = problem.solve(method)
    assert result.status == "unverified"
    assert "Row 1 is 1 out of bounds" in result.message


@pytest.mark.parametrize("compact", [False, True])
@pytest.mark.parametrize("hours", [0.25, 2.0])
def test_lossy_schedules_are_replayed_from_the_terms(compact, hours):
    cars, rng = batteries(0, hours=hours, compact=compact), np.random.default_rng(0)
    terms, outcomes = cars.terms, set()
    _, draw, feed = cheapest(cars.fleet, rng.normal(-1, 2, 12))
    a, b, count = terms["efficiency"], terms["discharge_efficiency"], terms["count"] / 1000

    def checked(draw, feed):
        net, both = draw - feed, csr_array(np.minimum(draw, feed))
        with Workers(1) as workers:
            return check_schedules("town", cars.fleet, net, both, count @ net, 10.0, workers)

    faults, energy = checked(draw, feed)
    drawn, fed, both = (hours * count * x.sum(1) for x in (draw, feed, np.minimum(draw, feed)))
    expected = drawn, fed, (1 - a) * drawn + (1 / b - 1) * fed, both, terms["discharge_cost"] * fed
    assert not faults and both.sum() > 0
    assert astuple(energy) == pytest.approx(np.sum(expected, axis=1))
    for _ in range(300):
        links = np.array([draw, feed])
        links[[[0], [1], [0, 1]][rng.integers(3)], rng.integers(5), rng.integers(12)] += rng.choice(
            [-1e-3, 1e-3]
        )
        try:
            followed = replay(terms, *links) is not None
        except AssertionError:
            followed = False
        assert (not checked(*links)[0]) == followed
        outcomes.add(followed)
    assert outcomes == {True, False}


def test_the_discharge_cost_counts_towards_the_bound(solved):
    program, result = solved
    values, cost = result.column_values, result.objective
    assert not cost_faults(program, values, 1.5 * cost, 0.0, extra=0.5 * cost)
    assert cost_faults(program, values, cost, 0.0, extra=0.5 * cost)
    assert cost_faults(program, values, cost, 0.0, extra=np.nan)
