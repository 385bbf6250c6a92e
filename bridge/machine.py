"""What this machine offers a run."""

import contextlib
import functools
import math
import os
import platform
from pathlib import Path


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def memory_bytes() -> float:
    """Physical memory, or a container's or this process's limit where that is lower."""
    limit = math.inf
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limit = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    for file in ("memory.max", "memory/memory.limit_in_bytes"):
        with contextlib.suppress(ValueError, OSError):
            limit = min(limit, int(Path("/sys/fs/cgroup", file).read_text()))
    with contextlib.suppress(ImportError):
        import resource

        if (allowed := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            limit = min(limit, allowed)
    return limit


@functools.cache
def versions() -> dict[str, str]:
    from importlib.metadata import version

    packages = ("preheat", "pyomo", "highspy", "ortools", "numba", "numpy", "scipy")
    return {"python": platform.python_version()} | {name: version(name) for name in packages}
