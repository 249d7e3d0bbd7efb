"""Load a result that was saved in a folder."""

from collections.abc import Mapping
from math import inf
from pathlib import Path
from typing import Any

import numpy as np

from ucev.arrays import FloatArray, IntArray
from ucev.errors import InputError
from ucev.fleet.fleet import Fleet
from ucev.formats.results.cut_table import read_cuts
from ucev.formats.results.folder import PICTURES, RESULT, SUMMARY, read_summary
from ucev.formats.results.own_fleets import check_own_fleets
from ucev.formats.results.result_tables import HISTORY, SERIES, with_fleets
from ucev.formats.results.schedule_table import read_simultaneous
from ucev.formats.results.summary import fields_of
from ucev.formats.tables.table import Table, read_table
from ucev.solver.result import Iteration, Result


def load_result(
    folder: str | Path, *, schedules: bool = True, fleets: Mapping[str, Fleet] | Fleet | None = None
) -> Result:
    """Read the result that `save_result` or `ucev solve` wrote.

    Parameters
    ----------
    folder : path
    schedules : bool
        False skips the schedules, which are by far the largest table.
    fleets : Fleet or dict of Fleet, optional
        The fleets that were solved, which `Result.state_of_charge` needs.

    Returns
    -------
    Result
        With the same numbers and units as were saved.

    Raises
    ------
    InputError
        If the folder is no result, is damaged or is of a later version, or `fleets` do not fit it.

    Examples
    --------
    >>> import ucev
    >>> ucev.save_result(ucev.Result(status=ucev.Status.INFEASIBLE, method="flow"), "answers")
    >>> print(ucev.load_result("answers").status)
    infeasible
    """
    folder = Path(folder)
    summary = read_summary(folder, RESULT)
    found = fields_of(summary, folder / SUMMARY)
    paths = {Path(name).stem: folder / name for name in summary["files"] if name not in PICTURES}
    for name, (key, heading) in SERIES.items():
        if name in paths:
            table = read_table(paths[name], (key, "step", heading))
            values = table.numbers(heading)
            found[name] = {label: values[rows[0]] for label, rows in _series(table, key).items()}
    if schedules and "schedules" in paths:
        found["schedules"], found["vehicle_names"] = _read_schedules(paths["schedules"])
        if "simultaneous" in paths:
            found["simultaneous"] = read_simultaneous(paths["simultaneous"], found["schedules"])
    steps = {zone: len(power) for zone, power in found.get("fleet_power", {}).items()}
    found["binding_cuts"] = dict.fromkeys(steps, ())
    if "cuts" in paths:
        found["binding_cuts"] |= read_cuts(paths["cuts"], steps)
    if "history" in paths:
        found["history"] = _read_history(paths["history"])
    for name, field, heading in (
        ("columns", "column_values", "value"),
        ("rows", "row_duals", "dual"),
    ):
        if name in paths:
            found[field] = read_table(paths[name], [heading]).numbers(heading)
    result = with_fleets(Result(**found), fleets)
    check_own_fleets(result)
    return result


def _series(table: Table, key: str) -> dict[str, IntArray]:
    """For each key, the table's rows: a row of them for each run of steps from 1 to the last."""
    (codes, labels), step = table.labels(key), table.steps()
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
        series[label] = rows.reshape(-1, steps)
    return series


def _read_schedules(path: Path) -> tuple[dict[str, FloatArray], dict[str, tuple[str, ...]]]:
    """The (N, T) kW by zone, and the names of those vehicles that are not just numbered."""
    table = read_table(path, ("zone", "vehicle", "step", "power_kw"))
    values, (codes, labels) = table.numbers("power_kw"), table.labels("vehicle")
    schedules, names = {}, {}
    for zone, rows in _series(table, "zone").items():
        schedules[zone], own = values[rows], tuple(labels[code] for code in codes[rows[:, 0]])
        if any(name != str(number) for number, name in enumerate(own, 1)):
            names[zone] = own
    return schedules, names


def _read_history(path: Path) -> tuple[Iteration, ...]:
    table = read_table(path, HISTORY)
    unknown = {"bound": -inf, "objective": inf, "violation_mwh": inf}
    columns: dict[str, Any] = {
        name: table.numbers(name, default=unknown.get(name)).tolist() for name in HISTORY
    }
    for name in ("iteration", "cuts"):
        columns[name] = [int(value) for value in columns[name]]
    return tuple(Iteration(*row) for row in zip(*columns.values(), strict=True))
