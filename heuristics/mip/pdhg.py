"""A rough solution of the LP, for models on which the simplex method takes too long.

This is the primal-dual hybrid gradient method (PDHG) with reflection and Halpern restarts, after
Lu and Yang, "Restarted Halpern PDHG for linear programming" (2024). It guides, and bounds nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from preheat.heuristics.jit import kernel
from preheat.heuristics.mip.answer import Slices
from preheat.heuristics.mip.model import Model, Sparse
from preheat.heuristics.primitives import Floats, Integers
from preheat.heuristics.search import SLICE_WORK

_BETWEEN_CHECKS = 20  # iterations
# It restarts when the error has fallen to the first share, or rises again below the second, or
# after the third share of all iterations.
_SUFFICIENT_DECAY, _NECESSARY_DECAY, _LONGEST_EPOCH = 0.2, 0.8, 0.36
_VALUE, _ANCHOR, _LAST, _STEP, _LOWER, _UPPER, _OTHER, _FIXED = range(8)


class _State(NamedTuple):
    """Tables with a line for each column and each row, so that its figures lie together.

    A line has the iterate, the anchor of the last restart, the last point within bounds, the step
    length and the bounds. A column's `_OTHER` is its cost, and a row's is its activity, of which
    the fixed columns give `_FIXED`.
    """

    columns: Floats
    rows: Floats
    free: Integers


def _largest(lines: Sparse, scales: Floats) -> Floats:
    sizes = np.abs(lines.values) * scales[lines.indices]
    largest = np.maximum.reduceat(np.append(sizes, 0), lines.starts[:-1])
    return np.where((lines.lengths() > 0) & (largest > 0), largest, 1)


def _typical(numbers: Floats) -> float:
    """The geometric mean of the sizes that are neither zero nor infinite."""
    sizes = np.abs(numbers[np.isfinite(numbers) & (numbers != 0)])
    return float(np.exp(np.log(sizes).mean())) if len(sizes) else 1.0


class Pdhg:
    """The method's state. Each solve starts from `x` and `y`, where the last one ended."""

    def __init__(self, model: Model) -> None:
        self._model = model
        rows, columns = np.ones(len(model.row_lower)), np.ones(len(model.cost))
        for _ in range(3):  # Ruiz's scaling
            widths = rows * _largest(model.rows, columns)
            heights = columns * _largest(model.columns, rows)
            rows, columns = rows / np.sqrt(widths), columns / np.sqrt(heights)
        self._row_scales, self._column_scales = rows, columns
        self.x, self.y = np.clip(0, model.lower, model.upper), np.zeros(len(rows))
        sides = np.concatenate((model.row_lower * rows, model.row_upper * rows))
        typical = _typical(model.cost * columns) / max(1, _typical(sides))
        # A few huge costs, such as penalties, call for larger duals than the typical cost does.
        norms = np.linalg.norm(model.cost * columns), np.linalg.norm(sides[np.isfinite(sides)])
        self.primal_weight = math.sqrt(typical * max(typical, float(norms[0] / (1 + norms[1]))))
        self._first_weight = self.primal_weight

    def reduced_costs(self) -> Floats:
        model = self._model
        terms = model.rows.values * np.repeat(self.y, model.rows.lengths())
        return model.cost + np.bincount(model.rows.indices, terms, len(model.cost))

    def solve(self, lower: Floats, upper: Floats, work: float) -> Slices[Floats]:
        model, free = self._model, np.flatnonzero(lower < upper)
        columns, rows = np.zeros((len(lower), 8)), np.zeros((len(self.y), 8))
        columns[:, :_STEP] = np.clip(self.x, lower, upper)[:, None]
        rows[:, :_STEP] = self.y[:, None]
        columns[:, _LOWER], columns[:, _UPPER], columns[:, _OTHER] = lower, upper, model.cost
        rows[:, _LOWER], rows[:, _UPPER] = model.row_lower, model.row_upper
        state = _State(columns, rows, free)
        _prepare(model, state, self._row_scales, self._column_scales)
        each = int(model.columns.lengths()[free].sum()) // 2 + len(free) + len(rows) + 1
        total = age = paused = 0
        first = previous = math.inf
        while total * each < work:
            count = min(_BETWEEN_CHECKS, 1 + SLICE_WORK // each)
            error = _iterate(model, state, self.primal_weight, age, count)
            total, age, first = total + count, age + count, error if age == 0 else first
            if not error > 1e-6 * math.sqrt(self.primal_weight):
                break
            stalled = previous < error < _NECESSARY_DECAY * first
            if error < _SUFFICIENT_DECAY * first or stalled or age > _LONGEST_EPOCH * total:
                self._restart(state)
                age = 0
            previous = error
            if (total - paused) * each > SLICE_WORK:
                paused = total
                yield
        if np.isfinite(columns[:, _LAST]).all() and np.isfinite(rows[:, _LAST]).all():
            self.x, self.y = columns[:, _LAST].copy(), rows[:, _LAST].copy()
        return np.asarray(np.clip(self.x, lower, upper))

    def _restart(self, state: _State) -> None:
        """Restart from the last point, and adapt the ratio of dual to primal steps.

        The ratio follows that of the distances travelled. Short primal steps themselves make a
        short distance, so it is held near its first value.
        """
        ratio = math.sqrt((1e-30 + _anchor(state.rows)) / (1e-30 + _anchor(state.columns)))
        if math.isfinite(ratio):
            wanted = ratio**0.8 * self._first_weight**0.2
            self.primal_weight *= min(max(math.sqrt(wanted / self.primal_weight), 0.4), 2.5)


@kernel
def _prepare(model: Model, state: _State, row_scales: Floats, column_scales: Floats) -> None:
    """Pock and Chambolle's step lengths for the free columns, and the activities of the others."""
    columns, rows = state.columns, state.rows
    for j in range(len(columns)):
        total = 1e-9
        for k in range(model.columns.starts[j], model.columns.starts[j + 1]):
            i, value = model.columns.indices[k], model.columns.values[k]
            if columns[j, _LOWER] < columns[j, _UPPER]:
                total += abs(value) * row_scales[i]
                rows[i, _STEP] += abs(value) * column_scales[j]
            else:
                rows[i, _FIXED] += value * columns[j, _VALUE]
        columns[j, _STEP] = 0.99 * column_scales[j] / total
    for i in range(len(rows)):
        rows[i, _OTHER] = rows[i, _FIXED]
        if rows[i, _STEP] == 0:  # nothing can change this row
            rows[i, _LOWER], rows[i, _UPPER], rows[i, _STEP] = -math.inf, math.inf, 1.0
            rows[i, _VALUE] = rows[i, _ANCHOR] = 0.0
        rows[i, _STEP] = row_scales[i] / rows[i, _STEP]


@kernel
def _iterate(model: Model, state: _State, weight: float, age: int, count: int) -> float:
    """Make `count` iterations, `age` after a restart, and return how far the last one moved."""
    columns, rows, moved = state.columns, state.rows, 0.0
    starts, indices, values = model.columns
    for iteration in range(age, age + count):
        pull, moved, shrink = 1 / (iteration + 2), 0.0, 1 / weight
        is_last = iteration == age + count - 1
        for j in state.free:
            begin, end = np.uint64(starts[j]), np.uint64(starts[j + 1])
            slope, old, step = columns[j, _OTHER], columns[j, _VALUE], columns[j, _STEP] * shrink
            for k in range(begin, end):
                slope += values[k] * rows[np.uint32(indices[k]), _VALUE]
            new = min(max(old - step * slope, columns[j, _LOWER]), columns[j, _UPPER])
            reflected, columns[j, _LAST] = 2 * new - old, new
            columns[j, _VALUE] = reflected + pull * (columns[j, _ANCHOR] - reflected)
            if is_last:
                moved += (new - old) ** 2 / step
            if reflected != 0:
                for k in range(begin, end):
                    rows[np.uint32(indices[k]), _OTHER] += values[k] * reflected
        for i in range(len(rows)):
            old, step, total = rows[i, _VALUE], rows[i, _STEP] * weight, rows[i, _OTHER]
            new = max(old + step * (total - rows[i, _UPPER]), 0.0)
            new += min(old + step * (total - rows[i, _LOWER]), 0.0)
            reflected, rows[i, _LAST], rows[i, _OTHER] = 2 * new - old, new, rows[i, _FIXED]
            rows[i, _VALUE] = reflected + pull * (rows[i, _ANCHOR] - reflected)
            if is_last:
                moved += (new - old) ** 2 / step
    return math.sqrt(moved)


@kernel
def _anchor(table: Floats) -> float:
    """Start again from the last point. Returns the square of its distance from the old anchor."""
    distance = 0.0
    for at in range(len(table)):
        if table[at, _LAST] != table[at, _ANCHOR]:
            distance += (table[at, _LAST] - table[at, _ANCHOR]) ** 2 / table[at, _STEP]
        table[at, _VALUE] = table[at, _ANCHOR] = table[at, _LAST]
    return distance
