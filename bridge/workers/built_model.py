"""In a worker: one model, and the Link through which a solver of it speaks to the race."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from preheat.bridge.solvers import solver_named
from preheat.bridge.solvers.interface import Link, Outcome, Task
from preheat.bridge.transforms.numerics import NumericalWarning
from preheat.bridge.workers.messages import Bound, Duals, Found, Logged, Relaxed, Solve, Warned
from preheat.instances.matrix import Matrix, Vector


@dataclass
class Line:
    """The worker's connection to its parent for the duration of one order."""

    send: Callable[[object], None]
    stop: threading.Event = field(default_factory=threading.Event)
    offered: list[Any] = field(default_factory=list)  # the parent's latest solution, until taken


class BuiltModel(Link):
    """A model that is ready to solve. It is also the `Link` of the solver that runs on it."""

    def __init__(self, translation: Any, lazy: bool, has_basis: bool) -> None:
        self.translation, self._lazy, self._has_basis = translation, lazy, has_basis
        self._bound = -math.inf
        self._warning: NumericalWarning | None = None
        self._model_in_use = threading.Lock()
        self._take_matrix()

    def solve(self, order: Solve, line: Line) -> Outcome:
        """Solve the model. While the optimum breaks lazy rows, add those and solve again."""
        deadline, self._line = time.monotonic() + order.seconds, line
        while (outcome := self._solve(order)) == Outcome.OPTIMAL and self._lazy:
            if not self.translation.tighten(self._best_values):
                break
            self._take_matrix()
            if self.stopped() or time.monotonic() >= deadline:
                return Outcome.STOPPED
            order = replace(order, seconds=deadline - time.monotonic())
        return outcome

    def _take_matrix(self) -> None:
        self._matrix: Matrix = self.translation.matrix
        self._minimised = self._matrix.minimised()
        self._best = math.inf
        self._best_values: Vector | None = None

    def _solve(self, order: Solve) -> Outcome:
        start = order.start
        task = Task(
            self._minimised,
            None if start is None else self._values(start),
            order.seconds,
            order.threads,
            order.seed,
            order.attempt.options,
            self.translation.basis(start) if self._has_basis and start else None,
            user_options=order.user_options,
            gap=0.0 if self._lazy else order.gap,
            special=getattr(self.translation, "special", None),
            log=(lambda text: self._line.send(Logged(text))) if order.logged else None,
        )
        outcome: Outcome = solver_named(order.attempt.solver).solve(task, self)
        return outcome

    def solution(self, values: Vector) -> None:
        with self._model_in_use:
            if (cost := self._minimised.cost_of(values)) < self._best:
                self._best, self._best_values = cost, values
                self._line.send(Found(self.translation.solution(values)))

    def bound(self, value: float) -> None:
        if value > self._bound:
            self._bound = value
            self._line.send(Bound(self._matrix.objective_of(value)))

    def duals(self, values: Vector) -> None:
        self._line.send(Duals(values))

    def relaxed(self, values: Vector, duals: Vector) -> None:
        self._line.send(Relaxed(values, duals))

    def warn(self, warning: NumericalWarning | None) -> None:
        if warning != self._warning:
            self._warning = warning
            self._line.send(Warned(warning))

    def incoming(self) -> Vector | None:
        if not self._line.offered:
            return None
        return self._values(self._line.offered.pop())

    def stopped(self) -> bool:
        return self._line.stop.is_set()

    def _values(self, solution: Any) -> Vector:
        with self._model_in_use:
            values: Vector = self.translation.values(solution)
        return values
