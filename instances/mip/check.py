"""The plain checker: bounds, integrality and the original rows."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from preheat.instances.base import Solution
from preheat.instances.errors import InvalidSolution
from preheat.instances.mip.instance import INFINITY, Mip

TOLERANCE = 1e-6
# A row is also allowed this share of its terms that are not whole, for those carry rounding.
ROUNDING = 1e-9


def check(instance: Mip, solution: Solution) -> float:
    """A variable that the solution leaves out is zero."""
    model, numbers = instance.matrix, _numbers(instance, solution)
    x = np.array(numbers, np.float64)
    for broken, cause in (
        (x < model.lower - TOLERANCE, "below its lower bound"),
        (x > model.upper + TOLERANCE, "above its upper bound"),
        (model.integer & (np.abs(x - np.rint(x)) > TOLERANCE), "but must be whole"),
    ):
        for j in np.flatnonzero(broken)[:1]:
            raise InvalidSolution(f"{instance.columns[j]} is {numbers[j]}, {cause}")
    terms, rows = model.coefficients * x[model.indices], len(instance.rows)
    sums = np.bincount(model.entry_rows, terms, rows)
    inexact = np.bincount(model.entry_rows, np.abs(terms) * (terms != np.rint(terms)), rows)
    allowed = TOLERANCE + ROUNDING * inexact
    for broken, cause, sides in (
        (sums < model.row_lower - allowed, "at least", model.row_lower),
        (sums > model.row_upper + allowed, "at most", model.row_upper),
    ):
        for i in np.flatnonzero(broken)[:1]:
            raise InvalidSolution(
                f"row {instance.rows[i]} is {sums[i]:.12g}, but must be {cause} {sides[i]:.12g}"
            )
    objective: float = model.offset
    for cost, value in zip(model.cost, numbers, strict=True):
        if cost and value:
            objective += cost * (int(value) if value == int(value) else value)
    return objective


def details(instance: Mip, solution: Solution | None) -> dict[str, Any]:
    return {
        "variables": len(instance.columns),
        "integer_variables": int(instance.matrix.integer.sum()),
        "rows": len(instance.rows),
        "nonzeros": len(instance.matrix.indices),
    }


def _numbers(instance: Mip, solution: Solution) -> list[float]:
    given = solution.get("values") if isinstance(solution, Mapping) else None
    if not isinstance(given, Mapping):
        raise InvalidSolution('a solution is {"values": {name: value}}')
    for name, value in given.items():
        if name not in instance.column_of:
            raise InvalidSolution(f"no variable is called {name}")
        if not (isinstance(value, int | float) and abs(value) < INFINITY):
            raise InvalidSolution(f"{name} is {str(value)[:40]}, not a finite number")
    return [given.get(name, 0) for name in instance.columns]
