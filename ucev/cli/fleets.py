"""`ucev fleet sessions` and `ucev fleet survey`."""

from dataclasses import fields
from pathlib import Path
from typing import Any

from ucev.cli.options import pairs
from ucev.cli.problem import EXAMPLE
from ucev.cli.terminal import counted, describe_fleet
from ucev.datasets.demo_diaries import demo_diaries
from ucev.datasets.diary_days import WEEKDAYS
from ucev.datasets.survey import read_survey
from ucev.errors import InputError
from ucev.fleet.diaries import Diaries
from ucev.fleet.fleet import Fleet
from ucev.fleet.settings import FleetSettings
from ucev.fleet.synthesis import synthesise
from ucev.formats.fleets.fleet_table import write_fleet
from ucev.formats.sessions.sessions import USUAL_KW, read_sessions
from ucev.formats.tables.dates import parse_moment
from ucev.formats.tables.table import Reading
from ucev.formats.tables.writer import table_kind


def _check_out(source: Path, out: Path) -> None:
    if out.suffix.lower() != ".npz":
        table_kind(out)
    if source.exists() and out.exists() and out.samefile(source):
        raise InputError(f"--out {out} would replace the input. Choose another name.")


def _write(fleet: Fleet, out: Path) -> None:
    write_fleet(fleet, out)
    print(describe_fleet(fleet))
    print(f"Wrote {out}")


def run_sessions(path: Path, out: Path, **options: Any) -> None:
    _check_out(path, out)
    fleet, report = read_sessions(path, **options)
    remedy = "energy cut" if options["over_limit"] == "cut-energy" else "power raised to fit"
    lines = {
        "outside the horizon: left out": report.outside,
        "open-ended: left out": report.open_ended,
        "of zero length: left out": report.zero_length,
        f"used, with {report.energy_kwh:,.2f} kWh; of these": report.used,
        "  cross the horizon's edge: cut, with their energy prorated": report.crossing,
        '  overlap another of their vehicle: kept, as "name #2"': report.overlapping,
        "  share a step with the one before: kept exactly": report.sharing_step,
        f"  need more than the charger gives ({report.over_limit_kwh:,.2f} kWh): {remedy}": (
            report.over_limit
        ),
        f"  have no max_kw, nor --max-kw: {USUAL_KW} kW assumed": report.assumed_power,
    }
    start = report.start.isoformat(" ", "minutes")
    print(f"{counted(report.read, 'session')}, for {options['hours']:g} hours from {start}:")
    print("\n".join(f"{count:>9,} {text}" for text, count in lines.items()))
    _write(fleet, out)


def read_diaries(name: str, weekends: str | None, reading: Reading) -> Diaries:
    """Read diaries, and say where they are from and what was assumed."""
    diaries = demo_diaries() if name == EXAMPLE else read_survey(name, weekends=weekends, **reading)
    print(describe_diaries(diaries))
    return diaries


def describe_diaries(diaries: Diaries) -> str:
    weekday, saturday, sunday = diaries.km_per_car()
    head = (
        f"Diaries: {diaries.source}; {counted(len(diaries.km), 'trip')}; km a car: {weekday:.1f} "
        f"on a weekday, {saturday:.1f} on Saturday, {sunday:.1f} on Sunday"
    )
    return "\n".join([head, *diaries.notes])


def run_survey(
    name: str, out: Path, reading: Reading, settings: FleetSettings, **options: Any
) -> None:
    _check_out(Path(name), out)
    diaries = read_diaries(name, settings.weekends, reading)
    _write(synthesise(diaries, settings=settings, **options), out)


def weekday_of(start: str) -> int:
    """Monday is 0."""
    if start.lower() in WEEKDAYS:
        return WEEKDAYS[start.lower()]
    moment = parse_moment(start, "--start is no weekday, and", None)
    if moment.hour or moment.minute:
        raise InputError(f"--start {start}: a survey's fleet starts at midnight. Give only a date.")
    return moment.weekday()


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
        single = isinstance(known[name].default, int | float) and len(numbers) == 1
        values[name] = numbers[0] if single else numbers
    return FleetSettings(**values, weekends=weekends)
