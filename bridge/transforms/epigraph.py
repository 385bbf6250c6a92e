"""A quadratic objective as a row, for a solver that takes only linear costs."""

from dataclasses import dataclass, replace

import numpy as np

from preheat.bridge.transforms.rewriting import Rewriting
from preheat.instances.matrix import Matrix, Vector
from preheat.instances.mip.quadratic import QuadraticMatrix


@dataclass(frozen=True, kw_only=True)
class _Epigraph(Rewriting):
    of_products: Vector  # the original costs, with zero for all but the products

    def start(self, values: Vector) -> Vector:
        return np.append(values, self.of_products @ values)

    def solution(self, values: Vector) -> Vector:
        return self.matrix.rounded(values)[:-1]


def epigraph(matrix: Matrix, start: Vector | None = None) -> Rewriting | None:
    """A last column takes over the cost of the products, and a last row keeps it above them."""
    if not (isinstance(matrix, QuadraticMatrix) and matrix.costs[matrix.products].any()):
        return None
    costly, of_products = matrix.products[matrix.costs[matrix.products] != 0], 0 * matrix.costs
    of_products[costly] = matrix.costs[costly]
    rewritten = replace(
        matrix,
        cost=[*(matrix.costs - of_products).tolist(), 1],
        starts=np.append(matrix.starts, matrix.starts[-1] + len(costly) + 1).astype(np.int32),
        indices=np.concatenate([matrix.indices, costly, [len(matrix.cost)]]).astype(np.int32),
        coefficients=np.concatenate([matrix.coefficients, matrix.costs[costly], [-1]]),
        row_lower=np.append(matrix.row_lower, -np.inf),
        row_upper=np.append(matrix.row_upper, 0),
        lower=np.append(matrix.lower, -np.inf),
        upper=np.append(matrix.upper, np.inf),
        integer=np.append(matrix.integer, False),
    )
    return _Epigraph(rewritten, row_factors=None, of_products=of_products)
