"""The neighbourhood in which an elite solution differs from the incumbent."""

from preheat.heuristics.mip.methods.random import Mutation
from preheat.heuristics.mip.methods.rins import differing
from preheat.heuristics.primitives import Floats, Integers


class Crossover(Mutation):
    """It prefers the better solutions, and mutates while there is none."""

    improving = 0.7

    def choose(self, x: Floats, size: int) -> Integers:
        state, elite = self.state, self.state.shared.elite
        if not elite:
            return super().choose(x, size)
        other = elite[int(len(elite) * state.random.random() ** 2)][1]
        return differing(state, x, other, size, state.random.random(len(state.decisions)))


VARIANTS = [Crossover]
