"""Long work in small parts on all cores, which reports its progress and stops at Ctrl-C."""

from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from threading import Event
from typing import TypeVar

from ucev.jit import usable_cores
from ucev.progress import report

Part = TypeVar("Part")
Value = TypeVar("Value")

CELLS = 2**21  # vehicles times steps in a part: some hundredths of a second for a kernel


def in_order(
    work: Callable[[Part], Value], parts: Sequence[Part], task: str, stopped: Event | None = None
) -> Generator[Value, None, None]:
    """`work(part)` for each part, with only a few done ahead of the caller.

    The caller's thread only waits, so it hears Ctrl-C at once, and then awaits the parts under way.
    Parts that may be long should watch `stopped`, which is then set.
    """
    if len(parts) == 1:
        yield work(parts[0])
        return
    threads = usable_cores()
    pool, ahead = ThreadPoolExecutor(threads), deque[Future[Value]]()
    try:
        for done in range(len(parts)):
            report(task, done / len(parts))
            for part in parts[done + len(ahead) : done + 2 * threads]:
                ahead.append(pool.submit(work, part))
            yield ahead.popleft().result()
        report(task, 1.0)
    finally:
        if stopped:
            stopped.set()
        pool.shutdown(cancel_futures=True)


def vehicle_slices(vehicles: int, steps: int, cells: int = CELLS) -> list[slice]:
    """Runs of vehicles that each hold at most so many vehicles times steps, or one vehicle."""
    size = max(1, cells // steps)
    return [slice(first, min(first + size, vehicles)) for first in range(0, vehicles, size)]
