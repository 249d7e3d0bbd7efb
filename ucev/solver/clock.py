"""A solve's time: where it goes, when it is up, and whether the user has pressed Ctrl-C."""

import signal
import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from math import inf
from time import perf_counter
from typing import Any, Self

from ucev.solver.result import Status


class Stop(Exception):
    """The search ends here, with this status."""

    def __init__(self, status: Status, message: str = "") -> None:
        self.status, self.message = status, message


class Clock:
    """While it is entered, a first Ctrl-C only sets `interrupted`; a second one raises as usual."""

    def __init__(self, time_limit: float | None = None) -> None:
        self._began = perf_counter()
        self.limit = inf if time_limit is None else time_limit
        self.interrupted = False
        self.spent: defaultdict[str, float] = defaultdict(float)
        self._handler: Any = None

    def __enter__(self) -> Self:
        main = threading.current_thread() is threading.main_thread()
        if main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            self._handler = signal.signal(signal.SIGINT, self._interrupt)
        return self

    def __exit__(self, *_: object) -> None:
        if self._handler is not None:
            signal.signal(signal.SIGINT, self._handler)

    def _interrupt(self, *_: object) -> None:
        self.interrupted = True
        self.__exit__()

    @property
    def seconds(self) -> float:
        return perf_counter() - self._began

    @property
    def left(self) -> float:
        return self.limit - self.seconds

    def check(self, *_: float) -> None:
        if self.interrupted:
            raise Stop(Status.INTERRUPTED)
        if self.left <= 0:
            raise Stop(Status.TIME_LIMIT)

    @contextmanager
    def grace(self, seconds: float) -> Iterator[None]:
        """Allow this much time, even past the limit or after Ctrl-C. Running out is no error."""
        limit, interrupted = self.limit, self.interrupted
        self.limit = self.seconds + seconds if interrupted else max(limit, self.seconds + seconds)
        self.interrupted = False
        try:
            with suppress(Stop):
                yield
        finally:
            self.limit, self.interrupted = limit, self.interrupted or interrupted

    @contextmanager
    def timing(self, part: str) -> Iterator[None]:
        began = perf_counter()
        try:
            yield
        finally:
            self.spent[part] += perf_counter() - began
