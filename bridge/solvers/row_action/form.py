"""An integer model as rows of one kind, without the variables that only stand for |a x + b|."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from preheat.bridge.transforms.rewriting import UnsupportedModel
from preheat.instances.matrix import Matrix, Vector

_LARGEST = 2**40  # sums up to here are exact in float64, with room for the rounding of duals


class Sparse(NamedTuple):
    """A matrix row by row, or column by column, as kernels take it."""

    starts: Any
    indices: Any
    values: Any

    @classmethod
    def of(cls, compressed: Any) -> "Sparse":
        starts, indices = compressed.indptr, compressed.indices
        return cls(starts.astype(np.uint32), indices.astype(np.uint32), compressed.data)


class Form:
    """Minimise constant + cost x + the sum of weights[i] |row i| over the first rows.

    Row i is `rows[i] @ x + offsets[i]`; each of the later ones must be at most 0.
    """

    def __init__(self, matrix: Matrix) -> None:
        """The matrix must be in whole numbers, as `transforms/integers.py` gives it."""
        cost, lower, upper, reach = matrix.costs, matrix.lower, matrix.upper, matrix.reach
        rows, offsets = _at_most_zero(matrix)
        if max(np.abs(cost) @ reach, (abs(rows) @ reach).max(initial=0)) > _LARGEST:
            raise UnsupportedModel("pdhg takes objectives and rows only up to 2^40")

        absolute, first, second = _absolute_values(rows, offsets, cost, lower, upper)
        # Rows are shuffled, because the processor can overlap the work on those that share no
        # variable, and grouped by length, so that it can predict the loops over their entries.
        rng = np.random.default_rng(0)
        shuffled = rng.permutation(len(first))
        self._absolute, first = absolute[shuffled], first[shuffled]
        self._kept = _all_but(len(cost), absolute)
        self._rewarded = cost[self._absolute] < 0  # such a variable stands for 1 - |a x + b|
        others = rng.permutation(_all_but(len(offsets), np.concatenate((first, second))))
        lengths = np.minimum(np.diff(rows.indptr)[others], 4).astype(np.uint8)
        order = np.concatenate((first, others[np.argsort(lengths, kind="stable")]))
        self.rows, self.offsets = rows[order][:, self._kept], offsets[order]
        self.offsets[: len(first)] += self._rewarded
        self.weights = np.abs(cost[self._absolute])
        self.constant = -float(self.weights[self._rewarded].sum())
        self.cost, self.lower, self.upper = cost[self._kept], lower[self._kept], upper[self._kept]

    def project(self, values: Vector) -> Vector:
        return np.asarray(values[self._kept])

    def complete(self, x: Vector) -> Vector:
        values = np.zeros(len(x) + len(self.weights))
        values[self._kept] = x
        size = np.abs(self.rows @ x + self.offsets)[: len(self.weights)]
        values[self._absolute] = np.where(self._rewarded, 1 - size, size)
        return values

    def objective(self, x: Vector) -> float:
        """Infinite where a row is broken."""
        sizes, excess = np.split(self.rows @ x + self.offsets, [len(self.weights)])
        if (excess > 0).any():
            return np.inf
        return float(self.constant + self.cost @ x + self.weights @ np.abs(sizes))


def _all_but(count: int, excluded: Any) -> Any:
    return np.flatnonzero(np.bincount(excluded, minlength=count) == 0)


def _at_most_zero(matrix: Matrix) -> tuple[Any, Vector]:
    shape = len(matrix.row_lower), len(matrix.lower)
    rows = sparse.csr_array((matrix.coefficients, matrix.indices, matrix.starts), shape)
    capped, floored = np.isfinite(matrix.row_upper), np.isfinite(matrix.row_lower)
    sides = np.concatenate((matrix.row_upper[capped], -matrix.row_lower[floored]))
    stacked = sparse.vstack((rows[capped], -rows[floored]), format="csr")
    stacked.eliminate_zeros()
    return stacked, -sides


def _absolute_values(
    rows: Any, offsets: Vector, cost: Vector, lower: Vector, upper: Vector
) -> tuple[Any, Any, Any]:
    """The binaries held only by two rows that mirror each other, and those two rows of each."""
    columns = rows.tocsc()
    found = np.flatnonzero((np.diff(columns.indptr) == 2) & (lower == 0) & (upper == 1))
    entries = columns.indptr[found][:, None] + np.arange(2)
    pushed_back = (columns.data[entries] == -np.sign(cost[found])[:, None]).all(axis=1)
    found, (first, second) = found[pushed_back], columns.indices[entries[pushed_back]].T
    rewarded = cost[found] < 0
    both = rows[first] + rows[second]
    mirrored = (np.diff(both.indptr) == 1) & (offsets[first] + offsets[second] == -2 * rewarded)
    # Were |a x + b| ever above 1, the variable's bound would be a constraint of its own.
    highest = (rows @ (upper + lower) + abs(rows) @ (upper - lower)) / 2 + offsets
    chosen = mirrored & (highest[first] <= 1) & (highest[second] <= 1)
    return found[chosen], first[chosen], second[chosen]
