"""The one pool of workers, which stay warm from one solve to the next."""

import threading
from collections.abc import Callable

from preheat.bridge.workers import system
from preheat.bridge.workers.process import Worker

_IDLE_SECONDS = 120
_MOST_IDLE_BYTES = 250 * 2**20  # a worker that holds more memory is killed instead of kept
_RECALL_SECONDS = 1.0  # a worker that is returned while it is busy has this long to stop
# For each idle worker: whether it was busy when it came back, and the timer that will end it.
_idle: dict[Worker, tuple[bool, threading.Timer]] = {}
system.after_fork(_idle.clear)


def _take(worker: Worker) -> bool:
    """Remove a worker from the idle ones, and return whether it was still among them.

    If two threads ask at once, only one gets True.
    """
    return _idle.pop(worker, None) is not None


def has_warm_worker() -> bool:
    return any(worker.is_free and worker.alive and worker.is_current for worker in list(_idle))


def acquire(on_message: Callable[[], None] | None = None) -> Worker:
    """Lend out an idle worker, or else start a new one. Its first message will be Ready."""
    for worker, (was_busy, timer) in reversed(list(_idle.items())):
        if (worker.is_free or not was_busy) and _take(worker):
            timer.cancel()
            if worker.alive and worker.is_current:
                break
            worker.kill()
    else:
        worker = Worker()
    worker.on_message = on_message
    return worker


def release(worker: Worker, *, busy: bool = False) -> None:
    """Keep a worker for the next solve, for a while. A busy one is kept only if it soon stops."""

    def retire() -> None:
        if _take(worker):
            release(worker) if busy and worker.is_free else worker.kill()

    if worker.resident_bytes > _MOST_IDLE_BYTES:  # it would not give that memory back
        worker.kill()
        return
    worker.recall()
    timer = threading.Timer(_RECALL_SECONDS if busy else _IDLE_SECONDS, retire)
    timer.daemon = True
    _idle[worker] = busy, timer
    timer.start()
