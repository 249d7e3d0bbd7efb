"""A result written to a folder: its summary, tables and picture."""

from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path

from ucev.errors import InputError
from ucev.fleet.fleet import Fleet
from ucev.formats.results.folder import PICTURES, RESULT, whole_folder
from ucev.formats.results.result_tables import TableFolder, with_fleets
from ucev.formats.results.summary import summary_of
from ucev.grid.system import System
from ucev.report.dispatch import dispatch_chart
from ucev.report.painter import paint
from ucev.solver.result import Result


def save_result(
    result: Result,
    folder: str | Path,
    *,
    fleets: Mapping[str, Fleet] | Fleet | None = None,
    system: System | None = None,
    tables: str | None = None,
    note: str = "",
    column_names: Sequence[str] | None = None,
    row_names: Sequence[str] | None = None,
) -> None:
    """Write summary.json, tables and a picture, in place of any earlier result in `folder`.

    Parameters
    ----------
    result : Result
    folder : path
        Other files in it are left alone, and a failure leaves the earlier result whole.
    fleets : Fleet or dict of Fleet, optional
        For the vehicles' names, counts and envelopes. By default the result's own.
    system : System, optional
        To draw the dispatch. By default the result's own.
    tables : {"csv", "xlsx", "parquet"}, optional
        By default CSV, and Parquet for a table with more rows than a sheet holds.
    note : str
        What the data are, for the summary and the picture's footer.
    column_names, row_names : sequence of str, optional
        With these, the model's own solution is written too.

    Raises
    ------
    InputError
        If the folder cannot be written without loss, or `fleets` are not those that were solved.

    Examples
    --------
    >>> import os, ucev
    >>> ucev.save_result(ucev.Result(status=ucev.Status.INFEASIBLE, method="flow"), "answers")
    >>> os.listdir("answers")
    ['summary.json']
    """
    if not isinstance(result, Result) or not isinstance(system, System | None):
        raise InputError("save_result takes a Result and, as system, a System (see read_system).")
    result = with_fleets(result, fleets)
    summary = summary_of(result) | {"note": note, "ucev_version": version("ucev")}
    with whole_folder(Path(folder), RESULT, summary) as draft:
        writer = TableFolder(draft, tables)
        chart = dispatch_chart(result, system or result.system, note)
        pictures = paint(chart) if chart else None
        writer.write_result(result)
        for name, heading, labels, values in (
            ("columns", "value", column_names, result.column_values),
            ("rows", "dual", row_names, result.row_duals),
        ):
            if labels is not None and len(values):
                if len(labels) != len(values):
                    raise InputError(
                        f"The model has {len(values)} {name}, but {len(labels)} names."
                    )
                writer.write_values(name, heading, labels, values)
        if pictures:
            files = pictures()
            for name in PICTURES:
                (draft / name).write_bytes(files[Path(name).suffix])
