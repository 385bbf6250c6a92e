"""What the methods of one thread share: the model that they search, and the points found in it."""

import math
from functools import cached_property

import numpy as np

from preheat.heuristics.mip.answer import Slices
from preheat.heuristics.mip.incumbent import Incumbent
from preheat.heuristics.mip.point import Point
from preheat.heuristics.mip.propagation import Domains, copy_of, propagate, start_domains
from preheat.heuristics.mip.relaxation import Relaxation
from preheat.heuristics.mip.shared import LpSolution, Shared
from preheat.heuristics.primitives import Floats, random_stream

_SMALL_MODEL = 200_000  # nonzeros up to which every sub-MIP has all continuous variables
_ELITE = 6  # solutions that are kept beside the best, for crossover


class State:
    """`x` is the incumbent as a point of the shared model, which is by default the original."""

    def __init__(self, incumbent: Incumbent, seed: int, shared: Shared | None = None) -> None:
        self.incumbent, self.shared = incumbent, shared or Shared(incumbent.matrix)
        self.matrix, self.model = self.shared.matrix, self.shared.model
        self.relaxation, self.clock = Relaxation(incumbent, self.shared), incumbent.clock
        self.random, self.stream = np.random.default_rng(seed), random_stream(seed)
        self.x: Floats | None = None
        self.cost = math.inf
        self._seen: Floats | None = None  # the original's point that `x` stands for
        self.near_miss: Floats | None = None  # a point that violates few rows
        self._fewest_violated = math.inf
        self.joined_late = False  # whether another thread had already presolved
        model, self.nonzeros = self.model, len(self.matrix.indices)
        self.small = self.nonzeros <= _SMALL_MODEL
        free = model.lower < model.upper
        self.integers = np.flatnonzero(free & model.integer)
        self.continuous = np.flatnonzero(free & ~model.integer)
        self.always_free = np.flatnonzero(free & ~model.dependent & ~model.integer & self.small)
        self.is_decision = free & ~model.dependent & (model.integer | (not self.small))
        self.decisions = np.flatnonzero(self.is_decision)
        self.catch_up()

    @cached_property
    def _root(self) -> Domains:
        domains = start_domains(self.model)
        propagate(self.model, domains, len(self.model.row_lower))
        return domains

    def domains(self) -> Domains:
        return copy_of(self._root)

    def clipped(self, x: Floats | None = None) -> Floats:
        """The point within the bounds that is nearest to x, or to zero."""
        return np.asarray(np.clip(0.0 if x is None else x, self.model.lower, self.model.upper))

    def catch_up(self) -> None:
        """Take over a solution that has reached the original model in another way."""
        if self.incumbent.root and not self.shared.lp.exact:
            kept = self.shared.presolved.kept if self.shared.presolved else slice(None)
            values, reduced_costs = (vector[kept] for vector in self.incumbent.root)
            self.shared.lp = LpSolution(self.clipped(values), reduced_costs, exact=True)
        if (x := self.incumbent.x) is not None and x is not self._seen:
            if presolved := self.shared.presolved:
                x = self.clipped(x[presolved.kept])
                restored = presolved.postsolve(x)  # the variables left out may now cost less
                if self.incumbent.prices @ restored < self.incumbent.cost:
                    self.incumbent.offer(restored)
            self._keep(x)

    def offer(self, x: Floats) -> bool:
        """Returns whether the point is now the best. It is checked in the original model."""
        cost, shared = float(self.model.cost @ x), self.shared
        if cost > self.cost:
            others = [entry for entry in shared.elite if entry[0] != cost]
            shared.elite = sorted([*others, (cost, x.copy())], key=lambda entry: entry[0])[:_ELITE]
            return False
        if taken := self.incumbent.offer(shared.presolved.postsolve(x) if shared.presolved else x):
            self._keep(x.copy())
        return taken

    def offer_best_of(self, point: Point) -> None:
        if is_better(float(point.costs[1]), self.cost):
            self.offer(point.best)

    def note_near_miss(self, x: Floats, violated: int) -> None:
        """Keep the point that violates the fewest rows among those cheaper than the incumbent."""
        stale = self.near_miss is None or self.model.cost @ self.near_miss >= self.cost
        if (stale or violated <= self._fewest_violated) and self.model.cost @ x < self.cost:
            self.near_miss, self._fewest_violated = x.copy(), violated

    def solve_whole(self, seconds: float) -> Slices[bool]:
        solved = yield from self.incumbent.solve(seconds)
        self.catch_up()
        return solved

    def _keep(self, x: Floats) -> None:
        self.x, self.cost, self._seen = x, float(self.model.cost @ x), self.incumbent.x


def is_better(cost: float, other: float) -> bool:
    return cost < other and cost + 1e-9 * (1 + abs(cost)) < other
