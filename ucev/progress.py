"""How long library work reports the share that it has done. Silent unless someone listens."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float], None]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Within the block, this thread's work calls `listener(task, share)`.

    A task is a few words, such as "Drawing vehicles". Its share rises to 1, where it ends.
    """
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report(task: str, share: float) -> None:
    """Say that this share of a task is done. Call it from the thread that was given the task."""
    if listener := _listener.get():
        listener(task, share)
