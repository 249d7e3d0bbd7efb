"""Solve one instance with one method."""

import sys

from job import logger, snakemake

from ucev.formats.fleets.instance import load_instance
from ucev.report.record import save_record
from ucev.solver.result import Status
from ucev.solver.system import solve

instance = load_instance(snakemake.input.instance)
result = solve(
    instance.system,
    instance.fleets,
    snakemake.wildcards.method,
    threads=snakemake.threads,
    progress=lambda iteration: print(iteration, flush=True),
    **snakemake.params.options,
)
print(result, result.message)
if result.status == Status.INTERRUPTED:
    logger.info(f"The solve of {snakemake.input.instance} was interrupted, and is not recorded.")
    sys.exit(130)
save_record(result, instance.meta, snakemake.threads, snakemake.output.run)
