"""Lagrangian relaxation of the clauses: a cheap bound, and a guide to the columns that matter."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from preheat.instances.mincostsat.instance import MinCostSat
from preheat.instances.mincostsat.normal import NormalForm, normal_form

_WORK = 60_000_000  # matrix entries visited in all rounds, some 0.2 s
_MAX_ROUNDS = 500


def cheap_bound(instance: MinCostSat) -> int:
    form = normal_form(instance)
    if form.total_cost > 2**53 or form.has_empty_clause:
        return form.constant
    return form.constant + max(0, math.ceil(relax(form)[0]))


def relax(form: NormalForm) -> tuple[float, NDArray[np.float64]]:
    """A lower bound on the columns' cost and their reduced costs, by subgradient ascent."""
    costs = np.array(form.costs, np.float64)
    signs = np.where(form.wanted, 1.0, -1.0)
    rows = csr_array((signs, form.column, form.starts), shape=(form.clauses, form.columns))
    by_column = rows.T
    needed = 1.0 - np.bincount(form.clause[~form.wanted], minlength=form.clauses)
    prices = np.zeros(form.clauses)
    if form.clauses:
        share = costs / np.maximum(np.bincount(form.column, minlength=form.columns), 1)
        prices = np.minimum.reduceat(share[form.column], form.starts[:-1]) * (needed == 1)
    best, best_reduced = 0.0, costs
    direction = np.zeros(form.clauses)
    ambition, stalled = 0.3, 0
    for _ in range(min(_MAX_ROUNDS, _WORK // (len(signs) + 8 * form.clauses + 1))):
        reduced = costs - by_column @ prices
        taken = reduced < 0
        bound = float((prices * needed).sum() + reduced[taken].sum())
        # Far above the rounding error of these sums, so the bound stays valid.
        bound -= 1e-9 * float((prices * np.diff(form.starts)).sum() + 1)
        stalled += 1
        if bound > best:
            best, best_reduced, stalled = bound, reduced, 0
        elif stalled >= 15:
            ambition, stalled = ambition / 2, 0
        direction = needed - rows @ taken.astype(np.float64) + 0.7 * direction
        direction[(prices == 0) & (direction < 0)] = 0
        norm = float((direction * direction).sum())
        if norm < 1e-12 or ambition < 1e-4:
            break
        step = (best + ambition * max(best, 1) - bound) / norm
        prices = np.maximum(prices + step * direction, 0)
    return best, best_reduced
