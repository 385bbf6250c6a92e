"""Solving a convex model without integers. A point is optimal only by a gap that we compute."""

import functools
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from preheat.bridge.late import late_imports
from preheat.bridge.solvers.convex.form import Form, Point, convex_form
from preheat.bridge.solvers.convex.proof import duality_gap, row_duals
from preheat.bridge.solvers.interface import Link, Outcome, Task
from preheat.bridge.transforms.rewriting import UnsupportedModel
from preheat.instances.matrix import NOISE, Vector
from preheat.instances.mip.quadratic import QuadraticMatrix, split

with late_imports():
    from preheat.bridge.solvers.convex.clarabel import optimise as with_clarabel
    from preheat.bridge.solvers.convex.piqp import optimise as with_piqp

_Method = Callable[[Form, float], Point]
_ABSOLUTE_GAP, _RELATIVE_GAP = 1e-6, 1e-8  # a tenth of what `optimal` promises
_HUGE = 1e15  # a solver's point this far out is a ray, or the result of a breakdown
_PIQP: tuple[_Method, ...] = (with_piqp,)
_CLARABEL: tuple[_Method, ...] = (
    with_clarabel,
    functools.partial(with_clarabel, static_regularization_constant=1e-11, max_step_fraction=0.9),
    functools.partial(with_clarabel, tolerance=1e-9, equilibrate_enable=False),
)


class Found(NamedTuple):
    """A checked solution, with the lower bound that its duals prove."""

    values: Vector
    duals: Vector
    bound: float
    is_optimal: bool


def solve_with_piqp(task: Task, link: Link) -> Outcome:
    return _solve(task, link, _PIQP)


def solve_with_clarabel(task: Task, link: Link) -> Outcome:
    return _solve(task, link, _CLARABEL)


def _solve(task: Task, link: Link, methods: tuple[_Method, ...]) -> Outcome:
    """Infeasible and unbounded models are left to the solvers that follow."""
    matrix = task.matrix
    if not isinstance(matrix, QuadraticMatrix) or matrix.integer.any():
        raise UnsupportedModel("it takes only quadratic models without integers")
    if (form := convex_form(matrix)) is None or (form.sizes and methods is _PIQP):
        raise UnsupportedModel("the model is not convex, or has rows that it does not take")
    for found in solutions(matrix, form, task.seconds, methods):
        if found.is_optimal or matrix.is_feasible(found.values, NOISE):
            link.solution(found.values)
        if task.log:
            cost = matrix.cost_of(found.values)
            task.log(f"cost {cost:.12g}, verified duality gap {cost - found.bound:.3g}")
        if found.is_optimal:
            link.duals(found.duals)
            link.bound(matrix.cost_of(found.values))
            return Outcome.OPTIMAL
        if math.isfinite(found.bound):
            link.bound(found.bound)
        if link.stopped():
            break
    return Outcome.UNDECIDED


def solutions(
    matrix: QuadraticMatrix, form: Form, seconds: float, methods: tuple[_Method, ...] = ()
) -> Iterator[Found]:
    """What each method finds, as far as the checker accepts it."""
    deadline, largest = time.monotonic() + seconds, matrix.largest_cost
    # The solvers' absolute tolerances suit costs of size 1 or more.
    factor = 2.0 ** math.ceil(-math.log2(largest)) if 0 < largest < 1 else 1.0
    scaled = form
    if factor != 1:
        linear = replace(form.linear, cost=(factor * form.linear.costs).tolist())
        scaled = replace(form, linear=linear, hessian=factor * form.hessian)
    for method in methods or (() if form.sizes else _PIQP) + _CLARABEL:
        if matrix.has_impossible_limit or (left := deadline - time.monotonic()) <= 0:
            return
        x, duals, cone_duals = method(scaled, left)
        if not all((np.abs(own) < _HUGE * factor).all() for own in (x, duals, cone_duals)):
            continue
        point = Point(x, duals / factor, cone_duals / factor)
        if (values := _within_bounds(matrix, matrix.point(x))) is None:
            continue
        cost = matrix.cost_of(values)
        bound = matrix.cost_of(matrix.point(x)) - duality_gap(form, point, largest)
        is_optimal = abs(cost - bound) <= allowed_gap(cost, largest)
        duals = row_duals(form, point, *split(matrix)) if form.sizes else point.duals
        yield Found(values, duals, bound, is_optimal)


def allowed_gap(cost: float, largest_cost: float) -> float:
    return _ABSOLUTE_GAP * min(1.0, largest_cost or 1.0) + _RELATIVE_GAP * abs(cost)


def _within_bounds(matrix: QuadraticMatrix, values: Vector) -> Vector | None:
    """An interior point never quite reaches a bound, so values that nearly do are put there."""
    values = snapped = matrix.clipped(values)
    for bounds in (matrix.lower, matrix.upper):
        snapped = np.where(np.abs(values - bounds) <= NOISE, bounds, snapped)
    snapped = matrix.lifted(snapped)
    costs_more = matrix.costs @ (snapped - values) > allowed_gap(0, matrix.largest_cost) / 10
    if not costs_more and matrix.is_feasible(snapped, NOISE):
        return snapped
    return values if matrix.is_feasible(values) else None
