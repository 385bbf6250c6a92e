"""The course of `lns`: a quick first solution, presolve, and then all methods in turn."""

import importlib
import math
from collections.abc import Collection, Generator, Iterator
from typing import Any, TypeVar

import numpy as np

from preheat.heuristics.bandit import Arm, RateBandit
from preheat.heuristics.mip import methods
from preheat.heuristics.mip.answer import Slices
from preheat.heuristics.mip.incumbent import Incumbent
from preheat.heuristics.mip.method import Method
from preheat.heuristics.mip.methods.tight import Tight
from preheat.heuristics.mip.presolve import presolve
from preheat.heuristics.mip.rounding import improve
from preheat.heuristics.mip.shared import Shared
from preheat.heuristics.mip.state import State
from preheat.heuristics.search import SLICE_WORK

# Odd threads multiply the weights of the methods that use a solver by this, and even ones, but for
# thread 0, those of the others.
_SPECIALISATION = 4
# A model of so few nonzeros is first searched so long without a worker, which is slow to start.
_TINY_MODEL, _ALONE_SECONDS = 2000, 0.05
_PRESOLVED, _ARMS = "presolved", "arms"  # what a team holds
_Outcome = TypeVar("_Outcome")


def all_methods(state: State) -> list[Method]:
    modules = (importlib.import_module(f"{methods.__name__}.{name}") for name in methods.ALL)
    return [variant(state) for module in modules for variant in module.VARIANTS]


def search(
    incumbent: Incumbent,
    seed: int,
    index: int,
    names: Collection[str],
    record: dict[str, dict[str, int]],
    team: dict[str, Any],
) -> Iterator[int]:
    """Yields after each slice the number of attempts that it completed; ends at a proof.

    Until there is a solution every method may work, and afterwards those in `names`.
    All threads of a run get the same `team`, in which they leave their work for later ones.
    """
    if presolved := team.get(_PRESOLVED):
        state = State(incumbent, seed, presolved)
        state.joined_late = index > 0
    else:
        state = yield from _open(incumbent, seed, index, names, team)
    bandit = _bandit(state, index, team)

    def weight(method: Method) -> float:
        return method.weight() if state.x is None or method.name in names else 0.0

    while not incumbent.proved:
        state.catch_up()
        arm, before, began, gain = bandit.choose(weight), state.cost, state.clock(), 0.0
        slices, ended = arm.method.attempt(), False
        while not ended:
            cost = state.cost  # another thread's gain is not the method's doing
            ended = next(slices, True) is True
            gain += _gain(cost, state.cost)
            yield int(ended)
            state.catch_up()
        is_timed = incumbent.budget.iterations is None  # else the estimate stays, so runs repeat
        bandit.update(arm, gain, state.clock() - began if is_timed else arm.effort)
        arm.method.lose_optimism()
        if before < math.inf:
            counts = record.setdefault(arm.method.name, {"attempts": 0, "gains": 0})
            counts["attempts"] += 1
            counts["gains"] += gain > 0


def _bandit(state: State, index: int, team: dict[str, Any]) -> RateBandit[Method]:
    arms = [Arm(method, effort=method.seconds) for method in all_methods(state)]
    if index == 0:
        team[_ARMS] = arms
    for arm in arms:
        if index and arm.method.uses_solver == index % 2:
            arm.weight = _SPECIALISATION
    if state.joined_late:  # it starts from what the first thread has learnt
        for arm, first in zip(arms, team.get(_ARMS, ()), strict=False):
            arm.effort, arm.reward, arm.confidence = first.effort, first.reward, first.confidence
            arm.method.optimism = 1.0
    return RateBandit(arms)


def _open(
    incumbent: Incumbent, seed: int, index: int, names: Collection[str], team: dict[str, Any]
) -> Generator[int, None, State]:
    """Look for a quick solution or proof, and then go over to the presolved model."""
    state = State(incumbent, seed)
    if state.nonzeros <= _TINY_MODEL and "tight" in names and incumbent.budget.iterations is None:
        method, until = Tight(state), state.clock() + _ALONE_SECONDS
        while state.clock() < until:
            state.catch_up()
            yield from _uncounted(method.attempt())
    if not len(state.integers) or not len(state.decisions):
        yield from _uncounted(state.solve_whole(incumbent.budget.seconds))
        yield 1
    if incumbent.proved:
        return state
    if index == 0 and (state.x is None or "tight" in names):
        work = min(SLICE_WORK, 1000 + 100 * state.nonzeros)
        yield from _uncounted(improve(state, state.clipped(state.x), work))
        yield 0
    presolved = yield from _uncounted(_presolved(state, seed))
    return State(incumbent, seed, team.setdefault(_PRESOLVED, presolved))


def _presolved(state: State, seed: int) -> Slices[Shared]:
    if (reduced := (yield from presolve(state.model))) is None:
        return state.shared
    if not reduced.kept.any():
        state.offer(reduced.postsolve(np.zeros(0)))
        return state.shared
    smaller = State(state.incumbent, seed, Shared(reduced.matrix(), reduced))
    return smaller.shared if len(smaller.integers) and len(smaller.decisions) else state.shared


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
