"""Bad arguments are refused before any solve, with the cause."""

import highspy
import numpy as np
import pytest

from tests.solver.cases import cars, priced, two_cars
from ucev import InputError, disaggregate, solve_model

PROBLEM = priced(two_cars(), [1, 3, 2, 4])
FLEET, COLUMNS = two_cars().fleet, [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *[("method", value) for value in ("Flow", None, ["flow"])],
        *[("gap", value) for value in (-1, np.nan, np.inf, "1%", None)],
        *[("time_limit", value) for value in (-1, np.nan, "60")],
        *[("iteration_limit", value) for value in (-1, 2.5, "3")],
        *[("threads", value) for value in (0, -1, 1.5, np.nan, np.inf, "2")],
        ("progress", True),
    ],
)
def test_options(name, value):
    with pytest.raises(InputError, match=name):
        PROBLEM.solve(**{name: value})


@pytest.mark.parametrize(
    ("fleets", "message"),
    [
        (FLEET, "must name each fleet"),
        ({"a": FLEET}, r"must be given as \(columns, fleet\)"),
        ({"a": (FLEET, COLUMNS)}, r"must be given as \(columns, fleet\)"),
        ({"a": (COLUMNS[:3], FLEET)}, "has 4 steps"),
        ({"a": ([COLUMNS], FLEET)}, 'leet "a"'),
        ({"a": ([0, 1, 2, 4], FLEET)}, "column 4 for step 4, but the model has 4"),
        ({"a": ([0, 1, 2, -1], FLEET)}, "column -1 for step 4"),
        ({"a": ([0, 1, 1, 3], FLEET)}, "column 1 for step 3, but that column serves another"),
        ({"a": (COLUMNS, FLEET), "b": (COLUMNS, FLEET)}, 'Fleet "b" names column 0 for step 1'),
        ({"a": ([0.5, 1, 2, 3], FLEET)}, "must be indices"),
        ({"a": (list("wxyz"), FLEET)}, "must be indices"),
        ({"a": (3, FLEET)}, "must be indices"),
    ],
)
def test_fleets(fleets, message):
    with pytest.raises(InputError, match=message):
        solve_model(PROBLEM.highs(), fleets)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda highs: highs.changeColCost(2, np.inf), "Column 2 .* cost inf"),
        (
            lambda highs: highs.changeColIntegrality(1, highspy.HighsVarType.kSemiContinuous),
            "Column 1 .* semi-continuous",
        ),
        (
            lambda highs: highs.passHessian(4, 4, 1, np.arange(5), np.arange(4), np.ones(4)),
            "quadratic",
        ),
    ],
)
def test_models(change, message):
    highs = PROBLEM.highs()
    change(highs)
    with pytest.raises(InputError, match=message):
        solve_model(highs, PROBLEM.fleets)


def test_a_path_in_place_of_a_model():
    with pytest.raises(InputError, match=r"highspy\.Highs, not a str"):
        solve_model("model.mps", PROBLEM.fleets)


def test_a_fleet_too_large_for_the_memory(monkeypatch):
    one = cars(np.random.default_rng(0), 1, 100, compact=True)
    fleet, highs = one.fleet[np.zeros(200_000, int)], priced(one, np.ones(100)).highs()
    monkeypatch.setattr("ucev.memory.available_memory", lambda: 2**26)
    estimate = r"200,000 profiles.* needs about [\d.]+ GiB of memory, but 0.1 GiB is free"
    for method in ("flow", "wolfe", "extensive"):
        with pytest.raises(InputError, match=estimate):
            solve_model(highs, {"a": (np.arange(100), fleet)}, method)
    with pytest.raises(InputError, match=estimate):
        disaggregate(fleet, np.zeros(100))
