"""What this machine offers a run."""

import functools
import platform

from preheat.bridge.workers.system import available_cores, memory_bytes

__all__ = ["available_cores", "memory_bytes", "versions"]


@functools.cache
def versions() -> dict[str, str]:
    from importlib.metadata import version

    packages = ("preheat", "pyomo", "highspy", "ortools", "pyscipopt", "numba", "numpy", "scipy")
    return {"python": platform.python_version()} | {name: version(name) for name in packages}
