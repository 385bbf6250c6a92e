"""Mutation: the neighbourhood of random variables."""

import numpy as np

from preheat.heuristics.mip.submip import Neighbourhood
from preheat.heuristics.primitives import Floats, Integers

_BIAS = 3.0  # at most, towards the variables off their lower bound if they are few


class Mutation(Neighbourhood):
    improving = 0.4

    def choose(self, x: Floats, size: int) -> Integers:
        decisions = self.state.decisions
        used = x[decisions] != self.state.model.lower[decisions]
        bias = np.clip(len(used) / (_BIAS * (1 + used.sum())), 1, _BIAS)
        keys = self.state.random.random(len(used)) / np.where(used, bias, 1)
        return decisions[np.argsort(keys)[:size]]


VARIANTS = [Mutation]
