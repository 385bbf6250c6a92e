"""A quadratic model as the kernels read it, and a point whose slopes are kept up to date.

Moving one variable by d changes a row or the cost by d * (slope + square * d), so that any move is
priced from two numbers. An *entry* is a variable's place in a row.
"""

import math
from typing import NamedTuple

import numpy as np

from preheat.heuristics.jit import kernel
from preheat.heuristics.primitives import (
    Bools,
    Floats,
    IndexSet,
    Indices,
    Integers,
    Lists,
    exclude,
    grouped,
    include,
    index_set,
)
from preheat.instances.matrix import NOISE, TOLERANCE, Matrix
from preheat.instances.mip.quadratic import OBJECTIVE, Terms

_FAR = 1e9  # no variable is moved beyond this, unless its bounds demand it


class Model(NamedTuple):
    """The cost is minimised, and each row is divided by its largest coefficient."""

    lower: Floats
    upper: Floats
    integer: Bools
    movable: Indices
    cost: Floats
    square: Floats
    partners: Lists  # of each variable in the objective's products, sorted
    partner_rates: Floats
    column_starts: Integers  # the entries are sorted by variable
    entry_row: Indices
    entry_column: Indices
    entry_rate: Floats
    entry_square: Floats
    rows: Lists  # of entries
    row_lower: Floats
    row_upper: Floats
    play: Floats  # by how much each row may be missed
    links: Lists  # for each variable, the entries whose slopes depend on it
    link_rates: Floats


class Point(NamedTuple):
    x: Floats
    cost: Floats  # one number
    gradient: Floats
    slope: Floats  # of each entry
    activity: Floats
    violated: IndexSet
    since: Integers  # for each row, the move that last broke it
    counts: Integers  # moves and work so far


MOVES, WORK = range(2)


def make_model(linear: Matrix, terms: Terms) -> Model:
    size, count = len(linear.lower), len(linear.row_lower)
    lower = np.where(linear.integer, np.ceil(linear.lower - TOLERANCE), linear.lower)
    upper = np.where(linear.integer, np.floor(linear.upper + TOLERANCE), linear.upper)
    lower, upper = np.maximum(lower, np.minimum(upper, -_FAR)), np.minimum(upper, lower.clip(_FAR))
    both = terms.both_ways()
    both = both.chosen(np.lexsort((both.second, both.first)))
    costly, tied = both.chosen(both.rows == OBJECTIVE), both.chosen(both.rows != OBJECTIVE)
    squares, apart = (
        costly.chosen(f(costly.first, costly.second)) for f in (np.equal, np.not_equal)
    )
    largest = np.zeros(count)
    np.maximum.at(largest, linear.entry_rows, np.abs(linear.coefficients))
    np.maximum.at(largest, tied.rows, np.abs(tied.coefficients))
    largest[largest == 0] = 1
    keys = (
        linear.indices.astype(np.int64) * count + linear.entry_rows,
        tied.second * count + tied.rows,
    )
    entries, places = np.unique(np.concatenate(keys), return_inverse=True)
    (columns, rows), (own, linked) = (
        np.divmod(entries, max(count, 1)),
        np.split(places, [len(keys[0])]),
    )
    rates = tied.coefficients / largest[tied.rows]

    def summed(places: Integers, values: Floats, size: int) -> Floats:
        return np.bincount(places, values, size).astype(np.float64)

    return Model(
        lower,
        upper,
        linear.integer.copy(),
        np.flatnonzero(lower < upper).astype(np.int32),
        linear.costs.copy(),
        summed(squares.first, squares.coefficients / 2, size),
        grouped(apart.first, apart.second, size),
        apart.coefficients,
        np.searchsorted(columns, np.arange(size + 1)).astype(np.int64),
        rows.astype(np.int32),
        columns.astype(np.int32),
        summed(own, linear.coefficients, len(entries)) / largest[rows],
        summed(linked, rates * (tied.first == tied.second) / 2, len(entries)),
        grouped(rows, np.arange(len(entries)), count),
        linear.row_lower / largest,
        linear.row_upper / largest,
        np.maximum(NOISE * linear.row_scales / 2, 1e-13 * largest) / largest,
        grouped(tied.first, linked, size),
        rates,
    )


def make_point(model: Model, x: Floats) -> Point:
    count = len(model.row_lower)
    point = Point(
        np.clip(x, model.lower, model.upper),
        np.zeros(1),
        np.zeros(len(x)),
        np.zeros(len(model.entry_row)),
        np.zeros(count),
        index_set(count),
        np.zeros(count, np.int64),
        np.zeros(2, np.int64),
    )
    refresh(model, point)
    return point


@kernel
def refresh(model: Model, point: Point) -> None:
    """Compute everything anew from `x`, which also sheds the rounding errors of many moves."""
    x, partners, links = point.x, model.partners, model.links
    for entry in range(len(point.slope)):
        point.slope[entry] = model.entry_rate[entry]
    point.cost[0] = 0.0
    for j in range(len(x)):
        slope = model.cost[j] + 2 * model.square[j] * x[j]
        for k in range(partners.starts[j], partners.starts[j + 1]):
            slope += model.partner_rates[k] * x[partners.items[k]]
        point.gradient[j] = slope
        point.cost[0] += x[j] * (model.cost[j] + slope) / 2
        for k in range(links.starts[j], links.starts[j + 1]):
            point.slope[links.items[k]] += model.link_rates[k] * x[j]
    for row in range(len(point.activity)):
        total = 0.0
        for k in range(model.rows.starts[row], model.rows.starts[row + 1]):
            entry = model.rows.items[k]
            total += x[model.entry_column[entry]] * (model.entry_rate[entry] + point.slope[entry])
        point.activity[row] = total / 2
        if penalty(model, row, total / 2) > 0:
            include(point.violated, row)
        else:
            exclude(point.violated, row)


@kernel
def penalty(model: Model, row: int, activity: float) -> float:
    """Zero if the row holds, and otherwise 1 plus the amount by which it is missed."""
    excess = max(model.row_lower[row] - activity, activity - model.row_upper[row])
    return 1.0 + excess if excess > model.play[row] else 0.0


@kernel
def move_in_rows(model: Model, point: Point, j: int, step: float) -> None:
    """Move a variable, and leave the cost and its gradient for `move_in_cost` to bring along."""
    begin, end, links = model.column_starts[j], model.column_starts[j + 1], model.links
    point.x[j] += step
    point.counts[MOVES] += 1
    point.counts[WORK] += 4 + 2 * (end - begin) + links.starts[j + 1] - links.starts[j]
    for entry in range(begin, end):
        row = model.entry_row[entry]
        point.activity[row] += step * (point.slope[entry] + model.entry_square[entry] * step)
        if penalty(model, row, point.activity[row]) == 0:
            exclude(point.violated, row)
        elif point.violated.position[row] < 0:
            include(point.violated, row)
            point.since[row] = point.counts[MOVES]
    for k in range(links.starts[j], links.starts[j + 1]):
        point.slope[links.items[k]] += model.link_rates[k] * step


@kernel
def move_in_cost(model: Model, point: Point, j: int, step: float) -> None:
    begin, end = model.partners.starts[j], model.partners.starts[j + 1]
    point.cost[0] += cost_change(model, point, j, step)
    point.gradient[j] += 2 * model.square[j] * step
    point.counts[WORK] += (end - begin) // 3
    for k in range(begin, end):
        point.gradient[model.partners.items[k]] += model.partner_rates[k] * step


@kernel
def cost_change(model: Model, point: Point, j: int, step: float) -> float:
    change: float = step * (point.gradient[j] + model.square[j] * step)
    return change


@kernel
def allowed_step(model: Model, point: Point, j: int, step: float) -> float:
    """The step, cut short at the variable's bounds."""
    allowed: float = min(max(step, model.lower[j] - point.x[j]), model.upper[j] - point.x[j])
    return allowed


@kernel
def cheapest_step(model: Model, point: Point, j: int) -> float:
    """The step to the variable's best value for the cost alone, or a binary's flip."""
    down, up = model.lower[j] - point.x[j], model.upper[j] - point.x[j]
    step: float = up if up > 0.5 else down
    if model.integer[j] and up - down == 1:
        return step
    if model.square[j] > 0:
        step = -point.gradient[j] / (2 * model.square[j])
        return allowed_step(model, point, j, np.rint(step) if model.integer[j] else step)
    reach = 1.0 + abs(point.x[j])  # towards a bound that is missing, a step only doubles the value
    down, up = -reach if model.lower[j] <= -_FAR else down, reach if model.upper[j] >= _FAR else up
    step = down if cost_change(model, point, j, down) < cost_change(model, point, j, up) else up
    return allowed_step(model, point, j, step)


@kernel
def mending_step(model: Model, point: Point, entry: int, missing: float) -> float:
    """The variable's shortest step that adds `missing` to its row, or comes closest."""
    j, slope, square = model.entry_column[entry], point.slope[entry], model.entry_square[entry]
    if square == 0:
        return 0.0 if abs(slope) < 1e-12 else _whole_step(model, point, j, missing / slope)
    discriminant = slope * slope + 4 * square * missing
    if discriminant <= 0:
        vertex = -slope / (2 * square)
        return allowed_step(model, point, j, np.rint(vertex) if model.integer[j] else vertex)
    half = -(slope + math.copysign(math.sqrt(discriminant), slope)) / 2
    near, far = (
        _whole_step(model, point, j, -missing / half),
        _whole_step(model, point, j, half / square),
    )
    gains = missing * near * (slope + square * near), missing * far * (slope + square * far)
    if gains[0] >= min(gains[1], 0.999 * missing * missing):
        return near if gains[0] > 0 else 0.0
    return far if gains[1] > 0 else 0.0


@kernel
def _whole_step(model: Model, point: Point, j: int, step: float) -> float:
    if model.integer[j]:
        step = math.copysign(max(1.0, np.ceil(abs(step) - 1e-9)), step)
    return allowed_step(model, point, j, step)


@kernel
def missing_in(model: Model, point: Point, row: int) -> float:
    """What must be added to a violated row."""
    activity = point.activity[row]
    side = model.row_lower[row] if activity < model.row_lower[row] else model.row_upper[row]
    missing: float = side - activity
    return missing


@kernel
def penalty_change(model: Model, point: Point, j: int, step: float, weights: Floats) -> float:
    total, begin, end = 0.0, model.column_starts[j], model.column_starts[j + 1]
    point.counts[WORK] += 4 + 2 * (end - begin)
    for entry in range(begin, end):
        row = model.entry_row[entry]
        before = point.activity[row]
        after = before + step * (point.slope[entry] + model.entry_square[entry] * step)
        total += weights[row] * (penalty(model, row, after) - penalty(model, row, before))
    return total


class Record(NamedTuple):
    """The best feasible point of a kernel's run."""

    x: Floats
    cost: Floats  # one number, infinite until there is a point


def make_record(size: int) -> Record:
    return Record(np.zeros(size), np.full(1, np.inf))


@kernel
def is_record(point: Point, record: Record) -> bool:
    return bool(point.cost[0] + 1e-11 * abs(point.cost[0]) < record.cost[0])


@kernel
def keep(point: Point, record: Record) -> None:
    """Kernels call this only before they leave a point for a worse one, since copying is slow."""
    if point.violated.size[0] == 0 and is_record(point, record):
        record.cost[0] = point.cost[0]
        point.counts[WORK] += len(point.x) // 4
        for j in range(len(point.x)):
            record.x[j] = point.x[j]
