"""Rounding a model's limits outwards, so that a solver admits what the checker admits.

The numbers of a model are computed in floating point. A third times 300 may fall just short of 100,
and a solver that took such noise for data would cut off the solution that the user had in mind.
"""

from dataclasses import replace

import numpy as np

from preheat.bridge.transforms.rewriting import Kind, Rewriting
from preheat.instances.matrix import (
    NEGLIGIBLE,
    ROUNDING_OF_SUM,
    TOLERANCE,
    Matrix,
    Vector,
    is_whole,
    largest_finite,
)
from preheat.instances.mip.rows import take_entries

_LAST_PLACES = 4e-16  # the relative error of a number that took a few operations to compute
# Noise below these disappears in a solver's own tolerance: in a number as it was typed, and in one
# that was computed. The second is lower, since such noise may be multiplied by other rows.
_UNNOTICED, _UNNOTICED_IF_COMPUTED = 1e-8, 1e-11
_TYPED_PLACES = 6
# Round numbers have so many steps to a unit. One side in a thousand is this near a step by chance.
_ROUND_STEPS, _BY_CHANCE = (600, 30_000, 1_000_000), 1e-3
_COARSEST_BIT = 2.0**-22  # the last binary place of a number near a billion
_ROOM_FOR_SOLVER = 0.85  # the share of the allowance that leaves the rest to a solver's tolerance
# The denominators that people's numbers have. The odd one serves thirds, minutes and sevenths.
_DENOMINATORS = (1, 10, 100, 1e3, 1e4, 1e5, 126_000, 1e6, 1e7, 12_600_000, 1e8, 1e9)
_COARSE = 126_000  # up to this denominator, a row's possible sums lie many tolerances apart


def round_outwards(matrix: Matrix, start: Vector | None = None) -> Rewriting:
    """The model as the checker reads it, but for noise too faint for a solver to notice.

    Integers get whole bounds. A row of integers gets the last sum that the checker accepts as its
    side. Other limits move only by their own rounding error.
    """
    matrix = _without_negligible_entries(matrix)
    steps = denominators(matrix)
    lower = -_outer_bounds(matrix, -matrix.lower)
    row_lower = -_outer_sides(matrix, -matrix.row_lower, steps)
    lower, upper = _uncrossed(lower, _outer_bounds(matrix, matrix.upper), TOLERANCE)
    row_upper = _outer_sides(matrix, matrix.row_upper, steps)
    row_lower, row_upper = _uncrossed(row_lower, row_upper, matrix.allowance)
    return Rewriting(
        replace(matrix, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)
    )


def widen(matrix: Matrix, start: Vector | None = None) -> Rewriting | None:
    """Loosen what continuous variables must satisfy by nearly all that the checker tolerates.

    If this model is infeasible, the checker accepts no solution of the original either. Once a
    solution is known that question is settled, and only rounding errors are allowed for.
    """
    if start is not None:
        return widen_by_rounding(matrix)
    rows = _ROOM_FOR_SOLVER * matrix.allowance * ~matrix.integer_rows
    columns = _ROOM_FOR_SOLVER * TOLERANCE * ~matrix.integer
    # Beside a large coefficient, the checker takes less from a bound.
    largest = np.ones(len(columns))
    np.maximum.at(largest, matrix.indices, np.abs(matrix.coefficients) / 100)
    columns /= largest
    wider = replace(
        matrix,
        lower=matrix.lower - columns,
        upper=matrix.upper + columns,
        row_lower=matrix.row_lower - rows,
        row_upper=matrix.row_upper + rows,
    )
    return Rewriting(wider, Kind.RELAXATION)


def widen_by_rounding(matrix: Matrix, start: Vector | None = None) -> Rewriting:
    """Loosen rows with continuous variables by the rounding error of a sum as large as the side.

    A solver that computes a value from one such row may otherwise find it a hair too large for
    another, and cut off a point that meets both exactly.
    """
    sides = largest_finite(matrix.row_lower, matrix.row_upper)
    room = ROUNDING_OF_SUM * sides * ~matrix.integer_rows
    wider = replace(matrix, row_lower=matrix.row_lower - room, row_upper=matrix.row_upper + room)
    return Rewriting(wider, Kind.RELAXATION)


def denominators(matrix: Matrix) -> Vector:
    """For each row, the first of the usual factors that makes its coefficients whole, or inf."""
    found = np.ones(len(matrix.row_lower))
    entries = np.flatnonzero(~is_whole(matrix.coefficients))
    for factor in (*_DENOMINATORS[1:], np.inf):
        if not len(entries):
            break
        rows = matrix.entry_rows[entries]
        found[rows] = factor
        if factor < np.inf:
            misfits = ~is_nearly_whole(matrix.coefficients[entries] * factor)
            entries = entries[np.bincount(rows, misfits)[rows] > 0]
    return found


def is_nearly_whole(numbers: Vector) -> np.ndarray:
    """Whether only the last binary places differ, in a number small enough for that to show."""
    sizes = np.abs(numbers)
    return np.asarray((np.abs(numbers - np.rint(numbers)) <= _LAST_PLACES * sizes) & (sizes < 1e13))


def _outer_bounds(matrix: Matrix, upper: Vector) -> Vector:
    return np.where(matrix.integer, np.floor(upper + TOLERANCE), upper + _noise(upper))


def _outer_sides(matrix: Matrix, upper: Vector, steps: Vector) -> Vector:
    is_coarse = steps <= _COARSE
    steps = np.where(is_coarse, steps, 1)
    last_sum = np.floor((upper + matrix.allowance) * steps) / steps
    of_integers = np.where(is_coarse, last_sum, upper + _ROOM_FOR_SOLVER * matrix.allowance)
    of_integers += np.where(
        (steps > 1) & ((error := _LAST_PLACES * np.abs(upper)) > _UNNOTICED), error, 0
    )
    noise = _noise(upper)
    if matrix.integer.any():  # In an LP, such noise cannot move the optimum by more than noise.
        noise = np.maximum(noise, _short_of_round_number(upper))
    noise = np.minimum(noise, matrix.allowance / 2)
    return np.where(matrix.integer_rows, of_integers, upper + noise)


def _noise(numbers: Vector) -> Vector:
    """The likely error of each limit.

    The difference of two large numbers keeps their absolute error. It can be told by its binary
    digits, which end early: the last one that is set shows the precision that it was computed in.
    """
    sizes = np.where(is_whole(numbers), 0, np.abs(numbers))
    fraction, exponent = np.frexp(sizes)
    digits = np.ldexp(fraction, 53).astype(np.int64)
    last_bit = np.ldexp((digits & -digits).astype(np.float64), exponent - 53)
    is_typed = sizes == np.round(sizes, _TYPED_PLACES)
    noise = np.maximum(
        _LAST_PLACES * sizes, 2 * last_bit * (~is_typed & (last_bit <= _COARSEST_BIT))
    )
    return np.where(noise > np.where(is_typed, _UNNOTICED, _UNNOTICED_IF_COMPUTED), noise, 0)


def _short_of_round_number(upper: Vector) -> Vector:
    """How far each side is below a round number, where that is too close to be chance."""
    sides, found = np.where(np.isfinite(upper), upper, 0), np.zeros(len(upper))
    for steps in _ROUND_STEPS:
        short = np.rint(sides * steps) / steps - sides
        found = np.where(
            (short > _UNNOTICED_IF_COMPUTED) & (short * steps < _BY_CHANCE), short, found
        )
    return np.where(found < 2 * _COARSEST_BIT, found, 0)


def _uncrossed(lower: Vector, upper: Vector, allowed: Vector | float) -> tuple[Vector, Vector]:
    """Limits that cross by so little that their middle satisfies both meet there."""
    with np.errstate(invalid="ignore"):
        meet = (lower > upper) & (lower - upper <= 2 * allowed)
        middle = (lower + upper) / 2
    return np.where(meet, middle, lower), np.where(meet, middle, upper)


def _without_negligible_entries(matrix: Matrix) -> Matrix:
    sizes = np.abs(matrix.coefficients) / matrix.row_scales[matrix.entry_rows]
    if not (tiny := sizes < NEGLIGIBLE).any():
        return matrix
    reach = matrix.reach[matrix.indices]
    effect = sizes * np.where(np.isinf(reach), 0, reach)
    return take_entries(matrix, ~tiny | (effect > _UNNOTICED))
