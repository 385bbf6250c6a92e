"""The methods that fix most variables, and have a solver find the best values of the others."""

from abc import abstractmethod

import numpy as np

from preheat.heuristics.mip.answer import Slices, SubMip
from preheat.heuristics.mip.incumbent import NODES_A_SECOND
from preheat.heuristics.mip.method import Method
from preheat.heuristics.mip.model import Model
from preheat.heuristics.mip.point import make_point
from preheat.heuristics.mip.presolve.reduced import Reduced
from preheat.heuristics.mip.presolve.trivial import remove_redundant_rows
from preheat.heuristics.mip.size import Size
from preheat.heuristics.primitives import Floats, Integers
from preheat.instances.matrix import Matrix

# A first neighbourhood has at most this share of the decisions, and about so many nonzeros.
_FIRST_SHARE, _FIRST_NONZEROS = 0.3, 4000
_CPSAT_ON_MIXED_MODELS = 1 / 3  # of its weight, since it can only search a rounded copy of them


def restricted(model: Model, x: Floats, free: Integers) -> Matrix:
    """The model over the free columns, with only the rows that they can violate."""
    entries, activity = model.columns.entries(free), make_point(model, x, 0).activity
    rows, values = model.columns.indices[entries].astype(np.int64), model.columns.values[entries]
    columns = np.repeat(np.arange(len(free), dtype=np.int32), model.columns.lengths()[free])
    fixed = activity - np.bincount(rows, values * x[free][columns], len(activity))
    kept = model.lower[free], model.upper[free], model.cost[free], model.integer[free]
    reduced = Reduced(
        rows, columns, values, model.row_lower - fixed, model.row_upper - fixed, *kept
    )
    remove_redundant_rows(reduced)
    return reduced.matrix()


class SubMipMethod(Method):
    solver = "highs"

    def solve(self, x: Floats, free: Integers, seconds: float, gap: float = 0.0) -> Slices[bool]:
        """Solve for these variables, with the others as in x. Returns whether that ended."""
        state, cost = self.state, self.state.model.cost
        if not len(free):
            state.offer(x)
            return True
        matrix, start = restricted(state.model, x, free), x[free] if x is state.x else None
        cutoff = state.cost - float(cost @ x - cost[free] @ x[free])
        limit, seed = state.incumbent.limit(seconds, NODES_A_SECOND), state.random.integers(2**31)
        order = SubMip(matrix, start, limit, cutoff, self.solver, int(seed), False, gap)
        answer = yield from state.incumbent.solver.answer(order)
        if answer.values is not None:
            # Where another thread has gained meanwhile, both gains may fit together.
            for base in (x,) if start is None or state.x is x or state.x is None else (x, state.x):
                changed = base.copy()
                changed[free] = answer.values
                state.offer(changed)
        return answer.complete

    def reoptimise(self, x: Floats, decisions: Integers, seconds: float) -> Slices[bool]:
        """Like `solve`, for these decisions and all that depends on them."""
        state, model = self.state, self.state.model
        if len(decisions) == len(state.decisions) and not isinstance(self, ByCpSat):
            return (yield from state.solve_whole(seconds))
        free = np.concatenate((decisions, state.always_free))
        dependents = model.dependent_of[model.columns.indices[model.columns.entries(free)]]
        return (yield from self.solve(x, np.union1d(free, dependents[dependents >= 0]), seconds))


class ByCpSat(SubMipMethod):
    """As a first base class, it makes the variant of a method whose sub-MIPs go to CP-SAT."""

    solver, improving, optimism = "cpsat", 0.6, 1.0

    def relevance(self) -> float:
        return super().relevance() * (_CPSAT_ON_MIXED_MODELS if len(self.state.continuous) else 1)


class Neighbourhood(SubMipMethod):
    """Frees some of the incumbent's decisions, as many as the solver can just manage."""

    @abstractmethod
    def choose(self, x: Floats, size: int) -> Integers:
        """Return about `size` of `state.decisions`, to be freed in the incumbent x."""

    def attempt(self) -> Slices[None]:
        state, before, count = self.state, self.state.cost, len(self.state.decisions)
        assert state.x is not None
        nonzeros = int(state.model.columns.lengths()[state.decisions].sum())
        first = Size(count * min(_FIRST_SHARE, _FIRST_NONZEROS / (1 + nonzeros)))
        size = state.shared.sizes.setdefault(type(self), first)
        decisions, began = self.choose(state.x, size.of(count)), state.clock()
        solved = yield from self.reoptimise(state.x, decisions, size.seconds)
        size.update(solved, state.cost < before, state.clock() - began)
