"""The root LP, solved once for the whole run: it gives a bound, and a point for the heuristics.

No claim rests on the LP solver. Whatever duals it ends with, the bound is computed from them anew.
"""

import time
from dataclasses import replace
from functools import partial

import numpy as np

from preheat.bridge.late import late_imports
from preheat.bridge.solvers.certificate import dual_bound, duality_gap
from preheat.bridge.solvers.diving import dive, rounded_against_cost
from preheat.bridge.solvers.highs_model import is_optimal, load
from preheat.bridge.solvers.interface import Link, Outcome, Task
from preheat.bridge.solvers.routes import Route, follow
from preheat.bridge.transforms.outwards import round_outwards
from preheat.bridge.transforms.scale import scale_costs
from preheat.bridge.transforms.tighten import within_cost
from preheat.instances.matrix import Matrix, Vector

with late_imports():  # SciPy is slow to load
    from preheat.bridge.solvers.thin_lp import solve_roughly

_ROUTES = (Route((round_outwards, scale_costs)),)
_CLOSE = 1e-3  # a bound within this share of the LP's cost is not improved any further
_USABLE = 0.02  # the widest duality gap at which a point still serves as a guide
_MOST_ROUNDS = 200  # of bound tightening


def solve_by_simplex(task: Task, link: Link) -> Outcome:
    return follow(_ROUTES, partial(_highs, "simplex"), task, link, warns=False)


def solve_by_ipm(task: Task, link: Link) -> Outcome:
    """HiGHS takes HiPO for this where that is installed."""
    return follow(_ROUTES, partial(_highs, "ipm"), task, link, warns=False)


def solve_by_piqp(task: Task, link: Link) -> Outcome:
    return follow(_ROUTES, _piqp, task, link, warns=False)


def safe_bound(matrix: Matrix, duals: Vector, cost: float) -> float:
    """A bound from any duals, where `cost` is about the LP's optimum.

    Inexact duals give none while a variable lacks a bound. But only points that cost less than
    `cost` can refute a bound below it, and the rows often confine all their variables.
    """
    bound = dual_bound(matrix, duals)
    for _ in range(_MOST_ROUNDS):
        if bound >= cost - _CLOSE * abs(cost):
            break
        before, matrix = matrix, within_cost(matrix, cost)
        if (matrix.lower == before.lower).all() and (matrix.upper == before.upper).all():
            break
        bound = max(bound, min(cost, dual_bound(matrix, duals)))
    return bound


def _highs(method: str, task: Task, link: Link) -> Outcome:
    """Both methods end with a basis, from which a dive looks for a solution."""
    deadline = time.monotonic() + task.seconds
    (highs := load(_lp(task.matrix), {"time_limit": task.seconds, "solver": method})).run()
    if is_optimal(highs):
        found = highs.getSolution()
        _report(task.matrix, np.array(found.col_value), np.array(found.row_dual), link)
        highs.setOptionValue("solver", "simplex")
        dive(highs, task.matrix, link, deadline)
    return Outcome.STOPPED


def _piqp(task: Task, link: Link) -> Outcome:
    point = solve_roughly(_lp(task.matrix))
    _report(task.matrix, point.values, point.duals, link)
    return Outcome.STOPPED


def _lp(matrix: Matrix) -> Matrix:
    """Equations that were widened by their noise are narrowed again, for the solvers' sake."""
    lower, upper = matrix.row_lower.copy(), matrix.row_upper.copy()
    narrow = upper - lower <= matrix.allowance
    lower[narrow] = upper[narrow] = (lower[narrow] + upper[narrow]) / 2
    return replace(matrix, row_lower=lower, row_upper=upper).relaxed()


def _report(matrix: Matrix, values: Vector, duals: Vector, link: Link) -> None:
    if not (np.isfinite(values).all() and np.isfinite(duals).all()):
        return
    cost = float(matrix.costs @ values)
    # PIQP may have stalled, and then the simplex method has to take over.
    if duality_gap(matrix, values, duals, noise=_CLOSE, floor=1.0) <= _USABLE * (1 + abs(cost)):
        link.relaxed(values, duals)
    if matrix.is_feasible(point := rounded_against_cost(matrix, values)):
        link.solution(point)
    link.bound(safe_bound(matrix, duals, cost))
