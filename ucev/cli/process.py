"""What a command may change in a process that is its own, to start and end sooner."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

_OBJECTS_A_COLLECTION = 1_000_000  # about as many as the libraries make while they load
_owned = False


def own_process() -> None:
    """Spare a command the collection of its libraries' objects, as they load and at the exit."""
    global _owned
    _owned = True
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    atexit.register(gc.freeze)


@contextmanager
def quick_start(*, picture: bool = False) -> Iterator[None]:
    """For a command that runs kernels, and perhaps ends with a `picture`."""
    from ucev.report.painter import painter_standing_by

    with painter_standing_by() if _owned and picture else nullcontext():
        if _owned:
            _load_kernels_without_the_compiler()
        yield


def _load_kernels_without_the_compiler() -> None:
    """numba imports all that it can compile before it reads its cache: a third of a second.

    Compiled kernels need only its runtime, and a compilation does those imports for itself.
    """
    from numba.core.caching import Cache
    from numba.core.runtime import rtsys

    def load_overload(cache: Any, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with cache._guard_against_spurious_io_errors():
            return cache._load_overload(signature, context)

    Cache.load_overload = load_overload  # type: ignore[method-assign,assignment]
