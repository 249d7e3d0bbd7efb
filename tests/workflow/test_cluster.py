"""What profiles/slurm asks of the scheduler, seen by a stand-in for sbatch that runs nothing."""

import re

from rules.sizes import estimate

STAND_INS = {
    "sbatch": 'echo "$@" > "$SUBMITTED/$(date +%s.%N).$$"; exit 1',  # several may run at once
    "sinfo": "echo 'main*'",
    "scontrol": "echo 'MinJobAge = 3600 sec'; echo 'MaxArraySize = 1001'",
    "squeue": "true",
    "sacct": "true",
    "sacctmgr": "true",
    "scancel": "true",
}


def submissions(project, tmp_path, *arguments, **settings):
    """The minutes, megabytes and CPUs of each submission of the solves."""
    for name, body in STAND_INS.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    project.environment["PATH"] = f"{tmp_path}:{project.environment['PATH']}"
    project.environment["SUBMITTED"] = str(submitted := tmp_path / "submitted")
    submitted.mkdir()
    (project.folder / "results/tiny/instances").mkdir(parents=True)
    for hours in settings["horizons"]:
        for size in settings["profiles"]:
            for seed in range(10):
                (project.folder / f"results/tiny/instances/T{hours}_N{size}_seed{seed}.npz").touch()
    output = project.run(
        "results/tiny/runs.csv",
        *("--profile", "profiles/slurm", "--slurm-no-account", *arguments),
        *("--slurm-init-seconds-before-status-checks=1", "--seconds-between-status-checks=1"),
        *("--allowed-rules", "solve", "collect_runs"),
        succeeds=False,
        **settings,
    )
    lines = [path.read_text() for path in sorted(submitted.iterdir())]
    assert lines, output
    patterns = (r" -t (\d+) ", r" --mem (\d+) ", r" --cpus-per-task=(\d+)")
    return [tuple(int(re.search(pattern, line)[1]) for pattern in patterns) for line in lines]


def test_the_short_solves_of_the_full_grid_go_in_a_few_batches_of_one_cpu(fresh, tmp_path):
    grid = {"horizons": [24, 48, 96, 168], "profiles": [2, 10, 50, 100], "runs": [10, 10, 10, 5]}
    batches = submissions(fresh, tmp_path, "--retries=0", **grid)
    assert len(batches) == 5
    assert {cpus for _, _, cpus in batches} == {1}
    assert sum(minutes for minutes, _, _ in batches) >= 140  # one after the other


def test_a_runtime_of_60_in_the_profile_reaches_slurm_as_60_minutes(fresh, tmp_path):
    with fresh.changed("profiles/slurm/config.yaml", "set-resources: {solve: {runtime: 60}}\n"):
        ((minutes, _, _),) = submissions(
            fresh, tmp_path, "--retries=0", horizons=[24], profiles=[2]
        )
    assert minutes == 60


def test_a_long_solve_goes_alone_and_gets_more_on_a_retry(fresh, tmp_path):
    size = estimate("extensive", 168, 100_000)
    case = {"horizons": [168], "profiles": [100_000], "methods": "[extensive]"}
    first, second = submissions(fresh, tmp_path, "--retries=1", **case)
    assert first[:2] == (int(size.runtime(1)[:-1]), size.mem_mb(1))
    assert second[:2] == (2 * first[0], 2 * first[1])
