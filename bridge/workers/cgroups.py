"""The quotas that Linux's control groups set this process, as in a container or a cluster's job.

Both versions are read. A group is also bound by the quota of every group above it. Each quota is
read once, since every solve asks for it.
"""

import contextlib
import functools
import math
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_OWN = Path("/proc/self")


@functools.cache
def core_quota(process: Path = _OWN) -> float:
    """Return how many cores' time the process may use. This may be a fraction, or infinite."""
    quotas = [math.inf]
    for group in _groups("cpu", process):
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with contextlib.suppress(OSError, ValueError):  # "max" is no quota, and nor is -1
                time, period = map(int, " ".join((group / f).read_text() for f in files).split())
                quotas += [time / period] if time > 0 else []
    return min(quotas)


@functools.cache
def memory_quota(process: Path = _OWN) -> float:
    """Return how many bytes the process's group may use, or infinity."""
    quotas = [math.inf]
    for group in _groups("memory", process):
        for file in ("memory.max", "memory.limit_in_bytes"):
            with contextlib.suppress(OSError, ValueError):
                quotas.append(int((group / file).read_text()))
    return min(quotas)


@functools.cache
def _groups(controller: str, process: Path) -> list[Path]:
    """Return the folders of the process's groups, and of those above them that it can see."""
    try:
        return list(_find_groups(controller, process))
    except (OSError, ValueError):  # not Linux, or no /proc
        return []


def _find_groups(controller: str, process: Path) -> Iterator[Path]:
    # By controller. Version 2 has one path for all, under the empty name.
    paths: dict[str, PurePosixPath] = {}
    for line in (process / "cgroup").read_text().splitlines():
        _, controllers, path = line.split(":", 2)
        paths |= dict.fromkeys(controllers.split(","), PurePosixPath(path))
    for line in (process / "mountinfo").read_text(errors="replace").splitlines():
        mount, _, system = line.partition(" - ")
        kind, *_, options = system.split(" ")
        if kind == "cgroup2" or (kind == "cgroup" and controller in options.split(",")):
            root, folder = map(_unescaped, mount.split(" ")[3:5])
            own = paths.get("" if kind == "cgroup2" else controller, PurePosixPath(root))
            # A container may be shown only its own part of the tree, under the name of the whole.
            is_shown = own.is_relative_to(root) and ".." not in own.parts
            below = own.relative_to(root) if is_shown else PurePosixPath()
            yield from (Path(folder, part) for part in (below, *below.parents))


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), path)
