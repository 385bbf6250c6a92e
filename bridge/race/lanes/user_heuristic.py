"""A user's own heuristic, as a plain function that joins the race."""

import copy
import random
import time
from collections.abc import Sequence
from typing import Any

from preheat.bridge.problems.binding import Proposer
from preheat.bridge.race.lane import Lane
from preheat.bridge.race.lanes.background import BackgroundTask
from preheat.bridge.race.run import Run
from preheat.instances.errors import InvalidSolution

_COMPLETION_SECONDS = 2.0  # the limit for completing one partial proposal
_BURST_SECONDS = 0.01  # the lane sleeps once it has worked for this long


class UserHeuristicLane(BackgroundTask):
    """Calls the user's heuristic over and over, and offers its proposals to the scoreboard.

    The lane claims no thread, since Python code runs on one core at most, shared with the loop.
    """

    needed = False

    def __init__(self, run: Run, propose: Proposer) -> None:
        super().__init__(run)
        self._propose = propose
        name = getattr(propose, "__name__", "own")
        self._name = "own" if name == "<lambda>" else name

    def work(self) -> Sequence[Lane]:
        """Ask for proposals until the run is over or the heuristic raises an exception.

        After each burst of work the thread sleeps for as long again, up to 0.1 s. Otherwise it
        would hold the interpreter's lock so much that the other lanes starved.
        """
        board, generator = self.run.board, random.Random(self.run.settings.seed)
        refused, began = False, time.monotonic()
        while not self.over.is_set():
            try:
                best = copy.deepcopy(board.best.solution) if board.best else None
                proposal = self._propose(best, generator)
            except Exception as error:
                cause = f"{type(error).__name__}: {error}"
                board.note(f"{self._name} failed, and left the race: {cause}")
                break
            try:
                if proposal is not None:
                    self._offer(proposal)
            except InvalidSolution as error:
                if not refused:
                    board.note(f"the first proposal of {self._name} to be refused: {error}")
                refused = True
            if (worked := time.monotonic() - began) >= _BURST_SECONDS:
                time.sleep(min(worked, 0.1))
                began = time.monotonic()
        return ()

    def _offer(self, proposal: Any) -> None:
        problem, instance, board = self.run.problem, self.run.instance, self.run.board
        if problem.complete:
            proposal = problem.complete(instance, proposal, _COMPLETION_SECONDS, self.over.is_set)
        if board.beats(problem.check(instance, proposal), board.objective):
            board.offer(copy.deepcopy(proposal), self._name)
