"""The fleets of the target `continent`, for rules with the input `diaries` and the param `cars`."""

from job import snakemake

from ucev.fleet.fleet import Fleet
from ucev.fleet.settings import FleetSettings
from ucev.formats.fleets.diaries_file import load_diaries
from ucev.study.continent import draw_fleets


def study_cars(hours: int, factor: float = 1.0) -> dict[str, Fleet]:
    """Each zone's fleet, with `factor` times the configured cars."""
    cars = snakemake.params.cars
    vehicles = {zone: factor * count for zone, count in cars["vehicles"].items()}
    diaries, settings = load_diaries(snakemake.input.diaries), FleetSettings(**cars["settings"])
    return draw_fleets(diaries, settings, vehicles, cars["profiles"], hours)
