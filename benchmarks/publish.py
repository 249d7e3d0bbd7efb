"""Put the benchmarks that have been run into docs/performance.md and results/reference/."""

import shutil
from pathlib import Path

from ucev.formats.atomic import whole_file
from ucev.report.reference import splice

PARTS = ("speed", "commitment", "pypsa_fleet")


def publish(results: Path, reference: Path, page: Path) -> None:
    text = page.read_text(encoding="utf-8")
    for part in PARTS:
        tables = results / f"{part}.md"
        if not tables.exists():
            print(f"{tables} is absent, so the published {part} results stay as they were.")
            continue
        text = splice(text, part, tables.read_text(encoding="utf-8"), page)
        for file in set(results.glob(f"{part}.*")) - {tables}:
            with whole_file(reference / file.name) as draft:
                shutil.copyfile(file, draft)
    with whole_file(page) as draft:
        draft.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    results = Path("results")
    publish(results / "benchmarks", results / "reference/benchmarks", Path("docs/performance.md"))
