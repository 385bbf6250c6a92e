"""Solving the continuous values of a model's solution again, with its integers fixed."""

from collections.abc import Callable

from preheat.bridge.modelling.restatement import restated
from preheat.bridge.solvers.fixed_lp import repaired
from preheat.bridge.workers.assistant import call_for
from preheat.instances.base import Solution
from preheat.instances.matrix import NOISE
from preheat.instances.mip.instance import Mip


def needs_repair(instance: Mip, solution: Solution) -> bool:
    """Whether a checked solution misses a row or a bound by more than floating-point noise."""
    model = restated(instance)
    return not model.matrix.is_feasible(model.values(solution), NOISE)


def repair(
    instance: Mip, solution: Solution, seconds: float, stopped: Callable[[], bool]
) -> Solution | None:
    """Return None for a pure LP, since repairing that is the solvers' whole task."""
    model = restated(instance)
    matrix, values = model.matrix.minimised(), model.values(solution)
    if not (matrix.integer.any() or matrix.is_quadratic):
        return None
    if not matrix.is_feasible(values := matrix.clipped(values), NOISE):
        values = call_for(repaired, matrix, values, seconds, give_up=stopped)
    return None if values is None else model.solution(values)
