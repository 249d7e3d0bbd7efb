"""The paper's three figures, with a panel for each method and the paper's values beside ours."""

from collections.abc import Iterable
from math import log10
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ucev.report.figure import save_figure
from ucev.report.palette import BAND, INK, MUTED, size_colours
from ucev.report.paper import HARDWARE, paper_summary
from ucev.report.runs import summarise, unsolved_note
from ucev.solver.options import METHODS

# Each figure's measure, title and axis label.
FIGURES = {
    "iterations": ("iterations", "Iterations to solve", "iterations"),
    "cuts": ("cuts", "What a method adds to the unit commitment", "cuts, or columns and rows"),
    "time": ("seconds", "Time to solve", "seconds"),
}
_OURS: dict[str, Any] = {"marker": "o", "markersize": 5, "linestyle": "none"}
_THEIRS: dict[str, Any] = {
    "marker": "D",
    "markersize": 4.5,
    "linestyle": "none",
    "markerfacecolor": "white",
}
_BOUND: dict[str, Any] = {"color": INK, "linestyle": "--", "linewidth": 1}
_MOST_CUTS_SHOWN = 1e10
_FLOW_ADDS = "For flow, the count is of the columns and rows that it adds; wolfe adds cuts."


def plot_runs(
    runs: pd.DataFrame,
    name: str,
    paths: Iterable[str | Path],
    *,
    note: str = "",
    gap: float | None = None,
) -> None:
    """Write the figure `name`. `note` describes the data, and `gap` is set for a MILP."""
    notes = [
        note,
        "" if gap is None else f"Ours are MILPs solved to a gap of {gap:g}; the paper's are LPs.",
        _FLOW_ADDS if name == "cuts" and "flow" in runs["method"].array else "",
        unsolved_note(runs),
        "Means over the seeds, with bars from the least to the most. The paper (Arvis et al., "
        f"arXiv 2511.11191) ran Algorithm 1 on its own instance, with {HARDWARE}"
        + (", so the ratio of times is no speed-up." if name == "time" else "."),
    ]
    save_figure(draw(runs, name), paths, notes)


def draw(runs: pd.DataFrame, name: str) -> Figure:
    """The measure against T, with a colour for each N."""
    measure, title, label = FIGURES[name]
    methods = list(runs["method"].unique())
    horizons, sizes = sorted(runs["T"].unique()), sorted(runs["N"].unique())
    figure = Figure(figsize=(1.8 + 4.6 * len(methods), 4.4), layout="constrained")
    panels = figure.subplots(1, len(methods), sharey=True, squeeze=False)[0]
    paper = paper_summary()[measure].reset_index()
    paper = paper[paper["T"].isin(horizons) & paper["N"].isin(sizes)]
    # Series stand side by side in a band around their T, unjoined, so that none hides another.
    room = min(np.diff(horizons), default=horizons[0])
    half_band = 0.38 * room
    slot = 2 * half_band / len(sizes)
    limits = (horizons[0] - 0.55 * room, horizons[-1] + 0.55 * room)
    legend = []
    for place, (size, colour) in enumerate(size_colours(sizes).items()):
        shift = slot * (place - (len(sizes) - 1) / 2)
        legend.append(Line2D([], [], color=colour, label=f"N = {size:,}", **_OURS))
        for axes, method in zip(panels, methods, strict=True):
            ours = summarise(runs, method)[measure].reset_index()
            _series(axes, paper[paper["N"] == size], shift + slot / 4, colour, _THEIRS, 0.4)
            _series(axes, ours[ours["N"] == size], shift - slot / 4, colour, _OURS, 1.0)
    if not paper.empty:
        legend.append(Line2D([], [], color=MUTED, label="the paper", **_THEIRS))
    for axes, method in zip(panels, methods, strict=True):
        axes.set(title=_title(method), xlabel="horizon T (hours)", xticks=horizons, xlim=limits)
        for hours in horizons:
            axes.axvspan(
                hours - half_band, hours + half_band, color=BAND, alpha=0.35, lw=0, zorder=0
            )
        axes.grid(axis="y", alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
        if not runs["solved"][runs["method"] == method].any():
            axes.text(0.5, 0.5, "no run was solved", ha="center", transform=axes.transAxes)
    _scale(panels, name, horizons)
    if name == "cuts":
        legend.append(Line2D([], [], label="$2^{T+1}$", **_BOUND))
    panels[0].set_ylabel(label)
    figure.suptitle(title)
    figure.legend(handles=legend, loc="outside right center", frameon=False)
    return figure


def _series(
    axes: Axes, cases: pd.DataFrame, shift: float, colour: str, style: dict, strength: float
) -> None:
    steps = cases["T"].to_numpy() + shift
    bars = (cases["min"].to_numpy(), cases["max"].to_numpy())
    axes.vlines(steps, *bars, color=colour, alpha=strength, linewidth=1.1, zorder=1)
    axes.plot(steps, cases["mean"].to_numpy(), color=colour, zorder=2 + strength, **style)


def _scale(panels: np.ndarray, name: str, horizons: list[int]) -> None:
    """Set the vertical axis, which the panels share."""
    first = panels[0]
    if name == "iterations":
        first.set_ylim(0, max(1.0, first.get_ylim()[1]))
        first.yaxis.set_major_locator(MaxNLocator(integer=True))
    elif name == "time":
        if not any(len(line.get_ydata()) for axes in panels for line in axes.lines):
            first.set_ylim(0.1, 10)
        first.set_yscale("log")
    else:
        first.set_yscale("symlog", linthresh=1, linscale=0.6)  # logarithmic, with a place for 0
        first.set_ylim(-0.4, _MOST_CUTS_SHOWN)
        steps = np.linspace(0, 40, 200)  # by then the line has left the figure
        power = int((horizons[-1] + 1) * log10(2))
        for axes in panels:
            axes.plot(steps, 2 ** (steps + 1), **_BOUND)
            if 10**power > _MOST_CUTS_SHOWN:
                text = f"$2^{{T+1}} > 10^{{{power}}}$ at T = {horizons[-1]}"
                axes.text(0.98, 0.97, text, ha="right", va="top", transform=axes.transAxes)


def _title(method: str) -> str:
    return f"{method}: {METHODS[method].summary}" if method in METHODS else method
