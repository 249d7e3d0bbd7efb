"""Draw each zone's fleet, and record the share of the zone's demand that it must draw."""

from zlib import crc32

from job import snakemake

from ucev.fleet.settings import FleetSettings
from ucev.fleet.synthesis import synthesise
from ucev.formats.fleets.diaries_file import load_diaries
from ucev.formats.fleets.instance import load_instance, save_fleet

case = {name: int(value) for name, value in snakemake.wildcards.items()}
system = load_instance(snakemake.input.system).system
diaries, params = load_diaries(snakemake.input.diaries), snakemake.params

for (zone, vehicles), path in zip(params.vehicles.items(), snakemake.output.fleets, strict=True):
    french = zone == "france"
    demand_mwh = float(system.step_hours * system.zone(zone).demand.sum())
    fleet = synthesise(
        diaries,
        case["N"],
        hours=case["T"],
        seed=case["seed"] + (0 if french else crc32(zone.encode())),  # other cars in each zone
        first_weekday=params.first_weekday,
        settings=FleetSettings(**params.fleet | {"vehicles": vehicles}),
        energy_mwh=params.demand_share * demand_mwh if french and params.demand_share else None,
    )
    _, _, least_mwh, _ = fleet.envelope()
    share = round(float(least_mwh[-1]) / demand_mwh, 6)
    save_fleet(fleet, path, {**case, "zone": zone, "demand_share": share})
