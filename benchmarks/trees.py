"""This checkout and a past revision of it, each run in processes of its own."""

import argparse
import io
import json
import os
import subprocess
import sys
import tarfile
from dataclasses import dataclass
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from benchmarks.data import PROJECT, Data

RELEASE = "663c995"
CACHE = PROJECT / ".benchmark_cache"  # unpacked revisions with their kernels, and the peers


@dataclass(frozen=True)
class Tree:
    name: str
    root: Path  # holds the package
    revision: str = ""

    @property
    def environment(self) -> dict[str, str]:
        """Byte code is kept, as it is after an install."""
        kept = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
        path = os.pathsep.join(map(str, (self.root, PROJECT)))
        return kept | {"PYTHONPATH": path, "PYTHONSAFEPATH": "1", "PYTHONUNBUFFERED": "1"}

    def measure(self, data: Data, **case: Any) -> dict[str, Any]:
        """The row of a `benchmarks.case.Case`, from a new process."""
        asked = {"case": case, "eraa": data.eraa, "survey": data.survey}
        command = [sys.executable, "-m", "benchmarks.case", json.dumps(asked, default=str)]
        done = subprocess.run(command, env=self.environment, stdout=subprocess.PIPE, check=True)
        row = json.loads(done.stdout.splitlines()[-1])
        if Path(package := row.pop("package")).parent != self.root:
            raise RuntimeError(f"{package} was timed in place of the package in {self.root}.")
        return {"tree": self.name, "revision": self.revision} | row


NOW = Tree("now", PROJECT)


def add_release(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--release", default=RELEASE, metavar="REVISION", help="of git's history, to compare with"
    )


def trees_of(revision: str) -> tuple[list[Tree], str]:
    """This checkout and the revision, if the history holds it, and a sentence that says so."""
    try:
        commit = _git("rev-parse", "--verify", f"{revision}^{{commit}}").decode().strip()
        root = CACHE / commit
        if not root.exists():
            archive = io.BytesIO(_git("archive", commit, "ucev"))
            CACHE.mkdir(exist_ok=True)
            with tarfile.open(fileobj=archive) as files:
                files.extractall(draft := mkdtemp(dir=CACHE), filter="data")
            Path(draft).rename(root)
    except (OSError, subprocess.CalledProcessError):
        note = f"The release is left out: git finds no revision {revision} in this copy."
        print(note, flush=True)
        return [NOW], note
    return [NOW, Tree("release", root, commit[:7])], f"The release is commit {commit[:7]}."


def _git(*words: str) -> bytes:
    return subprocess.run(["git", *words], cwd=PROJECT, capture_output=True, check=True).stdout
