"""The sub-MIP around the rows that a near miss violates."""

import numpy as np

from preheat.heuristics.mip.answer import Slices
from preheat.heuristics.mip.graph import neighbours
from preheat.heuristics.mip.methods.ruin import in_use, replacements
from preheat.heuristics.mip.model import FEASIBILITY
from preheat.heuristics.mip.point import make_point
from preheat.heuristics.mip.size import SUB_MIP_SECONDS
from preheat.heuristics.mip.state import State
from preheat.heuristics.mip.submip import ByCpSat, SubMipMethod

_FIRST_RUINED, _FIRST_FREED = 20.0, 200.0
_GROWTH = 2.5  # of a sub-MIP that was solved
_SHRINKAGE, _MORE_TIME = 0.7, 1.25  # of one on which the solver ran out of time


class Repair(SubMipMethod):
    """It frees variables in turn as `ruin` does and as `graph` does."""

    finding, optimism = 2.0, 2.0

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._sizes, self._limit = {True: _FIRST_RUINED, False: _FIRST_FREED}, 1.5 * SUB_MIP_SECONDS
        self._ruins = True
        self._given_up: object = None

    def relevance(self) -> float:
        state, x = self.state, self.state.near_miss
        if state.x is None:
            return 1.0
        return x is not None and x is not self._given_up and bool(state.model.cost @ x < state.cost)

    def attempt(self) -> Slices[None]:
        state, model, ruins = self.state, self.state.model, self._ruins
        x = state.clipped() if state.near_miss is None else state.near_miss
        activity = make_point(model, x, 0).activity
        excess = np.maximum(model.row_lower - activity, activity - model.row_upper)
        entries = model.rows.entries(np.flatnonzero(excess > FEASIBILITY))
        inside = np.unique(model.rows.indices[entries]).astype(np.int64)
        eligible = in_use(state, x) if ruins else state.is_decision
        links = model.lower < model.upper if ruins else ~model.integer
        seeds = np.concatenate((state.random.permutation(inside), np.flatnonzero(eligible)))
        chosen = neighbours(model, eligible, links, seeds, round(self._sizes[ruins]), state.stream)
        chosen = np.union1d(inside[eligible[inside]], chosen)
        if ruins:
            free = yield from replacements(state, x, chosen)
            solved = yield from self.solve(x, free, self._limit)
        else:
            solved = yield from self.reoptimise(x, chosen, self._limit)
        size = self._sizes[ruins] * (_GROWTH if solved else _SHRINKAGE)
        self._sizes[ruins], self._ruins = min(size, len(x)) + 1, not ruins
        if not solved:
            self._limit, self._given_up = _MORE_TIME * self._limit, x


class RepairByCpSat(ByCpSat, Repair):
    finding, improving, optimism = 1.8, 0.9, 2.0


VARIANTS = [Repair, RepairByCpSat]
