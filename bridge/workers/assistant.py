"""Borrowing a worker process to run calls for a search, without blocking that search.

A request is a generator (`Slices`). It yields at short intervals while the worker is busy, so that
the caller can pause or give up, and finally returns the answer. `to_end` runs one through.
"""

import contextlib
import queue
import threading
import time
import weakref
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from preheat.bridge.late import late_imports
from preheat.bridge.workers import pool
from preheat.bridge.workers.messages import Ask, Call, Failed, Reply
from preheat.bridge.workers.process import Worker
from preheat.heuristics.mip.answer import Answer, Limit, Lp, Slices, SubMip
from preheat.heuristics.threads import in_thread
from preheat.instances.matrix import Matrix

with late_imports():  # only the worker needs the solvers
    from preheat.bridge.solvers.subproblem import solve_submip
    from preheat.bridge.solvers.warm_lp import solve_lp

_POLL_SECONDS = 0.02
_SMALL = 5_000  # nonzeros
_GRACE_SECONDS = 2.0  # a solver is killed once it has taken twice its limit plus this long


class AssistantFailed(RuntimeError):
    pass


class Assistant:
    """Runs requests in a worker, which it borrows from the pool at the first request.

    Only one thread may use an assistant. `close` returns the worker to the pool.
    """

    def __init__(self) -> None:
        self._worker: Worker | None = None
        self._awaited = 0  # replies still due, including the Ready with which a worker starts
        self._paused_seconds = 0.0

    def request(self, order: object, seconds: float = float("inf")) -> Slices[Any]:
        """Send an order to the worker, yield until it replies, and return the reply's value.

        If the worker fails or takes more than `seconds`, it is killed and AssistantFailed is
        raised. Time that it spends starting up or paused does not count.
        """
        if self._worker is None:
            self._worker, self._awaited = pool.acquire(), 1
            _of_this_thread().add(self)
        worker = self._worker
        worker.send(order)
        self._awaited += 1
        began = self._now()
        yield  # so that the race learns of the call before it may pause the worker
        while self._awaited:
            try:
                reply = worker.inbox.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                worker.guard_memory()
                if self._awaited > 1:
                    began = self._now()
                if self._now() < began + seconds:
                    yield
                    continue
                reply = Failed("it overran its time")
            self._awaited -= 1
            if isinstance(reply, Failed):
                worker.kill()
                self._worker = None
                raise AssistantFailed(reply.reason)
        return reply.value if isinstance(reply, Reply) else None

    @property
    def is_busy(self) -> bool:
        return bool(self._worker and self._awaited)

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        """Within this context, suspend the worker if it is busy, and stop its time running."""
        worker, began = self._worker if self.is_busy else None, time.monotonic()
        if worker:
            worker.allow(0)
        try:
            yield
        finally:
            self._paused_seconds += time.monotonic() - began
            if worker:
                worker.allow(1)

    def _now(self) -> float:
        return time.monotonic() - self._paused_seconds

    def ask(self, name: str, *arguments: object) -> Any:
        """An attribute of the built model's Translation, or what its method returns."""
        return to_end(self.request(Ask(name, arguments)))

    def call(
        self, function: Callable[..., Any], *arguments: object, seconds: float = float("inf")
    ) -> Slices[Any]:
        """What `function(kept, *arguments)` returns in the worker.

        `kept` is a dictionary that stays there between calls. After AssistantFailed, which also
        follows when `seconds` have passed, it is empty again.
        """
        return self.request(Call(function, arguments), seconds)

    def answer(self, order: SubMip | Lp) -> Slices[Answer]:
        """A solver that fails or overruns has found nothing, and the next order gets a new one."""
        call = (
            Call(solve_lp, (order,))
            if isinstance(order, Lp)
            else Call(_plainly, (solve_submip, order))
        )
        try:
            answer: Answer = yield from self.request(call, 2 * order.limit.seconds + _GRACE_SECONDS)
        except AssistantFailed:
            return Answer(None, complete=False, failed=True)
        return answer

    def solve(
        self, part: Matrix, seconds: float, give_up: Callable[[], bool], nodes: int | None = None
    ) -> Answer:
        """Solve a model with all the care that a proof needs, and wait for the answer."""
        slices = self.answer(SubMip(part, None, Limit(seconds, nodes)))
        return to_end(slices, give_up) or Answer(None, complete=False)

    def close(self) -> None:
        if self._worker:
            pool.release(self._worker, busy=self._awaited > 0)
        self._worker = None


def call_for(
    function: Callable[..., Any], matrix: Matrix, *arguments: object, give_up: Callable[[], bool]
) -> Any:
    """What `function(matrix, *arguments)` returns, or None if it fails or is given up.

    A small matrix stays in this process, which saves starting a worker.
    """
    if len(matrix.indices) <= _SMALL and not (matrix.is_quadratic and len(matrix.cost) > _SMALL):
        # HiGHS fixes its thread count for the thread that calls it, which must not be the user's.
        return in_thread(function, matrix, *arguments).result()
    with contextlib.closing(Assistant()) as assistant, contextlib.suppress(AssistantFailed):
        return to_end(assistant.call(_plainly, function, replace(matrix), *arguments), give_up)
    return None


def _plainly(kept: dict[str, Any], function: Callable[..., Any], *arguments: Any) -> Any:
    return function(*arguments)


_threads = threading.local()


def _of_this_thread() -> weakref.WeakSet[Assistant]:
    own: weakref.WeakSet[Assistant] = vars(_threads).setdefault("assistants", weakref.WeakSet())
    return own


def awaits_reply() -> bool:
    """Whether an assistant of the calling thread is at work."""
    return any(assistant.is_busy for assistant in list(_of_this_thread()))


@contextlib.contextmanager
def assistants_paused() -> Iterator[None]:
    """Pause all assistants of the calling thread, for a search that has to give up its core."""
    with contextlib.ExitStack() as stack:
        for assistant in list(_of_this_thread()):
            stack.enter_context(assistant.paused())
        yield


def to_end(slices: Slices[Any], give_up: Callable[[], bool] = lambda: False) -> Any:
    """Run a generator to its end and return its value, or None once `give_up()` is true."""
    while not give_up():
        try:
            next(slices)
        except StopIteration as end:
            return end.value
    return None
