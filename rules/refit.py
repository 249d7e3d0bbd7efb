"""Fit costs.csv to finished runs: `python -m rules.refit results/NAME ...`.

The laws of a method that none of the runs used stay as they are.
"""

import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from rules.sizes import COSTS, WEEK, Law, read_laws
from ucev.errors import InputError
from ucev.formats.atomic import whole_file
from ucev.report.reproduction import Experiment

_T_POWERS = np.arange(1, 3.1, 0.25)
_FLOORS = {"seconds": 0.5, "megabytes": 20.0}  # smaller costs are noise, and matter to no scheduler


def fit(worst: pd.Series, floor: float, *, by_profiles: bool = True) -> Law:
    """The law of least relative error for costs indexed by (T, N), raised until it covers all."""
    hours, profiles = worst.index.to_frame().to_numpy(float).T
    costs = worst.to_numpy(float)
    terms = np.column_stack([np.ones_like(profiles), profiles * by_profiles])
    scale = costs.clip(min=floor)
    fits = {
        power: nnls(terms * ((hours / WEEK) ** power / scale)[:, None], costs / scale)
        for power in _T_POWERS
    }
    power = min(fits, key=lambda power: round(fits[power][1], 9))
    weights = fits[power][0]
    fitted = terms @ weights * (hours / WEEK) ** power
    weights *= np.max(costs[costs > floor] / fitted[costs > floor], initial=1)
    return Law(*(float(f"{value:.3g}") for value in (*weights, power)))


def refit(folders: Iterable[str | Path], path: Path = COSTS) -> None:
    """Rewrite the laws of each method, and of commitment, that the runs in `folders` used."""
    runs = pd.concat(map(_costs, map(Path, folders)))
    runs["megabytes"] = runs["peak_memory_mb"] - runs["peak_memory_mb"].min()  # less the libraries
    laws = read_laws(path)
    for task, own in runs.groupby("task"):
        for measure, floor in _FLOORS.items():
            worst = own.groupby(["T", "N"])[measure].max()
            laws[str(task), measure] = fit(worst, floor, by_profiles=task != "commitment")
    rows = [("task", "measure", *Law._fields), *((*key, *law) for key, law in sorted(laws.items()))]
    with whole_file(path) as draft:
        draft.write_text("".join(",".join(map(str, row)) + "\n" for row in rows), encoding="utf-8")


def _costs(folder: Path) -> pd.DataFrame:
    """A run's solves, each with its task and its seconds on one core."""
    if not (folder / "runs.csv").is_file():
        raise InputError(f"{folder} has no runs.csv. Name the folder of a finished run.")
    experiment = Experiment.load(folder / "runs.csv", folder / "provenance.json")
    runs, config = experiment.runs, experiment.provenance["config"]
    if config.get("window") or len(config.get("vehicles_by_zone") or ()) > 1:
        raise InputError(f"{folder} has windows or several fleets. The laws are for neither.")
    return runs.assign(
        task="commitment" if config["commitment"] else runs["method"],
        seconds=runs["seconds"] * runs["threads"],
    )


if __name__ == "__main__":
    try:
        refit(sys.argv[1:] or sys.exit(__doc__))
    except InputError as error:
        sys.exit(f"Error: {error}")
    print(COSTS.read_text("utf-8"), end="")
