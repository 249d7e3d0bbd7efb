"""runs.csv, read and summed up. Only solves that ended count in a mean."""

from pathlib import Path

import pandas as pd

from ucev.report.paper import MEASURES, STATISTICS
from ucev.solver.result import Status


def read_runs(path: str | Path) -> pd.DataFrame:
    """The table, with `solved` true where a solve reached its optimum, or its last window."""
    runs = pd.read_csv(path)
    return runs.assign(
        solved=runs["status"].isin([Status.OPTIMAL, Status.FEASIBLE, Status.RELAXATION])
    )


def summarise(runs: pd.DataFrame, method: str) -> pd.DataFrame:
    """One method's solved runs: a row for each (T, N), a column for each (measure, statistic)."""
    solved = runs[runs["solved"] & (runs["method"] == method)]
    return solved.groupby(["T", "N"])[list(MEASURES)].agg(list(STATISTICS))


def unsolved_note(runs: pd.DataFrame) -> str:
    """Which runs are in no mean, and why; empty if there are none."""
    left = runs[~runs["solved"]]
    if left.empty:
        return ""
    parts = []
    for (method, status), group in left.groupby(["method", "status"]):
        cases = group[["T", "N"]].value_counts().sort_index().reset_index()
        listed = ", ".join(f"{n} at T={t} N={size}" for t, size, n in cases.to_numpy())
        parts.append(f"{method} with status {status} ({listed})")
    return f"Left out of the means: {len(left)} of {len(runs)} runs: {'; '.join(parts)}."
