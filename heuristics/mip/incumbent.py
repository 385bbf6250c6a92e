"""The best solution of the original model. All checks and all claims of proof are made here."""

import itertools
import math

import numpy as np

from preheat.heuristics.mip.answer import Limit, Slices, Solver, SubMip
from preheat.heuristics.search import Budget
from preheat.instances.matrix import Matrix, Vector

# The nodes and pivots that stand for one second of a solver under an iteration limit.
NODES_A_SECOND, PIVOTS_A_SECOND = 500, 5000


class Incumbent:
    def __init__(self, matrix: Matrix, budget: Budget, solver: Solver) -> None:
        self.matrix, self.budget, self.solver = matrix, budget, solver
        self.prices = np.array(matrix.cost, np.float64) * (-1 if matrix.maximise else 1)
        self.x: Vector | None = None
        self.cost = math.inf
        self.proved, self._seeds = False, itertools.count(1)
        self.root: tuple[Vector, Vector] | None = None  # others' LP solution, and reduced costs
        self.paused_seconds = 0.0  # between the slices of the search

    def offer(self, x: Vector) -> bool:
        """Keep a point if it is feasible and no worse, and return whether it was kept.

        A point of equal cost is kept because it opens new neighbourhoods.
        """
        x = self.matrix.rounded(x) if self.matrix.is_quadratic else x  # which computes its products
        cost = float(self.prices @ x)
        if taken := cost <= self.cost and self.matrix.is_feasible(x):
            self.x, self.cost = x.copy(), cost
        return taken

    def try_corners(self) -> None:
        """Offer the points that models often allow: zero, and all variables at their bounds."""
        matrix = self.matrix
        lower = np.where(matrix.integer, np.ceil(matrix.lower), matrix.lower)
        upper = np.where(matrix.integer, np.floor(matrix.upper), matrix.upper)
        for corner in (0 * self.prices, lower, np.where(matrix.integer, lower, upper), upper):
            self.offer(np.clip(np.where(np.abs(corner) < 1e15, corner, 0), lower, upper))

    def clock(self) -> float:
        """The seconds worked. Under an iteration limit it stands still, so that a run repeats."""
        is_timed = self.budget.iterations is None
        return self.budget.elapsed() - self.paused_seconds if is_timed else 0.0

    def limit(self, seconds: float, steps_a_second: int) -> Limit:
        """The limit for a solver call of about so many seconds.

        Under an iteration limit, the seconds are converted to steps, so that a run repeats.
        """
        left = max(0.0, self.budget.seconds - self.budget.elapsed())
        if self.budget.iterations is None:
            return Limit(min(seconds, left), None)
        return Limit(left, math.ceil(min(seconds * steps_a_second, 2**30)))

    def solve(self, seconds: float) -> Slices[bool]:
        """Give the solver the whole model. Returns whether it came to an end."""
        limit = self.limit(seconds, NODES_A_SECOND)
        order = SubMip(self.matrix, self.x, limit, seed=next(self._seeds))
        answer = yield from self.solver.answer(order)
        if answer.unbounded:
            self.cost, self.proved = -math.inf, True
        elif answer.values is None:
            self.proved = answer.complete and self.x is None
        else:
            self.offer(answer.values)
            self.proved = answer.complete and self.cost <= float(self.prices @ answer.values)
        return answer.complete
