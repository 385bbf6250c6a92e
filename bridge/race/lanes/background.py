"""A lane that does one piece of work on a thread, and may then send further lanes into the race."""

import threading
import time
from collections.abc import Sequence

from preheat.bridge.race.lane import Claim, Gains, Lane, State
from preheat.bridge.race.run import Run

_SOLVER_ALONE = 0.05  # seconds, in which a solver settles an easy model


class BackgroundTask:
    """The base class of lanes that run one function, `work`, on a background thread.

    The work cannot be paused, so its claim is urgent until it is done. A subclass must define
    `work`, and may override `is_due`, `threads` and the class attributes.
    """

    activity = ""
    needed = True  # whether the run has to go on for its sake
    checks_proof = False
    repeats = False  # whether it works again each time that it is due
    patience = 0.0  # how many seconds the end of the run waits for it

    def __init__(self, run: Run) -> None:
        self.gains, self.run = Gains(), run
        self.over = threading.Event()  # set when the run is over, to tell `work` to return
        self._thread: threading.Thread | None = None
        self._done = self._collected = False
        self._followers: Sequence[Lane] = ()
        self._error: BaseException | None = None
        self._given_up_at = 0.0

    def work(self) -> Sequence[Lane]:
        """Do the work, and return the lanes that are to join the race after it."""
        raise NotImplementedError

    def is_due(self) -> bool:
        """Return whether the work may begin now."""
        return True

    def threads(self) -> int:
        """Return how many threads to claim. The work runs even if that is 0."""
        return 0

    def state(self) -> State:
        at_work = self._thread is not None and not self._collected
        claim = Claim(self.threads(), urgent=True) if at_work or self._may_begin() else Claim()
        busy = at_work or self._may_begin() or not (self._collected or self.repeats)
        return State(
            self.needed and busy,
            claim,
            self.activity * at_work,
            checks_proof=busy and self.checks_proof,
        )

    def advance(self, threads: int) -> Sequence[Lane]:
        if self._may_begin():
            self._thread = threading.Thread(target=self._work, daemon=True)
            self._thread.start()
        if self._collected or not self._done:
            return ()
        self._collected = not self.repeats
        if self.repeats:
            self._thread, self._done = None, False
        self.run.news.set()
        if self._error:
            raise self._error
        return self._followers

    def wind_down(self) -> bool:
        if not self.over.is_set():
            self.over.set()
            self._given_up_at = time.monotonic() + self.patience
        return self._thread is None or self._done or time.monotonic() >= self._given_up_at

    def _may_begin(self) -> bool:
        return self._thread is None and self.is_due()

    def _work(self) -> None:
        try:
            self._followers = self.work()
        except BaseException as error:
            self._error = error
        self._done = True
        self.run.news.set()


class CheapBound(BackgroundTask):
    """Computes the problem's `cheap_bound`, once that no longer delays a first solution."""

    needed = False

    def is_due(self) -> bool:
        run = self.run
        return run.is_search_under_way if run.has_search else run.clock.elapsed() > _SOLVER_ALONE

    def work(self) -> Sequence[Lane]:
        run = self.run
        assert run.problem.cheap_bound
        with run.compilation.using_kernels():
            run.board.offer_bound(run.problem.cheap_bound(run.instance), "relaxation")
        return ()
