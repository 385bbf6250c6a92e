"""Methods that free a part of a solution and have a solver find its best values."""

import math
from collections.abc import Callable

import numpy as np

from preheat.heuristics.mip.answer import Slices
from preheat.heuristics.mip.construction import Builder
from preheat.heuristics.mip.fixing import make_plan
from preheat.heuristics.mip.form import make_point
from preheat.heuristics.mip.incumbent import Incumbent
from preheat.heuristics.mip.neighbours import neighbours
from preheat.heuristics.mip.parts import near, spans
from preheat.heuristics.mip.size import PART_SECONDS, Size
from preheat.heuristics.primitives import Bools, Floats, Integers

_PART_ENTRIES = 4000  # about so many nonzeros are in the columns of a first neighbourhood


class Neighbourhood:
    def __init__(
        self, best: Incumbent, choose: Callable[[Floats, int], Slices[Integers]], solver: str
    ) -> None:
        self._best, self._choose, self._solver = best, choose, solver
        entries = int(np.diff(best.form.column_starts)[best.leaders].sum())
        first = Size(len(best.leaders) * min(0.3, _PART_ENTRIES / (1 + entries)))
        self._size = best.shared.sizes.setdefault((choose.__name__, solver), first)

    def __call__(self) -> Slices[None]:
        best, before, size = self._best, self._best.cost, self._size
        assert best.x is not None
        leaders = yield from self._choose(best.x, size.of(len(best.leaders)))
        began = best.original.clock()
        solved = yield from best.reoptimise(best.x, leaders, size.seconds, self._solver)
        size.learn(solved, best.cost < before, best.original.clock() - began)


class Choices:
    """The ways to choose which leaders a neighbourhood frees; `incumbent.py` defines leaders."""

    def __init__(self, builder: Builder) -> None:
        self._best, self._relaxation = builder.best, builder.relaxation

    def random(self, x: Floats, size: int) -> Slices[Integers]:
        """Choose at random, but favour the variables off their lower bound if they are few."""
        best = self._best
        used = x[best.leaders] != best.form.lower[best.leaders]
        favour = max(1.0, min(3.0, len(used) / (3 * (1 + used.sum()))))
        keys = best.random.random(len(used)) / np.where(used, favour, 1)
        yield
        return best.leaders[np.argsort(keys)[:size]]

    def graph(self, x: Floats, size: int) -> Slices[Integers]:
        yield
        return self.around(x, self._best.leading, ~self._best.form.integer, size)

    def around(self, x: Floats, eligible: Bools, links: Bools, size: int) -> Integers:
        """Choose variables that share rows. Half of the time, start from one that costs much."""
        best, form = self._best, self._best.form
        seeds = best.random.permutation(np.flatnonzero(eligible))
        cheapest = np.where(form.cost > 0, form.lower, form.upper)
        excess = form.cost * (x - np.where(np.isfinite(cheapest), cheapest, 0))
        running = np.cumsum(np.abs(excess))
        if running[-1] > 0 and best.random.random() < 0.5:
            seeds = np.append(np.searchsorted(running, running[-1] * best.random.random()), seeds)
        return neighbours(form, eligible, links, seeds, size, best.stream)

    def rins(self, x: Floats, size: int) -> Slices[Integers]:
        """Choose where the LP's solution differs from x, and then by the lowest reduced costs."""
        guide = yield from self._relaxation.any_solution()
        prices = np.abs(self._best.shared.guide.reduced_costs[self._best.leaders])
        noisy = prices * self._best.random.uniform(0.3, 1, len(prices))
        ranks = np.lexsort((self._best.random.random(len(prices)), noisy)).argsort()
        return self._differing(x, guide, size, ranks / len(ranks))

    def crossover(self, x: Floats, size: int) -> Slices[Integers]:
        """Choose the variables in which another good solution differs from x."""
        best = self._best
        if not (rivals := best.shared.rivals):
            return (yield from self.random(x, size))
        rival = rivals[int(len(rivals) * best.random.random() ** 2)][1]
        return self._differing(x, rival, size, best.random.random(len(best.leaders)))

    def _differing(self, x: Floats, guide: Floats, size: int, ranks: Floats) -> Integers:
        """Choose where `guide` differs: a connected part if too many do, else filled up by rank."""
        best = self._best
        differs = best.leading & (np.abs(x - guide) > 0.01)
        if differs.sum() > size:
            return self.around(x, differs, ~best.form.integer, size)
        return best.leaders[np.argsort(np.where(differs[best.leaders], -1, ranks))[:size]]


def _in_use(best: Incumbent, x: Floats) -> Bools:
    return np.asarray(best.leading & best.form.integer & (x != best.form.lower))


def _rebuilt(ruined: int) -> int:
    """The most integers that are left free to replace so many that were taken away."""
    return min(10_000, 50 * (1 + ruined))


def _replacements(builder: Builder, x: Floats, ruined: Integers) -> Slices[Integers]:
    """The variables that can differ from x while all those in use stay, but for the ruined."""
    best, form, domains = builder.best, builder.best.form, builder.domains()
    used = _in_use(best, x)
    unused = np.flatnonzero(best.leading & form.integer & ~used)
    used[ruined] = False
    yield from builder.follow(domains, make_plan(np.flatnonzero(used), x, False))
    prices = np.abs(best.shared.guide.reduced_costs[unused]) + 1e-9
    dearest = unused[np.argsort(-prices * best.random.random(len(unused)))]
    most = _rebuilt(len(ruined)) + int((form.follows & form.integer).sum())
    yield from builder.follow(domains, make_plan(dearest, x, False, most))
    return np.flatnonzero((domains.lower < domains.upper) | (domains.lower != x))


class Ruining:
    """Takes some of the variables in use away. All others stay, and imply which can replace them.

    This suits assignments and partitions, where a variable at zero is of no use unless those that
    it would replace are free too.
    """

    def __init__(self, builder: Builder, choices: Choices, solver: str) -> None:
        self._builder, self._best, self._choices = builder, builder.best, choices
        self._size = self._best.shared.sizes.setdefault(("ruin", solver), Size(12))
        self._solver = solver

    def __call__(self) -> Slices[None]:
        builder, best, size = self._builder, self._best, self._size
        form, x, before = best.form, best.x, best.cost
        assert x is not None
        used = _in_use(best, x)
        count = size.of(int(used.sum()))
        if best.random.random() < 0.7:
            ruined = self._choices.around(x, used, form.lower < form.upper, count)
        else:
            ruined = best.random.permutation(np.flatnonzero(used))[:count]
        free = yield from _replacements(builder, x, ruined)
        began = best.original.clock()
        if count == used.sum() and _rebuilt(count) >= len(best.integers):
            solved = yield from best.solve_whole(size.seconds)
        else:
            solved = yield from best.solve_for(x, free, size.seconds, self._solver)
        size.learn(solved, best.cost < before, best.original.clock() - began)


class LocalBranching:
    def __init__(self, best: Incumbent) -> None:
        self._best, self._radius = best, 6

    def __call__(self) -> Slices[None]:
        best, before = self._best, self._best.cost
        assert best.x is not None
        part = near(best.matrix, best.x, self._radius)
        answer = yield from best.solve(part, best.x, 2 * PART_SECONDS, math.inf, "highs")
        if answer.values is not None:
            best.offer(answer.values)
        if best.cost >= before:
            self._radius = self._radius + 2 if answer.complete else max(3, self._radius - 1)


class Mending:
    """Gives a solver the surroundings of the rows that a near miss breaks.

    That part grows while it is proved to hold no solution, and shrinks when the solver runs out
    of time on it.
    """

    def __init__(self, builder: Builder, solver: str) -> None:
        self._builder, self._best, self._solver = builder, builder.best, solver
        self._sizes, self._seconds, self._calls = [20.0, 200.0], 1.5 * PART_SECONDS, 0
        self._given_up: Floats | None = None

    def ready(self) -> bool:
        best, x = self._best, self._best.nearest
        if best.x is None:
            return True
        return x is not None and x is not self._given_up and bool(best.form.cost @ x < best.cost)

    def __call__(self) -> Slices[None]:
        best, form, x = self._best, self._best.form, self._best.nearest
        x = best.within_bounds(np.zeros(len(form.cost))) if x is None else x
        sums, kind = make_point(form, x, 0).sums, self._calls % 2
        broken = np.flatnonzero(np.maximum(form.row_lower - sums, sums - form.row_upper) > 1e-7)
        inside = np.unique(form.row_columns[spans(form.row_starts, broken)]).astype(np.int64)
        eligible = best.leading if kind else _in_use(best, x)
        links = ~form.integer if kind else form.lower < form.upper
        seeds = np.concatenate((best.random.permutation(inside), np.flatnonzero(eligible)))
        chosen = neighbours(form, eligible, links, seeds, round(self._sizes[kind]), best.stream)
        chosen = np.union1d(inside[eligible[inside]], chosen)
        if kind:
            solved = yield from best.reoptimise(x, chosen, self._seconds, self._solver)
        else:
            free = yield from _replacements(self._builder, x, chosen)
            solved = yield from best.solve_for(x, free, self._seconds, self._solver)
        self._sizes[kind] = min(self._sizes[kind] * (2.5 if solved else 0.7), len(x)) + 1
        self._seconds *= 1.0 if solved else 1.25
        self._calls += 1
        if not solved:
            self._given_up = x


class Whole:
    """Gives the solver the whole model, each time for twice as long. This can end in a proof."""

    def __init__(self, best: Incumbent) -> None:
        self._best, self._seconds = best, PART_SECONDS

    def __call__(self) -> Slices[bool]:
        self._seconds *= 2
        return self._best.solve_whole(self._seconds)
