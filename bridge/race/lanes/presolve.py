"""Shrinking an instance against the heuristic's best solution, before its model is built."""

from collections.abc import Callable, Sequence

from preheat.bridge.problems.binding import Reduction
from preheat.bridge.race.lane import Lane
from preheat.bridge.race.lanes.background import BackgroundTask
from preheat.bridge.race.run import Run
from preheat.heuristics.stopping import UNLIMITED
from preheat.instances.base import Instance

REDUCTION = "reduction"
# Shares of the time left in the lane's window: the most that the reduction may take in all, and the
# most that it may go without completing an iteration.
_SHARE, _PATIENCE = 0.75, 0.1


class PresolveLane(BackgroundTask):
    """Runs a formulation's reduction, and then has solvers take what remains of the instance."""

    activity = REDUCTION
    patience = 0.1

    def __init__(
        self,
        run: Run,
        start: Callable[[Instance], Reduction],
        window: tuple[float, float],
        solvers_for: Callable[[Instance], Sequence[Lane]],
    ) -> None:
        """`window` holds the first and the last second at which it may work."""
        super().__init__(run)
        self._start, self._window, self._solvers_for = start, window, solvers_for

    def is_due(self) -> bool:
        return self.run.board.best is not None and self.run.clock.elapsed() >= self._window[0]

    def threads(self) -> int:
        return 0 if self.run.compilation.is_pending else 1  # the search claims the compiler's

    def work(self) -> Sequence[Lane]:
        run, remainder = self.run, self.run.instance
        try:
            with run.compilation.using_kernels():
                remainder = self._reduce(self._start(run.instance))
        except Exception as error:
            run.board.note(f"the {REDUCTION} failed: {type(error).__name__}: {error}")
        return () if run.board.proved or self.over.is_set() else self._solvers_for(remainder)

    def _reduce(self, reduction: Reduction) -> Instance:
        """Step the reduction while time allows, and return what remains of the instance."""
        board, clock, own = self.run.board, self.run.clock, None
        began = advanced = clock.elapsed()
        seconds = self._window[1] - began
        assert board.best
        while clock.elapsed() < min(began + _SHARE * seconds, advanced + _PATIENCE * seconds):
            if board.beats(board.objective, own):
                reduction.adopt(board.best.solution)
            step = reduction.step(UNLIMITED)
            own = step.best
            if board.beats(own, board.objective):
                board.offer(reduction.solution(), REDUCTION)
            if step.proved and own is not None:
                board.offer_bound(own, REDUCTION)
            if step.proved or self.over.is_set():
                return self.run.instance
            if step.iterations:
                advanced = clock.elapsed()
        remainder = reduction.remainder(board.best.solution)
        if self.run.problem.cheap_bound:
            board.offer_bound(self.run.problem.cheap_bound(remainder), REDUCTION)
        return remainder


class StandIn(BackgroundTask):
    """Starts solvers on the whole instance if the search and the reduction lack their kernels."""

    needed = False

    def __init__(self, run: Run, solvers_for: Callable[[Instance], Sequence[Lane]]) -> None:
        super().__init__(run)
        self._solvers_for = solvers_for

    def is_due(self) -> bool:
        return self.run.compilation.is_pending

    def work(self) -> Sequence[Lane]:
        return self._solvers_for(self.run.instance)
