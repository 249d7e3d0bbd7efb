"""Studies beyond the paper: the targets `value` and `facets`. docs/study.md is their manual."""

VALUE = config["value"]
STUDY_GRID = {**GRID, "commitment": False, "start": None}
WEEKS = sorted(VALUE["weeks"] or range(1, 53))
WEEKS_A_JOB = 13  # so that the weeks share the time that a job takes to start
WEEK_BATCHES = {
    str(1 + k // WEEKS_A_JOB): WEEKS[k : k + WEEKS_A_JOB] for k in range(0, len(WEEKS), WEEKS_A_JOB)
}


rule compare_weeks:
    """Cost charging on arrival, the naive plan and the exact optimum, in up to 13 weeks."""
    input:
        **GRID_INPUT,
        diaries=DIARIES,
    output:
        table=f"{OUT}/value/parts/weeks_{{batch}}.csv",
    log:
        f"{OUT}/logs/compare_weeks/{{batch}}.log",
    conda:
        ENV
    resources:
        mem_mb=megabytes(1500 + VALUE["profiles"] // 50),
        runtime=minutes(10 + VALUE["profiles"] // 5000),
        lane=1,
    params:
        weeks=lambda wildcards: WEEK_BATCHES[wildcards.batch],
        profiles=VALUE["profiles"],
        grid=STUDY_GRID,
        fleet=config["fleet"],
        code=code("compare_weeks"),
    script:
        "../scripts/compare_weeks.py"


rule vary_profiles:
    """Solve one week with ever more profiles, and several seeds of each."""
    input:
        **GRID_INPUT,
        diaries=DIARIES,
    output:
        table=f"{OUT}/value/parts/profiles_{{week}}.csv",
    log:
        f"{OUT}/logs/vary_profiles/{{week}}.log",
    priority: 1
    conda:
        ENV
    resources:
        mem_mb=megabytes(1500 + max(VALUE["sizes"]) // 100),
        runtime=minutes(10 + max(VALUE["sizes"]) // 10000),
        lane=1,
    params:
        runs=[(N, VALUE["runs" if N <= 1000 else "large_runs"]) for N in sorted(VALUE["sizes"])],
        grid=STUDY_GRID,
        fleet=config["fleet"],
        code=code("vary_profiles"),
    script:
        "../scripts/vary_profiles.py"


rule value:
    """What exactness is worth over a year, and how many profiles are enough."""
    input:
        weeks=expand(rules.compare_weeks.output.table, batch=WEEK_BATCHES),
        profiles=expand(rules.vary_profiles.output.table, week=VALUE["size_weeks"]),
        diaries=DIARIES,
    output:
        weeks=f"{OUT}/value/weeks.csv",
        profiles=f"{OUT}/value/profiles.csv",
        tables=f"{OUT}/value/tables.md",
        weeks_png=report(f"{OUT}/value/weeks.png", caption="report/weeks.rst", category="Studies"),
        weeks_pdf=f"{OUT}/value/weeks.pdf",
        profiles_png=report(
            f"{OUT}/value/profiles.png", caption="report/profiles.rst", category="Studies"
        ),
        profiles_pdf=f"{OUT}/value/profiles.pdf",
    log:
        f"{OUT}/logs/value.log",
    localrule: True
    conda:
        ENV
    params:
        note=FIGURE_NOTE,
        code=code("report_value"),
    script:
        "../scripts/report_value.py"


rule count_facets:
    """Count the facets of survey fleets, and the tiny ones again by linear programming."""
    input:
        diaries=DIARIES,
    output:
        table=f"{OUT}/facets/facets.csv",
    log:
        f"{OUT}/logs/count_facets.log",
    conda:
        ENV
    resources:
        mem_mb=megabytes(1500),
        runtime=minutes(10 * 3 ** max(0, max(config["facets"]["horizons"]) - 17)),
        lane=1,
    params:
        study=config["facets"],
        fleet=config["fleet"],
        code=code("count_facets"),
    script:
        "../scripts/count_facets.py"


rule facets:
    """The true number of facets of survey fleets, against the bound 2^(T+1)."""
    input:
        table=f"{OUT}/facets/facets.csv",
        diaries=DIARIES,
    output:
        tables=f"{OUT}/facets/tables.md",
        png=report(f"{OUT}/facets/facets.png", caption="report/facets.rst", category="Studies"),
        pdf=f"{OUT}/facets/facets.pdf",
    log:
        f"{OUT}/logs/facets.log",
    localrule: True
    conda:
        ENV
    params:
        note="" if config["demo"] else DATA_NOTE,
        code=code("report_facets"),
    script:
        "../scripts/report_facets.py"
