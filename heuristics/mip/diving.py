"""Building a solution along the LP: by diving, by pumping, or by solving what it leaves open."""

import math

import numpy as np

from preheat.heuristics.mip.answer import Slices
from preheat.heuristics.mip.construction import Builder
from preheat.heuristics.mip.domains import Domains, copy_of
from preheat.heuristics.mip.fixing import DEAD_ENDS, make_plan
from preheat.heuristics.mip.incumbent import Incumbent
from preheat.heuristics.mip.relaxation import WORK_A_SECOND
from preheat.heuristics.primitives import Floats, Integers

_RULES = ("up", "nearest", "guided", "up", "random")
_MOST_LPS = 150  # in one dive
_LONGEST_DIVE = 5.0  # seconds
_PUMP_ROUNDS = 20


def _rounding(best: Incumbent, x: Floats, rule: str, noise: float) -> tuple[Integers, Floats]:
    """Return the integer columns, the surest to round first, and a rounded value for each column.

    Those rounded to their lower bound are put later, for they say little and the other values imply
    most of them.
    """
    if rule == "up":
        targets = np.ceil(x - 1e-6)
    elif rule == "guided" and best.x is not None:
        targets = np.clip(best.x, np.floor(x + 1e-4), np.ceil(x - 1e-4))
    else:
        targets = np.floor(x + (best.random.uniform(0.1, 0.9, len(x)) if rule == "random" else 0.5))
    doubt = np.abs(targets - x) + (targets == best.form.lower) * (1 if rule != "nearest" else 0.2)
    doubt = doubt[best.integers] + noise * best.random.random(len(best.integers))
    return best.integers[np.argsort(doubt)], targets


def _round(builder: Builder, domains: Domains, x: Floats, targets: Floats) -> Slices[None]:
    """Fix all integers to their targets, those most above their lower bound first, and finish."""
    best, domains = builder.best, copy_of(domains)
    above = (x - best.form.lower)[best.integers]
    order = best.integers[np.argsort(-np.minimum(above, 1), kind="stable")]
    yield from builder.follow(domains, make_plan(order, targets, persistent=True))
    yield from builder.finish(domains, x)


class Rens:
    """Fixes the integers of which the LP is the surest, and has the solver find the others."""

    def __init__(self, builder: Builder) -> None:
        self._builder, self._best = builder, builder.best
        self._room, self._seconds = 2.0, 0.4  # free integers for each that the LP uses

    def __call__(self) -> Slices[None]:
        x = yield from self._builder.relaxation.any_solution()
        yield from self.below(self._builder.domains(), x)

    def below(self, domains: Domains, x: Floats) -> Slices[None]:
        """Search within the bounds that a dive has reached, at which the LP's solution is x."""
        builder, best = self._builder, self._best
        integers = best.integers[(domains.lower < domains.upper)[best.integers]]
        doubt = np.abs(x - np.round(x))[integers]
        used = (x > domains.lower + (1e-6 if best.shared.guide.exact else 0.01))[integers]
        prices = np.abs(best.shared.guide.reduced_costs[integers])
        firmness = np.lexsort((best.random.random(len(prices)), prices)).argsort() / (1 + len(used))
        keys = np.where(used, 1 + doubt, -firmness) + 0.1 * best.random.random(len(used))
        size = round(self._room * (10 + used.sum()))
        targets = np.round(x) if self._room < 1 else np.floor(x + 0.01)
        yield from builder.follow(
            domains, make_plan(integers[np.argsort(keys)], targets, False, size)
        )
        free = np.union1d(integers[(domains.lower < domains.upper)[integers]], best.continuous)
        solved = yield from best.solve_for(builder.point(domains, x), free, self._seconds, "highs")
        self._room = min(self._room * (1.8 if solved else 0.6), 1 + len(integers))
        self._seconds *= 1.0 if solved else 1.25


class Diving:
    """Rounds some variables, propagates, and solves the LP again, for longer with each dive."""

    def __init__(self, builder: Builder) -> None:
        self._builder, self._best, self._rens = builder, builder.best, Rens(builder)
        self._dives, self._seconds = 0, 0.3

    def on_trial(self) -> bool:
        return not self._dives

    def __call__(self) -> Slices[None]:
        builder, best = self._builder, self._best
        if (x := (yield from builder.relaxation.solve_exactly())) is None:
            return
        domains = builder.domains()
        if not self._dives:  # where integers only permit flows, rounding up is feasible at once
            yield from _round(builder, domains, x, np.ceil(x - 1e-6))
        rule, noise = _RULES[self._dives % len(_RULES)], min(0.3, 0.001 + 0.03 * self._dives)
        self._dives += 1
        began, most, path = best.original.clock(), len(x), [(domains, x)]
        for solved in range(_MOST_LPS):
            spent = best.original.clock() - began
            order, targets = _rounding(best, x, rule, noise)
            order = order[np.abs(x - np.round(x))[order] > 1e-6]
            if not len(order) or spent > 2 * self._seconds or best.form.cost @ x >= best.cost:
                break
            # As many are fixed at once as lets the dive end in time.
            affordable = (self._seconds - spent) * solved / spent if spent and solved else 30
            count = min(most, math.ceil(len(order) / min(max(3, affordable), 60)))
            deeper = yield from self._descend(domains, order[:count], targets, solved == 0)
            if deeper is None and count == 1:
                other = targets + np.sign(x - targets)
                deeper = yield from self._descend(domains, order[:1], other, False)
                if deeper is None:
                    break
            if deeper is None:
                most = max(1, count // 4)
                continue
            (domains, x), most, path = deeper, 2 * most, [*path[-5:], deeper]
        late = best.original.clock() - began > 2 * self._seconds
        self._seconds = min((2.0 if late else 1.2) * self._seconds, _LONGEST_DIVE)
        before = best.cost
        yield from _round(builder, domains, x, targets)
        if len(order) and best.cost >= before:
            yield from self._rens.below(*path[0])

    def _descend(
        self, domains: Domains, columns: Integers, targets: Floats, from_root: bool
    ) -> Slices[tuple[Domains, Floats] | None]:
        form, domains = self._best.form, copy_of(domains)
        plan = make_plan(columns, targets, persistent=False)
        yield from self._builder.follow(domains, plan)
        if plan.counts[DEAD_ENDS]:
            return None
        lower = np.where(form.integer, domains.lower, form.lower)
        upper = np.where(form.integer, domains.upper, form.upper)
        simplex = self._builder.relaxation.simplex
        answer = yield from simplex.solve(lower, upper, form.cost, 2 * self._seconds, from_root)
        return None if answer.values is None else (domains, answer.values)


class RoughDiving:
    """A dive along the gradient method's solutions, which need no solver and little time."""

    def __init__(self, builder: Builder) -> None:
        self._builder, self._best, self._rens = builder, builder.best, Rens(builder)
        self._dives, self._seconds = 0, min(0.12, 0.001 + 4e-6 * builder.best.entries)

    def promise(self) -> float:
        """It matters most while the simplex method has not solved the LP."""
        return 0.5 if self._best.shared.guide.exact else 2.0

    def __call__(self) -> Slices[None]:
        builder, best, form = self._builder, self._best, self._best.form
        x = yield from builder.relaxation.solve_roughly(self._seconds)
        domains, rounds = builder.domains(), min(40, 12 + 4 * self._dives)
        if self._dives == 0:
            yield from _round(builder, domains, x, np.ceil(x - 0.1))
        halfway, first = None, np.abs(x - np.round(x))[best.integers].sum()
        for left in range(rounds, 0, -1):
            rule = "guided" if self._dives % 3 == 2 else "up"
            x = np.where(best.form.integer & (np.abs(x - np.round(x)) < 1e-3), np.round(x), x)
            order, targets = _rounding(best, x, rule, min(0.2, 0.001 + 0.03 * self._dives))
            order = order[(domains.lower < domains.upper)[order]]
            open_ = np.abs(x - np.round(x))[order]
            if not (open_ > 0.02).any():
                break
            if halfway is None and open_.sum() < max(30, first / 5):
                halfway = copy_of(domains), x
            # The whole values are fixed, and a share of the others by how open they are in all.
            count = max(1, round(1.5 * open_.sum() / (left + 1)))
            last = np.flatnonzero(open_ > 0.02)[:count][-1]
            yield from builder.follow(domains, make_plan(order[: last + 1], targets, True))
            lower = np.where(form.integer, domains.lower, form.lower)
            upper = np.where(form.integer, domains.upper, form.upper)
            work = 1.5 * self._seconds * WORK_A_SECOND / rounds
            x = yield from builder.relaxation.gradient.solve(lower, upper, form.cost, work)
        self._dives += 1
        self._seconds = min(1.5 * self._seconds, _LONGEST_DIVE)
        yield from _round(builder, domains, x, np.round(x))
        if halfway:
            yield from self._rens.below(*halfway)


class Pumping:
    """The feasibility pump: round with propagation, and find the LP's point nearest to that."""

    def __init__(self, builder: Builder) -> None:
        self._builder, self._best = builder, builder.best
        self._x: Floats | None = None
        self._share = 1.0  # of the true cost in the LP's objective

    def __call__(self) -> Slices[None]:
        builder, best, form = self._builder, self._best, self._best.form
        if (root := (yield from builder.relaxation.solve_exactly())) is None:
            return
        x = root if self._x is None else self._x
        prices = form.cost * math.sqrt(len(best.integers)) / (np.linalg.norm(form.cost) or 1)
        began, last = best.original.clock(), None
        for _ in range(_PUMP_ROUNDS):
            domains, (order, targets) = builder.domains(), _rounding(best, x, "random", 0.05)
            if last is not None and (targets == last)[order].all():
                distance = np.abs(x - targets)[order]
                flipped = order[np.argsort(-distance)[: best.random.integers(5, 20)]]
                targets[flipped] += np.sign(x - targets)[flipped]
                order = np.concatenate((flipped, order))
            yield from builder.follow(domains, make_plan(order, targets, persistent=True))
            last = builder.point(domains, x)
            whole = np.abs(x - last)[best.integers].max(initial=0) < 1e-6
            if whole or best.original.clock() - began > 0.3:
                break
            pull = np.where(
                last <= form.lower, 1, np.where(last >= form.upper, -1, np.sign(x - last))
            )
            self._share *= 0.8
            cost = (1 - self._share) * pull * form.integer + self._share * prices
            answer = yield from builder.relaxation.simplex.solve(form.lower, form.upper, cost, 0.5)
            if answer.values is None:
                break
            x = answer.values
        broken, _ = yield from builder.finish(domains, x)
        self._x, self._share = (x, self._share) if broken else (None, 1.0)
