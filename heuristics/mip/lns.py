"""The course of `lns`: a quick first solution, presolve, and then all methods in turn."""

import math
from collections.abc import Generator, Iterator
from typing import Any, TypeVar

import numpy as np

from preheat.heuristics.mip import diving, local, neighbourhoods
from preheat.heuristics.mip.answer import Slices
from preheat.heuristics.mip.best import Best
from preheat.heuristics.mip.construction import Builder, Constructing
from preheat.heuristics.mip.incumbent import Incumbent
from preheat.heuristics.mip.reduction import Reduction
from preheat.heuristics.mip.schedule import Method, Schedule
from preheat.heuristics.mip.shared import Shared
from preheat.heuristics.search import SLICE_WORK

_ROLE = 4  # how many times its usual share a thread gives to the kind of method that it favours
_TINY_MODEL, _ALONE_SECONDS = 2000, 0.05  # the first in nonzeros
# How much of its share a late thread gives to a method that needs the LP, until that is solved.
# It is not 0, since the user may have allowed no other method.
_WHILE_LP_IS_OPEN = 0.01
_PRESOLVED, _METHODS = "presolved", "methods"  # what a team holds
_Outcome = TypeVar("_Outcome")


def search(
    original: Best,
    seed: int,
    index: int,
    names: list[str],
    record: dict[str, dict[str, int]],
    team: dict[str, Any],
) -> Iterator[int]:
    """Yields after each slice the number of attempts that it completed; ends at a proof.

    All threads of a run get the same `team`, in which they leave their work for later ones.
    """
    if presolved := team.get(_PRESOLVED):
        best = Incumbent(original, seed, presolved)
    else:
        best = yield from _open(original, seed, index, names, team)
    methods = _methods(best, index, names)
    if index == 0:
        team[_METHODS] = methods
    elif presolved:
        _join(best, methods, team.get(_METHODS, []))
    schedule = Schedule(methods)
    while not original.proved:
        best.catch_up()
        method, before = schedule.choose(best.x is not None), best.cost
        began, gain = original.clock(), 0.0
        slices, ended = method.attempt(), False
        while not ended:
            cost = best.cost  # another thread's gain is not the method's doing
            ended = next(slices, True) is True
            gain += _gain(cost, best.cost)
            yield int(ended)
            best.catch_up()
        seconds = original.clock() - began
        schedule.learn(method, gain, seconds if original.budget.iterations is None else None)
        if before < math.inf:
            counts = record.setdefault(method.name, {"attempts": 0, "gains": 0})
            counts["attempts"] += 1
            counts["gains"] += gain > 0


def _open(
    original: Best, seed: int, index: int, names: list[str], team: dict[str, Any]
) -> Generator[int, None, Incumbent]:
    """Look for a quick solution or proof, and then go over to the presolved model."""
    best = Incumbent(original, seed)
    if best.entries <= _TINY_MODEL and "tight" in names and original.budget.iterations is None:
        yield from _uncounted(_search_alone(best))
    if not len(best.integers) or not len(best.leaders):
        yield from _uncounted(best.solve_whole(original.budget.seconds))
        yield 1
    if original.proved:
        return best
    if index == 0 and (best.x is None or "tight" in names):
        yield from _uncounted(_search_briefly(best))
    presolved = yield from _uncounted(_presolve(best, seed))
    return Incumbent(original, seed, team.setdefault(_PRESOLVED, presolved))


def _search_alone(best: Incumbent) -> Slices[None]:
    """Search a tiny model without a worker for a moment, since a solver may soon settle it."""
    attempt = local.Tightening(best, local.BROAD)
    until = best.original.clock() + _ALONE_SECONDS
    while best.original.clock() < until:
        best.catch_up()
        yield from attempt()


def _search_briefly(best: Incumbent) -> Slices[None]:
    start = best.within_bounds(np.zeros(len(best.form.cost))) if best.x is None else best.x
    x, broken = yield from local.improve(best, start, min(SLICE_WORK, 1000 + 100 * best.entries))
    if not broken:
        best.offer(x)
    yield


def _presolve(best: Incumbent, seed: int) -> Slices[Shared]:
    reduction = Reduction(best.form)
    if not (yield from reduction.run()):
        return best.shared
    if not reduction.kept.any():
        best.offer(reduction.restore(np.zeros(0)))
        return best.shared
    reduced = Incumbent(best.original, seed, Shared(reduction.matrix(), reduction))
    return reduced.shared if len(reduced.integers) and len(reduced.leaders) else best.shared


def _join(best: Incumbent, methods: list[Method], first: list[Method]) -> None:
    """Start from the first thread's records, and leave the first solve of the LP to that thread."""
    for own, known in zip(methods, first, strict=False):
        own.seconds, own.rate, own.trust, own.hope = known.seconds, known.rate, known.trust, 1.0
    for method in methods:
        if method.name in ("dive", "pump"):
            method.promise = lambda: 1.0 if best.shared.guide.exact else _WHILE_LP_IS_OPEN


def _methods(best: Incumbent, index: int, names: list[str]) -> list[Method]:
    builder = Builder(best)
    own, assisted = _own_methods(builder), _assisted_methods(builder)
    for method in [] if index == 0 else assisted if index % 2 else own:
        method.finding *= _ROLE
        method.improving *= _ROLE
    for method in own + assisted:
        # Users cannot name these two, since they only work on the results of other methods.
        serves = method.name == "polish" or (method.name == "mend" and "dive" in names)
        method.improving *= serves or method.name in names
    return own + assisted


def _own_methods(builder: Builder) -> list[Method]:
    """The methods that work in this process, and use a solver only to complete a point."""
    best, construct = builder.best, Constructing(builder)
    restart_seconds = min(0.15, 0.03 + 2e-6 * best.entries)
    rough = diving.RoughDiving(builder)
    return [
        Method("construct", construct, 4, 0.7, 0.005, hope=8, on_trial=construct.on_trial),
        Method("tight", local.Tightening(best, local.BROAD), 2.5, 1, 0.03),
        Method("tight", local.Tightening(best, local.NARROW), 1.5, 1, 0.03),
        Method("tight", local.Tightening(best, local.FORGETFUL), 2, 0.2, 0.03),
        Method("restart", local.Restarting(best, local.FORGETFUL), 0.5, 0.4, restart_seconds),
        Method("restart", local.Restarting(best, local.NARROW), 0.5, 0.4, restart_seconds),
        Method("jump", local.Jumping(best), 0.3, 0.5, 0.02),
        Method("anneal", local.Annealing(best), 0, 0.4, 0.03),
        Method("gradient", rough, 1, 0.8, 0.25, hope=4, promise=rough.promise),
    ]


def _assisted_methods(builder: Builder) -> list[Method]:
    """The methods that spend most of their time in a solver."""
    best, choices, dive = builder.best, neighbourhoods.Choices(builder), diving.Diving(builder)
    mixed = bool(len(best.continuous))
    cpsat = 0.2 if mixed else 0.6  # it can only search a rounded copy of a mixed model

    def part(name: str, share: float, solver: str = "highs", hope: float = 1) -> Method:
        attempt = neighbourhoods.Neighbourhood(best, getattr(choices, name), solver)
        return Method(name, attempt, 0, share, 0.1, hope=hope)

    def mend(share: float, solver: str) -> Method:
        attempt = neighbourhoods.Mending(builder, solver)
        return Method("mend", attempt, share, share / 2, 0.1, attempt.ready, hope=2)

    def ruin(share: float, solver: str, hope: float) -> Method:
        attempt = neighbourhoods.Ruining(builder, choices, solver)
        return Method("ruin", attempt, 0, share, 0.1, hope=hope)

    whole_seconds = min(0.5, 0.005 + 3e-5 * best.entries)
    branching = neighbourhoods.LocalBranching(best)
    return [
        Method("polish", builder.polish, 0, 2 * mixed, 0.05, builder.can_polish),
        Method("dive", dive, 5 if mixed else 2.5, 1.3, 0.15, hope=6, on_trial=dive.on_trial),
        Method("pump", diving.Pumping(builder), 2 if mixed else 1, 0.2, 0.3),
        Method("rens", diving.Rens(builder), 0.7, 0.5, 0.3, hope=3),
        mend(2, "highs"),
        mend(3 * cpsat, "cpsat"),
        Method("whole", neighbourhoods.Whole(best), 0.7, 0.2, whole_seconds),
        part("rins", 1.5, hope=2),
        part("graph", 1.5, hope=2),
        part("graph", cpsat, "cpsat"),
        part("random", 0.4),
        part("crossover", 0.7),
        ruin(1.3, "highs", hope=2),
        ruin(cpsat, "cpsat", hope=1),
        Method("branching", branching, 0, 0.3 if best.small else 0.01, 0.4),
    ]


def _gain(before: float, after: float) -> float:
    """The share of the cost that was saved. A first solution is not counted."""
    if not (math.isfinite(before) and math.isfinite(after)) or after >= before:
        return 0.0
    share = (before - after) / max(abs(before), abs(after))
    return min(share, 1.0) if share > 1e-9 else 0.0


def _uncounted(slices: Slices[_Outcome]) -> Generator[int, None, _Outcome]:
    while True:
        try:
            next(slices)
        except StopIteration as end:
            outcome: _Outcome = end.value
            return outcome
        yield 0
