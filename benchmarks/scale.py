"""Time to a certified gap with many fleets, many classes and long horizons."""

import json
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from benchmarks.data import Data, parser_of
from benchmarks.scale_cases import CASES
from ucev.formats.atomic import whole_file
from ucev.parallel import usable_cores
from ucev.report.figure import save_figure
from ucev.report.machine import cpu_model, peak_memory_mb
from ucev.report.markdown import Section, save_markdown
from ucev.report.palette import SERIES
from ucev.solver.model import warm_up

LOSSES = {1.0: "none", 0.9: "0.9 each way", 0.0: "by class"}
NO_GAP = 1e-10  # where a gap of 0 is drawn


def _measure(number: int, efficiency: float, data: Data, threads: int) -> list[dict[str, Any]]:
    """One case's runs, in a process of their own."""
    case, rows = CASES[number], []
    solve = case.make(data, efficiency)
    for run, options in case.runs.items() if solve else ():
        assert solve is not None
        warm_up(options.get("method", "flow"))
        began = perf_counter()
        result = solve(threads=threads, **options)
        row: dict[str, Any] = {"case": case.name, "losses": LOSSES[efficiency], "run": run}
        row |= {"status": str(result.status), "seconds": perf_counter() - began}
        row |= {key: getattr(result, key) for key in ("objective", "bound", "iterations")}
        trace = [[round(s.seconds, 3), s.gap] for s in result.history if np.isfinite(s.gap)]
        rows.append(row | {"peak_mb": peak_memory_mb(), "trace": json.dumps(trace)})
        print(*row.values(), flush=True)
        del result
    return rows


def _runs(chosen: Sequence[str], data: Data, threads: int) -> Iterator[list[dict[str, Any]]]:
    for number, case in enumerate(CASES):
        for efficiency in case.efficiencies if case.name.startswith(tuple(chosen)) else ():
            with ProcessPoolExecutor(1, get_context("spawn")) as process:
                rows = process.submit(_measure, number, efficiency, data, threads).result()
            if not rows:
                print(f"{case.name}: left out, since the data lack its network.")
            yield [row | {"threads": threads, "cpu": cpu_model()} for row in rows]


def _table(runs: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for (name, losses), case in runs.groupby(["case", "losses"], sort=False):
        bases = case[case["run"].isin(["naive", "extensive"])]
        bound = case["bound"].max()
        for run in case.drop(bases.index).to_dict("records"):
            gap, seconds = (
                max(0.0, (run["objective"] - bound) / abs(run["objective"])),
                run["seconds"],
            )
            peers = zip(bases["run"], bases["seconds"], strict=True)
            beside = "".join(f"{seconds / theirs:.2g} times {peer}" for peer, theirs in peers)
            row = {"case": name, "losses": losses, "run": run["run"], "status": run["status"]}
            row |= {"seconds": f"{seconds:.3g}", "which is": beside}
            row |= {"above the best bound": f"{gap:.1e}" if np.isfinite(gap) else ""}
            rows.append(row | {"GiB": f"{run['peak_mb'] / 1024:.1f}"})
    return pd.DataFrame(rows)


def _figure(runs: pd.DataFrame) -> Figure:
    """The longest solve of each case that has a naive one, in multiples of that one's time."""
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    axes, colours = figure.subplots(), dict[object, str]()
    for (name, losses), case in runs.groupby(["case", "losses"], sort=False):
        naive = case[case["run"] == "naive"]["seconds"]
        solves = case[~case["run"].isin(["naive", "rolling"])]
        if len(naive) and len(trace := np.array(json.loads(solves["trace"].iloc[-1]))):
            label = None if name in colours else name
            colour = colours.setdefault(name, SERIES[len(colours) % len(SERIES)])
            style = "o-" if losses == "none" else "x--"
            times, gaps = trace[:, 0] / naive.iloc[0], trace[:, 1].clip(min=NO_GAP)
            axes.semilogy(times, gaps, style, color=colour, label=label, markersize=4)
    axes.set(xlabel="Time, in multiples of the naive solve's", ylabel="Certified gap")
    axes.set_title("Each iteration ends in a plan and a bound (dashed: 0.9 each way)")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower left", frameon=False)
    return figure


def report(runs: pd.DataFrame, data: str, out: Path) -> None:
    text = f"{data} Measured on {runs['cpu'].iloc[0]} with `threads={runs['threads'].iloc[0]}`."
    for cpu, kept in runs[runs["cpu"] != runs["cpu"].iloc[0]].groupby("cpu"):
        cases = " and ".join(f'"{case}"' for case in kept["case"].unique())
        text += f" {cases} ran on another processor, {cpu}."
    save_markdown([Section("Seconds to a certified gap", text, _table(runs))], out / "scale.md")
    networks = "The networks scigrid-de and model-energy are PyPSA's examples."
    save_figure(_figure(runs), [out / "scale.png", out / "scale.pdf"], [data, networks])


def main(argv: Sequence[str] | None = None) -> None:
    parser = parser_of(__doc__)
    parser.add_argument("--threads", type=int, default=usable_cores())
    parser.add_argument(
        "--cases",
        nargs="+",
        default=[""],
        help='only those whose names start so, such as "4 weeks"; the other rows stay',
    )
    options = parser.parse_args(argv)
    table, order = options.out / "scale.csv", {case.name: n for n, case in enumerate(CASES)}
    kept: list[Any] = pd.read_csv(table).to_dict("records") if table.exists() else []
    rows: list[Any] = [row for row in kept if not row["case"].startswith(tuple(options.cases))]
    for new in _runs(options.cases, options.data, options.threads):
        rows = sorted(rows + new, key=lambda row: order[row["case"]])
        with whole_file(table) as draft:
            pd.DataFrame(rows).to_csv(draft, index=False)
    report(pd.DataFrame(rows), options.data.describe(), options.out)
    print((options.out / "scale.md").read_text(encoding="utf-8"))


if __name__ == "__main__":
    main()
