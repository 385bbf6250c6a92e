"""Several solvers on one model: which of them start, and how they stand against each other."""

import dataclasses
from collections.abc import Sequence

from preheat.bridge.race.lane import Claim, Lane, State
from preheat.bridge.race.lanes.solver import SolverLane
from preheat.bridge.race.run import Run
from preheat.bridge.result import StopReason, relative_gap
from preheat.bridge.solvers import solver_named

# The weight of all solvers together in the schedule. It is far above a search's, because a chance
# of a proof is worth more than a search that no longer improves.
_STANDING = 12.0
_NEAR, _STANDING_WHEN_NEAR = 0.15, 40.0  # a relative gap, and the standing within it
# A gap that is still this wide after so many seconds makes a proof unlikely. The solver's standing
# then still keeps it a thread against lanes that have stalled, but not against one that gains.
_FAR, _FAR_AFTER_SECONDS, _STANDING_WHEN_FAR = 0.3, 1.5, 4.5
_FAR_WITHOUT_BOUND_SECONDS = 4.0  # longer, since the first LP often brings a good solution too
_ANSWERING = 0.85  # a solver that answers only at its end is never paused after this share of time
_LEAD_IN_SHARE = 0.11  # of the time on all threads, which is about what a second solver gets
_HEAD_START_SECONDS = 0.2  # the first solver works alone, so an easy model starts one process only


class Rival:
    """Wraps a solver's lane, and gives it its part of the solvers' weight in the schedule.

    Each solver takes its attempt's `share` of what the solvers listed ahead of it leave. While
    they leave nothing, it waits as a spare.
    """

    def __init__(
        self, run: Run, lane: SolverLane, ahead: Sequence[SolverLane], begin: float
    ) -> None:
        self.gains = lane.gains
        self._run, self._lane, self._ahead, self._begin = run, lane, ahead, begin
        self._joined = max(begin, run.clock.elapsed())

    def state(self) -> State:
        state, now = self._lane.state(), self._run.clock.elapsed()
        if self._is_pointless():
            return State(False)
        left = 1.0
        for lane in self._ahead:
            left *= 1 if lane.stage == "ended" else 1 - lane.terms.attempt.share
        too_early = now < self._begin or (left < 1 and now < self._joined + _HEAD_START_SECONDS)
        if not state.busy or not left or too_early or (left < 1 and self._is_too_slow()):
            return dataclasses.replace(state, claim=Claim())
        part = left * self._lane.terms.attempt.share
        # With a `solver_share`, each solver is sure of its threads for its part of that time.
        elapsed = (now - self._begin) / max(self._lane.terms.deadline - self._begin, 1e-9)
        fixed = "solver_share" in self._run.settings.given and self._run.settings.method.heuristic
        claim = dataclasses.replace(state.claim, standing=self._standing(part))
        # A solver that answers only once must not be paused when that answer is due.
        due = solver_named(self._lane.terms.attempt.solver).is_silent and elapsed >= _ANSWERING
        if due or (fixed and 1 - left <= elapsed < 1 - left + part):
            most = max(claim.least, min(claim.most, self._run.settings.threads // 2))
            claim = dataclasses.replace(claim, most=most, urgent=True)
        return dataclasses.replace(state, claim=claim)

    def advance(self, threads: int) -> Sequence[Lane]:
        return () if self._is_pointless() else self._lane.advance(threads)

    def wind_down(self) -> bool:
        return self._lane.wind_down()

    def _standing(self, part: float) -> float:
        run, attempt = self._run, self._lane.terms.attempt
        gap = relative_gap(run.board.objective, run.board.bound)
        if attempt.yields_when_far and run.settings.threads > 1 and self._is_far(gap):
            return _STANDING_WHEN_FAR
        # Near a proof, a solver that could use every thread should lose few to the search.
        could_use_all = run.settings.threads == 1 or solver_named(attempt.solver).takes_threads
        is_near = could_use_all and gap is not None and gap <= _NEAR
        return part * (_STANDING_WHEN_NEAR if is_near else _STANDING)

    def _is_far(self, gap: float | None) -> bool:
        now = self._run.clock.elapsed()
        if gap is None and self._run.board.best:
            return now > _FAR_WITHOUT_BOUND_SECONDS
        return now > _FAR_AFTER_SECONDS and (gap is None or gap > _FAR)

    def _is_too_slow(self) -> bool:
        settings = self._run.settings
        affordable = _LEAD_IN_SHARE * settings.time_limit * settings.threads
        return bool(settings.method.heuristic) and self._lane.terms.attempt.lead_in > affordable

    def _is_pointless(self) -> bool:
        """Whether it has yet to start, and an earlier solver has run out of time or of memory."""
        return self._lane.stage == "waiting" and any(
            lane.beyond_help or lane.ending == StopReason.TIME_LIMIT for lane in self._ahead
        )
