"""Load a result that was saved in a folder."""

from math import inf
from pathlib import Path
from typing import Any

import numpy as np

from ucev.arrays import FloatArray
from ucev.errors import InputError
from ucev.formats.results.folder import PICTURE, RESULT, SUMMARY, read_summary
from ucev.formats.results.result_tables import HISTORY, SERIES
from ucev.formats.tables.table import read_table
from ucev.solver.result import Cut, Iteration, Result, Status

# The summary's fields that are a result's too: their type, and what null stands for.
SCALARS: dict[str, tuple[type, float | None]] = {
    "status": (Status, None),
    "objective": (float, inf),
    "bound": (float, -inf),
    "naive_bound": (float, -inf),
    "method": (str, None),
    "message": (str, None),
    "price_kind": (str, None),
    "iterations": (int, None),
    "cuts": (int, None),
    "seconds": (float, None),
    "seconds_lp": (float, None),
    "seconds_separation": (float, None),
}


def load_result(folder: str | Path, *, schedules: bool = True) -> Result:
    """The result that `save_result` or `ucev solve` wrote, without `schedules` if not wanted."""
    folder = Path(folder)
    summary = read_summary(folder, RESULT)
    found: dict[str, Any] = {}
    for name, (kind, null) in SCALARS.items():
        try:
            found[name] = kind(null if summary[name] is None else summary[name])
        except (KeyError, TypeError, ValueError, OverflowError):
            raise InputError(f"{folder / SUMMARY}: {name} is missing or damaged.") from None
    paths = {Path(name).stem: folder / name for name in summary["files"] if name != PICTURE}
    for name, (key, heading) in SERIES.items():
        if name in paths:
            series = _read_series(paths[name], key, heading)
            found[name] = {label: values[0] for label, values in series.items()}
    if schedules and "schedules" in paths:
        found["schedules"] = _read_series(paths["schedules"], "zone", "power_kw")
    found["binding_cuts"] = dict.fromkeys(found.get("fleet_power", ()), ())
    if "cuts" in paths:
        steps = {zone: len(power) for zone, power in found.get("fleet_power", {}).items()}
        found["binding_cuts"] |= _read_cuts(paths["cuts"], steps)
    if "history" in paths:
        found["history"] = _read_history(paths["history"])
    for name, field, heading in (
        ("columns", "column_values", "value"),
        ("rows", "row_duals", "dual"),
    ):
        if name in paths:
            found[field] = read_table(paths[name], [heading]).numbers(heading)
    return Result(**found)


def _read_series(path: Path, key: str, heading: str) -> dict[str, FloatArray]:
    """For each key, an array with a row for each run of steps from 1 to the last."""
    table = read_table(path, (key, "step", heading))
    (codes, labels), step, values = table.labels(key), table.steps(), table.numbers(heading)
    series = {}
    groups = np.split(codes.argsort(kind="stable"), np.bincount(codes).cumsum()[:-1])
    for label, rows in zip(labels, groups, strict=True):
        steps = int(step[rows].max()) + 1
        wrong = step[rows] != np.arange(len(rows)) % steps
        wrong[-1] |= len(rows) % steps != 0
        if wrong.any():
            raise InputError(
                f"{table.place(rows[wrong.argmax()])}: the steps do not run from 1 to {steps} as "
                "they were written. The table was edited or cut short; solve again."
            )
        series[label] = values[rows].reshape(-1, steps)
    return series


def _read_cuts(path: Path, steps: dict[str, int]) -> dict[str, tuple[Cut, ...]]:
    limits = ("zone", "min_mwh", "max_mwh")
    names = ["step_1", *read_table(path, [*limits, "step_1"]).ignored]
    table = read_table(path, [*limits, *names])
    masks = np.column_stack([table.numbers(name) != 0 for name in names])
    least, most = table.numbers("min_mwh", default=-inf), table.numbers("max_mwh", default=inf)
    codes, zones = table.labels("zone")
    return {
        zone: tuple(
            Cut(masks[k, : steps.get(zone)], float(least[k]), float(most[k]))
            for k in np.flatnonzero(codes == code)
        )
        for code, zone in enumerate(zones)
    }


def _read_history(path: Path) -> tuple[Iteration, ...]:
    table = read_table(path, HISTORY)
    unknown = {"bound": -inf, "objective": inf, "violation_mwh": inf}
    columns = {name: table.numbers(name, default=unknown.get(name)).tolist() for name in HISTORY}
    for name in ("iteration", "cuts"):
        columns[name] = [int(value) for value in columns[name]]
    return tuple(Iteration(*row) for row in zip(*columns.values(), strict=True))
