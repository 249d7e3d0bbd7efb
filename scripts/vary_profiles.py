"""Solve one week with ever more profiles."""

from grid_source import read_grid
from job import snakemake

from ucev.fleet.settings import FleetSettings
from ucev.formats.fleets.diaries_file import load_diaries
from ucev.study.rows import save_rows
from ucev.study.value import YEAR, vary_profiles

rows = vary_profiles(
    read_grid(*YEAR),
    int(snakemake.wildcards.week),
    load_diaries(snakemake.input.diaries),
    FleetSettings(**snakemake.params.fleet),
    dict(snakemake.params.runs),
    snakemake.threads,
)
save_rows(rows, snakemake.output.table)
