"""The memory and the cores that this process may use, in a container too."""

import ctypes
import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

_GROUPS = Path("/sys/fs/cgroup")
# The files of the limit and of the statistics, and the entry of what is used, in cgroup v2 and v1.
_MEMORY_FILES = (
    ("memory.max", "memory.stat", "anon"),
    ("memory/memory.limit_in_bytes", "memory/memory.stat", "total_rss"),
)
_QUOTA_FILES = (("cpu.max",), ("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"))


def available_bytes() -> int:
    """Free memory, within the container's limit if there is one."""
    return min([int(psutil.virtual_memory().available), *_bytes_below_limits(), *_unmapped_bytes()])


def available_cores() -> int:
    """Those that the process may run on, within the container's CPU quota if there is one."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([allowed or 1, *_cores_of_quotas()])


def _bytes_below_limits() -> Iterator[int]:
    for limit, statistics, used in _MEMORY_FILES:
        with suppress(OSError, ValueError, KeyError):
            entries = dict(line.split() for line in (_GROUPS / statistics).read_text().splitlines())
            yield max(0, int((_GROUPS / limit).read_text()) - int(entries[used]))


def _unmapped_bytes() -> Iterator[int]:
    """What `ulimit -v` leaves, as batch systems set it."""
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        if (limit := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
            yield max(0, limit - process.memory_info().vms)


def used_bytes() -> int:
    """The memory that this process holds."""
    return int(psutil.Process().memory_info().rss)


def return_freed_memory() -> None:
    """glibc keeps freed arrays of up to 32 MB for later, and they count as used."""
    with suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)


def _cores_of_quotas() -> Iterator[int]:
    for names in _QUOTA_FILES:
        with suppress(OSError, ValueError):
            quota, period = map(int, " ".join((_GROUPS / n).read_text() for n in names).split())
            if quota > 0:
                yield math.ceil(quota / period)
