"""Scaling by powers of two, which changes no digit of any number."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from preheat.bridge.transforms.numerics import (
    NumericalWarning,
    cost_warning,
    extremes,
    is_well_conditioned,
    significant,
    warning_as_given,
    warning_when_scaled,
)
from preheat.bridge.transforms.outwards import round_outwards
from preheat.bridge.transforms.rewriting import Rewriting, chained
from preheat.bridge.transforms.tighten import tighten
from preheat.instances.matrix import Matrix, Vector, largest_finite

_PASSES = 4
_FAR = 1e6  # a bound this many times the model's natural size is treated as infinite
# Solvers take a reduced cost near their tolerance for zero, so costs are kept well above it.
_LEAST_COST, _MOST_COST = 1e-3, 1e10


def scale(matrix: Matrix, start: Vector | None = None) -> Rewriting | None:
    """Scale the rows and the continuous columns of a model that is ill conditioned.

    A continuous variable's unit is near the root of its range. That shares the error evenly
    between the solver's tolerance on its value and the tolerance on its reduced cost.
    """
    if is_well_conditioned(matrix):
        return None
    # A bound far beyond all that the rows ask for stands for infinity, and says nothing of units.
    reach = np.where(matrix.reach > _FAR * _natural_size(matrix), np.inf, matrix.reach)
    ranged, counts = ~matrix.integer & np.isfinite(reach) & (reach > 0), significant(matrix)
    units = np.where(ranged, _power_of_two(np.where(reach > 1, np.sqrt(reach), reach)), 1.0)
    rows, columns = matrix.entry_rows[counts], matrix.indices[counts]
    sizes = np.abs(matrix.coefficients[counts])
    for remaining in reversed(range(_PASSES)):
        factors = 1 / _middle(sizes * units[columns], rows, len(matrix.row_lower))
        if remaining:  # A variable without a range takes its unit from its coefficients.
            balanced = 1 / _middle(sizes * factors[rows], columns, len(units))
            units = np.where(~matrix.integer & np.isinf(reach), balanced, units)
    scaled = replace(
        matrix,
        cost=(matrix.costs * units).tolist(),
        coefficients=matrix.coefficients * factors[matrix.entry_rows] * units[matrix.indices],
        row_lower=matrix.row_lower * factors,
        row_upper=matrix.row_upper * factors,
        lower=matrix.lower / units,
        upper=matrix.upper / units,
    )
    if cost_warning(scaled) and not cost_warning(matrix):  # the cure would be worse
        return None
    return Rewriting(scaled, units=units, row_factors=factors)


def scale_costs(matrix: Matrix, start: Vector | None = None) -> Rewriting | None:
    """Take out what fixed variables cost, and bring the other costs to where solvers see them."""
    fixed = np.where(matrix.lower == matrix.upper, matrix.lower, 0)
    costs = np.where(matrix.lower == matrix.upper, 0, matrix.costs)
    factor = _cost_factor(np.abs(costs[costs != 0]))
    if factor == 1 and (costs == matrix.costs).all():
        return None
    scaled = replace(matrix, cost=(costs * factor).tolist())
    return Rewriting(scaled, cost_factor=factor, constant=matrix.cost_of(fixed))


def numerical_warning(matrix: Matrix, start: Vector | None = None) -> NumericalWarning | None:
    """The numbers that remain beyond a floating-point solver after tightening and scaling."""
    if is_well_conditioned(matrix):
        return None
    tight = chained((round_outwards, tighten), matrix, start).matrix
    warning = warning_when_scaled(chained((scale,), tight).matrix)
    if warning is None or warning.is_systematic:
        return warning
    return warning_as_given(tight) or warning  # which the user can recognise


def _cost_factor(sizes: Vector) -> float:
    if not len(sizes):
        return 1.0
    raised = max(1.0, _LEAST_COST / max(sizes.min(), 1e-300), 1 / max(sizes.max(), 1e-300))
    return float(np.exp2(np.round(np.log2(min(raised, _MOST_COST / max(sizes.max(), 1e-290))))))


def _natural_size(matrix: Matrix) -> float:
    """The largest value that a variable needs to meet a side by itself, and at least 1."""
    sides = largest_finite(matrix.row_lower, matrix.row_upper)[matrix.entry_rows]
    return float((sides / np.abs(matrix.coefficients)).max(initial=1))


def _middle(sizes: Vector, groups: NDArray[np.integer], count: int) -> Vector:
    """Return the power of two nearest to the geometric mean of each group's extremes."""
    least, most = extremes(sizes, groups, count)
    return _power_of_two(np.sqrt(least) * np.sqrt(most))


def _power_of_two(sizes: Vector) -> Vector:
    return np.asarray(np.exp2(np.round(np.log2(np.clip(sizes, 1e-100, 1e100)))))
