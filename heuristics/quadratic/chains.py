"""Moves from one solution to another: one variable changes, and others mend the rows it breaks.

That makes a plain flip where no row objects, a swap under a cardinality row or an assignment row,
and an exchange of two places under both sides of an assignment. No structure has to be detected.
"""

import math
from typing import NamedTuple

import numpy as np

from preheat.heuristics.jit import kernel
from preheat.heuristics.primitives import Bools, Floats, Integers, Random, below, uniform
from preheat.heuristics.quadratic.model import (
    WORK,
    Model,
    Point,
    allowed_step,
    cheapest_step,
    cost_change,
    mending_step,
    missing_in,
    move_in_rows,
    penalty_change,
)

_SHORT, _LONG, _LONG_EVERY = 6, 64, 4  # the most variables that a chain moves; few may be long
_CANDIDATES = 64  # for mending one row
_COMPARED_ROWS = 12


class Chain(NamedTuple):
    variables: Integers
    steps: Floats
    is_member: Bools
    weights: Floats  # of the rows, all 1


def make_chain(model: Model) -> Chain:
    members, weights = np.zeros(len(model.lower), np.bool_), np.ones(len(model.row_lower))
    return Chain(np.zeros(_LONG, np.int64), np.zeros(_LONG), members, weights)


@kernel
def first_step(model: Model, point: Point, j: int, stream: Random) -> float:
    """A binary's flip. Another variable takes its best value, or a step of any size."""
    width = model.upper[j] - model.lower[j]
    if (model.integer[j] and width == 1) or below(stream, 3) == 0:
        return cheapest_step(model, point, j)
    size = min(width, 2 * (1 + abs(point.x[j]))) * uniform(stream) ** 4
    size = np.ceil(size) if model.integer[j] else size
    return allowed_step(model, point, j, size if below(stream, 2) else -size)


@kernel
def propose(model: Model, point: Point, chain: Chain, j: int, step: float, stream: Random) -> int:
    """Make a chain in the rows, and return its length, or 0 if it failed and was taken back."""
    length, most = 0, _SHORT if below(stream, _LONG_EVERY) else _LONG
    is_greedy = below(stream, 2) == 0
    while j >= 0:
        chain.variables[length], chain.steps[length], chain.is_member[j] = j, step, True
        move_in_rows(model, point, j, step)
        length += 1
        broken, j = point.violated.size[0], -1
        if 0 < broken <= 3 * (most - length):
            j, step = _mender(model, point, chain, is_greedy, stream)
    for k in range(length):
        chain.is_member[chain.variables[k]] = False
    if point.violated.size[0]:
        take_back(model, point, chain, length)
        return 0
    return length


@kernel
def take_back(model: Model, point: Point, chain: Chain, length: int) -> None:
    for k in range(length - 1, -1, -1):
        move_in_rows(model, point, chain.variables[k], -chain.steps[k])


@kernel
def chain_cost(model: Model, point: Point, chain: Chain, length: int) -> float:
    """What the chain adds to the cost, which has not followed it yet."""
    total = 0.0
    point.counts[WORK] += 2 * length * length
    for k in range(length):
        j, step = chain.variables[k], chain.steps[k]
        total += cost_change(model, point, j, step)
        for earlier in range(k):
            total += step * chain.steps[earlier] * _rate(model, j, chain.variables[earlier])
    return total


@kernel
def _mender(
    model: Model, point: Point, chain: Chain, is_greedy: bool, stream: Random
) -> tuple[int, float]:
    """The move in the oldest violated row that leaves the least violation.

    Among equals it is the first from a random place on or, if `is_greedy`, the cheapest.
    """
    row = point.violated.items[0]
    for k in range(1, min(point.violated.size[0], _COMPARED_ROWS)):
        if point.since[point.violated.items[k]] < point.since[row]:
            row = point.violated.items[k]
    begin, size = model.rows.starts[row], model.rows.starts[row + 1] - model.rows.starts[row]
    missing, at, left = missing_in(model, point, row), below(stream, size), _CANDIDATES
    best, best_step, least, cheapest = -1, 0.0, math.inf, math.inf
    for _ in range(size):
        at = at + 1 if at + 1 < size else 0
        entry = model.rows.items[begin + at]
        j = model.entry_column[entry]
        point.counts[WORK] += 1
        room = model.upper[j] if missing * point.slope[entry] > 0 else model.lower[j]
        if (room == point.x[j] and model.entry_square[entry] == 0) or chain.is_member[j]:
            continue
        step = mending_step(model, point, entry, missing)
        if step == 0:
            continue
        score = penalty_change(model, point, j, step, chain.weights)
        if score < least + 1e-9:
            cost = cost_change(model, point, j, step) if is_greedy else 0.0
            if score < least - 1e-9 or cost < cheapest:
                best, best_step, least, cheapest = j, step, score, cost
        left -= 1
        if left == 0:
            break
    return best, best_step


@kernel
def _rate(model: Model, first: int, second: int) -> float:
    """The objective's coefficient of the product of two different variables."""
    items = model.partners.items
    low, size = model.partners.starts[first], model.partners.starts[first + 1]
    size -= low
    if size == 0:
        return 0.0
    while size > 1:
        half = size // 2
        low += half if items[low + half] <= second else 0
        size -= half
    rate: float = model.partner_rates[low] if items[low] == second else 0.0
    return rate
