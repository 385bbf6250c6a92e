"""Models whose ordered sets, indicators or semi-continuous variables lack bounds.

The race restates those constraints as rows, which takes a bound on each of their variables. SCIP
branches on them instead. So it goes first, and the race then runs within bounds that leave ample
room around its solution. Only if that was proved optimal does the race's bound hold for the model.
"""

import contextlib
import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from preheat.bridge.modelling.feasibility import cases_of
from preheat.bridge.modelling.restatement import restated
from preheat.bridge.result import Result, Status, StopReason, relative_gap
from preheat.bridge.solvers.interface import Link, Outcome, Task
from preheat.bridge.solvers.subproblem import solve_submip
from preheat.bridge.transforms.special import MissingBound
from preheat.heuristics.mip.answer import Answer, Limit, SubMip
from preheat.heuristics.threads import in_thread
from preheat.instances.base import Solution
from preheat.instances.errors import InvalidSolution
from preheat.instances.matrix import Matrix, Vector
from preheat.instances.mip.check import check
from preheat.instances.mip.instance import Mip

_SCIP_S_SHARE = 0.8  # of the time, at most
_ROOM = 4  # the new bounds are this many times the largest value that they must hold
_FAR, _HUGE = 1e8, 1e15


class _Search(Link):
    """Keeps the best solution over all cases of a model. Its `lowest` bounds the minimised cost."""

    def __init__(self, instance: Mip, start: Vector | None, stopped: Callable[[], bool]) -> None:
        self._instance = replace(instance, matrix=instance.matrix.minimised())
        self._stopped, self._case_bound = stopped, -math.inf
        self.values, self.lowest, self.outcome = start, -math.inf, Outcome.STOPPED

    def run(self, seconds: float) -> None:
        """SCIP can miss that a model is unbounded, so it only gets cases whose LP is not."""
        cases, lowest, deadline = [self._instance], math.inf, time.monotonic() + seconds
        while cases:
            case, left = cases.pop(), deadline - time.monotonic()
            if left <= 0 or self.stopped():
                return
            lp = case.matrix.relaxed()
            if not (answer := _solve(lp, left)).unbounded:
                if not answer.complete:
                    return
                if answer.values is not None:
                    is_closed = self._with_scip(case, deadline - time.monotonic())
                    lowest = min(lowest, self._case_bound)
                    if not is_closed:
                        self.lowest = -math.inf if cases else lowest
                        return
            elif case.conditions:
                box = replace(lp, lower=lp.lower.clip(min=-_FAR), upper=lp.upper.clip(max=_FAR))
                far_out = _solve(box, left).values
                cases += list(cases_of(case, far_out)) or cases_of(case, None)
            elif not self._is_infeasible(case.matrix, left):
                return
        self.outcome = Outcome.INFEASIBLE if self.values is None else Outcome.OPTIMAL

    def _with_scip(self, case: Mip, seconds: float) -> bool:
        """Returns whether the case is settled."""
        from preheat.bridge.solvers.scip import solve_as_written

        self._case_bound, task = -math.inf, Task(case.matrix, None, seconds, attended=False)
        try:
            outcome = solve_as_written(task, self, case.conditions)
        except RuntimeError:  # the race then goes on without a proof
            return False
        if outcome == Outcome.INFEASIBLE:
            self._case_bound = math.inf
        return outcome in (Outcome.OPTIMAL, Outcome.INFEASIBLE)

    def _is_infeasible(self, matrix: Matrix, seconds: float) -> bool:
        """For a case whose LP is unbounded. Any solution shows that the model is unbounded too."""
        answer = _solve(replace(matrix, cost=[0] * len(matrix.cost)), seconds)
        if answer.values is not None:
            self.values, self.outcome = answer.values, Outcome.UNBOUNDED
        return answer.complete and answer.values is None

    def solution(self, values: Vector) -> None:
        matrix = self._instance.matrix
        if self.values is None or matrix.cost_of(values) < matrix.cost_of(self.values):
            self.values = values

    def bound(self, value: float) -> None:
        self._case_bound = value

    def stopped(self) -> bool:
        return self._stopped()


def _solve(matrix: Matrix, seconds: float) -> Answer:
    return solve_submip(SubMip(matrix, None, Limit(seconds, None)))


def lacks_bounds(instance: Mip) -> bool:
    try:
        restated(instance)
    except MissingBound:
        return True
    return False


def solve_in_found_bounds(
    instance: Mip,
    start: Solution | None,
    seconds: float,
    stopped: Callable[[], bool],
    race: Callable[[Mip, dict[str, float] | None], Result],
) -> Result:
    """`race` solves a model from some values. A `start` that is not feasible is passed over."""
    assert instance.conditions
    first = None
    with contextlib.suppress(InvalidSolution):
        if start:
            check(instance, start)
            first = instance.values(start)
    found = _Search(instance, first, stopped)
    # Only while the main thread waits for another can it take a signal.
    in_thread(found.run, _SCIP_S_SHARE * seconds).result()
    bounded, size = _bounded(instance, found.values)
    values = None if found.values is None else instance.solution(found.values)["values"]
    result = race(bounded, values)
    note = (
        f"special constraints lack bounds, so scip went first, and the others kept within {size:g}"
    )
    result.details["notes"].append(note)
    if "solutions_proved" in result.details:
        result.details["solutions_proved"] = False
    if found.outcome in (Outcome.OPTIMAL, Outcome.INFEASIBLE):
        return result
    return _without_proof(result, found, instance.matrix)


def _bounded(instance: Mip, values: Vector | None) -> tuple[Mip, float]:
    """The instance with bounds on the variables of its special constraints, and their size."""
    matrix, conditions = instance.matrix, instance.conditions
    assert conditions
    involved = np.zeros(len(matrix.cost), np.bool_)
    for columns in (conditions.members[2], conditions.indicators.rows.indices):
        involved[columns] = True
    semi = conditions.semi
    involved[semi.columns] = True
    sizes = [matrix.lower[involved], matrix.upper[involved], semi.lower, semi.upper]
    sizes += [matrix.row_lower, matrix.row_upper] if values is None else [values[involved]]
    known = np.abs(np.concatenate(sizes))
    size = min(_HUGE / 10, float(np.ceil(_ROOM * known[known < _HUGE].max(initial=1))))
    lower = np.where(involved & (matrix.lower <= -_HUGE), -size, matrix.lower)
    upper = np.where(involved & (matrix.upper >= _HUGE), size, matrix.upper)
    return replace(instance, matrix=replace(matrix, lower=lower, upper=upper)), size


def _without_proof(result: Result, found: _Search, matrix: Matrix) -> Result:
    """What the race has proved holds only within the bounds that it was given."""
    bound = matrix.objective_of(found.lowest) if math.isfinite(found.lowest) else None
    reason = result.stop_reason
    if found.outcome == Outcome.UNBOUNDED and result.solution is not None:
        result = replace(result, status=Status.UNBOUNDED)
    if result.status == Status.UNBOUNDED:
        result.details.pop("duals", None)
        nothing: dict[str, Any] = dict.fromkeys(
            ("solution", "objective", "bound", "gap", "found_by")
        )
        return replace(result, stop_reason=StopReason.PROVED, trace=[], **nothing)
    if reason in (StopReason.PROVED, StopReason.GAP):
        reason = StopReason.CONVERGED
    return replace(
        result,
        status=Status.UNKNOWN if result.solution is None else Status.FEASIBLE,
        stop_reason=reason,
        bound=bound,
        gap=relative_gap(result.objective, bound),
        trace=[replace(point, bound=bound) for point in result.trace],
    )
