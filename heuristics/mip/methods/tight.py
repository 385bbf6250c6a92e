"""The local search of `../tight.py`, from the best point."""

from preheat.heuristics.mip import tight
from preheat.heuristics.mip.answer import Slices
from preheat.heuristics.mip.method import Method
from preheat.heuristics.mip.rounding import pieces
from preheat.heuristics.mip.state import State, is_better
from preheat.heuristics.search import SLICE_WORK

LONGEST_ATTEMPT = 8 * SLICE_WORK


class Tight(Method):
    """It resumes its last search, unless that is stuck or another method is ahead."""

    style, finding, seconds, uses_solver = tight.BROAD, 2.5, 0.03, False

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._work = min(LONGEST_ATTEMPT // 2, 20_000 + 200 * state.nonzeros)
        self._search: tight.Search | None = None
        self._idle, self._patience = 0, 4  # in attempts

    def attempt(self) -> Slices[None]:
        state, before, search = self.state, self.state.cost, self._search
        stuck = self._idle >= self._patience
        if search is None or stuck or is_better(state.cost, search.point.costs[1]):
            self._idle, self._patience = 0, self._patience * (2 if stuck else 1)
            start = state.clipped(state.near_miss) if state.x is None else state.x
            search = self._search = tight.start_tight(state.model, start, state.cost)
        for piece in pieces(self._work):
            tight.run_tight(state.model, search, self.style, piece, state.stream)
            if state.small or state.x is None:
                state.offer_best_of(search.point)
            if state.x is None:
                state.note_near_miss(search.point.x, int(search.violated.size[0]))
            yield
        state.offer_best_of(search.point)
        self._idle = 0 if state.cost < before else self._idle + 1
        self._work = min(2 * self._work, LONGEST_ATTEMPT)


class NarrowTight(Tight):
    style, finding = tight.NARROW, 1.5


class ForgetfulTight(Tight):
    style, finding, improving = tight.FORGETFUL, 2.0, 0.2


VARIANTS = [Tight, NarrowTight, ForgetfulTight]
