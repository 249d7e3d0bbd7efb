"""What a command may change in a process that is its own, to start and end sooner."""

import atexit
import gc
import os
import sys
from contextlib import AbstractContextManager, nullcontext
from importlib.util import LazyLoader, find_spec, module_from_spec

_OBJECTS_A_COLLECTION = 1_000_000  # about as many as the libraries make while they load
_LEAST_BLAS_SPIN = "4"  # 2^4 cycles before an idle thread sleeps; by default they take 0.06 s
_owned = False


def own_process() -> None:
    """Spare a command the collection of its libraries' objects, and BLAS threads that spin."""
    global _owned
    _owned = True
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", _LEAST_BLAS_SPIN)


def ready_to_solve() -> AbstractContextManager[None]:
    """Enter it before the solver is imported. A second process gets ready to draw the picture."""
    if not _owned:
        return nullcontext()
    from ucev.report.painter import painter_standing_by

    _defer_numpy_tools()
    return painter_standing_by()


def _defer_numpy_tools() -> None:
    """SciPy's import touches every part of NumPy. Let its tools for developers load when used."""
    import numpy

    for name in ("f2py", "testing"):
        spec = None if f"numpy.{name}" in sys.modules else find_spec(f"numpy.{name}")
        if spec and spec.loader:
            spec.loader = LazyLoader(spec.loader)
            module = sys.modules[spec.name] = module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, name, module)
