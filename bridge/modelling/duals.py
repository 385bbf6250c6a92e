"""Duals, reduced costs and slacks of a model's solution, verified against it."""

import itertools
from typing import Any

import numpy as np

from preheat.bridge.solvers import fixed_lp
from preheat.bridge.solvers.certificate import reduced_costs
from preheat.instances.matrix import TOLERANCE, Matrix, Vector
from preheat.instances.mip.quadratic import QuadraticMatrix, split

_NEAR = 1e-8  # a limit counts as met within this share of the sizes involved, plus the tolerance
_FAINT_COST = 1e-7  # solvers take a reduced cost below this for zero


def solve_for_duals(matrix: Matrix, values: Vector, seconds: float) -> tuple[Vector, Vector] | None:
    """Return the optimum and verified duals of the LP with the integers fixed at `values`."""
    for point, duals in fixed_lp.optima(matrix, values, seconds):
        if (sound := verified(matrix, point, duals)) is not None:
            return point, sound
    return None


def verified(matrix: Matrix, values: Vector, duals: Vector) -> Vector | None:
    """Return the duals if they prove the values optimal with the integers fixed, or else None.

    The matrix is minimised. A row that does not meet the side that its dual's sign selects gets the
    dual 0. Then each variable must be at the bound that its reduced cost selects, or have none.
    Each is judged by its own terms, so neither a row's scale nor a large cost can hide a fault.
    """
    if isinstance(matrix, QuadraticMatrix):
        from preheat.bridge.solvers import fixed_quadratic

        return fixed_quadratic.verified(matrix, values, duals)
    lp = matrix.with_integers_fixed(matrix.rounded(values))
    sizes = lp.row_sums(np.abs(lp.coefficients * values[lp.indices]))
    slacks = np.abs(np.where(duals > 0, lp.row_lower, lp.row_upper) - lp.activities(values))
    duals = np.where(slacks <= lp.allowance + _NEAR * sizes, duals, 0)
    reduced, terms = reduced_costs(lp, duals)
    distances = np.abs(np.where(reduced > 0, lp.lower, lp.upper) - values)
    unit = min(1.0, np.abs(lp.costs[lp.lower < lp.upper]).max(initial=0) or 1.0)
    is_zero = np.abs(reduced) <= TOLERANCE * terms + _FAINT_COST * unit
    return duals if (is_zero | (distances <= TOLERANCE + _NEAR * np.abs(values))).all() else None


def named_duals(
    matrix: Matrix, values: Vector, duals: Vector, columns: list[str], rows: list[str]
) -> dict[str, Any]:
    """The result's `duals`, with Pyomo's signs. Free rows, and those we added, are left out.

    A dual is the objective's change for each unit more of the row's side. A slack is the side
    minus the row's sum; a range has the side that is farther away, as with CPLEX in Pyomo.
    """
    if isinstance(matrix, QuadraticMatrix):
        from preheat.instances.mip.quadratic_parts import tangent

        values = values[matrix.variables]
        matrix = tangent(*split(matrix), values)
    duals = -duals if matrix.maximise else duals
    reduced, sums = reduced_costs(matrix, duals)[0], matrix.activities(values)
    below, above = (
        np.where(np.isinf(sides), 0, sides - sums) for sides in (matrix.row_lower, matrix.row_upper)
    )
    slacks = np.where(np.abs(above) > np.abs(below), above, below)

    limited = (np.isfinite(matrix.row_lower) | np.isfinite(matrix.row_upper)).tolist()

    def by_row(numbers: Vector) -> dict[str, float]:
        pairs = zip(rows, (numbers + 0.0).tolist(), strict=False)
        return dict(itertools.compress(pairs, limited))

    return {
        "integers_fixed": bool(matrix.integer.any()),
        "dual": by_row(duals),
        "rc": dict(zip(columns, (reduced + 0.0).tolist(), strict=False)),
        "slack": by_row(slacks),
    }
