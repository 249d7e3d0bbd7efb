"""Compilation of kernels, and the threads that run them."""

import hashlib
import logging
import os
import re
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache, reduce
from numbers import Integral
from operator import add
from pathlib import Path
from typing import Any, Self, TypeVar

from numba import njit
from numba.core import event

from ucev.arrays import FloatArray
from ucev.errors import InputError

Function = TypeVar("Function", bound=Callable[..., Any])
Part = TypeVar("Part")
Value = TypeVar("Value")
Check = Callable[[float], None]  # is told the share that is done, and may raise to stop

BLOCK = 256  # vehicles whose flags share a vector register; threads get whole blocks
CELLS_AT_ONCE = 2**19  # vehicle-steps in one piece of work: a few milliseconds
LEAST_BLOCKS = 8  # below this a thread costs more to wake than it saves


class _Announcer(event.Listener):
    """Says once that kernels are being compiled. Loading them from the cache is no such event."""

    said = False

    def on_start(self, compiling: Any) -> None:
        if not self.said and compiling.data["dispatcher"].__module__.startswith("ucev."):
            self.said = True
            logging.getLogger("ucev").info("Compiling the kernels. Later runs will reuse them.")

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


@cache
def _digest(folder: Path) -> str:
    """Of the files that hold compiled code."""
    sources = (path.read_bytes() for path in sorted(folder.glob("*.py")))
    compiled = (text for text in sources if re.search(rb"@(\w*kernel|intrinsic)", text))
    return hashlib.sha256(b"".join(compiled)).hexdigest()[:8]


def kernel(function: Function) -> Function:
    """Compile on first use, free of the GIL and of reference counts. A kernel cannot allocate."""
    return _compiled(function)


def vector_kernel(function: Function) -> Function:
    """A kernel that may reorder its sums, so that they run in vector registers."""
    return _compiled(function, fastmath={"reassoc", "nsz"})


def inlined_kernel(function: Function) -> Function:
    """A kernel so small that a call would cost more than its work."""
    return _compiled(function, forceinline=True)


def _compiled(function: Function, **options: Any) -> Function:
    # numba's cache misses edits to a callee in another file, so the name carries their digest.
    function.__qualname__ += "_" + _digest(Path(__file__).with_name("polymatroid"))
    options |= {"nogil": True, "_nrt": False, "error_model": "numpy"}
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:
        warnings.warn(
            "No folder is writable for compiled code, so each process compiles it again. "
            "Set NUMBA_CACHE_DIR to one.",
            stacklevel=1,
        )
        return njit(**options)(function)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers:
    """Threads over fixed ranges of vehicles, so that results depend only on their number."""

    def __init__(self, threads: int | None = None) -> None:
        if threads is not None and not (isinstance(threads, Integral) and threads >= 1):
            raise InputError(f"threads is {threads!r}; give a whole number of at least 1.")
        self.threads = int(threads or usable_cores())
        self._pool = ThreadPoolExecutor(self.threads)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown()

    def split(self, vehicles: int) -> list[tuple[int, int]]:
        """A (first, last) range of vehicles for each thread that is worth using."""
        blocks = -(-vehicles // BLOCK)
        parts = max(1, min(self.threads, blocks // LEAST_BLOCKS))
        edges = [min(vehicles, BLOCK * (blocks * part // parts)) for part in range(parts + 1)]
        return [(edges[part], edges[part + 1]) for part in range(parts)]

    def map(self, work: Callable[[Part], Value], parts: Sequence[Part]) -> list[Value]:
        others = [self._pool.submit(work, part) for part in parts[1:]]
        return [work(parts[0]), *(other.result() for other in others)]

    def over(self, vehicles: int, work: Callable[[int, int], Value]) -> list[Value]:
        """`work(first, last)` for each range of vehicles, in their order."""
        return self.map(lambda part: work(*part), self.split(vehicles))

    def each(
        self, work: Callable[[Part], Value], parts: Sequence[Part], check: Check | None = None
    ) -> Iterator[Value]:
        """`work` on each part, in their order, by whichever thread is free."""
        shared = self.threads > 1 and len(parts) > 1
        futures = deque(self._pool.submit(work, part) for part in parts if shared)
        try:
            for done, part in enumerate(parts):
                if check:
                    check(done / len(parts))
                yield futures.popleft().result() if shared else work(part)
        finally:
            wait([future for future in futures if not future.cancel()])

    def total(
        self,
        work: Callable[[range], tuple[FloatArray, ...]],
        vehicles: int,
        steps: int,
        check: Check | None = None,
    ) -> tuple[FloatArray, ...]:
        """The sums of the arrays that `work` gives for ranges of vehicles."""
        size = max(1, CELLS_AT_ONCE // steps)
        parts = [range(first, min(first + size, vehicles)) for first in range(0, vehicles, size)]
        return reduce(lambda a, b: tuple(map(add, a, b)), self.each(work, parts, check))
