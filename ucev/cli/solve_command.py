"""The arguments and help of `ucev solve`. The work is imported only when it runs."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from ucev.cli import options as o
from ucev.cli.options import argument, option, reading

EXAMPLES = (
    "ucev solve example --out result",
    "ucev solve system.yaml fleet.csv --zone france --out result",
    "ucev solve pglib.json fleet.parquet --gap 0.01 --time-limit 600 --out result",
    "ucev solve model.mps fleet.csv --fleet-columns 'ev_{step}' --out result",
)


def solve(
    system: Annotated[
        str,
        argument(
            "SYSTEM",
            "A system file, pglib-uc JSON, a workflow instance (.npz), an MPS or LP file, or the "
            "word example.",
        ),
    ],
    out: o.Folder,
    fleet: Annotated[Path | None, argument("FLEET", "A fleet table, or a fleet's .npz.")] = None,
    method: Annotated[
        Literal["flow", "wolfe", "extensive", "naive"],
        option("", "All are exact but naive, a relaxation; flow is the fast one."),
    ] = "flow",
    gap: Annotated[float, option("G", "The relative gap at which an integer model stops.")] = 1e-4,
    time_limit: Annotated[float | None, option("S", "Stop after so many seconds.")] = None,
    iteration_limit: Annotated[int | None, option("N", "Stop after so many iterations.")] = None,
    threads: o.Threads = None,
    zone: o.Zone = None,
    step_hours: o.TableStep = None,
    fleet_columns: o.Patterns = None,
    tables: o.Tables = None,
    quiet: Annotated[bool, option("", "Show no progress.", "--quiet")] = False,
    column: o.Columns = None,
    unit: o.Units = None,
    encoding: o.Encoding = None,
    decimal: o.Decimal = None,
    sheet: o.Sheet = None,
) -> None:
    """Dispatch a system with a fleet at least cost.

    Writes summary.json, tables of dispatch, prices, fleet power, schedules and cuts, and a picture.
    """
    from ucev.cli.problem import FleetSource
    from ucev.cli.solve import run_solve

    options = reading(column, encoding, decimal, sheet, unit)
    source = FleetSource(fleet, zone, step_hours, fleet_columns, options)
    limits = {"gap": gap, "time_limit": time_limit, "iteration_limit": iteration_limit}
    settings = {"method": method, "threads": threads, **limits}
    raise typer.Exit(run_solve(system, source, settings, out, tables, quiet))
