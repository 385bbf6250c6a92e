"""The solver on the original model, each time for twice as long. This can end in a proof."""

from preheat.heuristics.mip.answer import Slices
from preheat.heuristics.mip.method import Method
from preheat.heuristics.mip.size import SUB_MIP_SECONDS
from preheat.heuristics.mip.state import State


class Whole(Method):
    finding, improving = 0.7, 0.2

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.seconds, self._limit = min(0.5, 0.005 + 3e-5 * state.nonzeros), SUB_MIP_SECONDS

    def attempt(self) -> Slices[bool]:
        self._limit *= 2
        return self.state.solve_whole(self._limit)


VARIANTS = [Whole]
