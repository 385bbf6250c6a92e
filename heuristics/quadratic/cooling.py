"""Annealing's temperature, steered so that a given share of the uphill moves is accepted.

So nothing depends on the size of the costs. That share falls in cycles, each longer than the last.
"""

import math

import numpy as np

from preheat.heuristics.jit import kernel
from preheat.heuristics.primitives import Floats, Random, uniform
from preheat.heuristics.search import Budget

_HOT, _COLD = (0.25, 0.04), 0.001  # shares; the cycles begin at each of the first two in turn
_GROWTH = 1.4  # of each cycle's length over the last
_RESPONSE = 0.005  # by how much an accepted move cools
_STAGES_A_SECOND = 500  # a guess, which only keeps the last cycles from outlasting the run


class Cooling:
    def __init__(self, stages: int, budget: Budget) -> None:
        """The first cycle has so many stages."""
        self.temperature = np.zeros(1)
        self._stages, self._stage, self._cycles, self._budget = float(stages), 0, 0, budget

    @property
    def is_at_start(self) -> bool:
        return self._stage == 0

    @property
    def is_mild(self) -> bool:
        """Whether this cycle stays cool enough to keep much of the point that it begins at."""
        return self._cycles % 2 == 1

    def next_share(self) -> float:
        hot = _HOT[self.is_mild]
        share: float = hot * (_COLD / hot) ** (self._stage / self._stages)
        self._stage += 1
        if self._stage > self._stages:
            self._stage, self._cycles, self._stages = 0, self._cycles + 1, _GROWTH * self._stages
            if self._budget.iterations is None:
                left = self._budget.seconds - self._budget.elapsed()
                self._stages = max(8, min(self._stages, _STAGES_A_SECOND * left / 8))
        return share


@kernel
def accepts(temperature: Floats, change: float, share: float, stream: Random) -> bool:
    if change <= 0:
        return True
    if temperature[0] == 0:
        temperature[0] = change
    ratio = change / temperature[0]
    is_accepted = ratio < 16 and uniform(stream) < math.exp(-ratio)
    temperature[0] *= 1 + _RESPONSE * (share - is_accepted)
    return is_accepted
