"""The LP over the incumbent's continuous variables, with its integers fixed."""

from preheat.heuristics.mip.answer import Slices
from preheat.heuristics.mip.method import Method


class Polish(Method):
    improving, seconds = 2.0, 0.05
    _polished: object = None

    def relevance(self) -> float:
        return len(self.state.continuous) > 0 and self.state.x is not self._polished

    def attempt(self) -> Slices[None]:
        state = self.state
        assert state.x is not None
        if (x := (yield from state.relaxation.complete(state.x))) is not None:
            state.offer(x)
        self._polished = state.x


VARIANTS = [Polish]
