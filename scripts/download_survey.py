"""Fetch the EMP 2019 survey."""

from job import logger, snakemake

from ucev.datasets.download import Retries
from ucev.datasets.download_survey import download_survey

retries = Retries(**snakemake.config["download"])
download_survey(snakemake.output.survey, retries=retries, say=logger.info)
