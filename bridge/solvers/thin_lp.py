"""PIQP on a large LP whose periods are small, so that a factorisation of it stays sparse.

It works on what HiGHS's presolve leaves. Nothing that it says counts until it has been verified.
"""

from dataclasses import replace
from typing import Any

import highspy
import numpy as np
import piqp
from scipy import sparse

from preheat.bridge.solvers.convex.form import as_sparse, without_cones
from preheat.bridge.solvers.convex.piqp import optimise
from preheat.bridge.solvers.highs_model import is_optimal, load
from preheat.instances.matrix import Matrix

_SETTINGS = {
    "kkt_solver": piqp.KKTSolver.sparse_ldlt_ineq_cond,  # it halves the time of an iteration
    "delta_init": 1e-6,
    **dict.fromkeys(("eps_primal_inf", "eps_dual_inf"), 1e-30),  # early steps can look like rays
    "eps_rel": 1e-9,
}
_ROUGH = {"eps_abs": 2e-5, "eps_duality_gap_rel": 1e-3}  # enough for a bound and a guide
_FINE = {"eps_abs": 1e-8, "eps_duality_gap_rel": 1e-8}  # for crossover
_LONG_ROW = 100  # entries


def solve_roughly(highs: Any) -> bool:
    """Give HiGHS a nearly optimal interior point of its LP, and return whether that worked."""
    if (lp := _presolved(highs)) is None or (point := _interior_point(lp, _ROUGH)) is None:
        return False
    return bool(highs.postsolve(point) != highspy.HighsStatus.kError)


def find_basis(highs: Any, seconds: float) -> None:
    """Give HiGHS a basis of its LP that is optimal or nearly so, if one can be found."""
    if (lp := _presolved(highs)) is None or (point := _interior_point(lp, _FINE)) is None:
        return
    smaller = load(lp, {"time_limit": seconds})
    if smaller.crossover(point) != highspy.HighsStatus.kError:
        smaller.run()
        if is_optimal(smaller):
            highs.postsolve(smaller.getSolution(), smaller.getBasis())


def _interior_point(lp: Matrix, accuracy: dict[str, float]) -> Any:
    wider = _with_slacks_in_long_rows(lp)
    form = without_cones(wider, sparse.csr_array((len(wider.lower),) * 2))
    point = optimise(form, np.inf, **_SETTINGS, **accuracy)
    values, rows, answer = point.values[: len(lp.lower)], as_sparse(lp), highspy.HighsSolution()
    if not (np.isfinite(values).all() and np.isfinite(point.duals).all()):
        return None
    answer.col_value, answer.row_value = values, rows @ values
    answer.row_dual, answer.col_dual = point.duals, lp.costs - rows.T @ point.duals
    answer.value_valid = answer.dual_valid = True
    return answer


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
