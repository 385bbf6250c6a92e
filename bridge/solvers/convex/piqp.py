"""PIQP, for a convex objective over linear rows. It is several times quicker than Clarabel."""

import numpy as np
import piqp
from scipy import sparse

from preheat.bridge.solvers.convex.form import Form, Point

# It has no time limit, and most models need fewer than 40 iterations.
_SETTINGS = {"eps_abs": 1e-9, "eps_rel": 1e-12, "max_iter": 150}
_GAP = {"eps_duality_gap_abs": 1e-10, "eps_duality_gap_rel": 1e-11}


def optimise(form: Form, seconds: float, **more: object) -> Point:
    linear, rows, solver = form.linear, form.rows, piqp.SparseSolver()
    for name, value in (_SETTINGS | _GAP | more).items():
        setattr(solver.settings, name, value)
    lower, upper = linear.row_lower, linear.row_upper
    equal = lower == upper
    other = ~equal & (np.isfinite(lower) | np.isfinite(upper))
    solver.setup(
        sparse.csc_matrix(form.hessian),
        linear.costs,
        sparse.csc_matrix(rows[equal]),
        lower[equal],
        sparse.csc_matrix(rows[other]),
        lower[other],
        upper[other],
        linear.lower,
        linear.upper,
    )
    solver.solve()
    found, duals = solver.result, np.zeros(len(lower))
    duals[equal], duals[other] = -found.y, found.z_l - found.z_u
    return Point(np.array(found.x), duals, np.zeros(0))
