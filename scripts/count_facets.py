"""Count the facets of survey fleets."""

from job import snakemake

from ucev.fleet.settings import FleetSettings
from ucev.formats.fleets.diaries_file import load_diaries
from ucev.study.facets import survey_facets
from ucev.study.rows import save_rows

diaries, settings = load_diaries(snakemake.input.diaries), FleetSettings(**snakemake.params.fleet)
save_rows(survey_facets(diaries, settings, **snakemake.params.study), snakemake.output.table)
