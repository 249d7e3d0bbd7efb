"""From the data to instances. The groups batch jobs on a cluster, and do nothing elsewhere."""


rule read_survey:
    """Read the survey, or generate the demo's diaries, once for all fleets."""
    input:
        **SURVEY_INPUT,
    output:
        diaries=DIARIES,
    log:
        f"{OUT}/logs/read_survey.log",
    group:
        "data"
    conda:
        ENV
    resources:
        mem_mb=megabytes(1000),
        runtime=minutes(2),
        lane=1,
    params:
        weekends=config["fleet"]["weekends"],
        code=code("read_survey"),
    script:
        "../scripts/read_survey.py"


rule build_system:
    """Build the seven-zone system for one horizon."""
    input:
        **GRID_INPUT,
    output:
        system=f"{OUT}/systems/T{{T}}.npz",
    log:
        f"{OUT}/logs/build_system/T{{T}}.log",
    group:
        "data"
    conda:
        ENV
    resources:
        mem_mb=megabytes(1000),
        runtime=minutes(2),
        lane=1,
    params:
        grid=GRID,
        code=code("build_system"),
    script:
        "../scripts/build_system.py"


rule synthesise_profiles:
    """Draw N profiles for each zone that has cars. France's are sized against its demand."""
    input:
        diaries=DIARIES,
        system=rules.build_system.output.system,
    output:
        fleets=FLEETS,
    log:
        f"{OUT}/logs/synthesise_profiles/{CASE}.log",
    group:
        "instances"
    conda:
        ENV
    resources:
        mem_mb=lambda wildcards, attempt: fleet_size(wildcards).mem_mb(attempt),
        runtime=lambda wildcards, attempt: fleet_size(wildcards).runtime(attempt),
        lane=1,
    params:
        fleet=config["fleet"],
        vehicles=VEHICLES,
        demand_share=config["demand_share"],
        first_weekday=weekday_number(config),
        code=code("synthesise_profiles"),
    script:
        "../scripts/synthesise_profiles.py"


rule build_instance:
    """Join a system and its fleets in one file, which `ucev solve` also reads."""
    input:
        system=rules.build_system.output.system,
        fleets=FLEETS,
    output:
        instance=f"{OUT}/instances/{CASE}.npz",
    log:
        f"{OUT}/logs/build_instance/{CASE}.log",
    group:
        "instances"
    conda:
        ENV
    resources:
        mem_mb=lambda wildcards, attempt: fleet_size(wildcards).mem_mb(attempt),
        runtime=lambda wildcards, attempt: fleet_size(wildcards).runtime(attempt),
        lane=1,
    params:
        code=code("build_instance"),
    script:
        "../scripts/build_instance.py"
