"""Rounding an LP point: fix the surest variable, tighten the others' bounds, and go on."""

from typing import Any, NamedTuple

import numpy as np

from preheat.bridge.solvers.pdhg.form import Form
from preheat.heuristics.jit import kernel
from preheat.instances.matrix import Vector


class _Sparse(NamedTuple):
    starts: Any
    indices: Any
    values: Any


class Rounding:
    def __init__(self, form: Form) -> None:
        rows, self._offsets = form.rows[len(form.weights) :], form.offsets[len(form.weights) :]
        self._rows, self._columns = (
            _Sparse(m.indptr.astype(np.int64), m.indices.astype(np.int64), m.data)
            for m in (rows, rows.tocsc())
        )
        self._positive, self._negative = rows.maximum(0), rows.minimum(0)

    def round(self, x: Vector, lower: Vector, upper: Vector) -> Vector:
        """Whole values within the bounds. They may still break rows: nothing is ever undone."""
        slack = -(self._positive @ lower + self._negative @ upper + self._offsets)
        order = np.argsort(np.abs(x - np.round(x)), kind="stable")
        values, stack = lower.copy(), np.zeros(len(x), np.int64)
        _fix(self._rows, self._columns, order, np.round(x), values, upper.copy(), slack, stack)
        return values


@kernel
def _fix(
    rows: _Sparse,
    columns: _Sparse,
    order: Any,
    wanted: Vector,
    lower: Vector,
    upper: Vector,
    slack: Vector,
    stack: Any,
) -> None:
    """`slack` is each row's room at its best; a variable that has no room to move is fixed."""
    for chosen in order:
        if lower[chosen] >= upper[chosen]:
            continue
        _set(
            columns,
            chosen,
            min(max(wanted[chosen], lower[chosen]), upper[chosen]),
            lower,
            upper,
            slack,
        )
        stack[0], waiting = chosen, 1
        while waiting:
            waiting -= 1
            fixed = stack[waiting]
            for entry in range(columns.starts[fixed], columns.starts[fixed + 1]):
                row = columns.indices[entry]
                for k in range(rows.starts[row], rows.starts[row + 1]):
                    j, factor = rows.indices[k], rows.values[k]
                    if lower[j] < upper[j] and abs(factor) > slack[row]:
                        _set(columns, j, lower[j] if factor > 0 else upper[j], lower, upper, slack)
                        stack[waiting] = j
                        waiting += 1


@kernel
def _set(
    columns: _Sparse, j: int, value: float, lower: Vector, upper: Vector, slack: Vector
) -> None:
    for entry in range(columns.starts[j], columns.starts[j + 1]):
        factor = columns.values[entry]
        slack[columns.indices[entry]] -= factor * (value - (lower[j] if factor > 0 else upper[j]))
    lower[j] = upper[j] = value
