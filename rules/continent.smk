"""The target `continent`: cars in every zone, for a year. docs/study.md is its manual."""

CONTINENT = config["continent"]
PARTS = f"{OUT}/continent/parts"
CARS = {  # what every job of the study draws its fleets from
    "vehicles": {zone: cars for zone, cars in CONTINENT["vehicles"].items() if cars},
    "profiles": CONTINENT["profiles"],
    "settings": config["fleet"] | {k: CONTINENT[k] for k in ("efficiency", "discharge_cost")},
}
SEASON_CASES = {(weeks, 1) for weeks in [*CONTINENT["horizons"], CONTINENT["base_horizon"]]}
SEASON_CASES |= {(CONTINENT["base_horizon"], factor) for factor in CONTINENT["car_factors"]}
MISSED = [] if CONTINENT["year_miss_gap"] is None else ["pool", "summed", "lossless"]
CONTINENT_RECORDS = [
    *expand(f"{PARTS}/year_{{t}}.json", t=["arrival", "pool", "summed", "exact", "lossless"]),
    *expand(f"{PARTS}/miss_{{t}}.json", t=MISSED),
    *(f"{PARTS}/season_{weeks}_x{factor}.json" for weeks, factor in sorted(SEASON_CASES)),
]


rule plan_year:
    """Solve the whole year at once, with one treatment of the cars."""
    input:
        **GRID_INPUT,
        diaries=DIARIES,
    output:
        record=f"{PARTS}/year_{{treatment}}.json",
        power=f"{PARTS}/year_{{treatment}}.npz",
    log:
        f"{OUT}/logs/plan_year/{{treatment}}.log",
    priority: 2
    conda:
        ENV
    resources:
        mem_mb=megabytes(1000 + CONTINENT["hours"] * (400 + CONTINENT["profiles"] // 3) // 1000),
        runtime=minutes(30),
        lane=1,
    params:
        grid=STUDY_GRID,
        cars=CARS,
        hours=CONTINENT["hours"],
        lp_gap=CONTINENT["lp_gap"],
        code=code("plan_year"),
    script:
        "../scripts/plan_year.py"


rule miss_year:
    """Find the least energy by which the cars must miss a year's plan."""
    input:
        power=f"{PARTS}/year_{{treatment}}.npz",
        diaries=DIARIES,
    output:
        record=f"{PARTS}/miss_{{treatment}}.json",
    log:
        f"{OUT}/logs/miss_year/{{treatment}}.log",
    conda:
        ENV
    resources:
        mem_mb=megabytes(2000 + CONTINENT["profiles"]),
        runtime=minutes(30),
        lane=1,
    params:
        cars=CARS,
        hours=CONTINENT["hours"],
        miss_gap=CONTINENT["year_miss_gap"],
        code=code("miss_year"),
    script:
        "../scripts/miss_year.py"


rule plan_season:
    """Solve the year's first weeks in pieces of one length, with a multiple of the cars."""
    input:
        **GRID_INPUT,
        diaries=DIARIES,
    output:
        record=f"{PARTS}/season_{{weeks}}_x{{factor}}.json",
    log:
        f"{OUT}/logs/plan_season/{{weeks}}_x{{factor}}.log",
    priority: 1
    conda:
        ENV
    resources:
        mem_mb=megabytes(2000 + 100 * CONTINENT["season_weeks"]),
        runtime=minutes(3 * CONTINENT["season_weeks"]),
        lane=1,
    params:
        grid=STUDY_GRID,
        cars=CARS,
        season_weeks=CONTINENT["season_weeks"],
        follow=lambda w: (int(w.weeks), float(w.factor)) == (CONTINENT["base_horizon"], 1),
        lp_gap=CONTINENT["lp_gap"],
        miss_gap=CONTINENT["miss_gap"],
        code=code("plan_season"),
    script:
        "../scripts/plan_season.py"


rule record_continent:
    """Store what the study was made from."""
    input:
        **GRID_INPUT,
        **SURVEY_INPUT,
        diaries=DIARIES,
        solves=CONTINENT_RECORDS,
    output:
        provenance=f"{OUT}/continent/provenance.json",
    log:
        f"{OUT}/logs/record_continent.log",
    localrule: True
    conda:
        ENV
    params:
        settings={k: config[k] for k in "name demo mirror survey system fleet continent".split()},
        note=DATA_NOTE,
        solver=code("plan_year"),
        code=code("record_provenance"),
    script:
        "../scripts/record_provenance.py"


rule continent:
    """Five ways to model cars in every zone for a year, and how their errors grow."""
    input:
        records=CONTINENT_RECORDS,
        provenance=f"{OUT}/continent/provenance.json",
        diaries=DIARIES,
    output:
        year=f"{OUT}/continent/year.csv",
        season=f"{OUT}/continent/season.csv",
        tables=f"{OUT}/continent/tables.md",
        year_png=report(f"{OUT}/continent/year.png", caption="report/year.rst", category="Studies"),
        year_pdf=f"{OUT}/continent/year.pdf",
        growth_png=report(
            f"{OUT}/continent/growth.png", caption="report/growth.rst", category="Studies"
        ),
        growth_pdf=f"{OUT}/continent/growth.pdf",
    log:
        f"{OUT}/logs/continent.log",
    localrule: True
    conda:
        ENV
    params:
        note=FIGURE_NOTE,
        code=code("report_continent"),
    script:
        "../scripts/report_continent.py"


rule publish_continent:
    """Copy the study to results/reference/continent/, and its tables into the manual."""
    input:
        tables=f"{OUT}/continent/tables.md",
    log:
        f"{OUT}/logs/publish_continent.log",
    localrule: True
    conda:
        ENV
    script:
        "../scripts/publish_continent.py"
