"""The LP of the model under changing bounds and costs, exactly or roughly."""

import dataclasses
from functools import cached_property

import numpy as np

from preheat.heuristics.mip.answer import Answer, Lp, Slices
from preheat.heuristics.mip.best import PIVOTS_A_SECOND
from preheat.heuristics.mip.gradient import Gradient
from preheat.heuristics.mip.incumbent import Incumbent
from preheat.heuristics.mip.shared import Guide
from preheat.heuristics.primitives import Floats

WORK_A_SECOND = 2e8  # of the gradient method
_LARGEST_SIMPLEX = 1_500_000  # nonzeros


class KeptLp:
    """An LP that stays with the solver, so that each solve starts from the last basis."""

    def __init__(self, best: Incumbent, name: str) -> None:
        self._best, self._name, self._sent = best, name, False

    def solve(
        self, lower: Floats, upper: Floats, cost: Floats, seconds: float, from_root: bool = False
    ) -> Slices[Answer]:
        original = self._best.original
        matrix = None if self._sent else dataclasses.replace(self._best.matrix, cost=[])
        limit = original.limit(seconds, PIVOTS_A_SECOND)
        order = Lp(self._name, matrix, lower.copy(), upper.copy(), cost, limit, from_root)
        answer = yield from original.solver.answer(order)
        self._sent = not answer.failed
        return answer


class Relaxation:
    """Solves the LP, and keeps the best solution so far as the guide of all threads."""

    def __init__(self, best: Incumbent) -> None:
        self._best = best
        self._root: Floats | None = None  # set once this thread's own simplex has an optimal basis
        self.simplex, self._completion = KeptLp(best, "relaxation"), KeptLp(best, "completion")
        self._simplex_seconds, self._completion_seconds = 0.35, 0.5
        self._rough: tuple[Floats, Floats, float] | None = None

    @cached_property
    def gradient(self) -> Gradient:
        return Gradient(self._best.form)

    def solve_exactly(self) -> Slices[Floats | None]:
        """Go on with the simplex method, each time for longer. Returns its solution if it ends."""
        best, form = self._best, self._best.form
        if self._root is None and best.entries <= _LARGEST_SIMPLEX:
            limits = form.lower, form.upper, form.cost, self._simplex_seconds
            answer = yield from self.simplex.solve(*limits, from_root=True)
            self._simplex_seconds *= 1.6
            if answer.values is not None and answer.reduced_costs is not None:
                self._root = best.within_bounds(answer.values)
                best.shared.guide = Guide(self._root, answer.reduced_costs, exact=True)
        return self._root

    def solve_roughly(self, seconds: float) -> Slices[Floats]:
        """Go on with the gradient method from where the last call left it, whatever dives did."""
        form, gradient = self._best.form, self.gradient
        if self._rough:
            gradient.x, gradient.y, gradient.balance = self._rough
        x = yield from gradient.solve(form.lower, form.upper, form.cost, seconds * WORK_A_SECOND)
        self._rough = gradient.x, gradient.y, gradient.balance
        if not self._best.shared.guide.exact:
            self._best.shared.guide = Guide(x, gradient.reduced_costs(), exact=False)
        return x

    def any_solution(self) -> Slices[Floats]:
        x = self._best.shared.guide.x
        return (yield from self.solve_roughly(0.1)) if x is None else x

    def complete(self, x: Floats) -> Slices[Floats | None]:
        """The best values of the continuous variables beside these integers, if there are any."""
        form = self._best.form
        lower, upper = np.where(form.integer, x, form.lower), np.where(form.integer, x, form.upper)
        answer = yield from self._completion.solve(
            lower, upper, form.cost, self._completion_seconds
        )
        self._completion_seconds *= 1.0 if answer.complete else 1.5
        return None if answer.values is None else np.where(form.integer, x, answer.values)
