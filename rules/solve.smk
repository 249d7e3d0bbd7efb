"""One job for each method, horizon, number of profiles and seed."""


rule solve:
    """Solve one instance with one method, and record how it went."""
    input:
        instance=rules.build_instance.output.instance,
    output:
        run=f"{OUT}/solves/{{method}}/{CASE}.json",
    log:
        f"{OUT}/logs/solve/{{method}}/{CASE}.log",
    wildcard_constraints:
        method="|".join(METHODS),
    group:
        lambda wildcards: "short_solves" if solve_size(wildcards).short else None
    conda:
        ENV
    threads: lambda wildcards: solve_size(wildcards).threads
    resources:
        mem_mb=lambda wildcards, attempt: solve_size(wildcards).mem_mb(attempt),
        runtime=lambda wildcards, attempt: solve_size(wildcards).runtime(attempt),
        lane=1,
    params:
        options=lambda wildcards: solve_options(config, wildcards.method),
        code=code("solve"),
    script:
        "../scripts/solve.py"
