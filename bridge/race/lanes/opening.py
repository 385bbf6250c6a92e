"""A short first solve in the caller's process, so that an easy model needs no worker."""

import functools
import math
import time
from collections.abc import Sequence

from preheat.bridge.modelling.translation import Translation
from preheat.bridge.problems.binding import Attempt
from preheat.bridge.race.lane import Lane
from preheat.bridge.race.lanes.background import BackgroundTask
from preheat.bridge.race.run import Run
from preheat.bridge.solvers import solver_named
from preheat.bridge.solvers.interface import Link, Outcome, Task
from preheat.bridge.solvers.options import options_of
from preheat.bridge.transforms.numerics import NumericalWarning
from preheat.bridge.workers import pool
from preheat.instances.matrix import Vector

# With no warm worker in the pool, the other solvers are slow to start. The opening then keeps all
# threads for at least the first of these times, and has a time limit of at least the second.
_COLD_ALONE_SECONDS, _COLD_SECONDS = 0.1, 0.3
_MOST_OF_THE_TIME = 0.5  # the largest share of the remaining time that the opening may take


class OpeningLane(BackgroundTask, Link):
    """Runs a solver for a moment in this process, and serves as that solver's `Link`.

    Unlike a worker, this solver cannot be killed. The run still ends on time, because the solver
    has a short limit and runs on a background thread.
    """

    patience = 0.5

    def __init__(
        self, run: Run, translation: Translation, attempt: Attempt, checks_proof: bool = False
    ) -> None:
        super().__init__(run)
        self.activity, self.checks_proof = attempt.solver, checks_proof
        self._translation, self._attempt = translation, attempt
        self._alone_until, self._is_suspect = math.inf, False

    def threads(self) -> int:
        return self.run.settings.threads if time.monotonic() < self._alone_until else 0

    def work(self) -> Sequence[Lane]:
        run, attempt, matrix = self.run, self._attempt, self._translation.matrix
        best, cold = run.board.best, not pool.has_warm_worker()
        record = {"solver": attempt.solver, "began": round(run.clock.elapsed(), 3)}
        record["warm_start"] = best.objective if best else None
        most = _MOST_OF_THE_TIME * run.seconds_left
        task = Task(
            matrix.minimised(),
            self._translation.values(best.solution) if best else None,
            min(most, max(attempt.opening, _COLD_SECONDS * cold)),
            1,
            run.settings.seed,
            attempt.options,
            attended=False,
            user_options=options_of(attempt.solver, run.settings.params),
            log=functools.partial(run.write_log, attempt.solver) if run.log else None,
        )
        alone = min(most, max(attempt.opening, _COLD_ALONE_SECONDS * cold))
        self._alone_until = time.monotonic() + alone
        try:
            outcome = solver_named(attempt.solver).solve(task, self)
        except Exception:  # The solvers that follow have their try, and report what goes wrong.
            return ()
        if outcome == Outcome.INFEASIBLE:
            run.board.offer_infeasibility(attempt.solver, self._is_suspect)
        run.board.unbounded |= outcome == Outcome.UNBOUNDED
        if run.board.proved or run.stop.is_set():
            record |= {"ended": round(run.clock.elapsed(), 3), "outcome": outcome.value}
            run.details["solver_runs"].append(record)
        return ()

    def solution(self, values: Vector) -> None:
        solution = self._translation.solution(values)
        self.run.board.offer(solution, self._attempt.solver, is_repaired=True)

    def bound(self, value: float) -> None:
        matrix = self._translation.matrix
        self.run.board.offer_bound(
            matrix.objective_of(value), self._attempt.solver, self._is_suspect
        )

    def warn(self, warning: NumericalWarning | None) -> None:
        self._is_suspect = warning is not None

    def duals(self, values: Vector) -> None:
        self.run.duals = values

    def relaxed(self, values: Vector, duals: Vector) -> None:
        self.run.root = values, duals

    def stopped(self) -> bool:
        return self.over.is_set()
