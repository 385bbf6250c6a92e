"""The sizes of a quadratic model's numbers: raising small ones, and warning of extreme ones.

The transforms for linear models would scale or fix a product's column apart from its factors.
"""

from dataclasses import replace

import numpy as np

from preheat.bridge.transforms.numerics import NumericalWarning, extremes
from preheat.bridge.transforms.rewriting import Rewriting
from preheat.bridge.transforms.scale import numerical_warning
from preheat.instances.matrix import NOISE, Matrix, Vector
from preheat.instances.mip.quadratic import QuadraticMatrix


def raise_small_numbers(matrix: Matrix, start: Vector | None = None) -> Rewriting | None:
    """Multiply the costs and each row by a power of two, until their largest number is about 1."""
    sizes = extremes(np.abs(matrix.coefficients), matrix.entry_rows, len(matrix.row_lower))[1]
    factors = np.exp2(-np.floor(np.log2(np.append(sizes, matrix.largest_cost or 1).clip(1e-30, 1))))
    if (factors == 1).all():
        return None
    factors, cost_factor = factors[:-1], float(factors[-1])
    raised = replace(
        matrix,
        cost=(matrix.costs * cost_factor).tolist(),
        coefficients=matrix.coefficients * factors[matrix.entry_rows],
        row_lower=matrix.row_lower * factors,
        row_upper=matrix.row_upper * factors,
    )
    return Rewriting(raised, row_factors=factors, cost_factor=cost_factor)


def quadratic_warning(matrix: QuadraticMatrix) -> NumericalWarning | None:
    """The warning for the relaxation, in which each product is as large as its factors allow.

    A computed matrix, such as a covariance, may hold rounding noise that cannot matter.
    """
    reach, lower, upper = matrix.reach, matrix.lower.copy(), matrix.upper.copy()
    costs, products = matrix.costs.copy(), matrix.products
    with np.errstate(invalid="ignore"):
        sizes = np.nan_to_num(reach[matrix.first] * reach[matrix.second], nan=0, posinf=np.inf)
        costs[products[np.abs(costs[products]) * sizes < NOISE]] = 0
    lower[products], upper[products] = -sizes, sizes
    return numerical_warning(
        replace(matrix.relaxation(), cost=costs.tolist(), lower=lower, upper=upper)
    )
