"""Time and memory against N: our methods, every vehicle in one LP, and a baseline sketch."""

import argparse
import shutil
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from math import inf
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import NamedTuple

import numpy as np
import pandas as pd

import ucev
from benchmarks.routes import ZONE, Outcome, route
from benchmarks.speed_report import report
from ucev.fleet.diaries import Diaries
from ucev.fleet.fleet import store_of
from ucev.formats.atomic import whole_file
from ucev.parallel import usable_cores
from ucev.polymatroid.store import SOC_MAX
from ucev.report.machine import cpu_model, peak_memory_mb

# The paper's week, and a winter and a spring week in which the naive aggregate is wrong too.
WEEKS = ((2030, "01-13"), (2033, "02-12"), (2033, "05-14"))
SIZES = (100, 1000, 3000, 10_000, 100_000, 1_000_000, 5_100_000)
LARGEST = {"wolfe": 100, "simplex": 3000, "sketch": 100_000}
QUARTER_HOURS_AT, ONE_THREAD_AT = 10_000, 100_000
DEMAND_SHARE = 0.035
REPEATS, QUICK_SECONDS = 5, 5.0  # a run is repeated until it has had either


class Job(NamedTuple):
    route: str
    profiles: int
    threads: int
    step_hours: float = 1.0
    time_limit: float = inf


def _measure(job: Job, system: ucev.System, diaries: Diaries, sketch: Path | None) -> Outcome:
    """Run in a process of its own, whose peak memory is then this job's."""
    solve = route(job.route, job.threads, job.time_limit, sketch)
    solve(system.window(0, 24), ucev.synthesise(diaries, 10, hours=24))  # loads compiled code
    idle_mb = peak_memory_mb()
    energy_mwh = DEMAND_SHARE * system.zone(ZONE).demand.sum()
    system = system.resample(job.step_hours)
    fleet = ucev.synthesise(diaries, job.profiles, step_hours=job.step_hours, energy_mwh=energy_mwh)
    times: list[float] = []
    while len(times) < REPEATS and sum(times) < QUICK_SECONDS:
        began = perf_counter()
        outcome = solve(system, fleet)
        times.append(perf_counter() - began)
        if len(times) == 1:
            peak_mb = peak_memory_mb()
    return outcome | {
        "T": system.steps,
        "distinct": len(np.unique(store_of(fleet).battery[:, SOC_MAX])),
        "seconds": median(times),
        "repeats": len(times),
        "peak_mb": peak_mb,
        "idle_mb": idle_mb,
    }


def _jobs(size: int, threads: int, with_sketch: bool) -> Iterator[Job]:
    yield Job("flow", size, threads)
    if size == ONE_THREAD_AT and threads > 1:
        yield Job("flow", size, 1)
    if size == QUARTER_HOURS_AT:
        yield Job("flow", size, threads, step_hours=0.25)
    for name, largest in LARGEST.items():
        if size <= largest and (with_sketch or name != "sketch"):
            yield Job(name, size, threads if name == "simplex" else 1)


def _runs(options: argparse.Namespace, sketch: Path | None) -> Iterator[Outcome]:
    diaries = ucev.read_survey(options.data / "surveys" / "emp2019_standin.zip")
    for year, start in WEEKS[: options.weeks]:
        system = ucev.read_eraa(options.data / "mirror" / "eraa", target_year=year, start=start)
        jobs = [job for size in options.sizes for job in _jobs(size, options.threads, bool(sketch))]
        while jobs:
            job = jobs.pop(0)
            with ProcessPoolExecutor(1, get_context("spawn")) as process:
                outcome = process.submit(_measure, job, system, diaries, sketch).result()
            if job.route == "simplex":  # only the faster of the two counts
                jobs.insert(0, job._replace(route="ipm", time_limit=outcome["seconds"]))
            case = {"week": f"{year}-{start}", "route": job.route, "N": job.profiles}
            print(*case.values(), outcome["status"], f"{outcome['seconds']:.2f} s", flush=True)
            yield case | {"threads": job.threads} | outcome | {"diaries": diaries.source}


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the real data's folder")
    parser.add_argument("--sketch", type=Path, help="a baseline to time too; see routes.py")
    parser.add_argument("--out", type=Path, default=Path("results/benchmarks"))
    parser.add_argument("--sizes", type=int, nargs="+", default=SIZES, metavar="N")
    parser.add_argument("--weeks", type=int, default=len(WEEKS), help="how many of the three")
    parser.add_argument("--threads", type=int, default=usable_cores())
    options = parser.parse_args(argv)
    rows = []
    with TemporaryDirectory() as folder:  # numba writes its cache beside the sketch
        sketch = options.sketch and Path(shutil.copy(options.sketch, folder))
        for row in _runs(options, sketch):
            rows.append(row | {"cpu": cpu_model()})
            with whole_file(options.out / "speed.csv") as draft:
                pd.DataFrame(rows).to_csv(draft, index=False)
    report(pd.DataFrame(rows), options.out)
    print((options.out / "speed.md").read_text(encoding="utf-8"))


if __name__ == "__main__":
    main()
