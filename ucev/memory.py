"""Refuse work that cannot fit in memory, before any of it is done."""

from contextlib import suppress
from pathlib import Path

import psutil

from ucev.errors import InputError

GIB = 2**30
SMALL = 2**24  # bytes that are not worth asking the system about
_OWN_GROUPS, _GROUPS_ROOT = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# The file of a group's limit, and the line of memory.stat with what cannot be reclaimed.
_VERSION_1, _VERSION_2 = ("memory.limit_in_bytes", "total_rss"), ("memory.max", "anon")


def _control_group_room(groups: Path = _OWN_GROUPS, root: Path = _GROUPS_ROOT) -> list[int]:
    """Bytes left under each Linux control-group limit (a container, a cluster job) above us."""
    try:
        lines = groups.read_text().splitlines()
    except OSError:
        return []  # not Linux
    room = []
    for line in lines:
        _, controllers, path = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        limit_file, usage_key = _VERSION_1 if controllers else _VERSION_2
        group = Path(path.lstrip("/"))
        # A container sees its own group at the root, whatever the path says.
        for folder in (root / controllers / part for part in (group, *group.parents)):
            with suppress(OSError, KeyError, ValueError):  # no such group, or no limit on it
                limit = int((folder / limit_file).read_text())
                usage = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
                room.append(max(0, limit - int(usage[usage_key])))
    return room


def available_memory() -> int:
    return min([psutil.virtual_memory().available, *_control_group_room()])


def require_memory(size: float, what: str) -> None:
    """Raise unless `size` more bytes are free. `what` is the subject of the message."""
    if size > SMALL and size > (free := available_memory()):
        raise InputError(
            f"{what} needs about {size / GIB:.1f} GiB of memory, but {free / GIB:.1f} GiB is free. "
            "Use fewer profiles with larger counts, fewer steps, or a larger machine."
        )
