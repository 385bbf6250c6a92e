"""Several methods as one search: they take turns, and those that narrow the gap get more."""

from preheat.heuristics.bandit import Arm, ShareBandit
from preheat.heuristics.mincostsat.progress import Method, Progress
from preheat.heuristics.search import SLICE_WORK, Step
from preheat.instances.base import Solution


class Portfolio:
    """A `Search` whose methods share one best solution and one bound."""

    def __init__(self, progress: Progress, arms: list[Arm[Method]]) -> None:
        self._progress, self.bandit = progress, ShareBandit(arms)

    def step(self, iterations: int) -> Step:
        progress, done, work = self._progress, 0, 0
        while done < iterations and work < SLICE_WORK // 2 and not progress.closed:
            arm = self.bandit.choose()
            solved, gap = progress.best is not None, progress.gap
            effort = arm.method.advance(iterations - done)
            # A first solution says little about which method will improve it.
            gain = 1 - progress.gap / gap if solved else 0
            self.bandit.update(arm, gain, effort.work)
            done, work = done + effort.iterations, work + effort.work
        constant = progress.form.constant
        best = None if progress.best is None else constant + progress.cost
        bound = constant + progress.bound if progress.bound and not progress.closed else None
        return Step(done, best, proved=progress.closed, bound=bound)

    def solution(self) -> Solution:
        assert self._progress.best is not None
        return self._progress.form.solution(self._progress.best)

    def adopt(self, solution: Solution) -> None:
        self._progress.offer(self._progress.form.values(solution))
