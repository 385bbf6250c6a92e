"""A solver is a function `solve(task, link) -> Outcome`. It always minimises."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Protocol, runtime_checkable

import numpy as np

from preheat.bridge.late import Late
from preheat.bridge.solvers import solver_named
from preheat.bridge.solvers.numerics.conditioning import Doubt
from preheat.instances.matrix import Matrix, Vector

# The solver in exact fractions. It is too slow to be offered as a method, and is used only where
# floating point cannot settle a model.
FRACTIONS = "fractions"
_in_fractions = Late("preheat.bridge.solvers.rational.tree", "solve")
# With this option, CP-SAT searches a rounded copy of a model that it cannot take exactly.
MAY_ROUND = "may_round"
# CP-SAT's options for a run so short that its full presolve would take most of it.
LIGHT_PRESOLVE = {
    "max_presolve_iterations": 1,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "find_big_linear_overlap": False,
}


class Outcome(StrEnum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    STOPPED = "stopped"


class UnsupportedModel(Exception):
    """The solver cannot take the model exactly."""


@dataclass(frozen=True)
class Task:
    """What a solver is asked to do: minimise `cost` over the matrix's feasible set.

    The matrix's own objective is ignored.
    """

    matrix: Matrix
    cost: list[Any]
    start: Vector | None  # complete and feasible
    seconds: float
    threads: int
    seed: int
    options: Mapping[str, bool | int | float | str]
    basis: list[bool] | None = None  # of an LP: the columns that are basic at `start`
    attended: bool = True  # if not, the solver need not ask the link for solutions or for a stop
    user_options: Mapping[str, str] = field(default_factory=dict)  # they win over `options`
    log: Callable[[str], None] | None = None  # takes the solver's own log


class Link(Protocol):
    """How a running solver reports to the race and hears from it. Any thread may call it."""

    def solution(self, values: Vector) -> None: ...

    def bound(self, value: float) -> None:
        """A valid lower bound on the cost; at an optimum, the exact cost."""

    def incoming(self) -> Vector | None:
        """A better solution from the heuristic, if one has come."""

    def stopped(self) -> bool: ...


@runtime_checkable
class HearsDoubts(Protocol):
    """A Link that can also be told when a model's numbers keep the solver from proving."""

    def doubt(self, doubt: Doubt | None) -> None:
        """Why the solver can prove nothing about this model, or None if it can."""


@runtime_checkable
class HearsDuals(Protocol):
    """A Link that also accepts the duals of an LP."""

    def duals(self, values: Vector) -> None:
        """The rows' duals at an LP's optimum, which have yet to be verified."""


def solve_with(solver: str, task: Task, link: Link) -> Outcome:
    if task.cost:
        solve = _in_fractions if solver == FRACTIONS else solver_named(solver)
        outcome: Outcome = solve(task, link)
        return outcome
    # No solver takes a model without variables.
    if not task.matrix.is_feasible(np.zeros(0)):
        return Outcome.INFEASIBLE
    link.solution(np.zeros(0))
    link.bound(0)
    return Outcome.OPTIMAL
