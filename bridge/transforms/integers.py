"""Restating a model in bounded integers and whole coefficients, with the same solutions."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from preheat.bridge.transforms.implied_integers import implied_integers
from preheat.bridge.transforms.outwards import denominators, is_nearly_whole
from preheat.bridge.transforms.ratios import in_lowest_terms, whole_ratio_factors
from preheat.bridge.transforms.rewriting import Rewriting, Transform, UnsupportedModel
from preheat.bridge.transforms.tighten import implied_bounds
from preheat.bridge.transforms.vertex_bounds import with_vertex_bounds
from preheat.instances.matrix import TOLERANCE, Mask, Matrix, Vector, is_whole

_PLACES = 9  # a number is taken for the decimal that prints as it, with up to so many places
_LONG_DECIMALS = 1e6  # a row that needs a larger factor may have been scaled
_LARGEST_RATIO = 1e5  # the least coefficient of a row that was scaled by an odd number
_COST_ERROR = 2e-6  # the most by which rounding the costs may change any solution's cost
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
    factors, errors = _row_factors(matrix)
    refuse(np.isinf(factors), rows, "row", inexact)
    whole = replace(
        matrix,
        coefficients=np.round(matrix.coefficients * factors[matrix.entry_rows]),
        row_lower=np.ceil((matrix.row_lower - matrix.allowance - errors) * factors),
        row_upper=np.floor((matrix.row_upper + matrix.allowance + errors) * factors),
        lower=np.ceil(matrix.lower - TOLERANCE),
        upper=np.floor(matrix.upper + TOLERANCE),
        integer=np.ones_like(matrix.integer),
    )
    whole = with_vertex_bounds(_with_implied_bounds(in_lowest_terms(whole)), start)
    refuse(whole.reach >= _EXACT, columns, "variable", "has no bounds, and its rows imply none")
    sizes = np.abs(whole.coefficients)
    too_large = whole.row_sums(sizes * whole.reach[whole.indices]) >= _LARGEST_SUM
    too_large[matrix.entry_rows[sizes >= _EXACT]] = True
    refuse(too_large, rows, "row", "is too large for 64-bit integers")
    return _with_whole_costs(whole)


def whole_number_transforms(
    columns: Sequence[str] = (), rows: Sequence[str] = ()
) -> tuple[Transform, ...]:
    """All that it takes to restate a model that may have continuous variables."""
    whole = partial(in_whole_numbers, columns=columns, rows=rows)
    return upwards, implied_integers, whole, upwards  # the derived bounds may show more signs


def upwards(matrix: Matrix, start: Vector | None = None) -> Rewriting | None:
    """Negate the variables that are never positive, so that they read as binaries and times."""
    if not (is_negative := (matrix.lower < 0) & (matrix.upper <= 0)).any():
        return None
    signs = np.where(is_negative, -1.0, 1.0)
    turned = replace(
        matrix,
        cost=[-c if turn else c for c, turn in zip(matrix.cost, is_negative, strict=True)],
        coefficients=matrix.coefficients * signs[matrix.indices],
        lower=np.where(is_negative, -matrix.upper, matrix.lower),
        upper=np.where(is_negative, -matrix.lower, matrix.upper),
    )
    return Rewriting(turned, units=signs)


def _row_factors(matrix: Matrix) -> tuple[Vector, Vector]:
    """What makes each row's coefficients whole, and by how much rounding them may move the row.

    A row of long decimals may be a simple one that was multiplied by an odd number.
    """
    factors, count = denominators(matrix), len(matrix.row_lower)
    if not (is_odd := factors > _LONG_DECIMALS).any():
        return factors, np.zeros(count)
    entries = is_odd[matrix.entry_rows] & (matrix.coefficients != 0)
    sizes, rows = np.abs(matrix.coefficients[entries]), matrix.entry_rows[entries]
    found = whole_ratio_factors(sizes, rows, count, _LARGEST_RATIO)
    is_odd &= found < factors
    factors, found = np.where(is_odd, found, factors), np.where(is_odd, found, 1)[rows]
    reach = np.nan_to_num(matrix.reach[matrix.indices[entries]], posinf=0)
    errors = np.bincount(rows, np.abs(np.rint(sizes * found) / found - sizes) * reach, count)
    return factors, np.where(is_odd, errors, 0.0)


def _with_whole_costs(whole: Matrix) -> Rewriting:
    """Costs that no factor makes whole, such as distances in the plane, are rounded very finely."""
    places = int(decimal_places(whole.costs).max(initial=0))
    if places <= _PLACES:
        scale = 10**places
        if places:
            cost = [int(c) * scale if c == int(c) else round(c * scale) for c in whole.cost]
            whole = replace(whole, cost=cost)
        return Rewriting(whole, row_factors=None, cost_factor=scale)

    def error(factor: float) -> float:
        scaled = whole.costs * factor
        return float(np.abs(scaled - np.rint(scaled)) @ whole.reach / factor)

    sizes, allowed = np.abs(whole.costs[whole.costs != 0]), _COST_ERROR * min(1, whole.largest_cost)
    factor = float(whole_ratio_factors(sizes, np.zeros(len(sizes), np.int64), 1, _LARGEST_RATIO)[0])
    if math.isinf(factor) or error(factor) > allowed:
        reach = whole.reach[~is_whole(whole.costs)].sum() + 1
        factor = 2 ** math.ceil(math.log2(reach / allowed / 2))
    rounded = replace(whole, cost=[round(c * factor) for c in whole.cost])
    return Rewriting(rounded, row_factors=None, cost_factor=factor, constant=-error(factor))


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
