"""A dive along the rough solutions of PDHG, which need no solver and little time."""

import numpy as np

from preheat.heuristics.mip.answer import Slices
from preheat.heuristics.mip.fixing import make_plan
from preheat.heuristics.mip.methods.dive import LONGEST_DIVE, Dive
from preheat.heuristics.mip.propagation import copy_of
from preheat.heuristics.mip.relaxation import PDHG_WORK_A_SECOND
from preheat.heuristics.mip.rounding import fix
from preheat.heuristics.mip.state import State

_FIRST_STEPS, _MORE_STEPS, _MOST_STEPS = 12, 4, 40  # of successive dives
_WHOLE, _FRACTIONAL = 1e-3, 0.02  # distances from an integer
# RENS starts where the total fractionality has fallen below this, or by this factor.
_RENS_FRACTIONALITY, _RENS_FACTOR = 30, 5


class PdhgDive(Dive):
    finding, improving, seconds, optimism, uses_solver = 1.0, 0.8, 0.25, 4.0, False
    most_noise = 0.2

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.limit = min(0.12, 0.001 + 4e-6 * state.nonzeros)

    def relevance(self) -> float:
        """It matters most while the simplex method has not solved the LP."""
        return 0.5 if self.state.shared.lp.exact else 2.0

    def attempt(self) -> Slices[None]:
        state, rule = self.state, "guided" if self.dives % 3 == 2 else "up"
        x = yield from state.relaxation.solve_roughly(self.limit)
        domains, steps = state.domains(), min(_MOST_STEPS, _FIRST_STEPS + _MORE_STEPS * self.dives)
        if not self.dives:
            yield from self.round_all(domains, x, np.ceil(x - 0.1))
        halfway, first = None, np.abs(x - np.round(x))[state.integers].sum()
        for left in range(steps, 0, -1):
            x = np.where(state.model.integer & (np.abs(x - np.round(x)) < _WHOLE), np.round(x), x)
            order, targets = self.rounding(x, rule)
            order = order[(domains.lower < domains.upper)[order]]
            distances = np.abs(x - np.round(x))[order]
            if not len(fractional := np.flatnonzero(distances > _FRACTIONAL)):
                break
            if halfway is None and distances.sum() < max(_RENS_FRACTIONALITY, first / _RENS_FACTOR):
                halfway = copy_of(domains), x
            # The whole values are fixed, and a share of the others by their total fractionality.
            last = fractional[: max(1, round(1.5 * distances.sum() / (left + 1)))][-1]
            yield from fix(state, domains, make_plan(order[: last + 1], targets, persistent=True))
            lower, upper = self.lp_bounds(domains)
            work = 1.5 * self.limit * PDHG_WORK_A_SECOND / steps
            x = yield from state.relaxation.pdhg.solve(lower, upper, work)
        self.dives, self.limit = self.dives + 1, min(1.5 * self.limit, LONGEST_DIVE)
        yield from self.round_all(domains, x, np.round(x))
        if halfway:
            yield from self.rens.within(*halfway)


VARIANTS = [PdhgDive]
