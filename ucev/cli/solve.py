"""`ucev solve`."""

from collections.abc import Mapping
from math import isfinite
from pathlib import Path
from typing import Any

from ucev.cli.interrupt import answering_ctrl_c
from ucev.cli.problem import FleetSource, load_problem
from ucev.cli.terminal import EXIT_OF_STATUS, Exit, Progress, describe_result, tell
from ucev.formats.results.folder import RESULT, claim_folder
from ucev.formats.results.result_tables import TableFolder
from ucev.formats.tables.writer import SHEET_ROWS
from ucev.grid.system import System
from ucev.report.answers import save_result
from ucev.solver.model import solve_model
from ucev.solver.result import Status
from ucev.solver.system import solve


def run_solve(
    name: str,
    source: FleetSource,
    settings: Mapping[str, Any],
    out: Path,
    tables: str | None,
    quiet: bool,
) -> Exit:
    earlier = claim_folder(out, RESULT)  # what would stop the writing should stop the solve
    problem = load_problem(name, source)
    model, fleets = problem.model, problem.fleets
    rows = sum(len(fleet) * fleet.steps for fleet in fleets.values())
    TableFolder(out, tables).path("schedules", rows)
    progress = Progress()
    if not quiet:
        tell(problem.describe())
        tell("Solving. The first solve after an install compiles the solver; Ctrl-C stops.")
        settings = {**settings, "progress": progress}
    context: dict[str, Any]
    with answering_ctrl_c():
        if isinstance(model, System):
            result, context = solve(model, fleets, **settings), {"system": model}
        else:
            attached = {zone: (problem.columns[zone], fleets[zone]) for zone in fleets}
            result, program = solve_model(model, attached, **settings), model.getLp()
            context = {"column_names": program.col_names_, "row_names": program.row_names_}
    progress.flush()
    print(describe_result(result), flush=True)
    if earlier and result.status == Status.INTERRUPTED and not isfinite(result.objective):
        print(f"There is no solution yet, so the earlier result in {out} stays.")
    else:
        if result.schedules and rows > SHEET_ROWS and not quiet:
            tell(f"Writing {rows:,} rows of schedules.")
        save_result(result, out, fleets=fleets, tables=tables, note=problem.note, **context)
        print(f"Wrote {out}: {', '.join(claim_folder(out, RESULT))}")
    return EXIT_OF_STATUS[result.status]
