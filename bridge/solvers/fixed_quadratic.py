"""What remains of a quadratic model when its integers are fixed. It repairs points and gives duals.

That may be an LP, a convex model, or one of which only a local optimum can be had.
"""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from preheat.bridge.solvers.convex.form import convex_form, without_cones
from preheat.bridge.solvers.convex.piqp import optimise
from preheat.bridge.solvers.convex.proof import first_order_gap
from preheat.bridge.solvers.convex.semidefinite import hessian
from preheat.bridge.solvers.convex.solve import allowed_gap, solutions
from preheat.instances.matrix import NOISE, Matrix, Vector
from preheat.instances.mip.quadratic import OBJECTIVE, QuadraticMatrix, split
from preheat.instances.mip.quadratic_parts import restricted, tangent
from preheat.instances.mip.rows import take_entries

_Optima = Iterator[tuple[Vector, Vector]]  # points, each with its duals
_DESCENT_STEPS, _PROJECTION_STEPS = 25, 12
_FAR = 1e12  # a descent that gets this far has no end
_SMALL = 200  # variables, for which eigenvalues are cheap
# Duals are checked to five digits, since those of a cone are only as exact as the root of the gap.
_DUAL_LEEWAY, _GAP_LEEWAY = 1e4, 100


def optima(
    matrix: QuadraticMatrix,
    values: Vector,
    seconds: float,
    of_lp: Callable[[Matrix, Vector, float], _Optima],
) -> _Optima:
    """As `fixed_lp.optima`, which is passed in as `of_lp`. An optimum may be a local one."""
    deadline, (linear, terms) = time.monotonic() + seconds, split(matrix)
    x = matrix.clipped(values)[matrix.variables]
    # First the rows with one variable become bounds. That is quicker, and it gives a variable
    # that is switched off an exact zero, but those rows then have no duals.
    for own in (_with_rows_as_bounds(linear, terms.rows, x), linear):
        x = np.where(own.integer, x, np.clip(x, own.lower, own.upper))
        free = ~own.integer & (own.lower < own.upper)
        part, rows = restricted(own, terms, x, free)
        found: _Optima = iter([(x[free], np.zeros(0))])
        if isinstance(part, QuadraticMatrix):
            found = _continuous(part.minimised(), x[free], deadline)
        elif free.any():
            found = of_lp(part.minimised(), x[free], deadline - time.monotonic())
        for point, prices in found:
            whole, duals = x.copy(), np.zeros(len(linear.row_lower))
            whole[free], duals[rows] = point[: free.sum()], prices
            if matrix.is_feasible(whole := matrix.point(whole)):
                yield whole, duals


def verified(matrix: QuadraticMatrix, values: Vector, duals: Vector) -> Vector | None:
    """The duals, if they meet the first-order conditions with the integers fixed."""
    (linear, terms), x = split(matrix), matrix.rounded(values)[matrix.variables]
    costly = terms.rows == OBJECTIVE
    lp = tangent(linear, terms.chosen(~costly), x)
    lp = replace(
        lp, lower=np.where(lp.integer, x, lp.lower), upper=np.where(lp.integer, x, lp.upper)
    )
    duals = np.where(np.isinf(np.where(duals > 0, lp.row_lower, lp.row_upper)), 0, duals)
    curvature, largest = hessian(terms.chosen(costly), len(x)), matrix.largest_cost
    added = curvature @ x, abs(curvature) @ np.abs(x)
    gap = first_order_gap(lp, x, duals, added, largest, _DUAL_LEEWAY)
    return duals if gap <= _GAP_LEEWAY * allowed_gap(matrix.cost_of(values), largest) else None


def _with_rows_as_bounds(linear: Matrix, quadratic_rows: np.ndarray, x: Vector) -> Matrix:
    """Each linear row with one continuous variable becomes a bound on it, with integers as in x."""
    is_continuous = ~linear.integer[linear.indices]
    is_bound = linear.row_sums(is_continuous) == 1
    is_bound[quadratic_rows[quadratic_rows != OBJECTIVE]] = False
    single, fixed = (
        is_continuous & is_bound[linear.entry_rows],
        linear.activities(x * linear.integer),
    )
    rows, columns, rates = (
        own[single] for own in (linear.entry_rows, linear.indices, linear.coefficients)
    )
    ends = [(sides - fixed)[rows] / rates for sides in (linear.row_lower, linear.row_upper)]
    lower, upper = linear.lower.copy(), linear.upper.copy()
    np.maximum.at(lower, columns, np.minimum(*ends))
    np.minimum.at(upper, columns, np.maximum(*ends))
    rest = take_entries(linear, ~is_bound[linear.entry_rows])
    return replace(rest, lower=np.minimum(lower, upper) + 0.0, upper=upper + 0.0)


def _continuous(part: QuadraticMatrix, x: Vector, deadline: float) -> _Optima:
    if form := convex_form(part):
        for found in solutions(part, form, deadline - time.monotonic()):
            near = _projected(part, found.values[part.variables], deadline)
            if found.is_optimal or near is not None:
                yield found.values if near is None else near, found.duals
    elif not part.has_impossible_limit:
        reached, duals = _descended(part, x, deadline)
        points = [p for own in (reached, x) if (p := _projected(part, own, deadline)) is not None]
        yield from ((point, duals) for point in sorted(points, key=part.cost_of))


def _descended(part: QuadraticMatrix, x: Vector, deadline: float) -> tuple[Vector, Vector]:
    """Sequential quadratic programming, with the Lagrangian's curvature shifted until convex.

    The point that it reaches need be neither feasible nor better.
    """
    (linear, terms), duals = split(part), np.zeros(len(part.row_lower))
    damping = np.abs(tangent(linear, terms, x).costs).max() / max(1.0, np.abs(x).max()) or 1.0
    for _ in range(_DESCENT_STEPS):
        weighted = terms.coefficients * np.append(-duals, 1)[terms.rows]
        curvature = hessian(terms._replace(coefficients=weighted), len(x))
        curvature += (damping + _concavity(curvature)) * sparse.eye_array(len(x))
        step = _step(tangent(linear, terms, x), curvature, x, deadline)
        if step is None:
            break
        is_still = np.abs(step[0] - x).max() <= NOISE * max(1.0, np.abs(x).max())
        (x, duals), damping = step, damping / 2
        if is_still:
            break
    return x, duals


def _concavity(curvature: sparse.csc_array) -> float:
    """At least the size of the most negative eigenvalue."""
    if curvature.shape[0] <= _SMALL:
        return max(0.0, -float(np.linalg.eigvalsh(curvature.toarray())[0]))
    diagonal = curvature.diagonal()
    return max(0.0, float((abs(curvature).sum(axis=0) - np.abs(diagonal) - diagonal).max()))


def _projected(part: QuadraticMatrix, x: Vector, deadline: float) -> Vector | None:
    """A nearby point that misses no row, by Newton's method."""
    (linear, terms), identity = split(part), sparse.eye_array(len(x), format="csc")
    for _ in range(_PROJECTION_STEPS):
        if part.is_feasible(part.point(x), NOISE):
            return part.point(x)
        flat = replace(tangent(linear, terms, x), cost=[0] * len(x))
        if (step := _step(flat, identity, x, deadline)) is None:
            return None
        x = step[0]
    return None


def _step(
    flat: Matrix, curvature: sparse.csc_array, x: Vector, deadline: float
) -> tuple[Vector, Vector] | None:
    """The best point of a linear model, with a quadratic cost on the distance from x."""
    if (left := deadline - time.monotonic()) <= 0:
        return None
    sums = flat.activities(x)
    # The solver's tolerance is absolute, so a tiny correction is magnified for it.
    missed = np.maximum(flat.row_lower - sums, sums - flat.row_upper).max(initial=0)
    unit = 1.0 if flat.costs.any() else float(np.clip(missed, 1e-4, 1.0))
    centred = replace(
        flat,
        row_lower=(flat.row_lower - sums) / unit,
        row_upper=(flat.row_upper - sums) / unit,
        lower=(flat.lower - x) / unit,
        upper=(flat.upper - x) / unit,
    )
    step, duals, _ = optimise(without_cones(centred, curvature), left)
    if not ((np.abs(x + step) < _FAR).all() and (np.abs(duals) < _FAR).all()):
        return None
    return np.clip(x + unit * step, flat.lower, flat.upper), duals
