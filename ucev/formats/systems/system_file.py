"""Systems as text: our own YAML or JSON, and pglib-uc's JSON, told apart by content."""

import json
import re
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from ucev.errors import InputError
from ucev.formats.atomic import whole_file
from ucev.formats.systems.pglib import is_pglib, pglib_system
from ucev.formats.systems.system_document import from_document, to_document
from ucev.formats.tables.text import read_text
from ucev.grid.system import System

MOST_BYTES = 256 * 2**20
MOST_VALUES = 10**8  # with YAML's aliases written out
DEEPEST = 12


def read_system(path: str | Path) -> System:
    """Read a system file (YAML or JSON) or a pglib-uc instance, told apart by content.

    Parameters
    ----------
    path : str or Path

    Returns
    -------
    System

    Raises
    ------
    InputError
        If the file cannot be read, or has an unknown key or a bad value. It names the place.

    Examples
    --------
    >>> import pathlib, ucev
    >>> text = "{version: 1, zones: [{name: town, demand: [60, 90]}]}"
    >>> _ = pathlib.Path("town.yaml").write_text(text)
    >>> ucev.read_system("town.yaml").steps
    2
    """
    path = Path(path)
    text = read_text(path, limit=MOST_BYTES)
    try:
        document = _parse(text, path.suffix.lower() == ".json")
        return pglib_system(document) if is_pglib(document) else from_document(document)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def write_system(system: System, path: str | Path) -> None:
    """Write a system file that `read_system` reads back, whole or not at all.

    Parameters
    ----------
    system : System
    path : str or Path
        The file is JSON if its name ends in .json, and otherwise YAML.

    Raises
    ------
    InputError
        If the file cannot be written.

    Examples
    --------
    >>> import ucev
    >>> ucev.write_system(ucev.demo_system(hours=24), "demo.json")
    >>> len(ucev.read_system("demo.json").zones)
    7
    """
    document = {key: value for key, value in to_document(system).items() if value}
    text = json.dumps(document, default=np.ndarray.tolist, ensure_ascii=False)
    if Path(path).suffix.lower() != ".json":
        style: dict[str, Any] = {"default_flow_style": None, "sort_keys": False, "width": 100}
        text = yaml.dump(json.loads(text), Dumper=_Dumper, allow_unicode=True, **style)
    with whole_file(path) as draft:
        draft.write_text(text, encoding="utf-8")


def _parse(text: str, must_be_json: bool) -> Any:
    try:
        try:
            return json.loads(text, object_pairs_hook=_without_repeats)
        except json.JSONDecodeError as error:
            if must_be_json:
                place = f"line {error.lineno}, column {error.colno}"
                raise InputError(f"{place} is not valid JSON ({error.msg}).") from None
        document = yaml.load(text, _Loader)
        _size(document, {}, 0)
    except InputError:
        raise
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}" if error.problem_mark else "it"
        raise InputError(f"{line} is not valid YAML ({error.problem}).") from None
    except (yaml.YAMLError, ValueError, LookupError, AttributeError, RecursionError) as error:
        raise InputError(f"it is neither YAML nor JSON ({str(error)[:100]}).") from None
    return document


def _without_repeats(pairs: list[tuple[str, Any]], place: str = "") -> dict[str, Any]:
    values = dict(pairs)
    if len(values) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f'"{key}" is given twice{place}. Remove or rename one.')
    return values


def _size(value: Any, known: dict[int, int], depth: int) -> int:
    """The number of values. Aliases can make a small file hold a huge or endless document."""
    if not isinstance(value, list | dict):
        return 1
    if id(value) not in known:
        if depth > DEEPEST:
            raise InputError(f"it is nested over {DEEPEST} deep, which no system is.")
        inner = value.values() if isinstance(value, dict) else value
        known[id(value)] = sum(_size(item, known, depth + 1) for item in inner)
    if known[id(value)] > MOST_VALUES:
        raise InputError(f"it holds over {MOST_VALUES:,} values. Shorten the horizon.")
    return known[id(value)]


class _Loader(yaml.SafeLoader):
    """Reads scalars as JSON does, so that 1e3 is a number, 010 is ten and NO is Norway.

    A YAML 1.2 library would do that too, but would take names that system files hold unquoted,
    such as 2030-01-14, 0x1 or NULL, for a date, a number or nothing.
    """

    yaml_implicit_resolvers: dict[Any, Any] = {}  # noqa: RUF012

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        keys = [(key.value, None) for key, _ in node.value if isinstance(key.value, str)]
        _without_repeats(keys, f" in the entry at line {node.start_mark.line + 1}")
        return node


class _Dumper(yaml.SafeDumper):
    """Quotes the text that `_Loader` would take for something else."""


for _tag, _pattern in {
    "null": r"~|null|",
    "bool": r"true|false|True|False",
    "int": r"[-+]?(0|[1-9][\d_]*)",
    "float": r"[-+]?((\d[\d_]*\.?\d*|\.\d+)([eE][-+]?\d+)?|\.inf)",
    "merge": r"<<",
}.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"({_pattern})$"), None)
_Dumper.yaml_implicit_resolvers = _Loader.yaml_implicit_resolvers
