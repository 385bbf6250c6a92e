"""What `lns` needs to know of a way to find or improve solutions."""

import math
from abc import ABC, abstractmethod

from preheat.heuristics.mip.answer import Slices
from preheat.heuristics.mip.state import State

_FADING_OPTIMISM = 0.75  # what is left of it after each attempt of a trial


class Method(ABC):
    """A subclass sets the priors that differ from these. Weights are shares of the time."""

    finding = 0.0  # its weight until there is a solution
    improving = 1.0  # its weight afterwards, before any bonus for gains
    seconds = 0.1  # that its first attempt is expected to take
    optimism = 1.0  # multiplies its weight until it has had a fair trial
    uses_solver = True  # whether it spends most of its time in a solver

    def __init__(self, state: State) -> None:
        self.state, self.name = state, type(self).__module__.rpartition(".")[2]

    @abstractmethod
    def attempt(self) -> Slices[object]:
        """Make one attempt, and offer what it finds to the state."""

    def relevance(self) -> float:
        """Multiplies its weight just now. It is 0 while the method has nothing to do."""
        return 1.0

    def on_trial(self) -> bool:
        """Whether a fair trial needs further attempts."""
        return False

    def weight(self) -> float:
        if self.state.x is None:
            return self.finding * self.relevance() * math.sqrt(self.optimism)
        return self.improving * self.relevance() * self.optimism

    def lose_optimism(self) -> None:
        self.optimism = max(1.0, _FADING_OPTIMISM * self.optimism) if self.on_trial() else 1.0
