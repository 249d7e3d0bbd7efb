"""The resources that jobs ask for, and their fit to measured runs."""

import shutil
from itertools import product

import pandas as pd
import pytest

from rules.refit import fit, refit
from rules.sizes import COSTS, LAWS, Law, estimate, read_laws
from ucev.errors import InputError
from ucev.report.record import save_json
from ucev.solver.options import METHODS

CASES = pd.MultiIndex.from_tuples(list(product([24, 96, 168], [2, 100, 1000])), names=["T", "N"])


def test_sizes_grow_with_t_and_n_and_stop_at_the_time_limit():
    cases = [(24, 10), (168, 10), (168, 100_000)]
    small, long, large = (estimate("flow", *case) for case in cases)
    assert small.seconds < long.seconds < large.seconds
    assert small.megabytes <= long.megabytes < large.megabytes
    assert long.threads == 1 < large.threads
    assert estimate("flow", 168, 10, commitment=True).seconds > long.seconds
    assert estimate("flow", 168, 10, commitment=True, time_limit=0.5).seconds == 0.5


@pytest.mark.parametrize("task", [*METHODS, "fleet", "a new method"])
@pytest.mark.parametrize("window", [None, 96])
def test_beyond_a_week_memory_grows_as_t_and_time_at_most_as_its_square(task, window):
    month, year = (estimate(task, hours, 100, fleets=7, window=window) for hours in (730, 8760))
    assert year.megabytes <= 12.01 * month.megabytes
    assert 11 * month.seconds < year.seconds <= (12.01 if window else 144.01) * month.seconds


def test_a_fit_finds_a_known_law_and_covers_an_outlier():
    costs = pd.Series([(30 + 2 * n) * (t / 168) ** 1.5 for t, n in CASES], CASES)
    assert fit(costs, 0.5) == Law(30, 2, 1.5)
    costs[96, 100] *= 5
    law = fit(costs, 0.5)
    assert all(law.at(*case) >= 0.99 * cost for case, cost in costs.items())


def test_a_refit_changes_only_the_methods_that_ran(tmp_path):
    runs = CASES.to_frame().assign(method="wolfe", status="optimal", threads=2, peak_memory_mb=200)
    runs.assign(seconds=runs["N"] * runs["T"] / 168).to_csv(tmp_path / "runs.csv", index=False)
    save_json({"version": 1, "config": {"commitment": False}}, tmp_path / "provenance.json")
    costs = shutil.copy(COSTS, tmp_path / "costs.csv")
    refit([tmp_path], costs)
    changed = {("wolfe", "seconds"): Law(0, 2, 1), ("wolfe", "megabytes"): Law(0, 0, 1)}
    laws = read_laws(costs)
    assert laws.keys() == LAWS.keys()
    assert all(laws[key] == pytest.approx(law, abs=1e-9) for key, law in (LAWS | changed).items())
    with pytest.raises(InputError, match="has no runs"):
        refit([tmp_path / "absent"], costs)
