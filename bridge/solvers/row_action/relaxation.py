"""The LP of a Form, by a primal-dual first-order method that updates one row at a time.

The primal-dual hybrid gradient method moves all duals at once, so its steps must shrink with the
number of rows that share a variable. Here each row sees what the rows before it did, as in
Hildreth's method, and takes a full step. Any duals give a valid bound, since all variables are
bounded, so the method may be stopped early and run in float32.
"""

from typing import Any, NamedTuple

import numpy as np

from preheat.bridge.solvers.row_action.form import Form, Sparse
from preheat.bridge.solvers.row_action.sweeps import Workspace, choose_rows, new_workspace, sweep
from preheat.heuristics.jit import kernel
from preheat.instances.matrix import Vector

_SWEEPS = 20  # over the working rows, in one round
_AVERAGED = 15  # a round ends at the mean of its last sweeps, because the iterates swing
_PRIMAL_STEP = 0.012  # how far a typical cost moves a binary variable in one sweep
_NUDGE, _NUDGE_ROUNDS, _NUDGE_STRIDE = 0.03, 3, 15  # the nudge is a share of a typical cost


class Point(NamedTuple):
    x: Any
    duals: Any

    def copy(self) -> "Point":
        return Point(self.x.copy(), self.duals.copy())


class _Model(NamedTuple):
    rows: Sparse
    offsets: Vector
    lowest: Vector  # the range of each row's dual
    highest: Vector
    reach: Vector  # the most that the sizes of a row's terms add up to
    cost: Vector


class Relaxation:
    """Solves the LP within given bounds. It has scratch arrays, so each thread needs its own."""

    def __init__(self, form: Form) -> None:
        self._constant = form.constant
        sizes = np.abs(np.concatenate((form.cost, form.weights)))
        self._unit = unit = float(np.median(sizes[sizes > 0])) if sizes.any() else 1.0
        self._steps = _PRIMAL_STEP / unit * np.maximum(form.upper - form.lower, 1)
        inequalities = len(form.offsets) - len(form.weights)
        self._model = model = _Model(
            Sparse.of(form.rows),
            form.offsets,
            np.concatenate((-form.weights, np.zeros(inequalities))),
            np.concatenate((form.weights, np.full(inequalities, np.inf))),
            abs(form.rows) @ np.maximum(-form.lower, form.upper) + np.abs(form.offsets),
            form.cost,
        )
        self._workspace: Workspace = new_workspace(
            model.rows, model.offsets, model.lowest, model.highest, len(form.cost)
        )
        self.reduced_costs = np.zeros(len(form.cost))  # by the duals of the last bound

    def bound(self, point: Point, lower: Vector, upper: Vector) -> float:
        """What the point's duals prove. This also sets `reduced_costs`."""
        return self._constant + _bound(self._model, point.duals, lower, upper, self.reduced_costs)

    def improve(self, point: Point, lower: Vector, upper: Vector, stride: float) -> float:
        """Improve the point of the last bound in place for one round, and return its new bound.

        A longer `stride` favours x over the duals, which pays once these are nearly right.
        """
        workspace, columns = self._workspace, self._workspace.columns
        columns.lower[:], columns.upper[:] = lower, upper
        columns.step[:] = stride * self._steps * (lower < upper)
        columns.x[:] = np.clip(point.x, lower, upper)
        columns.target[:] = columns.x - columns.step * self.reduced_costs
        counts = choose_rows(workspace, point.duals)
        sweep(workspace, point.duals, *counts, _SWEEPS, _AVERAGED)
        point.x[:] = np.clip(columns.mean, lower, upper).round(6)
        return self.bound(point, lower, upper)

    def nearly_whole(self, point: Point, lower: Vector, upper: Vector) -> Vector:
        """An x about as good as that of the last bound, but fractional only where this pays.

        The method ends amid the LP's optima, where many fractions mean only that it is a tie.
        """
        point = point.copy()
        for _ in range(_NUDGE_ROUNDS):
            self.reduced_costs += _NUDGE * self._unit * np.sign(point.x - point.x.round())
            self.improve(point, lower, upper, _NUDGE_STRIDE)
        return np.asarray(point.x)


@kernel
def _bound(m: _Model, duals: Any, lower: Vector, upper: Vector, reduced: Vector) -> float:
    """Fill in the reduced costs, and return the bound less a margin for rounding."""
    total = magnitude = 0.0
    for j in range(len(reduced)):
        reduced[j] = m.cost[j]
    for row in range(len(duals)):
        if duals[row]:
            dual = min(max(np.float64(duals[row]), m.lowest[row]), m.highest[row])
            total += dual * m.offsets[row]
            magnitude += abs(dual) * m.reach[row]
            for k in range(m.rows.starts[row], m.rows.starts[row + 1]):
                reduced[m.rows.indices[k]] += m.rows.values[k] * dual
    for j in range(len(reduced)):
        total += min(reduced[j] * lower[j], reduced[j] * upper[j])
        magnitude += abs(m.cost[j]) * max(-lower[j], upper[j])
    return total - 1e-6 - 1e-11 * magnitude
