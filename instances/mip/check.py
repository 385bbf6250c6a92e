"""The plain checker: bounds, integrality, and the original rows and conditions."""

import contextlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from preheat.instances.base import Solution
from preheat.instances.errors import InvalidSolution
from preheat.instances.matrix import TOLERANCE, Mask, Matrix, Vector
from preheat.instances.mip.conditions import Conditions
from preheat.instances.mip.instance import INFINITY, Mip
from preheat.instances.mip.quadratic import QuadraticMatrix


def check(instance: Mip, solution: Solution) -> float:
    """The objective of a feasible solution. A variable that the solution leaves out is zero."""
    model, (numbers, x) = instance.matrix, _numbers(instance, solution)
    if isinstance(model, QuadraticMatrix):
        x = model.lifted(x)
    for broken, cause in (
        (x < model.lower - TOLERANCE, "below its lower bound"),
        (x > model.upper + TOLERANCE, "above its upper bound"),
        (model.integer & (np.abs(x - np.rint(x)) > TOLERANCE), "but must be whole"),
    ):
        for j in np.flatnonzero(broken[: len(numbers)])[:1]:
            raise InvalidSolution(f"{instance.columns[j]} is {numbers[j]}, {cause}")
    broken, sums = model.broken_rows(x)
    for i in np.flatnonzero(broken)[:1]:
        raise InvalidSolution(f"row {instance.rows[i]} {_shortfall(model, i, sums[i])}")
    if instance.conditions:
        _check_conditions(instance.conditions, model, instance.columns, x)
    return _objective(model, numbers, x)


def broken_conditions(conditions: Conditions, model: Matrix, x: Vector) -> tuple[Mask, Mask, Mask]:
    """Which sets, which indicators and which semi-continuous columns the values break."""
    indicators, semi, nonzero = conditions.indicators, conditions.semi, np.abs(x) > TOLERANCE
    first, last = conditions.spans(nonzero)
    switched_on = np.rint(x[indicators.switches]) == indicators.triggers
    outside = np.maximum(semi.lower - x[semi.columns], x[semi.columns] - semi.upper) > TOLERANCE
    return (
        last - first >= conditions.levels,
        switched_on & _indicator_rows(conditions, model).broken_rows(x)[0],
        nonzero[semi.columns] & outside,
    )


def details(instance: Mip, solution: Solution | None) -> dict[str, Any]:
    counts = {
        "variables": len(instance.columns),
        "integer_variables": int(instance.matrix.integer[: len(instance.columns)].sum()),
        "rows": len(instance.rows),
        "nonzeros": len(instance.matrix.indices),
    }
    if isinstance(instance.matrix, QuadraticMatrix):
        counts["products"] = len(instance.matrix.products)
    if conditions := instance.conditions:
        counts["ordered_sets"] = len(conditions.sets)
        counts["indicators"] = len(conditions.indicators.names)
        counts["semi_continuous_variables"] = len(conditions.semi.columns)
    return counts


def _check_conditions(conditions: Conditions, model: Matrix, names: list[str], x: Vector) -> None:
    sets, indicators, gaps = map(np.flatnonzero, broken_conditions(conditions, model, x))
    for k in sets[:1]:
        name, level, columns, _ = conditions.sets[k]
        used = [names[j] for j in columns if abs(x[j]) > TOLERANCE]
        cause = f"{used[0]} and {used[-1]} are both nonzero, which the SOS{level} {name} forbids"
        raise InvalidSolution(cause)
    for i in indicators[:1]:
        all_ = conditions.indicators
        shortfall = _shortfall(
            all_.rows, i, _indicator_rows(conditions, model).broken_rows(x)[1][i]
        )
        switch = f"{names[all_.switches[i]]} is {all_.triggers[i]}"
        raise InvalidSolution(f"row {all_.names[i]} {shortfall}, since {switch}")
    for k in gaps[:1]:
        semi = conditions.semi
        j, allowed = semi.columns[k], f"0, or from {semi.lower[k]:.12g} to {semi.upper[k]:.12g}"
        raise InvalidSolution(f"{names[j]} is {x[j]:.12g}, but must be {allowed}")


def _indicator_rows(conditions: Conditions, model: Matrix) -> Matrix:
    rows = conditions.indicators.rows
    return replace(rows, lower=model.lower, upper=model.upper, integer=model.integer)


def _shortfall(model: Matrix, row: int, total: float) -> str:
    lower, upper = model.row_lower[row], model.row_upper[row]
    demand = f"at least {lower:.12g}" if total < lower else f"at most {upper:.12g}"
    return f"is {total:.12g}, but must be {demand}"


def _objective(model: Matrix, numbers: list[float], x: Vector) -> float:
    """An exact int where all the costs that count and their values are whole."""
    total = model.cost_of(x)
    if isinstance(total, int):  # Beyond 2^53, a float has lost the last digits of a given value.
        for j in np.flatnonzero(np.abs(x[: len(numbers)]) >= 2.0**53).tolist():
            total += int(model.cost[j]) * (int(numbers[j]) - int(x[j]))
    objective: float = model.offset + total
    return objective


def _numbers(instance: Mip, solution: Solution) -> tuple[list[float], Vector]:
    """The values by column: as they were given, and as floats."""
    given = solution.get("values") if isinstance(solution, Mapping) else None
    if not isinstance(given, Mapping):
        raise InvalidSolution('a solution is {"values": {name: value}}')
    if list(given) != instance.columns and not given.keys() <= instance.column_of.keys():
        stranger = next(name for name in given if name not in instance.column_of)
        raise InvalidSolution(f"no variable is called {stranger}")
    numbers = instance.in_order(given)
    if all(issubclass(kind, int | float) for kind in set(map(type, numbers))):
        with contextlib.suppress(OverflowError):
            x = np.fromiter(numbers, np.float64, len(numbers))
            if (np.abs(x) < INFINITY).all():
                return numbers, x
    name = next(name for name, value in given.items() if not _is_finite(value))
    raise InvalidSolution(f"{name} is {str(given[name])[:40]}, not a finite number")


def _is_finite(value: object) -> bool:
    return isinstance(value, int | float) and abs(value) < INFINITY and abs(float(value)) < INFINITY
