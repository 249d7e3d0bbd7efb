"""Unit commitment with a fleet: flow against the naive aggregate and the extensive MILP."""

import argparse
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd

import ucev
from benchmarks.data import ZONE, Data, parser_of
from benchmarks.record import figure, filled, machine, record
from ucev.fleet.diaries import Diaries
from ucev.report.markdown import Section


class Case(NamedTuple):
    name: str
    system: ucev.System
    zone: str
    vehicles: int  # that the profiles stand for
    gap: float


def cases(data: Data) -> Iterator[Case]:
    """Both fleets have about 85 cars for each MW of their zone's mean demand."""
    if path := data.file("pglib-uc/rts_gmlc/2020-02-09.json"):
        yield Case("rts_gmlc 2020-02-09", ucev.read_system(path), "system", 300_000, 0.01)
    name = "ERAA 2033 from 02-12" if data.eraa else "demo from 02-12"
    yield Case(name, data.system("2033-02-12", commitment=True), ZONE, 5_100_000, 0.001)


def _runs(case: Case, diaries: Diaries, options: argparse.Namespace) -> Iterator[dict[str, Any]]:
    hours, settings = case.system.steps, ucev.FleetSettings(vehicles=case.vehicles)
    for seed in range(options.seeds):
        for method, profiles, time_limit in (
            ("naive", options.profiles, None),
            ("flow", options.profiles, None),
            ("extensive", options.extensive_profiles, options.time_limit),
        ):
            fleet = ucev.synthesise(diaries, profiles, hours=hours, seed=seed, settings=settings)
            result = ucev.solve(
                case.system, {case.zone: fleet}, method, gap=case.gap, time_limit=time_limit
            )
            run = {"system": case.name, "gap_asked": case.gap, "seed": seed, "method": method}
            outcome = ("status", "objective", "bound", "gap", "iterations", "cuts", "seconds")
            yield run | {"N": profiles} | {key: getattr(result, key) for key in outcome}


def summary(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each system and seed. A run that did not meet its gap says what it reached."""

    def time(run: pd.Series) -> str:
        if run.status in ("optimal", "relaxation"):
            return f"{run.seconds:.1f}"
        reached = f"gap {run.gap:.2%}" if run.objective < float("inf") else "no solution"
        return f"{run.seconds:.1f} ({run.status}, {reached})"

    rows = []
    for (system, gap, seed), group in runs.groupby(["system", "gap_asked", "seed"], sort=False):
        by_method = {run.method: run for _, run in group.iterrows()}
        naive, flow = (group.seconds[group.method == name].mean() for name in ("naive", "flow"))
        rows.append(
            {"system": system, "gap": f"{gap:.1%}", "seed": seed}
            | {f"{method}, N = {run.N:,} (s)": time(run) for method, run in by_method.items()}
            | {"flow / naive": figure(flow / naive)}
        )
    return filled(pd.DataFrame(rows))


def main(argv: Sequence[str] | None = None) -> None:
    parser = parser_of(__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--profiles", type=int, default=10_000)
    parser.add_argument("--extensive-profiles", type=int, default=1000)
    parser.add_argument("--time-limit", type=float, default=80, help="seconds, for extensive only")
    options = parser.parse_args(argv)
    diaries = options.data.diaries()
    text = (
        f"On {machine()}. {options.data.describe()} Each seed draws another fleet. Times are for "
        f"the whole call of `ucev.solve`. The extensive MILP stops after {options.time_limit:g} s."
    )

    def sections(runs: pd.DataFrame) -> list[Section]:
        return [Section("Unit commitment with a fleet", text, summary(runs))]

    rows = (run for case in cases(options.data) for run in _runs(case, diaries, options))
    record(rows, sections, options.out, "commitment")


if __name__ == "__main__":
    main()
