"""Completing values that a user gives for some of a linear model's variables."""

import dataclasses
import math
import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from preheat.bridge.modelling.restatement import restated
from preheat.bridge.workers.assistant import Assistant
from preheat.heuristics.mip.answer import Answer
from preheat.instances.base import Solution
from preheat.instances.errors import InvalidSolution
from preheat.instances.matrix import TOLERANCE, Matrix, Vector
from preheat.instances.mip.check import check
from preheat.instances.mip.instance import INFINITY, Mip

_NODES = 200  # the solver's node limit: any completion will do, since the race improves it


def complete(instance: Mip, proposal: Any, seconds: float, stopped: Callable[[], bool]) -> Solution:
    """Extend the values that a user gave for some variables to a feasible solution.

    All given values are kept if that is possible, and otherwise those of the integer variables. The
    keys of `proposal` are names or Pyomo variables.
    """
    x, matrix = _given(instance, proposal), instance.matrix
    named = slice(len(x))  # a quadratic model has more columns, for its products
    x = np.where(np.isnan(x) & (matrix.lower == matrix.upper)[named], matrix.lower[named], x)
    given, cause = ~np.isnan(x), "no completion was found in time"
    if given.all():
        try:
            check(instance, solution := instance.solution(x))
            return solution
        except InvalidSolution as error:
            cause = error.cause
    integers = given & matrix.integer[named]
    choices = [given] + [integers] * (not np.array_equal(integers, given))
    choices = [kept for kept in choices if kept.any() and not kept.all()]
    if not choices:
        raise InvalidSolution(cause)
    model, deadline, assistant = restated(instance), time.monotonic() + seconds, Assistant()
    try:
        for kept in map(np.flatnonzero, choices):
            if stopped():
                break
            lower, upper = model.matrix.lower.copy(), model.matrix.upper.copy()
            lower[kept] = np.maximum(lower[kept], x[kept])
            upper[kept] = np.minimum(upper[kept], x[kept])
            part = dataclasses.replace(model.matrix, lower=lower, upper=upper)
            allowed = 0.5 * max(0.0, deadline - time.monotonic())
            answer = Answer(None, complete=True)
            if not _breaks_a_row(part):
                answer = assistant.solve(
                    part, allowed, lambda: time.monotonic() >= deadline or stopped(), _NODES
                )
            if answer.values is not None:
                return model.solution(answer.values)
            if answer.complete and not given.all():
                cause = "no feasible solution has these values"
    finally:
        assistant.close()
    raise InvalidSolution(cause)


def _breaks_a_row(part: Matrix) -> bool:
    """Whether the bounds alone rule out some row, which saves starting a solver's process.

    That is common where a model is changed and solved again, from its last solution.
    """
    for sign, sides in ((1, part.row_upper), (-1, -part.row_lower)):
        rates = sign * part.coefficients
        least = rates * np.where(rates > 0, part.lower[part.indices], part.upper[part.indices])
        least = np.minimum(least, INFINITY)
        least -= TOLERANCE * (np.abs(least) + np.abs(rates))
        if (np.bincount(part.entry_rows, least, len(sides)) > sides + TOLERANCE).any():
            return True
    return False


def _given(instance: Mip, proposal: Any) -> Vector:
    """The proposed value of each column, with NaN where none is proposed."""
    if isinstance(proposal, dict) and isinstance(proposal.get("values"), Mapping):
        proposal = proposal["values"]
    if not isinstance(proposal, Mapping):
        raise InvalidSolution("expected a mapping from variables, or their names, to values")
    x = np.full(len(instance.columns), math.nan)
    for key, value in proposal.items():
        if (name := getattr(key, "name", key)) not in instance.column_of:
            raise InvalidSolution(f"no variable is called {name}")
        try:
            x[instance.column_of[name]] = math.nan if value is None else value
        except (TypeError, ValueError, OverflowError):
            raise InvalidSolution(f"{name} is {str(value)[:40]}, not a number") from None
    return x
