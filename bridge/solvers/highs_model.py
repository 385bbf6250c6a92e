"""Handing a matrix, options and a basis to HiGHS."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from preheat.instances.matrix import Matrix, Vector

# The tightest tolerances that HiGHS is run with.
TIGHTEST = {
    "mip_feasibility_tolerance": 1e-9,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-10,
}
# HiGHS drops coefficients up to `small_matrix_value`. These are its default and its least value.
_DROPPED_ENTRY, _LEAST_ENTRY = 1e-9, 1e-12
_UNNOTICED = 1e-8  # a term below this disappears in the tolerance


def load(matrix: Matrix, options: Mapping[str, Any]) -> Any:
    """A silent `Highs` object that minimises the matrix's cost, with no gap allowed."""
    import highspy  # only now, since other solvers' processes may never need it

    assert not matrix.is_quadratic
    highspy.Highs.resetGlobalScheduler(True)  # or a changed thread count is refused
    highs = highspy.Highs()
    defaults = {
        "output_flag": False,
        "threads": 1,
        "mip_rel_gap": 0.0,
        "small_matrix_value": _least_kept(matrix),
    }
    for name, value in (defaults | dict(options)).items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise RuntimeError(f"HiGHS rejects the option {name}={value}")
    status = highs.passModel(
        len(matrix.cost),
        len(matrix.row_lower),
        len(matrix.indices),
        highspy.MatrixFormat.kRowwise,
        highspy.ObjSense.kMinimize,
        0.0,
        matrix.costs,
        matrix.lower,
        matrix.upper,
        matrix.row_lower,
        matrix.row_upper,
        matrix.starts,
        matrix.indices,
        matrix.coefficients,
        matrix.integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS rejects the model")
    return highs


def _least_kept(matrix: Matrix) -> float:
    """A threshold for dropping coefficients that loses none which can move its row.

    It is lowered no further than that, because HiGHS also takes it for the precision of its own
    sums. At its least value, it has proved false optima and left infeasible LPs undecided.
    """
    sizes = np.abs(matrix.coefficients)
    tiny = np.flatnonzero((sizes <= _DROPPED_ENTRY) & (sizes > 0))
    needed = sizes[tiny][sizes[tiny] * matrix.reach[matrix.indices[tiny]] > _UNNOTICED]
    return max(_LEAST_ENTRY, float(needed.min(initial=2 * _DROPPED_ENTRY)) / 2)


def is_optimal(highs: Any) -> bool:
    return bool(highs.getModelStatus().name == "kOptimal")


def set_basis(highs: Any, matrix: Matrix, basic: list[bool], start: Vector) -> None:
    """Give HiGHS a starting basis, in which the columns marked in `basic` are basic.

    The basis is marked "alien", so that HiGHS completes it with slacks. A network model needs that
    for its redundant row.
    """
    import highspy

    status, basis = highspy.HighsBasisStatus, highspy.HighsBasis()
    basis.col_status = [
        status.kBasic if is_basic else status.kUpper if at_upper else status.kLower
        for is_basic, at_upper in zip(basic, (start == matrix.upper).tolist(), strict=True)
    ]
    basis.row_status = [status.kNonbasic] * len(matrix.row_lower)
    basis.alien = True
    if highs.setBasis(basis) == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS rejects the starting basis")
