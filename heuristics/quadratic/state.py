"""What the methods of one thread share, and what a method is."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from preheat.heuristics.mip.answer import Slices
from preheat.heuristics.mip.incumbent import Incumbent
from preheat.heuristics.primitives import Floats, random_stream
from preheat.heuristics.quadratic.model import Record, make_model
from preheat.instances.matrix import NOISE
from preheat.instances.mip.quadratic import QuadraticMatrix, split

# Takes a value for each column, and returns them with the continuous ones solved again, or None.
Repair: TypeAlias = Callable[[Floats], Slices[Floats | None]]


class State:
    """Methods see the variables alone, and a cost that is minimised."""

    def __init__(self, incumbent: Incumbent, seed: int, repair: Repair) -> None:
        assert isinstance(incumbent.matrix, QuadraticMatrix)
        self.incumbent, self.matrix, self._repair = incumbent, incumbent.matrix.minimised(), repair
        self.linear, self.terms = split(self.matrix)
        self.model = make_model(self.linear, self.terms)
        self.random, self.stream = np.random.default_rng(seed), random_stream(seed)
        self.continuous = self.model.movable[~self.model.integer[self.model.movable]]

    @property
    def x(self) -> Floats | None:
        return None if self.incumbent.x is None else self.incumbent.x[self.matrix.variables]

    def some_point(self) -> Floats:
        """The best solution or, without one, the point in the bounds that is nearest to zero."""
        return np.clip(0.0, self.model.lower, self.model.upper) if (x := self.x) is None else x

    def offer(self, x: Floats) -> None:
        """A point is not taken if it needs the checker's tolerance, or gains only noise."""
        values = self.matrix.clipped(self.matrix.point(x))
        cost = float(self.matrix.costs @ values)
        is_noise = 0 < self.incumbent.cost - cost <= NOISE * abs(cost)
        if not len(self.continuous) or (not is_noise and self.matrix.is_feasible(values, NOISE)):
            self.incumbent.offer(values)

    def offer_record(self, record: Record) -> None:
        if record.cost[0] < math.inf and record.cost[0] <= self.incumbent.cost:
            self.offer(record.x)

    def offer_repaired(self, x: Floats) -> Slices[None]:
        if (values := (yield from self._repair(self.matrix.point(x)))) is not None:
            self.offer(values[self.matrix.variables])


class Method(ABC):
    name: str
    seconds = 0.02  # what an attempt is expected to take

    def __init__(self, state: State) -> None:
        self.state = state

    @abstractmethod
    def weight(self) -> float:
        """Its share of the time while nothing gains, or 0 if it cannot work now."""

    @abstractmethod
    def attempt(self) -> Slices[None]: ...
