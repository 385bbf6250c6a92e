"""Choosing the variable on which to split a node."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from preheat.bridge.solvers.row_action.form import Form
from preheat.instances.matrix import Vector

_LEVEL = 0.05  # a term |a x + b| below this holds its variables level with one another


class Branching:
    """Splits the ladder of implications that is the most fractional by weight, at its middle.

    A new vertex's place is such a ladder: if it comes before one original, it comes before all
    later ones. A split near one end hardly moves the bound, since the vertex goes to the next rung.
    """

    def __init__(self, form: Form) -> None:
        self._form, count = form, len(form.weights)
        self._terms, inequalities = form.rows[:count], form.rows[count:]
        self._entries = abs(self._terms)
        ends = inequalities[np.diff(inequalities.indptr) == 2].indices.reshape(-1, 2).T
        links = sparse.coo_array((np.ones(ends.shape[1]), tuple(ends)), (len(form.cost),) * 2)
        self._ladder = csgraph.connected_components(links, directed=False)[1]
        self._own_weight = np.bincount(form.rows.indices, minlength=len(form.cost)) + 1

    def split(self, x: Vector, lower: Vector, upper: Vector) -> tuple[int, float]:
        """A free variable, and the highest value of its lower part."""
        is_free, fraction = lower < upper, x % 1
        fractionality = fraction * (1 - fraction) * is_free
        # A variable that moves takes with it those that are level with it, and they take theirs.
        values = self._terms @ x + self._form.offsets[: len(self._form.weights)]
        ties = self._form.weights * (np.abs(values) < _LEVEL)
        weight = self._entries.T @ ties * fractionality
        weight = self._entries.T @ (ties * (self._entries @ weight)) * np.sqrt(fractionality)
        weight += 1e-6 * (fractionality + 1e-6) * self._own_weight * is_free
        rungs = np.flatnonzero(self._ladder == np.bincount(self._ladder, weight).argmax())
        running = np.cumsum(weight[rungs])
        j = int(rungs[np.searchsorted(running, running[-1] / 2)])
        # Where x is no guide, halving keeps a wide range from being peeled one value at a time.
        near = x[j] if fractionality[j] > 1e-3 else (lower[j] + upper[j]) / 2
        return j, float(np.clip(np.floor(near), lower[j], upper[j] - 1))
