"""Starting, pausing and ending a worker, and talking to it."""

import atexit
import collections
import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
import weakref
from collections.abc import Callable, Mapping
from typing import Any

import cloudpickle

from preheat.bridge.workers import channel, system
from preheat.bridge.workers.messages import Call, Failed, Forget, Forgotten, Ready, Reply, Stop

_LAST_LINES = 3  # of a worker's standard error, which are quoted if it dies
# How often a worker's memory is checked, and the share of all memory above which it is killed.
_GUARD_SECONDS, _MOST_MEMORY = 0.5, 0.8

# Hosts change these all the time, and no solver reads them.
_PASSING_VARIABLES = ("PYTEST_CURRENT_TEST", "_X_AMZN_TRACE_ID")


def child_environment() -> dict[str, str]:
    """The variables for a child Python: ours, with our import path and single-threaded BLAS."""
    return (
        os.environ
        | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        | dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    )


def start_python(
    *arguments: str, errors: int = subprocess.DEVNULL, variables: Mapping[str, str] = {}
) -> subprocess.Popen[bytes]:
    """Start Python with piped input and output, and with `variables` added to its environment."""
    return system.start_group(
        [sys.executable, "-P", *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=errors,
        env={**child_environment(), **variables},
    )


def _inheritance(variables: Mapping[str, str]) -> tuple[object, ...]:
    """What a child takes over from us as it starts, and cannot catch up with later."""
    lasting = {name: text for name, text in os.environ.items() if name not in _PASSING_VARIABLES}
    folder = None
    with contextlib.suppress(OSError):  # it has been deleted
        folder = os.getcwd()
    return {**lasting, **variables}, list(sys.path), folder


def ending(status: int) -> str:
    """Describe a child's unexpected exit status, for an error message."""
    if status >= 0:
        return f"ended with status {status}"
    return f"was killed by signal {-status}" + ", perhaps for lack of memory" * (status == -9)


class WorkerFailed(RuntimeError):
    pass


class Worker:
    """One child process. Neither sending nor receiving blocks the caller; only `call` does."""

    def __init__(self, variables: Mapping[str, str] = {}) -> None:
        """`variables` are added to its environment."""
        program = "-m", "preheat.bridge.workers.worker", os.environ.get("PYTHONPATH", "")
        self._child = start_python(*program, errors=subprocess.PIPE, variables=variables)
        self._inherited = _inheritance(variables)
        self.inbox: queue.SimpleQueue[object] = queue.SimpleQueue()
        self.on_message: Callable[[], None] | None = None
        self.is_free = False  # whether it has started, and has finished with all orders
        self._outbox: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._last_words: collections.deque[bytes] = collections.deque(maxlen=_LAST_LINES)
        self._recalls, self._delivering = 0, threading.Lock()
        self._paused, self._cores = False, 0
        self._may_pause, self._pausing = False, threading.Lock()
        self._guarded_at = time.monotonic()
        _started.add(self)
        self._hearing = threading.Thread(target=self._hear, daemon=True)
        self._hearing.start()
        threading.Thread(target=self._read, daemon=True).start()
        threading.Thread(target=self._write, daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._child.poll() is None

    @property
    def is_current(self) -> bool:
        """Whether our environment, import path and working folder are still what it inherited."""
        return self._inherited == _inheritance({})

    @property
    def resident_bytes(self) -> int:
        return system.resident_bytes(self._child)

    def send(self, message: object) -> None:
        # By value, where a problem is defined in a script that the process cannot import.
        self._outbox.put(cloudpickle.dumps(message))

    def received(self) -> list[object]:
        self.guard_memory()
        return [self.inbox.get() for _ in range(self.inbox.qsize())]

    def call(self, function: Callable[..., object], *arguments: object) -> Any:
        """Have the worker carry out a `Call`, and wait for its value. If it fails, it is killed."""
        self.send(Call(function, arguments))
        while True:
            with contextlib.suppress(queue.Empty):
                match self.inbox.get(timeout=_GUARD_SECONDS):
                    case Reply(value):
                        return value
                    case Failed(reason):
                        self.kill()
                        raise WorkerFailed(reason)
            self.guard_memory()

    def allow(self, threads: int, confined: bool = False) -> None:
        """Pause the worker if `threads` is 0, and otherwise let it run.

        If `confined`, it is restricted to `threads` cores.
        """
        if threads and (cores := threads * confined) != self._cores:
            system.confine(self._child, cores)
            self._cores = cores
        with self._pausing:
            if self._paused != (not threads):
                self._paused = not threads
                if self._may_pause:
                    (system.pause if self._paused else system.resume)(self._child)

    def recall(self) -> None:
        """Cancel the worker's orders, so that it can be lent again.

        Its messages are discarded until it has freed what it held. It then reports Ready.
        """
        self.allow(1)
        with self._delivering:
            self._recalls += 1
            self.is_free, self.on_message, self.inbox = False, None, queue.SimpleQueue()
        self.send(Stop())
        self.send(Forget())

    def dismiss(self) -> None:
        """Close the worker's pipe, give it time to clear up, and then kill what is left of it."""
        self._outbox.put(None)
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._child.wait(channel.CLEARING_SECONDS)
        self.kill()

    def kill(self) -> None:
        if self._child.returncode is None:
            system.kill_tree(self._child)
        self._outbox.put(None)
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._child.wait(0.3)

    def disown(self) -> None:
        """In a forked copy of the parent, release the pipe to the worker.

        The worker ends when that pipe closes, so a copy that kept it open would keep it alive.
        """
        if self._child.stdin and not self._child.stdin.closed:
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._child.stdin.fileno())

    def guard_memory(self) -> None:
        """Kill the worker if it takes too much memory.

        Only Linux can be told to kill the worker first when memory runs out. Another system might
        kill the parent, which holds the best solution.
        """
        if time.monotonic() - self._guarded_at >= _GUARD_SECONDS:
            self._guarded_at = time.monotonic()
            if (size := self.resident_bytes) > _MOST_MEMORY * system.memory_bytes():
                self._deliver(Failed(f"it took {size / 2**30:.1f} GiB of memory", True))
                self.kill()

    def _deliver(self, message: object) -> None:
        """Put a message in the inbox, unless it belongs to an order that `recall` has cancelled."""
        with self._delivering:
            if isinstance(message, Forgotten):
                self._recalls, message = self._recalls - 1, Ready()
            if self._recalls and self.alive:
                return
            self.is_free = isinstance(message, Ready)
            self.inbox.put(message)
        if on_message := self.on_message:
            on_message()

    def _read(self) -> None:
        assert self._child.stdout
        with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError), self._child.stdout:
            channel.await_in_parent(self._child.stdout)
            with self._pausing:  # Only now would it wake up if we died.
                self._may_pause = True
                if self._paused:
                    system.pause(self._child)
            while True:
                self._deliver(pickle.load(self._child.stdout))
        status = self._child.wait()
        self._hearing.join(0.2)
        words = " ".join(b" ".join(list(self._last_words)).decode(errors="replace").split())
        said = f"; its last words: {words[-300:]}" if words else ""
        self._deliver(Failed(f"its process {ending(status)}{said}", lacks_memory=status == -9))

    def _hear(self) -> None:
        """Keep the last lines of the worker's standard error."""
        assert self._child.stderr
        with contextlib.suppress(OSError), self._child.stderr:
            while line := self._child.stderr.readline(1000):
                self._last_words.extend([line] if line.strip() else [])

    def _write(self) -> None:
        assert self._child.stdin
        with contextlib.suppress(OSError), self._child.stdin:
            while (data := self._outbox.get()) is not None:
                self._child.stdin.write(data)
                self._child.stdin.flush()


_started: weakref.WeakSet[Worker] = weakref.WeakSet()


@atexit.register
def kill_all() -> None:
    for worker in list(_started):
        worker.kill()


def _forget_all() -> None:
    for worker in _started:
        worker.disown()
    _started.clear()


system.after_fork(_forget_all)
