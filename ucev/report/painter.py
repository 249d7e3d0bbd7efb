"""A chart's PNG and PDF, made by a second process if one stands by.

Loading matplotlib and drawing take longer than a small solve. The second process loads it while
the first solves, and draws while the first writes tables.
"""

import os
import pickle
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ucev.report.chart import Chart

Files = dict[str, bytes]  # by suffix
_PAINTER: ContextVar[subprocess.Popen[bytes] | None] = ContextVar("painter", default=None)


@contextmanager
def painter_standing_by() -> Iterator[None]:
    """Start the process that `paint` will use once. It ends with the block, or with its parent."""
    # Idle BLAS threads would spin on the solve's cores.
    settings = {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
    try:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | settings,
            start_new_session=True,  # a solve that Ctrl-C ends still gets its picture
        )
    except OSError:
        process = None
    token = _PAINTER.set(process)
    try:
        yield
    finally:
        _PAINTER.reset(token)
        if process:
            with suppress(OSError), process:
                process.kill()


def paint(chart: "Chart") -> Callable[[], Files]:
    """Begin the files, and return the function that awaits them.

    What the other process fails at, or warns of, is drawn again here, where the user is told why.
    """
    process = _PAINTER.get()
    _PAINTER.set(None)
    if process and process.stdin:
        with suppress(OSError), process.stdin as request:
            pickle.dump(chart, request)

    def files() -> Files:
        if process and process.stdout:
            with suppress(EOFError, pickle.UnpicklingError):
                return pickle.load(process.stdout)
        return _files(chart)

    return files


def _files(chart: "Chart", *, forking: bool = False) -> Files:
    from ucev.report.drawing import draw, file_of

    figure = draw(chart)
    if not forking:
        return {suffix: file_of(figure, suffix) for suffix in (".png", ".pdf")}
    from multiprocessing import get_context

    context: Any = get_context("fork")
    received, sent = context.Pipe(duplex=False)

    def send_pdf() -> None:
        received.close()  # or it would wait for ever, should its parent be ended
        sent.send_bytes(file_of(figure, ".pdf"))

    context.Process(target=send_pdf, daemon=True).start()
    sent.close()
    return {".png": file_of(figure, ".png"), ".pdf": received.recv_bytes()}


def _serve() -> None:
    """Draw a trifle, which loads the fonts and both backends, and then the chart that is sent."""
    import gc

    gc.disable()
    from ucev.report.chart import Chart, Mark, Panel, TimeAxis

    nothing: Any = [0.0]
    panel = Panel("", marks=[Mark(nothing, (nothing,), {"label": "0"})])
    _files(Chart("", "", [panel], TimeAxis("", 1.0, {})))
    chart = pickle.load(sys.stdin.buffer)
    warnings.simplefilter("error", UserWarning)
    files = _files(chart, forking=sys.platform == "linux")  # elsewhere a fork is unsafe
    pickle.dump(files, sys.stdout.buffer)
    sys.stdout.flush()


if __name__ == "__main__":
    _serve()
