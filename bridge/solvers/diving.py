"""A quick solution from a solved LP: round some values, and solve again from the basis.

Values are rounded against the objective. That builds a plant, starts a unit or retires less, which
seldom leaves the LP infeasible. Penalties stay in the objective, so each solve avoids them.
"""

import math
import time
from typing import Any

import numpy as np

from preheat.bridge.solvers.highs_model import is_optimal, load
from preheat.bridge.solvers.interface import Link, Outcome, Task
from preheat.bridge.solvers.routes import Route, follow
from preheat.bridge.transforms.scale import scale_costs
from preheat.instances.matrix import NOISE, TOLERANCE, Matrix, Vector

_SHARE = 0.125  # of the fractional values that a step rounds
_CHEAP = 0.002  # a larger step is kept if it raises the cost by at most this share
_MOST_LPS = 120


def solve(task: Task, link: Link) -> Outcome:
    """Solve the LP and dive. This never proves anything."""
    return follow([Route((scale_costs,))], _run, task, link, warns=False)


def _run(task: Task, link: Link) -> Outcome:
    deadline, matrix = time.monotonic() + task.seconds, task.matrix
    (highs := load(matrix.relaxed(), {"time_limit": task.seconds})).run()
    if is_optimal(highs):
        dive(highs, matrix, link, deadline)
    return Outcome.UNDECIDED


def rounded_against_cost(matrix: Matrix, values: Vector) -> Vector:
    wholes = np.where(matrix.costs < 0, np.floor(values + TOLERANCE), np.ceil(values - TOLERANCE))
    return matrix.clipped(np.where(matrix.integer, wholes, values))


def dive(highs: Any, matrix: Matrix, link: Link, deadline: float) -> None:
    """`highs` holds the optimum of the matrix's LP."""
    integers, lower, upper = np.flatnonzero(matrix.integer), matrix.lower, matrix.upper
    values, share, most = np.array(highs.getSolution().col_value), 1.0, len(integers)
    # Starts and stops follow from a unit's states, which limit its output from both sides.
    links = np.bincount(matrix.indices, ~matrix.integer_rows[matrix.entry_rows], len(lower))
    is_state, is_turned = links > 1, False
    for _ in range(_MOST_LPS):
        misses = np.abs(values - np.rint(values))
        if not len(fractional := integers[misses[integers] > NOISE]):
            link.solution(values)
            return
        if link.stopped() or (left := deadline - time.monotonic()) <= 0:
            return
        if is_state[fractional].any():
            fractional = fractional[is_state[fractional]]
        targets = rounded_against_cost(matrix, values)
        count = min(most, math.ceil(share * len(fractional)))
        nearest = np.argsort(np.abs(targets - values)[fractional], kind="stable")
        columns = fractional[nearest[:count]].astype(np.int32)
        wholes = (targets + is_turned * np.sign(values - targets))[columns]
        highs.changeColsBounds(count, columns, wholes, wholes)
        highs.setOptionValue("time_limit", highs.getRunTime() + left)
        cheap = (cost := float(matrix.costs @ values)) + _CHEAP * abs(cost)
        highs.setOptionValue("objective_bound", cheap if share > _SHARE else math.inf)
        highs.run()
        if is_optimal(highs):
            values, most, is_turned = np.array(highs.getSolution().col_value), 2 * most, False
            share = min(1.0, 2 * share) if matrix.costs @ values <= cheap else _SHARE
            continue
        if is_turned:
            return
        # Take the step back, and try a smaller one, or else the other direction.
        highs.changeColsBounds(count, columns, lower[columns], upper[columns])
        if share > _SHARE:
            share = max(_SHARE, share / 4)
        else:
            most, is_turned = max(1, count // 4), count == 1
