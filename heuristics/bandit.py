"""Choosing which of several methods works next, by what each has gained lately.

Each method is an arm of a bandit. A search calls `choose`, runs that arm's method, and reports the
outcome to `update`. No choice is random, so a run repeats if its effort is counted and not timed.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

from preheat.heuristics.search import SLICE_WORK

_Method = TypeVar("_Method")


@dataclass(eq=False)
class Arm(Generic[_Method]):
    method: _Method
    weight: float = 1.0  # its share of the effort while nothing gains, relative to the others'
    effort: float = 0.0  # what its next turn is expected to take
    last_turn: float = 0.0  # in the bandit's virtual time; a later one delays its first turn
    spent: float = 0.0  # the effort of all its turns
    reward: float = 0.0  # what it has gained lately
    confidence: float = 0.0  # 1 after a gain, and halved by each turn without one


class Bandit(Generic[_Method]):
    """Weighted fair queueing: an arm's turn comes after its expected effort over its weight.

    So no arm starves, and quick ones run many times before a slow one runs at all. A subclass says
    how rewards raise the weights.
    """

    def __init__(self, arms: Iterable[Arm[_Method]]) -> None:
        self.arms, self._time = list(arms), 0.0

    def choose(self, factor: Callable[[_Method], float] = lambda _: 1.0) -> Arm[_Method]:
        """The arm whose turn it is. `factor` multiplies a method's weight, and 0 leaves it out."""
        turns = []
        for arm, bonus in zip(self.arms, self._bonuses(), strict=True):
            if weight := arm.weight * factor(arm.method) * (1 + bonus):
                turns.append(arm.last_turn + arm.effort / weight)
            else:
                arm.last_turn = self._time
                turns.append(math.inf)
        chosen = self.arms[turns.index(min(turns))]
        chosen.last_turn = self._time = max(self._time, min(turns))
        return chosen

    def update(self, arm: Arm[_Method], reward: float, effort: float) -> None:
        """Record a turn. Its reward is the share of the gap or of the cost that it removed."""
        arm.effort, arm.spent = effort, arm.spent + effort

    def _bonuses(self) -> list[float]:
        """For each arm, how many times its weight it gets on top."""
        return [0.0] * len(self.arms)


class ShareBandit(Bandit[_Method]):
    """For a few methods with short turns: an arm's bonus follows its share of the recent rewards.

    Effort is in the work that `SLICE_WORK` counts. An arm's rewards fade only as it works on.
    """

    _BONUS = 6  # for an arm that earns all the rewards
    _MEMORY, _SHORTEST_MEMORY = 0.2, 5 * SLICE_WORK  # as a share of the arm's work, and in work
    _NEGLIGIBLE_REWARD = 1e-3

    def update(self, arm: Arm[_Method], reward: float, effort: float) -> None:
        super().update(arm, reward, effort)
        memory = max(self._SHORTEST_MEMORY, self._MEMORY * arm.spent)
        arm.reward = reward + arm.reward * math.exp(-effort / memory)

    def _bonuses(self) -> list[float]:
        total = sum(arm.reward for arm in self.arms) + self._NEGLIGIBLE_REWARD
        return [self._BONUS * arm.reward / total for arm in self.arms]


class RateBandit(Bandit[_Method]):
    """For many methods with turns of any length: the bonus follows the reward per second.

    Effort is in seconds. All rewards fade as the run goes on, since old gains say ever less about
    what a method can gain now.
    """

    _BONUS = 12  # for the arm that gains fastest
    # The bonus is cut if, at its present rate, that arm would earn less than this in a run as long
    # again as this one has been.
    _NOTABLE_REWARD = 0.02
    _MEMORY, _SHORTEST_MEMORY = 0.1, 0.05  # as a share of the run so far, and in seconds
    _NEWEST_TURN, _SHORTEST_TURN = 0.7, 0.002  # its part in the expected effort, and in seconds

    def update(self, arm: Arm[_Method], reward: float, effort: float) -> None:
        expected = arm.effort + self._NEWEST_TURN * (max(effort, self._SHORTEST_TURN) - arm.effort)
        super().update(arm, reward, expected)
        memory = self._SHORTEST_MEMORY + self._MEMORY * sum(other.spent for other in self.arms)
        for other in self.arms:
            other.reward *= math.exp(-expected / memory)
        arm.reward = arm.reward / 2 + reward / expected
        arm.confidence = 1.0 if reward > 0 else arm.confidence / 2

    def _bonuses(self) -> list[float]:
        seconds = 2 * self._SHORTEST_MEMORY + sum(arm.spent for arm in self.arms)
        top = max(self._NOTABLE_REWARD / seconds, *(arm.reward for arm in self.arms))
        return [self._BONUS * arm.confidence * math.sqrt(arm.reward / top) for arm in self.arms]
