"""A matrix restated in fractions."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from preheat.bridge.solvers.rational.simplex import Bounds, Row
from preheat.instances.matrix import Matrix

_ROUNDING = 1e-15  # the relative error of a number that a program has computed
_SIGNIFICANT_DIGITS = 14


@dataclass(frozen=True)
class Program:
    """`lower` and `upper` list the columns' bounds, and then the rows' sides."""

    rows: list[Row]
    cost: Row
    lower: Bounds
    upper: Bounds
    integers: list[int]
    columns: int

    @property
    def cost_step(self) -> Fraction | None:
        """A number of which every solution's cost is a multiple, if there is one."""
        return _common_divisor(self.cost.values()) if set(self.cost) <= set(self.integers) else None


def program_of(matrix: Matrix, noise: float) -> Program:
    """Restate a model in fractions, reading each number as the decimal that it prints as.

    So 0.1 + 0.2 equals 0.3. A number with 15 digits or more was probably computed, as 1 / 3 is, and
    the limits that it takes part in are widened by its rounding error plus `noise`.
    """
    lower = [_limit(bound, -_error(bound, noise)) for bound in matrix.lower.tolist()]
    upper = [_limit(bound, _error(bound, noise)) for bound in matrix.upper.tolist()]
    rows, all_sides = [], zip(matrix.row_lower.tolist(), matrix.row_upper.tolist(), strict=True)
    for index, sides in enumerate(all_sides):
        entries = slice(matrix.starts[index], matrix.starts[index + 1])
        columns, rates = matrix.indices[entries].tolist(), matrix.coefficients[entries].tolist()
        row = {j: _decimal(rate) for j, rate in zip(columns, rates, strict=True) if rate}
        error = max(_error(side, noise * matrix.row_scales[index]) for side in sides)
        if computed := [abs(rate) for rate in rates if _is_computed(rate)]:
            terms = (rate * matrix.reach[j] for j, rate in zip(columns, rates, strict=True) if rate)
            sizes = [abs(size) for size in (*terms, *sides, *computed) if math.isfinite(size)]
            error += noise * matrix.row_scales[index] + _ROUNDING * sum(sizes)
        error = min(error, matrix.allowance[index] / 2)
        low, high = _limit(sides[0], -error), _limit(sides[1], error)
        if row and matrix.integer_rows[index]:
            step = _common_divisor(row.values())
            low = None if low is None else math.ceil(low / step) * step
            high = None if high is None else math.floor(high / step) * step
        rows.append(row)
        lower.append(low)
        upper.append(high)
    costs = {j: _decimal(c) for j, c in enumerate(matrix.cost) if c}
    integers = matrix.integer.nonzero()[0].tolist()
    return Program(rows, costs, lower, upper, integers, len(matrix.cost))


def has_computed_rates(matrix: Matrix) -> bool:
    return any(map(_is_computed, [*matrix.costs.tolist(), *matrix.coefficients.tolist()]))


def _error(limit: float, noise: float) -> float:
    return _ROUNDING * abs(limit) + noise if _is_computed(limit) else 0.0


def _decimal(number: float) -> Fraction:
    return Fraction(int(number)) if number == int(number) else Fraction(repr(float(number)))


def _limit(number: float, shift: float) -> Fraction | None:
    # A shift of two digits keeps the fractions short.
    return None if math.isinf(number) else _decimal(number) + Fraction(f"{shift:.1e}")


def _is_computed(number: float) -> bool:
    return number % 1 > 0 and float(f"{number:.{_SIGNIFICANT_DIGITS}g}") != number


def _common_divisor(numbers: Iterable[Fraction]) -> Fraction:
    numbers = list(numbers) or [Fraction(1)]
    return Fraction(
        math.gcd(*(x.numerator for x in numbers)), math.lcm(*(x.denominator for x in numbers))
    )
