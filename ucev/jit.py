"""Compilation of kernels."""

import hashlib
import logging
import re
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from numba import njit
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])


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


class _KernelCache(FunctionCache):
    """numba's own cache imports all that it can compile before it reads: a third of a second.

    Compiled kernels need only its runtime, and a compilation does those imports for itself. These
    parts of numba are private, so pyproject.toml bounds its version.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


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
    compiled: Any = njit(**options)(function)
    try:
        compiled._cache = _KernelCache(function)  # in place of cache=True
    except RuntimeError:
        warnings.warn(
            "No folder is writable for compiled code, so each process compiles it again. "
            "Set NUMBA_CACHE_DIR to one.",
            stacklevel=1,
        )
    return compiled
