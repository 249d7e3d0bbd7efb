"""Cost the four ways of charging in a batch of weeks."""

from grid_source import read_grid
from job import snakemake

from ucev.fleet.settings import FleetSettings
from ucev.formats.fleets.diaries_file import load_diaries
from ucev.study.rows import save_rows
from ucev.study.value import YEAR, compare_weeks

rows = compare_weeks(
    read_grid(*YEAR),
    snakemake.params.weeks,
    load_diaries(snakemake.input.diaries),
    FleetSettings(**snakemake.params.fleet),
    snakemake.params.profiles,
    snakemake.threads,
)
save_rows(rows, snakemake.output.table)
