"""Join a system and a fleet."""

from job import snakemake

from ucev.formats.fleets.instance import Instance, load_fleet, load_instance, save_instance

system = load_instance(snakemake.input.system).system
fleet, meta = load_fleet(snakemake.input.fleet)
save_instance(Instance(system, {meta["zone"]: fleet}, meta), snakemake.output.instance)
