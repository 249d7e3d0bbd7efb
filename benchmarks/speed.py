"""The solve against the number of cars: beside the release and the full LP, and with losses."""

import argparse
from collections.abc import Iterator, Sequence
from itertools import product

import pandas as pd

from benchmarks.data import WEEKS, parser_of
from benchmarks.record import Row, machine, record
from benchmarks.speed_report import plot, sections
from benchmarks.trees import NOW, Tree, add_release, trees_of
from ucev.report.figure import save_figure
from ucev.report.markdown import Section

SIZES = (1000, 10_000, 100_000, 1_000_000)


def _rows(options: argparse.Namespace, trees: list[Tree]) -> Iterator[Row]:
    data, weeks = options.data, WEEKS[: options.weeks]
    for week, cars in product(weeks, options.sizes):
        case = {"week": week, "cars": cars}
        yield from (tree.measure(data, **case) for tree in trees)
        yield NOW.measure(data, **case, lossy=True)
        if cars == options.quarter_hours_at:
            yield from (tree.measure(data, **case, step_hours=0.25) for tree in trees)
        for lossy in (False, True) if cars <= options.full_lp_up_to else ():
            yield (simplex := NOW.measure(data, **case, lossy=lossy, route="simplex"))
            if week == weeks[0]:
                limit = simplex["seconds"]
                yield NOW.measure(data, **case, lossy=lossy, route="ipm", time_limit=limit)


def main(argv: Sequence[str] | None = None) -> None:
    parser = parser_of(__doc__)
    add_release(parser)
    parser.add_argument("--sizes", type=int, nargs="+", default=SIZES, metavar="N")
    parser.add_argument("--weeks", type=int, default=len(WEEKS), help="how many of the three")
    parser.add_argument("--full-lp-up-to", type=int, default=1000, metavar="N")
    parser.add_argument("--quarter-hours-at", type=int, default=10_000, metavar="N")
    options = parser.parse_args(argv)
    trees, release = trees_of(options.release)
    setting = f"On {machine()}. {options.data.describe()}"

    def drawn_and_tabled(runs: pd.DataFrame) -> list[Section]:
        note = f"Median and range of the weeks from {', '.join(runs.week.unique())}."
        files = [options.out / f"speed.{kind}" for kind in ("png", "pdf")]
        save_figure(plot(runs), files, [note, setting])
        return sections(runs, f"{setting} {release}")

    record(_rows(options, trees), drawn_and_tabled, options.out, "speed")


if __name__ == "__main__":
    main()
