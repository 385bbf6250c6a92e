"""RENS: fix the integers of which the LP is the surest, and have the solver find the others."""

import numpy as np

from preheat.heuristics.mip.answer import Slices
from preheat.heuristics.mip.fixing import make_plan
from preheat.heuristics.mip.model import INTEGRALITY
from preheat.heuristics.mip.propagation import Domains
from preheat.heuristics.mip.rounding import fix, point_within
from preheat.heuristics.mip.submip import SubMipMethod
from preheat.heuristics.primitives import Floats

_GROWTH = 1.8  # of a sub-MIP that was solved
_SHRINKAGE, _MORE_TIME = 0.6, 1.25  # of one on which the solver ran out of time
_ROUGH, _NOISE = 0.01, 0.1  # the error in PDHG's values, and the noise in the order of fixing


class Rens(SubMipMethod):
    finding, improving, seconds, optimism = 0.7, 0.5, 0.3, 3.0
    _room, _limit = 2.0, 0.4  # free integers for each that the LP uses, and the solver's seconds

    def attempt(self) -> Slices[None]:
        x = yield from self.state.relaxation.any_solution()
        yield from self.within(self.state.domains(), x)

    def within(self, domains: Domains, x: Floats) -> Slices[None]:
        """Search within the bounds that a dive has reached, at which the LP's solution is x."""
        state, lp, random = self.state, self.state.shared.lp, self.state.random
        integers = state.integers[(domains.lower < domains.upper)[state.integers]]
        fractionality, count = np.abs(x - np.round(x))[integers], len(integers)
        used = (x > domains.lower + (INTEGRALITY if lp.exact else _ROUGH))[integers]
        ranks = np.lexsort((random.random(count), np.abs(lp.reduced_costs[integers]))).argsort()
        keys = np.where(used, 1 + fractionality, -ranks / (1 + count))
        order = integers[np.argsort(keys + _NOISE * random.random(count))]
        targets = np.round(x) if self._room < 1 else np.floor(x + _ROUGH)
        size = round(self._room * (10 + used.sum()))
        yield from fix(state, domains, make_plan(order, targets, False, size))
        free = np.union1d(integers[(domains.lower < domains.upper)[integers]], state.continuous)
        solved = yield from self.solve(point_within(state, domains, x), free, self._limit)
        self._room = min(self._room * (_GROWTH if solved else _SHRINKAGE), 1 + count)
        self._limit *= 1.0 if solved else _MORE_TIME


VARIANTS = [Rens]
