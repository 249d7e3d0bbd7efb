"""JSON with a record on each line, some of which are broken."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

_LINE = re.compile(r"^[ \t]*+(?![\[\]]\s*$|//|```)(\S.*)", re.MULTILINE)
_STRING = r'"(?:[^"\\]|\\.)*+"'
_PAIR = re.compile(rf'"([^"]*+)"\s*:\s*(\{{|{_STRING}|[-+.\deE]++(?=\s*[,}}]))|\}}')
_SAMPLED_LINES = 100


def has_record_lines(text: str) -> bool:
    """Whether most of the first lines begin a record, in no object or array that is cut short."""
    if re.match(r"\s*\[", text) and not text[-100:].rstrip().endswith("]"):
        return False
    lines = [line[1].rstrip() for line in islice(_LINE.finditer(text), _SAMPLED_LINES)]
    begun = sum(line.startswith("{") for line in lines)
    return 2 * begun >= len(lines) and any(map(_record, lines)) and lines[0][-1] not in "[{"


def line_records(text: str, broken: list[int]) -> Iterator[dict[str, Any]]:
    """Each line's record. The number of a broken one, from 1, is added to `broken`."""
    for number, line in enumerate(_LINE.finditer(text), 1):
        if (record := _record(line[1])) is None:
            broken.append(number)
            record = _remains(line[1])
        yield record


def _record(line: str) -> dict[str, Any] | None:
    with suppress(ValueError, RecursionError):
        if type(record := json.loads(line.rstrip(", \t"), strict=False)) is dict:
            return record
    return None


def _remains(line: str) -> dict[str, Any]:
    """The whole values in a broken line, which may show that it does not matter."""
    nested: list[dict[str, Any]] = [{}]
    pairs = _PAIR.findall(line)
    for key, value in pairs:
        if value and nested[0] and (key in nested[-1] or key == pairs[0][0]):
            return {}  # two records may have run together
        if value == "{":
            nested.append(nested[-1].setdefault(key, {}))
        elif not value:
            nested = nested[:-1] or nested
        else:
            with suppress(ValueError):
                nested[-1][key] = json.loads(value, strict=False)
    return nested[0]
