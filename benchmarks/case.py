"""One timed case, in the process that `Tree.measure` starts for it. It prints a row as JSON.

Past revisions run this file too, so its imports are those that every release has.
"""

import json
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from math import inf
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
import psutil

import ucev
from benchmarks.data import WEEKS, ZONE, Data
from ucev.report.machine import peak_memory_mb

Row = dict[str, Any]
LOSSES = {"efficiency": 0.9, "discharge_cost": 10.0}
DEMAND_SHARE = 0.035
REPEATS, QUICK_SECONDS = 5, 2.0  # a run is repeated until it has had either
_KEPT = ("objective", "naive_bound", "iterations", "seconds_lp")
_BYTES_A_CELL = 16  # for a car and step: more than a solve, or a command with its files, takes
_SMALL_BYTES = 2**27  # what any start of Python has just touched


class Case(NamedTuple):
    route: str = "flow"  # or HiGHS's "simplex" or "ipm" on the full LP, or "floor"
    week: str = WEEKS[0]
    cars: int = 1000
    step_hours: float = 1.0
    lossy: bool = False
    fixed_prices: bool = False  # with one-way cars, in place of the system
    time_limit: float = inf


def touch_memory(cars: int, steps: int) -> None:
    """Have another process use and free the memory that a run will take.

    A virtual machine is slow to touch memory that has lain idle, which would count against
    whichever large run came first.
    """
    size = min(_BYTES_A_CELL * cars * steps, int(0.8 * psutil.virtual_memory().available))
    if size > _SMALL_BYTES:
        subprocess.run([sys.executable, "-c", f"import numpy; numpy.ones({size // 8})"], check=True)


def _inputs(case: Case, data: Data) -> tuple[ucev.System, Callable[..., ucev.Fleet]]:
    system, diaries = data.system(case.week), data.diaries()
    terms: Row = (LOSSES if case.lossy else {}) | ({"v2g_share": 0.0} if case.fixed_prices else {})
    settings = ucev.FleetSettings(**terms)
    energy_mwh = DEMAND_SHARE * system.zone(ZONE).demand.sum()

    def fleet(cars: int) -> ucev.Fleet:
        return ucev.synthesise(
            diaries, cars, step_hours=case.step_hours, settings=settings, energy_mwh=energy_mwh
        )

    if not case.fixed_prices:
        return system.resample(case.step_hours), fleet
    hourly = ucev.solve(system, {}).prices[ZONE]
    prices = np.interp(np.arange(0, len(hourly), case.step_hours), range(len(hourly)), hourly)
    market = ucev.Unit("market", zone=ZONE, power_max=1e6, cost=prices)
    return ucev.System([ucev.Zone(ZONE, demand=0)], [market], step_hours=case.step_hours), fleet


def _solve(case: Case, system: ucev.System, fleet: ucev.Fleet) -> Row:
    if case.route == "flow":
        result = ucev.solve(system, {ZONE: fleet})
        return {"status": str(result.status)} | {key: getattr(result, key) for key in _KEPT}
    from benchmarks.full_lp import solve_full_lp

    return solve_full_lp(system, fleet, case.route, case.time_limit)


def _fill(cars: int, steps: int) -> Row:
    """The floor: write a number for each car and step into new memory, on all cores."""
    from ucev.parallel import usable_cores

    parts = np.array_split(np.empty((cars, steps)), usable_cores())
    with ThreadPoolExecutor(len(parts)) as pool:
        list(pool.map(lambda part: part.fill(1.0), parts))
    return {}


def _timed(work: Callable[[], Row]) -> Row:
    times: list[float] = []
    while len(times) < REPEATS and sum(times) < QUICK_SECONDS:
        began = perf_counter()
        outcome = work()
        times.append(perf_counter() - began)
        if len(times) == 1:
            peak_mb = peak_memory_mb()
    return outcome | {"seconds": median(times), "repeats": len(times), "peak_mb": peak_mb}


def measure(case: Case, data: Data) -> Row:
    steps = round(168 / case.step_hours)
    if case.route == "floor":
        touch_memory(case.cars, steps)
        return _timed(lambda: _fill(case.cars, steps))
    system, draw = _inputs(case, data)
    day = ucev.synthesise(ucev.demo_diaries(), 10, hours=24)
    _solve(case, ucev.demo_system(hours=24), day)  # compiles or loads the kernels
    fleet = draw(case.cars)
    touch_memory(case.cars, steps)
    return _timed(lambda: _solve(case, system, fleet))


if __name__ == "__main__":
    asked = json.loads(sys.argv[1])
    paths = {name: asked[name] and Path(asked[name]) for name in ("eraa", "survey")}
    given = Case(**asked["case"])
    package = {"package": str(Path(ucev.__file__).resolve().parent)}
    print(json.dumps(given._asdict() | measure(given, Data(**paths)) | package))
