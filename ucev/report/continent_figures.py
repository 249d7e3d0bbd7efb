"""The figures of the study with cars in every zone."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from ucev.report.continent import (
    LABELS,
    MILLION,
    POOLED,
    THOUSAND,
    describe_season,
    season_totals,
    with_errors,
)
from ucev.report.figure import save_figure
from ucev.report.palette import INK, MUTED, PLANS

# Each panel's column, unit, title and format.
_PANELS = (
    ("error", MILLION, "Cost less the exact fleet's, million EUR", "+z,.0f"),
    ("saving", MILLION, "Saving from steering, million EUR", ",.0f"),
    ("fed_back_mwh", MILLION, "Energy fed back, TWh", ".1f"),
    ("peak_residual_mw", THOUSAND, "Peak residual load, GW", ".0f"),
    ("lost_load_mwh", THOUSAND, "Lost load, GWh", "z,.0f"),
    ("undeliverable_least_mwh", MILLION, "Undeliverable energy, at least, TWh", ".1f"),
)
_HATCH = "////"


def plot_year(year: pd.DataFrame, paths: Iterable[str | Path], *, note: str = "") -> None:
    """A panel for each quantity, with a bar for each treatment."""
    table = with_errors(year.set_index("treatment")).fillna(0.0)
    names, colours = table.index.map(LABELS), [PLANS[name] for name in table.index]
    figure = Figure(figsize=(12.5, 5.6), layout="constrained")
    panels = figure.subplots(2, 3, sharey=True).ravel()
    for axes, (column, unit, title, form) in zip(panels, _PANELS, strict=True):
        if column not in table:
            axes.set_axis_off()
            continue
        values = table[column] / unit
        bars = axes.barh(names, values, color=colours)
        axes.bar_label(bars, [format(value, form) for value in values], padding=3)
        axes.axvline(0, color=INK, linewidth=0.8)
        axes.set_title(title, loc="left", fontsize="medium", fontweight="bold")
        axes.set_xticks([])
        axes.margins(x=0.22)
        axes.tick_params(left=False)
        axes.spines[:].set_visible(False)
    _hatch(panels[0], np.arange(len(table)), table["lost_load_error"] / MILLION, 0.3)
    panels[0].invert_yaxis()
    figure.suptitle(f"What each plan promises over {table['hours'].iloc[0]:,.0f} hours")
    explanation = (
        "The hatched strips are the part of the cost that is lost load. Certified gaps are at most "
        f"{table['gap'].max() / MILLION:.1f} million EUR. The cars' numbers are assumptions."
    )
    save_figure(figure, paths, [note, explanation])


def plot_growth(season: pd.DataFrame, paths: Iterable[str | Path], *, note: str = "") -> None:
    """The pooled models' errors, by the horizon and by the number of cars."""
    by_weeks, by_cars = season_totals(season)
    period, piece, cars = describe_season(season)
    figure = Figure(figsize=(11, 4.6), layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True)
    _errors(left, {str(weeks): totals for weeks, totals in by_weeks.items()})
    _errors(right, {f"{count / MILLION:.3g}": totals for count, totals in by_cars.items()})
    left.set(xlabel="weeks in one solve", title=f"By horizon, with {cars}")
    right.set(xlabel="million cars", title=f"By number of cars, in solves of {piece}")
    left.set_ylabel("promised cost, against the exact fleet's")
    left.yaxis.set_major_formatter(PercentFormatter(1))
    legend = [Patch(color=PLANS[name], label=LABELS[name]) for name in POOLED]
    legend.append(Patch(facecolor="white", edgecolor=INK, hatch=_HATCH, label="lost load's part"))
    figure.legend(handles=legend, loc="outside upper center", ncols=len(legend), frameon=False)
    save_figure(figure, paths, [note, f"Every bar is a sum over the same {period}."])


def _errors(axes: Axes, cases: dict[str, pd.DataFrame]) -> None:
    width = 0.8 / len(POOLED)
    for place, name in enumerate(POOLED):
        at = np.arange(len(cases)) + width * (place - (len(POOLED) - 1) / 2)
        axes.bar(at, [case["share"][name] for case in cases.values()], width, color=PLANS[name])
        lost = [case["lost_load_error"][name] / case["cost"]["exact"] for case in cases.values()]
        axes.bar(at, lost, width / 3, color="white", edgecolor=INK, hatch=_HATCH, linewidth=0.6)
    axes.axhline(0, color=INK, linewidth=0.8)
    axes.set_xticks(range(len(cases)), cases)
    axes.set_axisbelow(True)
    axes.grid(axis="y", color=MUTED, alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)


def _hatch(axes: Axes, places: np.ndarray, values: pd.Series, height: float) -> None:
    axes.barh(places, values, height, color="white", edgecolor=INK, hatch=_HATCH, linewidth=0.6)
