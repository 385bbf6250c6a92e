"""The best continuous values for given integers, estimated in microseconds.

Where integers switch most continuous variables off, as in a portfolio of few assets, the convex
model that remains is tiny. Its rows become a steep penalty, and a primal-dual active set method
solves it, beginning with the active set of the last point.
"""

import math
from typing import NamedTuple

import numpy as np

from preheat.heuristics.jit import kernel
from preheat.heuristics.primitives import Floats, Integers
from preheat.instances.matrix import Mask, Matrix
from preheat.instances.mip.quadratic import Terms
from preheat.instances.mip.rows import take_rows

MOST_FREE = 120  # continuous variables that are switched on
_MOST_VARIABLES, _MOST_CELLS, _MOST_ROWS = 2_500, 6_000_000, 200
_STEEPNESS, _RIDGE = 1e6, 1e-10  # both relative to the objective's largest number
_ROUNDS = 12


class Dense(NamedTuple):
    """Minimise cost x + x' hessian x / 2. The rows of integers alone are not here."""

    cost: Floats
    hessian: Floats
    lower: Floats
    upper: Floats
    continuous: Integers
    # A row with one continuous variable is divided by its coefficient, and bounds that variable.
    switched: Integers
    switch_lower: Floats
    switch_upper: Floats
    switch_starts: Integers  # of the integers' terms
    switch_columns: Integers
    switch_rates: Floats
    rows: Floats  # the others, each divided by its largest coefficient
    row_lower: Floats
    row_upper: Floats
    scale: float


class Trial(NamedTuple):
    """A point, and which variables and rows are at their lower (-1) or upper (1) limits."""

    x: Floats
    sides: Integers
    row_sides: Integers


class Room(NamedTuple):
    """Arrays to compute in."""

    lower: Floats
    upper: Floats
    used: Integers  # the free variables, and then the others that are not zero
    inner: Integers  # the free variables that are not at a bound
    activity: Floats
    system: Floats
    step: Floats


def make_dense(linear: Matrix, terms: Terms) -> Dense | None:
    """None if the model is too large, or not convex in its continuous variables.

    A free variable that only one equation defines, such as a residual, is substituted.
    """
    size, is_continuous = len(linear.lower), ~linear.integer[linear.indices]
    counts = linear.row_sums(is_continuous)
    general, single = (take_rows(linear, np.flatnonzero(own)) for own in (counts > 1, counts == 1))
    if size > _MOST_VARIABLES or len(general.row_lower) * size > _MOST_CELLS:
        return None
    hessian, rows = np.zeros((size, size)), np.zeros((len(general.row_lower), size))
    np.add.at(hessian, (terms.first, terms.second), terms.coefficients)
    hessian += hessian.T
    rows[general.entry_rows, general.indices] = general.coefficients
    cost, is_defined, kept = _substitute(linear, general, rows, hessian)
    continuous = np.flatnonzero(~linear.integer & ~is_defined)
    scale = max(np.abs(hessian).max(), np.abs(cost).max()) or 1.0
    if kept.sum() > _MOST_ROWS or not _is_convex(hessian[np.ix_(continuous, continuous)], scale):
        return None
    largest, is_own = np.abs(rows[kept]).max(axis=1), ~linear.integer[single.indices]
    rates = single.coefficients[is_own]
    ends = single.row_lower / rates, single.row_upper / rates
    return Dense(
        cost,
        hessian,
        linear.lower.copy(),
        linear.upper.copy(),
        continuous,
        single.indices[is_own].astype(np.int64),
        np.minimum(*ends),
        np.maximum(*ends),
        single.starts.astype(np.int64) - np.arange(len(rates) + 1),
        single.indices[~is_own].astype(np.int64),
        (single.coefficients / rates[single.entry_rows])[~is_own],
        rows[kept] / largest[:, None],
        general.row_lower[kept] / largest,
        general.row_upper[kept] / largest,
        float(scale),
    )


def _substitute(
    linear: Matrix, general: Matrix, rows: Floats, hessian: Floats
) -> tuple[Floats, Mask, Mask]:
    """Changes `hessian`. Returns the cost, the substituted variables, and the rows that stay."""
    is_lone = np.bincount(linear.indices, minlength=len(linear.lower)) == 1
    is_lone &= ~linear.integer & np.isneginf(linear.lower) & np.isposinf(linear.upper)
    entries = (
        is_lone[general.indices] & (general.row_lower == general.row_upper)[general.entry_rows]
    )
    defining, firsts = np.unique(general.entry_rows[entries], return_index=True)
    defined = general.indices[entries][firsts]
    # The defined variables are `slopes @ x + shifts`.
    pivots = rows[defining, defined]
    slopes, shifts = -rows[defining] / pivots[:, None], general.row_lower[defining] / pivots
    slopes[:, defined] = 0
    cost = linear.costs + hessian[:, defined] @ shifts
    cost += cost[defined] @ slopes
    hessian += hessian[:, defined] @ slopes
    hessian += slopes.T @ hessian[defined]
    cost[defined] = hessian[defined] = hessian[:, defined] = 0
    is_defined = np.isin(np.arange(len(cost)), defined)
    return cost, is_defined, ~np.isin(np.arange(len(rows)), defining)


def _is_convex(hessian: Floats, scale: float) -> bool:
    try:
        np.linalg.cholesky(hessian + _RIDGE * scale * np.eye(len(hessian)))
    except np.linalg.LinAlgError:
        return False
    return True


def make_trial(dense: Dense, x: Floats) -> Trial:
    """Of x, only the integers count."""
    return Trial(x.copy(), np.zeros(len(x), np.int64), np.zeros(len(dense.rows), np.int64))


def make_room(dense: Dense) -> Room:
    size, indices = len(dense.cost), np.zeros(len(dense.cost), np.int64)
    system, step = np.zeros((MOST_FREE, MOST_FREE)), np.zeros(MOST_FREE)
    activity = np.zeros(len(dense.rows))
    return Room(np.zeros(size), np.zeros(size), indices, indices.copy(), activity, system, step)


@kernel
def estimate(dense: Dense, trial: Trial, room: Room) -> tuple[float, int]:
    """Set the trial's continuous values. Returns the penalised cost, and the work that it took."""
    free, used, crossing = _switch(dense, trial, room)
    work = 2 * len(trial.x) + 3 * len(dense.switch_rates)
    if free > MOST_FREE:
        return math.inf, work
    x, steepness = trial.x, _STEEPNESS * dense.scale
    _sum_rows(dense, trial, room, used)
    for _ in range(_ROUNDS):
        work += free**3 // 12 + (free + len(dense.rows)) * (used + free * 2) + 50
        _newton_step(dense, trial, room, free, used)
        _sum_rows(dense, trial, room, used)
        if not _change_sides(dense, trial, room, free, used):
            break
    _sum_rows(dense, trial, room, used)
    total = steepness * crossing / 2
    for row in range(len(dense.rows)):
        activity = room.activity[row]
        excess = max(0.0, dense.row_lower[row] - activity, activity - dense.row_upper[row])
        total += steepness * excess * excess / 2
    for a in range(used):
        j, pull = room.used[a], 0.0
        for b in range(used):
            pull += dense.hessian[j, room.used[b]] * x[room.used[b]]
        total += x[j] * (dense.cost[j] + pull / 2)
    return total, work + used * used


@kernel
def _switch(dense: Dense, trial: Trial, room: Room) -> tuple[int, int, float]:
    """Apply the integers' bounds. Returns the counts of `room.used`, and how far bounds cross."""
    x, lower, upper = trial.x, room.lower, room.upper
    for j in range(len(x)):
        lower[j] = upper[j] = x[j]
    for j in dense.continuous:
        lower[j], upper[j] = dense.lower[j], dense.upper[j]
    for row in range(len(dense.switched)):
        j, total = dense.switched[row], 0.0
        for k in range(dense.switch_starts[row], dense.switch_starts[row + 1]):
            total += dense.switch_rates[k] * x[dense.switch_columns[k]]
        lower[j] = max(lower[j], dense.switch_lower[row] - total)
        upper[j] = min(upper[j], dense.switch_upper[row] - total)
    free, crossing = 0, 0.0
    for j in dense.continuous:
        if lower[j] < upper[j]:
            room.used[free] = j
            free += 1
            x[j] = lower[j] if trial.sides[j] < 0 else upper[j] if trial.sides[j] > 0 else x[j]
            if not abs(x[j]) < math.inf:
                x[j], trial.sides[j] = 0.0, 0
            x[j] = min(max(x[j], lower[j]), upper[j])
        else:
            crossing += (lower[j] - upper[j]) ** 2
            x[j], trial.sides[j] = upper[j], 0
    used = free
    for j in range(len(x)):
        if x[j] != 0 and lower[j] >= upper[j]:
            room.used[used] = j
            used += 1
    return free, used, crossing


@kernel
def _sum_rows(dense: Dense, trial: Trial, room: Room, used: int) -> None:
    for row in range(len(dense.rows)):
        total = 0.0
        for a in range(used):
            total += dense.rows[row, room.used[a]] * trial.x[room.used[a]]
        room.activity[row] = total


@kernel
def _slope(dense: Dense, trial: Trial, room: Room, used: int, j: int) -> float:
    """Of the cost, with the penalties of the rows that are taken to be at a limit."""
    total: float = dense.cost[j]
    for a in range(used):
        total += dense.hessian[j, room.used[a]] * trial.x[room.used[a]]
    for row in range(len(dense.rows)):
        if trial.row_sides[row]:
            side = dense.row_lower[row] if trial.row_sides[row] < 0 else dense.row_upper[row]
            total += _STEEPNESS * dense.scale * dense.rows[row, j] * (room.activity[row] - side)
    return total


@kernel
def _newton_step(dense: Dense, trial: Trial, room: Room, free: int, used: int) -> None:
    """Minimise over the variables that are not at a bound, by Cholesky's method."""
    inner, system, step, size = room.inner, room.system, room.step, 0
    for a in range(free):
        if trial.sides[room.used[a]] == 0:
            inner[size] = room.used[a]
            size += 1
    for a in range(size):
        step[a] = -_slope(dense, trial, room, used, inner[a])
        for b in range(a + 1):
            system[a, b] = dense.hessian[inner[a], inner[b]]
        for row in range(len(dense.rows)):
            rate = _STEEPNESS * dense.scale * dense.rows[row, inner[a]] * abs(trial.row_sides[row])
            for b in range(a + 1 if rate else 0):
                system[a, b] += rate * dense.rows[row, inner[b]]
        for b in range(a + 1):
            total = system[a, b]
            for k in range(b):
                total -= system[a, k] * system[b, k]
            least = 100 * _RIDGE * dense.scale
            system[a, b] = total / system[b, b] if b < a else math.sqrt(max(total, least))
        for b in range(a):
            step[a] -= system[a, b] * step[b]
        step[a] /= system[a, a]
    for a in range(size - 1, -1, -1):
        step[a] /= system[a, a]
        trial.x[inner[a]] += step[a]
        for b in range(a):
            step[b] -= system[a, b] * step[a]


@kernel
def _change_sides(dense: Dense, trial: Trial, room: Room, free: int, used: int) -> bool:
    """Let go of limits that pull the wrong way, and take up those that are broken."""
    x, sides, has_changed = trial.x, trial.sides, False
    for a in range(free):
        j = room.used[a]
        if sides[j] and sides[j] * _slope(dense, trial, room, used, j) > 0:
            sides[j], has_changed = 0, True
    for row in range(len(dense.rows)):
        activity, side = room.activity[row], 0
        if activity > dense.row_upper[row] or dense.row_lower[row] == dense.row_upper[row]:
            side = 1
        elif activity < dense.row_lower[row]:
            side = -1
        has_changed |= side != trial.row_sides[row]
        trial.row_sides[row] = side
    for a in range(free):
        j = room.used[a]
        if x[j] < room.lower[j]:
            x[j], sides[j], has_changed = room.lower[j], -1, True
        elif x[j] > room.upper[j]:
            x[j], sides[j], has_changed = room.upper[j], 1, True
    if has_changed:
        _sum_rows(dense, trial, room, used)
    return has_changed
