"""The lane that repairs solutions which pass the checker only by its tolerance."""

from collections.abc import Sequence

from preheat.bridge.race.lane import Lane
from preheat.bridge.race.lanes.background import BackgroundTask
from preheat.bridge.race.run import Run
from preheat.bridge.race.scoreboard import Incumbent

# A repair cannot be paused, so it gets only these seconds, or this share of the run so far.
_SECONDS, _SHARE = 3.0, 0.25


class RepairLane(BackgroundTask):
    activity = "repairing a solution"
    repeats = True
    patience = 0.1

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._tried: Incumbent | None = None

    def is_due(self) -> bool:
        return self.run.board.inexact not in (None, self._tried)

    def threads(self) -> int:
        return int(self.run.settings.threads > 1)

    def work(self) -> Sequence[Lane]:
        run, repair = self.run, self.run.problem.repair
        self._tried = found = run.board.inexact
        if repair and found:
            seconds = min(run.seconds_left, max(_SECONDS, _SHARE * run.clock.elapsed()))
            solution = repair(run.instance, found.solution, seconds, lambda: self._is_moot(found))
            if solution is not None:
                run.board.offer_repair(solution, found)
        return ()

    def _is_moot(self, found: Incumbent) -> bool:
        return self.over.is_set() or self.run.board.beats(self.run.board.objective, found.objective)
