"""Telling whether some columns form a network matrix, whose vertices are whole if its data are.

Two kinds are found. In a *flow*, each column leaves one row and enters another. In a system of
*differences*, such as a schedule, each row subtracts one column from another. Rows and columns
may be scaled and negated, and any with a single entry may be added, since the matrix then stays
totally unimodular.
"""

from typing import NamedTuple

import numpy as np

from preheat.bridge.transforms.ratios import RATIO_NOISE
from preheat.instances.matrix import Mask, Matrix, Vector
from preheat.instances.mip.rows import Indices

_PEELING_ROUNDS = 6


class Network(NamedTuple):
    components: Indices  # for each column, the first one that rows connect it with
    scales: Vector  # with each column times its scale, the entries of a row are equal in size


def entries_of(matrix: Matrix, columns: Mask) -> Indices:
    """The places of these columns' entries, in the rows that limit anything."""
    limits = np.isfinite(matrix.row_lower) | np.isfinite(matrix.row_upper)
    return np.flatnonzero(
        columns[matrix.indices] & limits[matrix.entry_rows] & (matrix.coefficients != 0)
    )


def as_network(matrix: Matrix, chosen: Mask) -> Network | None:
    """Return None unless each connected part of the chosen columns is of one of the two kinds."""
    entries, count = entries_of(matrix, chosen), len(chosen)
    rows, columns = matrix.entry_rows[entries], matrix.indices[entries].astype(np.int64)
    rates = matrix.coefficients[entries]
    core = _core(rows, columns)
    in_long_row, in_long_column = _repeats(rows[core]) > 2, _repeats(columns[core]) > 2
    if (in_long_row & in_long_column).any():
        return None
    first, second = _neighbours(rows)
    sizes = np.abs(rates[second] / rates[first])
    if not (scaled := _potentials(count, columns[first], columns[second], sizes)):
        return None
    network = Network(*scaled)
    parts = network.components[columns[core]]
    is_flow = (np.bincount(parts, in_long_row, count) > 0)[parts]
    if (is_flow & in_long_column).any():
        return None
    signs = np.sign(rates)
    for part, edges, nodes in ((core[is_flow], columns, rows), (core[~is_flow], rows, columns)):
        first, second = (part[side] for side in _neighbours(edges[part]))
        opposed = -signs[first] * signs[second]
        if not _potentials(nodes.max(initial=0) + 1, nodes[first], nodes[second], opposed):
            return None
    return network


def _repeats(labels: Indices) -> Indices:
    return np.bincount(labels)[labels]


def _core(rows: Indices, columns: Indices) -> Indices:
    """The entries that are left when those alone in their row or column are taken away."""
    core = np.arange(len(rows))
    for _ in range(_PEELING_ROUNDS):
        stays = (_repeats(rows[core]) > 1) & (_repeats(columns[core]) > 1)
        if stays.all():
            break
        core = core[stays]
    return core


def _neighbours(labels: Indices) -> tuple[Indices, Indices]:
    """Pairs of places that chain together all those with the same label."""
    order = np.argsort(labels, kind="stable")
    same = labels[order[1:]] == labels[order[:-1]]
    return order[:-1][same], order[1:][same]


def _potentials(
    count: int, tops: Indices, bottoms: Indices, ratios: Vector
) -> tuple[Indices, Vector] | None:
    """Each node's component, and values for the nodes with top / bottom = ratio, if there are any.

    In each round, every component joins its lowest neighbour.
    """
    roots, values = np.arange(count), np.ones(count)
    edges = np.arange(len(tops))
    with np.errstate(all="ignore"):  # an overflow fails the final check
        while len(edges := edges[roots[tops[edges]] != roots[bottoms[edges]]]):
            top, bottom = tops[edges], bottoms[edges]
            high, low = np.maximum(roots[top], roots[bottom]), np.minimum(roots[top], roots[bottom])
            steps = ratios[edges] * values[bottom] / values[top]
            steps = np.where(roots[top] == high, steps, 1 / steps)
            np.minimum.at(roots, high, low)
            joins = roots[high] == low
            values[high[joins]] = steps[joins]
            while (roots != roots[roots]).any():
                roots, values = roots[roots], values * values[roots]
        errors = np.abs(ratios * values[bottoms] / values[tops] - 1)
    return (roots, values) if (errors <= RATIO_NOISE).all() else None
