"""A second process makes the same pictures, and what goes wrong in it still reaches the user."""

import numpy as np
import pytest

from ucev.report import painter
from ucev.report.chart import Chart, Mark, Panel, TimeAxis


def chart(title):
    curve = Mark(np.arange(3.0), (np.array([1.0, 3, 2]),), {"label": "power"})
    return Chart(title, "", [Panel("MW", marks=[curve])], TimeAxis("Hours", 2.0, {0.0: "0"}))


def test_the_second_process_makes_the_same_files(monkeypatch):
    with painter.painter_standing_by():
        with monkeypatch.context() as patch:
            patch.setattr(painter, "_files", pytest.fail)
            theirs = painter.paint(chart("Cost"))()
        assert painter.paint(chart("Cost"))() == theirs
    assert theirs[".png"].startswith(b"\x89PNG") and theirs[".pdf"].startswith(b"%PDF")


def test_its_warnings_are_not_lost():
    with painter.painter_standing_by(), pytest.warns(UserWarning, match="missing from"):
        assert painter.paint(chart("\U0010fffd"))()[".png"]
