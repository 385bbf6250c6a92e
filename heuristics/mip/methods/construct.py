"""Fix, propagate and repair, in several orders and without an LP."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from preheat.heuristics.mip.answer import Slices
from preheat.heuristics.mip.fixing import DEAD_ENDS, Plan, make_plan
from preheat.heuristics.mip.method import Method
from preheat.heuristics.mip.rounding import finish, fix
from preheat.heuristics.mip.state import State
from preheat.heuristics.primitives import Integers

_REMEMBERED = 0.9  # the chance that a variable at which a strategy got stuck stays at its front
_COST_NOISE = 0.3


@dataclass
class _Strategy:
    order: str  # the order of fixing; "degree" takes those in the most rows first
    values: str  # the values to fix at; "safe" is the side that has fewer locks
    # The number of violated rows and the cost of its last try. An untried strategy sorts first.
    outcome: tuple[float, float] = (-1, 0)
    stuck_at: Integers = field(default_factory=lambda: np.zeros(0, np.int64))


class Construct(Method):
    """Builds one solution an attempt, by each strategy once and then mostly by the best ones."""

    finding, improving, seconds, optimism, uses_solver = 4.0, 0.7, 0.005, 8.0, False

    def __init__(self, state: State) -> None:
        super().__init__(state)
        cost = state.model.cost
        self._cheap_sides = np.where(cost == 0, np.nan, np.copysign(np.inf, -cost))
        self._strategies = [
            _Strategy("given", "cheap"),
            _Strategy("short choices", "safe"),
            _Strategy("degree", "safe"),
            _Strategy("cheap choices", "safe"),
            _Strategy("given", "up"),
            _Strategy("degree", "zero"),
            _Strategy("random", "cheap"),
            _Strategy("random", "safe"),
            _Strategy("given", "safe"),
        ]

    def on_trial(self) -> bool:
        return any(strategy.outcome[0] < 0 for strategy in self._strategies)

    def attempt(self) -> Slices[None]:
        state = self.state
        ranked = sorted(self._strategies, key=lambda strategy: strategy.outcome)
        untried = self.on_trial()
        strategy = ranked[0 if untried else int(len(ranked) * state.random.random() ** 3)]
        domains, plan = state.domains(), self._plan(strategy, perturbed=not untried)
        yield from fix(state, domains, plan)
        stuck = plan.dead_ends[: plan.counts[DEAD_ENDS]]
        kept = strategy.stuck_at[state.random.random(len(strategy.stuck_at)) < _REMEMBERED]
        strategy.stuck_at = np.concatenate((stuck, kept))
        strategy.outcome = yield from finish(state, domains, self._cheap_sides)

    def _plan(self, strategy: _Strategy, perturbed: bool) -> Plan:
        state, order = self.state, self.state.integers
        targets = self._cheap_sides.copy()
        if strategy.values != "cheap":
            targets[:] = {"up": math.inf, "zero": 0.0, "safe": math.nan}[strategy.values]
        # The ends of a wide range around zero are seldom meant to be reached.
        targets[(state.model.lower < -1) & (state.model.upper > 1) & np.isnan(targets)] = 0.0
        degrees = state.model.columns.lengths()
        noise = state.random.random(len(targets))
        if strategy.order == "random":
            order = state.random.permutation(order)
        elif strategy.order == "degree":
            order = order[np.argsort(-(degrees + perturbed * noise)[order], kind="stable")]
        elif strategy.order == "given":
            order = np.roll(order, state.random.integers(1 + len(order)) if perturbed else 0)
        else:
            rows, columns = self._choices
            if strategy.order == "short choices":
                lengths = state.model.rows.lengths()
                ranks, keys = (lengths + state.random.random(len(lengths)))[rows], noise
            else:
                ranks = rows.astype(np.float64)
                keys = state.model.cost / (1 + degrees) * (1 + _COST_NOISE * perturbed * noise)
            chosen = columns[np.lexsort((keys[columns], ranks))]
            targets[chosen], order = math.inf, np.concatenate((chosen, order))
        return make_plan(np.concatenate((strategy.stuck_at, order)), targets, persistent=True)

    @cached_property
    def _choices(self) -> tuple[Integers, Integers]:
        """The entries of the cardinality equations, which choose exactly so many binaries."""
        matrix, model = self.state.matrix, self.state.model
        rows, binary = matrix.entry_rows, model.integer & (model.lower == 0) & (model.upper == 1)
        plain = binary[matrix.indices] & (matrix.coefficients * model.row_lower[rows] > 0)
        plain &= np.abs(matrix.coefficients) == 1
        others = np.bincount(rows, ~plain, len(model.row_lower))
        chosen = ((others == 0) & (model.row_lower == model.row_upper))[rows]
        return rows[chosen], matrix.indices[chosen].astype(np.int64)


VARIANTS = [Construct]
