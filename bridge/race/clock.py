"""The time of one run."""

import contextlib
import threading
import time
from collections.abc import Iterator


class Stopwatch:
    """Counts the seconds for which at least one thread is within `running`."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._threads, self._since, self._before = 0, 0.0, 0.0

    @property
    def is_running(self) -> bool:
        return self._threads > 0

    def seconds(self, now: float | None = None) -> float:
        with self._lock:
            return self._before + self.is_running * ((now or time.monotonic()) - self._since)

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        self._count(1)
        try:
            yield
        finally:
            self._count(-1)

    def _count(self, threads: int) -> None:
        with self._lock:
            now = time.monotonic()
            self._before += self.is_running * (now - self._since)
            self._threads, self._since = self._threads + threads, now


class Clock:
    """The seconds that count against a run's time limit, starting from `spent`.

    That is wall time, less the `pauses` of a run that has to wait for the compiler.
    """

    def __init__(self, spent: float = 0.0) -> None:
        self._origin = time.monotonic() - spent
        self.pauses = Stopwatch()

    def elapsed(self) -> float:
        now = time.monotonic()
        return now - self._origin - self.pauses.seconds(now)
