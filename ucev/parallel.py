"""Long work in small parts on several threads, which reports its progress and can be stopped."""

import os
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import partial, reduce
from numbers import Integral
from operator import add
from threading import Event
from typing import Self, TypeVar

from ucev.arrays import FloatArray
from ucev.errors import InputError
from ucev.progress import report

Part = TypeVar("Part")
Value = TypeVar("Value")
Check = Callable[[float], None]  # is told the share that is done, and may raise to stop

CELLS = 2**20  # vehicles times steps in a part: about a hundredth of a second for a kernel
AHEAD = 3  # parts for each thread that may be done before the caller takes them


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def vehicle_slices(vehicles: int, steps: int, cells: int | None = None) -> list[slice]:
    """Runs of vehicles that each hold at most so many vehicles times steps, or one vehicle."""
    size = max(1, (cells or CELLS) // steps)
    return [slice(first, min(first + size, vehicles)) for first in range(0, vehicles, size)]


class Workers:
    """Threads that work on fixed parts, so that no result depends on their number."""

    def __init__(self, threads: int | None = None) -> None:
        if threads is not None and not (isinstance(threads, Integral) and threads >= 1):
            raise InputError(f"threads is {threads!r}; give a whole number of at least 1.")
        self.threads = int(threads or usable_cores())
        self._pool = ThreadPoolExecutor(self.threads)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown()

    def each(
        self,
        work: Callable[[Part], Value],
        parts: Sequence[Part],
        check: Check | None = None,
        stopped: Event | None = None,
    ) -> Generator[Value, None, None]:
        """`work(part)` for each part, in their order.

        The caller's thread only waits, so it hears Ctrl-C at once, and then awaits the parts under
        way. Parts that may be long should watch `stopped`, which is then set.
        """
        shared, ahead = self.threads > 1 and len(parts) > 1, deque[Future[Value]]()
        try:
            for done, part in enumerate(parts):
                if check:
                    check(done / len(parts))
                waiting = parts[done + len(ahead) : done + AHEAD * self.threads] if shared else ()
                ahead.extend(self._pool.submit(work, later) for later in waiting)
                yield ahead.popleft().result() if shared else work(part)
        finally:
            if stopped:
                stopped.set()
            wait([future for future in ahead if not future.cancel()])

    def total(
        self,
        work: Callable[[slice], tuple[FloatArray, ...]],
        vehicles: int,
        steps: int,
        check: Check | None = None,
    ) -> tuple[FloatArray, ...]:
        """The sums of the arrays that `work` gives for runs of vehicles."""
        parts = self.each(work, vehicle_slices(vehicles, steps), check)
        return reduce(lambda so_far, more: tuple(map(add, so_far, more)), parts)


def in_order(
    work: Callable[[Part], Value], parts: Sequence[Part], task: str, stopped: Event | None = None
) -> Generator[Value, None, None]:
    """`Workers.each` on all cores. Work of several parts reports its progress as `task`."""
    check = partial(report, task) if len(parts) > 1 else None
    with Workers() as workers:
        yield from workers.each(work, parts, check, stopped)
    if check:
        check(1.0)
