"""The figure and the table of facet counts."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ucev.report.figure import save_figure
from ucev.report.markdown import Section, counted, save_markdown
from ucev.report.palette import INK, size_colours

_BAND = 0.7  # hours around each T in which the sizes stand side by side, so that none is hidden


def plot_facets(counts: pd.DataFrame, paths: Iterable[str | Path], *, note: str = "") -> None:
    """Facets against T for each N: as a count, and as a share of the bound 2^(T+1)."""
    figure = Figure(figsize=(10.5, 4.4), layout="constrained")
    count_axes, share_axes = figure.subplots(1, 2)
    sizes = size_colours(sorted(counts["N"].unique()))
    for place, (size, colour) in enumerate(sizes.items()):
        own, shift = counts[counts["N"] == size], _BAND * (place - (len(sizes) - 1) / 2)
        summary = own.groupby("T")["facets"].agg(["median", "min", "max"])
        for axes, unit in ((count_axes, 1), (share_axes, 2.0 ** (summary.index + 1))):
            at, median = summary.index + shift / len(sizes), summary["median"] / unit
            axes.plot(at, median, "o", color=colour, markersize=4, label=f"N = {size:,}")
            axes.vlines(at, summary["min"] / unit, summary["max"] / unit, color=colour, linewidth=1)
    steps = np.sort(counts["T"].unique())
    count_axes.plot(steps, 2.0 ** (steps + 1), "--", color=INK, lw=1, label="bound, $2^{T+1}$")
    count_axes.plot(steps, 4 * steps - 2, ":", color=INK, lw=1, label="naive aggregate, $4T - 2$")
    count_axes.set(yscale="log", ylabel="facets", title="Facets of a fleet's polytope")
    count_axes.legend(frameon=False)
    share_axes.axhline(1, color=INK, linestyle="--", linewidth=1)
    share_axes.set(ylim=(-0.03, 1.05), ylabel="facets / $2^{T+1}$", title="Share of the bound")
    share_axes.yaxis.set_major_formatter(PercentFormatter(1))
    for axes in (count_axes, share_axes):
        axes.set_xlabel("T, hours")
        axes.set_xticks(steps)
        axes.grid(axis="y", alpha=0.3)
    bars = "Medians over the seeds, side by side at each T, with bars from the least to the most."
    save_figure(figure, paths, [note, bars])


def tabulate_facets(counts: pd.DataFrame, path: str | Path, *, note: str = "") -> None:
    """The counts for each T and N, beside the bound."""
    cells = counts.groupby(["T", "N"])["facets"].agg(
        lambda own: f"{own.median():,.0f} ({own.min():,} to {own.max():,})"
    )
    table = cells.unstack().rename(columns="N = {:,}".format).reset_index()
    table.insert(1, "2^(T+1)", [f"{2 ** (steps + 1):,}" for steps in table["T"]])
    text = (
        f"Median (least to most) over {counted(counts['seed'].nunique(), 'seed')}. Of the "
        f"{len(counts)} fleets, "
        f"{counts['checked'].sum()} were also counted by linear programming, with the same "
        f"result, and {(counts['dimension'] < counts['T']).sum()} have a polytope of fewer than T "
        f"dimensions. {note}"
    )
    save_markdown([Section("Facets", text, table)], path)
