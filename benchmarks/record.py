"""A part's rows and tables, which are written again after each row, so that a stop loses none."""

from collections.abc import Callable, Iterable
from math import isfinite
from pathlib import Path
from typing import Any

import pandas as pd

from ucev.formats.atomic import whole_file
from ucev.parallel import usable_cores
from ucev.report.machine import cpu_model
from ucev.report.markdown import Section, save_markdown

Row = dict[str, Any]
_TOLD = ("tree", "route", "case", "week", "cars", "lossy", "status", "seconds")


def record(
    rows: Iterable[Row], sections: Callable[[pd.DataFrame], list[Section]], out: Path, part: str
) -> pd.DataFrame:
    """Write PART.csv and PART.md in `out`, and show the tables at the end."""
    done, page = [], out / f"{part}.md"
    for row in rows:
        print(part, *(f"{key}={row[key]}" for key in _TOLD if key in row), flush=True)
        done.append(row)
        with whole_file(out / f"{part}.csv") as draft:
            pd.DataFrame(done).to_csv(draft, index=False)
        save_markdown(sections(pd.DataFrame(done)), page)
    print(page.read_text(encoding="utf-8"))
    return pd.DataFrame(done)


def machine() -> str:
    cores = usable_cores()
    return f"{cores} core{'s' * (cores > 1)} of {cpu_model()}"


def figure(value: float) -> str:
    """About three digits, and nothing for what was not measured."""
    if not isfinite(value):
        return ""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.{1 if abs(value) >= 10 else 2}f}"


def filled(table: pd.DataFrame) -> pd.DataFrame:
    """The table without its empty columns."""
    table = table.fillna("")
    return table.loc[:, (table != "").any()]
