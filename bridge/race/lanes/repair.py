"""The lane that repairs solutions which pass the checker only by its tolerance."""

from collections.abc import Sequence

from preheat.bridge.race.lane import Lane
from preheat.bridge.race.lanes.background import BackgroundTask
from preheat.bridge.race.run import Run
from preheat.bridge.race.scoreboard import Incumbent


class RepairLane(BackgroundTask):
    activity = "repairing a solution"
    repeats = True
    patience = 0.1

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._tried: Incumbent | None = None

    def is_due(self) -> bool:
        return self.run.board.inexact not in (None, self._tried)

    def work(self) -> Sequence[Lane]:
        run, repair = self.run, self.run.problem.repair
        self._tried = found = run.board.inexact
        if repair and found:
            solution = repair(run.instance, found.solution, run.seconds_left, self.over.is_set)
            if solution is not None:
                run.board.offer_repair(solution, found)
        return ()
