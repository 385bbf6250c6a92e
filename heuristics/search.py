"""The interface between the race and any heuristic."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

from preheat.instances.base import Solution

# Array entries that a kernel visits in one slice, some 10 to 50 ms. Counting work, not time,
# keeps a seeded run the same on every machine. Without the compiler, slices are smaller.
SLICE_WORK = 3_000_000 if os.environ.get("NUMBA_DISABLE_JIT", "0") in ("", "0") else 30_000


@dataclass(frozen=True)
class Step:
    """What a search reports after each slice of its work.

    Attributes:
        iterations: How many iterations it made in this slice.
        best: The objective of its best solution so far, or None if it has none.
        sample: In a multistart search, the objective of a start that ended in this slice.
        proved: Whether `best` is optimal. If `best` is None, this says that there is no
            solution, and if it is infinite, that the problem is unbounded.
        finished: Whether the search has converged, and would find nothing more.
        bound: An objective that no solution can beat, if the search knows one.
    """

    iterations: int
    best: float | None
    sample: float | None = None
    proved: bool = False
    finished: bool = False
    bound: float | None = None


@dataclass(frozen=True)
class Budget:
    """How long a search may run, for those that cool down or change phase as the end nears.

    Attributes:
        seconds: The time limit.
        iterations: The limit on iterations, or None.
        elapsed: A function that returns the seconds since the run began.
    """

    seconds: float
    iterations: int | None
    elapsed: Callable[[], float]

    def spent(self, iterations: int) -> float:
        """Return the share of the budget that is used up after so many `iterations`, from 0 to 1.

        Where there is a limit on iterations, time is ignored, so that a seeded run repeats.
        """
        if self.iterations is not None:
            return min(1.0, iterations / self.iterations)
        return min(1.0, self.elapsed() / self.seconds) if self.seconds else 1.0


class Search(Protocol):
    """One thread's run of a heuristic, as `Heuristic.start` returns it.

    Any object with these three methods will do. It works in short slices, between which the run
    can pause it, stop it, or hand it a better solution.
    """

    def step(self, iterations: int) -> Step:
        """Work for one slice, which should take some 10 to 50 ms.

        Args:
            iterations: The most iterations that the slice may make.

        Returns:
            What the slice did, and where the search stands.
        """

    def solution(self) -> Solution:
        """Return the best solution so far. This is called only after a step has reported one."""

    def adopt(self, solution: Solution) -> None:
        """Take over `solution`, which is checked and is better than the search's own best."""


@runtime_checkable
class Named(Protocol):
    """A search that chooses its algorithm itself, and is credited under that name."""

    name: str


@runtime_checkable
class Guided(Protocol):
    """A search on a model that can use the solution of its LP relaxation."""

    def guide(self, values: Any, duals: Any) -> None:
        """Take the LP's values by column, and the duals of the minimised model by row."""


@runtime_checkable
class Reports(Protocol):
    """A search that adds figures of its own to the result's `details`."""

    details: dict[str, Any]


@runtime_checkable
class Fails(Protocol):
    """A search that can give up, and then says why in the result's notes."""

    failure: str | None


@runtime_checkable
class Closes(Protocol):
    """A search that holds something which must be released, such as a worker."""

    def close(self) -> None:
        """Release it. This is called once, when the search has ended or failed."""
