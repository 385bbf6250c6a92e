"""Clarabel, for convex quadratic rows and second-order cones."""

import clarabel
import numpy as np
from scipy import sparse

from preheat.bridge.solvers.convex.form import Form, Point

# Where it cannot reach these tolerances, it stops at its best point, which is often good enough.
_SETTINGS = {"verbose": False, "max_threads": 1}
_TOLERANCES = ("tol_feas", "tol_gap_abs", "tol_gap_rel")


def optimise(form: Form, seconds: float, tolerance: float = 1e-11, **more: float) -> Point:
    linear, settings = form.linear, clarabel.DefaultSettings()
    given = _SETTINGS | dict.fromkeys(_TOLERANCES, tolerance) | {"time_limit": seconds} | more
    for name, value in given.items():
        setattr(settings, name, value)
    # It knows no bounds and no ranges, so each finite limit is a row: limits - rows x >= 0.
    rows = sparse.vstack([form.rows, sparse.eye_array(len(linear.lower))], "csr")
    lower, upper = (
        np.append(linear.row_lower, linear.lower),
        np.append(linear.row_upper, linear.upper),
    )
    equal, most, least = (
        np.flatnonzero(own)
        for own in (lower == upper, *(np.isfinite(x) & (lower != upper) for x in (upper, lower)))
    )
    owners = np.concatenate([equal, most, least])
    signs = np.where(np.arange(len(owners)) < len(equal) + len(most), 1.0, -1.0)
    cones = [clarabel.ZeroConeT(len(equal)), clarabel.NonnegativeConeT(len(most) + len(least))]
    solver = clarabel.DefaultSolver(
        sparse.csc_matrix(sparse.triu(form.hessian)),
        linear.costs,
        sparse.csc_matrix(sparse.vstack([sparse.diags_array(signs) @ rows[owners], -form.cones])),
        np.concatenate([upper[equal], upper[most], -lower[least], form.shifts]),
        cones + list(map(clarabel.SecondOrderConeT, form.sizes)),
        settings,
    )
    found = solver.solve()
    prices = np.array(found.z)
    duals = np.bincount(owners, -signs * prices[: len(owners)], len(lower)).astype(np.float64)
    return Point(np.array(found.x), duals[: len(linear.row_lower)], prices[len(owners) :])
