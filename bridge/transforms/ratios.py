"""Finding the whole numbers behind floats that were scaled, rounded or divided."""

from dataclasses import replace

import numpy as np

from preheat.instances.matrix import Matrix, Vector
from preheat.instances.mip.rows import Indices

# The relative error of a ratio of two numbers that a file gave with 15 digits.
RATIO_NOISE = 1e-14
_LARGEST = 1e11  # beyond this, that error is no longer far below one
_LARGEST_EXACT = 1e15


def common_denominators(
    numbers: Vector, noise: Vector, groups: Indices, count: int, limit: float
) -> Vector:
    """For each of `count` groups, a factor that makes all its numbers whole within their noise.

    It is infinite where none is found up to `limit`.
    """
    factors = np.ones(count)
    is_open = (numbers != np.rint(numbers)) | (np.abs(numbers) > _LARGEST_EXACT)
    numbers, noise, groups = numbers[is_open], noise[is_open], groups[is_open]
    while len(groups):
        scaled, allowed = numbers * factors[groups], noise * factors[groups]
        misfits = np.flatnonzero(np.abs(scaled - np.rint(scaled)) > allowed)
        factors[groups[np.abs(scaled) > _LARGEST]] = np.inf
        chosen = np.full(count, -1)
        chosen[groups[misfits]] = misfits
        picked = chosen[chosen >= 0]
        factors[groups[picked]] *= _denominators(scaled[picked], allowed[picked], limit)
        factors[factors > limit] = np.inf
        again = ((chosen >= 0) & np.isfinite(factors))[groups]
        numbers, noise, groups = numbers[again], noise[again], groups[again]
    return factors


def _denominators(numbers: Vector, noise: Vector, limit: float) -> Vector:
    """The least denominator of each number that is not whole, by continued fractions."""
    found, places = np.full(len(numbers), np.inf), np.arange(len(numbers))
    rest, before, now = numbers % 1, np.zeros(len(numbers)), np.ones(len(numbers))
    while len(places):
        inverse = 1 / np.maximum(rest, 0.5 / limit)
        rest, before, now = inverse % 1, now, np.floor(inverse) * now + before
        scaled = numbers[places] * now
        fits = np.abs(scaled - np.rint(scaled)) <= noise[places] * now
        found[places[fits]] = np.maximum(now[fits], 2)
        again = ~fits & (now <= limit)
        places, rest, before, now = places[again], rest[again], before[again], now[again]
    return found


def whole_ratio_factors(sizes: Vector, groups: Indices, count: int, limit: float) -> Vector:
    """For each group of positive numbers, a factor that makes them whole, or infinity.

    The least number of the group may become `limit` at most.
    """
    least = np.full(count, np.inf)
    np.minimum.at(least, groups, sizes)
    least[np.isinf(least)] = 1
    ratios = sizes / least[groups]
    factors = common_denominators(ratios, RATIO_NOISE * ratios, groups, count, limit)
    return np.asarray(factors / least, np.float64)


def in_lowest_terms(whole: Matrix) -> Matrix:
    """Divide each row of a model in whole numbers by the common factor of its coefficients."""
    sizes, is_filled = np.abs(whole.coefficients), np.diff(whole.starts) > 0
    divisors = np.ones(len(is_filled))
    sizes = np.where(sizes < _LARGEST_EXACT, sizes, 1).astype(np.int64)
    divisors[is_filled] = np.maximum(np.gcd.reduceat(sizes, whole.starts[:-1][is_filled]), 1)
    if (divisors == 1).all():
        return whole

    def floor(sides: Vector) -> Vector:
        return np.floor_divide(sides, divisors, out=sides.copy(), where=np.isfinite(sides))

    return replace(
        whole,
        coefficients=whole.coefficients / divisors[whole.entry_rows],
        row_lower=-floor(-whole.row_lower),
        row_upper=floor(whole.row_upper),
    )
