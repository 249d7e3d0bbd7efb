"""The paper's experiment. Settings are in config.yaml; docs/workflow.md is the manual."""

from snakemake.utils import min_version

min_version("9.20")


configfile: f"{workflow.basedir}/config.yaml"


report: "rules/report/workflow.rst"


include: "rules/common.smk"
include: "rules/retrieve.smk"
include: "rules/build.smk"
include: "rules/solve.smk"
include: "rules/report.smk"
include: "rules/study.smk"
include: "rules/continent.smk"


rule all:
    """The three figures, the tables and the provenance."""
    default_target: True
    input:
        FIGURES,
        RUNS,
        f"{OUT}/tables.md",
        PROVENANCE,
