"""The steps that constructions and dives share, from fixing variables to an offered solution."""

import math

import numpy as np

from preheat.heuristics.mip import tight
from preheat.heuristics.mip.answer import Slices
from preheat.heuristics.mip.fixing import Plan, make_plan, run_fixing
from preheat.heuristics.mip.model import HUGE
from preheat.heuristics.mip.propagation import Domains
from preheat.heuristics.mip.state import State
from preheat.heuristics.primitives import Floats
from preheat.heuristics.search import SLICE_WORK


def fix(state: State, domains: Domains, plan: Plan) -> Slices[None]:
    """Follow the plan, but for a limited work, since long rows can make it take quadratic time."""
    for _ in range(10 + 100 * state.nonzeros // SLICE_WORK):
        if run_fixing(state.model, domains, plan, SLICE_WORK, state.stream):
            return
        yield


def point_within(state: State, domains: Domains, guide: Floats) -> Floats:
    guide = np.where(np.abs(guide) < HUGE, guide, 0)
    return state.matrix.rounded(np.clip(guide, domains.lower, domains.upper))


def finish(state: State, domains: Domains, guide: Floats) -> Slices[tuple[int, float]]:
    """Set the continuous variables, and search on from there for a moment.

    Returns the number of rows that are still violated, and the cost.
    """
    x = None
    if len(state.continuous) and not domains.violated.size[0]:
        x = yield from state.relaxation.complete(point_within(state, domains, guide))
    if x is None:
        yield from fix(state, domains, make_plan(state.continuous, guide, persistent=True))
        x = point_within(state, domains, guide)
        if domains.violated.size[0]:
            state.note_near_miss(state.clipped(x), int(domains.violated.size[0]))
    else:
        state.offer(x)
    work = min(10_000 + 40 * state.nonzeros, 2 * SLICE_WORK)
    x, violated = yield from improve(state, state.clipped(x), work)
    if violated:
        state.note_near_miss(x, violated)
    return violated, float(state.model.cost @ x)


def improve(state: State, x: Floats, work: int) -> Slices[tuple[Floats, int]]:
    """A short local search. Returns its best or else its last point, and the violated rows."""
    # With any finite cost to beat, the search heeds the objective while it repairs the rows.
    ceiling = math.inf if state.x is None else 1e300
    search = tight.start_tight(state.model, x, ceiling)
    style = tight.BROAD if state.x is None or state.random.random() < 0.5 else tight.NARROW
    for piece in pieces(work):
        tight.run_tight(state.model, search, style, piece, state.stream)
        if state.x is None and search.point.costs[1] < ceiling:
            break
        yield
    if search.point.costs[1] < ceiling:
        state.offer(search.point.best)
        return search.point.best, 0
    return search.point.x, int(search.violated.size[0])


def pieces(work: int) -> list[int]:
    count = math.ceil(work / SLICE_WORK)
    return [work // count] * count
