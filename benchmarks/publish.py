"""Put the benchmarks that have been run into docs/performance.md and results/reference/."""

import argparse
import os
import shutil
from collections.abc import Iterable
from pathlib import Path

from benchmarks import PARTS
from benchmarks.data import DEMO_GRID, PROJECT
from ucev.formats.atomic import whole_file
from ucev.report.reference import splice

_PICTURES = {"speed": "Seconds against the number of cars", "scale": "The gap against time"}


def publish(results: Path, reference: Path, page: Path, parts: Iterable[str] = PARTS) -> None:
    text = page.read_text(encoding="utf-8")
    for part in parts:
        source = results / f"{part}.md"
        if not source.exists() or DEMO_GRID in (tables := source.read_text(encoding="utf-8")):
            why = "is of demo data" if source.exists() else "is absent"
            print(f"{source} {why}, so the published {part} results stay as they were.")
            continue
        for file in set(results.glob(f"{part}.*")) - {source}:
            with whole_file(reference / file.name) as draft:
                shutil.copyfile(file, draft)
        if (results / f"{part}.png").exists():
            link = os.path.relpath(reference / f"{part}.png", page.parent)
            tables += f"\n![{_PICTURES[part]}]({link})\n"
        text = splice(text, part, tables, page)
    with whole_file(page) as draft:
        draft.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    folder, manual = PROJECT / "results", PROJECT / "docs" / "performance.md"
    chosen = parser.parse_args().parts
    publish(folder / "benchmarks", folder / "reference" / "benchmarks", manual, chosen)
