"""Models whose ordered sets, indicators or semi-continuous variables lack bounds.

The race restates those constraints as rows, which takes a bound on each of their variables. SCIP
branches on them instead. So it goes first, and the race then runs within bounds that leave ample
room around its solution. Only if that was proved optimal does the race's bound hold for the model.
"""

import contextlib
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from preheat.bridge.modelling.restatement import restated
from preheat.bridge.result import Result, Status, StopReason, relative_gap
from preheat.bridge.solvers.interface import Link, Outcome, Task
from preheat.bridge.transforms.special import MissingBound
from preheat.instances.base import Solution
from preheat.instances.errors import InvalidSolution
from preheat.instances.matrix import Matrix, Vector
from preheat.instances.mip.check import check
from preheat.instances.mip.instance import Mip

_SCIP_S_SHARE = 0.8  # of the time, at most
_ROOM = 4  # the new bounds are this many times the largest value that they must hold
_HUGE = 1e15


@dataclass
class _Finding(Link):
    """What SCIP found. Its bound is on the minimised cost."""

    values: Vector | None
    is_stopped: Callable[[], bool]
    lowest: float | None = None
    outcome: Outcome = Outcome.STOPPED

    def solution(self, values: Vector) -> None:
        self.values = values

    def bound(self, value: float) -> None:
        self.lowest = value

    def stopped(self) -> bool:
        return self.is_stopped()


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
    found = _Finding(first, stopped)
    # Only while the main thread waits for another can it take a signal.
    with ThreadPoolExecutor(1) as own_thread:
        own_thread.submit(_ask_scip, instance, _SCIP_S_SHARE * seconds, found).result()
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


def _ask_scip(instance: Mip, seconds: float, found: _Finding) -> None:
    from preheat.bridge.solvers.scip import solve_as_written

    assert instance.conditions
    matrix, start, deadline = instance.matrix.minimised(), found.values, time.monotonic() + seconds
    with contextlib.suppress(RuntimeError):  # the race then goes on without a proof
        task = Task(matrix, start, seconds, attended=False)
        found.outcome = solve_as_written(task, found, instance.conditions)
        if found.outcome == Outcome.UNBOUNDED:
            # That may also mean infeasible, and any solution that came with it is far out.
            found.values, costless = start, replace(matrix, cost=[0] * len(matrix.cost))
            task = replace(task, matrix=costless, seconds=deadline - time.monotonic())
            if solve_as_written(task, found, instance.conditions) == Outcome.INFEASIBLE:
                found.outcome = Outcome.INFEASIBLE
            found.lowest = None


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


def _without_proof(result: Result, found: _Finding, matrix: Matrix) -> Result:
    """What the race has proved holds only within the bounds that it was given."""
    bound = None if found.lowest is None else matrix.objective_of(found.lowest)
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
        reason = StopReason.TIME_LIMIT if found.outcome == Outcome.STOPPED else StopReason.CONVERGED
    return replace(
        result,
        status=Status.UNKNOWN if result.solution is None else Status.FEASIBLE,
        stop_reason=reason,
        bound=bound,
        gap=relative_gap(result.objective, bound),
        trace=[replace(point, bound=bound) for point in result.trace],
    )
