"""Keeping the host program safe if it forks or exits while another thread is inside Numba."""

import atexit
import functools
import os

from llvmlite.binding import ffi
from numba.core.compiler_lock import global_compiler_lock

_EXIT_SECONDS = 5.0  # the longest that the interpreter's exit waits for a thread to leave LLVM
_llvm_lock = ffi.lib._lock._lock


@functools.cache
def install() -> None:
    # A thread that is still inside LLVM when the interpreter ends would crash the process.
    atexit.register(_llvm_lock.acquire, timeout=_EXIT_SECONDS)
    # A child that is forked during a compilation would wait for ever for the locks of a thread
    # that it does not have. So a fork waits for the kernel that is being compiled.
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(before=_lock, after_in_parent=_unlock, after_in_child=_unlock)


def _lock() -> None:
    global_compiler_lock.acquire()
    _llvm_lock.acquire()


def _unlock() -> None:
    _llvm_lock.release()
    global_compiler_lock.release()
