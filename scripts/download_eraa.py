"""Fetch ERAA 2023.2."""

from job import logger, snakemake

from ucev.datasets.download import Retries
from ucev.datasets.download_eraa import download_eraa

retries = Retries(**snakemake.config["download"])
download_eraa(
    snakemake.output.eraa, mirror=snakemake.config["mirror"], retries=retries, say=logger.info
)
