"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil
from itertools import pairwise
from pathlib import Path
from urllib.parse import unquote

import pytest
from matplotlib import pyplot
from typer.main import get_command

from ucev.cli import main
from ucev.cli.app import app

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```([^\n]*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^(?:\$ )?(?:\.venv/bin/)?ucev (.*)", re.MULTILINE)
PATH = re.compile(r"/|\.[a-z]{2,7}$")
EXIT = re.compile(r"#.*\bexits (\d+)")

pytestmark = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def run_command(line):
    """Run it if its inputs are here. Those that take the reader's own files need real flags."""
    words = shlex.split(line, comments=True)
    inputs = [word for before, word in pairwise(words) if PATH.search(word) and before != "--out"]
    if all(Path(word.rpartition("=")[2]).exists() for word in inputs):
        assert main(words) == int(found[1] if (found := EXIT.search(line)) else 0), line
        return
    command = get_command(app)
    for word in words:
        command = getattr(command, "commands", {}).get(word, command)
    assert not hasattr(command, "commands"), line
    flags = {flag for option in command.params for flag in (*option.opts, *option.secondary_opts)}
    assert {word.partition("=")[0] for word in words if word.startswith("--")} <= flags, line


def test_examples_run_in_order_beside_the_example_files(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text(encoding="utf-8"), {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        language, code = block.groups()
        if language == "python":
            above = "\n" * text.count("\n", 0, block.start(2))  # a traceback names the page's line
            capsys.readouterr()
            exec(compile(above + code, page, "exec"), names)
        elif language == "output":
            assert capsys.readouterr().out == code
        elif language in ("sh", "bash", "console"):
            for line in COMMAND.findall(code.replace("\\\n", " ")):
                run_command(line)
    pyplot.close("all")
    for picture in re.findall(r"\]\(pictures/(.*?)\)", text):
        assert Path(picture).exists(), "the page shows a picture that its code does not draw"


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_relative_links_resolve(page):
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)", re.sub(r"`[^`\n]*`", "", prose(page))):
        path, _, anchor = unquote(link).partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (
            anchor and target.suffix == ".md" and anchor not in anchors(target)
        ):
            broken.append(link)
    assert not broken
