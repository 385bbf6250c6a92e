"""Everything that differs between Linux, macOS and Windows. No other module may depend on that."""

import contextlib
import math
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from preheat.bridge.workers import cgroups

CAN_CONFINE = sys.platform in ("linux", "win32")
_RETURN_SECONDS = 2.0
_PR_SET_PDEATHSIG = 1
_LOW_PRIORITY = 10  # the niceness of a process that works in the background
# Containers with a small quota see all of the host's cores, and must not all choose the same ones.
_ANY_CORE = int.from_bytes(os.urandom(2))
_returned_at = time.monotonic()


def start_group(arguments: Sequence[str], **keywords: Any) -> subprocess.Popen[bytes]:
    """Start a program in a process group of its own, which a terminal's Ctrl-C does not reach."""
    if sys.platform == "win32":
        keywords["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
    else:
        # The group stays in our session: should we die while it is paused, the system ends it.
        keywords["process_group"] = 0
    child = subprocess.Popen(list(arguments), **keywords)
    # When memory runs out, Linux shall end the child, and not the holder of the best solution.
    with contextlib.suppress(OSError):
        Path(f"/proc/{child.pid}/oom_score_adj").write_text("1000")
    return child


def start_detached(arguments: Sequence[str], **keywords: Any) -> subprocess.Popen[bytes]:
    """Start a program at low priority that may outlive us, and so has none of our open files."""
    if sys.platform == "win32":
        keywords["creationflags"] = (
            subprocess.CREATE_NEW_PROCESS_GROUP
            | subprocess.CREATE_NO_WINDOW
            | subprocess.BELOW_NORMAL_PRIORITY_CLASS
        )
    else:
        keywords["start_new_session"] = True
    nothing = subprocess.DEVNULL
    child = subprocess.Popen(
        list(arguments), stdin=nothing, stdout=nothing, stderr=nothing, **keywords
    )
    if sys.platform != "win32":
        with contextlib.suppress(OSError):  # it has inherited a still lower priority
            niceness = max(_LOW_PRIORITY, os.getpriority(os.PRIO_PROCESS, 0))
            os.setpriority(os.PRIO_PROCESS, child.pid, niceness)
        # Linux may weigh each session as a whole, whatever the priority of its processes.
        with contextlib.suppress(OSError):
            Path(f"/proc/{child.pid}/autogroup").write_text(str(_LOW_PRIORITY))
    return child


def resume_when_orphaned() -> None:
    """Have Linux wake this process if its parent dies while it is paused, so that it can end.

    The system does that by itself only if the new parent is in another session, which the first
    process of a container need not be.
    """
    if sys.platform == "linux":
        import ctypes
        import signal

        with contextlib.suppress(AttributeError, OSError):
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGCONT), 0, 0, 0)


def terminate(child: subprocess.Popen[bytes]) -> None:
    """Ask a program from `start_group`, and the rest of its group, to end."""
    _signal_group(child, "SIGTERM", "terminate")


def kill_tree(child: subprocess.Popen[bytes]) -> None:
    """End a program from `start_group` and all that it started, even in other groups."""
    family = _family(child)
    _signal_group(child, "SIGKILL", "kill")
    for member in family:
        with _if_still_there():
            member.kill()


def kill_own_group() -> None:
    """End this process, which `start_group` started, with all that it started in turn."""
    if sys.platform != "win32" and os.getpgrp() == os.getpid():
        os.killpg(0, 9)
    import psutil

    for member in psutil.Process().children(recursive=True):
        with _if_still_there():
            member.kill()
    os._exit(0)


def pause(child: subprocess.Popen[bytes]) -> None:
    _signal_group(child, "SIGSTOP", "suspend")


def resume(child: subprocess.Popen[bytes]) -> None:
    _signal_group(child, "SIGCONT", "resume")


def confine(child: subprocess.Popen[bytes], count: int) -> None:
    """Restrict a child's threads to `count` of our cores, or with 0 to all. See CAN_CONFINE."""
    import psutil

    with _if_still_there():
        if sys.platform == "linux":
            ours = sorted(os.sched_getaffinity(0))
            first = _ANY_CORE % len(ours)
            cores = (ours[first:] + ours[:first])[-count:]
            for thread in os.listdir(f"/proc/{child.pid}/task"):
                with contextlib.suppress(OSError):
                    os.sched_setaffinity(int(thread), cores)
        elif sys.platform == "win32":
            psutil.Process(child.pid).cpu_affinity(psutil.Process().cpu_affinity()[-count:])


def resident_bytes(child: subprocess.Popen[bytes]) -> int:
    import psutil

    with _if_still_there():
        return int(psutil.Process(child.pid).memory_info().rss)
    return 0


def return_freed_memory() -> None:
    """Have the C library give back what this process has freed, at most once in a while.

    On Linux it keeps that memory for each thread apart. Every run has new threads, so a series of
    large runs would otherwise pile up gigabytes.
    """
    global _returned_at
    if sys.platform == "linux" and time.monotonic() - _returned_at >= _RETURN_SECONDS:
        import ctypes

        _returned_at = time.monotonic()
        with contextlib.suppress(AttributeError, OSError):  # only glibc has this function
            ctypes.CDLL(None).malloc_trim(0)


def available_cores() -> int:
    """The cores that this process may run on, or a container's quota, rounded up, if less."""
    if sys.platform == "linux":
        return math.ceil(min(len(os.sched_getaffinity(0)), cgroups.core_quota()))
    return os.cpu_count() or 1


def memory_bytes() -> float:
    """Physical memory, or a container's or this process's limit where that is lower."""
    limit = math.inf
    if sys.platform == "win32":
        import psutil

        limit = psutil.virtual_memory().total
    else:
        import resource

        limit = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
        if (allowed := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            limit = min(limit, allowed)
    return min(limit, cgroups.memory_quota())


def after_fork(forget: Callable[[], None]) -> None:
    """Have a forked copy of this process call `forget`."""
    if sys.platform != "win32":
        os.register_at_fork(after_in_child=forget)


def _signal_group(child: subprocess.Popen[bytes], name: str, on_windows: str) -> None:
    if sys.platform == "win32":
        for member in _family(child):
            with _if_still_there():
                getattr(member, on_windows)()
    else:
        import signal

        with contextlib.suppress(OSError):
            os.killpg(child.pid, getattr(signal, name))


def _family(child: subprocess.Popen[bytes]) -> list[Any]:
    """Return the child and all its descendants, or nothing if it has ended."""
    import psutil

    if child.poll() is None:
        with _if_still_there():
            root = psutil.Process(child.pid)
            return [root, *root.children(recursive=True)]
    return []


@contextlib.contextmanager
def _if_still_there() -> Iterator[None]:
    import psutil

    with contextlib.suppress(psutil.Error, OSError):
        yield
