"""The arguments and help of `ucev solve`. The work is imported only when it runs."""

import inspect
import json
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal

import typer
from typer.core import TyperCommand

from ucev.cli import options as o
from ucev.cli.display import showing_progress
from ucev.cli.options import argument, option, pairs, reading
from ucev.cli.process import ready_to_solve

EXAMPLES = (
    "ucev solve example --out result",
    "ucev solve system.yaml fleet.csv --zone france --out result",
    "ucev solve year.yaml fleets.parquet --window 168 --overlap 72 --out result",
    "ucev solve pglib.json fleet.parquet --gap 0.01 --time-limit 600 --out result",
    "ucev solve model.mps fleet.csv --fleet-columns 'ev_{step}' --out result",
    "ucev solve model.lp fleet.csv --fleet-columns names.txt --fleet-unit kW --out result",
)
# The type and the placeholder of a flag, for each kind of solve option that has one.
_KINDS: dict[str, tuple[Any, str]] = {
    "share": (float, "G"),
    "seconds": (float | None, "S"),
    "count": (int | None, "N"),
    "threads": (int | None, "N"),
    "mapping": (list[str] | None, "KEY=VALUE"),
}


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
    method: str = "flow",
    window: Annotated[
        int | None, option("N", "Roll through a system's horizon in windows of so many steps.")
    ] = None,
    overlap: Annotated[
        int | None, option("N", "The last steps of a window, which the next solves again.")
    ] = None,
    zone: o.Zone = None,
    step_hours: o.TableStep = None,
    fleet_columns: o.Patterns = None,
    fleet_unit: Annotated[
        Literal["kW", "MW", "GW"], option("", "For MPS and LP: the unit of the fleet's columns.")
    ] = "MW",
    tables: o.Tables = None,
    quiet: Annotated[bool, option("", "Show no progress.", "--quiet")] = False,
    column: o.Columns = None,
    unit: o.Units = None,
    encoding: o.Encoding = None,
    decimal: o.Decimal = None,
    sheet: o.Sheet = None,
    **options: Any,
) -> None:
    """Dispatch a system with a fleet at least cost.

    Writes summary.json, tables of dispatch, prices, fleet power, schedules and cuts, and a picture.
    """
    read_with = reading(column, encoding, decimal, sheet, unit)
    given: Any = {
        name: _settings(name, value) if isinstance(value, list) else value
        for name, value in options.items()
    }
    with ready_to_solve(), showing_progress(quiet=quiet):
        from ucev.cli.problem import FleetSource
        from ucev.cli.solve import run_solve

        source = FleetSource(fleet, zone, step_hours, fleet_columns, read_with, fleet_unit)
        code = run_solve(
            system, source, method, given, (window, overlap), out=out, tables=tables, quiet=quiet
        )
    raise typer.Exit(code)


def _flags(name: str, kind: str) -> list[str]:
    """A mapping is given an entry at a time, so its flag is in the singular too."""
    flag = f"--{name.replace('_', '-')}"
    return [flag.removesuffix("s"), flag] if kind == "mapping" else [flag]


def _settings(name: str, texts: list[str]) -> dict[str, Any]:
    """KEY=VALUE texts, in which a value may be a number, true or false."""
    settings: dict[str, Any] = pairs(_flags(name, "mapping")[0], texts, "solver=ipm")
    for key, text in settings.items():
        with suppress(ValueError):
            settings[key] = json.loads(text.lower())
    return settings


def _with_solver_flags() -> Callable[..., None]:
    """`solve`, with the methods and a flag for each option in the solver's tables."""
    from ucev.solver.options import METHODS, OPTIONS

    methods = "; ".join(f"{name}: {method.summary}" for name, method in METHODS.items())
    hints: dict[str, Any] = {"method": Annotated[Literal[tuple(METHODS)], option("", methods)]}
    defaults = {"method": inspect.signature(solve).parameters["method"].default}
    for name, spec in OPTIONS.items():
        if spec.kind in _KINDS:
            kind, placeholder = _KINDS[spec.kind]
            text = spec.summary
            if spec.kind == "mapping":
                text = re.sub(r'\{"(\w+)": "(\w+)"\}', r"\1=\2", text) + " Repeat it."
            hints[name] = Annotated[kind, option(placeholder, text, *_flags(name, spec.kind))]
            defaults[name] = spec.default
    own = list(inspect.signature(solve).parameters.values())[:-1]
    place = [parameter.name for parameter in own].index("method")
    own[place : place + 1] = [
        own[place].replace(name=name, default=defaults[name], annotation=hint)
        for name, hint in hints.items()
    ]

    def command(**arguments: Any) -> None:
        solve(**arguments)

    command.__annotations__ = {parameter.name: parameter.annotation for parameter in own}
    command.__signature__ = inspect.Signature(own)  # type: ignore[attr-defined]
    return command


class _LateCommand(TyperCommand):
    """Gets its flags at first use: the solver's tables load NumPy, and `ucev --help` should not."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        del self.params, self.callback

    def __getattr__(self, name: str) -> Any:
        if name not in ("params", "callback"):
            raise AttributeError(name)
        alone = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
        alone.command()(_with_solver_flags())
        built = typer.main.get_command(alone)
        self.params, self.callback = built.params, built.callback
        return getattr(self, name)


def add_to(app: typer.Typer, epilog: str) -> None:
    app.command("solve", cls=_LateCommand, help=inspect.getdoc(solve), epilog=epilog)(lambda: None)
