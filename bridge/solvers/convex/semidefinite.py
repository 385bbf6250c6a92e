"""Testing a symmetric matrix for positive semidefiniteness, and taking its root.

The matrix is first scaled to a diagonal of ones, so the verdict does not depend on the units.
"""

from typing import Any

import numpy as np
from scipy import sparse

from preheat.instances.matrix import Vector
from preheat.instances.mip.quadratic import Terms
from preheat.instances.mip.rows import Indices

_NOISE = 1e-11  # an eigenvalue that is no further below zero is rounding error
_DENSE_SIZE, _DENSE_SHARE = 150, 0.1  # a matrix this small or this full is factored as an array

Entries = tuple[Indices, Indices, Vector]  # rows, columns and values


def hessian(terms: Terms, size: int) -> Any:
    """The sparse matrix H for which the terms add up to x'Hx / 2."""
    places = np.append(terms.first, terms.second), np.append(terms.second, terms.first)
    return sparse.csc_array((np.tile(terms.coefficients, 2), places), (size, size))


def is_convex(terms: Terms) -> bool:
    if (scaled := _scaled(terms)) is None:
        return False
    terms, used, _ = scaled
    apart = terms.chosen(terms.first != terms.second)
    beside = sum(np.bincount(own, np.abs(apart.coefficients), len(used)) for own in apart[1:3])
    if np.max(beside, initial=0) <= 2 + _NOISE:  # the diagonal dominates
        return True
    if not _is_dense(terms, len(used)):
        return _sparse_root(terms, len(used)) is not None
    try:
        np.linalg.cholesky(_as_array(terms, len(used)) + _NOISE * np.eye(len(used)))
    except np.linalg.LinAlgError:
        return False
    return True


def root(terms: Terms) -> Entries | None:
    """A matrix F for which the terms add up to |Fx|^2, or None if they are not convex."""
    if (scaled := _scaled(terms)) is None:
        return None
    terms, used, units = scaled
    if (terms.first == terms.second).all():
        return np.arange(len(used)), used, units
    if _is_dense(terms, len(used)):
        sizes, directions = np.linalg.eigh(_as_array(terms, len(used)))
        if sizes[0] < -_NOISE:
            return None
        kept = sizes > _NOISE
        factor = np.sqrt(sizes[kept, None]) * directions.T[kept]
        rows, columns = np.nonzero(factor)
        values = factor[rows, columns]
    elif entries := _sparse_root(terms, len(used)):
        rows, columns, values = entries
    else:
        return None
    return rows, used[columns], values * units[columns]


def _scaled(terms: Terms) -> tuple[Terms, Indices, Vector] | None:
    """The terms on the variables that they use, those variables, and the roots of the diagonal."""
    used, places = np.unique(np.append(terms.first, terms.second), return_inverse=True)
    first, second = places.reshape(2, -1)
    diagonal = np.bincount(first, terms.coefficients * (first == second), len(used))
    if (diagonal <= 0).any():
        return None
    units = np.sqrt(diagonal)
    scaled = terms.coefficients / units[first] / units[second]
    return Terms(terms.rows, first, second, scaled), used, units


def _is_dense(terms: Terms, size: int) -> bool:
    return size <= _DENSE_SIZE or 2 * len(terms.rows) >= _DENSE_SHARE * size**2


def _as_array(terms: Terms, size: int) -> Vector:
    halves = np.bincount(terms.first * size + terms.second, terms.coefficients / 2, size * size)
    return np.asarray(halves.reshape(size, size) + halves.reshape(size, size).T, np.float64)


def _sparse_root(terms: Terms, size: int) -> Entries | None:
    """Cholesky's factor. SciPy has it only as an LU factorisation that keeps to the diagonal."""
    from scipy.sparse.linalg import splu

    shifted = (hessian(terms, size) / 2 + _NOISE * sparse.eye_array(size)).tocsc()
    try:
        lu = splu(shifted, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    except RuntimeError:  # a pivot is zero
        return None
    upper = lu.U.tocoo()
    if (lu.perm_r != lu.perm_c).any() or not ((pivots := upper.diagonal()) > 0).all():
        return None
    columns = np.argsort(lu.perm_c)[upper.col]
    return upper.row.astype(np.int64), columns, upper.data / np.sqrt(pivots)[upper.row]
