"""What a result must say of its data, for rules with the input `diaries` and the param `note`."""

from job import snakemake

from ucev.formats.fleets.diaries_file import load_diaries


def data_note() -> str:
    """What the settings say of the data, and what the diaries say of themselves."""
    source = load_diaries(snakemake.input.diaries).source
    return f"{snakemake.params.note} Diaries: {source}.".strip()
