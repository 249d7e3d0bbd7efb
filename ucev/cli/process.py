"""What a command may change in a process that is its own, to start and end sooner."""

import atexit
import gc
from contextlib import AbstractContextManager, nullcontext

_OBJECTS_A_COLLECTION = 1_000_000  # about as many as the libraries make while they load
_owned = False


def own_process() -> None:
    """Spare a command the collection of its libraries' objects, as they load and at the exit."""
    global _owned
    _owned = True
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    atexit.register(gc.freeze)


def preparing_a_picture() -> AbstractContextManager[None]:
    """For a command that ends with one: a second process gets ready to draw it."""
    from ucev.report.painter import painter_standing_by

    return painter_standing_by() if _owned else nullcontext()
