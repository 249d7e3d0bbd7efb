"""Read the survey, or generate the demo's diaries."""

from job import logger, snakemake

from ucev.datasets.demo_diaries import demo_diaries
from ucev.datasets.survey import read_survey
from ucev.formats.fleets.diaries_file import save_diaries

survey = snakemake.input.get("survey")
diaries = read_survey(survey, weekends=snakemake.params.weekends) if survey else demo_diaries()
for note in diaries.notes:
    logger.info(note)
save_diaries(diaries, snakemake.output.diaries)
