"""Simulated annealing among the feasible points of a linear model.

A move changes a short chain of integer decision variables by one each. Every further one repairs a
row that the earlier ones violated. The dependent variables in their rows then take their best
values. This suits linearised products, as in the textbook models of crossings.
"""

import math
from typing import NamedTuple

import numpy as np

from preheat.heuristics.jit import kernel, signed
from preheat.heuristics.mip.answer import Slices
from preheat.heuristics.mip.method import Method
from preheat.heuristics.mip.model import FEASIBILITY, Model
from preheat.heuristics.mip.point import Point, make_point, note_change, record, recount, violation
from preheat.heuristics.mip.state import State
from preheat.heuristics.primitives import Floats, Integers, Random, below, uniform
from preheat.heuristics.search import SLICE_WORK

_LONGEST_CHAIN = 4  # enough to exchange two assignments
_LONGEST_SCAN = 400  # entries of a row, in looking for the next variable of a chain
_FIRST_TEMPERATURES = (1.0, 0.3, 6.0, 6.0, 2.0)  # of successive runs, in mean steps uphill
_COOLING = 0.05  # the share of its first temperature towards which a run cools
_QUENCH = 6  # in the last of so many parts of a run, the temperature also falls to 0
_GROWTH = 3  # of the work from one run to the next; the fourth run is the longest


class Annealing(Method):
    """Cools from the best point, each time for longer and from another temperature."""

    improving, seconds, uses_solver = 0.4, 0.03, False

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._integers, self._runs = state.decisions[state.model.integer[state.decisions]], 0
        self._longest = min(20 * SLICE_WORK + 600 * state.nonzeros, 60 * SLICE_WORK)
        self._work = self._longest // _GROWTH**3

    def attempt(self) -> Slices[None]:
        state, first = self.state, _FIRST_TEMPERATURES[self._runs % len(_FIRST_TEMPERATURES)]
        if state.x is None or not len(self._integers):
            return
        walk = start_walk(state.model, state.x, self._integers)
        stages = max(20, 2 * self._work // SLICE_WORK)
        temperature = typical = 0.0
        for stage in range(stages):
            run_walk(state.model, walk, temperature, self._work // stages, state.stream)
            typical = typical or walk.uphill[0] / max(1, walk.uphill[1])
            done = (stage + 1) / (stages - 1)
            temperature = first * typical * _COOLING**done * min(1, max(0, _QUENCH * (1 - done)))
            if stage % 16 == 15 or stage == stages - 1:
                state.offer_best_of(walk.point)
                recount(state.model, walk.point)
            yield
        # If no move uphill was ever seen, there is nothing to anneal, so the next run is short.
        self._work = min(_GROWTH * self._work, self._longest if typical else SLICE_WORK)
        self._runs += 1


VARIANTS = [Annealing]


class Walk(NamedTuple):
    point: Point
    decisions: Integers
    watched: Integers  # for each decision, the entry whose row last stopped it, or -1
    moved: Integers  # the move under trial: its decisions, then its dependents
    steps: Floats
    seen_at: Integers
    trials: Integers
    uphill: Floats  # the sum and the number of the cost increases seen


def start_walk(model: Model, x: Floats, decisions: Integers) -> Walk:
    point = make_point(model, x, float(model.cost @ x))
    _settle_dependents(model, point)
    room = len(x) + _LONGEST_CHAIN
    marks = np.zeros(len(x), np.int64), np.zeros(1, np.int64)
    move = np.zeros(room, np.int64), np.zeros(room)
    return Walk(point, decisions, np.full(len(decisions), -1), *move, *marks, np.zeros(2))


@kernel
def _shift(model: Model, point: Point, begin: int, end: int, step: float) -> None:
    for k in range(begin, end):
        point.activity[model.columns.indices[k]] += model.columns.values[k] * step


@kernel
def _violated_row(model: Model, point: Point, column: int, step: float) -> int:
    """The place in the column of a row without a dependent that the step would violate, or -1."""
    for k in range(model.columns.starts[column], model.splits[column]):
        row = signed(model.columns.indices[k])
        if violation(model, row, point.activity[row] + model.columns.values[k] * step) > 0:
            return k
    return -1


@kernel
def _can_move(model: Model, point: Point, column: int, step: float) -> bool:
    return bool(model.lower[column] <= point.x[column] + step <= model.upper[column])


@kernel
def _add_repair(model: Model, walk: Walk, row: int, count: int, stream: Random) -> bool:
    """Add a random decision whose unit step helps the row."""
    point = walk.point
    begin, length = model.rows.starts[row], model.rows.starts[row + 1] - model.rows.starts[row]
    first, low = below(stream, length), point.activity[row] < model.row_lower[row]
    for offset in range(min(length, _LONGEST_SCAN)):
        k = begin + (first + offset) % length
        column = signed(model.rows.indices[k])
        step = 1.0 if (model.rows.values[k] > 0) == low else -1.0
        fresh = model.integer[column] and walk.seen_at[column] != walk.trials[0]
        if fresh and _can_move(model, point, column, step):
            walk.moved[count], walk.steps[count] = column, step
            return True
    return False


@kernel
def _extend_chain(model: Model, walk: Walk, stream: Random) -> int:
    """Extend the first step until the rows without dependents hold, and update their activities.

    Returns the number of steps, negated if the rows do not hold.
    """
    point = walk.point
    for count in range(1, _LONGEST_CHAIN + 1):
        column, step = walk.moved[count - 1], walk.steps[count - 1]
        walk.seen_at[column] = walk.trials[0]
        _shift(model, point, model.columns.starts[column], model.splits[column], step)
        violated = -1
        for at in range(count):
            violated = _violated_row(model, point, walk.moved[at], 0.0)
            if violated >= 0:
                break
        if violated < 0:
            return count
        row = signed(model.columns.indices[violated])
        if count == _LONGEST_CHAIN or not _add_repair(model, walk, row, signed(count), stream):
            return -count
    return 0


@kernel
def _best_step(model: Model, point: Point, column: int) -> float:
    """The step to a dependent's cheapest value that keeps its rows, or NaN."""
    least, most = model.lower[column] - point.x[column], model.upper[column] - point.x[column]
    for k in range(model.columns.starts[column], model.columns.starts[column + 1]):
        row, factor = model.columns.indices[k], model.columns.values[k]
        down = (model.row_lower[row] - point.activity[row]) / factor
        up = (model.row_upper[row] - point.activity[row]) / factor
        least, most = max(least, min(down, up)), min(most, max(down, up))
    if model.integer[column]:
        least, most = np.ceil(least - 0.1 * FEASIBILITY), np.floor(most + 0.1 * FEASIBILITY)
    if least > most + 1e-3 * FEASIBILITY:
        return math.nan
    step: float = least if model.cost[column] > 0 else most
    return step if model.cost[column] != 0 and abs(step) < math.inf else min(max(0.0, least), most)


@kernel
def _settle_dependents(model: Model, point: Point) -> None:
    starts = model.columns.starts
    for column in range(len(model.cost)):
        step = _best_step(model, point, signed(column)) if model.dependent[column] else 0.0
        if step * model.cost[column] < 0:
            note_change(model, point, signed(column), step)
            _shift(model, point, starts[column], starts[column + 1], step)


@kernel
def _add_dependents(model: Model, walk: Walk, decisions: int) -> int:
    """Add the dependents' steps. Returns the number of all steps, or -1 if a dependent has none."""
    count = decisions
    for at in range(decisions):
        decision = walk.moved[at]
        for k in range(model.splits[decision], model.columns.starts[decision + 1]):
            column = signed(model.dependent_of[model.columns.indices[k]])
            if walk.seen_at[column] != walk.trials[0]:
                walk.seen_at[column] = walk.trials[0]
                step = _best_step(model, walk.point, column)
                if math.isnan(step):
                    return -1
                if step != 0:
                    walk.moved[count], walk.steps[count] = column, step
                    count += 1
    return count


@kernel
def _try(model: Model, walk: Walk, temperature: float, stream: Random) -> int:
    """Complete the first step to a move, and make it or take it back. Returns the work done."""
    point, starts, splits = walk.point, model.columns.starts, model.splits
    walk.trials[0] += 1
    decisions, work = _extend_chain(model, walk, stream), 0
    if decisions > 0:
        for at in range(decisions):
            column = walk.moved[at]
            _shift(model, point, splits[column], starts[column + 1], walk.steps[at])
            work += 4 * (starts[column + 1] - splits[column])
        count, change = _add_dependents(model, walk, decisions), 0.0
        for at in range(count):
            change += model.cost[walk.moved[at]] * walk.steps[at]
        if change > 0:
            walk.uphill[0] += change
            walk.uphill[1] += 1
        if count > 0 and change <= -temperature * math.log(uniform(stream)):
            if change > 0:
                record(point)
            for at in range(count):
                column = walk.moved[at]
                note_change(model, point, column, walk.steps[at])
                if at >= decisions:
                    _shift(model, point, starts[column], starts[column + 1], walk.steps[at])
            return work + 30
    for at in range(abs(decisions)):
        column = walk.moved[at]
        end = starts[column + 1] if decisions > 0 else splits[column]
        _shift(model, point, starts[column], end, -walk.steps[at])
        work += 30 + 3 * (splits[column] - starts[column])
    return work


@kernel
def run_walk(model: Model, walk: Walk, temperature: float, work: int, stream: Random) -> None:
    """Try random moves at one temperature until `work` is used up. The point stays feasible.

    A trial reads the columns of its decisions and their dependents.
    """
    point, (starts, rows, values) = walk.point, model.columns
    while work > 0:
        at = below(stream, len(walk.decisions))
        column, violated = walk.decisions[at], walk.watched[at]
        step = 1.0 if below(stream, signed(2)) else -1.0
        step = step if _can_move(model, point, column, step) else -step
        work -= 4
        row = signed(rows[violated]) if violated >= 0 else signed(-1)
        if row < 0 or not violation(model, row, point.activity[row] + values[violated] * step):
            violated = walk.watched[at] = _violated_row(model, point, column, step)
            work -= max(0, violated - starts[column])
        # A chain costs much more than this test, so only some violated rows get one.
        hard_rows = model.splits[column] - starts[column]
        if violated < 0 or below(stream, hard_rows * hard_rows) < 25:
            walk.moved[0], walk.steps[0] = column, step
            work -= _try(model, walk, temperature, stream)
    record(point)
