"""The search tree. It is slow, but no tolerance enters its proofs."""

import heapq
import itertools
import math
import time
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from preheat.bridge.solvers.interface import Link, Outcome, Task
from preheat.bridge.solvers.rational.program import Program, has_computed_rates, program_of
from preheat.bridge.solvers.rational.simplex import Bounds, Interrupted, Tableau
from preheat.bridge.solvers.routes import Route, follow
from preheat.bridge.transforms.outwards import round_outwards
from preheat.bridge.transforms.rewriting import UnsupportedModel

MOST_CELLS = 250_000  # rows times columns
_LEAST_NOISE, _MOST_NOISE = 1e-12, 2e-7  # the second is left when billions are subtracted
_DIVE = 50  # nodes that a dive may take before the node with the best bound has its turn


def solve(task: Task, link: Link) -> Outcome:
    if len(task.matrix.cost) * (len(task.matrix.row_lower) + 1) > MOST_CELLS:
        raise UnsupportedModel("the model is too large for exact fractions")
    return follow([Route((round_outwards,))], _run, task, link, warns=False)


def _run(task: Task, link: Link) -> Outcome:
    deadline = time.monotonic() + task.seconds
    # A solution with integers is repaired afterwards. An LP's is not, so it gets room only at need.
    for noise in (_MOST_NOISE,) if task.matrix.integer.any() else (_LEAST_NOISE, _MOST_NOISE):
        program = program_of(task.matrix, noise)
        tree = _Tree(program, lambda: link.stopped() or time.monotonic() >= deadline)
        if (outcome := tree.search()) != Outcome.INFEASIBLE:
            break
    if outcome == Outcome.UNBOUNDED and has_computed_rates(task.matrix):
        outcome = Outcome.UNDECIDED  # the gain along the ray may be only their rounding error
    if tree.best is not None:
        link.solution(np.array(list(map(float, tree.best))))
    if (floor := tree.floor) is not None:
        link.bound(int(floor) if floor.denominator == 1 else float(floor))
    return outcome


class _Tree:
    def __init__(self, program: Program, stop: Callable[[], bool]) -> None:
        self.best: list[Fraction] | None = None
        self.floor: Fraction | None = None  # no solution costs less
        self._program, self._stop, self._step = program, stop, program.cost_step
        self._tableau = Tableau(program.rows, program.cost, program.columns, stop)
        self._ceiling: Fraction | None = None
        self._waiting: list[tuple[Fraction, int, Bounds, Bounds]] = []
        self._order = itertools.count()

    def search(self) -> Outcome:
        try:
            return self._search()
        except Interrupted:
            return Outcome.STOPPED

    def _search(self) -> Outcome:
        program = self._program
        if not self._tableau.make_feasible(program.lower, program.upper):
            return Outcome.INFEASIBLE
        if not self._tableau.minimise():
            # With rational numbers, the model is then unbounded if it has any solution at all.
            costless = _Tree(replace(program, cost={}), self._stop)
            found, self.best = costless.search(), costless.best
            return Outcome.UNBOUNDED if found == Outcome.OPTIMAL else found
        self._waiting.append((self._bound(), next(self._order), program.lower, program.upper))
        while self._waiting and not self._is_beaten(self._waiting[0][0]):
            self.floor, _, lower, upper = heapq.heappop(self._waiting)
            self._dive(lower, upper)
        self.floor = self._ceiling
        return Outcome.INFEASIBLE if self.best is None else Outcome.OPTIMAL

    def _dive(self, lower: Bounds, upper: Bounds) -> None:
        values = self._tableau.values
        for remaining in reversed(range(_DIVE)):
            if self._stop():
                raise Interrupted
            if not self._tableau.make_feasible(lower, upper):
                return
            self._tableau.minimise()
            if self._is_beaten(bound := self._bound()):
                return
            if not (split := [j for j in self._program.integers if values[j].denominator > 1]):
                self.best, self._ceiling = values[: self._program.columns], bound
                return
            # Narrow ranges first: branching on a wide one can creep on by one unit at a time.
            j = min(split, key=lambda j: _width(lower[j], upper[j]))
            down, up = list(upper), list(lower)
            down[j], up[j] = Fraction(math.floor(values[j])), Fraction(math.ceil(values[j]))
            children = [(lower, down), (up, upper)]
            if remaining:
                lower, upper = children.pop(values[j] % 1 > Fraction(1, 2))
            for child in children:
                heapq.heappush(self._waiting, (bound, next(self._order), *child))

    def _bound(self) -> Fraction:
        values = self._tableau.values
        cost = sum((rate * values[j] for j, rate in self._program.cost.items()), Fraction(0))
        return math.ceil(cost / self._step) * self._step if self._step else cost

    def _is_beaten(self, bound: Fraction) -> bool:
        return self._ceiling is not None and bound >= self._ceiling


def _width(lower: Fraction | None, upper: Fraction | None) -> Fraction | float:
    return math.inf if lower is None or upper is None else upper - lower
