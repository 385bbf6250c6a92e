"""A tabu search that moves one variable at a time, and weights the rows that stay violated.

A move takes, in closed form, the value that mends a row or that is best for the cost. The idea is
that of LS-IQCQP (INFORMS Journal on Computing, 2025). It needs no solution to begin with.
"""

import math
from typing import NamedTuple

import numpy as np

from preheat.heuristics.jit import kernel
from preheat.heuristics.mip.answer import Slices
from preheat.heuristics.primitives import Floats, Integers, Random, any_of, below, uniform
from preheat.heuristics.quadratic.model import (
    MOVES,
    WORK,
    Model,
    Point,
    Record,
    cheapest_step,
    cost_change,
    is_record,
    keep,
    make_point,
    make_record,
    mending_step,
    missing_in,
    move_in_cost,
    move_in_rows,
    penalty_change,
    refresh,
)
from preheat.heuristics.quadratic.state import Method, State
from preheat.heuristics.search import SLICE_WORK

_SAMPLED_ROWS, _SAMPLED_ENTRIES, _SAMPLED_VARIABLES = 2, 30, 30
_LEAST_TENURE, _TENURE_SPREAD = 2, 8  # in moves, for which a move may not be taken back
_PATIENCE = 8  # slices without a gain, after which the weights are forgotten


class Walk(NamedTuple):
    point: Point
    record: Record
    weights: Floats  # of each row, and last of the cost
    tabu: Integers  # until which move variable j may not fall (2j) or rise (2j + 1)


def make_walk(model: Model, x: Floats) -> Walk:
    weights, tabu = np.ones(len(model.row_lower) + 1), np.zeros(2 * len(x), np.int64)
    return Walk(make_point(model, x), make_record(len(x)), weights, tabu)


class Weighting(Method):
    name = "weighting"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._walk: Walk | None = None
        self._idle, self._patience = 0, _PATIENCE

    def weight(self) -> float:
        return 6.0 if self.state.incumbent.x is None else 1.0

    def attempt(self) -> Slices[None]:
        state, model = self.state, self.state.model
        if self._walk is None or self._idle > self._patience:
            self._walk, self._idle = make_walk(model, state.some_point()), 0
            self._patience += 1
        walk, before = self._walk, self._walk.record.cost[0]
        unit = float(np.abs(walk.point.gradient).mean() + np.abs(model.square).mean()) or 1.0
        run(model, walk, unit, state.stream, SLICE_WORK)
        self._idle = 0 if walk.record.cost[0] < before else self._idle + 1
        if not self._idle:
            state.offer_record(walk.record)
        yield from ()


@kernel
def run(model: Model, walk: Walk, unit: float, stream: Random, work: int) -> None:
    """`unit` is the change of cost that counts as much as a violated row."""
    point, weights, violated = walk.point, walk.weights, walk.point.violated
    refresh(model, point)
    end = point.counts[WORK] + work
    while point.counts[WORK] < end:
        j, step, score = _best_move(model, walk, weights[-1] / unit, stream)
        point.counts[WORK] += 50 + violated.size[0] * (score >= 0)
        if score >= -1e-9:
            for k in range(violated.size[0]):
                weights[violated.items[k]] += 1
            weights[-1] += violated.size[0] == 0
        if j < 0:
            point.counts[MOVES] += 1
            continue
        if not _only_gains(model, walk, j, step):
            keep(point, walk.record)
        move_in_rows(model, point, j, step)
        move_in_cost(model, point, j, step)
        tenure = _LEAST_TENURE + below(stream, _TENURE_SPREAD)
        walk.tabu[2 * j + (step < 0)] = point.counts[MOVES] + tenure
    keep(point, walk.record)


@kernel
def _only_gains(model: Model, walk: Walk, j: int, step: float) -> bool:
    """Whether a move from a record leads to another, so that the first need not be copied."""
    point = walk.point
    if point.violated.size[0] or not is_record(point, walk.record):
        return False
    is_cheaper = cost_change(model, point, j, step) < 0
    return is_cheaper and penalty_change(model, point, j, step, walk.weights) <= 0


@kernel
def _best_move(model: Model, walk: Walk, price: float, stream: Random) -> tuple[int, float, float]:
    """The best of some moves that mend a violated row, and of some that lower the cost."""
    point, rows = walk.point, model.rows
    best, best_step, least = -1, 0.0, math.inf
    sampled = min(_SAMPLED_ROWS, point.violated.size[0])
    for turn in range(sampled + 1):
        if turn < sampled:
            row = any_of(point.violated, stream)
            begin, size = rows.starts[row], rows.starts[row + 1] - rows.starts[row]
            missing, left = missing_in(model, point, row), _SAMPLED_ENTRIES
        else:
            begin, size, missing = 0, len(model.movable), 0.0
            left = _SAMPLED_VARIABLES // (1 + 5 * min(sampled, 1))
        at = below(stream, size)
        for _ in range(size):
            at = at + 1 if at + 1 < size else 0
            if turn < sampled:
                entry = rows.items[begin + at]
                j, step = model.entry_column[entry], mending_step(model, point, entry, missing)
            else:
                j = model.movable[at if size <= _SAMPLED_VARIABLES else below(stream, size)]
                step, left = cheapest_step(model, point, j), left - 1
            point.counts[WORK] += 3
            if abs(step) > 1e-12 and walk.tabu[2 * j + (step > 0)] <= point.counts[MOVES]:
                score = penalty_change(model, point, j, step, walk.weights)
                score += price * cost_change(model, point, j, step) + 1e-10 * uniform(stream)
                if score < least:
                    best, best_step, least = j, step, score
                left -= turn < sampled
            if left <= 0:
                break
    return best, best_step, least
