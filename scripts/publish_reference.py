"""Make a finished run the project's reference results."""

from pathlib import Path

from job import ROOT, logger, snakemake

from ucev.report.reference import publish

run, milp = Path(snakemake.input.runs).parent, snakemake.input.get("milp_runs")
reference = ROOT / "results" / "reference"
for study in publish(run, Path(milp).parent if milp else None, reference, ROOT / "docs"):
    logger.info(f"Warning: {run} has no results of the target `{study}`, so none were published.")
logger.info(f"Wrote {reference} and the tables of the manual.")
