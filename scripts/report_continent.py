"""Gather, plot and tabulate the study with cars in every zone."""

from data_note import data_note
from job import snakemake

from ucev.formats.atomic import whole_file
from ucev.report.continent import gather, tabulate_continent
from ucev.report.continent_figures import plot_growth, plot_year

year, season = gather(snakemake.input.records)
output, note = snakemake.output, data_note()
for table, path in ((year, output.year), (season, output.season)):
    with whole_file(path) as draft:
        table.to_csv(draft, index=False, lineterminator="\n")
plot_year(year, [output.year_png, output.year_pdf], note=note)
plot_growth(season, [output.growth_png, output.growth_pdf], note=note)
tabulate_continent(year, season, output.tables, note=note)
