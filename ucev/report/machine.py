"""The machine that a result was made on."""

import platform
import resource
import sys
from contextlib import suppress
from pathlib import Path


def cpu_model() -> str:
    """The processor's name, or its architecture where the system gives no name."""
    name, family = _proc_field("cpuinfo", "model name"), _proc_field("cpuinfo", "cpu family")
    if name and family and not any(map(str.isdigit, name)):  # as a virtual machine gives it
        name += f" (family {family})"
    return name or platform.processor() or platform.machine()


def peak_memory_mb() -> float:
    """The most memory that this process has held, in MiB."""
    if peak := _proc_field("self/status", "VmHWM"):  # getrusage would count the parent's too
        return int(peak.split()[0]) / 2**10
    usage = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return usage / (2**20 if sys.platform == "darwin" else 2**10)


def _proc_field(file: str, name: str) -> str:
    with suppress(OSError), Path("/proc", file).open(encoding="utf-8") as lines:
        for line in lines:
            key, _, value = line.partition(":")
            if key.strip() == name:
                return value.strip()
    return ""
