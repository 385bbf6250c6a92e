"""What all of the search's methods share: the model, the best point and the way to a solver."""

import math

import numpy as np

from preheat.heuristics.mip.answer import Answer, PartSolver, Slices
from preheat.heuristics.mip.form import make_form, make_point
from preheat.heuristics.mip.parts import part_of, with_followers
from preheat.heuristics.primitives import Floats, Integers, random_stream
from preheat.heuristics.search import Budget
from preheat.instances.matrix import Matrix

SMALL_MODEL = 200_000  # nonzeros up to which a solver is given all continuous variables, or all
_NODES_A_SECOND = 500


class Incumbent:
    def __init__(self, matrix: Matrix, seed: int, budget: Budget, solver: PartSolver) -> None:
        self.matrix, self.form = matrix, make_form(matrix)
        self.random, self.stream = np.random.default_rng(seed), random_stream(seed)
        self.x: Floats | None = None
        self.cost = math.inf
        self.proved = False
        self.small = len(matrix.indices) <= SMALL_MODEL
        form, self._budget, self._solver = self.form, budget, solver
        self.movable = np.flatnonzero(form.lower < form.upper)
        leading = (form.lower < form.upper) & ~form.follows
        self._always = np.flatnonzero(leading & ~form.integer & self.small)
        self.leading = leading & (form.integer | (not self.small))  # what neighbourhoods hold
        self.leaders = np.flatnonzero(self.leading)

    def within_bounds(self, x: Floats) -> Floats:
        return np.asarray(np.minimum(np.maximum(x, self.form.lower), self.form.upper))

    def offer(self, x: Floats) -> None:
        """Take a feasible point unless it is worse; an equal one brings new neighbourhoods."""
        cost = float(self.form.cost @ x)
        if cost <= self.cost and self.matrix.is_feasible(x):
            self.x, self.cost = x.copy(), cost

    def part(self, x: Floats, free: Integers) -> Matrix:
        return part_of(self.form, x, make_point(self.form, x, 0).sums, free)

    def solve(self, part: Matrix, start: Floats | None, seconds: float) -> Slices[Answer]:
        """Under an iteration limit, nodes stand in for seconds so that a run repeats."""
        left = max(0.0, self._budget.seconds - self._budget.elapsed())
        if self._budget.iterations is None:
            return self._solver(part, start, min(seconds, left), None)
        return self._solver(part, start, left, min(int(seconds * _NODES_A_SECOND), 2**30))

    def reoptimise(self, x: Floats, leaders: Integers, seconds: float) -> Slices[bool]:
        """Free these leaders and what depends on them. Returns whether that part was solved."""
        if len(leaders) == len(self.leaders):
            return (yield from self.solve_whole(seconds))
        free = with_followers(self.form, np.concatenate((leaders, self._always)))
        if not len(free):
            return True
        start = x[free] if x is self.x else None
        answer = yield from self.solve(self.part(x, free), start, seconds)
        self.take(x, free, answer)
        return answer.complete

    def take(self, x: Floats, free: Integers, answer: Answer) -> None:
        if answer.values is not None:
            x = x.copy()
            x[free] = answer.values
            self.offer(x)

    def solve_whole(self, seconds: float) -> Slices[bool]:
        answer = yield from self.solve(self.matrix, self.x, seconds)
        if answer.unbounded:
            self.cost, self.proved = -math.inf, True
        elif answer.values is None:
            self.proved = answer.complete and self.x is None
        else:
            self.offer(answer.values)
            reached = self.cost <= float(self.form.cost @ answer.values)
            self.proved = answer.complete and reached
        return answer.complete
