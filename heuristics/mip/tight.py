"""Local search by tight moves, lift moves and breakthrough moves, with weights on the rows.

After Lin, Zou and Cai, "An efficient local search solver for mixed integer programming" (CP 2024).
Unlike there, what a binary's flip does to the short rows is kept up to date instead of being added
up for each candidate. Only long rows, and the rows of other variables, are read when scoring.
"""

import math
from typing import NamedTuple

import numpy as np

from preheat.heuristics.jit import kernel, signed
from preheat.heuristics.mip.model import FEASIBILITY, HUGE, Model, Sparse
from preheat.heuristics.mip.point import Point, make_point, note_change, record, recount, violation
from preheat.heuristics.primitives import (
    Floats,
    IndexSet,
    Integers,
    Random,
    any_of,
    below,
    exclude,
    include,
    index_set,
)

_SHORT_ROW = 200  # entries
_MOST_CANDIDATES = 4096
_MOST_RAISED = 64  # rows whose weights rise in one step
_KEPT_WEIGHT = 0.3  # the share of each weight that is left when the weights fade
_STEPS_BETWEEN_RECOUNTS = 200_000  # rounding errors build up in the activities


class Style(NamedTuple):
    rows: int  # violated rows that a step looks at
    moves: int  # candidates that it takes from them, and at most as many from the objective
    proportional: bool  # whether a change of cost counts by its size, or only by its sign
    memory: int = 0  # steps after which the weights fade; with 0 they only ever grow


BROAD = Style(rows=12, moves=1500, proportional=False)  # weighs many moves for each step
NARROW = Style(rows=6, moves=120, proportional=True)  # makes many quick steps
# Growing weights mostly find better solutions, but on some models only fading ones find any.
FORGETFUL = BROAD._replace(memory=10_000)


class Search(NamedTuple):
    point: Point
    weights: Floats  # by row, and last that of the objective
    flips: Floats  # by column: +1 or -1 for a binary, as it can move, and else 0
    flip_scores: Floats  # over the short rows
    reach: Floats  # by short row, the most that a flip changes it; 0 for a long row
    read: Sparse  # by column, the entries that are read to score a move
    violated: IndexSet
    improvable: IndexSet  # variables that could cost less
    moved_at: Integers  # the step, negative if the variable went down
    columns: Integers  # the candidate moves
    steps: Floats
    clock: Integers  # the steps made, and the work left in this slice
    figures: Floats  # the least improvement of a whole objective, and the typical cost


def start_tight(model: Model, x: Floats, best_cost: float) -> Search:
    rows, lengths = len(model.row_lower), model.rows.lengths()
    binary = model.integer & (model.upper - model.lower == 1)
    read = (lengths > _SHORT_ROW)[model.columns.indices]
    read |= np.repeat(~binary, model.columns.lengths())
    starts = np.concatenate(([0], np.cumsum(read)))[model.columns.starts]
    prices = np.abs(model.cost[model.cost != 0])
    is_whole = model.integer[model.cost != 0].all() and not (model.cost % 1).any()
    tight = Search(
        make_point(model, x, best_cost),
        np.append(np.where(model.row_lower == model.row_upper, 2.0, 1.0), 1.0),
        np.where(x == model.lower, 1.0, -1.0) * binary,
        np.zeros(len(x)),
        np.zeros(rows),
        Sparse(starts, model.columns.indices[read], model.columns.values[read]),
        index_set(rows),
        index_set(len(x)),
        np.zeros(len(x), np.int64),
        np.zeros(2 * _MOST_CANDIDATES, np.int64),
        np.zeros(2 * _MOST_CANDIDATES),
        np.array([_STEPS_BETWEEN_RECOUNTS, 0]),
        np.array([0.5 * is_whole, float(prices.mean()) if len(prices) else 1.0]),
    )
    _rebuild(model, tight)
    return tight


@kernel
def _mark(members: IndexSet, item: int, belongs: bool) -> None:
    if belongs:
        include(members, item)
    else:
        exclude(members, item)


@kernel
def _sampled(members: IndexSet, at: int, most: int, stream: Random) -> int:
    """One of a sample of `most`, which has all members if they are no more."""
    return signed(members.items[at] if members.size[0] <= most else any_of(members, stream))


@kernel
def _gain(lower: float, upper: float, total: float, change: float) -> float:
    """Score a change to a row: 1 if it repairs it, 0.5 if it helps, and minus that if it harms."""
    before = max(lower - total, total - upper, FEASIBILITY)
    after = max(lower - total - change, total + change - upper, FEASIBILITY)
    size = 1.0 if min(before, after) == FEASIBILITY else 0.5
    return (size if after < before else 0.0) - (size if after > before else 0.0)


@kernel
def _room_to_save(model: Model, point: Point, column: int) -> float:
    """How far a variable can move in the direction that costs less."""
    room: float = 0.0
    if model.cost[column] > 0:
        room = point.x[column] - max(model.lower[column], -HUGE)
    elif model.cost[column] < 0:
        room = min(model.upper[column], HUGE) - point.x[column]
    return room


@kernel
def _free_distance(model: Model, point: Point, column: int, direction: float) -> float:
    """The ratio test: how far a variable can go before it violates a row, or does so further."""
    distance = math.inf
    for k in range(model.columns.starts[column], model.columns.starts[column + 1]):
        row, factor = model.columns.indices[k], model.columns.values[k] * direction
        if factor != 0:
            side = model.row_upper[row] if factor > 0 else model.row_lower[row]
            distance = min(distance, (side - point.activity[row]) / factor)
    return distance


@kernel
def _add_weight(model: Model, tight: Search, row: int, weight: float) -> None:
    """Add to the flip scores what this much more weight on a row is worth."""
    if tight.reach[row] > 0:
        lower, upper, total = model.row_lower[row], model.row_upper[row], tight.point.activity[row]
        for k in range(model.rows.starts[row], model.rows.starts[row + 1]):
            column = np.uint32(model.rows.indices[k])
            change = model.rows.values[k] * tight.flips[column]
            tight.flip_scores[column] += weight * _gain(lower, upper, total, change)
        tight.clock[1] -= model.rows.starts[row + 1] - model.rows.starts[row]


@kernel
def _rebuild(model: Model, tight: Search) -> None:
    recount(model, tight.point)
    activity = tight.point.activity
    for column in range(len(model.cost)):
        tight.flip_scores[column] = 0.0
        if _room_to_save(model, tight.point, signed(column)) > FEASIBILITY:
            include(tight.improvable, signed(column))
    for row in range(len(model.row_lower)):
        if model.rows.starts[row + 1] - model.rows.starts[row] <= _SHORT_ROW:
            for k in range(model.rows.starts[row], model.rows.starts[row + 1]):
                change = abs(model.rows.values[k] * tight.flips[model.rows.indices[k]])
                tight.reach[row] = max(tight.reach[row], change)
        _add_weight(model, tight, signed(row), tight.weights[row])
        _mark(tight.violated, signed(row), violation(model, signed(row), activity[row]) > 0)


@kernel
def _move(model: Model, tight: Search, column: int, step: float) -> None:
    point, own_score = tight.point, tight.flip_scores[column]
    note_change(model, point, column, step)
    work = 20 + 3 * (model.columns.starts[column + 1] - model.columns.starts[column])
    for k in range(model.columns.starts[column], model.columns.starts[column + 1]):
        row = signed(model.columns.indices[k])
        lower, upper, old = model.row_lower[row], model.row_upper[row], point.activity[row]
        new = point.activity[row] = old + model.columns.values[k] * step
        _mark(tight.violated, row, max(lower - new, new - upper) > FEASIBILITY)
        reach, weight = tight.reach[row], tight.weights[row]
        if reach > 0 and min(min(old, new) - lower, upper - max(old, new)) < reach:
            work += model.rows.starts[row + 1] - model.rows.starts[row]
            for at in range(model.rows.starts[row], model.rows.starts[row + 1]):
                other = np.uint32(model.rows.indices[at])
                change = model.rows.values[at] * tight.flips[other]
                gained = _gain(lower, upper, new, change) - _gain(lower, upper, old, change)
                tight.flip_scores[other] += weight * gained
    tight.flip_scores[column], tight.flips[column] = -own_score, -tight.flips[column]
    _mark(tight.improvable, column, _room_to_save(model, point, column) > FEASIBILITY)
    tight.moved_at[column] = tight.clock[0] if step > 0 else -tight.clock[0]
    tight.clock[1] -= work


@kernel
def _add_tight_moves(
    model: Model, tight: Search, row: int, count: int, most: int, stream: Random
) -> int:
    """Add moves that bring a row to its nearer side. Returns the new number of candidates."""
    x, total = tight.point.x, tight.point.activity[row]
    low = total - model.row_lower[row] < model.row_upper[row] - total
    shortfall = (model.row_lower[row] if low else model.row_upper[row]) - total
    holds = violation(model, row, total) == 0
    begin, end = model.rows.starts[row], model.rows.starts[row + 1]
    k, seen = begin + below(stream, end - begin), 0
    while seen < end - begin and count < most:
        k = k + 1 if k + 1 < end else begin
        seen += 1
        column = np.uint32(model.rows.indices[k])
        step = tight.flips[column]
        if step != 0:
            if step * model.rows.values[k] * shortfall <= 0:
                continue
        else:
            step = shortfall / model.rows.values[k]
            if model.integer[column]:
                up = (step > 0) != holds
                step = np.ceil(step - FEASIBILITY) if up else np.floor(step + FEASIBILITY)
            step = min(step, min(model.upper[column], HUGE) - x[column])
            step = max(step, max(model.lower[column], -HUGE) - x[column])
            if not abs(step) > 1e-10:
                continue
        tight.columns[count], tight.steps[count] = column, step
        count += 1
    tight.clock[1] -= 8 + seen
    return count


@kernel
def _add_breakthroughs(model: Model, tight: Search, count: int, most: int, stream: Random) -> int:
    """Add moves that take the cost under the best, or as near as a variable's bound allows."""
    point, size = tight.point, tight.improvable.size[0]
    margin = tight.figures[0] if tight.figures[0] else 1e-6 + 1e-3 * abs(point.costs[1])
    needed = point.costs[0] - point.costs[1] + margin
    if not needed > 1e-3 * margin:
        return count
    for at in range(min(size, most)):
        column = _sampled(tight.improvable, at, most, stream)
        step = tight.flips[column]
        if step == 0:
            distance = needed / abs(model.cost[column])
            distance = np.ceil(distance) if model.integer[column] else distance
            distance = min(distance, _room_to_save(model, point, column))
            step = -distance if model.cost[column] > 0 else distance
        tight.columns[count], tight.steps[count] = column, step
        count += 1
    tight.clock[1] -= min(size, most)
    return count


@kernel
def _best_move(
    model: Model, tight: Search, style: Style, count: int, tenure: int, bar: float
) -> int:
    """The candidate that scores highest and above the bar, or -1. The oldest wins a tie."""
    read, activity, chosen, oldest, work = tight.read, tight.point.activity, -1, -1, 2 * count
    price = tight.weights[len(activity)] if tight.point.costs[1] < math.inf else 0.0
    for at in range(count):
        column, step = np.uint32(tight.columns[at]), tight.steps[at]
        moved_at = abs(tight.moved_at[column])
        if tight.clock[0] - moved_at <= tenure and step * tight.moved_at[column] < 0:
            continue
        change = model.cost[column] * step
        change = change / tight.figures[1] if style.proportional else np.sign(change)
        score = tight.flip_scores[column] - price * change
        for k in range(read.starts[column], read.starts[column + 1]):
            row, shift = np.uint32(read.indices[k]), read.values[k] * step
            gain = _gain(model.row_lower[row], model.row_upper[row], activity[row], shift)
            score += tight.weights[row] * gain
        work += read.starts[column + 1] - read.starts[column]
        if score > bar or (score == bar and moved_at < oldest):
            chosen, bar, oldest = at, score, moved_at
    tight.clock[1] -= work
    return chosen


@kernel
def _lift(model: Model, tight: Search, most: int, stream: Random) -> bool:
    """Make the sampled move that saves the most and violates no row, if there is one."""
    point, size = tight.point, tight.improvable.size[0]
    chosen, chosen_step, saved = signed(-1), 0.0, 1e-7 * (1 + abs(point.costs[0]))
    saved = tight.figures[0] if tight.figures[0] else saved
    first = below(stream, size)
    for at in range(size):
        if at >= (most if chosen >= 0 else 8 * most):
            break
        column = signed(tight.improvable.items[first + at - (size if first + at >= size else 0)])
        price, distance = abs(model.cost[column]), _room_to_save(model, point, column)
        tight.clock[1] -= 2
        if tight.flip_scores[column] < 0 or price * distance <= saved:
            continue
        direction = -1.0 if model.cost[column] > 0 else 1.0
        free = _free_distance(model, point, column, direction)
        distance = min(distance, np.floor(free + 1e-9) if model.integer[column] else free)
        tight.clock[1] -= 8 + model.columns.starts[column + 1] - model.columns.starts[column]
        if price * distance > saved:
            chosen, chosen_step, saved = column, direction * distance, price * distance
    if chosen >= 0:
        _move(model, tight, chosen, chosen_step)
    return chosen >= 0


@kernel
def _raise_weights(model: Model, tight: Search, stream: Random) -> None:
    """Raise the weights of the violated rows or, if there are none, that of the objective."""
    size = tight.violated.size[0]
    if size == 0:
        tight.weights[len(model.row_lower)] += 1
    for at in range(min(size, _MOST_RAISED)):
        row = _sampled(tight.violated, at, signed(_MOST_RAISED), stream)
        more = 2.0 if model.row_lower[row] == model.row_upper[row] else 1.0
        tight.weights[row] += more
        _add_weight(model, tight, row, more)


@kernel
def run_tight(model: Model, tight: Search, style: Style, work: int, stream: Random) -> None:
    """Each step makes a move of positive score or else, with raised weights, the least bad one."""
    point, violated, clock = tight.point, tight.violated, tight.clock
    clock[1] = work
    while clock[1] > 0:
        clock[0] += 1
        clock[1] -= 30
        fades = style.memory > 0 and clock[0] % style.memory == 0
        if fades:
            for at in range(len(tight.weights)):
                tight.weights[at] = np.ceil(_KEPT_WEIGHT * tight.weights[at])
        if fades or clock[0] % _STEPS_BETWEEN_RECOUNTS == 0:
            _rebuild(model, tight)
        size = violated.size[0]
        if size == 0:
            if _lift(model, tight, style.moves, stream):
                continue
            record(point)
            if tight.improvable.size[0] == 0:
                return
        count, rows = signed(0), min(size, style.rows)
        for at in range(rows):
            row = _sampled(violated, at, rows, stream)
            count = _add_tight_moves(model, tight, row, count, count + style.moves // rows, stream)
        count = _add_breakthroughs(model, tight, count, style.moves, stream)
        tenure = 3 + below(stream, signed(8))
        chosen = _best_move(model, tight, style, count, tenure, 0.0)
        if chosen < 0 and point.costs[1] < math.inf and len(model.row_lower):
            row = below(stream, len(model.row_lower))
            count = _add_tight_moves(model, tight, row, signed(0), signed(20), stream)
            chosen = _best_move(model, tight, style, count, tenure, 0.0)
        if chosen < 0:
            _raise_weights(model, tight, stream)
            count = signed(0)
            if size:
                row = signed(any_of(violated, stream))
                count = _add_tight_moves(model, tight, row, count, style.moves, stream)
            count = _add_breakthroughs(model, tight, count, style.moves // 2, stream)
            chosen = _best_move(model, tight, style, count, signed(1), -math.inf)
        if chosen >= 0:
            _move(model, tight, tight.columns[chosen], tight.steps[chosen])
    if violated.size[0] == 0:
        record(point)
