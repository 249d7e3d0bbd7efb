"""Which of a model's columns are a fleet's power: those of a pattern, or those in a list."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ucev.arrays import IntArray
from ucev.errors import InputError, keyword
from ucev.formats.tables.header import listing
from ucev.formats.tables.table import read_table
from ucev.formats.tables.text import read_text

_STEP = re.compile(r"\{step\}|\*")


def find_columns(path: Path, names: Sequence[str], given: str, zone: str, steps: int) -> IntArray:
    """The columns of the model in `path`, from a pattern or from the file that `given` names."""
    if _STEP.search(given):
        return _by_pattern(path, names, given, zone, steps)
    listed = Path(given.removeprefix("@").replace("{zone}", zone))
    if not listed.is_file():
        raise InputError(
            f"{keyword('fleet_columns', given)} is no file, and as a pattern it needs {{step}} "
            "once, where the step's number stands in a column's name, as in 'ev_{step}'."
        )
    index = {name: column for column, name in enumerate(names)}
    wanted = _listed_names(listed, index, zone)
    if unknown := [name for name in wanted if name not in index]:
        raise InputError(
            f'{listed}: {path} has no column "{unknown[0]}". Its columns are named like '
            f"{_families(names)}."
        )
    if repeated := [name for name, times in Counter(wanted).items() if times > 1]:
        raise InputError(f"{listed} lists {repeated[0]} twice. Give each step its own column.")
    if len(wanted) != steps:
        raise InputError(
            f"{listed} lists {len(wanted)} columns, but the fleet has {steps} steps. "
            "List one for each step, in order."
        )
    return np.array([index[name] for name in wanted])


def _listed_names(path: Path, known: dict[str, int], zone: str) -> list[str]:
    """Bare names in order, or a table of `column` and perhaps `zone` and `step`."""
    if path.suffix.lower() not in (".xlsx", ".parquet"):
        lines = [line.strip().strip('"') for line in read_text(path).splitlines()]
        lines = [line for line in lines if line and not line.startswith("#")]
        if len(lines) == 1 and lines[0] not in known:
            return [word.strip("\"'") for word in re.split(r"[\s,;]+", lines[0].strip("[]"))]
        if not any(re.search(r"(?i)\bcolumn\b", line) for line in lines if line not in known):
            return lines
    table = read_table(path, ["column"], ["zone", "step"])
    table.warn_of_ignored()
    rows = np.arange(len(table))
    if "zone" in table:
        rows = rows[table.text("zone") == zone]
        if not rows.size:
            raise InputError(
                f'{path} has no row for the zone "{zone}". Add them, or give {keyword("zone")}.'
            )
    if "step" in table:
        numbers = table.numbers("step")[rows]
        if len(np.unique(numbers)) < len(numbers):
            raise InputError(f"{path} lists a step twice. Give each step one column.")
        rows = rows[np.argsort(numbers)]
    return list(table.text("column")[rows])


def _families(names: Sequence[str]) -> str:
    return listing(list(dict.fromkeys(re.sub(r"\d+(?=\D*$)", "{step}", name) for name in names)))


def _by_pattern(path: Path, names: Sequence[str], pattern: str, zone: str, steps: int) -> IntArray:
    """The columns that `pattern` names, in the order of their numbers.

    In a pattern `{step}` or `*` stands for a whole number, and `{zone}` for the fleet's zone. The
    numbers start anywhere and have no gap.
    """
    parts = [part.replace("{zone}", zone) for part in _STEP.split(pattern)]
    if len(parts) != 2:
        raise InputError(
            f"The pattern {pattern} needs {{step}} once, where the step's number stands in a "
            f"column's name, as in {keyword('fleet_columns', 'ev_{step}')}."
        )
    matcher = re.compile(r"(\d{1,18})".join(map(re.escape, parts)), re.ASCII)
    found = sorted(
        (int(match[1]), column)
        for column, name in enumerate(names)
        if (match := matcher.fullmatch(name))
    )
    shown = "{step}".join(parts)
    if not found:
        raise InputError(
            f"{path}: no column is named like {shown}. Its columns are named like "
            f"{_families(names)}. Mend {keyword('fleet_columns')}."
        )
    numbers, columns = np.array(found).T
    if (odd := np.flatnonzero(np.diff(numbers) != 1)).size:
        raise InputError(
            f"{path}: the columns named like {shown} go from {names[columns[odd[0]]]} to "
            f"{names[columns[odd[0] + 1]]}. They need one number for each step, with no gap. "
            f"Or list them in a file, and give that to {keyword('fleet_columns')}."
        )
    if len(columns) != steps:
        raise InputError(
            f"{path}: {len(columns)} columns are named like {shown}, but the fleet has {steps} "
            "steps. Give both the same horizon, or list the fleet's columns in a file."
        )
    return columns
