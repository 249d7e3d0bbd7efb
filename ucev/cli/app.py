"""The commands, their options and their help. The work is imported only when one runs."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from ucev.cli import options as o
from ucev.cli import solve_command
from ucev.cli.flags import Commands
from ucev.cli.options import argument, option, reading


def _examples(*lines: str) -> str:
    """The backspace keeps the lines from being wrapped."""
    return "\b\nExamples:\n" + "\n".join(f"  {line}" for line in lines)


_EXIT_CODES = (
    "Exit codes: 0 done, 1 failed or not verified, 2 bad input, 3 infeasible, 4 limit reached, "
    "5 unbounded, 130 interrupted."
)
_SESSIONS = "ucev fleet sessions log.csv --start 2030-01-14 --hours 168 --out fleet.csv"
_SURVEY = "ucev fleet survey diaries.csv --profiles 1000 --out fleet.parquet"

app = typer.Typer(
    cls=Commands,
    help="Exact electric-vehicle fleets in unit commitment.",
    epilog=_examples(
        "ucev solve example --out result",
        _SESSIONS,
        "ucev solve system.yaml fleet.csv --out result",
    )
    + f"\n\n{_EXIT_CODES}",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
fleet_app = typer.Typer(no_args_is_help=True, epilog=_examples(_SESSIONS, _SURVEY))
app.add_typer(fleet_app, name="fleet", help="Make a fleet from charging sessions or trip diaries.")


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"ucev {version('ucev')}")
        raise typer.Exit


@app.callback()
def _start(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Typer takes the options that stand before a command from here."""


solve_command.add_to(app, f"{_examples(*solve_command.EXAMPLES)}\n\n{_EXIT_CODES}")


@app.command(epilog=_examples("ucev disaggregate fleet.csv bid.csv --out plan"))
def disaggregate(
    fleet: Annotated[Path, argument("FLEET", "A fleet table, or a fleet's .npz.")],
    profile: Annotated[
        Path, argument("PROFILE", "A table with power_mw or power_kw, and a row for each step.")
    ],
    out: o.Folder,
    zone: o.Zone = None,
    step_hours: o.TableStep = None,
    threads: o.Threads = None,
    tables: o.Tables = None,
    column: o.Columns = None,
    unit: o.Units = None,
    encoding: o.Encoding = None,
    decimal: o.Decimal = None,
    sheet: o.Sheet = None,
) -> None:
    """Split a power profile into vehicles' schedules.

    If the fleet cannot follow it, shows which steps fall short and by how much (exit code 3).
    """
    from ucev.cli.disaggregate import run_disaggregate

    options = reading(column, encoding, decimal, sheet, unit)
    raise typer.Exit(
        run_disaggregate(fleet, profile, zone, step_hours, threads, out, tables, options)
    )


@app.command(
    epilog=_examples(
        "ucev check fleet.csv",
        "ucev check log.csv --column arrival=Start_plugin --column departure=End",
        "ucev check system.yaml fleet.csv --zone france",
    )
)
def check(
    file: Annotated[
        str,
        argument("FILE", "A fleet, sessions, diaries, a profile, a system, a model or a result."),
    ],
    fleet: Annotated[
        Path | None, argument("FLEET", "A fleet that must fit FILE, a system or model.")
    ] = None,
    zone: o.Zone = None,
    step_hours: o.TableStep = None,
    fleet_columns: o.Patterns = None,
    weekends: o.Weekends = None,
    missing: o.Missing = None,
    repeated_hour: o.RepeatedHour = None,
    max_kw: o.MaxKw = None,
    bad_rows: o.BadRows = "refuse",
    column: o.Columns = None,
    unit: o.Units = None,
    timezone: o.Timezone = None,
    date_order: o.DateOrder = None,
    encoding: o.Encoding = None,
    decimal: o.Decimal = None,
    sheet: o.Sheet = None,
) -> None:
    """Validate any input and sum it up, without solving."""
    from ucev.cli.check import LogOptions, run_check
    from ucev.cli.problem import FleetSource

    options = reading(column, encoding, decimal, sheet, unit)
    source = FleetSource(fleet, zone, step_hours, fleet_columns, options)
    log = LogOptions(timezone, date_order, repeated_hour, max_kw)
    run_check(file, source, log, weekends, missing or (), bad_rows)


@fleet_app.command(
    epilog=_examples(
        _SESSIONS,
        "ucev fleet sessions log.xlsx --start 2019-11-04 --hours 168 --max-kw 7.4 \\",
        "  --column 'arrival=Start date+Start time' --column energy_kwh=Energy \\",
        "  --unit energy_kwh=Wh --timezone Europe/Oslo --bad-rows skip --out fleet.parquet",
    )
)
def sessions(
    file: Annotated[
        Path,
        argument(
            "FILE",
            "A table of arrival, departure (or duration), energy_kwh (or meter_start and "
            "meter_stop), and perhaps vehicle and max_kw.",
        ),
    ],
    start: Annotated[str, option("DATE", "The horizon's start: 2030-01-14 or 2030-01-14T06:00.")],
    hours: Annotated[float, option("T", "The horizon's length.")],
    out: o.FleetOut,
    max_kw: o.MaxKw = None,
    step_hours: o.Step = 1.0,
    over_limit: Annotated[
        Literal["raise-power", "cut-energy"],
        option("", "For a session that needs more than its charger gives."),
    ] = "raise-power",
    repeated_hour: o.RepeatedHour = None,
    bad_rows: o.BadRows = "refuse",
    column: o.Columns = None,
    unit: o.Units = None,
    timezone: o.Timezone = None,
    date_order: o.DateOrder = None,
    encoding: o.Encoding = None,
    decimal: o.Decimal = None,
    sheet: o.Sheet = None,
) -> None:
    """Turn charging sessions into a fleet.

    Each session gets its energy within its own window, and part steps are prorated. Open-ended
    sessions are left out, and those that cross the horizon's edge are cut. The output accounts
    for every session and all the energy.
    """
    from ucev.cli.fleets import run_sessions

    run_sessions(
        file,
        out,
        start=start,
        hours=hours,
        step_hours=step_hours,
        max_kw=max_kw,
        over_limit=over_limit,
        timezone=timezone,
        date_order=date_order,
        repeated_hour=repeated_hour,
        bad_rows=bad_rows,
        **reading(column, encoding, decimal, sheet, unit),
    )


@fleet_app.command(
    epilog=_examples(
        _SURVEY,
        "ucev fleet survey example --vehicles 5e6 --set v2g_share=0 --out fleet.csv",
        "ucev fleet survey emp2019.zip --profiles 1000000 --out fleet.npz",
    )
)
def survey(
    file: Annotated[
        str, argument("FILE", "The EMP 2019 zip, a table of diaries, or the word example.")
    ],
    out: o.FleetOut,
    profiles: Annotated[int, option("N", "How many distinct vehicles to draw.")] = 100,
    vehicles: Annotated[
        float | None, option("V", "How many vehicles they stand for. By default one each.")
    ] = None,
    hours: Annotated[float, option("T", "The horizon's length.")] = 168,
    start: Annotated[
        str, option("DAY", "The weekday, or a date, at whose midnight the horizon starts.")
    ] = "monday",
    step_hours: o.Step = 1.0,
    seed: Annotated[int, option("S", "The same seed gives the same fleet.")] = 0,
    weekends: o.Weekends = None,
    missing: o.Missing = None,
    bad_rows: o.BadRows = "refuse",
    assumptions: Annotated[
        list[str] | None,
        option("NAME=VALUE", "Change a fleet setting, like v2g_share=0.2. Repeat it.", "--set"),
    ] = None,
    column: o.Columns = None,
    unit: o.Units = None,
    encoding: o.Encoding = None,
    decimal: o.Decimal = None,
    sheet: o.Sheet = None,
) -> None:
    """Draw a fleet from trip diaries."""
    from ucev.cli.fleets import fleet_settings, run_survey

    run_survey(
        file,
        out,
        reading(column, encoding, decimal, sheet, unit),
        fleet_settings(assumptions, profiles, vehicles, weekends),
        missing or (),
        bad_rows,
        start,
        profiles=profiles,
        hours=hours,
        step_hours=step_hours,
        seed=seed,
    )
