"""The way from a model to a solver and back, on which all that the solver says is checked.

A solver declares its *routes*. Each is a chain of transforms with some options, and is taken only
if those before it fail or prove nothing.
"""

import math
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from preheat.bridge.solvers.fixed_lp import repaired
from preheat.bridge.solvers.interface import Link, Options, Outcome, Solve, Task
from preheat.bridge.transforms.numerics import (
    NumericalWarning,
    cost_warning,
    is_well_conditioned,
    warning_when_scaled,
)
from preheat.bridge.transforms.rewriting import Chain, Kind, Transform, UnsupportedModel, chained
from preheat.bridge.transforms.scale import numerical_warning
from preheat.instances.matrix import NOISE, Vector

# Repairing a solver's optimum may raise its cost by this much, and it still counts as proved.
_ABSOLUTE_GAP, _RELATIVE_GAP = 1e-5, 1e-7
_LEAST_REPAIR_SECONDS = 0.1
_POLL_SECONDS = 0.02


@dataclass(frozen=True)
class Route:
    transforms: tuple[Transform, ...]
    options: Options = field(default_factory=dict)  # they win even over the user's
    # Whether its rows are wider than the model's, so that each solution has to be solved again.
    is_widened: bool = False


def follow(
    routes: Sequence[Route], run: Solve, task: Task, link: Link, warns: bool = True
) -> Outcome:
    """Have `run` solve the task by one route after another, until one of them gives a verdict.

    If it `warns`, the link first hears of numbers beyond the reach of floating-point arithmetic.
    """
    deadline, errors = time.monotonic() + task.seconds, []
    if warns and not is_well_conditioned(task.matrix):
        task = replace(task, is_ill_conditioned=True)
    for route in routes:
        try:
            chain = chained(route.transforms, task.matrix, task.start)
            relay = _Relay(task, link, chain, deadline, route.is_widened)
            if task.is_ill_conditioned:  # judged anew, since a solution can tighten the bounds
                # Most copies pass the quick test, which saves conditioning the model once more.
                is_fit = not (cost_warning(task.matrix) or warning_when_scaled(chain.matrix))
                relay.warn(None if is_fit else numerical_warning(task.matrix, task.start))
            outcome = relay.solve(run, route.options)
            if outcome != Outcome.UNDECIDED:
                return outcome
            task = replace(task, start=relay.best)
        except (RuntimeError, UnsupportedModel) as error:
            errors.append(error)
        if link.stopped() or (time.monotonic() >= deadline and not errors):
            return Outcome.STOPPED
    if len(errors) == len(routes):
        raise errors[0]
    return Outcome.UNDECIDED


class _Relay(Link):
    """Stands between a solver of the rewritten model and the link of the original."""

    def __init__(
        self, task: Task, link: Link, chain: Chain, deadline: float, is_widened: bool
    ) -> None:
        self.best, self._is_widened = task.start, is_widened
        self._task, self._link, self._chain, self._deadline = task, link, chain, deadline
        self._matrix = matrix = task.matrix
        self._is_mixed = (matrix.integer.any() or matrix.is_quadratic) and not matrix.integer.all()
        self._cost = math.inf if task.start is None else matrix.cost_of(task.start)
        self._bound, self._keeps_bounds = -math.inf, Kind.RELAXATION in chain.kind
        self._is_believed = self._keeps_bounds
        self._faulty: Vector | None = None  # the latest point that needed a repair
        self._repairing: threading.Thread | None = None
        self._lock, self._is_closed = threading.RLock(), False

    def solve(self, run: Solve, options: Options) -> Outcome:
        task, chain = self._task, self._chain
        rewritten = replace(
            task,
            matrix=chain.matrix,
            start=None if task.start is None else chain.start(task.start),
            seconds=max(0.0, self._deadline - time.monotonic()),
            cutoff=(task.cutoff - chain.constant) * chain.cost_factor,
            options={**task.options, **options},
            user_options={k: v for k, v in task.user_options.items() if k not in options},
        )
        if not chain.matrix.has_impossible_limit and len(chain.matrix.cost):
            try:
                outcome = run(rewritten, self)
            finally:
                self._finish_repairs()
        elif chain.matrix.has_impossible_limit or not self._matrix.is_feasible(np.zeros(0)):
            outcome = Outcome.INFEASIBLE
        else:  # No solver takes a model without variables.
            self.solution(np.zeros(0))
            self.bound(0)
            outcome = Outcome.OPTIMAL
        return self._verdict(outcome)

    def _verdict(self, outcome: Outcome) -> Outcome:
        if outcome == Outcome.OPTIMAL and not self._keeps_bounds:
            return Outcome.STOPPED
        if outcome == Outcome.OPTIMAL and self._is_proved():
            if self.best is self._task.start and self.best is not None:
                self._link.solution(self.best)
            self._link.bound(self._cost)
            return outcome
        if outcome == Outcome.INFEASIBLE and self._is_believed and self.best is None:
            return outcome
        if outcome == Outcome.STOPPED or (outcome == Outcome.UNBOUNDED and self.best is not None):
            return outcome
        return Outcome.UNDECIDED

    def _is_proved(self) -> bool:
        """Whether the best checked solution meets the solver's bound, in the solver's own units."""
        if self.best is None or not self._is_believed:
            return False
        chain = self._chain
        cost = chain.matrix.cost_of(chain.start(self.best))
        allowed = _ABSOLUTE_GAP + _RELATIVE_GAP * abs(cost)
        if self._matrix.integral_objective:
            allowed = 0.999 * chain.cost_factor
        # The way into the solver's model may round a point, and so make it look cheaper than it is.
        gained = self._cost - chain.bound(cost)
        is_faithful = gained <= _ABSOLUTE_GAP + _RELATIVE_GAP * abs(self._cost)
        return bool(cost - self._bound <= allowed and is_faithful)

    def solution(self, values: Vector) -> None:
        """Pass on a solution. One that is only nearly right has its continuous values solved again.

        That takes another thread, since a solver must not be started from within its own callback.
        """
        values = self._matrix.clipped(self._chain.solution(values))
        is_sound = None
        if self._is_mixed:
            is_sound = not self._is_widened and self._matrix.is_feasible(values, NOISE)
        if is_sound or (is_sound is None and self._matrix.is_feasible(values)):
            self._accept(values)
        if self._is_mixed and not (is_sound and self._keeps_bounds):
            with self._lock:
                if self._faulty is None or (self._faulty != values).any():
                    self._faulty = values
                    if self._repairing is None:
                        self._repairing = threading.Thread(target=self._repair, daemon=True)
                        self._repairing.start()

    def _repair(self) -> None:
        values = None
        while True:
            with self._lock:
                if self._faulty is values or self._faulty is None or self._is_closed:
                    self._repairing = None
                    return
                values = self._faulty
            seconds = max(_LEAST_REPAIR_SECONDS, self._deadline - time.monotonic())
            if (sound := repaired(self._matrix, values, seconds)) is not None:
                self._accept(sound)
            elif self._matrix.is_feasible(values):
                self._accept(values)

    def _finish_repairs(self) -> None:
        while (thread := self._repairing) and thread.is_alive() and not self.stopped():
            thread.join(_POLL_SECONDS)
        if thread and self._faulty is not None and self._matrix.is_feasible(self._faulty):
            self._accept(self._faulty)
        with self._lock:
            self._is_closed = True

    def _accept(self, values: Vector) -> None:
        cost = self._matrix.cost_of(values)
        with self._lock:
            if cost <= self._cost and not self._is_closed:
                self.best, self._cost = values, cost
                self._link.solution(values)

    def bound(self, value: float) -> None:
        # SCIP reports once more when its model is freed, which may be during another solve.
        if self._is_closed or not (
            self._is_believed and math.isfinite(value) and value > self._bound
        ):
            return
        self._bound, chain = value, self._chain
        if self._matrix.integral_objective and not isinstance(value, int):
            own = value / chain.cost_factor
            self._link.bound(math.ceil(own - 1e-6 - 1e-9 * abs(own)) + chain.constant)
        else:
            self._link.bound(chain.bound(value))

    def duals(self, values: Vector) -> None:
        if (duals := self._chain.duals(values)) is not None:
            self._link.duals(duals)

    def relaxed(self, values: Vector, duals: Vector) -> None:
        if (own := self._chain.duals(duals)) is not None:
            self._link.relaxed(self._chain.solution(values), own)

    def warn(self, warning: NumericalWarning | None) -> None:
        self._is_believed = self._keeps_bounds and not (warning and warning.is_systematic)
        self._link.warn(warning)

    def incoming(self) -> Vector | None:
        if (values := self._link.incoming()) is None:
            return None
        with self._lock:
            if (cost := self._matrix.cost_of(values)) < self._cost:
                self.best, self._cost = values, cost
        return self._chain.start(values)

    def stopped(self) -> bool:
        return self._link.stopped()
