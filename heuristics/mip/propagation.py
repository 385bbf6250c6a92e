"""Domain propagation: the bounds that the rows' activities imply, as variables are fixed.

Presolve, constructions, dives and neighbourhoods all use this one propagator. It works to an
absolute tolerance and only guides the search, so no bound or infeasibility may be claimed from it.
"""

import math
from typing import NamedTuple

import numpy as np

from preheat.heuristics.jit import kernel, signed
from preheat.heuristics.mip.model import HUGE, Model
from preheat.heuristics.primitives import Floats, IndexSet, Integers, exclude, include, index_set

TOLERANCE = 1e-6
# How often propagation may narrow one variable after one decision. Two rows could otherwise narrow
# it without end.
_MOST_CHANGES = 6
# A row that was read and fixed nothing is skipped once for every so many of its entries. Reading a
# long row after each decision would take quadratic time.
_ENTRIES_PER_SKIP = 100
FREE, WORK = 0, 1  # places in `Domains.counts`


class Domains(NamedTuple):
    lower: Floats
    upper: Floats
    # A line for each row: the finite parts of its least and its greatest activity, then the number
    # of infinite terms in each.
    activity: Floats
    widest: Floats  # by row, the most that one variable can change it
    skips: Integers  # by row, how often it is passed over after it was read and fixed nothing
    queue: IndexSet  # rows to propagate
    violated: IndexSet  # rows that no values within the bounds satisfy
    changed: IndexSet  # variables, since `commit`
    saved: Floats  # a line for each of them: its bounds then, and how often they have changed
    counts: Integers  # the integers that are not fixed, and the work done


def start_domains(model: Model) -> Domains:
    """The model's own bounds, with every row in the queue."""
    rows, columns = len(model.row_lower), len(model.cost)
    domains = Domains(
        model.lower.copy(),
        model.upper.copy(),
        np.zeros((rows, 4)),
        np.zeros(rows),
        np.zeros(rows, np.int64),
        index_set(rows),
        index_set(rows),
        index_set(columns),
        np.zeros((columns, 3)),
        np.array([np.count_nonzero(model.integer & (model.lower < model.upper)), 0]),
    )
    _add_up(model, domains)
    return domains


def copy_of(domains: Domains) -> Domains:
    return Domains._make(
        IndexSet._make(array.copy() for array in part) if isinstance(part, tuple) else part.copy()
        for part in domains
    )


@kernel
def _split(bound: float) -> tuple[float, float]:
    """A bound's finite part, and 1 if it is infinite or so large that it would swamp a sum."""
    return (bound, 0.0) if abs(bound) < HUGE else (0.0, 1.0)


@kernel
def _add_up(model: Model, domains: Domains) -> None:
    for row in range(len(model.row_lower)):
        for k in range(model.rows.starts[row], model.rows.starts[row + 1]):
            column, factor = model.rows.indices[k], model.rows.values[k]
            lower, upper = domains.lower[column], domains.upper[column]
            for side in range(2):
                finite, infinite = _split(lower if (factor > 0) == (side == 0) else upper)
                domains.activity[row, side] += factor * finite
                domains.activity[row, 2 + side] += infinite
            width = upper - lower if max(-lower, upper) < HUGE else math.inf
            domains.widest[row] = max(domains.widest[row], abs(factor) * width)
        include(domains.queue, signed(row))
        if min(slacks(model, domains, signed(row))) < -TOLERANCE:
            include(domains.violated, signed(row))


@kernel
def slacks(model: Model, domains: Domains, row: int) -> tuple[float, float]:
    """How far the least activity is under the upper side, and the greatest above the lower."""
    activity = domains.activity
    under = model.row_upper[row] - activity[row, 0] if activity[row, 2] == 0 else math.inf
    above = activity[row, 1] - model.row_lower[row] if activity[row, 3] == 0 else math.inf
    return under, above


@kernel
def set_bounds(model: Model, domains: Domains, column: int, lower: float, upper: float) -> None:
    old_lower, old_upper, activity = domains.lower[column], domains.upper[column], domains.activity
    if domains.changed.position[column] < 0:
        include(domains.changed, column)
        domains.saved[column, 0], domains.saved[column, 1] = old_lower, old_upper
        domains.saved[column, 2] = 0
    domains.saved[column, 2] += 1
    domains.lower[column], domains.upper[column] = lower, upper
    if model.integer[column]:
        domains.counts[FREE] += signed(lower < upper) - signed(old_lower < old_upper)
    low, high = _split(lower)[0] - _split(old_lower)[0], _split(upper)[0] - _split(old_upper)[0]
    low_infinite = _split(lower)[1] - _split(old_lower)[1]
    high_infinite = _split(upper)[1] - _split(old_upper)[1]
    for k in range(model.columns.starts[column], model.columns.starts[column + 1]):
        row, factor = signed(model.columns.indices[k]), model.columns.values[k]
        side = 0 if factor > 0 else 1
        activity[row, side] += factor * low
        activity[row, 1 - side] += factor * high
        activity[row, 2 + side] += low_infinite
        activity[row, 3 - side] += high_infinite
        slack = min(slacks(model, domains, row))
        if slack < -TOLERANCE:
            include(domains.violated, row)
        else:
            exclude(domains.violated, row)
            if slack < domains.widest[row] or domains.widest[row] == math.inf:
                include(domains.queue, row)
    domains.counts[WORK] += 12 + 3 * (
        model.columns.starts[column + 1] - model.columns.starts[column]
    )


@kernel
def _clear(members: IndexSet) -> None:
    for at in range(members.size[0]):
        members.position[members.items[at]] = -1
    members.size[0] = 0


@kernel
def commit(domains: Domains) -> None:
    """Make the present bounds those that `undo` returns to."""
    _clear(domains.changed)


@kernel
def undo(model: Model, domains: Domains) -> None:
    for at in range(domains.changed.size[0]):
        column = signed(domains.changed.items[at])
        set_bounds(model, domains, column, domains.saved[column, 0], domains.saved[column, 1])
    commit(domains)
    _clear(domains.queue)


@kernel
def propagate(model: Model, domains: Domains, allowed: int) -> bool:
    """Propagate all queued rows. Stops with False once more than `allowed` rows are violated."""
    queue, activity = domains.queue, domains.activity
    while queue.size[0] and domains.violated.size[0] <= allowed:
        row = signed(queue.items[queue.size[0] - 1])
        for side in range(2):
            # The lower side is treated as the upper side of the negated row.
            sign, limit = (
                (1.0, model.row_upper[row]) if side == 0 else (-1.0, -model.row_lower[row])
            )
            slack, infinite = limit - sign * activity[row, side], activity[row, 2 + side]
            safe = (
                activity[row, 3 - side] == 0 and sign * activity[row, 1 - side] <= limit + TOLERANCE
            )
            if safe or infinite > 1 or limit == math.inf or domains.violated.position[row] >= 0:
                continue
            if infinite == 0 and slack >= domains.widest[row]:
                continue
            if domains.skips[row]:
                domains.skips[row] -= 1
                continue
            length, free = model.rows.starts[row + 1] - model.rows.starts[row], domains.counts[FREE]
            domains.counts[WORK] += 4 + length
            for k in range(model.rows.starts[row], model.rows.starts[row + 1]):
                column, factor = signed(model.rows.indices[k]), sign * model.rows.values[k]
                lower, upper = domains.lower[column], domains.upper[column]
                finite, unbounded = _split(lower if factor > 0 else upper)
                if unbounded != infinite or lower == upper:
                    continue
                if infinite == 0 and abs(factor) * (upper - lower) <= slack + TOLERANCE:
                    continue
                bound, step = finite + slack / factor, 0.5
                if model.integer[column]:
                    bound = (
                        np.floor(bound + TOLERANCE) if factor > 0 else np.ceil(bound - TOLERANCE)
                    )
                else:
                    step = max(1e-7, 0.02 * min(upper - lower, 1 + abs(bound)))
                exhausted = domains.changed.position[column] >= 0
                exhausted = exhausted and domains.saved[column, 2] >= _MOST_CHANGES
                if exhausted or not abs(bound) < HUGE:
                    continue
                if factor > 0 and bound < upper - step:
                    set_bounds(model, domains, column, lower, max(lower, bound))
                elif factor < 0 and bound > lower + step:
                    set_bounds(model, domains, column, min(upper, bound), upper)
                if domains.violated.size[0] > allowed:
                    return False
            domains.skips[row] = length // _ENTRIES_PER_SKIP if domains.counts[FREE] == free else 0
        exclude(queue, row)
    return bool(domains.violated.size[0] <= allowed)
