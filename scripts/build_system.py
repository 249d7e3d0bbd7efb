"""Build the system for one horizon."""

from grid_source import read_grid
from job import snakemake

from ucev.formats.fleets.instance import Instance, save_instance

system = read_grid(int(snakemake.wildcards.T))
save_instance(Instance(system, {}, {}), snakemake.output.system)
