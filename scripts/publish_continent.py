"""Make a finished study with cars in every zone the project's reference."""

from pathlib import Path

from job import ROOT, logger, snakemake

from ucev.report.reference import publish_continent

reference = ROOT / "results" / "reference"
publish_continent(Path(snakemake.input.tables).parent, reference, ROOT / "docs")
logger.info(f"Wrote {reference / 'continent'} and the tables of docs/study.md.")
