"""PIQP on a large LP whose periods are small, so that a factorisation of it stays sparse.

Nothing that it says counts until it has been verified.
"""

from dataclasses import replace
from typing import Any

import highspy
import numpy as np
import piqp
from scipy import sparse

from preheat.bridge.solvers.convex.form import Point, as_sparse, without_cones
from preheat.bridge.solvers.convex.piqp import optimise
from preheat.bridge.solvers.highs_model import is_optimal, load
from preheat.instances.matrix import Matrix

_SETTINGS = {
    "kkt_solver": piqp.KKTSolver.sparse_ldlt_ineq_cond,  # it halves the time of an iteration
    "delta_init": 1e-6,
    **dict.fromkeys(("eps_primal_inf", "eps_dual_inf"), 1e-30),  # early steps can look like rays
    "eps_rel": 1e-9,
}
_ROUGH = {"eps_abs": 1e-3, "eps_duality_gap_rel": 1e-3}  # enough for a bound and a guide
_FINE = {"eps_abs": 1e-8, "eps_duality_gap_rel": 1e-8}  # for crossover
_LONG_ROW = 100  # entries


def solve_roughly(lp: Matrix) -> Point:
    """A nearly optimal interior point.

    HiGHS's presolve is not used for it, since its way back spoils duals that are not a vertex's.
    """
    return _interior_point(lp, _ROUGH)


def find_basis(highs: Any, seconds: float) -> None:
    """Give HiGHS a basis of its LP that is optimal or nearly so, if one can be found."""
    if (lp := _presolved(highs)) is None:
        return
    values, duals, _ = _interior_point(lp, _FINE)
    rows, point = as_sparse(lp), highspy.HighsSolution()
    point.col_value, point.row_value = values, rows @ values
    point.row_dual, point.col_dual = duals, lp.costs - rows.T @ duals
    point.value_valid = point.dual_valid = True
    smaller = load(lp, {"time_limit": seconds})
    is_finite = np.isfinite(values).all() and np.isfinite(duals).all()
    if is_finite and smaller.crossover(point) != highspy.HighsStatus.kError:
        smaller.run()
        if is_optimal(smaller):
            highs.postsolve(smaller.getSolution(), smaller.getBasis())


def _interior_point(lp: Matrix, accuracy: dict[str, float]) -> Point:
    wider = _with_slacks_in_long_rows(lp)
    is_free = wider.lower < wider.upper  # a fixed variable has no interior
    values = np.where(is_free, 0, wider.lower)
    rows, sums = as_sparse(wider)[:, is_free], wider.activities(values)
    is_empty = np.diff(rows.indptr) == 0
    smaller = replace(
        wider,
        cost=wider.costs[is_free].tolist(),
        starts=rows.indptr,
        indices=rows.indices,
        coefficients=rows.data,
        row_lower=np.where(is_empty, -np.inf, wider.row_lower - sums),
        row_upper=np.where(is_empty, np.inf, wider.row_upper - sums),
        lower=wider.lower[is_free],
        upper=wider.upper[is_free],
    )
    form = without_cones(smaller, sparse.csr_array((len(smaller.lower),) * 2))
    point = optimise(form, np.inf, **_SETTINGS, **accuracy)
    values[is_free] = point.values
    return point._replace(values=values[: len(lp.lower)])


def _presolved(highs: Any) -> Matrix | None:
    highs.presolve()
    if highs.getModelPresolveStatus().name not in ("kReduced", "kNotReduced"):
        return None
    lp = highs.getPresolvedLp()
    columns = lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_
    rows = sparse.csc_array(columns, (lp.num_row_, lp.num_col_)).tocsr()
    return Matrix(
        maximise=False,
        cost=list(lp.col_cost_),
        offset=0,
        starts=rows.indptr,
        indices=rows.indices,
        coefficients=rows.data,
        row_lower=np.array(lp.row_lower_),
        row_upper=np.array(lp.row_upper_),
        lower=np.array(lp.col_lower_),
        upper=np.array(lp.col_upper_),
        integer=np.zeros(lp.num_col_, np.bool_),
    )


def _with_slacks_in_long_rows(lp: Matrix) -> Matrix:
    """PIQP multiplies each inequality by itself, which would make a long one a dense block."""
    is_long = (np.diff(lp.starts) > _LONG_ROW) & (lp.row_lower != lp.row_upper)
    slacks = -sparse.eye_array(len(is_long), format="csc")[:, np.flatnonzero(is_long)]
    rows = sparse.hstack([as_sparse(lp), slacks], "csr")
    return replace(
        lp,
        cost=lp.cost + [0] * slacks.shape[1],
        starts=rows.indptr,
        indices=rows.indices,
        coefficients=rows.data,
        row_lower=np.where(is_long, 0, lp.row_lower),
        row_upper=np.where(is_long, 0, lp.row_upper),
        lower=np.append(lp.lower, lp.row_lower[is_long]),
        upper=np.append(lp.upper, lp.row_upper[is_long]),
        integer=np.zeros(rows.shape[1], np.bool_),
    )
