"""CBC and GLPK, which are programs that read a file.

linopy reads their printed reports, whose eight and six digits would fail the verifier. These
engines read the files that hold every digit.
"""

import re
import subprocess
from abc import abstractmethod
from contextlib import suppress
from math import ceil, inf
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from ucev.errors import InputError
from ucev.solver.engines.dialects import Settings
from ucev.solver.engines.stored import NONE, Answer, ColdEngine
from ucev.solver.highs import load_model
from ucev.solver.program import Program
from ucev.solver.result import Status

POLL = 0.2  # seconds between two looks at the clock


class CommandEngine(ColdEngine):
    @abstractmethod
    def _solve_file(self, model: Path, options: Settings) -> Answer:
        """Solve an MPS file, in a folder that may take other files."""

    def _run_plain(self, program: Program, options: Settings) -> Answer:
        arrays = program.cost, program.lower, program.upper, program.matrix
        highs = load_model(*arrays, program.row_lower, program.row_upper, program.integer)
        with TemporaryDirectory(prefix="ucev-") as folder:
            model = Path(folder, "model.mps")
            highs.writeModel(str(model))
            return self._solve_file(model, options)

    def _call(self, *words: object) -> str:
        """All that a command prints. Ctrl-C ends it."""
        with subprocess.Popen(
            [word for word in map(str, words) if word],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        ) as process:
            try:
                while not self._clock.interrupted:
                    with suppress(subprocess.TimeoutExpired):
                        return process.communicate(timeout=POLL)[0]
            finally:
                process.kill()
        return ""


def _flags(dash: str, options: Settings) -> list[object]:
    return [word for name, value in options.items() for word in (dash + name, value)]


def _last_line(log: str) -> str:
    return log.strip().rpartition("\n")[2]


class CbcEngine(CommandEngine):
    HEADER_BYTES = 16  # of its saved solution: the numbers of rows and columns, and the cost
    REFUSAL = re.compile(
        r"^.*(No match for|Multiple matches|Short match|is illegal|valid range|Possible options).*",
        re.MULTILINE,
    )

    def _solve_file(self, model: Path, options: Settings) -> Answer:
        report, numbers = model.with_suffix(".txt"), model.with_suffix(".bin")
        outputs = "-solution", report, "-saveSolution", numbers
        log = self._call("cbc", model, *_flags("-", options), "-solve", *outputs)
        if refusal := self.REFUSAL.search(log):
            raise InputError(f"CBC refuses solver_options: {refusal[0].strip()}")
        if not numbers.exists():
            return Answer(Status.UNVERIFIED, said=_last_line(log))
        with report.open() as lines:
            verdict = lines.readline().partition(" - objective")[0].strip()
        # After the header come the rows' values and duals, then the columns' values.
        rows, columns = np.fromfile(numbers, np.int32, 2)
        _, duals, values, _ = np.split(
            np.fromfile(numbers, offset=self.HEADER_BYTES), [rows, 2 * rows, 2 * rows + columns]
        )
        if verdict.startswith("Optimal"):
            return Answer(Status.OPTIMAL, values, duals)
        if verdict.startswith("Stopped on time"):
            return Answer(Status.TIME_LIMIT, NONE if "no integer" in verdict else values)
        if "infeasible" in verdict.lower() or "unbounded" in verdict.lower():
            return Answer(Status.UNBOUNDED)  # its presolve mistakes one for the other
        return Answer(Status.UNVERIFIED, said=verdict)


class GlpkEngine(CommandEngine):
    REFUSAL = re.compile(r"^(Invalid .*|No .* specified|Only one input .*)", re.MULTILINE)
    NO_OPTIMUM = re.compile(r"HAS NO (\w+ )?FEASIBLE|UNBOUNDED")

    def _solve_file(self, model: Path, options: Settings) -> Answer:
        written = model.with_suffix(".txt")
        if options.get("tmlim", inf) < inf:
            options = {**options, "tmlim": ceil(options["tmlim"])}
        log = self._call("glpsol", "--freemps", model, *_flags("--", options), "--write", written)
        if refusal := self.REFUSAL.search(log):
            raise InputError(f"GLPK refuses solver_options: {refusal[0]}")
        if self.NO_OPTIMUM.search(log):
            return Answer(Status.UNBOUNDED)
        if not written.exists():
            return Answer(Status.UNVERIFIED, said=_last_line(log))
        lines = [line.split() for line in written.read_text().splitlines()]
        kind, _, _, *state, _ = next(line[1:] for line in lines if line[0] == "s")
        place = -1 if kind == "mip" else -2  # an LP's lines end in a value and a dual
        values = np.array([line[place] for line in lines if line[0] == "j"], float)
        duals = np.array([line[-1] for line in lines if line[0] == "i"], float)
        if state in (["o"], ["f", "f"]) or (state == ["f"] and "GAP TOLERANCE REACHED" in log):
            return Answer(Status.OPTIMAL, values, duals)
        if "TIME LIMIT EXCEEDED" in log:
            return Answer(Status.TIME_LIMIT, values if state == ["f"] else NONE)
        return Answer(Status.UNVERIFIED, said=_last_line(log))
