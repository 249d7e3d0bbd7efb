"""The tables of the study with cars in every zone. An error is a cost less the exact fleet's."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from ucev.report.markdown import Section, counted, save_markdown
from ucev.report.record import load_json

MILLION, THOUSAND, WEEK_HOURS = 1e6, 1e3, 168
LABELS = {
    "arrival": "charging on arrival",
    "pool": "PyPSA-Eur-style pool",
    "summed": "summed bounds",
    "split": "summed bounds, two-way cars apart",
    "exact": "exact fleet",
    "lossless": "exact, as if lossless",
}
POOLED = ("pool", "summed", "split")
_CASE = ["hours", "cars"]


def gather(records: Iterable[str | Path]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The jobs' rows as two tables: the year's by treatment, and the season's by piece."""
    rows = [row for path in records for row in load_json(path)["rows"]]
    year = pd.DataFrame([row for row in rows if "first_hour" not in row])
    season = pd.DataFrame([row for row in rows if "first_hour" in row])
    return year.groupby("treatment", sort=False, as_index=False).first(), season


def with_errors(totals: pd.DataFrame) -> pd.DataFrame:
    """For totals by treatment: the error, its part that is lost load, and the saving."""
    exact = totals.loc["exact"]
    return totals.assign(
        error=totals["cost"] - exact["cost"],
        share=totals["cost"] / exact["cost"] - 1,
        lost_load_error=totals["lost_load_cost"] - exact["lost_load_cost"],
        saving=totals["cost"]["arrival"] - totals["cost"],
        gap=(totals["cost"] - totals["bound"]).clip(lower=0),
    )


def season_totals(season: pd.DataFrame) -> tuple[dict[int, pd.DataFrame], dict[int, pd.DataFrame]]:
    """The plans' sums over the pieces: by weeks in a piece, and by cars."""
    base_hours, base_cars = season[season["followed"]][_CASE].iloc[0]
    by_weeks, by_cars = {}, {}
    for (hours, cars), case in season[~season["followed"]].groupby(_CASE):
        totals = with_errors(_sums(case))
        if cars == base_cars:
            by_weeks[int(str(hours)) // WEEK_HOURS] = totals
        if hours == base_hours:
            by_cars[int(str(cars))] = totals
    return by_weeks, by_cars


def describe_season(season: pd.DataFrame) -> tuple[str, str, str]:
    """In words: the season, the length of its pieces when the cars vary, and the usual cars."""
    hours, cars = season[season["followed"]][_CASE].iloc[0]
    weeks = (season["first_hour"] + season["hours"]).max() // WEEK_HOURS
    piece = counted(hours // WEEK_HOURS, "week")
    return f"{counted(weeks, 'week')} from 1 January", piece, f"{cars / MILLION:g} million cars"


def tabulate_continent(
    year: pd.DataFrame, season: pd.DataFrame, path: str | Path, *, note: str = ""
) -> None:
    """The year by treatment, the errors by horizon and by cars, and the plans when followed."""
    by_weeks, by_cars = season_totals(season)
    period, piece, cars = describe_season(season)
    cells = (
        "Costs are in million EUR. Each error is followed by its share of the exact cost, and by "
        "its part that is lost load."
    )
    millions = {f"{count / MILLION:g}": totals for count, totals in by_cars.items()}
    sections = [
        Section(
            "The year",
            f"{year['hours'].iloc[0]:,.0f} hours in one solve, with {cars}, as each plan has it. "
            f"{note}",
            _year(with_errors(year.set_index("treatment"))),
        ),
        Section(
            "By horizon",
            f"The same {period}, solved in pieces. {cells}",
            _growth("weeks in a piece", {str(weeks): x for weeks, x in by_weeks.items()}),
        ),
        Section(
            "By number of cars",
            f"The same weeks in pieces of {piece}, on the same system.",
            _growth("million cars", millions),
        ),
        Section(
            "When the cars follow a plan",
            f"The same weeks in pieces of {piece}, with {cars}. Costs are in million EUR.",
            _followed(season),
        ),
    ]
    save_markdown(sections, path)


def _sums(pieces: pd.DataFrame) -> pd.DataFrame:
    summed = ["cost", "bound", "lost_load_cost", "missed_mwh"]
    return pieces.groupby("treatment", sort=False)[summed].sum()


def _year(year: pd.DataFrame) -> pd.DataFrame:
    def cells(column: str, unit: float, form: str) -> list[str]:
        return [format(value / unit, form) for value in year[column]]

    rows = {
        "cost, million EUR": cells("cost", MILLION, ",.0f"),
        "certified gap, million EUR": cells("gap", MILLION, ".1f"),
        "cost less the exact fleet's, million EUR": cells("error", MILLION, "+z,.0f"),
        "that as a share of the exact cost": cells("share", 1, "+z.2%"),
        "its part that is lost load, million EUR": cells("lost_load_error", MILLION, "+z,.0f"),
        "saving from steering, million EUR": cells("saving", MILLION, ",.0f"),
        "energy fed back, TWh": cells("fed_back_mwh", MILLION, ".1f"),
        "net energy drawn, TWh": cells("net_mwh", MILLION, ".1f"),
        "peak residual load, GW": cells("peak_residual_mw", THOUSAND, ".1f"),
        "lost load, GWh": cells("lost_load_mwh", THOUSAND, "z,.0f"),
    }
    if "undeliverable_mwh" in year:
        missed = year[["undeliverable_least_mwh", "undeliverable_mwh"]].to_numpy() / MILLION
        rows["undeliverable energy, TWh"] = [
            "0" if pd.isna(most) else f"{least:.2f} to {most:.2f}" for least, most in missed
        ]
    return pd.DataFrame(rows, index=year.index.map(LABELS)).T.reset_index(names="")


def _growth(title: str, cases: dict[str, pd.DataFrame]) -> pd.DataFrame:
    def error(row: pd.Series) -> str:
        whole, lost = row["error"] / MILLION, row["lost_load_error"] / MILLION
        return f"{whole:+z,.0f} ({row['share']:+z.2%}; {lost:+z,.0f})"

    return pd.DataFrame(
        {
            title: case,
            "exact cost": f"{totals['cost']['exact'] / MILLION:,.0f}",
            "certified gap": f"{totals['gap'].max() / MILLION:.1f}",
            "saving from steering": f"{totals['saving']['exact'] / MILLION:,.0f}",
            **{LABELS[name]: error(totals.T[name]) for name in POOLED},
        }
        for case, totals in cases.items()
    )


def _followed(season: pd.DataFrame) -> pd.DataFrame:
    followed = season[season["followed"]]
    same = (season[_CASE] == followed[_CASE].iloc[0]).all(axis=1)
    planned = with_errors(_sums(season[same & ~season["followed"]]))
    exact = planned.loc["exact"]
    return pd.DataFrame(
        {
            "plan": LABELS[str(name)],
            "promised, less the exact cost": f"{planned['error'][str(name)] / MILLION:+z,.0f}",
            "followed, less the exact cost": f"{(row['cost'] - exact['cost']) / MILLION:+z,.0f}",
            "its part that is lost load": (
                f"{(row['lost_load_cost'] - exact['lost_load_cost']) / MILLION:+z,.0f}"
            ),
            "energy missed, GWh": f"{row['missed_mwh'] / THOUSAND:,.0f}",
        }
        for name, row in _sums(followed).iterrows()
    )
