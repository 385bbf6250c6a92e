"""The background compiler's own program. It works off one queue of jobs, and then ends."""

import contextlib
import gc
import os
import pickle
import sys
import threading
import time
from pathlib import Path

from filelock import FileLock

from preheat.bridge.compiler import jobs, warm_up
from preheat.bridge.workers import system
from preheat.heuristics.compilation import folders, misses

_POLL_SECONDS = 0.02
# A search asks for one kernel after another. Its next request is awaited for so long before other
# work goes on, and for so long before the process ends.
_NEXT_SECONDS, _IDLE_SECONDS = 0.3, 1.0
_LONGEST_SECONDS = 900.0  # the process ends after this long, whatever has happened
_LOCK_SECONDS = 0.5  # a client may hold the queue's lock for a moment, to see whether it is free


def serve(queue: Path) -> None:
    threading.Thread(target=_end_when_obsolete, args=(queue,), daemon=True).start()
    # A job that comes just before the lock is released would otherwise be left lying.
    while _waiting(queue, jobs.URGENT) or _waiting(queue, jobs.LATER):
        with jobs.lock_of(queue).acquire(timeout=_LOCK_SECONDS), _only_compiler():
            for abandoned in _waiting(queue, jobs.TAKEN):
                abandoned.unlink()
            _work_off(queue)


def _only_compiler() -> contextlib.AbstractContextManager[object]:
    """Wait for the compilers of this user's other installations and caches."""
    folder = folders.private_temporary(create=True)
    return FileLock(folder / "compiler.lock") if folder else contextlib.nullcontext()


def _work_off(queue: Path) -> None:
    """Do urgent jobs on this thread and the others on a second one, which has to give way."""
    from numba.core.compiler_lock import global_compiler_lock

    other: threading.Thread | None = None
    busy_at = time.monotonic()
    while time.monotonic() < busy_at + _IDLE_SECONDS:
        if _waiting(queue, jobs.URGENT):
            with global_compiler_lock:
                _do_urgent_jobs(queue)
            busy_at = time.monotonic()
        if other and other.is_alive():
            busy_at = time.monotonic()
        elif later := _waiting(queue, jobs.LATER):
            other = threading.Thread(target=_do, args=(later[0],), daemon=True)
            other.start()
            busy_at = time.monotonic()
        time.sleep(_POLL_SECONDS)


def _do_urgent_jobs(queue: Path) -> None:
    until = time.monotonic() + _NEXT_SECONDS
    while time.monotonic() < until:
        for file in _waiting(queue, jobs.URGENT):
            _do(file)
            until = time.monotonic() + _NEXT_SECONDS
        time.sleep(_POLL_SECONDS)


def _do(file: Path) -> None:
    """A job that fails is dropped. Whoever waits for it then compiles, and sees the error."""
    taken = file.replace(file.with_suffix(jobs.TAKEN))
    with contextlib.suppress(Exception):
        match pickle.loads(taken.read_bytes()):
            case misses.Miss() as miss:
                miss.compile()
            case jobs.Search(problem, heuristic):
                warm_up.compile_search(problem, heuristic)
            case function:
                function()
    taken.unlink(missing_ok=True)


def _waiting(queue: Path, ending: str) -> list[Path]:
    """The jobs of one kind, the oldest first."""
    try:
        return sorted(queue.glob(f"*{ending}"), key=os.path.getmtime)
    except OSError:  # one has just been taken
        return []


def _end_when_obsolete(queue: Path) -> None:
    deadline = time.monotonic() + _LONGEST_SECONDS
    while queue.exists() and time.monotonic() < deadline:
        time.sleep(0.2)
    system.kill_own_group()


if __name__ == "__main__":
    gc.set_threshold(misses.OBJECTS_PER_COLLECTION)
    with contextlib.suppress(TimeoutError):  # another process serves this queue
        serve(Path(sys.argv[1]))
    system.kill_own_group()  # at once, since a process that is alive is trusted to serve
