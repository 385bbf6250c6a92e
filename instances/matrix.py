"""A linear model as arrays, and what it means to satisfy it, for the checker and every solver."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

Vector: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]

# By how much a solution may miss a bound, a whole value or a row. `Matrix.allowance` has the rule.
TOLERANCE = 1e-6
# A point that is off by no more than this has only floating-point noise, and no profit from it.
NOISE = 1e-9
NEGLIGIBLE = 1e-12  # a coefficient below this is what is left of a difference that should be zero
ROUNDING_OF_SUM, _ROUNDING_OF_SIDE = 1e-14, 1e-15  # relative errors: of a long sum, of one number
# The next two are multiples of the tolerance. Solvers compute continuous values less exactly than
# sums, so a row is allowed a share of those terms. And rounding the integers may move a row a
# little, but not by what leaks through a big M.
_SHARE_OF_CONTINUOUS_TERMS, _MOVE_BY_ROUNDING = 1e-3, 1e3
_EXACT = 2.0**53  # whole floats below this are added and multiplied without rounding


@dataclass(frozen=True, eq=False)
class Matrix:
    """Optimise offset + cost x, with row_lower <= A x <= row_upper and lower <= x <= upper."""

    is_quadratic: ClassVar[bool] = False  # see `instances.mip.quadratic`
    maximise: bool
    cost: list[Any]  # Python numbers, so that integers beyond 2^53 stay exact
    offset: float
    starts: NDArray[np.int32]  # A, row by row
    indices: NDArray[np.int32]
    coefficients: Vector
    row_lower: Vector
    row_upper: Vector
    lower: Vector
    upper: Vector
    integer: NDArray[np.bool_]

    @cached_property
    def entry_rows(self) -> NDArray[np.int64]:
        return np.repeat(np.arange(len(self.row_lower)), np.diff(self.starts))

    @cached_property
    def costs(self) -> Vector:
        return np.array(self.cost, np.float64)

    @cached_property
    def integral_objective(self) -> bool:
        return bool(((self.costs == 0) | (self.integer & is_whole(self.costs))).all())

    @cached_property
    def reach(self) -> Vector:
        """The largest absolute value that each variable's bounds allow."""
        return np.maximum(np.abs(self.lower), np.abs(self.upper))

    @cached_property
    def integer_rows(self) -> Mask:
        """Which rows have integer variables only."""
        return np.asarray(self.row_sums(~self.integer[self.indices]) == 0)

    @cached_property
    def row_scales(self) -> Vector:
        """The sum of each row's coefficients in size, or 1 if that is more, or is negligible."""
        sizes = self.row_sums(np.abs(self.coefficients))
        return np.where(sizes < NEGLIGIBLE, 1.0, np.minimum(sizes, 1.0))

    @cached_property
    def fractional_rows(self) -> Mask:
        """Which rows have a coefficient or a side that is not whole, and so may carry noise."""
        whole_sides = is_whole(self.row_lower) & is_whole(self.row_upper)
        return (self.row_sums(~is_whole(self.coefficients)) > 0) | ~whole_sides

    @cached_property
    def allowance(self) -> Vector:
        """By how much any point may miss each row.

        That is just under the tolerance, so that numbers with six decimal places are still told
        apart. It is less for a row of small coefficients, and more for a side so large that its
        rounding error is.
        """
        return np.maximum(0.99 * TOLERANCE * self.row_scales, self._error_of_sides)

    @property
    def _error_of_sides(self) -> Vector:
        sizes = largest_finite(self.row_lower, self.row_upper)
        return _ROUNDING_OF_SIDE * sizes * self.fractional_rows

    @property
    def has_impossible_limit(self) -> bool:
        """Whether the limits of a variable or a row cross, or demand infinity."""
        lower = np.concatenate((self.lower, self.row_lower))
        upper = np.concatenate((self.upper, self.row_upper))
        return bool(((lower > upper) | np.isposinf(lower) | np.isneginf(upper)).any())

    @cached_property
    def largest_cost(self) -> float:
        return float(np.abs(self.costs).max(initial=0))

    def objective_of(self, minimised: float) -> float:
        """The objective that belongs to a value of the minimised cost."""
        return (-minimised if self.maximise else minimised) + self.offset

    def minimised_cost(self) -> list[Any]:
        return [-cost for cost in self.cost] if self.maximise else self.cost

    def minimised(self) -> "Matrix":
        """The model as solvers take it. `objective_of` converts its costs back."""
        return self._minimised if self.maximise or self.offset else self

    @cached_property
    def _minimised(self) -> "Matrix":
        return replace(self, maximise=False, cost=self.minimised_cost(), offset=0)

    def cost_of(self, values: Vector) -> Any:
        """The cost without the offset: an exact int where its terms are whole."""
        used = np.flatnonzero((self.costs != 0) & (values != 0))
        terms = self.costs[used] * values[used]
        if not (is_whole(self.costs[used]) & is_whole(values[used])).all():
            return math.fsum(terms.tolist())
        if np.abs(terms).sum() < _EXACT:
            return int(terms.sum())
        return sum(int(self.cost[j]) * int(values[j]) for j in used.tolist())

    def relaxed(self) -> Self:
        """The same model, with every variable continuous."""
        return replace(self, integer=np.zeros_like(self.integer))

    def with_integers_fixed(self, values: Vector) -> "Matrix":
        """The LP that remains. Rows that have no variable left in it are made free."""
        return replace(
            self,
            row_lower=np.where(self.integer_rows, -np.inf, self.row_lower),
            row_upper=np.where(self.integer_rows, np.inf, self.row_upper),
            lower=np.where(self.integer, values, self.lower),
            upper=np.where(self.integer, values, self.upper),
            integer=np.zeros_like(self.integer),
        )

    def row_sums(self, entries: Vector | Mask) -> Vector:
        """Add up a number for each entry, row by row."""
        return np.asarray(np.bincount(self.entry_rows, entries, len(self.row_lower)), np.float64)

    def activities(self, values: Vector) -> Vector:
        return self.row_sums(self.coefficients * values[self.indices])

    def rounded(self, values: Any) -> Vector:
        return np.asarray(np.where(self.integer, np.round(values), values), np.float64)

    def clipped(self, values: Vector) -> Vector:
        """The nearest point within the bounds, with the integers rounded."""
        return self.rounded(np.clip(values, self.lower, self.upper))

    def is_feasible(self, values: Vector, tolerance: float = TOLERANCE) -> bool:
        """Whether the checker accepts the values or, with `NOISE`, whether they are exact."""
        excesses = self.lower - values, values - self.upper, np.abs(values - self.rounded(values))
        within_bounds = all((excess <= tolerance).all() for excess in excesses)
        return within_bounds and not self.broken_rows(values, tolerance)[0].any()

    def broken_rows(self, values: Vector, tolerance: float = TOLERANCE) -> tuple[Mask, Vector]:
        """Which rows the values break, as they are or once clipped, and the sums that show it."""
        broken, sums = self._missed_rows(values, tolerance, 0.0)
        if not broken.any() and ((point := self.clipped(values)) != values).any():
            return self._missed_rows(point, tolerance, _MOVE_BY_ROUNDING * tolerance)
        return broken, sums

    def _missed_rows(self, values: Vector, tolerance: float, extra: float) -> tuple[Mask, Vector]:
        terms, allowed = self.coefficients * values[self.indices], self.allowance
        sums = self.row_sums(terms)
        excess = np.maximum(self.row_lower - sums, sums - self.row_upper) - extra
        if tolerance != TOLERANCE:  # Integers cannot move a little, so their rows keep it all.
            finer = np.maximum(tolerance * self.row_scales, self._error_of_sides)
            allowed = np.where(self.integer_rows, allowed, finer)
        if not (excess <= allowed).all():
            continuous = _SHARE_OF_CONTINUOUS_TERMS * tolerance
            shares = np.where(self.integer[self.indices], ROUNDING_OF_SUM, continuous)
            allowed = np.maximum(allowed, self.row_sums(shares * np.abs(terms) * ~is_whole(terms)))
        return ~(excess <= allowed), sums


def is_whole(numbers: Vector) -> Mask:
    """Infinity counts as whole."""
    return np.asarray(numbers == np.rint(numbers))


def largest_finite(lower: Vector, upper: Vector) -> Vector:
    lower, upper = (np.where(np.isfinite(x), np.abs(x), 0) for x in (lower, upper))
    return np.maximum(lower, upper)


def exact(number: float) -> float:
    """A whole number as an int, so that sums of costs stay exact."""
    return int(number) if number == int(number) else float(number)
