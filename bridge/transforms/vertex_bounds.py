"""Bounds for integers that have none, such as start times, which keep an optimal solution.

Both arguments hold the bounded variables at any values, and look at the LP in the others.
"""

from dataclasses import replace

import numpy as np

from preheat.bridge.transforms.networks import as_network, entries_of
from preheat.instances.matrix import Mask, Matrix, Vector, largest_finite


def with_vertex_bounds(whole: Matrix, start: Vector | None = None) -> Matrix:
    """The model must be in whole numbers. It is returned as it is if neither argument applies."""
    is_open = np.isinf(whole.reach)
    cheapest = np.where(whole.costs > 0, whole.lower, whole.upper)[whole.costs != 0]
    if not is_open.any() or np.isinf(cheapest).any():
        return whole
    is_wide = whole.upper - whole.lower > 1
    reach = min(_horizon(whole, is_wide | is_open), _horizon(whole, is_open))
    if np.isinf(reach):
        reach = _farthest_vertex(whole, is_open)
    if start is not None:
        reach = max(reach, np.ceil(np.abs(start[is_open]).max()))
    return replace(
        whole,
        lower=np.where(np.isfinite(whole.lower), whole.lower, -reach),
        upper=np.where(np.isfinite(whole.upper), whole.upper, reach),
    )


def _horizon(whole: Matrix, times: Mask) -> float:
    """A bound on times that cost nothing to bring forward, and that wait for one other at most.

    In the earliest schedule, each time is the length of a path of waits that visits no time twice.
    """
    if (whole.costs[times] < 0).any() or np.isinf(whole.lower[times]).any():
        return np.inf
    rows, columns, count = whole.entry_rows, whole.indices, len(whole.row_lower)
    first, waits = whole.lower[times].max(initial=0), np.zeros((2, len(times)))
    for sign, sides in ((1, whole.row_lower), (-1, -whole.row_upper)):
        rates = sign * whole.coefficients
        is_time = times[columns] & np.isfinite(sides)[rows]
        heads = is_time & (rates > 0)
        steps = whole.row_sums(rates * heads)
        tails = is_time & (rates < 0) & (steps > 0)[rows]
        if (whole.row_sums(heads) > 1).any() or (rates[tails] != -steps[rows[tails]]).any():
            return np.inf
        if ((tail_counts := whole.row_sums(tails)) > 1).any():
            return np.inf
        held = np.where(rates > 0, whole.lower[columns], whole.upper[columns])
        least = whole.row_sums(rates * np.where(times[columns], 0, held))
        delays = np.ceil(np.divide(sides - least, steps, out=np.zeros(count), where=steps > 0))
        first = max(first, delays[tail_counts == 0].max(initial=0))
        for longest, ends in zip(waits, (tails, heads & (tail_counts > 0)[rows]), strict=True):
            np.maximum.at(longest, columns[ends], delays[rows[ends]])
    return float(first + waits.sum(axis=1).min())


def _farthest_vertex(whole: Matrix, is_open: Mask) -> float:
    """A bound on columns that form a network matrix, and so have a whole optimal vertex.

    The inverse of its basis has only 0, 1 and -1, so no value there exceeds the sum of the sides
    of the rows and bounds that meet in it.
    """
    network = as_network(whole, is_open)
    if network is None or (network.scales != 1).any():
        return np.inf
    entries = entries_of(whole, is_open)
    sizes = np.full(len(whole.row_lower), np.inf)
    sizes[whole.entry_rows[entries]] = np.abs(whole.coefficients[entries])
    held = np.abs(whole.coefficients) * np.where(is_open, 0, whole.reach)[whole.indices]
    sides = largest_finite(whole.row_lower, whole.row_upper) + whole.row_sums(held)
    bounds = largest_finite(whole.lower, whole.upper)[is_open]
    return float(np.sort(np.concatenate((np.ceil(sides / sizes), bounds)))[-len(bounds) :].sum())
