"""Solve the year's first weeks in pieces of one length, with each treatment of the cars."""

from grid_source import read_grid
from job import snakemake
from study_cars import study_cars

from ucev.study.continent import compare_pieces
from ucev.study.rows import save_job
from ucev.study.stand_ins import WEEK_HOURS

params, weeks = snakemake.params, int(snakemake.wildcards.weeks)
rows = compare_pieces(
    read_grid(params.season_weeks * WEEK_HOURS, "01-01"),
    study_cars(weeks * WEEK_HOURS, float(snakemake.wildcards.factor)),
    params.miss_gap if params.follow else None,
    lp_gap=params.lp_gap,
    threads=snakemake.threads,
)
save_job(rows, snakemake.output.record)
