"""The checked configuration, and the paths and helpers that the rules share."""

import hashlib
import shlex
import sys
from pathlib import Path

# Use this checkout, whatever is installed.
sys.path.insert(0, str(workflow.basedir))

from rules.locks import lock
from rules.settings import data_note, resolve, solve_options, system_note
from rules.settings import vehicles_by_zone, weekday_number
from rules.sizes import estimate
from rules.sources import code
from ucev.errors import InputError
from ucev.solver.options import METHODS

# Snakemake puts this path into shell commands unquoted, which fails if it has a space.
if Path(sys.executable).exists():
    sys.executable = shlex.quote(sys.executable)


def plainly(function, *arguments):
    """Call a function, and show its InputError without a traceback."""
    try:
        return function(*arguments)
    except InputError as error:
        sys.exit(f"Error: {error}")


config.update(plainly(resolve, config, [Path.cwd(), workflow.workdir_init]))

ENV = f"{workflow.basedir}/envs/environment.yaml"
OUT = f"results/{config['name']}"
CASE = "T{T}_N{N}_seed{seed}"
ERAA = "resources/eraa"
EMP = "resources/emp2019.zip"
DIARIES = f"{OUT}/diaries.npz"
VEHICLES = vehicles_by_zone(config)
FLEETS = [  # in the order of VEHICLES
    f"{OUT}/fleets/{CASE}.npz",
    *(f"{OUT}/fleets/{zone}/{CASE}.npz" for zone in list(VEHICLES)[1:]),
]
DATA_NOTE = data_note(config)
FIGURE_NOTE = f"{system_note(config)} {DATA_NOTE}".strip()
FIGURES = expand(
    f"{OUT}/figures/{{figure}}.{{suffix}}",
    figure=["iterations", "cuts", "time"],
    suffix=["png", "pdf"],
)
SOLVES = [
    f"{OUT}/solves/{method}/{CASE.format(T=T, N=N, seed=seed)}.json"
    for method in config["methods"]
    for T in config["horizons"]
    for N in config["profiles"]
    for seed in range(config["runs"][str(T)])
]

# ERAA's files are pinned, so fetching them again is no reason to rebuild anything: a rule that
# reads them takes the pins as a param.
ERAA_PINS = Path(workflow.basedir, "ucev", "datasets", "download_eraa.sha256").read_bytes()
GRID = {
    **config["system"],
    "demo": config["demo"],
    "commitment": config["commitment"],
    "pins": None if config["demo"] else hashlib.sha256(ERAA_PINS).hexdigest()[:16],
}
GRID_INPUT = {} if config["demo"] else {"eraa": ancient(ERAA)}
if config["system"]["assumptions"]:
    GRID_INPUT["assumptions"] = config["system"]["assumptions"]
SURVEY_INPUT = {"survey": config["survey"] or EMP}
if config["demo"] and not config["survey"]:
    SURVEY_INPUT = {}


wildcard_constraints:
    T=r"\d+",
    N=r"\d+",
    seed=r"\d+",


resource_scopes:
    lane="local",


onstart:
    plainly(lock, OUT)
    if any(job.rule.name.startswith("download_") for job in workflow.dag.needrun_jobs()):
        plainly(lock, "resources")


def minutes(first):
    """A run time that doubles on each retry."""
    return lambda wildcards, attempt: f"{first * 2 ** (attempt - 1)}m"


def megabytes(first):
    """An amount of memory that doubles on each retry."""
    return lambda wildcards, attempt: first * 2 ** (attempt - 1)


def fleet_size(wildcards):
    return estimate("fleet", int(wildcards.T), int(wildcards.N), fleets=len(VEHICLES))


def solve_size(wildcards):
    return estimate(
        wildcards.method,
        int(wildcards.T),
        int(wildcards.N),
        fleets=len(VEHICLES),
        window=config["window"],
        overlap=config["overlap"],
        commitment=config["commitment"],
        time_limit=config["time_limit"],
    )
