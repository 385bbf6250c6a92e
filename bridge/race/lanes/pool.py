"""The lane for a model that only recombines parts of solutions that the searches have seen.

A *pool* here is a collection of such parts, such as routes, and not the pool of workers. In one
*round* the lane gathers a pool and has a solver find the best combination. Between rounds it
*rests*, which leaves the threads to the searches.
"""

import dataclasses
import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Literal

from preheat.bridge.problems.binding import Formulation, Pool
from preheat.bridge.race.lane import Claim, Gains, Lane, Solving, State
from preheat.bridge.race.run import Run
from preheat.bridge.result import StopReason

SAMPLING = "sampling"
# The first rest lasts this share of the lane's time or these seconds, whichever is shorter.
_FIRST_REST_SHARE, _FIRST_REST_SECONDS = 0.25, 2.0
_LEAST_REST_SHARE = 0.1  # later rests last at least this share of the lane's time
_REST_PER_ROUND = 2  # and at least this many times as long as the round before
_LONG_RUN_SECONDS = 3600.0  # a longer run, or one without a limit, is planned as if it took this
# A round's solver may take this share of the lane's time or these seconds, whichever is longer.
_ROUND_SHARE, _ROUND_SECONDS = 0.15, 1.5
# Beside a search, no round begins with less time left, since starting a worker takes most of it.
_LEAST_SECONDS = 1.0
_LARGEST_POOL = 8.0  # as a multiple of the usual size


class PoolLane:
    """Gathers a pool and solves it, round after round. Pools grow while they are quickly solved."""

    def __init__(
        self,
        run: Run,
        formulation: Formulation,
        solver_for: Callable[[Pool, float], Lane],
        deadline: float,
    ) -> None:
        """Where no heuristic runs, the pool is sampled, without rest.

        `solver_for` takes a pool, and the most seconds that its solver may have.
        """
        self.gains = Gains()
        self._stage: Literal["resting", "gathering", "solving", "ended"] = "resting"
        self._run, self._formulation, self._solver_for = run, formulation, solver_for
        self._searches, self._deadline, self._seed = (
            run.searches if run.has_search else None,
            deadline,
            run.settings.seed,
        )
        self._longest = max(_ROUND_SECONDS, _ROUND_SHARE * min(deadline, _LONG_RUN_SECONDS))
        first_rest = min(_FIRST_REST_SHARE * deadline, _FIRST_REST_SECONDS)
        self._due = 0.0 if self._searches is None else first_rest
        self._began, self._size = 0.0, 1.0
        self._pool: Future[Pool] = Future()
        self._lane: Lane | None = None
        self._ending = StopReason.TIME_LIMIT

    def state(self) -> State:
        """During a round the claim is urgent, since a round is too short to be worth pausing."""
        if self._lane:
            state = self._lane.state()
            return State(True, dataclasses.replace(state.claim, urgent=True), state.activity)
        if self._stage == "gathering":
            return State(True, Claim(1, urgent=True), "gathering the pool")
        if self._stage == "ended":
            return State(False, ending=self._ending)
        return State(busy=self._searches is None)

    def advance(self, threads: int) -> Sequence[Lane]:
        now = self._run.clock.elapsed()
        if self._lane:
            self._lane.advance(threads)
            if not (state := self._lane.state()).busy:
                self._end_round(state)
        elif self._stage == "gathering":
            if self._pool.done():
                self._lane = self._solver_for(self._pool.result(), self._longest)
                self._stage = "solving"
        elif self._stage == "resting":
            if now + (0 if self._searches is None else _LEAST_SECONDS) >= self._deadline:
                self._stage = "ended"
            elif now >= self._due and (self._searches is None or self._run.board.best):
                self._stage, self._began, self._pool = "gathering", now, Future()
                threading.Thread(target=self._gather, daemon=True).start()
        return ()

    def wind_down(self) -> bool:
        return self._lane is None or self._lane.wind_down()

    def _gather(self) -> None:
        run, gather, best = self._run, self._formulation.pool, self._run.board.best
        assert gather
        self._seed += 1
        try:
            with run.compilation.using_kernels():
                searches, solution = list(self._searches or ()), best.solution if best else None
                pool = gather(run.instance, searches, solution, self._seed, self._size)
            if best is None:
                run.board.offer(pool.start, SAMPLING)
            self._pool.set_result(pool)
        except BaseException as error:
            self._pool.set_exception(error)

    def _end_round(self, solver: State) -> None:
        """Adapt the pool's size to how the solver fared, and set the time of the next round."""
        now, self._lane, self._stage = self._run.clock.elapsed(), None, "resting"
        if solver.ending == StopReason.SOLVER_FAILED:
            self._stage, self._ending = "ended", StopReason.SOLVER_FAILED
        if not (isinstance(solver.role, Solving) and solver.role.is_proved):
            self._size /= 2
        elif now - self._began < self._longest / 4:
            self._size = min(2 * self._size, _LARGEST_POOL)
        if self._searches is not None:
            least = _LEAST_REST_SHARE * min(self._deadline, _LONG_RUN_SECONDS)
            rest = max(_REST_PER_ROUND * (now - self._began), least)
            last_call = self._deadline - 1.5 * _LEAST_SECONDS
            self._due = min(now + rest, last_call) if now < last_call else math.inf
