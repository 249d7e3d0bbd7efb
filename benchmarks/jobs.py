"""Commands timed as a user runs them, from the start of Python to the files on disk."""

import json
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.case import LOSSES, touch_memory
from benchmarks.data import WEEKS, ZONE, Data
from benchmarks.record import Row, figure, filled
from benchmarks.trees import CACHE, Tree

VEHICLES = 5_100_000  # that the cars stand for
HOURS = 168
_WRITE_SYSTEM = """
import sys, ucev
from pathlib import Path
from benchmarks.data import Data
system = Data(eraa=Path(sys.argv[2]) if sys.argv[2] else None).system(sys.argv[1])
ucev.write_system(system, "system.yaml")
"""


class Run(NamedTuple):
    seconds: float
    peak_mb: float
    lines: list[tuple[float, str]]  # each with the seconds at which it was printed


def scratch() -> TemporaryDirectory[str]:
    """On the project's disk, since the system's temporary folder may be held in memory."""
    CACHE.mkdir(exist_ok=True)
    return TemporaryDirectory(dir=CACHE)


def run(tree: Tree, folder: str, *words: object, **variables: str) -> Run:
    command, began = [sys.executable, "-m", "ucev", *map(str, words)], perf_counter()
    with subprocess.Popen(
        command,
        cwd=folder,
        env=tree.environment | variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as process:
        lines = [(perf_counter() - began, line) for line in process.stdout or ()]
        _, status, usage = os.wait4(process.pid, 0)
    seconds = perf_counter() - began
    if status:
        raise RuntimeError(f"{' '.join(command)} failed:\n{''.join(line for _, line in lines)}")
    return Run(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), lines)


def whole_job(tree: Tree, data: Data, cars: int, *, lossy: bool = False) -> Row:
    """`ucev fleet survey` and then `ucev solve`, after a small job that compiles their kernels."""
    survey = ["fleet", "survey", data.survey or "example", "--vehicles", VEHICLES]
    survey += [f"--set={name}={value}" for name, value in LOSSES.items() if lossy]
    survey += ["--out", "fleet.npz", "--profiles"]
    solve = ["solve", "system.yaml", "fleet.npz", "--zone", ZONE, "--out"]
    with scratch() as folder:
        write = [sys.executable, "-c", _WRITE_SYSTEM, WEEKS[0], str(data.eraa or "")]
        subprocess.run(write, cwd=folder, env=tree.environment, check=True)
        run(tree, folder, *survey, 100)
        run(tree, folder, *solve, "small")
        os.sync()  # so that no earlier job's files are still being written
        touch_memory(cars, HOURS)
        drawn = run(tree, folder, *survey, cars)
        touch_memory(cars, HOURS)
        solved = run(tree, folder, *solve, "result")
        result = Path(folder, "result")
        summary = json.loads((result / "summary.json").read_text(encoding="utf-8"))
        written = sum(path.stat().st_size for path in result.iterdir())
    told = next(at for at, line in solved.lines if line.startswith("Status:"))
    return {
        "tree": tree.name,
        "revision": tree.revision,
        "route": "commands",
        "cars": cars,
        "lossy": lossy,
        "status": summary["status"],
        "objective": summary["objective"],
        "seconds": drawn.seconds + solved.seconds,
        "drawing": drawn.seconds,
        "reading": told - summary["seconds"],
        "solving": summary["seconds"],
        "writing": solved.seconds - told,
        "peak_mb": max(drawn.peak_mb, solved.peak_mb),
        "written_mb": written / 2**20,
    }


def raw_write_seconds(cars: int) -> float:
    """The floor on disk: so many schedules as raw numbers, into the system's cache like a job's."""
    schedules = np.ones((cars, HOURS))
    os.sync()
    touch_memory(cars, HOURS)
    with scratch() as folder:
        began = perf_counter()
        schedules.tofile(Path(folder, "raw"))
        return perf_counter() - began


def job_table(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each whole job."""
    jobs = runs[runs.route == "commands"]
    headings = {"drawing": "draw", "reading": "start and read", "solving": "solve"}
    headings |= {"writing": "write", "seconds": "in all"}
    rows = [
        {"version": job["tree"], "cars": f"{job['cars']:,.0f}"}
        | {"losses": "0.9 each way" if job["lossy"] else "none", "status": job["status"]}
        | {f"{heading} (s)": figure(job[key]) for key, heading in headings.items()}
        | {"peak GiB": figure(job["peak_mb"] / 1024), "result (MiB)": figure(job["written_mb"])}
        for job in jobs.to_dict("records")
    ]
    return filled(pd.DataFrame(rows))
