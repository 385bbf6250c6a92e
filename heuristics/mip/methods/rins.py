"""RINS: the neighbourhood in which the LP's solution differs from the incumbent."""

import numpy as np

from preheat.heuristics.mip.answer import Slices
from preheat.heuristics.mip.graph import connected
from preheat.heuristics.mip.state import State
from preheat.heuristics.mip.submip import Neighbourhood
from preheat.heuristics.primitives import Floats, Integers

_DIFFERENCE = 0.01  # the least that counts, since PDHG's solutions are rough
_NOISE = (0.3, 1.0)  # the range of a random factor on each reduced cost


def differing(state: State, x: Floats, other: Floats, size: int, ranks: Floats) -> Integers:
    """Where two points differ: a connected part if too many do, or else filled up by rank."""
    differs = state.is_decision & (np.abs(x - other) > _DIFFERENCE)
    if differs.sum() > size:
        return connected(state, x, differs, ~state.model.integer, size)
    return state.decisions[np.argsort(np.where(differs[state.decisions], -1, ranks))[:size]]


class Rins(Neighbourhood):
    """It fills the neighbourhood up with the variables of the lowest reduced costs."""

    improving, optimism = 1.5, 2.0

    def attempt(self) -> Slices[None]:
        self._lp = yield from self.state.relaxation.any_solution()
        yield from super().attempt()

    def choose(self, x: Floats, size: int) -> Integers:
        state, count = self.state, len(self.state.decisions)
        costs = np.abs(state.shared.lp.reduced_costs[state.decisions])
        costs *= state.random.uniform(*_NOISE, count)
        ranks = np.lexsort((state.random.random(count), costs)).argsort()
        return differing(state, x, self._lp, size, ranks / count)


VARIANTS = [Rins]
