"""Fixing the variables that the rows leave no choice, and rounding an LP point in that way."""

from typing import Any, NamedTuple

import numpy as np

from preheat.bridge.solvers.row_action.form import Form, Sparse
from preheat.heuristics.jit import kernel, signed
from preheat.instances.matrix import Vector


class _State(NamedTuple):
    rows: Sparse
    columns: Sparse
    offsets: Vector
    largest: Vector  # the size of each row's largest coefficient
    slack: Vector  # how far each row is from breaking, if its variables take their best values
    stack: Any  # variables that were fixed, and whose rows are still to be looked at


class Propagation:
    """Propagates bounds through the rows. It has scratch arrays, so each thread needs its own."""

    def __init__(self, form: Form) -> None:
        rows, offsets = form.rows[len(form.weights) :], form.offsets[len(form.weights) :]
        largest = np.zeros(len(offsets))
        filled = np.diff(rows.indptr) > 0
        largest[filled] = np.maximum.reduceat(np.abs(rows.data), rows.indptr[:-1][filled])
        scratch = np.zeros(len(offsets)), np.zeros(len(form.cost), np.int64)
        self._state = _State(Sparse.of(rows), Sparse.of(rows.tocsc()), offsets, largest, *scratch)

    def tighten(self, lower: Vector, upper: Vector) -> bool:
        """Narrow the bounds in place. Returns False if they are found to hold no solution."""
        return _propagate(self._state, np.zeros(0, np.int64), lower, lower, upper)

    def round(self, x: Vector, lower: Vector, upper: Vector) -> Vector | None:
        """Fix the surest variable, follow the consequences, and go on. Nothing is ever undone."""
        wanted = np.round(x).astype(np.float64)
        order, values = np.argsort(np.abs(x - wanted), kind="stable"), lower.copy()
        return values if _propagate(self._state, order, wanted, values, upper.copy()) else None


@kernel
def _propagate(s: _State, order: Any, wanted: Vector, lower: Vector, upper: Vector) -> bool:
    """Follow the bounds' consequences, and then those of giving `order` its wanted values."""
    for row in range(len(s.slack)):
        least = s.offsets[row]
        for k in range(s.rows.starts[row], s.rows.starts[row + 1]):
            j, factor = s.rows.indices[k], s.rows.values[k]
            least += min(factor * lower[j], factor * upper[j])
        s.slack[row] = -least
    waiting = signed(0)
    for row in range(len(s.slack)):
        if s.slack[row] < s.largest[row]:
            waiting = _fix_forced(s, row, lower, upper, waiting)
    for step in range(len(order) + 1):
        while waiting:
            waiting -= 1
            fixed = s.stack[waiting]
            for entry in range(s.columns.starts[fixed], s.columns.starts[fixed + 1]):
                row = signed(s.columns.indices[entry])
                if s.slack[row] < s.largest[row]:
                    waiting = _fix_forced(s, row, lower, upper, waiting)
        if step < len(order) and lower[order[step]] < upper[order[step]]:
            j = order[step]
            waiting = _fix(s, j, min(max(wanted[j], lower[j]), upper[j]), lower, upper, waiting)
    least = 0.0
    for slack in s.slack:
        least = min(least, slack)
    return bool(least >= 0)


@kernel
def _fix_forced(s: _State, row: int, lower: Vector, upper: Vector, waiting: int) -> int:
    """Fix the variables that would break the row if they moved by one from their best value."""
    for k in range(s.rows.starts[row], s.rows.starts[row + 1]):
        j, factor = signed(s.rows.indices[k]), s.rows.values[k]
        if lower[j] < upper[j] and abs(factor) > s.slack[row]:
            waiting = _fix(s, j, lower[j] if factor > 0 else upper[j], lower, upper, waiting)
    return waiting


@kernel
def _fix(s: _State, j: int, value: float, lower: Vector, upper: Vector, waiting: int) -> int:
    for entry in range(s.columns.starts[j], s.columns.starts[j + 1]):
        factor = s.columns.values[entry]
        best = min(factor * lower[j], factor * upper[j])
        s.slack[s.columns.indices[entry]] -= factor * value - best
    lower[j] = upper[j] = value
    s.stack[waiting] = j
    return waiting + 1
