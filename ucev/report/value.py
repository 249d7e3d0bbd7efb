"""Figures and tables of what an exact fleet is worth, and of how many profiles are enough."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ucev.report.claims import SAME_COST, number
from ucev.report.figure import save_figure
from ucev.report.markdown import Section, counted, save_markdown
from ucev.report.palette import INK, PLANS, SERIES

_MILLION = 1e6
_LINEAR_MILLIONS = 0.1
_APART = 1.25  # the factor on N between weeks, so that their dots do not hide each other
_PLANS = {
    "arrival": ("charging on arrival", PLANS["arrival"]),
    "followed": ("naive plan, followed by real cars", PLANS["followed"]),
    "naive": ("naive aggregate's promise", PLANS["summed"]),
    "exact": ("exact optimum", PLANS["exact"]),
}


def read_parts(paths: Iterable[str | Path]) -> pd.DataFrame:
    """The tables of several jobs as one, in order of week."""
    parts = (pd.read_csv(path, float_precision="round_trip") for path in paths)
    return pd.concat(parts).sort_values("week", kind="stable", ignore_index=True)


def plot_weeks(weeks: pd.DataFrame, paths: Iterable[str | Path], *, note: str = "") -> None:
    """Each week's optimum, the other plans' differences from it, and the undeliverable energy."""
    cases = weeks.groupby("v2g_share")
    figure = Figure(figsize=(1 + 5.2 * len(cases), 10), layout="constrained")
    panels = figure.subplots(4, len(cases), sharex=True, sharey="row", squeeze=False)
    for (total, arrival, naive, energy), (share, own) in zip(panels.T, cases, strict=True):
        total.set_title(_case_name(share))
        total.plot(own["week"], own["exact"] / _MILLION, ".-", color=PLANS["exact"], lw=1)
        for axes, plan in ((arrival, "arrival"), (naive, "followed"), (naive, "naive")):
            axes.bar(own["week"], (own[plan] - own["exact"]) / _MILLION, color=_PLANS[plan][1])
        naive.axhline(0, color=_PLANS["exact"][1], linewidth=1)
        energy.bar(own["week"], own["undeliverable_mwh"] / 1000, color=PLANS["summed"])
        energy.set_xlabel("week of the year")
    labels = (
        "exact optimum,\nmillion EUR",
        "cost on arrival less the\noptimum, million EUR",
        "naive plan's cost less the\noptimum, million EUR",
        "undeliverable energy in\nthe naive plan, GWh",
    )
    for row, label in zip(panels, labels, strict=True):
        row[0].set_ylabel(label)
        for axes in row:
            _grid(axes)
    legend = [Patch(color=colour, label=label) for label, colour in _PLANS.values()]
    figure.legend(handles=legend, loc="outside upper center", ncols=2, frameon=False)
    save_figure(figure, paths, [note, f"The same {weeks['N'].iloc[0]:,} profiles in every week."])


def plot_profiles(runs: pd.DataFrame, paths: Iterable[str | Path], *, note: str = "") -> None:
    """The optimum against the number of profiles, as a difference from the largest fleets'."""
    runs = _with_difference(runs)
    cases = runs.groupby("v2g_share")
    figure = Figure(figsize=(1 + 5.2 * len(cases), 4.4), layout="constrained")
    panels = figure.subplots(1, len(cases), sharey=True, squeeze=False)[0]
    for axes, (share, case) in zip(panels, cases, strict=True):
        weeks = case.groupby("week")
        for place, (week, own) in enumerate(weeks):
            colour, shift = SERIES[place % len(SERIES)], _APART ** (place - (len(weeks) - 1) / 2)
            mean = own.groupby("N")["difference"].mean() / _MILLION
            axes.plot(mean.index * shift, mean, color=colour, label=f"week {week}")
            axes.plot(own["N"] * shift, own["difference"] / _MILLION, ".", color=colour, alpha=0.5)
        axes.axhline(0, color=INK, linewidth=0.8, zorder=1)
        axes.set_yscale("symlog", linthresh=_LINEAR_MILLIONS)
        axes.yaxis.set_major_formatter("{x:g}")
        axes.set(xscale="log", xlabel="profiles, N", title=_case_name(share))
        axes.legend(frameon=False)
        _grid(axes)
    panels[0].set_ylabel(f"optimum less that at N = {runs['N'].max():,},\nmillion EUR a week")
    explanation = (
        "A dot for each seed, and lines through the means. The vertical axis is linear within "
        f"{_LINEAR_MILLIONS:g} of zero, and logarithmic beyond."
    )
    save_figure(figure, paths, [note, explanation])


def tabulate_value(
    weeks: pd.DataFrame, runs: pd.DataFrame, path: str | Path, *, note: str = ""
) -> None:
    """The totals over the weeks, and the optimum by number of profiles."""
    totals = {_case_name(share): _totals(own) for share, own in weeks.groupby("v2g_share")}
    sections = [
        Section(
            "Totals of the weeks",
            f"Sums over {counted(weeks['week'].nunique(), 'week')}, with "
            f"{weeks['N'].iloc[0]:,} profiles. Percentages are of the exact optimum. {note}",
            pd.DataFrame(totals).reset_index(names=""),
        )
    ]
    text = (
        f"The optimum less the mean one at N = {runs['N'].max():,}, in million EUR: the seeds' "
        "least to most. The last row is the naive aggregate's mean error at that N."
    )
    sections.append(Section("By number of profiles", text, _by_profiles(_with_difference(runs))))
    save_markdown(sections, path)


def _totals(weeks: pd.DataFrame) -> dict[str, str]:
    exact = weeks["exact"].sum()
    totals = {"exact optimum, million EUR": f"{exact / _MILLION:,.1f}"}
    for plan in ("arrival", "followed", "naive"):
        excess = weeks[plan].sum() - exact
        label = f"{_PLANS[plan][0]}, less the optimum"
        totals[label] = f"{excess / _MILLION:+,.2f} ({excess / exact:+.3%})"
    error = (weeks["exact"] - weeks["naive"]) / weeks["exact"].abs()
    wrong = error > SAME_COST
    worst = (
        f"{error.max():.3%} (week {weeks['week'].iloc[error.argmax()]})" if wrong.any() else "none"
    )
    return totals | {
        "weeks in which the promise is too low": f"{wrong.sum()} of {len(weeks)}",
        "largest error of the promise": worst,
        "weeks in which the naive plan cannot be followed": (
            f"{(weeks['undeliverable_mwh'] > 0).sum()} of {len(weeks)}"
        ),
        "undeliverable energy, GWh": number(weeks["undeliverable_mwh"].sum() / 1000),
        "energy that the fleet needs, GWh": number(weeks["fleet_mwh"].sum() / 1000),
    }


def _by_profiles(runs: pd.DataFrame) -> pd.DataFrame:
    columns = {}
    for (week, share), case in runs.groupby(["week", "v2g_share"]):
        spread = case.groupby("N")["difference"].agg(["min", "max"]) / _MILLION
        largest = case[case["N"] == case["N"].max()]
        error = (largest["exact"] - largest["naive"]).clip(lower=0).mean() / _MILLION
        columns[f"week {week}, {_case_name(share)}"] = {
            **{
                f"{size:,}": f"{low:+.3f} to {high:+.3f}" for size, low, high in spread.itertuples()
            },
            "naive error": f"{error:.3f}",
        }
    return pd.DataFrame(columns).reset_index(names="N")


def _with_difference(runs: pd.DataFrame) -> pd.DataFrame:
    largest = runs["exact"].where(runs["N"] == runs["N"].max())
    reference = largest.groupby([runs["week"], runs["v2g_share"]]).transform("mean")
    return runs.assign(difference=runs["exact"] - reference)


def _case_name(v2g_share: Any) -> str:
    return f"vehicle-to-grid on {v2g_share:.0%} of cars" if v2g_share else "no vehicle-to-grid"


def _grid(axes: Axes) -> None:
    axes.set_axisbelow(True)
    axes.grid(alpha=0.3)
