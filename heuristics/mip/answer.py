"""What `lns` and others ask of a solver. Its process imports this, so it must not load Numba."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import Protocol, TypeAlias, TypeVar

from preheat.instances.matrix import Matrix, Vector

_Outcome = TypeVar("_Outcome")
Slices: TypeAlias = Generator[None, None, _Outcome]  # work that pauses often, and then returns


@dataclass(frozen=True)
class Limit:
    seconds: float
    steps: int | None  # nodes or pivots; set where a run must be reproducible


@dataclass(frozen=True)
class Answer:
    values: Vector | None
    complete: bool  # the values are optimal or, where there are none, the model is infeasible
    unbounded: bool = False
    reduced_costs: Vector | None = None
    failed: bool = False  # the solver has ended, and has lost the LPs that it kept


@dataclass(frozen=True)
class SubMip:
    """A model, or a part of one, for a solver."""

    matrix: Matrix
    start: Vector | None
    limit: Limit
    cutoff: float = math.inf  # only lower costs are of interest
    solver: str = "highs"
    seed: int = 0
    proves: bool = True  # whether to take all the care that a claim needs, or to be quick
    gap: float = 0.0  # a quick solve may end this far above its bound


@dataclass(frozen=True)
class Lp:
    """An LP that the solver keeps under a name, and solves again from its last basis."""

    name: str
    matrix: Matrix | None  # None if the solver has it already
    lower: Vector
    upper: Vector
    cost: Vector
    limit: Limit
    from_root: bool  # whether to start from the first optimal basis instead


class Solver(Protocol):
    def answer(self, order: SubMip | Lp) -> Slices[Answer]: ...
