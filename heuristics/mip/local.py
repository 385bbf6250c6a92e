"""The local searches as methods of `lns`. Each call makes one attempt."""

import math

import numpy as np

from preheat.heuristics.mip.anneal import run_walk, start_walk
from preheat.heuristics.mip.answer import Slices
from preheat.heuristics.mip.form import Point, recount
from preheat.heuristics.mip.incumbent import Incumbent
from preheat.heuristics.mip.jump import Jump, run_jump, start_jump
from preheat.heuristics.mip.tight import Style, Tight, run_tight, start_tight
from preheat.heuristics.primitives import Floats
from preheat.heuristics.search import SLICE_WORK

# One search weighs many moves for each step, and the other makes many quick steps.
BROAD, NARROW = Style(12, 1500, False), Style(6, 120, True)
# Growing weights mostly find better solutions, but on some models only fading ones find any.
FORGETFUL = BROAD._replace(memory=10_000)
_LONGEST_ATTEMPT = 8 * SLICE_WORK
_LONGEST_COOLING = 60 * SLICE_WORK
_HEATS = (1.0, 0.3, 6.0, 6.0, 2.0)  # first temperatures, in mean steps uphill


def _is_better(cost: float, other: float) -> bool:
    return cost < other and cost + 1e-9 * (1 + abs(cost)) < other


def _offer_best(best: Incumbent, point: Point) -> None:
    if _is_better(float(point.costs[1]), best.cost):
        best.offer(point.best)


def _pieces(work: int) -> list[int]:
    count = math.ceil(work / SLICE_WORK)
    return [work // count] * count


def improve(best: Incumbent, x: Floats, work: int) -> Slices[tuple[Floats, int]]:
    """A short search from any point. Returns its best or else last point, and the broken rows."""
    # With any finite cost to beat, the search heeds the objective while it mends the rows.
    ceiling = math.inf if best.x is None else 1e300
    tight = start_tight(best.form, x, ceiling)
    style = BROAD if best.x is None or best.random.random() < 0.5 else NARROW
    for piece in _pieces(work):
        run_tight(best.form, tight, style, piece, best.stream)
        if best.x is None and tight.point.costs[1] < ceiling:
            break
        yield
    if tight.point.costs[1] < ceiling:
        return tight.point.best, 0
    return tight.point.x, int(tight.violated.size[0])


class Tightening:
    """The search of `tight.py`. It resumes unless it is stuck or another method is ahead."""

    def __init__(self, best: Incumbent, style: Style) -> None:
        self._best, self._style = best, style
        self._work = min(_LONGEST_ATTEMPT // 2, 20_000 + 200 * best.entries)
        self._tight: Tight | None = None
        self._idle, self._patience = 0, 4  # in attempts

    def _start(self) -> Tight:
        best, tight = self._best, self._tight
        if (
            tight
            and self._idle < self._patience
            and not _is_better(best.cost, tight.point.costs[1])
        ):
            return tight
        if self._idle >= self._patience:
            self._patience *= 2
        self._idle, start = 0, best.nearest if best.x is None else best.x
        start = best.within_bounds(np.zeros(len(best.form.cost))) if start is None else start
        return start_tight(best.form, start, best.cost)

    def __call__(self) -> Slices[None]:
        best, before = self._best, self._best.cost
        tight = self._tight = self._start()
        for piece in _pieces(self._work):
            run_tight(best.form, tight, self._style, piece, best.stream)
            if best.small or best.x is None:
                _offer_best(best, tight.point)
            if best.x is None:
                best.note_near_miss(tight.point.x, int(tight.violated.size[0]))
            yield
        _offer_best(best, tight.point)
        self._idle = 0 if best.cost < before else self._idle + 1
        self._work = min(2 * self._work, _LONGEST_ATTEMPT)


class Restarting:
    """Searches from zero and heeds no other method, for the best point may lie in a poor region."""

    def __init__(self, best: Incumbent, style: Style) -> None:
        self._best, self._style, self._runs, self._attempts_left = best, style, 0, 0
        self._work = min(_LONGEST_ATTEMPT, 20_000 + 800 * best.entries)
        self._tight: Tight | None = None

    def __call__(self) -> Slices[None]:
        best, tight = self._best, self._tight
        if tight is None or not self._attempts_left:
            self._runs += 1
            self._attempts_left = 2 * self._runs
            zero = best.within_bounds(np.zeros(len(best.form.cost)))
            tight = self._tight = start_tight(best.form, zero, math.inf)
        before = tight.point.costs[1]
        for piece in _pieces(self._work):
            run_tight(best.form, tight, self._style, piece, best.stream)
            yield
        if tight.point.costs[1] < before:
            best.offer(tight.point.best)
        else:
            self._attempts_left -= 1


class Jumping:
    """Like `Tightening`, with moves that are judged by how much they mend for what they cost."""

    def __init__(self, best: Incumbent) -> None:
        self._best = best
        self._work = min(_LONGEST_ATTEMPT // 2, 20_000 + 200 * best.entries)
        self._jump: Jump | None = None

    def __call__(self) -> Slices[None]:
        best, jump = self._best, self._jump
        if jump is None or _is_better(best.cost, jump.point.costs[1]):
            start = best.within_bounds(np.zeros(len(best.form.cost))) if best.x is None else best.x
            jump = self._jump = start_jump(best.form, start, best.cost)
        for piece in _pieces(self._work):
            run_jump(best.form, jump, piece, best.stream)
            yield
        _offer_best(best, jump.point)
        self._work = min(2 * self._work, _LONGEST_ATTEMPT // 2)


class Annealing:
    """Cools from the best point, each time for longer and from another temperature."""

    def __init__(self, best: Incumbent) -> None:
        self._best, self._runs = best, 0
        self._leaders = best.leaders[best.form.integer[best.leaders]]
        self._longest = min(20 * SLICE_WORK + 600 * best.entries, _LONGEST_COOLING)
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
        # If no move uphill was ever seen, there is nothing to anneal, so the next run is short.
        self._work = min(3 * self._work, self._longest if typical else SLICE_WORK)
        self._runs += 1
