"""The race: hand out the threads, let every lane advance, and see whether the run is over."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from preheat.bridge.problems.binding import Problem, Proposer
from preheat.bridge.race import policy, schedule
from preheat.bridge.race.clock import Clock
from preheat.bridge.race.compilation import COMPILING, Compilation
from preheat.bridge.race.ending import conclude, stop_reason
from preheat.bridge.race.lane import Claim, Lane, State
from preheat.bridge.race.lineup import first_lanes
from preheat.bridge.race.run import Run
from preheat.bridge.race.scoreboard import Scoreboard
from preheat.bridge.result import Progress, Result, StopReason
from preheat.bridge.settings import Settings
from preheat.bridge.workers import system
from preheat.instances.base import Instance, Solution

CHECKING = "checking the best solution"
_TICK_SECONDS = 0.005
_PROGRESS_SECONDS = 0.1


@dataclass
class _Entry:
    lane: Lane
    threads: int = 0
    record: schedule.Record = field(default_factory=schedule.Record)


class Race:
    def __init__(
        self,
        problem: Problem,
        instance: Instance,
        settings: Settings,
        spent: float = 0.0,
        *,
        waits: bool = False,
    ) -> None:
        """`spent` seconds of the limit went into preparing the instance.

        If it `waits`, the run does not go on without a kernel that has yet to be compiled.
        """
        self._asked_threads, settings = settings.threads, _within_cores(settings)
        clock = Clock(spent)
        system.return_freed_memory()
        board = Scoreboard(problem, instance, clock, settings.params["solutions"] - 1)
        compilation = Compilation(problem, settings, clock, waits=waits)
        self._run = Run(problem, instance, settings, clock, board, compilation)
        self._entries: list[_Entry] = []
        self._claims: list[Claim] = []
        self._allotted_at, self._shown_at = time.monotonic(), -math.inf
        self._progress: Callable[[Progress], None] | None = None

    def run(
        self,
        start: Solution | None,
        progress: Callable[[Progress], None] | None,
        stop: threading.Event,
        user_heuristic: Proposer | None = None,
        log: Callable[[str], None] | None = None,
    ) -> Result:
        """Run the race to its end. `user_heuristic` joins it as a lane."""
        run = self._run
        run.stop, run.log, self._progress = stop, log, progress
        if start is not None:
            run.board.offer(start, "start")
        self._entries = list(map(_Entry, first_lanes(run, user_heuristic)))
        try:
            reason = self._loop()
        except BaseException:
            run.board.close()
            self._progress = None
            raise
        finally:
            self._wind_down()
        result = conclude(run, reason)
        result.settings["threads"] = self._asked_threads
        return result

    def _loop(self) -> StopReason:
        while True:
            self._run.news.clear()
            facts = self._run.facts()
            states = policy.weighed(facts, [entry.lane.state() for entry in self._entries])
            if reason := stop_reason(self._run, states):
                return reason
            self._wait_if_only_the_search_can_answer(states)
            self._allot([state.claim for state in states], facts)
            self._show(self._activity(states))
            for entry in list(self._entries):
                self._entries += map(_Entry, entry.lane.advance(entry.threads))
            if len(self._entries) == len(states) and facts.is_proved == self._run.board.proved:
                self._run.news.wait(_TICK_SECONDS)

    def _wait_if_only_the_search_can_answer(self, states: list[State]) -> None:
        run = self._run
        if run.compilation.is_pending and sum(state.busy for state in states) <= 1:
            has_answer = run.board.best or run.problem.fallback
            run.compilation.waits |= run.compilation.is_forbidden or not has_answer

    def _allot(self, claims: list[Claim], facts: policy.Facts) -> None:
        """Divide the threads anew if a claim has changed or the last allotment has expired."""
        seconds = time.monotonic() - self._allotted_at
        if claims == self._claims and seconds < schedule.TURN_SECONDS:
            return
        self._claims, self._allotted_at = claims, self._allotted_at + seconds
        for entry in self._entries:
            entry.record = schedule.updated(entry.record, entry.lane.gains, entry.threads, seconds)
        records = [entry.record for entry in self._entries]
        given = schedule.allot(claims, records, facts.threads, facts.horizon)
        for entry, threads in zip(self._entries, given, strict=True):
            entry.threads = threads

    def _wind_down(self) -> None:
        self._run.compilation.close()
        lanes = [entry.lane for entry in self._entries]
        while lanes := [lane for lane in lanes if not lane.wind_down()]:
            self._show(CHECKING)
            self._run.news.wait(_TICK_SECONDS / 2)
            self._run.news.clear()

    def _activity(self, states: list[State]) -> str:
        """Name the activities of all busy lanes, since they take turns too fast to show singly."""
        at_work = dict.fromkeys(state.activity for state in states if state.activity and state.busy)
        return " + ".join(at_work) or "starting"

    def _show(self, activity: str) -> None:
        if self._progress and time.monotonic() - self._shown_at >= _PROGRESS_SECONDS:
            self._shown_at = time.monotonic()
            board, clock = self._run.board, self._run.clock
            best = board.best
            objective, source = (best.objective, best.source) if best else (None, None)
            activity = COMPILING if clock.pauses.is_running else activity
            self._progress(Progress(clock.elapsed(), objective, board.bound, source, activity))


def _within_cores(settings: Settings) -> Settings:
    """Use no more threads than there are cores, since more would only slow down the solvers.

    A heuristic that counts iterations keeps them, so that its run repeats on any machine.
    """
    if settings.iterations is not None and settings.method.mode == "heuristic":
        return settings
    return replace(settings, threads=min(settings.threads, system.available_cores()))
