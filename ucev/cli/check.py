"""`ucev check`: read a file as the other commands would, and sum it up."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ucev.cli.fleets import describe_diaries, describe_implausible, diaries_of
from ucev.cli.kinds import kind_of
from ucev.cli.problem import EXAMPLE, FleetSource, Problem, load_problem
from ucev.cli.terminal import counted, describe_fleet, describe_result, quantity, tell
from ucev.datasets.diary_days import SKIPPED
from ucev.datasets.diary_table import IMPLAUSIBLE, Codes
from ucev.errors import InputError
from ucev.formats.fleets.diaries_file import load_diaries
from ucev.formats.fleets.profile import read_profile
from ucev.formats.results.result_reader import load_result
from ucev.formats.sessions.session_report import find_implausible, warn_of_swapped_dates
from ucev.formats.sessions.session_table import NO_VEHICLE, read_session_table
from ucev.formats.tables.faults import by_kind
from ucev.formats.tables.table import Reading
from ucev.formats.tables.zones import find_zone
from ucev.grid.system import System
from ucev.solver.highs_model import read_program, warn_of_barred_feeding
from ucev.solver.system import checked_fleets


class LogOptions(NamedTuple):
    """What the command line says about a log of sessions."""

    timezone: str | None
    date_order: str | None
    repeated_hour: str | None
    max_kw: float | None


def run_check(
    name: str,
    source: FleetSource,
    log: LogOptions,
    weekends: str | None,
    missing: Codes,
    bad_rows: str,
) -> None:
    path, reading, faultless = Path(name), source.reading, True
    with _noting() as notes:
        kind = "system" if source.path or name == EXAMPLE else kind_of(path, reading)
        if kind == "system":
            _check_problem(load_problem(name, source))
        elif kind == "result":
            print(describe_result(load_result(path)))
        elif kind == "fleet":
            for zone, fleet in replace(source, path=path).read().items():
                print(describe_fleet(fleet, zone))
        elif kind == "sessions":
            faultless = _check_sessions(path, log, bad_rows, reading)
        elif kind == "diaries":
            diaries, _ = diaries_of(name, weekends, missing, bad_rows, reading)
            faultless = not any(note.startswith((SKIPPED, IMPLAUSIBLE)) for note in diaries.notes)
        elif kind == "stored diaries":
            print(describe_diaries(load_diaries(path)))
        else:
            power = read_profile(path, step_hours=source.step_hours, zone=source.zone, **reading)
            low, mean, high = (quantity(v, "W") for v in (power.min(), power.mean(), power.max()))
            print(f"Profile: {counted(len(power), 'step')}, from {low} to {high}, mean {mean}")
    print("No faults found." if faultless and not notes else "It can be used, but see above.")


@contextmanager
def _noting() -> Iterator[list[warnings.WarningMessage]]:
    """Gather the notes, and tell them at the end, be it a refusal."""
    notes: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as notes:
            yield notes
    finally:
        for note in notes:
            tell(f"Note: {note.message}")


def _check_problem(problem: Problem) -> None:
    """With the notes that a solve would begin with."""
    model = problem.model
    if isinstance(model, System):
        checked_fleets(model, problem.fleets)
    else:
        program = read_program(model)
        for zone, fleet in problem.fleets.items():
            warn_of_barred_feeding(model, program, problem.columns[zone], fleet, zone)
    print(problem.describe())


def _check_sessions(path: Path, log: LogOptions, bad_rows: str, reading: Reading) -> bool:
    """Check every row, since there is no horizon. Returns whether all are beyond doubt."""
    zone = find_zone(log.timezone)
    rows = read_session_table(path, zone, log.date_order, log.repeated_hour, log.max_kw, reading)
    warn_of_swapped_dates(rows)
    skipped = rows.settle(rows.is_session, bad_rows)
    sound = rows.is_session & ~rows.faults.bad
    if not sound.any():
        raise InputError(rows.faults.describe(rows.is_session))
    arrival, vehicle = rows.arrival[sound], rows.vehicle[sound]
    in_utc = zone is None and np.isfinite(rows.offset).any()
    first, last = (
        f"{datetime.fromtimestamp(seconds, zone or UTC):%Y-%m-%d %H:%M}"
        for seconds in (arrival.min(), arrival.max())
    )
    hours, unnamed = (rows.departure[sound] - arrival) / 3600, vehicle == NO_VEHICLE
    vehicles = len(np.unique(vehicle[~unnamed])) + unnamed.sum()
    print(
        f"Sessions: {len(hours):,} of {counted(vehicles, 'vehicle')}, arriving from {first} to "
        f"{last}{' UTC' * bool(in_utc)}; {np.nansum(rows.energy_kwh[sound]):,.2f} kWh in "
        f"{np.nansum(hours):,.2f} hours plugged in; {np.isnan(hours).sum():,} open-ended; "
        f"{(hours == 0).sum():,} of zero length"
    )
    doubts = [f"Bad, and left out: {count:,} where {kind}" for count, kind in by_kind(skipped)]
    doubts += describe_implausible(find_implausible(rows, sound, log.max_kw))
    for line in doubts:
        print(line)
    return not doubts
