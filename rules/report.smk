"""From the solves' records to tables, figures and provenance."""

# Inputs name these paths, since `rules.NAME.output` would let a rule slip past --allowed-rules.
RUNS = f"{OUT}/runs.csv"
PROVENANCE = f"{OUT}/provenance.json"


rule collect_runs:
    """Gather one row for each solve."""
    input:
        solves=SOLVES,
    output:
        runs=report(RUNS, caption="report/runs.rst", category="Tables"),
    log:
        f"{OUT}/logs/collect_runs.log",
    localrule: True
    conda:
        ENV
    params:
        code=code("collect_runs"),
    script:
        "../scripts/collect_runs.py"


rule plot_runs:
    """Draw one of the paper's three figures."""
    input:
        runs=RUNS,
        diaries=DIARIES,
    output:
        png=report(
            f"{OUT}/figures/{{figure}}.png",
            caption="report/figure.rst",
            category="Figures",
            labels={"figure": "{figure}"},
        ),
        pdf=f"{OUT}/figures/{{figure}}.pdf",
    log:
        f"{OUT}/logs/plot_runs/{{figure}}.log",
    wildcard_constraints:
        figure="iterations|cuts|time",
    localrule: True
    conda:
        ENV
    params:
        note=FIGURE_NOTE,
        gap=config["gap"] if config["commitment"] else None,
        code=code("plot_runs"),
    script:
        "../scripts/plot_runs.py"


rule record_provenance:
    """Store the resolved settings, input hashes, package versions, commit and CPU."""
    input:
        **GRID_INPUT,
        **SURVEY_INPUT,
        diaries=DIARIES,
        solves=SOLVES,
    output:
        provenance=report(PROVENANCE, caption="report/provenance.rst", category="Provenance"),
    log:
        f"{OUT}/logs/record_provenance.log",
    localrule: True
    conda:
        ENV
    params:
        settings={key: value for key, value in config.items() if key != "commitment_run"},
        note=DATA_NOTE,
        solver=code("solve"),
        code=code("record_provenance"),
    script:
        "../scripts/record_provenance.py"


MILP = f"results/{config['commitment_run']}"
MILP_INPUT = (
    {"milp_runs": f"{MILP}/runs.csv", "milp_provenance": f"{MILP}/provenance.json"}
    if config["commitment_run"]
    else {}
)


rule tabulate_runs:
    """Set the runs beside the paper's values, with the figures behind each of its claims."""
    input:
        **MILP_INPUT,
        runs=RUNS,
        provenance=PROVENANCE,
    output:
        markdown=f"{OUT}/tables.md",
        html=report(f"{OUT}/tables.html", caption="report/tables.rst", category="Tables"),
    log:
        f"{OUT}/logs/tabulate_runs.log",
    localrule: True
    conda:
        ENV
    params:
        code=code("tabulate_runs"),
    script:
        "../scripts/tabulate_runs.py"


rule publish_reference:
    """Copy this run and its studies to results/reference/, and their tables into the manual."""
    input:
        **MILP_INPUT,
        runs=RUNS,
        provenance=PROVENANCE,
        tables=rules.tabulate_runs.output.markdown,
        figures=FIGURES,
    log:
        f"{OUT}/logs/publish_reference.log",
    localrule: True
    conda:
        ENV
    script:
        "../scripts/publish_reference.py"
