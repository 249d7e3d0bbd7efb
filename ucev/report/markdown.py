"""Titled tables as Markdown."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ucev.formats.atomic import whole_file


class Section(NamedTuple):
    title: str
    text: str
    table: pd.DataFrame


def counted(count: int, noun: str) -> str:
    """Such as "1 week" or "52 weeks"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def save_markdown(sections: Iterable[Section], path: str | Path) -> None:
    with whole_file(path) as draft:
        draft.write_text("\n".join(map(_markdown, sections)), encoding="utf-8")


def _markdown(section: Section) -> str:
    table = section.table
    rows = [list(map(str, table)), ["---:"] * table.shape[1], *table.astype(object).to_numpy()]
    lines = "\n".join(f"| {' | '.join(map(str, row))} |" for row in rows)
    text = section.text.strip()
    return f"### {section.title}\n\n{text}\n\n{'No runs.' if table.empty else lines}\n"
