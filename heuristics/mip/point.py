"""The point that a local search moves, with its rows' activities."""

from typing import NamedTuple

import numpy as np

from preheat.heuristics.jit import kernel
from preheat.heuristics.mip.model import FEASIBILITY, Model
from preheat.heuristics.primitives import Floats, IndexSet, include, index_set


class Point(NamedTuple):
    x: Floats
    activity: Floats
    best: Floats  # the best feasible values that x has had
    changed: IndexSet  # where x may differ from best
    costs: Floats  # of x, and of best


def make_point(model: Model, x: Floats, best_cost: float) -> Point:
    costs = np.array([float(model.cost @ x), best_cost])
    point = Point(x.copy(), np.zeros(len(model.row_lower)), x.copy(), index_set(len(x)), costs)
    recount(model, point)
    return point


@kernel
def recount(model: Model, point: Point) -> None:
    for row in range(len(model.row_lower)):
        total = 0.0
        for k in range(model.rows.starts[row], model.rows.starts[row + 1]):
            total += model.rows.values[k] * point.x[model.rows.indices[k]]
        point.activity[row] = total


@kernel
def violation(model: Model, row: int, activity: float) -> float:
    excess: float = max(model.row_lower[row] - activity, activity - model.row_upper[row])
    return excess if excess > FEASIBILITY else 0.0


@kernel
def note_change(model: Model, point: Point, column: int, step: float) -> None:
    """Move a variable and update the cost. The caller must update the activities."""
    point.x[column] += step
    point.costs[0] += model.cost[column] * step
    include(point.changed, column)


@kernel
def record(point: Point) -> None:
    """Save the point, which must be feasible, if it is the best. Only changed values are copied."""
    if point.costs[0] < point.costs[1] - 1e-9 * (1 + abs(point.costs[0])):
        point.costs[1] = point.costs[0]
        changed = point.changed
        for at in range(changed.size[0]):
            column = changed.items[at]
            point.best[column] = point.x[column]
            changed.position[column] = -1
        changed.size[0] = 0
