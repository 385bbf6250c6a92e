"""The local search from zero, heeding no other method: the best point may lie in a poor region."""

import math

from preheat.heuristics.mip import tight
from preheat.heuristics.mip.answer import Slices
from preheat.heuristics.mip.method import Method
from preheat.heuristics.mip.methods.tight import LONGEST_ATTEMPT
from preheat.heuristics.mip.rounding import pieces
from preheat.heuristics.mip.state import State


class Restart(Method):
    """Its n-th search ends after 2 n attempts without a gain."""

    style, finding, improving, uses_solver = tight.FORGETFUL, 0.5, 0.4, False
    _search: tight.Search

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.seconds = min(0.15, 0.03 + 2e-6 * state.nonzeros)
        self._work = min(LONGEST_ATTEMPT, 20_000 + 800 * state.nonzeros)
        self._searches = self._attempts_left = 0

    def attempt(self) -> Slices[None]:
        state = self.state
        if not self._attempts_left:
            self._searches += 1
            self._attempts_left = 2 * self._searches
            self._search = tight.start_tight(state.model, state.clipped(), math.inf)
        point, before = self._search.point, self._search.point.costs[1]
        for piece in pieces(self._work):
            tight.run_tight(state.model, self._search, self.style, piece, state.stream)
            yield
        if point.costs[1] < before:
            state.offer(point.best)
        else:
            self._attempts_left -= 1


class NarrowRestart(Restart):
    style = tight.NARROW


VARIANTS = [Restart, NarrowRestart]
