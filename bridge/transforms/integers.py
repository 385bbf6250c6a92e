"""Restating a model in bounded integers and whole coefficients, exactly or not at all."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from preheat.bridge.transforms.outwards import denominators, is_nearly_whole
from preheat.bridge.transforms.rewriting import Rewriting, UnsupportedModel
from preheat.bridge.transforms.tighten import implied_bounds
from preheat.instances.matrix import TOLERANCE, Mask, Matrix, Vector, is_whole

_PLACES = 9  # a number is taken for the decimal that prints as it, with up to so many places
_EXACT = 2.0**53  # float64 holds every whole number up to this
_LARGEST_SUM = 2.0**61  # of a row, so that it stays well within 64-bit integers
_ROUNDS = 8  # the most passes that derive missing bounds from the rows


def in_whole_numbers(
    matrix: Matrix,
    start: Vector | None = None,
    columns: Sequence[str] = (),
    rows: Sequence[str] = (),
) -> Rewriting:
    """The points that the checker accepts, in whole numbers. The names are for the error."""

    def refuse(where: Mask, names: Sequence[str], noun: str, cause: str) -> None:
        for index in np.flatnonzero(where)[:1]:
            name = names[index] if index < len(names) else index + 1
            raise UnsupportedModel(f"{noun} {name} {cause}")

    pinned = (matrix.lower == matrix.upper) & is_whole(matrix.lower)
    refuse(~(matrix.integer | pinned), columns, "variable", "is continuous")
    inexact = f"has a coefficient with more than {_PLACES} decimal places"
    refuse(np.isinf(factors := denominators(matrix)), rows, "row", inexact)
    places = decimal_places(matrix.costs)
    refuse(places > _PLACES, columns, "the objective, at", inexact)
    cost, scale = matrix.cost, 10 ** int(places.max(initial=0))
    if scale > 1:
        cost = [int(c) * scale if c == int(c) else round(c * scale) for c in cost]
    whole = replace(
        matrix,
        cost=cost,
        coefficients=np.round(matrix.coefficients * factors[matrix.entry_rows]),
        row_lower=np.ceil((matrix.row_lower - matrix.allowance) * factors),
        row_upper=np.floor((matrix.row_upper + matrix.allowance) * factors),
        lower=np.ceil(matrix.lower - TOLERANCE),
        upper=np.floor(matrix.upper + TOLERANCE),
        integer=np.ones_like(matrix.integer),
    )
    whole = _with_implied_bounds(whole)
    refuse(whole.reach >= _EXACT, columns, "variable", "has no bounds, and its rows imply none")
    sizes = np.abs(whole.coefficients)
    too_large = whole.row_sums(sizes * whole.reach[whole.indices]) >= _LARGEST_SUM
    too_large[matrix.entry_rows[sizes >= _EXACT]] = True
    refuse(too_large, rows, "row", "is too large for 64-bit integers")
    return Rewriting(whole, row_factors=None, cost_factor=scale)


def decimal_places(numbers: Vector) -> np.ndarray:
    """Return each number's count of decimal places, or `_PLACES + 1` if it needs more.

    An error of a few units in the last binary place is ignored, so 0.1 * 3 has one decimal place.
    """
    places = np.zeros(len(numbers), np.int64)
    open_ = np.flatnonzero(~is_whole(numbers))
    for count in range(1, _PLACES + 2):
        places[open_] = count
        open_ = open_[~is_nearly_whole(numbers[open_] * 10.0**count)]
    return places


def _with_implied_bounds(matrix: Matrix) -> Matrix:
    """Infinite bounds are replaced by those that the rows imply."""
    for _ in range(_ROUNDS):
        if np.isfinite(matrix.reach).all():
            break
        lower, upper = implied_bounds(matrix)
        matrix = replace(
            matrix,
            lower=np.where(np.isfinite(matrix.lower), matrix.lower, np.floor(lower)),
            upper=np.where(np.isfinite(matrix.upper), matrix.upper, np.ceil(upper)),
        )
    return matrix
