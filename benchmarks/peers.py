"""Other tools for many cars: PyFlexAD's approximation, and a published size of case."""

import argparse
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import highspy
import numpy as np
import pandas as pd
from scipy import sparse

import ucev
from benchmarks.data import WEEKS, ZONE, Data, parser_of
from benchmarks.record import Row, figure, filled, machine, record
from benchmarks.trees import CACHE, Tree, add_release, trees_of
from ucev.arrays import FloatArray
from ucev.fleet.fleet import MW_PER_KW, store_of
from ucev.polymatroid.tighten import all_bounds
from ucev.report.markdown import Section
from ucev.solver.highs_threads import own_threads
from ucev.solver.model import warm_up
from ucev.solver.system import build_model

PYFLEXAD = "pyflexad==0.0.3"
# Hours, cars and PyFlexAD's directions, whose number trades its time against its error.
CASES = ((24, 1000, 576), (168, 100, 336), (168, 100, 3360))
PUBLISHED = {
    "route": "Gurobi, by the plot in arXiv 2406.12755: another machine, and other data",
    "cars": "100,000",
    "status": "exact",
    "seconds": "about 300",
}


def _flexad_python(given: Path | None) -> Path:
    """PyFlexAD needs a NumPy and a numba that are older than ours, so it has an environment."""
    home = CACHE / "pyflexad"
    if given is None and not home.exists():
        print(f"Installing {PYFLEXAD} in {home}", flush=True)
        try:
            _call(sys.executable, "-m", "venv", home)
            _call(home / "bin" / "python", "-m", "pip", "install", PYFLEXAD)
        except BaseException:
            shutil.rmtree(home, ignore_errors=True)
            raise
    return given or home / "bin" / "python"


def _call(*words: object) -> None:
    done = subprocess.run([*map(str, words)], capture_output=True, text=True, check=False)
    if done.returncode:
        raise OSError((done.stderr.strip() or f"exit code {done.returncode}").splitlines()[-1])


def cost_within(system: ucev.System, vertices_mw: FloatArray) -> float:
    """The system's least cost when the fleet's power is a mix of these (G, T) vertices."""
    highs, columns = build_model(system, [ZONE])
    size, steps = vertices_mw.shape
    highs.addVars(size, np.zeros(size), np.ones(size))
    power = sparse.eye_array(highs.getNumCol() - size, format="csr")[columns[ZONE]]
    rows = sparse.block_array([[-power, vertices_mw.T], [None, np.ones((1, size))]], format="csr")
    sums = np.append(np.zeros(steps), 1.0)
    highs.addRows(steps + 1, sums, sums, rows.nnz, rows.indptr, rows.indices, rows.data)
    with own_threads():
        highs.run()
    optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue() if optimal else np.nan


def _beside_flexad(python: Path, data: Data, hours: int, cars: int, directions: int) -> Row:
    system = data.system(WEEKS[0], hours=hours)
    fleet = ucev.synthesise(data.diaries(), cars, hours=hours)
    with TemporaryDirectory() as folder:
        source, target = Path(folder, "cars.npz"), Path(folder, "vertices.npz")
        bounds = all_bounds(store_of(fleet), tight=True)
        np.savez(source, bounds=bounds, count=fleet.count, directions=directions)
        _call(python, "-I", Path(__file__).with_name("flexad_vertices.py"), source, target)
        with np.load(target) as stored:
            found = dict(stored)
    began = perf_counter()
    cost = cost_within(system, MW_PER_KW * found["kw"])
    lp_seconds = perf_counter() - began
    warm_up()
    began = perf_counter()
    exact = ucev.solve(system, {ZONE: fleet})
    our_seconds = perf_counter() - began
    return {
        "route": "PyFlexAD",
        "version": str(found["version"]),
        "hours": hours,
        "cars": cars,
        "directions": directions,
        "seconds": float(found["seconds"]) + lp_seconds,
        "objective": cost,
        "breach": float(found["breach"]),
        "our_status": str(exact.status),
        "our_seconds": our_seconds,
        "our_objective": exact.objective,
        "without_cars": ucev.solve(system).objective,
    }


def _rows(options: argparse.Namespace, trees: list[Tree]) -> Iterator[Row]:
    case = {"cars": options.cars, "step_hours": 0.25, "fixed_prices": True}
    yield from (tree.measure(options.data, **case) for tree in trees)
    try:
        python = _flexad_python(options.pyflexad)
        for sizes in options.case or CASES:
            yield _beside_flexad(python, options.data, *sizes)
    except OSError as error:
        yield {"route": "failed", "status": str(error)}


def _fixed_prices(runs: pd.DataFrame, setting: str) -> Section:
    rows = [
        {"route": "ucev" if run["tree"] == "now" else "the release", "cars": f"{run['cars']:,.0f}"}
        | {"status": run["status"], "seconds": figure(run["seconds"])}
        for run in runs[runs.route == "flow"].to_dict("records")
    ]
    text = f"One-way cars over a week in quarter hours. {setting}"
    return Section("Fixed prices", text, pd.DataFrame([*rows, PUBLISHED]))


def _flexad(runs: pd.DataFrame) -> Section:
    text = " ".join(f"PyFlexAD could not run: {why}" for why in runs.status[runs.route == "failed"])
    runs = runs[runs.route == "PyFlexAD"]
    if runs.empty:
        return Section("PyFlexAD", text, pd.DataFrame())
    error = runs.objective - runs.our_objective
    columns = {name: runs[name].map("{:,.0f}".format) for name in ("hours", "cars", "directions")}
    columns |= {
        "PyFlexAD (s)": runs.seconds.map(figure),
        "its error, of the system's cost": (error / runs.our_objective).map("{:.2%}".format),
        "of what the cars add to it": (error / (runs.our_objective - runs.without_cars).abs()).map(
            "{:.0%}".format
        ),
        "ucev (s)": runs.our_seconds.map(figure),
        "its status": runs.our_status,
    }
    text = (
        f"Version {runs.version.iloc[0]}, on the same data from {WEEKS[0]}, without losses. Its "
        f"vertices keep every car's limits within {runs.breach.max():.0e} kWh. {text}"
    )
    return Section("PyFlexAD", text, filled(pd.DataFrame(columns)))


def main(argv: Sequence[str] | None = None) -> None:
    parser = parser_of(__doc__)
    add_release(parser)
    parser.add_argument("--cars", type=int, default=100_000, help="at fixed prices")
    parser.add_argument("--pyflexad", type=Path, help="a Python that has it; else it is installed")
    parser.add_argument(
        "--case", type=int, nargs=3, action="append", metavar=("HOURS", "CARS", "DIRECTIONS")
    )
    options = parser.parse_args(argv)
    trees, release = trees_of(options.release)
    setting = f"On {machine()}. {options.data.describe()} {release}"

    def sections(runs: pd.DataFrame) -> list[Section]:
        return [_fixed_prices(runs, setting), _flexad(runs)]

    record(_rows(options, trees), sections, options.out, "peers")


if __name__ == "__main__":
    main()
