"""What a thread does when it calls a kernel that is not in the cache. This does not load Numba.

By default it says so and compiles the kernel. A race sets a handler instead, which has another
process do that.
"""

import contextlib
import importlib
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import TypeAlias

# For the garbage collector of our own processes. Numba makes so many objects that Python's default
# of 700 costs a tenth of its time.
OBJECTS_PER_COLLECTION = 50_000


@dataclass(frozen=True)
class Miss:
    """A kernel, with the types of the arguments for which it has yet to be compiled."""

    module: str
    name: str
    signature: tuple[object, ...]

    def compile(self) -> None:
        """Compile it into the cache. This may be called in another process."""
        getattr(importlib.import_module(self.module), self.name).compile(self.signature)


# A handler returns a context. Within it, the kernel is loaded if it has come into the cache by
# then, and is otherwise compiled by the calling thread.
Handler: TypeAlias = Callable[[Miss], AbstractContextManager[object]]

_of_thread = threading.local()
_is_announced = _is_logged = False


@contextlib.contextmanager
def handled_by(handler: Handler) -> Iterator[None]:
    """Within this context, `handler` deals with the misses of the calling thread."""
    before, _of_thread.handler = getattr(_of_thread, "handler", None), handler
    try:
        yield
    finally:
        _of_thread.handler = before


def reported(miss: Miss) -> AbstractContextManager[object]:
    handler: Handler | None = getattr(_of_thread, "handler", None)
    if handler:
        return handler(miss)
    announce()
    return contextlib.nullcontext()


def announce() -> None:
    """Say on the terminal, once, why the user has to wait."""
    global _is_announced
    with contextlib.suppress(AttributeError, OSError, ValueError):  # there is no standard error
        if not _is_announced and (_is_logged or sys.stderr.isatty()):
            _is_announced = True
            print("compiling kernels (first run only)", file=sys.stderr, flush=True)


def announce_in_logs_too() -> None:
    """For the command line, whose standard error is ours even where it is not a terminal."""
    global _is_logged
    _is_logged = True
