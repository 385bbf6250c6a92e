"""The root LP, solved once for the whole run: it gives a bound, and a point for the heuristics.

No claim rests on the LP solver. Whatever duals it ends with, the bound is computed from them anew.
"""

import time
from dataclasses import replace
from typing import Any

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
_HIGHS_IPM = {"solver": "ipm", "run_crossover": "off"}  # this is HiPO where that is installed
_CLOSE = 1e-3  # a bound within this share of the LP's cost is not improved any further
_USABLE = 0.02  # the widest duality gap at which a point still serves as a guide
_MOST_ROUNDS = 200  # of bound tightening


def solve_by_simplex(task: Task, link: Link) -> Outcome:
    """This one goes on to dive for solutions, since it has a basis."""
    return follow(_ROUTES, _simplex, task, link, warns=False)


def solve_by_ipm(task: Task, link: Link) -> Outcome:
    return follow(_ROUTES, _ipm, task, link, warns=False)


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


def _simplex(task: Task, link: Link) -> Outcome:
    deadline, highs = time.monotonic() + task.seconds, _loaded(task, solver="simplex")
    highs.run()
    if is_optimal(highs):
        _report(task.matrix, highs, link)
        dive(highs, task.matrix, link, deadline)
    return Outcome.STOPPED


def _ipm(task: Task, link: Link) -> Outcome:
    (highs := _loaded(task, **_HIGHS_IPM)).run()
    if highs.getModelStatus().name in ("kOptimal", "kUnknown"):
        _report(task.matrix, highs, link)
    return Outcome.STOPPED


def _piqp(task: Task, link: Link) -> Outcome:
    if solve_roughly(highs := _loaded(task)):
        _report(task.matrix, highs, link)
    return Outcome.STOPPED


def _loaded(task: Task, **options: Any) -> Any:
    """Equations that were widened by their noise are narrowed again, for the sake of presolve."""
    lower, upper = task.matrix.row_lower.copy(), task.matrix.row_upper.copy()
    narrow = upper - lower <= task.matrix.allowance
    lower[narrow] = upper[narrow] = (lower[narrow] + upper[narrow]) / 2
    lp = replace(task.matrix, row_lower=lower, row_upper=upper, integer=task.matrix.integer & False)
    return load(lp, {"time_limit": task.seconds, **options})


def _report(matrix: Matrix, highs: Any, link: Link) -> None:
    found = highs.getSolution()
    values, duals = np.array(found.col_value), np.array(found.row_dual)
    if found.value_valid and np.isfinite(values).all() and np.isfinite(duals).all():
        cost = float(matrix.costs @ values)
        # An interior point method may have stalled, and must not end the simplex method's work.
        if duality_gap(matrix, values, duals, noise=_CLOSE, floor=1.0) <= _USABLE * (1 + abs(cost)):
            link.relaxed(values, duals)
        if matrix.is_feasible(point := rounded_against_cost(matrix, values)):
            link.solution(point)
        link.bound(safe_bound(matrix, duals, cost))
