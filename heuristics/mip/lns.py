"""Reach feasibility, then share the time among the methods by their recent gains."""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass

import numpy as np

from preheat.heuristics.mip import methods
from preheat.heuristics.mip.answer import Slices
from preheat.heuristics.mip.incumbent import Incumbent
from preheat.heuristics.search import Budget

NEIGHBOURHOODS = ("jump", "anneal", "graph", "rins", "random", "branching")
_FAVOUR = 15  # the best method gets this many times the share of a fruitless one


@dataclass
class _Method:
    attempt: Callable[[], Slices[None]]
    rate: float = 0.0  # recent gain for the effort
    trust: float = 0.0  # 1 after a gain, and falling with each failure
    turn: float = 0.0  # effort so far, each divided by the share it had


def search(
    best: Incumbent, budget: Budget, names: list[str], record: dict[str, dict[str, int]]
) -> Iterator[int]:
    """Yields after each slice the number of attempts that it completed; ends at a proof."""
    jumping, choices = methods.Jumping(best), methods.Choices(best)
    if not best.matrix.integer.any() or not len(best.leaders):
        yield from _counted(best.solve_whole(budget.seconds))
    _try_corners(best)
    finders = jumping, methods.Mending(best, jumping), methods.Diving(best, choices)
    while best.x is None and not best.proved:
        for find in finders:
            if best.x is None and not best.proved:
                yield from _counted(find())
    attempts: dict[str, Callable[[], Slices[None]]] = {
        "jump": jumping,
        "anneal": methods.Annealing(best),
        "graph": methods.Neighbourhood(best, choices.graph),
        "rins": methods.Neighbourhood(best, choices.rins),
        "random": methods.Neighbourhood(best, choices.random),
        "branching": methods.LocalBranching(best),
    }
    usable = [name for name in names if name != "branching" or best.small] or names
    by_name = {name: _Method(attempts[name]) for name in usable}
    while not best.proved:
        name = min(by_name, key=lambda name: by_name[name].turn)
        method, before, began = by_name[name], best.cost, budget.elapsed()
        yield from _counted(method.attempt())
        # Under an iteration limit the clock has no say, so that a run repeats.
        effort = 0.01 + budget.elapsed() - began if budget.iterations is None else 1.0
        gain = before - best.cost if math.isfinite(best.cost) else 0.0
        method.turn += effort / _share(method, gain / effort, by_name.values())
        counts = record.setdefault(name, {"attempts": 0, "gains": 0})
        counts["attempts"] += 1
        counts["gains"] += gain > 1e-9 * abs(before)


def _share(method: _Method, rate: float, all_methods: Collection[_Method]) -> float:
    """Update a method's record with its last attempt, and weigh it against the others."""
    for other in all_methods:  # gains get smaller for all
        other.rate *= 0.125 if other is method else 0.7
    method.rate += max(rate, 0.0)
    method.trust = 1.0 if rate > 0 else method.trust / 4
    leading = max(other.rate for other in all_methods)
    return 1 + _FAVOUR * method.trust * math.sqrt(method.rate / leading) if leading else 1.0


def _counted(slices: Slices[object]) -> Iterator[int]:
    for _ in slices:
        yield 0
    yield 1


def _try_corners(best: Incumbent) -> None:
    """Zero, and every variable at its lower or its upper bound: models often allow one of them."""
    for corner in (np.zeros(len(best.form.cost)), best.form.lower, best.form.upper):
        best.offer(best.within_bounds(np.where(np.isfinite(corner), corner, 0)))
