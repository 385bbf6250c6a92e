"""An outside solver behind our interface: its solutions are checked, and its claims weighed."""

import dataclasses
import functools
import math
import time
from pathlib import Path

import numpy as np

from preheat.bridge.solvers.fixed_lp import repaired
from preheat.bridge.solvers.interface import Link, Outcome, Task
from preheat.bridge.solvers.outside.call import Answer, call
from preheat.bridge.solvers.outside.catalogue import Driver, driver_of
from preheat.bridge.solvers.outside.scratch import scratch_folder
from preheat.bridge.solvers.routes import Route, follow
from preheat.bridge.transforms import MOST_TOTAL_COST
from preheat.bridge.transforms.numerics import NumericalWarning, extremes
from preheat.bridge.transforms.outwards import round_outwards
from preheat.instances.matrix import NOISE, Matrix, Vector

_NO_OPTIMUM = ("infeasible", "unbounded", "infeasibleOrUnbounded")
_AT_A_LIMIT = ("maxTimeLimit", "maxIterations", "maxEvaluations", "feasible", "other", "unknown")
_NO_SOLUTION_YET = ("intermediateNonInteger", "noSolution")
_FAINT_COST = 1e-6  # solvers take reduced costs below this for zero


def solve(name: str, task: Task, link: Link) -> Outcome:
    return follow([Route((round_outwards,))], functools.partial(_run, name), task, link)


def _run(name: str, task: Task, link: Link) -> Outcome:
    deadline = time.monotonic() + task.seconds
    if _has_broken_empty_row(task.matrix):
        return Outcome.INFEASIBLE
    with scratch_folder(link.stopped) as scratch:
        try:
            return _solve(name, task, link, deadline, scratch)
        except Exception:
            if link.stopped():  # its program was killed for that
                return Outcome.STOPPED
            raise


def _solve(name: str, task: Task, link: Link, deadline: float, scratch: Path) -> Outcome:
    driver, answer = driver_of(name), call(name, task, deadline, scratch)
    if warning := _warning(driver, task):
        link.warn(warning)
    trusted = warning is None
    if (values := _solution(answer, driver, task)) is not None:
        link.solution(values)
    if answer.condition in _NO_OPTIMUM:
        if not (trusted and answer.had_time):  # CBC says infeasible when its presolve is cut short
            return Outcome.STOPPED
        if not _may_be_unbounded(task):
            return Outcome.INFEASIBLE if task.start is None else Outcome.STOPPED
        # Solvers, and Pyomo's readers, confuse the two. Without costs only one is possible.
        costless = dataclasses.replace(
            task, matrix=dataclasses.replace(task.matrix, cost=[0] * len(task.matrix.cost))
        )
        second = call(name, costless, deadline, scratch)
        if (values := _solution(second, driver, costless)) is not None:
            link.solution(values)
            return Outcome.STOPPED if answer.condition == "infeasible" else Outcome.UNBOUNDED
        refuted = second.condition in _NO_OPTIMUM and second.had_time and task.start is None
        return Outcome.INFEASIBLE if refuted else Outcome.STOPPED
    expected = answer.condition in ("optimal", *_AT_A_LIMIT, *_NO_SOLUTION_YET)
    if values is None and answer.had_time and (answer.condition == "optimal" or not expected):
        fault = (
            "its solution breaks the model" if expected else f"it ended with: {answer.condition}"
        )
        raise RuntimeError(fault)
    return _report_bound(answer, values, driver, task, link) if trusted else Outcome.STOPPED


def _report_bound(
    answer: Answer, values: Vector | None, driver: Driver, task: Task, link: Link
) -> Outcome:
    """Report the solver's bound, weakened by its tolerances, and return the outcome."""
    matrix = task.matrix
    cost = math.inf if values is None else matrix.cost_of(values)
    overlooked = _overlooked(task)
    if answer.condition == "optimal" and values is not None and answer.values is not None:
        # Making a nearly whole value whole can raise the cost past what was proved.
        # And CBC can hand in another point than the one that it proved optimal.
        stated = answer.bound if math.isfinite(answer.bound) else cost
        proved = min(cost, matrix.cost_of(answer.values), stated)
        slack = overlooked + driver.pruning * abs(proved)
        is_close = cost - proved + overlooked <= 1e-6 + 1e-7 * abs(cost)
        bound = cost if is_close and not matrix.integral_objective else proved - slack
    elif answer.condition in (*_AT_A_LIMIT, *_NO_SOLUTION_YET) and matrix.integer.any():
        # For an LP, what Pyomo calls the bound is only the cost of the last point.
        error = max(driver.pruning, driver.printed) * abs(answer.bound)
        bound = answer.bound - overlooked - error
    else:
        return Outcome.STOPPED
    if not math.isfinite(bound):
        return Outcome.STOPPED
    bound = math.ceil(bound - 1e-6) if matrix.integral_objective else bound
    best = min(cost, math.inf if task.start is None else matrix.cost_of(task.start))
    if bound > best + 1e-6 + 1e-9 * abs(best):
        return Outcome.STOPPED
    link.bound(min(bound, best))
    return Outcome.OPTIMAL if bound >= cost else Outcome.STOPPED


def _warning(driver: Driver, task: Task) -> NumericalWarning | None:
    """Why the solver's claims about this model cannot be believed, if they cannot."""
    if driver.zero_gap is None or any("gap" in option.lower() for option in task.options):
        return NumericalWarning("we cannot ask it for a zero gap")
    if np.abs(task.matrix.costs).sum() > MOST_TOTAL_COST:
        return NumericalWarning("the costs are too large for its tolerances")
    matrix = task.matrix
    smallest, largest = extremes(
        np.abs(matrix.coefficients), matrix.entry_rows, len(matrix.row_lower)
    )
    for row in np.flatnonzero((largest > driver.widest_row * smallest) | (smallest <= 1e-9))[:1]:
        return NumericalWarning("the coefficients of row {row} are beyond its tolerances", int(row))
    return None


def _overlooked(task: Task) -> float:
    """How much the costs that a solver takes for zero could add up to."""
    costs = np.abs(task.matrix.costs)
    faint = (costs > 0) & (costs < _FAINT_COST * max(1.0, 1e-3 * costs.max()))
    return float(costs[faint] @ (task.matrix.upper - task.matrix.lower)[faint])


def _may_be_unbounded(task: Task) -> bool:
    costs, matrix = task.matrix.costs, task.matrix
    return bool(((costs > 0) & np.isinf(matrix.lower) | (costs < 0) & np.isinf(matrix.upper)).any())


def _has_broken_empty_row(matrix: Matrix) -> bool:
    """Pyomo cannot pass such a row to a solver."""
    excludes_zero = (matrix.row_lower > 0) | (matrix.row_upper < 0)
    return bool((excludes_zero & (np.diff(matrix.starts) == 0)).any())


def _solution(answer: Answer, driver: Driver, task: Task) -> Vector | None:
    """Return the solver's point as a feasible solution, repaired if need be, or else None."""
    if answer.values is None or answer.condition in (*_NO_OPTIMUM, *_NO_SOLUTION_YET):
        return None  # its point is not meant as a solution, and a repair must not make it one
    matrix, values = task.matrix, task.matrix.clipped(answer.values)
    if not matrix.integer.all() and not matrix.is_feasible(values, NOISE):
        near = matrix
        if not matrix.integer.any():
            # A solver's file may cut numbers short. To move them further would do its work for it.
            room = max(driver.printed, 1e-6) * np.maximum(1, np.abs(values))
            lower, upper = matrix.clipped(values - room), matrix.clipped(values + room)
            near = dataclasses.replace(matrix, lower=lower, upper=upper)
        if (sound := repaired(near, values, task.seconds)) is not None:
            return sound
    return values if matrix.is_feasible(values) else None
