"""The setting of a job. Each script starts with `from job import snakemake`, which

- puts this checkout first on the path, since an installed copy of ucev may be stale;
- holds numba to the job's threads, as Snakemake does for OpenMP and BLAS;
- spares the garbage collector the libraries' objects, which saves a third of a short job;
- sends output to the job's log, and warnings and errors to the terminal as well.
"""

import atexit
import gc
import logging
import os
import sys
import warnings
from pathlib import Path
from types import TracebackType
from typing import Any

snakemake: Any = sys.modules["__main__"].snakemake
ROOT = Path(__file__).resolve().parents[1]

sys.path.insert(0, str(ROOT))
os.environ["NUMBA_NUM_THREADS"] = str(snakemake.threads)
os.environ["MPLBACKEND"] = "agg"
gc.set_threshold(200_000)
atexit.register(gc.freeze)

# Snakemake leaves a script's output alone, and HiGHS writes past `logging`, so the log takes over
# the file descriptors themselves.
_terminal = logging.StreamHandler(os.fdopen(os.dup(2), "w"))
with Path(snakemake.log[0]).open("w") as _log:
    os.dup2(_log.fileno(), 1)
    os.dup2(_log.fileno(), 2)
_terminal.addFilter(lambda record: record.name == "job" or record.levelno >= logging.WARNING)
logging.basicConfig(format="%(message)s", handlers=[logging.StreamHandler(sys.stdout), _terminal])
logging.getLogger("ucev").setLevel(logging.INFO)
logging.captureWarnings(True)
warnings.formatwarning = lambda message, *_, **__: f"Warning in {snakemake.log[0]}: {message}"

logger = logging.getLogger("job")  # writes to the log and to the terminal
logger.setLevel(logging.INFO)


def _fail(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
    from ucev.errors import InputError

    if isinstance(error, InputError):
        logger.error("Error: %s", error)
    else:
        sys.__excepthook__(kind, error, trace)
        logger.error("Error: %r. The details are in %s.", error, snakemake.log[0])


sys.excepthook = _fail
