"""Keeping the host program safe if it forks or exits while one of our threads is still at work.

A solve may return while its search is still importing Numba, or compiling. This module does not
load Numba itself.
"""

import atexit
import functools
import os
import sys
import threading
import time
import traceback
from typing import Any

_MOST_SECONDS = 5.0  # that an exit waits for a thread to leave LLVM, or a fork for an import
_of_thread = threading.local()


@functools.cache
def install() -> None:
    atexit.register(_before_exit)
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(
            before=_before_fork, after_in_parent=_after_fork, after_in_child=_after_fork
        )


def _before_exit() -> None:
    """A thread that is still inside LLVM when the interpreter ends would crash the process."""
    for lock in _llvm_locks():
        lock.acquire(timeout=_MOST_SECONDS)


def _before_fork() -> None:
    """The child would wait for ever for the locks of a thread that it does not have."""
    deadline = time.monotonic() + _MOST_SECONDS
    while _is_importing() and time.monotonic() < deadline:
        time.sleep(0.005)
    _of_thread.held = [*_compiler_locks(), *_llvm_locks()]
    for lock in _of_thread.held:
        lock.acquire()


def _after_fork() -> None:
    for lock in reversed(vars(_of_thread).pop("held", ())):
        lock.release()


def _is_importing() -> bool:
    """Whether another thread is in an import that our code has begun."""
    for thread, top in sys._current_frames().items():
        modules = {str(frame.f_globals.get("__name__")) for frame, _ in traceback.walk_stack(top)}
        is_ours = thread != threading.get_ident() and any(m.startswith("preheat.") for m in modules)
        if is_ours and "importlib._bootstrap" in modules:
            return True
    return False


def _compiler_locks() -> list[Any]:
    lock = getattr(sys.modules.get("numba.core.compiler_lock"), "global_compiler_lock", None)
    return [lock] if lock else []


def _llvm_locks() -> list[Any]:
    library = getattr(sys.modules.get("llvmlite.binding.ffi"), "lib", None)
    return [] if library is None else [library._lock._lock]
