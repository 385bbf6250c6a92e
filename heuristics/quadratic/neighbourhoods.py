"""The methods that fix most variables, and have a solver find the best values of the others."""

from dataclasses import replace

import numpy as np

from preheat.heuristics.mip.answer import Slices, SubMip
from preheat.heuristics.mip.incumbent import NODES_A_SECOND
from preheat.heuristics.mip.size import SUB_MIP_SECONDS, Size
from preheat.heuristics.primitives import Bools, Floats, Lists, grouped
from preheat.heuristics.quadratic.state import Method, State
from preheat.instances.mip.quadratic import OBJECTIVE, QuadraticMatrix
from preheat.instances.mip.quadratic_parts import restricted, tangent

_FIRST_SIZE = 30
_LONG_ROW = 12  # of a longer row, only so many variables join a neighbourhood at a time


class Related(Method):
    """Frees variables that share rows or products. SCIP solves what remains."""

    name, seconds = "related", SUB_MIP_SECONDS

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._size, terms = Size(_FIRST_SIZE), state.terms
        factors = np.append(terms.first, terms.second), np.append(terms.second, terms.first)
        self.partners: Lists = grouped(*factors, len(state.model.lower))

    def weight(self) -> float:
        if self.state.incumbent.x is None:
            return 0.0
        return 2.0 if len(self.state.continuous) else 0.3

    def candidates(self) -> Bools:
        return np.asarray(self.state.model.lower < self.state.model.upper)

    def attempt(self) -> Slices[None]:
        state, incumbent, x = self.state, self.state.incumbent, self.state.some_point()
        allowed, before, began = self.candidates(), incumbent.cost, incumbent.clock()
        free = self._grown(x, allowed, self._size.of(int(allowed.sum())))
        if not free.any():
            return
        if free.sum() == len(state.model.movable):
            is_solved = yield from incumbent.solve(self._size.seconds)
        else:
            is_solved = yield from self._solve(x, free)
        self._size.update(is_solved, incumbent.cost < before, incumbent.clock() - began)

    def _solve(self, x: Floats, free: Bools) -> Slices[bool]:
        state = self.state
        part = restricted(state.linear, state.terms, x, free)[0].minimised()
        start = part.point(x[free]) if isinstance(part, QuadraticMatrix) else x[free]
        limit = state.incumbent.limit(self._size.seconds, NODES_A_SECOND)
        seed, is_known = int(state.random.integers(2**31)), state.incumbent.x is not None
        order = SubMip(part, start if is_known else None, limit, seed=seed, proves=False)
        answer = yield from state.incumbent.solver.answer(order)
        if answer.values is not None:
            x[free] = answer.values[: free.sum()]
            state.offer(x)
        return answer.complete

    def _grown(self, x: Floats, allowed: Bools, size: int) -> Bools:
        """Grow a set along short rows, from random variables and from some that are in use."""
        model, random = self.state.model, self.state.random
        free, queue, count = np.zeros(len(x), np.bool_), list[int](), 0
        seeds = np.flatnonzero(allowed)
        in_use = x[seeds] != np.clip(0, model.lower, model.upper)[seeds]
        chances = np.where(in_use, 1 / max(1, in_use.sum()), 1 / max(1, (~in_use).sum()))
        order = iter(seeds[np.argsort(random.exponential(size=len(seeds)) / chances)].tolist())
        while count < size:
            if free[j := queue.pop() if queue else next(order)] or not allowed[j]:
                continue
            free[j], count = True, count + 1
            rows = model.entry_row[model.column_starts[j] : model.column_starts[j + 1]]
            lists = [model.entry_column[_items(model.rows, row)] for row in rows[:_LONG_ROW]]
            for near in (*lists, _items(self.partners, j)):
                if len(near) <= _LONG_ROW:
                    queue[:0] = near[~free[near]].tolist()
        return free


class OneSide(Related):
    """Fixes one factor of each product, which leaves a linear sub-MIP."""

    name = "one-side"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._size, self._share = Size(10 * _FIRST_SIZE), 1.0

    def weight(self) -> float:
        """Where nearly all variables are multiplied with each other, it can free too few."""
        return self._share * (2.0 if len(self.state.continuous) else 0.5)

    def candidates(self) -> Bools:
        allowed, terms = super().candidates(), self.state.terms
        movable = int(allowed.sum())
        allowed[terms.first[terms.first == terms.second]] = False
        for j in self.state.random.permutation(np.union1d(terms.first, terms.second)).tolist():
            if allowed[j]:
                allowed[_items(self.partners, j)] = False
        self._share = max(0.05, min(1.0, 2 * allowed.sum() / movable))
        return allowed


class Tangent(Method):
    """Finds a first solution by solving a model with linear rows for the objective's slope."""

    name, seconds = "tangent", 0.1

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._seconds = SUB_MIP_SECONDS

    def weight(self) -> float:
        is_suited = (self.state.terms.rows == OBJECTIVE).all()
        return 6.0 if is_suited and self.state.incumbent.x is None else 0.0

    def attempt(self) -> Slices[None]:
        state, self._seconds = self.state, 2 * self._seconds
        flat = tangent(state.linear, state.terms, state.some_point())
        # Only a variable with bounds keeps its cost, or the tangent could be unbounded.
        flat = replace(flat, cost=np.where(np.isfinite(flat.reach), flat.costs, 0).tolist())
        limit = state.incumbent.limit(self._seconds, NODES_A_SECOND)
        answer = yield from state.incumbent.solver.answer(SubMip(flat, None, limit, proves=False))
        if answer.values is not None:
            state.offer(answer.values)


class Whole(Method):
    """Gives the whole model to the solver, for longer each time, until there is a solution."""

    name, seconds = "whole", 1.0

    def weight(self) -> float:
        return 3.0 if self.state.incumbent.x is None else 0.0

    def attempt(self) -> Slices[None]:
        yield from self.state.incumbent.solve(self.seconds / 2)
        self.seconds *= 2


class Polish(Method):
    """Solves the continuous variables again, from the best solution or from a shaken copy of it."""

    name = "polish"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        terms, self._polished = state.terms, np.inf
        is_bilinear = ~(state.model.integer[terms.first] | state.model.integer[terms.second])
        self._may_be_local = bool(is_bilinear.any()) and not state.model.integer.any()

    def weight(self) -> float:
        if len(self.state.continuous) and self.state.incumbent.cost < self._polished:
            return 8.0
        return 3.0 * self._may_be_local

    def attempt(self) -> Slices[None]:
        state, model, x = self.state, self.state.model, self.state.some_point()
        if state.incumbent.cost >= self._polished:
            shaken = state.continuous[
                state.random.random(len(state.continuous)) < state.random.random()
            ]
            reach = 10 * (1 + np.abs(x))
            ends = np.maximum(model.lower, x - reach), np.minimum(model.upper, x + reach)
            x[shaken] = state.random.uniform(*ends)[shaken]
        yield from state.offer_repaired(x)
        self._polished = state.incumbent.cost


def _items(lists: Lists, index: int) -> np.ndarray:
    return lists.items[lists.starts[index] : lists.starts[index + 1]]
