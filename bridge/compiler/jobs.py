"""Handing work to the background compiler, and starting it if it is not running.

The jobs are files in a folder of the cache. So any number of programs can share one compiler, and
it can finish their jobs after they have ended.
"""

import contextlib
import enum
import hashlib
import os
import pickle
import platform
import subprocess
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from preheat.bridge.workers import process, system
from preheat.heuristics.compilation import folders
from preheat.heuristics.compilation.misses import Miss
from preheat.instances.errors import InputError
from preheat.instances.files.output import write_atomically

# The endings of a job's file: a kernel that somebody waits for, any other job, and one under way.
URGENT, LATER, TAKEN = ".urgent", ".later", ".taken"
_VARIABLE = "PREHEAT_COMPILER"


class Mode(enum.StrEnum):
    """What a run does about missing kernels, unless it cannot answer without them."""

    BACKGROUND = "background"  # it goes on, while another process compiles them
    WAIT = "wait"  # it compiles them itself, off the clock
    OFF = "off"  # it does without them


def mode() -> Mode:
    chosen = os.environ.get(_VARIABLE) or Mode.BACKGROUND
    try:
        return Mode(chosen.lower())
    except ValueError:
        raise InputError(f"{_VARIABLE} is {chosen!r}; choose from: {', '.join(Mode)}") from None


@dataclass(frozen=True)
class Search:
    """The job of compiling all that a run with this heuristic may need."""

    problem: str
    heuristic: str


Job: TypeAlias = Miss | Search | Callable[[], object]


@dataclass(frozen=True)
class Ticket:
    file: Path

    def is_pending(self) -> bool:
        """Whether the job has yet to be finished, and a compiler is there to do that."""
        if not (self.file.exists() or self.file.with_suffix(TAKEN).exists()):
            return False
        return _is_served(self.file.parent)


def submit(job: Job) -> Ticket | None:
    """Queue a job. Return None if there is no writable folder, or no process can be started."""
    if not (cache := folders.writable()):
        return None
    queue, data = cache / f"jobs-{_installation()}", pickle.dumps(job)
    ending = URGENT if isinstance(job, Miss) else LATER
    file = queue / (hashlib.sha256(data).hexdigest()[:16] + ending)
    try:
        queue.mkdir(exist_ok=True)
        write_atomically(file, data)
        with _starting:
            if not _is_served(queue):
                _start(queue)
    except (OSError, InputError):
        return None
    return Ticket(file)


def lock_of(queue: Path) -> Any:
    """The lock that the compiler of this queue holds while it lives."""
    from filelock import FileLock

    return FileLock(queue / "compiler.lock")


def _installation() -> str:
    """Programs share a compiler if their code, their machine and Numba's settings are the same."""
    settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_"))
    whole = sys.executable, os.path.realpath(__file__), platform.node(), settings
    return hashlib.sha256(repr(whole).encode()).hexdigest()[:16]


def _is_served(queue: Path) -> bool:
    if queue in _started and _started[queue].returncode is None:
        return True
    try:
        with lock_of(queue).acquire(timeout=0):
            return False
    except TimeoutError:
        return True
    except (OSError, NotImplementedError):  # the file system has no locks
        return False


def _start(queue: Path) -> None:
    _started[queue] = child = system.start_detached(
        [sys.executable, "-P", "-m", "preheat.bridge.compiler.service", str(queue)],
        env=process.child_environment() | {"NUMBA_CACHE_DIR": str(queue.parent)},
        cwd=queue.anchor,  # or it would keep the caller's folder in use
    )
    with contextlib.suppress(RuntimeError):  # the interpreter is ending
        threading.Thread(target=child.wait, daemon=True).start()


def _forget_all() -> None:
    global _starting
    _starting = threading.Lock()
    _started.clear()


_started: dict[Path, subprocess.Popen[bytes]] = {}
_starting = threading.Lock()
system.after_fork(_forget_all)
