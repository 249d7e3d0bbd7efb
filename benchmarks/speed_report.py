"""The tables and the plot of the speed benchmark."""

import pandas as pd
from matplotlib.figure import Figure

from benchmarks.record import figure, filled
from ucev.report.markdown import Section
from ucev.report.palette import FLEET, MUTED, SERIES


def _pick(
    runs: pd.DataFrame, tree: str = "now", *, lossy: bool = False, step_hours: float = 1.0
) -> pd.DataFrame:
    """Solves by `flow`, by their cars and week."""
    own = (runs.tree == tree) & (runs.lossy == lossy) & (runs.step_hours == step_hours)
    return runs[own & (runs.route == "flow")].set_index(["cars", "week"])


def _full_lp(runs: pd.DataFrame, *, lossy: bool = False) -> pd.DataFrame:
    """The faster of the solvers that finished."""
    solved = runs[(runs.route != "flow") & (runs.status == "optimal") & (runs.lossy == lossy)]
    fastest = solved.sort_values("seconds").drop_duplicates(["cars", "week"])
    return fastest.set_index(["cars", "week"])


def sections(runs: pd.DataFrame, setting: str) -> list[Section]:
    now, old, lp = _pick(runs), _pick(runs, "release"), _full_lp(runs)
    lossy, lossy_lp = _pick(runs, lossy=True), _full_lp(runs, lossy=True)
    fine, old_fine = (_pick(runs, tree, step_hours=0.25) for tree in ("now", "release"))
    pairs = ((old, now), (lp, now), (lossy_lp, lossy), (old_fine, fine))
    apart = pd.concat([(other.objective / ours.objective - 1).abs() for other, ours in pairs])
    lossless = {
        "seconds": now.seconds,
        "release (s)": old.seconds,
        "release ÷ now": old.seconds / now.seconds,
        "full LP (s)": lp.seconds,
        "full LP ÷ now": lp.seconds / now.seconds,
        "peak GiB": now.peak_mb / 1024,
        "release (GiB)": old.peak_mb / 1024,
    }
    with_losses = {
        "seconds": lossy.seconds,
        "÷ lossless": lossy.seconds / now.seconds,
        "full LP (s)": lossy_lp.seconds,
        "full LP ÷ now": lossy_lp.seconds / lossy.seconds,
        "peak GiB": lossy.peak_mb / 1024,
        "memory ÷ lossless": lossy.peak_mb / now.peak_mb,
    }
    quarters = {
        "seconds": fine.seconds,
        "÷ hourly": fine.seconds / now.seconds,
        "release (s)": old_fine.seconds,
        "release ÷ its hourly": old_fine.seconds / old.seconds,
    }
    found = [
        Section("Without losses", f"{setting} {_conditions(runs, apart)}", _table(lossless)),
        Section("With losses", "0.9 each way, and 10 for a MWh fed back.", _table(with_losses)),
        Section("In quarter hours", "672 steps, without losses.", _table(quarters)),
    ]
    return [section for section in found if len(section.table)]


def _conditions(runs: pd.DataFrame, apart: pd.Series) -> str:
    ours, ipm = runs[(runs.tree == "now") & (runs.route == "flow")], runs[runs.route == "ipm"]
    too_cheap = 1 - ours.naive_bound / ours.objective
    text = (
        f"Each cell has the weeks {', '.join(runs.week.unique())}, in that order. "
        f"{(ours.status == 'optimal').sum()} of our {len(ours)} solves are verified optimal. "
        f"The naive aggregate is {too_cheap.min():.2%} to {too_cheap.max():.2%} too cheap."
    )
    if apart.notna().any():
        text += f" The other routes' costs agree with ours within {apart.max():.0e}."
    if len(ipm):
        won = (ipm.status == "optimal").sum()
        text += f" Interior point finished before simplex in {won} of {len(ipm)} tries."
    return text


def _table(columns: dict[str, pd.Series]) -> pd.DataFrame:
    """A row for each number of cars, whose cells have a figure for each week."""
    cells = {
        name: values.dropna().sort_index().map(figure).groupby("cars").agg(" / ".join)
        for name, values in columns.items()
    }
    table = filled(pd.DataFrame(cells).astype(object).sort_index())
    return table.rename(index="{:,}".format).rename_axis("cars").reset_index()


def plot(runs: pd.DataFrame) -> Figure:
    curves = {
        "ucev": (_pick(runs), FLEET, "o-"),
        "ucev, with losses": (_pick(runs, lossy=True), FLEET, "s--"),
        "ucev's earlier release": (_pick(runs, "release"), MUTED, "^-"),
        "every car in one LP": (_full_lp(runs), SERIES[0], "o-"),
        "every car in one LP, with losses": (_full_lp(runs, lossy=True), SERIES[0], "s--"),
    }
    drawing = Figure(figsize=(7, 4.2), layout="constrained")
    axes = drawing.add_subplot(xscale="log", yscale="log")
    for number, (label, (rows, colour, style)) in enumerate(curves.items()):
        if len(rows):
            times = rows.seconds.groupby("cars").agg(["median", "min", "max"])
            spread = [times["median"] - times["min"], times["max"] - times["median"]]
            cars = times.index * 1.09 ** (number % 3 - 1)  # a little apart, so that none is hidden
            axes.errorbar(
                cars, times["median"], spread, fmt=style, c=colour, capsize=3, label=label
            )
    axes.set(xlabel="distinct cars", ylabel="seconds for one week")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:,.10g}")
    axes.grid(alpha=0.3)
    drawing.legend(loc="outside upper center", ncols=3, frameon=False)
    return drawing
