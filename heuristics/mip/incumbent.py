"""What the search's methods share: the model that they search, and the points found in it.

The *leaders* are the variables from which neighbourhoods are chosen. They leave out the followers
of `form.py`, whose best values follow from the others.
"""

import math

import numpy as np

from preheat.heuristics.mip.answer import Answer, Part, Slices
from preheat.heuristics.mip.best import NODES_A_SECOND, Best
from preheat.heuristics.mip.form import make_point
from preheat.heuristics.mip.parts import part_of, with_followers
from preheat.heuristics.mip.shared import Shared
from preheat.heuristics.primitives import Floats, Integers, random_stream
from preheat.instances.matrix import Matrix

SMALL_MODEL = 200_000  # nonzeros up to which a solver is given all continuous variables
_RIVALS = 6  # good solutions that are kept beside the best, for crossover


class Incumbent:
    """The best solution as a point of the shared model, which is by default the original."""

    def __init__(self, best: Best, seed: int, shared: Shared | None = None) -> None:
        self.original, self.shared = best, shared or Shared(best.matrix)
        self.matrix, self.form = self.shared.matrix, self.shared.form
        self._reduction = self.shared.reduction
        self.random, self.stream = np.random.default_rng(seed), random_stream(seed)
        self.x: Floats | None = None
        self.cost = math.inf
        self._seen: Floats | None = None  # the original's point that `x` stands for
        self.nearest: Floats | None = None  # a point that breaks few rows
        self.fewest_broken = math.inf
        form, self.entries = self.form, len(self.matrix.indices)
        self.small = self.entries <= SMALL_MODEL
        movable = form.lower < form.upper
        self.integers = np.flatnonzero(movable & form.integer)
        self.continuous = np.flatnonzero(movable & ~form.integer)
        leading = movable & ~form.follows
        self._always = np.flatnonzero(leading & ~form.integer & self.small)
        self.leading = leading & (form.integer | (not self.small))  # what neighbourhoods hold
        self.leaders = np.flatnonzero(self.leading)
        self.catch_up()

    def catch_up(self) -> None:
        """Take over a solution that has reached the original model in another way."""
        if (x := self.original.x) is not None and x is not self._seen:
            if self._reduction:
                x = self.within_bounds(x[self._reduction.kept])
                restored = self._reduction.restore(x)  # the variables left out may now cost less
                if self.original.prices @ restored < self.original.cost:
                    self.original.offer(restored)
            self._keep(x)

    def within_bounds(self, x: Floats) -> Floats:
        return np.asarray(np.minimum(np.maximum(x, self.form.lower), self.form.upper))

    def offer(self, x: Floats) -> bool:
        """Returns whether the point is now the best. It is checked in the original model."""
        cost = float(self.form.cost @ x)
        if cost > self.cost:
            self._add_rival(cost, x.copy())
            return False
        if taken := self.original.offer(self._reduction.restore(x) if self._reduction else x):
            self._keep(x.copy())
        return taken

    def note_near_miss(self, x: Floats, broken: int) -> None:
        """Keep the point that breaks the fewest rows among those cheaper than the best solution."""
        stale = self.nearest is None or self.form.cost @ self.nearest >= self.cost
        if (stale or broken <= self.fewest_broken) and self.form.cost @ x < self.cost:
            self.nearest, self.fewest_broken = x.copy(), broken

    def _keep(self, x: Floats) -> None:
        self.x, self.cost, self._seen = x, float(self.form.cost @ x), self.original.x

    def _add_rival(self, cost: float, x: Floats) -> None:
        others = [rival for rival in self.shared.rivals if rival[0] != cost]
        self.shared.rivals = sorted([*others, (cost, x)], key=lambda rival: rival[0])[:_RIVALS]

    def solve(
        self, part: Matrix, start: Floats | None, seconds: float, cutoff: float, solver: str
    ) -> Slices[Answer]:
        limit, seed = self.original.limit(seconds, NODES_A_SECOND), self.random.integers(2**31)
        return self.original.solver.answer(Part(part, start, cutoff, solver, limit, int(seed)))

    def solve_for(self, x: Floats, free: Integers, seconds: float, solver: str) -> Slices[bool]:
        """Solve for these variables, with the others as in x. Returns whether that ended."""
        if not len(free):
            self.offer(x)
            return True
        part = part_of(self.form, x, make_point(self.form, x, 0).sums, free)
        cutoff = self.cost - float(self.form.cost @ x - self.form.cost[free] @ x[free])
        start = x[free] if x is self.x else None
        answer = yield from self.solve(part, start, seconds, cutoff, solver)
        if answer.values is not None:
            x = x.copy()
            x[free] = answer.values
            self.offer(x)
        return answer.complete

    def reoptimise(self, x: Floats, leaders: Integers, seconds: float, solver: str) -> Slices[bool]:
        """Free these leaders and what depends on them. Returns whether that part was solved."""
        if len(leaders) == len(self.leaders) and solver == "highs":
            return (yield from self.solve_whole(seconds))
        free = with_followers(self.form, np.concatenate((leaders, self._always)))
        return (yield from self.solve_for(x, free, seconds, solver))

    def solve_whole(self, seconds: float) -> Slices[bool]:
        solved = yield from self.original.solve(seconds)
        self.catch_up()
        return solved
