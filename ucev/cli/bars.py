"""Bars for the library's long tasks, on a terminal only."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ucev.progress import listening


@contextmanager
def progress_bars() -> Iterator[None]:
    """Show a bar on standard error for each task that reports within the block."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import Progress, TaskID

    bars = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    tasks: dict[str, TaskID] = {}

    def show(task: str, share: float) -> None:
        if task not in tasks:
            tasks[task] = bars.add_task(task, total=1)
        bars.update(tasks[task], completed=share)

    with bars, listening(show):
        yield
