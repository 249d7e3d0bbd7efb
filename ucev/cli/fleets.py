"""`ucev fleet sessions` and `ucev fleet survey`."""

from collections.abc import Iterator, Sequence
from dataclasses import fields
from datetime import datetime
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from ucev.cli.display import showing_progress
from ucev.cli.options import pairs
from ucev.cli.problem import EXAMPLE
from ucev.cli.terminal import counted, describe_fleet
from ucev.datasets.demo_diaries import demo_diaries
from ucev.datasets.diary_days import WEEKDAYS
from ucev.datasets.diary_table import Codes
from ucev.datasets.survey import read_diaries
from ucev.errors import InputError
from ucev.fleet.diaries import Diaries
from ucev.fleet.fleet import Fleet
from ucev.fleet.settings import FleetSettings
from ucev.fleet.synthesis import synthesise
from ucev.formats.fleets.fleet_table import write_fleet
from ucev.formats.sessions.session_report import SessionReport
from ucev.formats.sessions.sessions import USUAL_KW, read_sessions
from ucev.formats.tables.dates import parse_moment
from ucev.formats.tables.faults import Finding, by_kind, row_list
from ucev.formats.tables.table import Reading
from ucev.formats.tables.writer import repeated, table_kind, write_table

_MOST_NAMED = 5  # implausible sessions of each kind


def _check_out(source: Path, out: Path) -> None:
    if out.suffix.lower() != ".npz":
        table_kind(out)
    if source.exists() and any(
        p.exists() and p.samefile(source) for p in (out, _bad_rows_file(out))
    ):
        raise InputError(f"--out {out} would replace the input. Choose another name.")


def _write(fleet: Fleet, out: Path) -> None:
    with showing_progress():
        write_fleet(fleet, out)
    print(describe_fleet(fleet))
    print(f"Wrote {out}")


def _bad_rows_file(out: Path) -> Path:
    return out.with_name(f"{out.stem}.bad_rows.csv")


def _write_bad_rows(skipped: Sequence[Finding], out: Path) -> None:
    """Written even if there are none, so that no list of an earlier run stays beside the fleet."""
    rows = np.array([finding.row for finding in skipped], dtype=np.int64)
    kinds, reasons = [f.kind for f in skipped], [f.reason for f in skipped]
    path = _bad_rows_file(out)
    write_table(path, [{"row": rows, "kind": repeated(kinds), "reason": repeated(reasons)}])
    print(f"Wrote {path}: {counted(len(skipped), 'bad row')}")


def run_sessions(path: Path, out: Path, **options: Any) -> None:
    _check_out(path, out)
    fleet, report = read_sessions(path, **options)
    start = report.start.isoformat(" ", "minutes")
    print(f"{counted(report.read, 'session')}, for {options['hours']:g} hours from {start}:")
    print(describe_report(report, options["over_limit"] == "cut-energy"))
    _write(fleet, out)
    if options["bad_rows"] == "skip":
        _write_bad_rows(report.skipped, out)


def describe_report(report: SessionReport, cut: bool) -> str:
    remedy = "energy cut" if cut else "power raised to fit"
    counts = [
        (report.outside, "outside the horizon: left out"),
        (report.open_ended, "open-ended: left out"),
        (report.zero_length, "of zero length: left out"),
        (len(report.skipped), "bad: left out"),
        *((count, f"  {kind}") for count, kind in by_kind(report.skipped)),
        (report.used, f"used, with {report.energy_kwh:,.2f} kWh; of these"),
        (report.crossing, "  cross the horizon's edge: cut, with their energy prorated"),
        (report.overlapping, '  overlap another of their vehicle: kept, as "name #2"'),
        (report.sharing_step, "  share a step with the one before: kept exactly"),
        (
            report.over_limit,
            f"  need more than the charger gives ({report.over_limit_kwh:,.2f} kWh): {remedy}",
        ),
        (report.assumed_power, f"  have no max_kw, nor --max-kw: {USUAL_KW} kW assumed"),
    ]
    energies = {
        "in the fleet": report.energy_kwh,
        "prorated to the time beyond the horizon": report.crossing_kwh,
        "cut to fit the chargers": report.cut_kwh,
        "in open-ended sessions": report.open_ended_kwh,
        "in sessions of zero length": report.zero_length_kwh,
        "in bad rows, where they state any": report.skipped_kwh,
    }
    return "\n".join(
        [
            *(f"{count:>9,} {text}" for count, text in counts),
            f"The sessions in the horizon have {report.logged_kwh:,.2f} kWh:",
            *(f"{kwh:>12,.2f} {text}" for text, kwh in energies.items() if kwh),
            *describe_implausible(report.implausible),
        ]
    )


def describe_implausible(findings: Sequence[Finding]) -> Iterator[str]:
    """The worst few of each kind."""
    for kind, group in groupby(findings, lambda finding: finding.kind):
        own = list(group)
        yield f"Implausible, but kept: {counted(len(own), 'session')} with {kind}"
        yield from (f"  row {finding.row} {finding.reason}" for finding in own[:_MOST_NAMED])
        if others := [finding.row for finding in own[_MOST_NAMED:]]:
            yield f"  also {row_list(others)}"


def diaries_of(
    name: str, weekends: str | None, missing: Codes, bad_rows: str, reading: Reading
) -> tuple[Diaries, tuple[Finding, ...]]:
    """Read diaries, and say where they are from and what was assumed."""
    diaries, skipped = (
        (demo_diaries(), ())
        if name == EXAMPLE
        else read_diaries(name, weekends, missing, bad_rows, reading)
    )
    print(describe_diaries(diaries))
    return diaries, skipped


def describe_diaries(diaries: Diaries) -> str:
    weekday, saturday, sunday = diaries.km_per_car()
    head = (
        f"Diaries: {diaries.source}; {counted(len(diaries.km), 'trip')}; km a car: {weekday:.1f} "
        f"on a weekday, {saturday:.1f} on Saturday, {sunday:.1f} on Sunday"
    )
    return "\n".join([head, *diaries.notes])


def run_survey(
    name: str,
    out: Path,
    reading: Reading,
    settings: FleetSettings,
    missing: Codes,
    bad_rows: str,
    start: str,
    **options: Any,
) -> None:
    _check_out(Path(name), out)
    day = _first_day(start)
    diaries, skipped = diaries_of(name, settings.weekends, missing, bad_rows, reading)
    weekday = day if isinstance(day, int) else day.weekday()
    with showing_progress():
        fleet = synthesise(diaries, settings=settings, first_weekday=weekday, **options)
    _write(fleet if isinstance(day, int) else fleet.with_start(day), out)
    if bad_rows == "skip":
        _write_bad_rows(skipped, out)


def _first_day(start: str) -> int | datetime:
    """A weekday, where Monday is 0, or a date."""
    if start.lower() in WEEKDAYS:
        return WEEKDAYS[start.lower()]
    moment = parse_moment(start, "--start is no weekday, and", None)
    if moment.hour or moment.minute:
        raise InputError(f"--start {start}: a survey's fleet starts at midnight. Give only a date.")
    return moment


def fleet_settings(
    changes: list[str] | None, profiles: int, vehicles: float | None, weekends: str | None
) -> FleetSettings:
    """The default settings with each `--set`, in which a list has commas between its numbers."""
    known = {field.name: field for field in fields(FleetSettings)}
    values: dict[str, Any] = {"vehicles": max(profiles, 0) if vehicles is None else vehicles}
    for name, text in pairs("--set", changes, "v2g_share=0.2").items():
        if name in ("vehicles", "weekends"):
            raise InputError(f"--set {name}: use --{name} for this one.")
        if name not in known:
            raise InputError(f"--set {name}: the fleet's settings are {', '.join(known)}.")
        try:
            numbers = [float(part) for part in text.strip("[]").split(",")]
        except ValueError:
            raise InputError(f"--set {name}={text}: give a number, or a list like 40,60.") from None
        single = "Sequence" not in str(known[name].type) and len(numbers) == 1
        values[name] = numbers[0] if single else numbers
    return FleetSettings(**values, weekends=weekends)
