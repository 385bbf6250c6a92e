"""Fix a variable, propagate, and repair by a random walk where that violates a row.

After Salvagnin, Roberti and Fischetti, "A fix-propagate-repair heuristic for mixed integer
programming" (Mathematical Programming Computation, 2025).
"""

import math
from typing import NamedTuple

import numpy as np

from preheat.heuristics.jit import kernel, signed
from preheat.heuristics.mip.model import HUGE, Model
from preheat.heuristics.mip.propagation import (
    FREE,
    TOLERANCE,
    WORK,
    Domains,
    commit,
    propagate,
    set_bounds,
    slacks,
    undo,
)
from preheat.heuristics.primitives import Floats, Integers, Random, any_of, below

# The most steps of one repair, and the most variables that a step compares.
_WALK_STEPS, _WALK_SAMPLE = 100, 64
_FAILED_WALKS = 12  # after which a dive goes on without repairs
NEXT, DEAD_ENDS, _FAILURES = 0, 1, 2  # places in `Plan.counts`


class Plan(NamedTuple):
    order: Integers  # the variables to fix
    targets: Floats  # by column, the value wanted; NaN asks for the side with fewer locks
    left_free: int  # it ends when no more integers than this are free; -1 for never
    persistent: bool  # whether it goes on at a variable that has no value left
    dead_ends: Integers  # those variables
    counts: Integers


def make_plan(order: Integers, targets: Floats, persistent: bool, left_free: int = -1) -> Plan:
    dead_ends, counts = np.zeros(len(order), np.int64), np.zeros(3, np.int64)
    return Plan(order.astype(np.int64), targets, left_free, persistent, dead_ends, counts)


@kernel
def _side_with_fewer_locks(model: Model, domains: Domains, column: int) -> float:
    """Return inf or -inf: the direction in which fewer rows lock it, or else the cheaper one."""
    against_rising, activity = 0.5 * np.sign(model.cost[column]) + 0.25, domains.activity
    for k in range(model.columns.starts[column], model.columns.starts[column + 1]):
        row, sign = model.columns.indices[k], np.sign(model.columns.values[k])
        least = activity[row, 0] + TOLERANCE if activity[row, 2] == 0 else -math.inf
        most = activity[row, 1] - TOLERANCE if activity[row, 3] == 0 else math.inf
        against_rising += sign * (model.row_upper[row] < most)
        against_rising -= sign * (model.row_lower[row] > least)
    return -math.inf if against_rising > 0 else math.inf


@kernel
def _nearest(target: float, lower: float, upper: float) -> float:
    """The value within the bounds nearest to the target, or to 0 if that value would be huge."""
    value = min(max(target, lower), upper)
    return value if abs(value) < HUGE else min(max(0.0, lower), upper)


@kernel
def _walk(model: Model, domains: Domains, stream: Random) -> None:
    """Shift one variable's bounds so that a random violated row is repaired, with little harm."""
    row = signed(any_of(domains.violated, stream))
    under, above = slacks(model, domains, row)
    shortfall = under if under < above else -above
    begin, length = model.rows.starts[row], model.rows.starts[row + 1] - model.rows.starts[row]
    chosen, chosen_shift, least, tried = signed(-1), 0.0, math.inf, 0
    first, noisy = below(stream, length), below(stream, signed(4)) == 0
    for offset in range(length):
        k = begin + (first + offset) % length
        column, shift = signed(model.rows.indices[k]), shortfall / model.rows.values[k]
        if model.integer[column]:
            shift = np.ceil(shift - TOLERANCE) if shift > 0 else np.floor(shift + TOLERANCE)
        if shift > 0 and model.upper[column] < math.inf:
            shift = min(shift, model.upper[column] - domains.upper[column])
        elif shift < 0 and model.lower[column] > -math.inf:
            shift = max(shift, model.lower[column] - domains.lower[column])
        domains.counts[WORK] += 3
        if not 1e-9 < abs(shift) < HUGE:
            continue
        harm = 0.0
        for at in range(model.columns.starts[column], model.columns.starts[column + 1]):
            under, above = slacks(model, domains, signed(model.columns.indices[at]))
            change = model.columns.values[at] * shift
            domains.counts[WORK] += 2
            before, after = min(under, above, 0.0), min(under - change, above + change, 0.0)
            harm += 1.0 if after < before - TOLERANCE else 0.0
            harm -= 0.01 if after > before + TOLERANCE else 0.0
        harm = 0.9 if noisy and harm > 0 else harm
        if domains.changed.position[column] >= 0:  # it has been moved in this repair
            harm += domains.saved[column, 2]
        if harm < least:
            chosen, chosen_shift, least = column, shift, harm
        tried += 1
        if tried == _WALK_SAMPLE:
            break
    if chosen >= 0:
        lower, upper = domains.lower[chosen] + chosen_shift, domains.upper[chosen] + chosen_shift
        set_bounds(model, domains, chosen, lower, upper)


@kernel
def run_fixing(model: Model, domains: Domains, plan: Plan, work: int, stream: Random) -> bool:
    """Follow the plan for about this much work. Returns whether it has ended."""
    counts, everything = plan.counts, len(model.row_lower)
    domains.counts[WORK] = 0
    while counts[NEXT] < len(plan.order) and domains.counts[FREE] > plan.left_free:
        if domains.counts[WORK] > work:
            return False
        column = plan.order[counts[NEXT]]
        counts[NEXT] += 1
        lower, upper, target = domains.lower[column], domains.upper[column], plan.targets[column]
        if lower >= upper:
            continue
        target = _side_with_fewer_locks(model, domains, column) if math.isnan(target) else target
        wanted, violated, fixed = _nearest(target, lower, upper), domains.violated.size[0], False
        commit(domains)
        tried = math.nan
        for value in (wanted, wanted + 1, wanted - 1, lower, upper):
            fresh = math.isnan(tried) or (value != wanted and value != tried)
            if fresh and lower <= value <= upper and abs(value) < math.inf and not fixed:
                set_bounds(model, domains, column, value, value)
                tried, fixed = value, propagate(model, domains, violated)
                if not fixed:
                    undo(model, domains)
        if fixed:
            continue
        plan.dead_ends[counts[DEAD_ENDS]] = column
        counts[DEAD_ENDS] += 1
        if not plan.persistent:
            return True
        set_bounds(model, domains, column, wanted, wanted)
        if counts[_FAILURES] < _FAILED_WALKS:
            propagate(model, domains, violated)
            commit(domains)
            for _ in range(_WALK_STEPS):
                if domains.violated.size[0] > violated:
                    _walk(model, domains, stream)
            if domains.violated.size[0] > violated:
                undo(model, domains)
                counts[_FAILURES] += 1
        propagate(model, domains, everything)
    return True
