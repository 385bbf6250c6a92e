"""What `lns` expects of a solver. Its process imports this, so nothing here loads Numba."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Protocol, TypeAlias, TypeVar

from preheat.instances.matrix import Matrix, Vector

_Outcome = TypeVar("_Outcome")
Slices: TypeAlias = Generator[None, None, _Outcome]  # work that pauses often, and then returns


@dataclass(frozen=True)
class Answer:
    values: Vector | None
    complete: bool  # the values are optimal or, where there are none, the model is infeasible
    unbounded: bool = False


class PartSolver(Protocol):
    def __call__(
        self, part: Matrix, start: Vector | None, seconds: float, nodes: int | None
    ) -> Slices[Answer]: ...
