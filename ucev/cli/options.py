"""Options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from ucev.cli.flags import DECIMAL_MARKS
from ucev.errors import InputError

if TYPE_CHECKING:
    from ucev.formats.tables.table import Reading


def option(metavar: str, text: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar or None, help=text)


def argument(metavar: str, text: str) -> Any:
    return typer.Argument(metavar=metavar, help=text, show_default=False)


Columns = Annotated[
    list[str] | None,
    option(
        "NAME=HEADER",
        "The file's header for one of our columns; DATE+TIME joins two. Repeat it.",
        "--column",
    ),
]
Units = Annotated[
    list[str] | None,
    option("NAME=UNIT", "A unit that a header lacks, like energy_kwh=Wh. Repeat it.", "--unit"),
]
BadRows = Annotated[
    Literal["refuse", "skip"],
    option("", "Stop at bad rows, or leave them out and list them with the reasons."),
]
Missing = Annotated[
    list[str] | None,
    option("[NAME=]CODE", "In diaries, a code for a missing value, like -9. Repeat it."),
]
MaxKw = Annotated[
    float | None, option("P", "The charger's power where the log gives none. By default 7.4.")
]
RepeatedHour = Annotated[
    Literal["first", "second"] | None,
    option("", "Which is meant by a time that a clock change repeats."),
]
Encoding = Annotated[
    str | None, option("NAME", "If not UTF-8, UTF-16 or Windows-1252: cp1251, say.")
]
Decimal = Annotated[
    Literal["point", "comma"] | None, option("", "The decimal mark, if it is unclear.")
]
Sheet = Annotated[str | None, option("NAME", "The sheet or JSON array, if several could serve.")]
DateOrder = Annotated[
    Literal["day-first", "month-first"] | None, option("", "How to read 03/04/2030.")
]
Timezone = Annotated[
    str | None, option("ZONE", "The zone of times that state none: Europe/Oslo, say.")
]
Weekends = Annotated[
    Literal["weekdays", "home"] | None, option("", "What to use if the diaries have no weekends.")
]

Folder = Annotated[Path, option("DIR", "The folder for the answers. Replaces an earlier result.")]
FleetOut = Annotated[Path, option("FLEET", "The fleet to write: .csv, .xlsx, .parquet or .npz.")]
Zone = Annotated[
    str | None, option("NAME", "The fleet's zone or, if the table has zones, the one to use.")
]
TableStep = Annotated[
    float | None,
    option("H", "The step, if the table records none. By default the system's, or 1."),
]
Step = Annotated[float, option("H", "The length of a step.")]
Patterns = Annotated[
    list[str] | None,
    option(
        "[ZONE=]PATTERN",
        "For MPS and LP: the columns of the fleet's power, like 'ev_{step}' or 'ev_{zone}_{step}', "
        "or a file that lists them in order. They are in MW, unless a solve has --fleet-unit. "
        "Repeat it for several zones.",
        "--fleet-columns",
    ),
]
Threads = Annotated[int | None, option("N", "The most threads to use. By default all cores.")]
Tables = Annotated[
    Literal["csv", "xlsx", "parquet"] | None,
    option("", "The answers' format. By default CSV, and Parquet for what no sheet holds."),
]


def pairs(flag: str, texts: list[str] | None, example: str) -> dict[str, str]:
    """The values of a repeated NAME=VALUE option."""
    found = {}
    for text in texts or ():
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value or name in found:
            raise InputError(
                f"{flag} {text}: give each name once, with its value, as in {example}."
            )
        found[name] = value
    return found


def reading(
    columns: list[str] | None,
    encoding: str | None,
    decimal: str | None,
    sheet: str | None,
    units: list[str] | None,
) -> "Reading":
    return {
        "columns": pairs("--column", columns, "arrival=Start_plugin"),
        "units": pairs("--unit", units, "energy_kwh=Wh"),
        "encoding": encoding,
        "decimal": DECIMAL_MARKS.get(decimal or ""),
        "sheet": sheet,
    }
