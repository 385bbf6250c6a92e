"""What a run does when one of its threads calls a kernel that has yet to be compiled.

Usually the thread sleeps while the background compiler makes the kernel, and the run goes on
without it. A run that cannot do without its search *waits* instead: the thread compiles the kernel
itself, and the clock stands still.
"""

import contextlib
import threading
from collections.abc import Iterator
from typing import Any

from preheat.bridge.compiler import jobs
from preheat.bridge.problems.binding import Problem
from preheat.bridge.race.clock import Clock, Stopwatch
from preheat.bridge.settings import Settings
from preheat.heuristics.compilation import guards, misses

COMPILING = "compiling kernels"  # for live displays
_POLL_SECONDS = 0.02
_LATE_SECONDS = 0.1  # a shorter delay is not worth a note


class _Abandoned(BaseException):
    """Unwinds a thread whose kernel has not come before the end of the run."""


class Compilation:
    def __init__(self, problem: Problem, settings: Settings, clock: Clock, *, waits: bool) -> None:
        guards.install()
        self._clock, self._mode = clock, jobs.mode()
        self._search = jobs.Search(problem.name, str(settings.method.heuristic))
        self.waits = waits or self._mode == jobs.Mode.WAIT or _needs_kernels(problem, settings)
        self._over, self._has_asked = threading.Event(), False
        self._delay = Stopwatch()  # runs while any thread does without its kernel

    @property
    def is_pending(self) -> bool:
        """Whether some thread is held up by a kernel, while the run's clock goes on."""
        return self._delay.is_running

    @property
    def is_forbidden(self) -> bool:
        """Whether the user has forbidden the background compiler, so that no kernel will come."""
        return self._mode == jobs.Mode.OFF

    @contextlib.contextmanager
    def using_kernels(self) -> Iterator[None]:
        """Handle the calling thread's missing kernels. If one comes too late, the block is left."""
        with contextlib.suppress(_Abandoned), misses.handled_by(self._on_miss):
            yield

    def close(self) -> None:
        """From now on, no thread sleeps for a kernel."""
        self._over.set()

    def note(self) -> str | None:
        """Tell the user if the search was held up."""
        if (seconds := self._delay.seconds()) < _LATE_SECONDS:
            return None
        if self.is_forbidden and not self.waits:
            return (
                "the search did not run, since its kernels are not compiled; run `preheat compile`"
            )
        return (
            f"the search came late: it lost {seconds:.1f} s while its kernels were compiled, "
            "which happens only after an install; `preheat compile` does it ahead"
        )

    def details(self) -> dict[str, Any]:
        seconds = self._clock.pauses.seconds()
        return {"compile_seconds": round(seconds, 1)} if seconds >= _LATE_SECONDS else {}

    @contextlib.contextmanager
    def _on_miss(self, miss: misses.Miss) -> Iterator[None]:
        if not self.waits:
            with self._delay.running():
                self._sleep_until_compiled(miss)
                if not self.waits:  # It is in the cache now, unless the compiler has failed.
                    yield
                    return
        misses.announce()
        with self._clock.pauses.running():
            yield

    def _sleep_until_compiled(self, miss: misses.Miss) -> None:
        ticket = None if self.is_forbidden else jobs.submit(miss)
        if ticket and not self._has_asked:
            # The rest of the search is compiled too, even if this run ends before it is needed.
            self._has_asked = True
            jobs.submit(self._search)
        while not self.waits and (self.is_forbidden or (ticket and ticket.is_pending())):
            if self._over.wait(_POLL_SECONDS):
                break
        if self._over.is_set():
            raise _Abandoned


def _needs_kernels(problem: Problem, settings: Settings) -> bool:
    """Whether no solver runs beside a search, or the run is to count the search's iterations."""
    if settings.method.mode != "hybrid" or settings.iterations is not None:
        return True
    return problem.heuristics[str(settings.method.heuristic)].conclusive
