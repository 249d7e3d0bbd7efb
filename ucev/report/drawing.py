"""A chart drawn by matplotlib."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ucev.report.chart import Chart, Panel
from ucev.report.figure import FOOTER_POINTS, footer, rendered

# Inches. A fixed layout is drawn once, where matplotlib's own would draw the figure three times.
_WIDTH, _PANEL, _LEFT, _RIGHT, _TOP, _BETWEEN, _BELOW = 11.0, 1.4, 0.95, 1.95, 0.65, 0.32, 0.55
_FOOTER_LINE = 1.25 * FOOTER_POINTS / 72
_QUICK_PNG = {"pil_kwargs": {"compress_level": 3}}  # half the time, for an eighth more bytes
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titley": 1.0,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
}


def draw(chart: Chart, make: Callable[..., Figure] = Figure) -> Figure:
    heights, time = [panel.height for panel in chart.panels], chart.time
    with rc_context(_STYLE):
        figure, axes = _lay_out(make, heights, footer([chart.note], _WIDTH))
        for panel, place in zip(chart.panels, axes, strict=True):
            _draw_panel(panel, place)
            place.set_xlim(0, time.end)
            place.set_xticks([*time.ticks], [*time.ticks.values()] if place is axes[-1] else [])
        axes[-1].set_xlabel(time.label)
        figure.suptitle(chart.title, y=1 - 0.12 / figure.get_figheight())
    return figure


def file_of(figure: Figure, suffix: str) -> bytes:
    """The content of a file whose name ends so."""
    return rendered(figure, suffix, **(_QUICK_PNG if suffix == ".png" else {}))


def _lay_out(
    make: Callable[..., Figure], heights: list[float], text: str
) -> tuple[Figure, list[Axes]]:
    below = _BELOW + _FOOTER_LINE * (text.count("\n") + 1.5)
    total = _TOP + _PANEL * sum(heights) + _BETWEEN * (len(heights) - 1) + below
    figure, axes, top = make(figsize=(_WIDTH, total), layout="none"), [], total - _TOP
    for height in _PANEL * np.array(heights):
        box = _LEFT / _WIDTH, (top - height) / total, 1 - (_LEFT + _RIGHT) / _WIDTH, height / total
        axes.append(figure.add_axes(box))
        top -= height + _BETWEEN
    figure.text(0.01, 0.08 / total, text, va="bottom", fontsize=FOOTER_POINTS)
    return figure, axes


def _draw_panel(panel: Panel, axes: Axes) -> None:
    for hours, series, style in panel.marks:
        if len(series) == 1:
            axes.plot(hours, series[0], **style)
        else:
            axes.fill_between(hours, series[0], series[1], **style)
    if panel.limits:
        axes.set_ylim(*panel.limits)
    axes.set_title(panel.title)
    axes.set_ylabel(panel.label)
    axes.legend(
        loc="upper left", bbox_to_anchor=(1, 1.04), frameon=False, fontsize=8, labelspacing=0.25
    )
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.yaxis.set_label_coords(-0.07, 0.5)
