"""`ucev solve`."""

from math import isfinite
from pathlib import Path
from typing import Any

from ucev.cli.display import SOLVING, IterationTable, showing_progress
from ucev.cli.interrupt import finishing_at_ctrl_c
from ucev.cli.problem import FleetSource, Problem, load_problem
from ucev.cli.terminal import EXIT_OF_STATUS, Exit, describe_result, tell
from ucev.errors import InputError
from ucev.formats.results.folder import RESULT, claim_folder
from ucev.formats.results.result_tables import TableFolder
from ucev.grid.system import System
from ucev.progress import report
from ucev.report.saving import save_result
from ucev.solver.highs_model import maximises, solve_highs_model
from ucev.solver.model import solve_program, warm_up
from ucev.solver.options import Options, checked_options
from ucev.solver.result import Result, Status
from ucev.solver.rolling import check_windows
from ucev.solver.system import solve


def run_solve(
    name: str,
    source: FleetSource,
    method: str,
    options: Options,
    windows: tuple[int | None, int | None],
    *,
    out: Path,
    tables: str | None,
    quiet: bool,
) -> Exit:
    options = checked_options(options)
    check_windows(*windows)
    earlier = claim_folder(out, RESULT)  # what would stop the writing should stop the solve
    problem = load_problem(name, source)
    model, fleets = problem.model, problem.fleets
    if windows[0] and not isinstance(model, System):
        raise InputError(
            f"--window needs the step of every column, which {name} does not tell. Solve it at "
            "once, or give a system file."
        )
    rows = sum(len(fleet) * fleet.steps for fleet in fleets.values())
    TableFolder(out, tables).path("schedules", rows)
    if not quiet:
        tell(problem.describe())
    warm_up(method)
    with showing_progress(quiet=quiet):  # its bars end with the solve, however that ends
        result = _solve(problem, method, options, windows, quiet)
    maximised = not isinstance(model, System) and maximises(model)
    print(describe_result(result, maximised=maximised), flush=True)
    if earlier and result.status == Status.INTERRUPTED and not isfinite(result.objective):
        print(f"There is no solution yet, so the earlier result in {out} stays.")
        return Exit.INTERRUPTED
    context: dict[str, Any] = {"system": model}
    if not isinstance(model, System):
        program = model.getLp()
        context = {"column_names": program.col_names_, "row_names": program.row_names_}
    save_result(result, out, fleets=fleets, tables=tables, note=problem.note, **context)
    print(f"Wrote {out}: {', '.join(claim_folder(out, RESULT))}")
    return EXIT_OF_STATUS[result.status]


def _solve(
    problem: Problem,
    method: str,
    options: Options,
    windows: tuple[int | None, int | None],
    quiet: bool,
) -> Result:
    model, fleets, (window, overlap) = problem.model, problem.fleets, windows
    table = IterationTable(options["gap" if problem.integers else "lp_gap"], options["time_limit"])
    if window is None:  # windows move a bar of their own, and have no plan before the last
        report(SOLVING, 0.0)
        options = options | {"progress": None if quiet else table}
    with finishing_at_ctrl_c():
        if isinstance(model, System):
            result = solve(model, fleets, method, window=window, overlap=overlap, **options)
        else:
            attached = {zone: (problem.columns[zone], fleets[zone]) for zone in fleets}
            unit_mw = problem.unit_mw
            result = solve_highs_model(solve_program, model, attached, method, options, unit_mw)
    table.flush()
    return result
