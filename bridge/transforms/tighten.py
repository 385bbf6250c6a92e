"""Narrower bounds and smaller big-M coefficients, which keep at least one optimal solution.

A feasible point of the original model, clipped to the new bounds, is feasible and no worse.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from preheat.bridge.transforms.numerics import is_well_conditioned
from preheat.bridge.transforms.rewriting import Rewriting
from preheat.instances.matrix import TOLERANCE, Mask, Matrix, Vector, is_whole, largest_finite
from preheat.instances.mip.rows import take_entries

_ROUNDS = 8
_ROUNDING = 1e-15  # of a sum, relative to its terms
_WORTHWHILE = 16  # a coefficient is changed only if it shrinks by this factor
_LEAST_BIG_M = 1e4  # in allowances of its row, so that no coefficient shrinks to the size of noise


def tighten(matrix: Matrix, start: Vector | None = None) -> Rewriting | None:
    """Narrow the bounds and shrink the big Ms of a model that is ill conditioned."""
    if is_well_conditioned(matrix):
        return None
    return Rewriting(tightened(matrix, start), row_factors=None)


def tightened(matrix: Matrix, start: Vector | None = None) -> Matrix:
    """The integers must have whole bounds. Points that cost more than `start` may be cut off."""
    for _ in range(_ROUNDS):
        before, matrix = matrix, narrow_bounds(matrix, start).matrix
        if (matrix.lower == before.lower).all() and (matrix.upper == before.upper).all():
            break
    return _with_smaller_coefficients(_without_idle_sides(remove_fixed_terms(matrix).matrix))


def narrow_bounds(matrix: Matrix, start: Vector | None = None) -> Rewriting:
    """One round of bound tightening."""
    matrix = _narrowed(matrix, *implied_bounds(matrix))
    if start is not None:
        matrix = _narrowed(matrix, *implied_bounds(_cost_row(matrix, matrix.cost_of(start))))
    return Rewriting(_with_sufficient_bounds(matrix), row_factors=None)


def within_cost(matrix: Matrix, ceiling: float) -> Matrix:
    """One round of bound tightening, which keeps every point that costs at most `ceiling`."""
    matrix = _narrowed(matrix, *implied_bounds(_cost_row(matrix, ceiling)))
    return _narrowed(matrix, *implied_bounds(matrix))


def implied_bounds(matrix: Matrix) -> tuple[Vector, Vector]:
    """The bounds that each row sets by itself, given the bounds of its other variables.

    They hold for every point that misses a row only by its allowance, where noise can cause that.
    """
    noise = matrix.allowance * matrix.fractional_rows
    lower, upper = np.full(len(matrix.lower), -np.inf), np.full(len(matrix.lower), np.inf)
    for rates, sides in _as_upper_limits(matrix):
        limits = _room(matrix, rates, sides + noise, least=True) / rates
        np.minimum.at(upper, matrix.indices[rates > 0], limits[rates > 0])
        np.maximum.at(lower, matrix.indices[rates < 0], limits[rates < 0])
    return lower, upper


def _as_upper_limits(matrix: Matrix) -> Iterator[tuple[Vector, Vector]]:
    """Both sides of the rows, each in the form: coefficients times x is at most the side."""
    yield matrix.coefficients, matrix.row_upper
    yield -matrix.coefficients, -matrix.row_lower


def _room(matrix: Matrix, rates: Vector, sides: Vector, least: bool) -> Vector:
    """What each entry may add to its row when the others add their least, or their most.

    Rounding errors are taken to the safe side: more room in the first case, less in the second.
    """
    rows, columns, safe = matrix.entry_rows, matrix.indices, 1 if least else -1
    terms = rates * np.where((rates > 0) == least, matrix.lower[columns], matrix.upper[columns])
    endless = ~np.isfinite(terms)
    terms[endless] = 0
    others = np.bincount(rows, terms, len(sides))[rows] - terms
    error = _rounding_error(matrix, terms)
    known = np.bincount(rows, endless, len(sides))[rows] == endless
    room = np.where(known, sides[rows] - others + safe * error[rows], safe * np.inf)
    return np.where(np.isposinf(sides)[rows], np.inf, room)


def _narrowed(matrix: Matrix, lower: Vector, upper: Vector) -> Matrix:
    """Take the bounds that at least halve a variable's range, since small gains only add noise."""
    # Bounds that cross may do so within the tolerances, which is for the solver to decide.
    lower = np.clip(-_outwards(-lower, -matrix.upper, matrix.integer), matrix.lower, matrix.upper)
    upper = np.clip(_outwards(upper, matrix.lower, matrix.integer), matrix.lower, matrix.upper)
    with np.errstate(invalid="ignore"):
        halved = upper - lower <= (matrix.upper - matrix.lower) / 2
    take = halved & (lower <= upper)
    return replace(
        matrix,
        lower=np.where(take & (np.abs(lower) < 1e18), lower, matrix.lower),
        upper=np.where(take & (np.abs(upper) < 1e18), upper, matrix.upper),
    )


def _outwards(upper: Vector, lower: Vector, integer: Mask) -> Vector:
    """Round upper bounds: down for an integer, and up to a round number for a continuous one.

    A continuous bound that only just agrees with the row that implies it can make a solver see a
    contradiction.
    """
    fraction, exponent = np.frexp(upper)
    round_number = np.ldexp(np.ceil(fraction * 32 + 0.01 * np.abs(np.sign(upper))) / 32, exponent)
    loosened = np.where(upper <= lower, upper, round_number)
    return np.where(integer, np.floor(upper + TOLERANCE + _ROUNDING * np.abs(upper)), loosened)


def _cost_row(matrix: Matrix, ceiling: float) -> Matrix:
    columns = np.flatnonzero(matrix.costs).astype(np.int32)
    return replace(
        matrix,
        starts=np.array([0, len(columns)], np.int32),
        indices=columns,
        coefficients=matrix.costs[columns],
        row_lower=np.array([-np.inf]),
        row_upper=np.array([ceiling + 1e-6 * abs(ceiling)]),
    )


def _with_sufficient_bounds(matrix: Matrix) -> Matrix:
    """Bound each variable at the value that satisfies all its rows, unless going on pays."""
    for direction in (1, -1):
        enough = direction * (matrix.lower if direction > 0 else matrix.upper)
        for rates, sides in _as_upper_limits(matrix):
            helps = (direction * rates < 0) & np.isfinite(sides)[matrix.entry_rows]
            needed = _room(matrix, rates, sides, least=False) / (direction * rates)
            np.maximum.at(enough, matrix.indices[helps], needed[helps])
        enough = np.where(matrix.integer, np.ceil(enough), enough)
        enough[(direction * matrix.costs < 0) | np.isneginf(enough)] = np.inf
        bounds = (matrix.lower, enough) if direction > 0 else (-enough, matrix.upper)
        matrix = _narrowed(matrix, *bounds)
    return matrix


def remove_fixed_terms(matrix: Matrix, start: Vector | None = None) -> Rewriting:
    """Move the terms of fixed variables into the rows' sides, widened by the rounding error.

    A row that is left empty is made free if the checker accepts it.
    """
    fixed = (matrix.lower == matrix.upper)[matrix.indices]
    terms = np.where(fixed, matrix.lower[matrix.indices], 0) * matrix.coefficients
    sums = matrix.row_sums(terms)
    error = _rounding_error(matrix, terms) + _error_of_sides(matrix) * (sums != 0)
    excess = np.maximum(matrix.row_lower - sums, sums - matrix.row_upper)
    error[(matrix.row_sums(~fixed) == 0) & (excess <= matrix.allowance + error)] = np.inf
    lower, upper = matrix.row_lower - sums - error, matrix.row_upper - sums + error
    return Rewriting(replace(take_entries(matrix, ~fixed), row_lower=lower, row_upper=upper))


def _without_idle_sides(matrix: Matrix) -> Matrix:
    """Make infinite every side that its row cannot reach within the variables' bounds."""
    rows, columns, kept = matrix.entry_rows, matrix.indices, []
    for rates, sides in _as_upper_limits(matrix):
        most = rates * np.where(rates > 0, matrix.upper[columns], matrix.lower[columns])
        idle = np.bincount(rows, most, len(sides)) + _rounding_error(matrix, most) < sides
        kept.append(np.where(idle, np.inf, sides))
    return replace(matrix, row_upper=kept[0], row_lower=-kept[1])


def _rounding_error(matrix: Matrix, terms: Vector) -> Vector:
    """Estimate the error in each row's sum of `terms`: 0 if they are whole and not too large."""
    sizes = matrix.row_sums(np.abs(terms))
    inexact = (matrix.row_sums(~is_whole(terms)) > 0) | (sizes >= 2.0**53)
    return np.where(inexact, _ROUNDING * sizes * np.sqrt(np.diff(matrix.starts)), 0)


def _error_of_sides(matrix: Matrix) -> Vector:
    """A side keeps this error when a large term is taken out, and scaling would magnify it."""
    sizes = largest_finite(matrix.row_lower, matrix.row_upper)
    return _ROUNDING / 4 * sizes * matrix.fractional_rows


def _with_smaller_coefficients(matrix: Matrix) -> Matrix:
    """Shrink big-M coefficients, without changing the set of integer solutions.

    If one step of an integer variable makes a one-sided row hold whatever the others do, its
    coefficient need only cover the most by which the row can be broken.
    """
    rows, columns, count = matrix.entry_rows, matrix.indices, len(matrix.row_lower)
    is_upper = np.isfinite(matrix.row_upper) & np.isneginf(matrix.row_lower)
    is_lower = np.isfinite(matrix.row_lower) & np.isposinf(matrix.row_upper)
    sign = np.where(is_upper, 1.0, -1.0)
    sides = np.where(is_upper, matrix.row_upper, np.where(is_lower, -matrix.row_lower, 0))
    rates = sign[rows] * matrix.coefficients
    worst = np.where(rates > 0, matrix.upper[columns], matrix.lower[columns])
    error = 8 * _ROUNDING * np.bincount(rows, np.abs(rates * worst), count)
    excess = np.bincount(rows, rates * worst, count) - sides + error
    usable = (is_upper | is_lower) & np.isfinite(excess) & (excess > 0)
    excess = np.maximum(excess, _LEAST_BIG_M * matrix.allowance)
    size = np.exp2(np.ceil(np.log2(np.where(usable, excess, 1))))[rows]
    shrinks = usable[rows] & matrix.integer[columns] & (np.abs(rates) > _WORTHWHILE * size)
    if not shrinks.any():
        return matrix
    smaller, at = np.where(shrinks, np.copysign(size, rates), rates), rows[shrinks]
    sides = sides - np.bincount(at, (rates * worst)[shrinks], count)
    sides += np.bincount(at, (smaller * worst)[shrinks], count)
    sides += _error_of_sides(matrix) * (matrix.row_sums(shrinks) > 0)
    return replace(
        matrix,
        coefficients=sign[rows] * smaller,
        row_lower=np.where(is_lower, -sides, matrix.row_lower),
        row_upper=np.where(is_upper, sides, matrix.row_upper),
    )
