"""Draw one fleet for France, and record the share of its demand that the fleet must draw."""

from job import snakemake

from ucev.fleet.settings import FleetSettings
from ucev.fleet.synthesis import synthesise
from ucev.formats.fleets.diaries_file import load_diaries
from ucev.formats.fleets.instance import load_instance, save_fleet

case = {name: int(value) for name, value in snakemake.wildcards.items()}
system = load_instance(snakemake.input.system).system
france = next(zone for zone in system.zones if zone.name == "france")
demand_mwh = float(system.step_hours * france.demand.sum())
share = snakemake.params.demand_share

fleet = synthesise(
    load_diaries(snakemake.input.diaries),
    case["N"],
    hours=case["T"],
    seed=case["seed"],
    first_weekday=snakemake.params.first_weekday,
    settings=FleetSettings(**snakemake.params.fleet),
    energy_mwh=None if share is None else share * demand_mwh,
)
_, _, least_mwh, _ = fleet.envelope()
meta = {**case, "zone": france.name, "demand_share": round(float(least_mwh[-1]) / demand_mwh, 6)}
save_fleet(fleet, snakemake.output.fleet, meta)
