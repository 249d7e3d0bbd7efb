"""Solve the year with one treatment of the cars, and keep what they are to draw."""

from typing import Any

import numpy as np
from grid_source import read_grid
from job import snakemake
from study_cars import study_cars

from ucev.study.continent import make_plan
from ucev.study.rows import save_job

hours, treatment = snakemake.params.hours, snakemake.wildcards.treatment
plan = make_plan(
    read_grid(hours, "01-01"),
    study_cars(hours),
    treatment,
    lp_gap=snakemake.params.lp_gap,
    threads=snakemake.threads,
    progress=lambda iteration: print(iteration, flush=True),
)
power: dict[str, Any] = plan.power
np.savez_compressed(snakemake.output.power, **power)
save_job([{"treatment": treatment, "hours": hours, **plan.figures}], snakemake.output.record)
