"""Progress on standard error: a bar for each long task, the log, and a solve's iterations."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from math import inf, isfinite, log
from time import monotonic
from typing import TYPE_CHECKING, Any

from ucev.cli.terminal import amount, percent, quantity, tell
from ucev.progress import listening, report

if TYPE_CHECKING:
    from ucev.solver.result import Iteration

SOLVING = "Solving"
_SECONDS_A_LINE = 0.25  # of a solve's table
_SECONDS_A_SHARE = 5.0  # between two lines that stand for a bar where there is no terminal
_CLOSED_GAP = 1e-9  # where the bar of an exact solve ends


class _Bars:
    """Shows each task until its share is 1."""

    def __init__(self) -> None:
        self._live: Any = None
        self._bars: dict[str, Any] = {}
        self._told_at: dict[str, float] = {}

    def __call__(self, task: str, share: float) -> None:
        if sys.stderr.isatty() or self._live:
            self._draw(task, share)
        elif share >= 1:
            self._told_at.pop(task, None)
        elif monotonic() - self._told_at.setdefault(task, monotonic()) >= _SECONDS_A_SHARE:
            self._told_at[task] = monotonic()
            tell(f"{task}: {share:.0%}")

    def _draw(self, task: str, share: float) -> None:
        if share >= 1:
            if task in self._bars:
                self._live.remove_task(self._bars.pop(task))
            if not self._bars:
                self.close()
            return
        self._live = self._live or _started_display()
        if task not in self._bars:
            self._bars[task] = self._live.add_task(task, total=1)
        self._live.update(self._bars[task], completed=share)

    def close(self) -> None:
        if self._live:
            self._live.stop()
        self._live, self._bars = None, {}


def _started_display() -> Any:
    from rich import console, progress

    live = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=console.Console(stderr=True, soft_wrap=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
    )
    live.start()
    live.console.show_cursor()  # a second Ctrl-C would leave it hidden
    return live


class _Log(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(("Note: " if record.levelno >= logging.WARNING else "") + record.getMessage())


@contextmanager
def showing_progress(*, quiet: bool = False) -> Iterator[None]:
    """Show the library's tasks and its log; if `quiet`, only its warnings. It may be nested."""
    bars, logger = _Bars(), logging.getLogger("ucev")
    level, handlers = logger.level, logger.handlers
    logger.setLevel(logging.WARNING if quiet else logging.INFO)
    logger.handlers = [_Log()]
    try:
        with listening((lambda *_: None) if quiet else bars):
            yield
    finally:
        bars.close()
        logger.setLevel(level)
        logger.handlers = handlers


class IterationTable:
    """Prints a solve's iterations, a few lines a second at most, and moves its bar.

    The bar shows the digits of the gap that have closed, or the share of the time limit if that
    is more.
    """

    _LINE = "{:>9}  {:>20}  {:>20}  {:>9}  {:>13}  {:>7}  {:>8}"
    _HEAD = "iteration", "bound", "best plan", "gap", "undeliverable", "added", "time"

    def __init__(self, wanted_gap: float, time_limit: float | None) -> None:
        self._wanted_gap, self._time_limit = max(wanted_gap, _CLOSED_GAP), time_limit or inf
        self._shown_at = self._share = -inf
        self._waiting: Iteration | None = None

    def __call__(self, state: "Iteration") -> None:
        self._waiting = state
        closed = 0.0
        if self._wanted_gap < 1 and state.gap < 1:
            closed = log(max(state.gap, self._wanted_gap)) / log(self._wanted_gap)
        self._share = max(self._share, closed, state.seconds / self._time_limit)
        report(SOLVING, min(self._share, 0.99))  # the check of the plan is still to come
        if state.seconds - self._shown_at >= _SECONDS_A_LINE:
            self.flush()

    def flush(self) -> None:
        state, self._waiting = self._waiting, None
        if state is None:
            return
        if self._shown_at == -inf:
            tell(self._LINE.format(*self._HEAD))
        self._shown_at = state.seconds
        missed = quantity(state.violation_mwh, "Wh") if isfinite(state.violation_mwh) else "-"
        cells = amount(state.bound), amount(state.objective), percent(state.gap), missed
        tell(
            self._LINE.format(state.iteration, *cells, f"{state.cuts:,}", f"{state.seconds:.1f} s")
        )
