"""Every car of a country: the solve beside the release and the floor, and a lossy whole job."""

import argparse
from collections.abc import Iterator, Sequence

import pandas as pd

from benchmarks.data import WEEKS, parser_of
from benchmarks.jobs import VEHICLES, job_table, whole_job
from benchmarks.record import Row, figure, filled, machine, record
from benchmarks.trees import NOW, Tree, add_release, trees_of
from ucev.report.markdown import Section


def _rows(options: argparse.Namespace, trees: list[Tree]) -> Iterator[Row]:
    yield from (tree.measure(options.data, cars=options.cars) for tree in trees)
    yield NOW.measure(options.data, cars=options.cars, route="floor")
    yield whole_job(NOW, options.data, options.cars, lossy=True)


def _solves(runs: pd.DataFrame) -> pd.DataFrame:
    runs = runs[runs.route != "commands"]
    solved = runs.route == "flow"
    columns = {
        "": runs.tree.where(solved, "the floor"),
        "status": runs.status,
        "cost": runs.objective[solved].map("{:,.2f}".format),
        "seconds": runs.seconds.map(figure),
        "µs a car": (1e6 * runs.seconds / runs.cars).map(figure),
        "÷ now": (runs.seconds / runs.seconds.iloc[0]).map(figure),
        "peak GiB": (runs.peak_mb[solved] / 1024).map(figure),
    }
    return filled(pd.DataFrame(columns))


def main(argv: Sequence[str] | None = None) -> None:
    parser = parser_of(__doc__)
    add_release(parser)
    parser.add_argument("--cars", type=int, default=VEHICLES)
    options = parser.parse_args(argv)
    trees, release = trees_of(options.release)
    text = (
        f"{options.cars:,} distinct cars without losses, in the week from {WEEKS[0]}. "
        f"On {machine()}. {options.data.describe()} {release}"
    )

    def sections(runs: pd.DataFrame) -> list[Section]:
        return [
            Section("The solve, and its floor", text, _solves(runs)),
            Section("Both commands, with losses", "The same week.", job_table(runs)),
        ]

    record(_rows(options, trees), sections, options.out, "national")


if __name__ == "__main__":
    main()
