"""The LP relaxation under changing bounds, by the simplex method or roughly by PDHG."""

import dataclasses
from functools import cached_property

import numpy as np

from preheat.heuristics.mip.answer import Answer, Lp, Slices
from preheat.heuristics.mip.incumbent import PIVOTS_A_SECOND, Incumbent
from preheat.heuristics.mip.pdhg import Pdhg
from preheat.heuristics.mip.shared import LpSolution, Shared
from preheat.heuristics.primitives import Floats

PDHG_WORK_A_SECOND = 2e8
_LARGEST_SIMPLEX = 1_500_000  # nonzeros
_ROOT_SECONDS, _ROOT_GROWTH = 0.35, 1.6  # the first time limit, and its factor at each further try
_COMPLETION_SECONDS, _COMPLETION_GROWTH = 0.5, 1.5
_PDHG_SECONDS = 0.1  # for a method that needs just any solution of the LP


class Relaxation:
    """Solves the LP, and shares its best solution so far with all threads."""

    def __init__(self, incumbent: Incumbent, shared: Shared) -> None:
        self._incumbent, self._shared, self._model = incumbent, shared, shared.model
        self._root: Floats | None = None  # set once this thread's own simplex has an optimal basis
        self._root_seconds, self._completion_seconds = _ROOT_SECONDS, _COMPLETION_SECONDS
        self._pdhg_at_root: tuple[Floats, Floats, float] | None = None
        self._sent: dict[str, bool] = {}  # which LPs the solver holds

    @cached_property
    def pdhg(self) -> Pdhg:
        return Pdhg(self._model)

    def simplex(
        self,
        lower: Floats,
        upper: Floats,
        seconds: float,
        from_root: bool,
        name: str = "relaxation",
    ) -> Slices[Answer]:
        """The solver keeps an LP for each name, so that it can go on from the last basis."""
        matrix = None if self._sent.get(name) else dataclasses.replace(self._shared.matrix, cost=[])
        limit = self._incumbent.limit(seconds, PIVOTS_A_SECOND)
        order = Lp(name, matrix, lower.copy(), upper.copy(), self._model.cost, limit, from_root)
        answer = yield from self._incumbent.solver.answer(order)
        self._sent[name] = not answer.failed
        return answer

    def solve_exactly(self) -> Slices[Floats | None]:
        """Go on with the simplex method, each time for longer. Returns its solution if it ends."""
        model = self._model
        if self._root is None and len(model.rows.values) <= _LARGEST_SIMPLEX:
            answer = yield from self.simplex(model.lower, model.upper, self._root_seconds, True)
            self._root_seconds *= _ROOT_GROWTH
            if answer.values is not None and answer.reduced_costs is not None:
                self._root = np.clip(answer.values, model.lower, model.upper)
                self._shared.lp = LpSolution(self._root, answer.reduced_costs, exact=True)
        return self._root

    def solve_roughly(self, seconds: float) -> Slices[Floats]:
        """Go on with PDHG from where the last call left it, whatever dives did since."""
        model, pdhg = self._model, self.pdhg
        if self._pdhg_at_root:
            pdhg.x, pdhg.y, pdhg.primal_weight = self._pdhg_at_root
        x = yield from pdhg.solve(model.lower, model.upper, seconds * PDHG_WORK_A_SECOND)
        self._pdhg_at_root = pdhg.x, pdhg.y, pdhg.primal_weight
        if not self._shared.lp.exact:
            self._shared.lp = LpSolution(x, pdhg.reduced_costs(), exact=False)
        return x

    def any_solution(self) -> Slices[Floats]:
        x = self._shared.lp.x
        return (yield from self.solve_roughly(_PDHG_SECONDS)) if x is None else x

    def complete(self, x: Floats) -> Slices[Floats | None]:
        """The best values of the continuous variables beside these integers, if there are any."""
        model, seconds = self._model, self._completion_seconds
        lower, upper = np.where(model.integer, x, (model.lower, model.upper))
        answer = yield from self.simplex(lower, upper, seconds, False, "completion")
        self._completion_seconds *= 1.0 if answer.complete else _COMPLETION_GROWTH
        return None if answer.values is None else np.where(model.integer, x, answer.values)
