"""Diving: round some variables, propagate, and solve the LP again from its basis."""

import math

import numpy as np

from preheat.heuristics.mip.answer import Slices
from preheat.heuristics.mip.fixing import DEAD_ENDS, make_plan
from preheat.heuristics.mip.method import Method
from preheat.heuristics.mip.methods.rens import Rens
from preheat.heuristics.mip.model import INTEGRALITY
from preheat.heuristics.mip.propagation import Domains, copy_of
from preheat.heuristics.mip.rounding import finish, fix
from preheat.heuristics.mip.state import State
from preheat.heuristics.primitives import Floats, Integers

_RULES = ("up", "nearest", "guided", "up", "random")  # of successive dives
_FIRST_DIVE, LONGEST_DIVE = 0.3, 5.0  # seconds
_MOST_LPS = 150  # in one dive
_FEWEST_STEPS, _USUAL_STEPS, _MOST_STEPS = 3, 30, 60  # over which the fractional ones are fixed
_BACKTRACK = 5  # the steps above a fruitless dive's end from which RENS starts
# A late thread leaves the first solve of the LP to the first thread. This is not 0, since the user
# may have allowed no other method.
_WHILE_LP_IS_OPEN = 0.01
_CHEAP_LP = 20_000  # nonzeros


class Dive(Method):
    """Each dive takes longer than the last, and has more noise in its order."""

    finding, improving, seconds, optimism = 2.5, 1.3, 0.15, 6.0
    most_noise = 0.3

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.rens, self.dives, self.limit = Rens(state), 0, _FIRST_DIVE

    def relevance(self) -> float:
        state = self.state
        if state.incumbent.root and state.nonzeros > _CHEAP_LP:  # it would solve that LP again
            return _WHILE_LP_IS_OPEN
        if_mixed = 2 if state.x is None and len(state.continuous) else 1  # few others find any
        return if_mixed * (
            _WHILE_LP_IS_OPEN if state.joined_late and not state.shared.lp.exact else 1
        )

    def on_trial(self) -> bool:
        return not self.dives

    def attempt(self) -> Slices[None]:
        state, rule = self.state, _RULES[self.dives % len(_RULES)]
        if (x := (yield from state.relaxation.solve_exactly())) is None:
            return
        domains = state.domains()
        if not self.dives:  # where integers only permit flows, rounding up is feasible at once
            yield from self.round_all(domains, x, np.ceil(x - INTEGRALITY))
        began, most, path = state.clock(), len(x), [(domains, x)]
        for solved in range(_MOST_LPS):
            spent = state.clock() - began
            order, targets = self.rounding(x, rule)
            order = order[np.abs(x - np.round(x))[order] > INTEGRALITY]
            if not len(order) or spent > 2 * self.limit or state.model.cost @ x >= state.cost:
                break
            # As many are fixed at once as lets the dive end in time.
            steps = (self.limit - spent) * solved / spent if spent and solved else _USUAL_STEPS
            count = min(most, math.ceil(len(order) / min(max(_FEWEST_STEPS, steps), _MOST_STEPS)))
            deeper = yield from self._descend(domains, order[:count], targets, solved == 0)
            if deeper is None and count == 1:
                other = targets + np.sign(x - targets)
                if (deeper := (yield from self._descend(domains, order[:1], other, False))) is None:
                    break
            if deeper is None:
                most = max(1, count // 4)
                continue
            (domains, x), most, path = deeper, 2 * most, [*path[-_BACKTRACK:], deeper]
        late, before = state.clock() - began > 2 * self.limit, state.cost
        self.dives, self.limit = (
            self.dives + 1,
            min((2 if late else 1.2) * self.limit, LONGEST_DIVE),
        )
        yield from self.round_all(domains, x, targets)
        if len(order) and state.cost >= before:
            yield from self.rens.within(*path[0])

    def _descend(
        self, domains: Domains, columns: Integers, targets: Floats, from_root: bool
    ) -> Slices[tuple[Domains, Floats] | None]:
        domains, plan = copy_of(domains), make_plan(columns, targets, persistent=False)
        yield from fix(self.state, domains, plan)
        if plan.counts[DEAD_ENDS]:
            return None
        lower, upper = self.lp_bounds(domains)
        answer = yield from self.state.relaxation.simplex(lower, upper, 2 * self.limit, from_root)
        return None if answer.values is None else (domains, answer.values)

    def lp_bounds(self, domains: Domains) -> Floats:
        """Propagated bounds of continuous variables would only make the LP degenerate."""
        model = self.state.model
        return np.where(model.integer, (domains.lower, domains.upper), (model.lower, model.upper))

    def rounding(self, x: Floats, rule: str) -> tuple[Integers, Floats]:
        """Return the integer columns, the surest to round first, and a value for each column.

        Those rounded to their lower bound are put later, for they say little and the other values
        imply most of them.
        """
        state, noise = self.state, min(self.most_noise, 0.001 + 0.03 * self.dives)
        if rule == "up":
            targets = np.ceil(x - INTEGRALITY)
        elif rule == "guided" and state.x is not None:
            targets = np.clip(state.x, np.floor(x + 1e-4), np.ceil(x - 1e-4))
        else:
            shift = state.random.uniform(0.1, 0.9, len(x)) if rule == "random" else 0.5
            targets = np.floor(x + shift)
        keys = np.abs(targets - x) + (targets == state.model.lower) * (
            0.2 if rule == "nearest" else 1
        )
        keys = keys[state.integers] + noise * state.random.random(len(state.integers))
        return state.integers[np.argsort(keys)], targets

    def round_all(self, domains: Domains, x: Floats, targets: Floats) -> Slices[None]:
        """Fix all integers, those most above their lower bound first, and finish."""
        state, domains = self.state, copy_of(domains)
        above = (x - state.model.lower)[state.integers]
        order = state.integers[np.argsort(-np.minimum(above, 1), kind="stable")]
        yield from fix(state, domains, make_plan(order, targets, persistent=True))
        yield from finish(state, domains, x)


VARIANTS = [Dive]
