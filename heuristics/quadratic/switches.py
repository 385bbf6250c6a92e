"""Annealing over the integers alone, with the best continuous values estimated for each move."""

import math

import numpy as np

from preheat.heuristics.jit import kernel
from preheat.heuristics.mip.answer import Slices
from preheat.heuristics.primitives import Floats, Random, below
from preheat.heuristics.quadratic import weighting
from preheat.heuristics.quadratic.chains import Chain, first_step, make_chain, propose, take_back
from preheat.heuristics.quadratic.cooling import Cooling, accepts
from preheat.heuristics.quadratic.dense import (
    Dense,
    Room,
    Trial,
    estimate,
    make_dense,
    make_room,
    make_trial,
)
from preheat.heuristics.quadratic.model import (
    WORK,
    Model,
    Point,
    Record,
    make_model,
    make_point,
    make_record,
)
from preheat.heuristics.quadratic.state import Method, State
from preheat.heuristics.search import SLICE_WORK
from preheat.instances.mip.quadratic import OBJECTIVE
from preheat.instances.mip.rows import take_rows

_STAGES_A_SLICE = 8
_STAGE_WORK = 3 * SLICE_WORK // _STAGES_A_SLICE  # its loops are dense, and so quicker than most


class Switches(Method):
    name = "switches"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        linear, terms = state.linear, state.terms
        is_mixed = 0 < len(state.continuous) < len(state.model.movable)
        is_suited = is_mixed and (terms.rows == OBJECTIVE).all()
        self._dense = make_dense(linear, terms) if is_suited else None
        if self._dense:
            of_integers = take_rows(linear, np.flatnonzero(linear.integer_rows))
            model = make_model(of_integers, terms.chosen(terms.rows != OBJECTIVE))
            movable = model.movable[model.integer[model.movable]]
            self._model = model._replace(movable=movable, cost=0 * model.cost)
            self._chain, self._room = make_chain(model), make_room(self._dense)
        self._cooling = Cooling(_STAGES_A_SLICE - 1, state.incumbent.budget)
        self._record, self._point = (
            make_record(len(linear.lower)),
            make_point(state.model, state.some_point()),
        )
        self._trial: Trial | None = None
        self._failures = 0  # attempts in a row whose best point was no solution

    def weight(self) -> float:
        return 12.0 / (1 + self._failures) if self._dense else 0.0

    def attempt(self) -> Slices[None]:
        state, cooling, record = self.state, self._cooling, self._record
        assert self._dense
        before = record.cost[0]
        for _ in range(_STAGES_A_SLICE):
            if self._trial is None or (cooling.is_at_start and cooling.is_mild):
                self._begin(record.x if record.cost[0] < before else state.some_point())
            if self._trial is None:
                break
            trial = make_trial(self._dense, self._trial.x)
            integers = self._model, self._point, self._chain
            run(
                self._dense,
                self._trial,
                trial,
                self._room,
                *integers,
                record,
                cooling.temperature,
                cooling.next_share(),
                state.stream,
            )
        if record.cost[0] < before:
            yield from state.offer_repaired(record.x)
        is_lost = state.incumbent.x is None or record.cost[0] == math.inf
        self._failures = self._failures + 1 if is_lost else 0

    def _begin(self, x: Floats) -> None:
        """Begin at x or, if that breaks a row of integers, at a point that does not."""
        assert self._dense
        walk = weighting.make_walk(self._model, x)
        if walk.point.violated.size[0]:
            weighting.run(self._model, walk, 1.0, self.state.stream, SLICE_WORK)
            if walk.record.cost[0] == math.inf:
                return
            x = walk.record.x
        self._point, self._trial = make_point(self._model, x), make_trial(self._dense, x)


@kernel
def run(
    dense: Dense,
    present: Trial,
    trial: Trial,
    room: Room,
    model: Model,
    point: Point,
    chain: Chain,
    record: Record,
    temperature: Floats,
    share: float,
    stream: Random,
) -> None:
    cost, end = estimate(dense, present, room)[0], point.counts[WORK] + _STAGE_WORK
    while point.counts[WORK] < end:
        if cost + 1e-10 * abs(cost) < record.cost[0]:
            record.cost[0] = cost
            for k in range(len(present.x)):
                record.x[k] = present.x[k]
        j = model.movable[below(stream, len(model.movable))]
        length = propose(model, point, chain, j, first_step(model, point, j, stream), stream)
        if length == 0:
            continue
        _copy(present, trial)
        for k in range(length):
            trial.x[chain.variables[k]] += chain.steps[k]
        new, work = estimate(dense, trial, room)
        point.counts[WORK] += work
        change = new - cost - 1e-10 * abs(cost)
        if cost == math.inf or (new < math.inf and accepts(temperature, change, share, stream)):
            cost = new
            _copy(trial, present)
        else:
            take_back(model, point, chain, length)


@kernel
def _copy(source: Trial, target: Trial) -> None:
    for j in range(len(source.x)):
        target.x[j], target.sides[j] = source.x[j], source.sides[j]
    for row in range(len(source.row_sides)):
        target.row_sides[row] = source.row_sides[row]
