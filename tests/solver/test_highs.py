"""Traps that other users of HiGHS have met: its threads, its clock and its warm start."""

import highspy
import numpy as np
import pytest
from scipy.optimize import linprog

from tests.solver.cases import hard_problem


@pytest.fixture
def runs(monkeypatch):
    """Each run of any `Highs`, as it stood just before: the object, and what it knew."""
    seen, run = [], highspy.Highs.run

    def spy(highs):
        left = highs.getOptions().time_limit - highs.getRunTime()
        seen.append({"highs": highs, "left": left, "warm": highs.getBasis().valid})
        seen[-1]["rows"] = highs.getNumRow()
        return run(highs)

    hard_problem(steps=2).solve("wolfe")  # the first solve in a process also loads its kernels
    monkeypatch.setattr(highspy.Highs, "run", spy)
    return seen


def test_thread_counts_may_change_within_a_process():
    problem = hard_problem(steps=6, committed=2)
    expected = problem.optimum()
    for mine, theirs in ((1, 2), (2, 1), (3, 2)):
        assert linprog([1], bounds=(1, 2)).success
        assert problem.solve(gap=0, threads=mine).objective == pytest.approx(expected, rel=1e-7)
        users = problem.highs()
        users.setOptionValue("threads", theirs)
        assert users.run() == highspy.HighsStatus.kOk
    highspy.Highs.resetGlobalScheduler(True)


def test_each_run_gets_the_time_that_is_left(runs, monkeypatch):
    monkeypatch.setattr("ucev.solver.clock.perf_counter", lambda: 0.0)
    assert hard_problem().solve("wolfe", time_limit=50).status == "optimal"
    assert runs[-1]["highs"].getRunTime() > 1e-4
    assert [run["left"] for run in runs] == pytest.approx([50] * len(runs), abs=1e-6)


def test_the_basis_survives_as_rows_come_and_go(runs, monkeypatch):
    monkeypatch.setattr("ucev.solver.wolfe.MOST_ROWS", 2)
    problem = hard_problem()
    assert problem.solve("wolfe").objective == pytest.approx(problem.optimum(), rel=1e-7)
    changes = np.diff([run["rows"] for run in runs])
    assert changes.min() < 0 < changes.max()
    assert all(run["warm"] for run in runs[1:])
