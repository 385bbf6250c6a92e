"""What the race and the solver's process say to each other, pickled over two pipes."""

from dataclasses import dataclass

from preheat.bridge.problems.binding import Attempt, Formulation
from preheat.instances.base import Instance, Solution


@dataclass(frozen=True)
class Build:
    instance: Instance
    formulation: Formulation


@dataclass(frozen=True)
class Run:
    attempt: Attempt
    start: Solution | None
    seconds: float
    threads: int
    seed: int


@dataclass(frozen=True)
class Stop:
    """End the current run."""


@dataclass(frozen=True)
class Found:
    """A solution, in either direction."""

    solution: Solution


@dataclass(frozen=True)
class Ready:
    """The process has started, or has built its model, and waits for an order."""


@dataclass(frozen=True)
class Bound:
    value: float


@dataclass(frozen=True)
class Finished:
    outcome: str


@dataclass(frozen=True)
class Failed:
    reason: str
