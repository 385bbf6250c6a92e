"""The ways to find or improve a solution. Each call makes one attempt, and learns from it."""

import math
from collections.abc import Callable

import numpy as np

from preheat.heuristics.mip.anneal import run_walk, start_walk
from preheat.heuristics.mip.answer import Slices
from preheat.heuristics.mip.form import Point, recount
from preheat.heuristics.mip.incumbent import Incumbent
from preheat.heuristics.mip.jump import Jump, run_jump, start_jump
from preheat.heuristics.mip.neighbours import neighbours
from preheat.heuristics.mip.parts import near, relaxed
from preheat.heuristics.primitives import Floats, Integers
from preheat.heuristics.search import SLICE_WORK

_PART_SECONDS = 0.3  # for a neighbourhood, at first
_PART_ENTRIES = 4000  # that the first neighbourhood's leaders have
_LARGEST_LP = 1_500_000  # nonzeros
_LONGEST_RUN = 120  # slices
_HEATS = (1.0, 0.3, 6.0, 6.0, 2.0)  # first temperatures, in mean steps uphill


def _offer_best(best: Incumbent, point: Point) -> None:
    if (cost := float(point.costs[1])) < best.cost - 1e-9 * (1 + abs(cost)):
        best.offer(point.best)


class Jumping:
    """Goes on where it was, unless another method has found a better point since."""

    def __init__(self, best: Incumbent) -> None:
        self._best, self._slices = best, min(24, 2 + 40 * len(best.matrix.indices) // SLICE_WORK)
        self.jump = self._start(np.zeros(len(best.form.cost)))

    def _start(self, x: Floats) -> Jump:
        best = self._best
        return start_jump(best.form, best.within_bounds(x), best.cost)

    def __call__(self) -> Slices[None]:
        best = self._best
        if best.x is not None and best.cost < self.jump.point.costs[1] - 1e-9 * abs(best.cost):
            self.jump = self._start(best.x)
        finding = best.x is None
        for done in range(1, self._slices + 1):
            run_jump(best.form, self.jump, SLICE_WORK, best.stream)
            if done == self._slices or best.small or best.x is None:
                _offer_best(best, self.jump.point)
            yield
            if finding and best.x is not None:
                return
        self._slices = min(2 * self._slices, 24)


class Annealing:
    """Cools from the best point, each time for longer and from another temperature."""

    def __init__(self, best: Incumbent) -> None:
        self._best, self._runs = best, 0
        self._leaders = best.leaders[best.form.integer[best.leaders]]
        entries = len(best.matrix.indices)
        self._longest = min(20 * SLICE_WORK + 600 * entries, _LONGEST_RUN * SLICE_WORK)
        self._work = self._longest // 27

    def __call__(self) -> Slices[None]:
        best, heat = self._best, _HEATS[self._runs % len(_HEATS)]
        if best.x is None or not len(self._leaders):
            return
        walk = start_walk(best.form, best.x, self._leaders)
        stages = max(20, 2 * self._work // SLICE_WORK)
        temperature = typical = 0.0
        for stage in range(stages):
            run_walk(best.form, walk, temperature, self._work // stages, best.stream)
            typical = typical or walk.uphill[0] / max(1, walk.uphill[1])
            done = (stage + 1) / (stages - 1)
            temperature = heat * typical * 0.05**done * min(1.0, max(0.0, 6 * (1 - done)))
            if stage % 16 == 15 or stage == stages - 1:
                _offer_best(best, walk.point)
                recount(best.form, walk.point)
            yield
        # Without a move to make, it need not take long.
        self._work = min(3 * self._work, self._longest if typical else SLICE_WORK)
        self._runs += 1


class Neighbourhood:
    """Frees as many leaders as the solver can just manage, and gives it longer as gains dry up."""

    def __init__(self, best: Incumbent, choose: Callable[[Floats, int], Slices[Integers]]) -> None:
        self._best, self._choose, self._seconds = best, choose, _PART_SECONDS
        self._growth = 2.0  # until a part is too hard
        entries = int(np.diff(best.form.column_starts)[best.leaders].sum())
        self._size = max(4.0, len(best.leaders) * min(0.3, _PART_ENTRIES / (1 + entries)))

    def __call__(self) -> Slices[None]:
        best, before = self._best, self._best.cost
        assert best.x is not None
        leaders = yield from self._choose(best.x, min(round(self._size), len(best.leaders)))
        solved = yield from best.reoptimise(best.x, leaders, self._seconds)
        if best.cost >= before and solved:
            self._size = min(self._growth * self._size, max(4, len(best.leaders)))
        elif not solved:
            self._growth = 1.25
            self._size = max(4.0, self._size / (1.1 if best.cost < before else 1.3))
            self._seconds *= 1.0 if best.cost < before else 1.15


class Choices:
    """Which leaders to free."""

    def __init__(self, best: Incumbent) -> None:
        self._best = best
        self._relaxation: Floats | None = None
        self._seconds = 1.0

    def random(self, x: Floats, size: int) -> Slices[Integers]:
        """Where few variables are in use, they are a quarter of the choice all the same."""
        best = self._best
        used = x[best.leaders] != best.form.lower[best.leaders]
        favour = max(1.0, min(3.0, len(used) / (3 * (1 + used.sum()))))
        keys = best.random.random(len(used)) / np.where(used, favour, 1)
        yield
        return best.leaders[np.argsort(keys)[:size]]

    def graph(self, x: Floats, size: int) -> Slices[Integers]:
        best = self._best
        yield
        seeds = best.random.permutation(best.leaders)
        return neighbours(best.form, best.leading, seeds, size, best.stream)

    def rins(self, x: Floats, size: int) -> Slices[Integers]:
        """Those on which the LP relaxation disagrees most."""
        best = self._best
        relaxation = yield from self.relaxation()
        if relaxation is None:
            return (yield from self.graph(x, size))
        distance = np.minimum(np.abs(x - relaxation)[best.leaders], 1)
        keys = best.random.random(len(distance)) / (0.005 + np.sqrt(distance))
        return best.leaders[np.argsort(keys)[:size]]

    def relaxation(self) -> Slices[Floats | None]:
        best = self._best
        if self._relaxation is None and len(best.matrix.indices) <= _LARGEST_LP:
            answer = yield from best.solve(relaxed(best.matrix), None, self._seconds)
            self._relaxation = answer.values if answer.complete else None
            self._seconds *= 2
        return self._relaxation


class LocalBranching:
    def __init__(self, best: Incumbent) -> None:
        self._best, self._radius = best, 6

    def __call__(self) -> Slices[None]:
        best, before = self._best, self._best.cost
        assert best.x is not None
        part = near(best.matrix, best.x, self._radius)
        answer = yield from best.solve(part, best.x, 2 * _PART_SECONDS)
        if answer.values is not None:
            best.offer(answer.values)
        if best.cost >= before:
            self._radius = self._radius + 2 if answer.complete else max(3, self._radius - 1)


class Diving:
    """Fixes the integers that the LP finds most nearly whole, in rounds, and solves the rest."""

    def __init__(self, best: Incumbent, choices: Choices) -> None:
        self._best, self._choices = best, choices

    def __call__(self) -> Slices[None]:
        best, form = self._best, self._best.form
        x = yield from self._choices.relaxation()
        if x is None:
            return
        x, free = best.within_bounds(x), best.movable
        for _ in range(best.random.integers(1, 8)):
            integers = free[form.integer[free] & ~form.follows[free]]
            doubt = np.abs(x - np.round(x))[integers] + 0.05 * best.random.random(len(integers))
            fixed = integers[np.argsort(doubt)[: math.ceil(0.3 * len(integers))]]
            tried, left = x.copy(), np.setdiff1d(free, fixed)
            tried[fixed] = np.round(x[fixed])
            if not len(left):
                break
            answer = yield from best.solve(relaxed(best.part(tried, left)), None, 1.0)
            if answer.values is None:
                break
            x, free = tried, left
            x[free] = answer.values
        if len(free):
            best.take(x, free, (yield from best.solve(best.part(x, free), None, 1.0)))


class Mending:
    """Gives the solver the surroundings of the rows that the jump could not mend, ever wider."""

    def __init__(self, best: Incumbent, jumping: Jumping) -> None:
        self._best, self._jumping = best, jumping
        self._size, self._seconds = 200, 2 * _PART_SECONDS

    def __call__(self) -> Slices[None]:
        best, form, jump = self._best, self._best.form, self._jumping.jump
        broken = np.repeat(jump.violated.position >= 0, np.diff(form.row_starts))
        inside = np.unique(form.row_columns[broken]).astype(np.int64)
        inside = inside[best.leading[inside]]
        seeds = np.concatenate((best.random.permutation(inside), best.leaders))
        size = min(self._size, len(best.leaders))
        leaders = np.union1d(inside, neighbours(form, best.leading, seeds, size, best.stream))
        if (yield from best.reoptimise(jump.point.x, leaders, self._seconds)):
            self._size = min(4 * self._size, len(best.leaders))
        else:
            self._seconds *= 2
