"""Join a system and its fleets."""

from job import snakemake

from ucev.formats.fleets.instance import Instance, load_fleet, load_instance, save_instance

system = load_instance(snakemake.input.system).system
drawn = [load_fleet(path) for path in snakemake.input.fleets]
fleets = {meta["zone"]: fleet for fleet, meta in drawn}
save_instance(Instance(system, fleets, drawn[0][1]), snakemake.output.instance)
