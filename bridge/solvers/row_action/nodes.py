"""The work on one node of the tree: bounding it against the incumbent, and splitting it."""

import threading
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from preheat.bridge.solvers.interface import Link
from preheat.bridge.solvers.row_action.branching import Branching
from preheat.bridge.solvers.row_action.form import Form
from preheat.bridge.solvers.row_action.propagation import Propagation
from preheat.bridge.solvers.row_action.relaxation import Point, Relaxation
from preheat.instances.matrix import Vector


class _Pace(NamedTuple):
    """Iterating ends when `window` rounds gain less than `share` of what the bound still lacks."""

    window: int
    share: float
    most_rounds: int
    first_stride: float


_ROOT_PACE, _NODE_PACE = _Pace(2, 0.1, 60, 1), _Pace(1, 0.3, 15, 3)
_LONGEST_STRIDE, _STRIDE_GROWTH = 6, 0.3
_FUTILE = 0.05  # a split that gains less of what the bound lacks was probably made on a tie


class Node(NamedTuple):
    """A part of the search space, as the change that makes it from its parent."""

    bound: float
    start: Point
    lower: Vector
    upper: Vector
    branch: tuple[int, float, float] | None  # a variable and its new range; the root has none

    @property
    def nbytes(self) -> int:
        return sum(part.nbytes for part in (*self.start, self.lower, self.upper))


def root_of(form: Form) -> Node:
    least = form.constant + np.minimum(form.cost * form.lower, form.cost * form.upper).sum()
    start = Point(form.lower.astype(np.float32), np.zeros(len(form.offsets), np.float32))
    return Node(least, start, form.lower, form.upper, None)


class Incumbent:
    """The best solution that any thread has found or that the heuristic has sent."""

    def __init__(self, form: Form, link: Link) -> None:
        self._form, self._link, self._changing = form, link, threading.RLock()
        most = np.maximum(form.cost * form.lower, form.cost * form.upper).sum()
        self.x: Vector | None = None
        # No solution costs this much, so a node whose bound gets here is infeasible.
        self.cost = float(form.constant + most + form.weights.sum() + 1)

    def may_be_beaten(self, bound: float) -> bool:
        return not bound > self.cost - 1

    def offer(self, x: Vector) -> None:
        cost = self._form.objective(x)
        with self._changing:
            if cost < self.cost:
                self.x, self.cost = x, cost
                self._link.solution(self._form.complete(x))

    def listen(self) -> None:
        with self._changing:
            if (incoming := self._link.incoming()) is not None:
                self.offer(self._form.project(incoming))


class Explorer:
    """Bounds and splits nodes. Each thread has one."""

    def __init__(self, form: Form, incumbent: Incumbent, must_stop: Callable[[], bool]) -> None:
        self._form, self._incumbent, self._must_stop = form, incumbent, must_stop
        self._relaxation, self._propagation = Relaxation(form), Propagation(form)

    def children(self, node: Node, report: Callable[[float], None] | None = None) -> list[Node]:
        """The parts of a node that may hold a better solution, the one nearer the incumbent first.

        `report` hears of the node's bound as it rises.
        """
        incumbent, lower, upper = self._incumbent, node.lower.copy(), node.upper.copy()
        if node.branch:
            j, lower[j], upper[j] = node.branch
        if not (incumbent.may_be_beaten(node.bound) and self._propagation.tighten(lower, upper)):
            return []
        point = node.start.copy()
        bound = self._relax(node, point, lower, upper, report)
        if not incumbent.may_be_beaten(bound):
            return []
        x = point.x
        if bound - node.bound < _FUTILE * self._lacking(node.bound):
            x = self._relaxation.nearly_whole(point, lower, upper)
        x = np.clip(x, lower, upper)
        if (rounded := self._propagation.round(x, lower, upper)) is not None:
            incumbent.offer(rounded)
        if (lower == upper).all() or not incumbent.may_be_beaten(bound):
            return []
        j, split = self._branching.split(x, lower, upper)
        ranges = [(lower[j], split), (split + 1, upper[j])]
        if (x if incumbent.x is None else incumbent.x)[j] > split + 0.5:
            ranges.reverse()
        return [Node(bound, point, lower, upper, (j, *part)) for part in ranges]

    @cached_property
    def _branching(self) -> Branching:
        return Branching(self._form)

    def _relax(
        self,
        node: Node,
        point: Point,
        lower: Vector,
        upper: Vector,
        report: Callable[[float], None] | None,
    ) -> float:
        """Iterate for as long as the bound closes in on the incumbent, and narrow the ranges."""
        incumbent, pace = self._incumbent, _NODE_PACE if node.branch else _ROOT_PACE
        self._relaxation.bound(point, lower, upper)
        bounds = [-np.inf] * pace.window
        for done in range(pace.most_rounds):
            stride = min(pace.first_stride + _STRIDE_GROWTH * done, _LONGEST_STRIDE)
            latest = self._relaxation.improve(point, lower, upper, stride)
            bounds.append(best := max(bounds[-1], latest))
            incumbent.listen()
            if report and best > node.bound:
                report(best)
            if not incumbent.may_be_beaten(best) or self._must_stop():
                break
            self._fix_by_reduced_costs(incumbent.cost - 1 - latest, lower, upper)
            if best - bounds[-1 - pace.window] < pace.share * self._lacking(best):
                break
        return float(max(node.bound, bounds[-1]))

    def _lacking(self, bound: float) -> float:
        """How far a bound has to rise. A poor incumbent says little of that, hence the cap."""
        return min(self._incumbent.cost - 1 - bound, 0.01 * abs(bound - self._form.constant) + 10)

    def _fix_by_reduced_costs(self, spare: float, lower: Vector, upper: Vector) -> None:
        """Rule out the values that would add more than `spare` to the last bound."""
        if spare >= 0:
            reduced = self._relaxation.reduced_costs
            dear = np.flatnonzero(np.abs(reduced) * (upper - lower) > spare + 1e-6)
            reach, rising = np.floor((spare + 1e-6) / np.abs(reduced[dear])), reduced[dear] > 0
            upper[dear[rising]] = lower[dear[rising]] + reach[rising]
            lower[dear[~rising]] = upper[dear[~rising]] - reach[~rising]
