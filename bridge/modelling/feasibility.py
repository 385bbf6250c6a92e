"""Deciding whether models have a solution, in a solver's process and within a deadline."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from preheat.bridge.modelling.restatement import restated
from preheat.bridge.transforms.special import MissingBound
from preheat.bridge.workers.assistant import Assistant
from preheat.heuristics.mip.answer import Answer
from preheat.instances.matrix import Matrix, Vector
from preheat.instances.mip.check import broken_conditions
from preheat.instances.mip.instance import Mip
from preheat.instances.mip.rows import stack_rows, take_rows


class Judge:
    """Tests models for feasibility in one borrowed worker, under a common deadline."""

    def __init__(self, deadline: float, stopped: Callable[[], bool]) -> None:
        self._deadline, self._stopped = deadline, stopped
        self._assistant = Assistant()

    def close(self) -> None:
        self._assistant.close()

    @property
    def seconds_left(self) -> float:
        return 0.0 if self._stopped() else max(0.0, self._deadline - time.monotonic())

    def solve(self, matrix: Matrix, seconds: float) -> Answer:
        seconds = min(seconds, self.seconds_left)
        return self._assistant.solve(matrix, seconds, lambda: not self.seconds_left)

    def is_feasible(self, model: Mip, seconds: float) -> bool | None:
        """Whether the model has a solution, or None if that was not decided in time.

        A model that has lost some bounds may have conditions that cannot be restated as rows. It is
        then solved without them. If the solution breaks one, the model is split into the cases in
        which that condition holds, and each is tested in turn.
        """
        cases, undecided, deadline = [model], False, time.monotonic() + seconds
        while cases:
            case = cases.pop()
            if (left := min(deadline - time.monotonic(), self.seconds_left)) <= 0:
                return None
            try:
                answer = self.solve(restated(case).matrix, left)
            except MissingBound:
                answer = self.solve(case.matrix, left)
            if answer.values is None:
                undecided |= not answer.complete
            elif split := list(cases_of(case, answer.values[: len(case.columns)])):
                cases += split
            else:
                return True
        return None if undecided else False


def cases_of(model: Mip, x: Vector | None) -> Iterator[Mip]:
    """Split the model into the ways to satisfy the first condition that `x` breaks, if any.

    Without `x`, it is split on its very first condition.
    """
    if not (conditions := model.conditions):
        return
    counts = len(conditions.sets), len(conditions.indicators.names), len(conditions.semi.columns)
    broken = tuple(np.ones(count, np.bool_) for count in counts)
    if x is not None:
        broken = broken_conditions(conditions, model.matrix, x)
    kind = next((kind for kind, own in enumerate(broken) if own.any()), None)
    if kind is None:
        return
    matrix, k = model.matrix, int(broken[kind].argmax())
    kept = [np.arange(len(own)) for own in broken]
    kept[kind] = np.delete(kept[kind], k)
    rest = replace(model, conditions=conditions.chosen(*kept) or None)

    def confined(base: Mip, columns: list[int], least: float, most: float) -> Mip:
        lower, upper = matrix.lower.copy(), matrix.upper.copy()
        lower[columns] = np.maximum(lower[columns], least)
        upper[columns] = np.minimum(upper[columns], most)
        return replace(base, matrix=replace(base.matrix, lower=lower, upper=upper))

    if kind == 0:
        _, level, columns, _ = conditions.sets[k]
        for first in range(len(columns) - level + 1):
            yield confined(rest, columns[:first] + columns[first + level :], 0, 0)
    elif kind == 1:
        indicators = conditions.indicators
        switch, on = [int(indicators.switches[k])], int(indicators.triggers[k])
        enforced = stack_rows(matrix, take_rows(indicators.rows, np.array([k])))
        rows = [*model.rows, indicators.names[k]]
        yield confined(replace(rest, matrix=enforced, rows=rows), switch, on, on)
        yield confined(rest, switch, 1 - on, 1 - on)
    else:
        semi = conditions.semi
        yield confined(rest, [int(semi.columns[k])], semi.lower[k], semi.upper[k])
        yield confined(rest, [int(semi.columns[k])], 0, 0)
