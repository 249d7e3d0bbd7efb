"""The commands from end to end: a million cars drawn, solved and written, and the example."""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from benchmarks.data import WEEKS, parser_of
from benchmarks.jobs import job_table, raw_write_seconds, run, scratch, whole_job
from benchmarks.record import Row, figure, machine, record
from benchmarks.trees import NOW, Tree, add_release, trees_of
from ucev.report.markdown import Section

_EXAMPLE = ("solve", "example", "--out", "result")


def _rows(options: argparse.Namespace, trees: list[Tree]) -> Iterator[Row]:
    yield from (whole_job(tree, options.data, options.cars) for tree in trees)
    yield {"route": "raw", "cars": options.cars, "seconds": raw_write_seconds(options.cars)}
    yield whole_job(NOW, options.data, options.cars, lossy=True)
    for repeat in range(options.repeats + 1):
        for tree in trees:
            with scratch() as folder:
                seconds = run(tree, folder, *_EXAMPLE).seconds
            if repeat:  # the first round compiles
                yield {"tree": tree.name, "route": "example", "seconds": seconds}
    with scratch() as folder:
        for route in ("first", "second") if options.install else ():
            done = run(NOW, folder, *_EXAMPLE, NUMBA_CACHE_DIR=str(Path(folder, "kernels")))
            notes = sum(line.startswith("Compiling") for _, line in done.lines)
            yield {"tree": NOW.name, "route": route, "seconds": done.seconds, "notes": notes}


def _whole(runs: pd.DataFrame, setting: str) -> Section:
    text = f"The week from {WEEKS[0]}. {setting}"
    lossless = runs[(runs.route == "commands") & runs.lossy.eq(False)]
    if len(seconds := lossless.seconds.tolist()) == 2:
        text += f" It takes {seconds[1] / seconds[0]:.1f} times as long in all."
    for raw in runs.seconds[runs.route == "raw"]:
        text += f" The same schedules go to disk as raw numbers in {figure(raw)} s."
    return Section("The whole job", text, job_table(runs))


def _example(runs: pd.DataFrame) -> Section:
    times = runs[runs.route == "example"].groupby("tree").seconds.agg(["median", "min", "max"])
    text = f"`ucev {' '.join(_EXAMPLE)}`, with its kernels compiled; the versions take turns."
    if len(times) == 2:
        text += f" The release takes {times['median'].iloc[1] / times['median'].iloc[0]:.1f} times"
        text += " as long."
    for row in runs[runs.route.isin(["first", "second"])].to_dict("records"):
        said = {0: "does not say", 1: "says once"}.get(row["notes"], "says more than once")
        text += f" The {row['route']} run after an install takes {figure(row['seconds'])} s, and"
        text += f" {said} that it is compiling."
    table = times.map(figure).set_axis(["median (s)", "least", "most"], axis="columns")
    return Section("The example", text, table.rename_axis("version").reset_index())


def main(argv: Sequence[str] | None = None) -> None:
    parser = parser_of(__doc__)
    add_release(parser)
    parser.add_argument("--cars", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=5, help="of the example")
    parser.add_argument(
        "--install",
        action=argparse.BooleanOptionalAction,
        default=True,
        help="time the example with no kernel compiled, too",
    )
    options = parser.parse_args(argv)
    trees, release = trees_of(options.release)
    setting = f"On {machine()}. {options.data.describe()} {release}"

    def sections(runs: pd.DataFrame) -> list[Section]:
        return [_whole(runs, setting), _example(runs)]

    record(_rows(options, trees), sections, options.out, "commands")


if __name__ == "__main__":
    main()
