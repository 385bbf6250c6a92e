"""The order of the periods in a model that runs through time, found from its matrix alone.

Take away the few variables and rows that span the whole horizon, such as investments and yearly
budgets. What remains of such a model is a long and thin graph, or several, and time runs along it.
A large power grid can be long and thin too, and then its regions stand for the periods.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from preheat.instances.matrix import Mask, Matrix, Vector
from preheat.instances.mip.rows import Indices

_LEAST_COLUMNS, _MOST_INTEGERS = 500, 0.5  # the second is a share of the columns
_WIDEST_LEVEL = 0.25  # the share of the columns that may be equally far from one end of the graph
_LEAST_SPANNING = 20  # entries of a column that spans the horizon
_LONGEST_LOGIC = 4  # a row with more integers, such as a minimum up time, blurs the periods
_BALANCE_WEIGHT = 4.0  # an equation of continuous variables usually lies within one period
_SMOOTHING_STEPS, _MOMENTUM = 250, 0.9


@dataclass(frozen=True)
class Timeline:
    """Each array has a value for each column."""

    spanning: Mask  # whether it belongs to no period
    block: Indices  # parts that only spanning columns and rows connect, such as sample weeks
    depth: Vector  # its distance from one end of its block
    graph: Any  # the weights of the entries that lie within a few periods

    @property
    def width(self) -> int:
        """The most columns of one block that are equally far from its end."""
        levels = self.block * (int(self.depth.max()) + 1) + self.depth.astype(np.int64)
        return int(np.unique(levels, return_counts=True)[1].max())

    def order(self) -> Indices:
        """The columns that belong to a period, block after block and from one end to the other.

        A distance also grows with the way across a period. Averaging it with the neighbours' many
        times leaves only its trend along the graph, as in a spectral ordering. A cyclic horizon
        comes out folded in two, which keeps neighbours close as well.
        """
        graph, now, before = self.graph, self.depth, self.depth
        by_row, by_column = (1 / np.maximum(graph.sum(axis), 1e-9) for axis in (1, 0))
        for _ in range(_SMOOTHING_STEPS):
            mean = by_column * (graph.T @ (by_row * (graph @ now)))
            target = now + 1.98 * (mean - now)  # just under the longest step that is stable
            now, before = (1 + _MOMENTUM) * target - _MOMENTUM * before, now
        order = np.lexsort((now, self.block))
        return order[~self.spanning[order]]


def timeline(matrix: Matrix) -> Timeline | None:
    """Return None unless the model is mostly continuous, and long and thin."""
    count, is_free = len(matrix.lower), matrix.lower < matrix.upper
    if is_free.sum() < _LEAST_COLUMNS or matrix.integer[is_free].mean() > _MOST_INTEGERS:
        return None
    from scipy import sparse
    from scipy.sparse import csgraph

    lengths = np.bincount(matrix.indices, minlength=count)
    is_local = is_free & ~_is_long(lengths, is_free)
    graph = sparse.csr_array(_local_entries(matrix, is_local), (len(matrix.row_lower), count))
    is_linked = np.asarray(graph.sum(0) > 0)
    if is_linked.sum() < is_free.sum() / 2:
        return None
    both = sparse.block_array([[None, graph.T], [graph, None]], format="csr")
    blocks = csgraph.connected_components(both, directed=False)[1]
    ends = np.unique(blocks, return_index=True)[1]
    for _ in range(2):  # the point farthest from any other is near an end
        depth = csgraph.dijkstra(both, indices=ends, unweighted=True, min_only=True)
        by_depth = np.lexsort((depth, blocks))
        ends = by_depth[np.append(np.flatnonzero(np.diff(blocks[by_depth])), -1)]
    blocks, depth = blocks[:count].astype(np.int64), depth[:count]
    if np.bincount(depth[is_linked].astype(np.int64)).max() > _WIDEST_LEVEL * is_linked.sum():
        return None
    return Timeline(~is_linked, blocks, depth, graph)


def units(matrix: Matrix, is_local: Mask) -> Indices:
    """A number for each column, which the integers of one unit share.

    A unit's integers, such as a plant's states, starts and stops, are tied by short rows.
    """
    from scipy import sparse
    from scipy.sparse import csgraph

    entries = (matrix.integer & is_local)[matrix.indices]
    entries &= (matrix.row_sums(entries) <= _LONGEST_LOGIC)[matrix.entry_rows]
    count, rows = len(is_local), matrix.entry_rows[entries]
    places = matrix.indices[entries], count + rows
    graph = sparse.csr_array((np.ones(len(rows)), places), (count + len(matrix.row_lower),) * 2)
    return np.asarray(csgraph.connected_components(graph, directed=False)[1][:count], np.int64)


def _is_long(lengths: Indices, is_free: Mask) -> Mask:
    """Which columns are far longer than nearly all others."""
    usual = np.quantile(lengths[is_free], 0.9)
    return np.asarray(lengths > max(_LEAST_SPANNING, 4 * usual, math.sqrt(is_free.sum()) / 3))


def _local_entries(matrix: Matrix, is_local: Mask) -> tuple[Vector, tuple[Indices, Indices]]:
    """The weights, rows and columns of the entries that tie a few periods together at most."""
    rows, entries = matrix.entry_rows, is_local[matrix.indices]
    lengths = matrix.row_sums(entries)
    integers = matrix.row_sums(entries & matrix.integer[matrix.indices])
    is_short = (lengths > 1) & (lengths <= 3 * math.sqrt(len(is_local)))
    entries &= (is_short & (integers <= _LONGEST_LOGIC))[rows]
    is_balance = (matrix.row_lower == matrix.row_upper) & (integers == 0)
    weights = np.where(is_balance, _BALANCE_WEIGHT, 1.0) * np.sqrt(lengths)
    return weights[rows[entries]], (rows[entries], matrix.indices[entries].astype(np.int64))
