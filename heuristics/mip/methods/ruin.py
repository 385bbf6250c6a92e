"""Ruin and recreate: some variables in use go, and those that stay imply which can replace them.

This suits assignments and partitions, where a variable at zero is of no use unless those that it
would replace are free too.
"""

import numpy as np

from preheat.heuristics.mip.answer import Slices
from preheat.heuristics.mip.fixing import make_plan
from preheat.heuristics.mip.graph import connected
from preheat.heuristics.mip.rounding import fix
from preheat.heuristics.mip.size import Size
from preheat.heuristics.mip.state import State
from preheat.heuristics.mip.submip import ByCpSat, SubMipMethod
from preheat.heuristics.primitives import Bools, Floats, Integers

_FIRST_RUINED = 12
_CONNECTED = 0.7  # the chance that the ruined variables share rows
_CANDIDATES_EACH, _MOST_CANDIDATES = 50, 10_000  # integers left free to replace them


def in_use(state: State, x: Floats) -> Bools:
    return np.asarray(state.is_decision & state.model.integer & (x != state.model.lower))


def _candidates(ruined: int) -> int:
    return min(_MOST_CANDIDATES, _CANDIDATES_EACH * (1 + ruined))


def replacements(state: State, x: Floats, ruined: Integers) -> Slices[Integers]:
    """The variables that can differ from x while all those in use stay, but for the ruined."""
    model, domains, used = state.model, state.domains(), in_use(state, x)
    unused = np.flatnonzero(state.is_decision & model.integer & ~used)
    used[ruined] = False
    yield from fix(state, domains, make_plan(np.flatnonzero(used), x, False))
    costs = np.abs(state.shared.lp.reduced_costs[unused]) + 1e-9
    dearest = unused[np.argsort(-costs * state.random.random(len(unused)))]
    most = _candidates(len(ruined)) + int((model.dependent & model.integer).sum())
    yield from fix(state, domains, make_plan(dearest, x, False, most))
    return np.flatnonzero((domains.lower < domains.upper) | (domains.lower != x))


class Ruin(SubMipMethod):
    improving, optimism = 1.3, 2.0

    def attempt(self) -> Slices[None]:
        state, x, before = self.state, self.state.x, self.state.cost
        assert x is not None
        size = state.shared.sizes.setdefault(type(self), Size(_FIRST_RUINED))
        used = in_use(state, x)
        count = size.of(int(used.sum()))
        if state.random.random() < _CONNECTED:
            ruined = connected(state, x, used, state.model.lower < state.model.upper, count)
        else:
            ruined = state.random.permutation(np.flatnonzero(used))[:count]
        free = yield from replacements(state, x, ruined)
        began = state.clock()
        if count == used.sum() and _candidates(count) >= len(state.integers):
            solved = yield from state.solve_whole(size.seconds)
        else:
            solved = yield from self.solve(x, free, size.seconds)
        size.update(solved, state.cost < before, state.clock() - began)


class RuinByCpSat(ByCpSat, Ruin):
    pass


VARIANTS = [Ruin, RuinByCpSat]
