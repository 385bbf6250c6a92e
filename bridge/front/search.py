"""Finding the front: the fewest crossings under one limit on the worst edge after another."""

import itertools
import math
import threading
from collections import Counter
from collections.abc import Callable

from preheat.bridge.front.binding import PROBLEM
from preheat.bridge.front.ledger import Drawing, Ledger
from preheat.bridge.front.result import Front
from preheat.bridge.problems import problem_of
from preheat.bridge.request import Request
from preheat.bridge.result import Progress, Status
from preheat.instances.base import Solution
from preheat.instances.incremental.capped import Capped, totals
from preheat.instances.incremental.instance import Incremental

# Shares of the time limit: for the first run, which has no limit on the worst edge; by which the
# sketch must end; and for each run of the sketch.
_FIRST_SHARE, _SKETCH_SHARE, _STEP_SHARE = 0.2, 0.6, 0.02
_SKETCH_SWEEPS = 300
_SHORTEST_SECONDS = 0.5  # a run that is shorter would hardly get its model built
_LONGEST_SECONDS = 60  # of a first try, so that one hard limit cannot hold up an endless search


class FrontSearch:
    """Searches the trade-off between the total crossings and those of the worst edge.

    After one run without a limit on the worst edge, short heuristic runs *sketch* the whole front.
    Then each limit that is still *open*, because a better drawing may exist under it, gets a hybrid
    run.
    """

    def __init__(
        self,
        instance: Incremental,
        time_limit: float,
        seed: int,
        threads: int | None,
        progress: Callable[[Progress], None] | None,
        stop: threading.Event,
    ) -> None:
        self._instance, self._time_limit, self._threads = instance, time_limit, threads
        self._seeds, self._progress, self._stop = itertools.count(seed), progress, stop
        self._ledger, self._spent = Ledger(), 0.0

    def run(self) -> Front:
        graph, ledger = self._instance.graph, self._ledger
        self._note(graph.solution(graph.given_positions()))
        self._solve(math.inf, "hybrid", self._part(_FIRST_SHARE))
        self._sketch()
        self._settle()
        identity = problem_of(self._instance).identify(self._instance)
        complete = not ledger.open_limits()
        interrupted = self._stop.is_set() and not complete
        return Front(ledger.points(), complete, interrupted, round(self._spent, 4), identity)

    def _sketch(self) -> None:
        """Lower the limit for as long as the heuristic finds a drawing that meets it."""
        found: Drawing | None = self._ledger.drawings[0]
        while found and found.worst and self._has_time(_SKETCH_SHARE):
            limit = found.worst - 1
            self._solve(limit, "heuristic", self._part(_STEP_SHARE), _SKETCH_SWEEPS)
            found = self._ledger.best_within(limit)

    def _settle(self) -> None:
        """Share the time among the open limits that have been tried least often."""
        tries: Counter[float] = Counter()
        while (limits := self._ledger.open_limits()) and self._has_time(1):
            fewest = min(tries[limit] for limit in limits)
            due = [limit for limit in limits if tries[limit] == fewest]
            left = self._time_limit - self._spent
            seconds = min(max(left / len(due), _SHORTEST_SECONDS), _LONGEST_SECONDS * 4**fewest)
            tries[due[0]] += 1
            self._solve(due[0], "hybrid", min(seconds, left))

    def _solve(
        self, limit: float, method: str, seconds: float, iterations: int | None = None
    ) -> None:
        ledger, best = self._ledger, self._ledger.best_within(limit)
        instance: Incremental | Capped = self._instance
        if limit < math.inf:
            instance = Capped(self._instance, int(limit), ledger.nearest_beyond(limit).solution)
        result = Request(
            method,
            seconds,
            next(self._seeds),
            self._threads,
            iterations,
            start=best.solution if best else None,
            progress=lambda progress: self._show(progress, limit),
            stop=self._stop,
            problem=PROBLEM if limit < math.inf else None,
        ).solve(instance)
        self._spent += result.seconds
        if result.solution is not None:
            self._note(result.solution)
        if result.status == Status.INFEASIBLE:
            ledger.add_bound(limit, math.inf)
        elif result.bound is not None:
            ledger.add_bound(limit, math.ceil(result.bound))

    def _note(self, solution: Solution) -> None:
        self._ledger.add_drawing(Drawing(*totals(self._instance, solution), solution))

    def _part(self, share: float) -> float:
        return min(share * self._time_limit, _LONGEST_SECONDS)

    def _has_time(self, share: float) -> bool:
        return self._spent < share * self._time_limit and not self._stop.is_set()

    def _show(self, run: Progress, limit: float) -> None:
        if self._progress:
            goal = "any worst edge" if limit == math.inf else f"at most {limit} on an edge"
            activity = run.activity if run.activity.startswith("compiling") else goal
            seconds = self._spent + run.seconds
            self._progress(Progress(seconds, run.objective, run.bound, run.found_by, activity))
