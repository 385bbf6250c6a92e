"""A solver is a function `solve(task, link) -> Outcome`."""

import contextlib
import threading
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TypeAlias

from preheat.bridge.transforms.numerics import NumericalWarning
from preheat.bridge.transforms.special import Restatement
from preheat.instances.matrix import Matrix, Vector

Options: TypeAlias = Mapping[str, bool | int | float | str]


class Outcome(StrEnum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    STOPPED = "stopped"  # at a limit
    UNDECIDED = "undecided"  # it ended within its limits, but proved nothing


@dataclass(frozen=True)
class Task:
    """What a solver is asked to do."""

    matrix: Matrix  # minimised, and without an offset
    start: Vector | None = None  # complete and feasible
    seconds: float = float("inf")
    threads: int = 1
    seed: int = 0
    options: Options = field(default_factory=dict)
    basis: list[bool] | None = None  # of an LP: the columns that are basic at `start`
    attended: bool = True  # if not, the solver need not use the link before it ends
    user_options: Mapping[str, str] = field(default_factory=dict)  # they win over `options`
    log: Callable[[str], None] | None = None  # takes the solver's own log
    cutoff: float = float("inf")  # the solver may ignore solutions that cost this much or more
    gap: float = 0.0  # the relative gap at which the run will end, so that no finer proof is needed
    special: Restatement | None = None  # how the matrix restates special constraints, if it does
    is_ill_conditioned: bool = False  # whether the model was, before its transforms


class Link:
    """How a running solver reports to its caller and hears from it. Any thread may call it.

    This class ignores all that it is told.
    """

    def solution(self, values: Vector) -> None:
        pass

    def bound(self, value: float) -> None:
        """A lower bound on the cost. A solver gives one before it returns OPTIMAL."""

    def duals(self, values: Vector) -> None:
        """The rows' duals at an LP's optimum, which have yet to be verified."""

    def relaxed(self, values: Vector, duals: Vector) -> None:
        """The solution of a model's LP relaxation, as a guide for heuristics."""

    def warn(self, warning: NumericalWarning | None) -> None:
        """Why the claims that follow count only if another solver agrees, or None if they do."""

    def incoming(self) -> Vector | None:
        """A better solution from elsewhere, if one has come."""
        return None

    def stopped(self) -> bool:
        return False


Solve: TypeAlias = Callable[[Task, Link], Outcome]


@contextlib.contextmanager
def watching(link: Link, interrupt: Callable[[], object]) -> Iterator[None]:
    """Within this context, a thread calls `interrupt` once the link says to stop."""
    finished = threading.Event()

    def watch() -> None:
        while not finished.wait(0.02):
            if link.stopped():
                interrupt()

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        finished.set()
