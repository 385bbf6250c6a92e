"""HiGHS on each independent block by itself.

One search tree over all blocks is as large as the product of theirs. Here their times only add up.
"""

import math
import time
from collections import deque
from dataclasses import replace

import numpy as np

from preheat.bridge.solvers import highs
from preheat.bridge.solvers.certificate import dual_bound
from preheat.bridge.solvers.interface import Link, Outcome, Task
from preheat.bridge.transforms.structure.blocks import split
from preheat.instances.matrix import TOLERANCE, Vector

_FIRST_TURN_SECONDS, _GROWTH = 1.5, 4.0  # for a block; a later turn starts its search anew


class _Blocks(Link):
    """What is known of each block. It is the link of the solver that works on block `own`."""

    def __init__(self, task: Task, link: Link) -> None:
        self.blocks, self.own, self._link = split(task.matrix), 0, link
        self._values, self._costs = np.zeros(len(task.matrix.lower)), [math.inf] * len(self.blocks)
        self._floors = [
            dual_bound(block.matrix, np.zeros(len(block.matrix.row_lower))) for block in self.blocks
        ]
        self._take(task.start)

    def best(self) -> Vector | None:
        is_known = self._costs[self.own] < math.inf
        return self._values[self.blocks[self.own].columns] if is_known else None

    def solution(self, values: Vector) -> None:
        self._keep(self.own, values)
        if max(self._costs) < math.inf:
            self._link.solution(self._values.copy())

    def bound(self, value: float) -> None:
        self._floors[self.own] = max(self._floors[self.own], value)
        if math.isfinite(floor := sum(self._floors)):
            self._link.bound(floor)

    def incoming(self) -> Vector | None:
        before = self._costs[self.own]
        self._take(self._link.incoming())
        return self.best() if self._costs[self.own] < before else None

    def stopped(self) -> bool:
        return self._link.stopped()

    def _take(self, whole: Vector | None) -> None:
        if whole is not None:
            for number, block in enumerate(self.blocks):
                self._keep(number, whole[block.columns])

    def _keep(self, number: int, values: Vector) -> None:
        block = self.blocks[number]
        if (cost := block.matrix.cost_of(values)) < self._costs[number]:
            self._values[block.columns], self._costs[number] = values, cost


def solve(task: Task, link: Link) -> Outcome:
    """The model must be well conditioned, so that no block has a numerical warning."""
    deadline, known = time.monotonic() + task.seconds, _Blocks(task, link)
    options = {**task.options, "mip_abs_gap": TOLERANCE / len(known.blocks)}
    waiting = deque((number, _FIRST_TURN_SECONDS) for number in range(len(known.blocks)))
    while waiting:
        if link.stopped() or (left := deadline - time.monotonic()) <= 0:
            return Outcome.STOPPED
        known.own, seconds = waiting.popleft()
        matrix, seconds = known.blocks[known.own].matrix, min(left, seconds) if waiting else left
        own = replace(task, matrix=matrix, start=known.best(), seconds=seconds, options=options)
        outcome = highs.solve(replace(own, gap=0.0), known)
        if outcome == Outcome.STOPPED:
            waiting.append((known.own, _GROWTH * seconds))
        elif outcome != Outcome.OPTIMAL:  # One unbounded block says nothing of the others.
            return outcome if outcome == Outcome.INFEASIBLE else Outcome.UNDECIDED
    return Outcome.OPTIMAL
