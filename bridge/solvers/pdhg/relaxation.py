"""The LP of a Form, by the primal-dual hybrid gradient method with Halpern restarts.

After Lu and Yang, "Restarted Halpern PDHG for linear programming" (2024). Any duals give a valid
bound, since all variables are bounded, so the method may be stopped early and run in float32.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from preheat.bridge.solvers.pdhg.form import Form
from preheat.heuristics.jit import kernel
from preheat.instances.matrix import Vector

_ITERATIONS = 100  # a round
_IDLE_ROUNDS = 10  # after which a row that does not bind is left out again
_DUAL_EMPHASIS = 3


class Point(NamedTuple):
    x: Vector
    rows: Any  # those in use; the others hold, and their duals are 0
    duals: Any


class _Columns(NamedTuple):
    x: Any
    cost: Any
    lower: Any
    upper: Any
    step: Any
    anchor: Any
    gradient: Any
    reflected: Any


class _Rows(NamedTuple):
    y: Any
    offset: Any
    lower: Any
    upper: Any
    step: Any
    anchor: Any
    starts: Any
    indices: Any
    values: Any


class Relaxation:
    def __init__(self, form: Form) -> None:
        self._form = form
        inequalities = len(form.offsets) - len(form.weights)
        self._lowest = np.concatenate((-form.weights, np.zeros(inequalities)))
        self._highest = np.concatenate((form.weights, np.full(inequalities, np.inf)))
        self._permanent = (np.diff(form.rows.indptr) <= 2) | np.isfinite(self._highest)
        sizes = np.abs(np.concatenate((form.cost, form.weights)))
        self._unit = float(np.median(sizes[sizes > 0])) if sizes.any() else 1.0
        self._needed = np.zeros(len(form.offsets), np.int64)  # rounds for which a row stays

    def start(self, x: Vector) -> Point:
        return Point(x, np.zeros(0, np.int64), np.zeros(0, np.float32))

    def rounds(self, point: Point, lower: Vector, upper: Vector) -> Iterator[tuple[float, Point]]:
        """Ever better points, each with the bound that its duals prove."""
        form = self._form
        while True:
            y = np.zeros(len(form.offsets))
            y[point.rows] = point.duals
            binding = (y != 0) | (form.rows @ point.x + form.offsets > 1e-3)
            self._needed = np.where(binding, _IDLE_ROUNDS, self._needed - 1)
            used = np.flatnonzero(self._permanent | (self._needed > 0))
            rows = form.rows[used]
            x, duals = self._improve(rows, used, point.x, y[used], lower, upper)
            point = Point(x.astype(np.float64), used.astype(np.int32), duals)

            y = np.clip(duals.astype(np.float64), self._lowest[used], self._highest[used])
            reduced = form.cost + rows.T @ y
            terms = np.concatenate(
                (y * form.offsets[used], np.minimum(reduced * lower, reduced * upper))
            )
            magnitude = np.abs(terms).sum() + np.abs(y) @ (abs(rows) @ np.maximum(-lower, upper))
            yield form.constant + terms.sum() - 1e-6 - 1e-12 * magnitude, point

    def pressure(self, point: Point) -> Vector:
        """How much weight the rows put on each variable."""
        duals = np.abs(point.duals)
        weights = np.where(np.isfinite(self._highest[point.rows]), self._highest[point.rows], 0)
        return np.asarray(abs(self._form.rows[point.rows]).T @ (duals + weights) + self._unit)

    def _improve(
        self, rows: Any, used: Any, x: Vector, y: Vector, lower: Vector, upper: Vector
    ) -> tuple[Any, Any]:
        # Pock and Chambolle's diagonal steps, longer for rows whose duals are large.
        sizes = abs(rows)
        emphasis = _DUAL_EMPHASIS * self._unit * np.sqrt(1 + np.abs(y) / self._unit)
        row_step = emphasis / np.maximum(sizes.sum(axis=1), 1)
        column_step = 1 / np.maximum(sizes.T @ emphasis, self._unit)
        gradient = self._form.cost + rows.T @ y
        by_column = x, self._form.cost, lower, upper, column_step, x, gradient, x
        by_row = y, self._form.offsets[used], self._lowest[used], self._highest[used], row_step, y
        columns = _Columns(*(part.astype(np.float32) for part in by_column))
        matrix = (
            rows.indptr.astype(np.uint32),
            rows.indices.astype(np.uint32),
            rows.data.astype(np.float32),
        )
        state = _Rows._make([*(part.astype(np.float32) for part in by_row), *matrix])
        _iterate(columns, state, _ITERATIONS)
        return columns.x, state.y


@kernel
def _iterate(c: _Columns, r: _Rows, iterations: int) -> None:
    """`gradient` is cost + A'y throughout. The last iteration is a plain one, within bounds."""
    for iteration in range(iterations):
        is_last, pull = iteration == iterations - 1, np.float32(1 / (iteration + 2))
        for j in range(len(c.x)):
            moved = min(max(c.x[j] - c.step[j] * c.gradient[j], c.lower[j]), c.upper[j])
            c.reflected[j] = reflected = moved + moved - c.x[j]
            c.x[j] = moved if is_last else reflected + pull * (c.anchor[j] - reflected)
            c.gradient[j] = c.cost[j]
        for i in range(len(r.y)):
            excess = r.offset[i]
            for k in range(r.starts[i], r.starts[i + 1]):
                excess += r.values[k] * c.reflected[r.indices[k]]
            y = min(max(r.y[i] + r.step[i] * excess, r.lower[i]), r.upper[i])
            if not is_last:
                y += y - r.y[i]
                y += pull * (r.anchor[i] - y)
            r.y[i] = y
            for k in range(r.starts[i], r.starts[i + 1]):
                c.gradient[r.indices[k]] += r.values[k] * y
