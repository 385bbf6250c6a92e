"""Judging whether a model's numbers suit a floating-point solver.

A model is *well conditioned* if the solver's usual tolerances will do. Any other is tightened, and
then scaled if it still is not, and a proof about it gets a second opinion. Where numbers remain too
extreme, a *numerical warning* names them, and a bound counts only as far as two solvers agree.

The limits come from `benchmarks/oracle.py` and `benchmarks/claims.py`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from preheat.bridge.transforms import MOST_TOTAL_COST
from preheat.instances.matrix import Mask, Matrix, Vector, largest_finite
from preheat.instances.mip.quadratic import column_name

_SIDE_OVER_VALUE = 100
_LARGE_SIDE = 1e4
_SLIGHT = 1e-5  # a term that adds less to its row is close to the checker's tolerance


@dataclass(frozen=True)
class _Limits:
    row_ratio: float  # of a row's largest coefficient to its smallest
    least_entry: float
    most_entry: float
    cost_ratio: float
    value: float  # the size of a finite bound, or of a side over its row's largest coefficient


_AS_GIVEN = _Limits(1e6, 1e-4, 1e6, 1e7, 1e6)  # for the solver's usual tolerances
_WHEN_SCALED = _Limits(1e7, 1e-9, 1e9, 1e12, 1e9)  # for a copy that is tightened and scaled


@dataclass(frozen=True)
class NumericalWarning:
    """A reason not to believe a solver's proofs, usually numbers beyond its tolerances."""

    # The fields {row}, {0} and {1} are names. {rates}, {costs} and {side} are the user's numbers.
    template: str
    row: int | None = None
    columns: tuple[int, ...] = ()
    # Whether every floating-point solver would err in the same way, so that no agreement helps.
    is_systematic: bool = False

    def describe(self, matrix: Matrix | None, columns: Sequence[str], rows: Sequence[str]) -> str:
        """The warning in the names and numbers of the model as it was given, if that is known."""
        names = [column_name(matrix, columns, j) for j in self.columns]
        row = self.row or 0
        rates = costs = ["unsuitable"] * 2
        side = "unsuitable"
        if matrix is not None:
            costs = [f"{abs(matrix.costs[j]):g}" for j in self.columns]
        if matrix is not None and self.row is not None and row < len(matrix.row_lower):
            own = slice(matrix.starts[row], matrix.starts[row + 1])
            given = dict(zip(matrix.indices[own], matrix.coefficients[own], strict=True))
            rates = [f"{given.get(j, 0):g}" for j in self.columns]
            side = f"{largest_finite(matrix.row_lower, matrix.row_upper)[row]:g}"
        name = rows[row] if row < len(rows) else row + 1
        return self.template.format(*names, row=name, rates=rates, costs=costs, side=side)


_VERDICTS: WeakKeyDictionary[Matrix, bool] = WeakKeyDictionary()


def is_well_conditioned(matrix: Matrix) -> bool:
    if matrix not in _VERDICTS:  # the race, the routes and the transforms each ask
        _VERDICTS[matrix] = not (cost_warning(matrix, _AS_GIVEN) or warning_as_given(matrix))
    return _VERDICTS[matrix]


def has_large_sides(matrix: Matrix) -> bool:
    """Whether a tolerance of a millionth of a side would hide a cent in some row."""
    sides = largest_finite(matrix.row_lower, matrix.row_upper)
    return bool((sides[matrix.fractional_rows] > _LARGE_SIDE).any())


def warning_when_scaled(matrix: Matrix) -> NumericalWarning | None:
    return cost_warning(matrix) or _row_warning(matrix, _WHEN_SCALED)


def warning_as_given(matrix: Matrix) -> NumericalWarning | None:
    return _row_warning(matrix, _AS_GIVEN)


def cost_warning(matrix: Matrix, limits: _Limits = _WHEN_SCALED) -> NumericalWarning | None:
    if len(costly := np.flatnonzero((matrix.costs != 0) & (matrix.lower < matrix.upper))):
        costs = np.abs(matrix.costs[costly])
        total = costs[matrix.integer[costly]].sum()
        if costs.max() / limits.cost_ratio > costs.min() or total > MOST_TOTAL_COST:
            template = (
                "the objective has costs of size {costs[0]} on {0} and {costs[1]} on {1}; "
                "use smaller penalties or other units"
            )
            ends = costly[[costs.argmax(), costs.argmin()]]
            return NumericalWarning(template, None, tuple(ends.tolist()), is_systematic=True)
    return None


def _row_warning(matrix: Matrix, limits: _Limits) -> NumericalWarning | None:
    counts = np.flatnonzero(significant(matrix))
    sizes, rows = np.abs(matrix.coefficients[counts]), matrix.entry_rows[counts]
    least, most = extremes(sizes, rows, len(matrix.row_lower))
    excess = np.maximum(most / least / limits.row_ratio, most / limits.most_entry)
    excess = np.maximum(excess, limits.least_entry / least)
    if excess.max(initial=0) > 1:
        row = int(excess.argmax())
        ends = counts[rows == row][[sizes[rows == row].argmax(), sizes[rows == row].argmin()]]
        template = (
            "row {row} has the coefficients {rates[0]} on {0} and {rates[1]} on {1}; "
            "use a smaller big M, tighter bounds or other units"
        )
        return NumericalWarning(template, row, tuple(matrix.indices[ends].tolist()))
    values = largest_finite(matrix.lower, matrix.upper)
    if limits is _WHEN_SCALED:  # the continuous bounds that are still large stand for infinity
        values *= matrix.integer
    if values.max(initial=0) > limits.value:
        template = "{0} can take values that are too large; give it tighter bounds"
        return NumericalWarning(template, None, (int(values.argmax()),))
    sides = largest_finite(matrix.row_lower, matrix.row_upper)
    # The rounding error of a side with fractions must stay below the solver's absolute tolerance.
    sides = np.maximum(sides / most, sides * matrix.fractional_rows / _SIDE_OVER_VALUE)
    if sides.max(initial=0) > limits.value:
        template = "row {row} has a side of size {side}; use larger units for its variables"
        return NumericalWarning(template, int(sides.argmax()))
    return None


def significant(matrix: Matrix) -> Mask:
    """Which entries can matter. Generated models often hold a few that are only rounding noise."""
    sizes = np.abs(matrix.coefficients)
    noticed = _SLIGHT * matrix.row_scales[matrix.entry_rows]
    with np.errstate(invalid="ignore"):
        return np.asarray(sizes * matrix.reach[matrix.indices] > noticed)


def extremes(sizes: Vector, groups: NDArray[np.integer], count: int) -> tuple[Vector, Vector]:
    """The least and the greatest size in each group; 1 for a group that is empty."""
    least, most = np.full(count, np.inf), np.zeros(count)
    sizes = sizes.view(np.float64)  # `at` is twenty times slower on an array that was unpickled
    np.minimum.at(least, groups, sizes)
    np.maximum.at(most, groups, sizes)
    return np.where(most > 0, least, 1), np.where(most > 0, most, 1)
