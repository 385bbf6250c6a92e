"""Guarding SCIP against a quadratic model that may be unbounded.

On such a model it often drifts to its own infinity and calls that point optimal. So its bounds
count only if the model is known to be bounded, or if enlarging a large box around it gains nothing.
And a model is called unbounded only with a ray that is checked here.
"""

import math
import time
from dataclasses import replace

import numpy as np

from preheat.bridge.solvers.certificate import directions, is_ray
from preheat.bridge.solvers.convex.form import convex_form
from preheat.bridge.solvers.convex.solve import allowed_gap, solutions
from preheat.bridge.solvers.highs_model import TIGHTEST, is_optimal, load
from preheat.bridge.solvers.interface import Link, Outcome, Solve, Task
from preheat.bridge.transforms.numerics import NumericalWarning
from preheat.bridge.transforms.special import with_implied_bounds
from preheat.instances.matrix import TOLERANCE, Matrix, Vector, largest_finite
from preheat.instances.mip.quadratic import OBJECTIVE, QuadraticMatrix, split
from preheat.instances.mip.quadratic_parts import tangent
from preheat.instances.mip.rows import stack_rows

_BOXES = (1e3, 1e5)  # times the model's largest bound or side
_BOX_SHARE, _BOX_SECONDS = 0.1, (0.5, 5.0)  # each box gets this share of the time, within these
_ITS_INFINITY = 1e19
_NOISE = 1e-11  # of a sum along a ray, relative to its terms


class _Watch(Link):
    """Passes on solutions, and also claims until a solution lies beyond `reach`."""

    def __init__(self, link: Link, reach: Vector | None = None) -> None:
        self._link, self._reach, self.is_believed = link, reach, reach is not None
        self.best: Vector | None = None

    def solution(self, values: Vector) -> None:
        self.best = values
        if self._reach is not None and (is_beyond := np.abs(values) > self._reach).any():
            self.is_believed = False
            self._link.warn(_drift(int(is_beyond.argmax())))
        if np.abs(values).max() < _ITS_INFINITY:
            self._link.solution(values)

    def bound(self, value: float) -> None:
        if self.is_believed:
            self._link.bound(value)

    def warn(self, warning: NumericalWarning | None) -> None:
        if self.is_believed:
            self._link.warn(warning)

    def incoming(self) -> Vector | None:
        return self._link.incoming() if self.is_believed else None

    def stopped(self) -> bool:
        return self._link.stopped()


def solve_guarded(solve: Solve, task: Task, link: Link) -> Outcome:
    matrix, deadline = task.matrix, time.monotonic() + task.seconds
    assert isinstance(matrix, QuadraticMatrix)

    def run(model: Matrix, to: Link, most: float, start: Vector | None = None) -> Outcome:
        seconds = max(0.0, min(most, deadline - time.monotonic()))
        outcome = solve(replace(task, matrix=model, start=start, seconds=seconds), to)
        return Outcome.UNDECIDED if outcome == Outcome.UNBOUNDED else outcome

    box = matrix.relaxation()
    if task.attended and matrix.integer.any() and _has_convex_bound(matrix, task.seconds, link):
        return run(matrix, link, math.inf, task.start)
    if _is_bounded(matrix, box) or _is_bounded(matrix, box := with_implied_bounds(box)):
        return run(matrix, link, math.inf, task.start)
    if _has_flat_ray(matrix, task.seconds):
        outcome = run(replace(matrix, cost=[0] * len(matrix.cost)), found := _Watch(link), math.inf)
        return outcome if found.best is None else Outcome.UNBOUNDED
    is_open = np.isinf(box.reach[np.append(matrix.first, matrix.second)]).any()
    if not is_open or _has_convex_bound(matrix, task.seconds, Link()):
        return run(matrix, link, math.inf, task.start)
    points, most = [], min(max(_BOX_SECONDS[0], _BOX_SHARE * task.seconds), _BOX_SECONDS[1])
    for size in _BOXES:
        run(box := _boxed(matrix, size), found := _Watch(link), most)
        points += [] if found.best is None else [found.best]
    if points[1:] and (drifting := _drifting(matrix, *points)) is not None:
        if _is_ray(matrix, points[1], _direction(matrix, *points)):
            return Outcome.UNBOUNDED
        link.warn(_drift(drifting))
        return Outcome.UNDECIDED
    points += [] if task.start is None else [task.start]
    watch = _Watch(link, 2 * box.reach + 1)
    outcome = run(matrix, watch, math.inf, min(points, key=matrix.cost_of, default=None))
    return outcome if watch.is_believed or outcome == Outcome.STOPPED else Outcome.UNDECIDED


def _drift(column: int) -> NumericalWarning:
    template = "the objective improves as {0} runs far out, so it may be unbounded; add bounds"
    return NumericalWarning(template, None, (column,), is_systematic=True)


def _is_bounded(matrix: QuadraticMatrix, box: Matrix) -> bool:
    """Whether these bounds alone keep every term of the cost from falling without end."""
    lower, upper = box.lower.copy(), box.upper.copy()
    with np.errstate(invalid="ignore"):
        corners = [
            a[matrix.first] * b[matrix.second] for a in (lower, upper) for b in (lower, upper)
        ]
    corners = list(np.nan_to_num(corners, nan=0, posinf=np.inf, neginf=-np.inf))
    lower[matrix.products] = np.where(matrix.first == matrix.second, 0, np.min(corners, axis=0))
    upper[matrix.products] = np.max(corners, axis=0)
    return bool(np.isfinite(np.append(lower[matrix.costs > 0], upper[matrix.costs < 0])).all())


def _has_convex_bound(matrix: QuadraticMatrix, seconds: float, link: Link) -> bool:
    """The link is told that bound, since SCIP takes seconds for its first on a dense model."""
    relaxed = matrix.relaxed()
    form = convex_form(relaxed)
    for found in solutions(relaxed, form, seconds) if form else ():
        if found.is_optimal:
            link.bound(found.bound - allowed_gap(found.bound, matrix.largest_cost))
            return True
    return False


def _has_flat_ray(matrix: QuadraticMatrix, seconds: float) -> bool:
    """Whether the cost falls in a direction along which no quadratic term ever changes."""
    linear, terms = split(matrix)
    both = terms.both_ways()
    # Each row's Hessian times the direction must vanish.
    size = len(linear.lower)
    keys, rows = np.unique((both.rows + 1) * size + both.first, return_inverse=True)
    entries, owners = np.unique(rows * size + both.second, return_inverse=True)
    still = replace(
        linear,
        starts=np.searchsorted(entries // size, np.arange(len(keys) + 1)).astype(np.int32),
        indices=(entries % size).astype(np.int32),
        coefficients=np.bincount(owners, both.coefficients).astype(np.float64),
        row_lower=np.zeros(len(keys)),
        row_upper=np.zeros(len(keys)),
    )
    cone = directions(stack_rows(linear, still))
    scaled = replace(cone, cost=(cone.costs / (cone.largest_cost or 1)).tolist())
    (highs := load(scaled, {"time_limit": seconds, **TIGHTEST})).run()
    return is_optimal(highs) and is_ray(cone, np.array(highs.getSolution().col_value))


def _boxed(matrix: QuadraticMatrix, size: float) -> Matrix:
    limits = (
        largest_finite(matrix.lower, matrix.upper),
        largest_finite(matrix.row_lower, matrix.row_upper),
    )
    reach, lower, upper = (
        size * np.concatenate(limits).max(initial=1),
        matrix.lower.copy(),
        matrix.upper.copy(),
    )
    lower[matrix.variables] = lower[matrix.variables].clip(min=-reach)
    upper[matrix.variables] = upper[matrix.variables].clip(max=reach)
    return replace(matrix, lower=lower, upper=upper)


def _drifting(matrix: QuadraticMatrix, near: Vector, far: Vector) -> int | None:
    """The variable that has left the smaller box furthest, if that has lowered the cost."""
    first, second = matrix.cost_of(near), matrix.cost_of(far)
    excess = (np.abs(far) - _boxed(matrix, _BOXES[0]).reach)[matrix.variables]
    has_gained = second < first - TOLERANCE * (abs(first) + min(1.0, matrix.largest_cost))
    return int(matrix.variables[excess.argmax()]) if has_gained and excess.max() > 0 else None


def _direction(matrix: QuadraticMatrix, near: Vector, far: Vector) -> Vector:
    """From one point to the other, without the parts that bounds forbid or that are only noise."""
    step = (far - near)[matrix.variables]
    step /= np.abs(step).max()
    is_open = np.isinf(
        np.where(step > 0, matrix.upper[matrix.variables], matrix.lower[matrix.variables])
    )
    return np.where(is_open & (np.abs(step) > 1e-3), step, 0)


def _is_ray(matrix: QuadraticMatrix, values: Vector, step: Vector) -> bool:
    """Whether the cost falls for ever from a solution, while no row moves towards a limit."""
    (linear, terms), x = split(matrix), values[matrix.variables]
    flat, bends = (
        tangent(linear, terms, x),
        terms.coefficients * step[terms.first] * step[terms.second],
    )
    rates = flat.coefficients * step[flat.indices]
    for rows, parts in (
        (flat.entry_rows, rates),
        (terms.rows[terms.rows != OBJECTIVE], bends[terms.rows != OBJECTIVE]),
    ):
        sums, sizes = (
            np.bincount(rows, own, len(flat.row_lower)) for own in (parts, np.abs(parts))
        )
        is_limited = np.isfinite(np.where(sums > 0, flat.row_upper, flat.row_lower))
        if (is_limited & (np.abs(sums) > _NOISE * sizes)).any():
            return False
    bends, slopes = bends[terms.rows == OBJECTIVE], flat.costs * step
    if bends.any():
        return bool(bends.sum() < -_NOISE * np.abs(bends).sum())
    return bool(slopes.sum() < -_NOISE * np.abs(slopes).sum())
