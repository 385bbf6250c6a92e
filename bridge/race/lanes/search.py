"""The heuristic's lane: one search a thread, each of which pauses between its slices."""

import dataclasses
import math
import threading
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from preheat.bridge.problems.binding import Heuristic
from preheat.bridge.race.compilation import COMPILING
from preheat.bridge.race.lane import Claim, Gains, Lane, Searching, State
from preheat.bridge.race.run import Run
from preheat.bridge.result import StopReason
from preheat.bridge.workers.assistant import assistants_paused, awaits_reply
from preheat.heuristics import stopping
from preheat.heuristics.search import Budget, Closes, Fails, Guided, Named, Reports, Search, Step

# A solver's time limit runs on while it is paused. So a search keeps its thread during a call to a
# solver, for so many seconds or, in a long run, for this share of the time so far.
_HOLD_SECONDS, _HOLD_SHARE = 0.6, 0.05
_SEARCH_PER_CHECK = 4  # a stream of improvements may spend a fifth of the time in the checker
_SEARCH_PER_SLOW_CHECK = 20  # the same, for a problem that says that its check is slow
# How long the end of a run waits for the last slices. After a proof they can bring nothing.
_STRAGGLER_SECONDS, _STRAGGLER_SECONDS_AFTER_PROOF = 0.25, 0.003
_LATE_CHECK_SECONDS = 0.7  # past the limit, within the second that is promised


@dataclasses.dataclass
class _Member:
    """One search's thread."""

    may_work: threading.Event = dataclasses.field(default_factory=threading.Event)
    iterations: int = 0
    ending: StopReason | None = None
    held_until: float = 0.0  # on the monotonic clock; 0 unless it is in a call to a solver
    gone: bool = False  # whether its thread has ended


class SearchLane:
    def __init__(self, run: Run, heuristic: Heuristic) -> None:
        self.gains = Gains()
        self._run, self._heuristic = run, heuristic
        self._name = str(run.settings.method.heuristic)
        self._members: list[_Member] = []
        self._details: dict[str, Any] = {}
        self._team: dict[str, Any] = {}
        self._error: BaseException | None = None
        # Time is kept back for a slow check, but a quarter of a short limit is always searched.
        problem, limit = run.problem, run.settings.time_limit
        self._reserve = problem.check_seconds(run.instance) if problem.check_seconds else 0.0
        self._seconds = max(limit - self._reserve, limit / 4)
        self._over = threading.Event()
        self._given_up_at = 0.0

    def state(self) -> State:
        if self._error:
            raise self._error
        if self._run.is_search_needless:
            return State(False)
        live = [member for member in self._members if member.ending is None]
        if self._members and not live:
            return State(False, ending=self._members[-1].ending, decisive=True)
        most = self._run.settings.threads if len(live) == len(self._members) else len(live)
        if self._heuristic.conclusive or self._heuristic.single:
            most = 1
        if self._run.compilation.is_pending:
            # The background compiler works on the search's behalf, on one thread.
            threads = 0 if self._run.compilation.is_forbidden else 1
            return State(True, Claim(threads), COMPILING * threads, role=Searching(True))
        # While the clock stands still, the solvers need not pay for the search with their threads.
        compiling = self._run.clock.pauses.is_running and bool(self._members)
        held = sum(time.monotonic() < member.held_until for member in live)
        activity = self._name if self._run.is_search_under_way else ""
        return State(True, Claim(0 if compiling else most, held=held), activity, role=Searching())

    def advance(self, threads: int) -> Sequence[Lane]:
        live = [member for member in self._members if member.ending is None]
        while len(self._members) == len(live) < threads:
            live.append(member := _Member())
            self._members.append(member)
            member.may_work.set()
            threading.Thread(target=self._work, args=(len(live) - 1,), daemon=True).start()
        now = time.monotonic()
        for place, member in enumerate(sorted(live, key=lambda member: now >= member.held_until)):
            if place < threads:
                member.may_work.set()
            else:
                member.may_work.clear()
        return ()

    def wind_down(self) -> bool:
        run = self._run
        if not self._over.is_set():
            self._over.set()
            for member in self._members:
                member.may_work.set()
            patience = _STRAGGLER_SECONDS_AFTER_PROOF if run.board.proved else _STRAGGLER_SECONDS
            self._given_up_at = run.clock.elapsed() + patience
            if self._reserve:
                late = run.settings.time_limit + _LATE_CHECK_SECONDS
                self._given_up_at = max(self._given_up_at, late)
        run.details |= dict(self._details)
        run.details["iterations"] = sum(member.iterations for member in self._members)
        # A compilation goes on by itself, so that the next run finds it cached.
        abandoned = run.clock.pauses.is_running and not (self._reserve and not run.stop.is_set())
        gone = all(member.gone for member in self._members)
        return gone or abandoned or run.clock.elapsed() >= self._given_up_at

    def _work(self, index: int) -> None:
        member = self._members[index]
        try:
            with self._run.compilation.using_kernels():
                search = self._start(index)
                try:
                    self._search(search, member)
                finally:
                    if isinstance(search, Closes):
                        search.close()
        except BaseException as error:
            self._error = error
        member.gone = True
        self._run.news.set()

    def _start(self, index: int) -> Search:
        heuristic, settings = self._heuristic, self._run.settings
        seed = np.random.SeedSequence([settings.seed, index]).generate_state(1)[0]
        own = {p.name: settings.params[p.name] for p in heuristic.parameters}
        if heuristic.scheduled:
            own["budget"] = Budget(self._seconds, settings.iterations, self._run.clock.elapsed)
        if heuristic.single:
            own["threads"] = settings.threads
        if heuristic.numbered:
            own["index"] = index
        if heuristic.teamed:
            own["team"] = self._team
        if heuristic.on_model:
            own["formulation"] = settings.method.formulation
        search = heuristic.start(self._run.instance, int(seed), **own)
        self._run.searches.append(search)
        if isinstance(search, Named):
            self._name = search.name
        if isinstance(search, Reports):
            self._details = search.details
        return search

    def _search(self, search: Search, member: _Member) -> None:
        board, rules = self._run.board, self._rules()
        step, next_check, offered = Step(0, None), 0.0, None
        spacing = _SEARCH_PER_SLOW_CHECK if self._reserve else _SEARCH_PER_CHECK
        while True:
            cost = None if step.best is None else board.sign * step.best
            sample = None if step.sample is None else board.sign * step.sample
            seen = dataclasses.replace(step, best=cost, sample=sample)
            allowance, reason = min((rule.allowance(seen), reason) for rule, reason in rules)
            last = step.proved or step.finished or allowance == 0 or self._over.is_set()
            if self._reserve and self._heuristic.single and not self._run.is_search_under_way:
                last, allowance = False, max(1, allowance)  # loading may have used up a short limit
            if cost == -math.inf:
                board.unbounded = True
                return
            due = last or not member.may_work.is_set() or time.monotonic() >= next_check
            if due and step.best != offered and board.beats(step.best, board.objective):
                began, offered = time.monotonic(), step.best
                self.gains.solutions += board.offer(search.solution(), self._name)
                next_check = began + (1 + spacing) * (time.monotonic() - began)
            if step.bound is not None:
                self.gains.bound += board.offer_bound(step.bound, self._name)
            if last:
                break
            if not member.may_work.is_set():
                with assistants_paused():
                    if not self._over.is_set():
                        member.may_work.wait()
                if self._over.is_set() and self._run.is_search_under_way:
                    return
            if (leader := board.best) and board.beats(leader.objective, step.best):
                search.adopt(leader.solution)
            if self._run.root and isinstance(search, Guided):
                search.guide(*self._run.root)
            step = search.step(allowance)
            member.iterations += step.iterations
            self._run.is_search_under_way = True
            self._hold_during_calls(member)
        if isinstance(search, Fails) and search.failure:
            board.note(search.failure)
        if step.proved and step.best is None:
            board.offer_infeasibility(self._name)
        elif step.proved and step.best is not None:
            board.offer_bound(step.best, self._name)
        member.ending = reason if allowance == 0 else StopReason.CONVERGED

    def _hold_during_calls(self, member: _Member) -> None:
        if not awaits_reply():
            if member.held_until:
                # Wait for the schedule's decision, or the next call would claim the thread again.
                member.held_until = 0.0
                member.may_work.clear()
                self._run.news.set()
        elif not member.held_until:
            seconds = max(_HOLD_SECONDS, _HOLD_SHARE * self._run.clock.elapsed())
            member.held_until = time.monotonic() + seconds

    def _rules(self) -> list[tuple[stopping.StoppingRule, StopReason]]:
        settings, params = self._run.settings, self._run.settings.params
        rules: list[tuple[stopping.StoppingRule, StopReason]] = [
            (stopping.MaxTime(self._seconds, self._run.clock.elapsed), StopReason.TIME_LIMIT)
        ]
        if settings.iterations is not None:
            rules.append((stopping.MaxIterations(settings.iterations), StopReason.ITERATIONS))
        if (patience := params["stop_no_improvement"]) is not None:
            rules.append((stopping.NoImprovement(patience), StopReason.STOP_RULE))
        if (target := params["stop_target"]) is not None:
            rules.append(
                (stopping.TargetValue(self._run.board.sign * target), StopReason.STOP_RULE)
            )
        if (chance := params["stop_probability"]) is not None:
            rule = stopping.UnlikelyImprovement(
                chance, params["stop_sample"], params["stop_at_fit"]
            )
            rules.append((rule, StopReason.STOP_RULE))
        return rules
