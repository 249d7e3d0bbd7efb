"""Bound the least energy by which the cars must miss a year's plan."""

import numpy as np
from job import snakemake
from study_cars import study_cars

from ucev.study.continent import undeliverable
from ucev.study.rows import save_job

least, most = undeliverable(
    study_cars(snakemake.params.hours),
    dict(np.load(snakemake.input.power)),
    snakemake.params.miss_gap,
    threads=snakemake.threads,
    progress=lambda iteration: print(iteration, flush=True),
)
row = {"undeliverable_least_mwh": least, "undeliverable_mwh": most}
save_job([{"treatment": snakemake.wildcards.treatment, **row}], snakemake.output.record)
