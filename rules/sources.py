"""Digests of the source that a script depends on: Snakemake does not follow imports."""

import ast
import hashlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# Its methods import the tables and the picture for users. No job's output depends on those.
_WITH_VIEWS = ROOT / "ucev" / "solver" / "result.py"


def code(script: str) -> str:
    """A digest of scripts/<script>.py and all that it depends on, to give a rule as a param."""
    digest = hashlib.sha256()
    for path in sorted(dependencies(script)):
        digest.update(path.relative_to(ROOT).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()[:16]


def dependencies(script: str) -> set[Path]:
    """The script, the project's modules that it imports at any depth, and their data files."""
    found: set[Path] = set()
    waiting = [ROOT / "scripts" / f"{script}.py"]
    while waiting:
        path = waiting.pop()
        if path not in found:
            found.add(path)
            waiting.extend(_needs(path) if path.suffix == ".py" else ())
    return found


@cache
def _needs(module: Path) -> list[Path]:
    """The modules that a module imports, and the data files beside it that it names."""
    source = module.read_text("utf-8")
    tree = ast.parse(source, module)
    if module == _WITH_VIEWS:
        tree.body = [node for node in tree.body if not isinstance(node, ast.ClassDef)]
    imported = [
        folder.joinpath(*name.split(".")).with_suffix(".py")
        for name in _imports(tree)
        for folder in (ROOT, ROOT / "scripts")
    ]
    data = [path for path in module.parent.iterdir() if path.suffix != ".py"]
    return [path for path in imported + [p for p in data if p.name in source] if path.is_file()]


def _imports(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom) and node.module:
        yield node.module
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            if not isinstance(child, ast.expr):
                yield from _imports(child)
