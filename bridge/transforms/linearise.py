"""Products with a binary, restated exactly as linear rows.

McCormick's four inequalities hold a product's column between the planes through the corners of its
factors' box. They leave it one value where either factor is at a bound, as a binary always is.
"""

from dataclasses import replace

import numpy as np

from preheat.bridge.transforms.rewriting import Rewriting, UnsupportedModel
from preheat.bridge.transforms.special import with_implied_bounds
from preheat.instances.matrix import TOLERANCE, Mask, Matrix, Vector
from preheat.instances.mip.quadratic import QuadraticMatrix
from preheat.instances.mip.rows import stack_rows

_LARGEST_BOUND = 1e9  # a bound becomes a big M


class NotLinear(UnsupportedModel):
    """The product in the column `product` has no exact linear form."""

    def __init__(self, product: int, cause: str) -> None:
        super().__init__(f"a product {cause}")
        self.product, self.cause = product, cause


def linearise(matrix: Matrix, start: Vector | None = None) -> Rewriting | None:
    """Columns and rows keep their places. Raises NotLinear.

    A product is only held on the side to which the objective or a row pushes it. So its column may
    be off in a solution, which stays feasible and gets no worse when the product is computed.
    """
    if not isinstance(matrix, QuadraticMatrix):
        return None
    lower, upper = _factor_bounds(matrix)
    products, first, second = matrix.products, matrix.first, matrix.second
    corners = [a[first] * b[second] for a in (lower, upper) for b in (lower, upper)]
    lower[products], upper[products] = np.min(corners, axis=0), np.max(corners, axis=0)
    linear = replace(matrix.relaxation(), lower=lower, upper=upper)
    falls, rises = _pushed(matrix)
    for a, b, is_floor in (
        (lower, lower, True),
        (upper, upper, True),
        (lower, upper, False),
        (upper, lower, False),
    ):
        # A plane through a corner at the origin is flat, and the product's own bound says as much.
        needed = (falls if is_floor else rises) & ((a[first] != 0) | (b[second] != 0))
        linear = stack_rows(linear, _planes(matrix, needed, a, b, is_floor))
    return Rewriting(linear, row_factors=None)


def _factor_bounds(matrix: QuadraticMatrix) -> tuple[Vector, Vector]:
    """Bounds in which each product has a factor with at most two values, and a bounded one."""
    box = matrix.relaxation()
    for is_last in (False, True):
        lower = np.where(box.integer, np.ceil(box.lower - TOLERANCE), box.lower)
        upper = np.where(box.integer, np.floor(box.upper + TOLERANCE), box.upper)
        is_binary = (lower >= upper) | (box.integer & (upper <= lower + 1))
        is_bounded = np.maximum(np.abs(lower), np.abs(upper)) <= _LARGEST_BOUND
        has_binary = is_binary[matrix.first] | is_binary[matrix.second]
        has_bounds = is_bounded[matrix.first] & is_bounded[matrix.second]
        if (has_binary & has_bounds).all():
            return lower, upper
        if (
            is_last
            or not (box.integer[matrix.first] | box.integer[matrix.second] | has_binary).all()
        ):
            break
        box = with_implied_bounds(box)
    if not has_binary.all():
        raise NotLinear(int(matrix.products[has_binary.argmin()]), "has no binary factor")
    raise NotLinear(int(matrix.products[has_bounds.argmin()]), "has a factor without bounds")


def _pushed(matrix: QuadraticMatrix) -> tuple[Mask, Mask]:
    """Which products would gain by being too small, and which by being too large."""
    falls, rises, rows = matrix.costs > 0, matrix.costs < 0, matrix.entry_rows
    for sides, rates in (
        (matrix.row_upper, matrix.coefficients),
        (matrix.row_lower, -matrix.coefficients),
    ):
        falls[matrix.indices[np.isfinite(sides)[rows] & (rates > 0)]] = True
        rises[matrix.indices[np.isfinite(sides)[rows] & (rates < 0)]] = True
    return falls[matrix.products], rises[matrix.products]


def _planes(matrix: QuadraticMatrix, needed: Mask, a: Vector, b: Vector, is_floor: bool) -> Matrix:
    """The rows that say (x - a)(y - b) >= 0, or <= 0, with a column in the place of x y."""
    first, second = matrix.first[needed], matrix.second[needed]
    a, b, is_square = a[first], b[second], first == second
    columns = np.column_stack([first, second, matrix.products[needed]])
    rates = np.column_stack([-b - a * is_square, -a * ~is_square, np.ones(len(a))])
    endless = np.full(len(a), np.inf)
    return replace(
        matrix,
        starts=np.concatenate([[0], np.cumsum((rates != 0).sum(axis=1))]).astype(np.int32),
        indices=columns[rates != 0].astype(np.int32),
        coefficients=rates[rates != 0],
        row_lower=-a * b if is_floor else -endless,
        row_upper=endless if is_floor else -a * b,
    )
