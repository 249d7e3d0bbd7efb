"""Cuts as a table: a row for each, with a column for each step or else with its runs of steps."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from math import inf, nan
from pathlib import Path
from typing import Any

import numpy as np

from ucev.arrays import BoolArray
from ucev.formats.tables.table import Table, read_table
from ucev.formats.tables.writer import Piece, repeated
from ucev.progress import report
from ucev.solver.result import Cut

WIDE_STEPS = 1000  # beyond so many, a column for each step would be quadratic in the horizon
_CELLS_AT_ONCE = 2**18  # cuts times steps
_CLASS = ("round_trip", "discharge_cost_per_mwh")
_RUN = re.compile(r"(\d+)(?:\.\.(\d+))?")
_TASK = "Writing cuts"


def cut_pieces(cuts: Mapping[str, Sequence[Cut]]) -> Iterator[Piece]:
    """The table's pieces. Of a long horizon's cuts, only a few are held at once."""
    steps = max(len(own[0].steps) for own in cuts.values() if len(own))
    listed = ((zone, cut) for zone, own in cuts.items() for cut in own)
    if steps <= WIDE_STEPS:
        yield _wide(list(listed), steps)
        return
    done, total = 0, sum(map(len, cuts.values()))
    while some := list(islice(listed, max(1, _CELLS_AT_ONCE // steps))):
        yield (
            _limits(some, classes=True)
            | {"steps": repeated([_as_runs(cut.steps) for _, cut in some])}
            | {"feed_steps": repeated([_as_runs(cut.feed_steps) for _, cut in some])}
        )
        report(_TASK, (done := done + len(some)) / total)


def _limits(listed: Sequence[tuple[str, Cut]], classes: bool) -> dict[str, Any]:
    piece = {
        "zone": repeated([zone for zone, _ in listed]),
        "min_mwh": [float(cut.min_mwh) for _, cut in listed],
        "max_mwh": [float(cut.max_mwh) for _, cut in listed],
    }
    terms = [
        (nan, nan) if cut.feed_steps is None else (cut.round_trip, cut.discharge_cost)
        for _, cut in listed
    ]
    return piece | (dict(zip(_CLASS, np.array(terms, float).T, strict=True)) if classes else {})


def _wide(listed: Sequence[tuple[str, Cut]], steps: int) -> Piece:
    lossy = any(cut.feed_steps is not None for _, cut in listed)
    piece = _limits(listed, lossy)
    for prefix, field in (("step", "steps"), ("feed", "feed_steps"))[: 1 + lossy]:
        masks = np.zeros((len(listed), steps), dtype=np.int8)
        for row, (_, cut) in zip(masks, listed, strict=True):
            if (mask := getattr(cut, field)) is not None:
                row[: len(mask)] = mask
        piece |= {f"{prefix}_{t + 1}": masks[:, t] for t in range(steps)}
    return piece


def _as_runs(mask: BoolArray | None) -> str:
    """As in "1..5 9": a spreadsheet would take "1-5" for a date."""
    if mask is None:
        return ""
    runs = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2).tolist()
    return " ".join(f"{a + 1}..{b}" if b > a + 1 else str(b) for a, b in runs)


def read_cuts(path: Path, steps: Mapping[str, int]) -> dict[str, tuple[Cut, ...]]:
    """The cuts by zone, for fleets of so many steps."""
    limits = ["zone", "min_mwh", "max_mwh"]
    table = read_table(path, limits, _CLASS)
    names = list(table.ignored)
    table = read_table(path, [*limits, *names], _CLASS)
    codes, zones = table.labels("zone")
    known = np.array([zone in steps for zone in zones])[codes]
    table.refuse(~known, "zone", ", but the result has no such fleet. Solve again.")
    sizes = [steps[zones[code]] for code in codes]
    least, most = table.numbers("min_mwh", default=-inf), table.numbers("max_mwh", default=inf)
    trip, cost = (table.numbers(name, default=nan) for name in _CLASS)
    drawn = _read_masks(table, names, "steps", "step", sizes)
    fed = [] if np.isnan(trip).all() else _read_masks(table, names, "feed_steps", "feed", sizes)
    table.refuse(np.isnan(trip) != np.isnan(cost), "zone", ", with half a class. Solve again.")

    def cut(k: int) -> Cut:
        lossy = () if np.isnan(trip[k]) else (fed[k], float(trip[k]), float(cost[k]))
        return Cut(drawn[k], float(least[k]), float(most[k]), *lossy)

    return {
        zone: tuple(map(cut, np.flatnonzero(codes == code).tolist()))
        for code, zone in enumerate(zones)
    }


def _read_masks(
    table: Table, names: Sequence[str], runs: str, prefix: str, sizes: Sequence[int]
) -> list[BoolArray]:
    if runs not in names:
        wide = [f"{prefix}_{t + 1}" for t in range(max(sizes))]
        absent = np.full(len(table), not set(names).issuperset(wide))
        table.refuse(absent, "zone", f", but not all of {prefix}_1 to {wide[-1]} are there.")
        marks = np.column_stack([table.numbers(name) != 0 for name in wide])
        return [row[:size] for row, size in zip(marks, sizes, strict=True)]
    masks = [np.zeros(size, dtype=bool) for size in sizes]
    for k, (mask, text) in enumerate(zip(masks, table.text(runs), strict=True)):
        for word in text.split():
            run = _RUN.fullmatch(word)
            first, last = (int(run[1]), int(run[2] or run[1])) if run else (0, 0)
            if not 1 <= first <= last <= len(mask):
                reason = f', where steps up to {len(mask)} are needed, as in "1..5 9".'
                table.refuse(np.arange(len(table)) == k, runs, reason)
            mask[first - 1 : last] = True
    return masks
