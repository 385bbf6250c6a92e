"""The search for linear models, on the exact linear form of a quadratic one."""

from collections.abc import Callable, Iterator

from preheat.heuristics.mip.answer import Slices
from preheat.heuristics.mip.incumbent import Incumbent
from preheat.heuristics.quadratic.state import Method, State
from preheat.instances.matrix import Matrix


class Linearised(Method):
    name, seconds = "linearised", 0.1

    def __init__(
        self, state: State, matrix: Matrix, search: Callable[[Incumbent], Iterator[int]]
    ) -> None:
        """`matrix` is minimised, and has the columns of the quadratic model."""
        super().__init__(state)
        self._own = Incumbent(matrix, state.incumbent.budget, state.incumbent.solver)
        self._slices, self._left_at = search(self._own), 0.0
        # It suits a model the better, the less of it consists of products.
        self._weight = min(16.0, 0.3 * len(state.linear.indices) / len(state.matrix.products))

    def weight(self) -> float:
        return (
            0.0
            if self._own.proved
            else max(self._weight, 2.0 * (self._own.x is None) * (self.state.x is None))
        )

    def attempt(self) -> Slices[None]:
        own, outer = self._own, self.state.incumbent
        if outer.x is not None and outer.cost < own.cost:
            own.offer(outer.x)
        is_over = False
        while not is_over:  # only between its attempts is the solver free for other methods
            own.paused_seconds += own.budget.elapsed() - self._left_at
            before, is_over = own.cost, bool(next(self._slices, 1))
            if own.x is not None and own.cost < before:
                outer.offer(outer.matrix.rounded(own.x))
            self._left_at = own.budget.elapsed()
            yield
        if own.proved and outer.cost <= own.cost + 1e-9 * min(abs(own.cost), abs(outer.cost), 1e20):
            outer.proved = True
