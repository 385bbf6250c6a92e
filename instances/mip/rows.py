"""Picking and stacking the rows of matrices."""

from dataclasses import replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from preheat.instances.matrix import Mask, Matrix

Indices: TypeAlias = NDArray[np.int64]


def take_rows(matrix: Matrix, rows: Indices) -> Matrix:
    """The same columns with these rows only, in the order given."""
    sizes = matrix.starts[rows + 1] - matrix.starts[rows]
    starts = np.concatenate([[0], np.cumsum(sizes)]).astype(np.int32)
    entries = np.repeat(matrix.starts[rows] - starts[:-1], sizes) + np.arange(starts[-1])
    return replace(
        matrix,
        starts=starts,
        indices=matrix.indices[entries],
        coefficients=matrix.coefficients[entries],
        row_lower=matrix.row_lower[rows],
        row_upper=matrix.row_upper[rows],
    )


def take_entries(matrix: Matrix, kept: Mask) -> Matrix:
    """The same rows and columns with these coefficients only."""
    return replace(
        matrix,
        starts=np.concatenate(([0], np.cumsum(kept)))[matrix.starts].astype(np.int32),
        indices=matrix.indices[kept],
        coefficients=matrix.coefficients[kept],
    )


def stack_rows(upper: Matrix, lower: Matrix) -> Matrix:
    """The columns and rows of the first matrix, followed by the rows of the second."""
    return replace(
        upper,
        starts=np.concatenate([upper.starts, upper.starts[-1] + lower.starts[1:]]),
        indices=np.concatenate([upper.indices, lower.indices]),
        coefficients=np.concatenate([upper.coefficients, lower.coefficients]),
        row_lower=np.concatenate([upper.row_lower, lower.row_lower]),
        row_upper=np.concatenate([upper.row_upper, lower.row_upper]),
    )


def as_lower_limits(matrix: Matrix) -> Matrix:
    """Each finite side as a row of its own. Only `row_lower` of the result has a meaning."""
    kept = take_rows(matrix, np.flatnonzero(np.isfinite(matrix.row_lower)))
    turned = take_rows(matrix, np.flatnonzero(np.isfinite(matrix.row_upper)))
    turned = replace(turned, coefficients=-turned.coefficients, row_lower=-turned.row_upper)
    return stack_rows(kept, turned)
