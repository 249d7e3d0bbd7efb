"""A run's tables beside the paper's, as Markdown for the manual and HTML for the report."""

from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from ucev.errors import InputError
from ucev.formats.atomic import whole_file
from ucev.report import claims
from ucev.report.markdown import Section, counted, save_markdown
from ucev.report.paper import HARDWARE
from ucev.report.record import load_json
from ucev.report.runs import read_runs, unsolved_note

_STYLE = (
    "body{font-family:sans-serif;margin:2em}table{border-collapse:collapse}"
    "td,th{border-bottom:1px solid #ccc;padding:.2em .8em;text-align:right}"
)


@dataclass(frozen=True)
class Experiment:
    """A finished run of the workflow."""

    runs: pd.DataFrame
    provenance: dict[str, Any]

    @classmethod
    def load(cls, runs: str | Path, provenance: str | Path) -> "Experiment":
        return cls(read_runs(runs), load_json(provenance))

    def describe(self) -> str:
        """The data, the kind of model, the processor and the runs that are in no mean."""
        config = self.provenance["config"]
        kind = f"MILPs at a gap of {config['gap']:g}" if config["commitment"] else "LPs"
        sentences = [
            f"Run `{config['name']}`: {len(self.runs)} {kind} on "
            f"{' and '.join(self.provenance['solves_by_cpu'])}, with at most "
            f"{counted(self.runs['threads'].max(), 'thread')} each.",
            self.provenance["data"],
            unsolved_note(self.runs),
        ]
        return " ".join(filter(None, sentences))


def sections(experiment: Experiment, milp: Experiment | None = None) -> list[Section]:
    """Every table of a run, with the MILP's beside it if one is given."""
    runs = experiment.runs
    cells = "Mean (least to most) over the seeds."
    times = f"{cells} The paper used {HARDWARE}: a ratio of times is no speed-up."
    added = "For `flow`, these are the columns and rows that it adds to the model."
    found = [
        Section("Runs", experiment.describe(), claims.overview(runs)),
        Section("Iterations", cells, claims.cell_by_cell(runs, "iterations")),
        Section("Cuts", f"{cells} {added}", claims.cell_by_cell(runs, "cuts")),
        Section("Seconds", times, claims.cell_by_cell(runs, "seconds")),
        Section("Few iterations", "Iterations of the solved runs.", claims.few_iterations(runs)),
        Section(
            "Cuts against the bound", "The most cuts of any run.", claims.cuts_against_bound(runs)
        ),
        Section(
            "Separation's share of the time",
            "For `flow`, separation is its work on the vehicles. The rest of the time goes to "
            "set-up, disaggregation and verification.",
            claims.separation_share(runs),
        ),
        Section(
            "Growth in N",
            "The power of N by which the mean time grows, where 1 is linear: fitted to every N / "
            "between the two largest.",
            claims.growth_in_n(runs),
        ),
    ]
    if not experiment.provenance["config"]["commitment"]:
        text = "Instances whose optimum exceeds the naive aggregate's by more than 1e-7 of it."
        found.append(Section("Where exactness matters", text, claims.naive_error(runs)))
    if milp:
        if not milp.provenance["config"]["commitment"]:
            raise InputError(
                f"Run {milp.provenance['config']['name']} was made without `commitment`. "
                "Give commitment_run the name of a run made with commitment=true."
            )
        text = f"Means over the seeds that both runs solved. {milp.describe()}"
        found.append(Section("MILP against LP", text, claims.milp_against_lp(runs, milp.runs)))
    return found


def save_tables(
    experiment: Experiment, milp: Experiment | None, markdown: str | Path, html: str | Path
) -> None:
    """Write the tables in both forms. The HTML page also lists every run."""
    tables = sections(experiment, milp)
    every_run = experiment.runs.drop(columns="solved").astype(object).fillna("")
    page = "".join(map(_html, [*tables, Section("Every run", "As in runs.csv.", every_run)]))
    head = f'<!doctype html><meta charset="utf-8"><title>Tables</title><style>{_STYLE}</style>\n'
    save_markdown(tables, markdown)
    with whole_file(html) as draft:
        draft.write_text(head + page, encoding="utf-8")


def _html(section: Section) -> str:
    table = section.table.to_html(index=False, border=0)
    return f"<h3>{escape(section.title)}</h3>\n<p>{escape(section.text)}</p>\n{table}\n"
