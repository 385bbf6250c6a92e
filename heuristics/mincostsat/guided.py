"""Improving a solution with a SAT solver whose decisions follow that solution."""

from typing import NamedTuple

import numpy as np
from pysat.solvers import MinisatGH

from preheat.heuristics.bandit import Arm, ShareBandit
from preheat.heuristics.mincostsat.oracle import Oracle, Sliced
from preheat.heuristics.mincostsat.progress import Progress
from preheat.heuristics.primitives import Bools, Integers
from preheat.heuristics.search import SLICE_WORK


class _Round(NamedTuple):
    """A way to look for a better solution. A target is a column with a cost."""

    attacked: int  # how many of the paid targets it tries to make false
    kept: float  # the share of the unpaid targets that must stay false throughout
    conflicts: int  # after which a call of the solver is given up
    regains: bool = True  # whether it tries to win back the targets that it has made true


# The kinds of round, each with its relative share of the work while none of them gains.
_ROUNDS = {
    _Round(3, 0.8, 300): 1.0,  # a neighbourhood: most of what the solution has won is kept
    _Round(200, 0.0, 300): 0.4,  # bit-by-bit optimisation, as in Mrs Beaver
    _Round(8, 0.9, 100): 0.4,
    _Round(1, 0.0, 1000, regains=False): 0.15,  # a move of Polosat
}
_PATIENCE = 100 * SLICE_WORK  # so much work without a gain doubles the conflicts of a call
_FIRST_CONFLICTS = 1000  # between looks at whether another method has found a first solution


class GuidedSearch:
    """Makes one target after another false, heavy ones first, and holds on to those it has won.

    The solver always tries false first for a target, and the value in its last solution for any
    other column (Nadel's TORC). Of PySAT's solvers that release the GIL, this MiniSat keeps to
    given polarities; Glucose and the older MiniSat overwrite them as they search.
    """

    def __init__(self, progress: Progress, seed: int) -> None:
        self._progress, self._random = progress, np.random.default_rng(seed)
        self._oracle = Oracle(progress.form, MinisatGH())
        self._weights = progress.costs.astype(np.float64)
        self._is_target = self._weights > 0
        self._attacks = np.zeros(progress.form.columns)  # on each target so far
        self._bandit = ShareBandit(Arm(plan, weight) for plan, weight in _ROUNDS.items())

    def run(self) -> Sliced[None]:
        progress, oracle = self._progress, self._oracle
        yield from oracle.load()
        while progress.best is None:
            answer = yield from oracle.solve([], _FIRST_CONFLICTS)
            if answer:
                progress.offer(oracle.model())
            elif answer is False:
                progress.raise_bound(progress.cost)
                return
        self._current, self._cost = progress.best, progress.cost
        stalled = 0
        while not progress.closed:
            if progress.cost < self._cost:
                self._current, self._cost = progress.best, progress.cost
            arm, work, cost, gap = self._bandit.choose(), oracle.work, self._cost, progress.gap
            conflicts = arm.method.conflicts * (_PATIENCE + stalled) // _PATIENCE
            yield from self._improve(arm.method._replace(conflicts=conflicts))
            stalled = stalled + oracle.work - work if self._cost == cost else 0
            self._bandit.update(arm, (cost - self._cost) / gap, oracle.work - work)

    def _improve(self, plan: _Round) -> Sliced[None]:
        """Run one round, and move on to each solution found that costs no more than the current."""
        oracle, weights, start = self._oracle, self._weights, self._current
        attacked = self._choose_attacked(plan.attacked)
        unpaid = self._is_target & ~start
        kept = unpaid & (self._random.random(len(start)) < plan.kept)
        held: list[int] = (-1 - self._heavy_first(kept)).tolist()
        order = self._heavy_first(self._is_target & ~kept if plan.regains else attacked)
        wanted = attacked | unpaid
        values, lost = start, 0.0
        oracle.prefer(values & ~self._is_target)
        while len(order):
            # Targets that are false already are held without asking the solver.
            open_ = np.flatnonzero((values & wanted)[order])
            if not len(open_):
                return
            passed, column, order = order[: open_[0]], int(order[open_[0]]), order[open_[0] + 1 :]
            held += (-1 - passed[~values[passed]]).tolist()
            if (yield from oracle.solve([*held, -1 - column], plan.conflicts)):
                held.append(-1 - column)
                values = oracle.model()
                oracle.prefer(values & ~self._is_target)
                if (cost := self._progress.offer(values)) <= self._cost:
                    self._current, self._cost = values, cost
            elif unpaid[column]:
                lost += weights[column]
                hoped = weights[order[(attacked & values)[order]]].sum()
                if lost > weights[start & ~values].sum() + hoped:
                    return

    def _choose_attacked(self, count: int) -> Bools:
        """Paid targets, drawn by weight; those that were often attacked before are drawn less."""
        paid = np.flatnonzero(self._current & self._is_target)
        appeal = self._weights[paid] / (1 + self._attacks[paid]) ** 2
        attacked = np.zeros_like(self._current)
        attacked[paid[np.argsort(self._random.exponential(size=len(paid)) / appeal)[:count]]] = True
        self._attacks += attacked
        return attacked

    def _heavy_first(self, members: Bools) -> Integers:
        """The columns by falling weight, with noise so that each round has an order of its own."""
        columns = np.flatnonzero(members)
        noisy = self._weights[columns] * np.sqrt(self._random.random(len(columns)))
        return columns[np.argsort(-noisy)]
