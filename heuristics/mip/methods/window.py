"""Fix-and-optimise: a stretch of time is planned anew, for the units that matter in it."""

import numpy as np

from preheat.heuristics.mip.answer import Slices
from preheat.heuristics.mip.periods import Periods
from preheat.heuristics.mip.state import State
from preheat.heuristics.mip.submip import SubMipMethod
from preheat.heuristics.primitives import Floats, Integers

_FIRST_SECONDS = 1.0  # for the solver
_NONZEROS_A_WEIGHT = 2000  # the larger the model, the less the methods on all of it are worth
_GROWTH, _SHRINKAGE, _MORE_TIME = 1.3, 0.9, 1.4
_IN_USE = 0.01  # above the lower bound
_IDLE_UNITS = 0.05  # the chance that a unit is freed which neither the LP nor the incumbent uses
_FADING = 0.4  # of a stretch's priority, at each visit
_FIRST_GAP = 0.03  # the solver may leave this share of the stretch's part of the gap to the LP


class Window(SubMipMethod):
    """It goes first where the incumbent costs most above the LP, as it does at a penalty."""

    seconds, first_nonzeros = 0.5, 25_000

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.improving = max(1.0, state.nonzeros / _NONZEROS_A_WEIGHT)
        self._share = min(0.5, self.first_nonzeros / (1 + state.nonzeros))  # of the horizon
        self._limit, self._gap = _FIRST_SECONDS, _FIRST_GAP

    def relevance(self) -> float:
        shared = self.state.shared  # the periods are found while the LP is still being solved
        return shared.periods is not None and shared.lp.exact and self.state.x is not None

    def attempt(self) -> Slices[None]:
        state, periods, x = self.state, self.state.shared.periods, self.state.x
        assert periods
        assert x is not None
        lp = yield from state.relaxation.any_solution()  # which is at hand
        cost, before = state.model.cost, state.cost
        stretch = self._stretch(periods, cost * (x - lp))
        is_used = periods.units_of(np.maximum(x, lp) > state.model.lower + _IN_USE)
        is_freed = is_used | (state.random.random(len(is_used)) < _IDLE_UNITS)
        free = np.sort(stretch[is_freed[periods.unit[stretch]] | ~state.model.integer[stretch]])
        gap = self._gap * self._share * max(0.0, float(cost @ (x - lp)))
        solved = yield from self.solve(x, free, self._limit, gap)
        if solved:
            self._share = min(1.0, _GROWTH * self._share)
            self._gap *= 1.0 if state.cost < before else _SHRINKAGE
        elif state.cost >= before:
            self._share, self._limit = _SHRINKAGE * self._share, _MORE_TIME * self._limit

    def _stretch(self, periods: Periods, excess: Floats) -> Integers:
        order, visits = periods.order, periods.visits
        length = max(1, round(self._share * len(order)))
        excesses, visited = (_sums(numbers, length) for numbers in (excess[order], visits))
        usual = np.abs(excesses).mean() + 1e-300
        priority = np.log(np.maximum(excesses, 0) + usual) + np.log(_FADING) * visited / length
        begin = int(priority.argmax())
        visits[begin : begin + length] += 1
        return order[begin : begin + length]


def _sums(numbers: Floats, length: int) -> Floats:
    """The sum of each run of so many numbers."""
    running = np.concatenate(([0], np.cumsum(numbers)))
    return np.asarray(running[length:] - running[:-length])


class WindowByDiving(Window):
    """A dive manages far longer stretches, between which budgets and stored energy can move."""

    solver, first_nonzeros = "dive", 100_000

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._limit *= 4

    def relevance(self) -> float:
        periods = self.state.shared.periods
        return super().relevance() and periods is not None and periods.is_long


VARIANTS = [Window, WindowByDiving]
