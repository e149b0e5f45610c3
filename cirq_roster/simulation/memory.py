"""The memory that this process can still take, and the refusal of a job that needs more."""

import sys
from collections.abc import Iterator
from pathlib import Path

import psutil

from cirq_roster.errors import TooLargeError

NEGLIGIBLE = 2**20
"""Asking the system takes longer than a job of fewer bytes does."""

_MEMBERSHIP, _CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# The limit, the use, and the parts of the use that are caches, which the kernel would drop.
_VERSION_1 = (
    "memory.limit_in_bytes",
    "memory.usage_in_bytes",
    ("total_inactive_file", "total_active_file"),
)
_VERSION_2 = "memory.max", "memory.current", ("inactive_file", "active_file", "slab_reclaimable")


def free_memory() -> int:
    """The bytes left under the tightest of: the machine, `ulimit -v`, `ulimit -d` and cgroups."""
    return _tightest()[0]


def require_memory(needed: int, job: str, remedy: str) -> None:
    """Refuse `needed` bytes that are not free. `job` is the subject of the message's sentence."""
    if needed < NEGLIGIBLE:
        return
    free, bound = _tightest()
    if needed > free:
        raise TooLargeError(
            f"{job} needs about {_size(needed)} of memory, and {_size(free)} is free{bound}; "
            f"{remedy}"
        )


def _size(amount: int) -> str:
    if amount >= 2**60:
        return f"2^{amount.bit_length()} bytes"
    return f"{amount / 1e9:,.1f} GB" if amount >= 1e8 else f"{amount / 1e6:.0f} MB"


def _tightest() -> tuple[int, str]:
    """The bytes left, and the words that name what bounds them."""
    rooms = [(psutil.virtual_memory().available, ""), *_under_ulimits()]
    rooms += [(room, " in this container or cgroup") for room in _in_cgroups()]
    room, bound = min(rooms)
    return max(int(room), 0), bound


def _under_ulimits() -> Iterator[tuple[int, str]]:
    if sys.platform != "linux":  # Other systems lack these limits, or count them differently.
        return
    import resource

    for kind, used, flag in (resource.RLIMIT_AS, "vms", "-v"), (resource.RLIMIT_DATA, "data", "-d"):
        limit = resource.getrlimit(kind)[0]
        if limit != resource.RLIM_INFINITY:
            yield limit - getattr(psutil.Process().memory_info(), used), f" under ulimit {flag}"


def _in_cgroups() -> Iterator[int]:
    """The room in the process's own group, and in each above it.

    A container sees its own group as the root, whatever path its membership names.
    """
    try:
        lines = _MEMBERSHIP.read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, name = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        group, files = Path(name.lstrip("/")), _VERSION_1 if controllers else _VERSION_2
        for folder in group, *group.parents:
            if (room := _room_in(_CGROUPS / controllers / folder, *files)) is not None:
                yield room


def _room_in(folder: Path, limit: str, usage: str, caches: tuple[str, ...]) -> int | None:
    """None where the group is out of sight, or its limit is "max"."""
    try:
        room = int((folder / limit).read_text()) - int((folder / usage).read_text())
    except (OSError, ValueError):
        return None
    try:
        counts = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
        return room + sum(int(counts.get(cache, 0)) for cache in caches)
    except (OSError, ValueError):
        return room
