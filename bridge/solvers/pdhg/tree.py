"""The best-first search tree."""

import heapq
import math
import time
from dataclasses import dataclass, field

import numpy as np

from preheat.bridge.solvers.interface import Link, Outcome, Task
from preheat.bridge.solvers.pdhg.form import Form
from preheat.bridge.solvers.pdhg.relaxation import Point, Relaxation
from preheat.bridge.solvers.pdhg.rounding import Rounding
from preheat.instances.matrix import Vector

_ROOT_ROUNDS, _NODE_ROUNDS = 60, 12
_WARM_BYTES = 1 << 28  # past this, waiting nodes start from the root's point, not their parent's


@dataclass(order=True)
class _Node:
    bound: float
    branches: tuple[tuple[int, float, float], ...] = field(compare=False)  # variable and range
    start: Point = field(compare=False)


def solve(task: Task, link: Link) -> Outcome:
    return _Tree(task, link).search()


class _Tree:
    def __init__(self, task: Task, link: Link) -> None:
        self._link, self._deadline = link, time.monotonic() + task.seconds
        self._form = form = Form(task.matrix, task.cost)
        self._relaxation, self._rounding = Relaxation(form), Rounding(form)
        extremes = np.stack((form.cost * form.lower, form.cost * form.upper))
        # No solution costs this much, so a node whose bound gets here is infeasible.
        self._best = self._beyond = (
            form.constant + extremes.max(axis=0).sum() + form.weights.sum() + 1
        )
        self._offer(None if task.start is None else form.project(task.start))
        self._root = self._relaxation.start(form.lower)
        self._waiting = [_Node(form.constant + extremes.min(axis=0).sum(), (), self._root)]

    def search(self) -> Outcome:
        while self._waiting and not self._is_beaten(self._waiting[0].bound):
            self._link.bound(math.ceil(self._waiting[0].bound))
            if self._must_stop():
                return Outcome.STOPPED
            self._explore(heapq.heappop(self._waiting))
        if self._best == self._beyond:
            return Outcome.INFEASIBLE
        self._link.bound(int(self._best))
        return Outcome.OPTIMAL

    def _explore(self, node: _Node) -> None:
        lower, upper = self._form.lower.copy(), self._form.upper.copy()
        for variable, low, high in node.branches:
            lower[variable], upper[variable] = low, high
        if (lower >= upper).all():
            self._offer(lower if (lower == upper).all() else None)
            return
        bound, point = self._relax(node, lower, upper)
        if not self._is_beaten(bound):
            self._offer(self._rounding.round(point.x, lower, upper))
        if self._is_beaten(bound):
            return
        doubt = np.abs(point.x - np.round(point.x)) + 1e-6
        variable = int(np.argmax(doubt * self._relaxation.pressure(point) * (lower < upper)))
        split = np.clip(np.floor(point.x[variable]), lower[variable], upper[variable] - 1)
        if not node.branches:
            self._root = point
        elif len(self._waiting) * sum(part.nbytes for part in point) > _WARM_BYTES:
            point = self._root
        for low, high in ((lower[variable], split), (split + 1, upper[variable])):
            heapq.heappush(
                self._waiting, _Node(bound, (*node.branches, (variable, low, high)), point)
            )

    def _relax(self, node: _Node, lower: Vector, upper: Vector) -> tuple[float, Point]:
        """Iterate for as long as the bound closes in on the best solution."""
        bound, previous, is_root = node.bound, -math.inf, not node.branches
        rounds = self._relaxation.rounds(node.start, lower, upper)
        for _ in range(_ROOT_ROUNDS if is_root else _NODE_ROUNDS):
            latest, point = next(rounds)
            bound = max(bound, latest)
            if (incoming := self._link.incoming()) is not None:
                self._offer(self._form.project(incoming))
            if is_root:
                self._link.bound(min(math.ceil(bound), int(self._best)))
            missing = min(self._best - 1 - latest, 0.01 * abs(latest - self._form.constant) + 10)
            slow = abs(latest - previous) < 0.02 + (0.003 if is_root else 0.15) * missing
            if slow or self._is_beaten(bound) or self._must_stop():
                break
            previous = latest
        return bound, point

    def _offer(self, x: Vector | None) -> None:
        if x is not None and (objective := self._form.objective(x)) < self._best:
            self._best = objective
            self._link.solution(self._form.complete(x))

    def _is_beaten(self, bound: float) -> bool:
        return bool(bound > self._best - 1)

    def _must_stop(self) -> bool:
        return self._link.stopped() or time.monotonic() >= self._deadline
