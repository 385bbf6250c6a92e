"""The duality gap of a convex model's point, computed without trusting the solver.

A convex cost lies above its tangent, and a cone lies on one side of the plane that its dual gives.
So the tangent and those planes make a linear relaxation, which the duals bound as they do any LP.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from preheat.bridge.solvers.certificate import reduced_costs
from preheat.bridge.solvers.convex.form import Form, Point, as_sparse
from preheat.instances.matrix import Matrix, Vector
from preheat.instances.mip.quadratic import OBJECTIVE, Terms
from preheat.instances.mip.quadratic_parts import tangent
from preheat.instances.mip.rows import stack_rows

# A reduced cost is rounding error if it is this share of the terms that it is the sum of.
_NOISE = 1e-9
# On a side without a bound, any other would make the gap infinite. There it may also be this small
# beside the largest cost, unless it is a notable share of the variable's own cost.
_FAINT, _NOTABLE = 1e-8, 1e-3


def duality_gap(form: Form, point: Point, largest_cost: float) -> float:
    """By how much any solution can cost less than the point."""
    x, lp, duals = point.values, form.linear, point.duals
    if form.sizes:
        lp, duals = stack_rows(lp, _planes(form, point)), np.append(duals, np.ones(len(form.sizes)))
    slopes, sizes = form.hessian @ x, abs(form.hessian) @ np.abs(x)
    return first_order_gap(lp, x, duals, (slopes, sizes), largest_cost)


def first_order_gap(
    lp: Matrix,
    x: Vector,
    duals: Vector,
    added: tuple[Vector, Vector],
    largest_cost: float,
    leeway: float = 1,
) -> float:
    """The sum of each price times the distance to the limit that its sign selects.

    `added` are the slopes that quadratic terms add to the reduced costs, and the sizes of their
    terms. `leeway` multiplies what counts as rounding error.
    """
    sides = np.where(duals > 0, lp.row_lower, lp.row_upper)
    duals = np.where(np.isinf(sides), 0, duals)
    reduced, sizes = (own + more for own, more in zip(reduced_costs(lp, duals), added, strict=True))
    bounds, own_cost = np.where(reduced > 0, lp.lower, lp.upper), np.abs(lp.costs)
    is_faint = np.abs(reduced) <= leeway * _FAINT * min(1.0, largest_cost or 1.0)
    is_faint &= (own_cost == 0) | (np.abs(reduced) <= _NOTABLE * own_cost)
    counts = (np.abs(reduced) > leeway * _NOISE * sizes) & ~(is_faint & np.isinf(bounds))
    on_bounds = np.abs(reduced[counts] * (x - bounds)[counts]).sum()
    on_rows = np.abs(duals[duals != 0] * (lp.activities(x) - sides)[duals != 0]).sum()
    gap = float(on_bounds + on_rows)
    return gap if np.isfinite(reduced).all() and not math.isnan(gap) else math.inf


def row_duals(form: Form, point: Point, linear: Matrix, terms: Terms) -> Vector:
    """The duals of all rows. A quadratic row's is the multiple of its slope that its cone adds."""
    duals = point.duals.copy()
    if form.sizes:
        flat = tangent(linear, terms.chosen(terms.rows != OBJECTIVE), point.values)
        slopes, planes = as_sparse(flat)[form.cone_rows], as_sparse(_planes(form, point))
        squares = slopes.multiply(slopes).sum(axis=1)
        duals[form.cone_rows] = slopes.multiply(planes).sum(axis=1) / np.where(squares, squares, 1)
    return duals


def _planes(form: Form, point: Point) -> Matrix:
    """For each cone, the row z . (cones x + shifts) >= 0, with z moved into the dual cone."""
    z, starts = point.cone_duals.copy(), np.cumsum([0, *form.sizes])
    heads, z[starts[:-1]] = z[starts[:-1]], 0
    z[starts[:-1]] = np.maximum(heads, np.sqrt(np.add.reduceat(z * z, starts[:-1])))
    weights = sparse.csr_array((z, np.arange(len(z)), starts))
    rows = (weights @ form.cones).tocsr()
    return replace(
        form.linear,
        starts=rows.indptr.astype(np.int32),
        indices=rows.indices.astype(np.int32),
        coefficients=rows.data,
        row_lower=-(weights @ form.shifts),
        row_upper=np.full(len(form.sizes), np.inf),
    )
