"""The interface between the race's loop and its participants, which are called lanes.

On each pass the loop asks every lane for its `State`. That includes a *claim*, the lane's request
for threads. The policy gives each claim a weight. The schedule adds a bonus for the lane's recent
*gains*, which are the fractions of the gap that it has closed.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

from preheat.bridge.problems.binding import Attempt
from preheat.bridge.result import StopReason


@dataclass(frozen=True)
class Claim:
    """A lane's request for threads: how many it can use now, and with what priority."""

    most: int = 0
    least: int = 1  # with fewer than these it cannot work at all
    weight: float = 1.0  # set by the policy; to it the schedule adds a bonus for recent gains
    proves: bool = False  # whether it aims at a proof, so that its weight fades without gains
    urgent: bool = False  # whether it is served first, whatever the others gain
    held: int = 0  # threads that it should keep for a moment, since a pause would waste their work


@dataclass
class Gains:
    """How much of the gap a lane has closed so far, from either side, as a sum of fractions."""

    solutions: float = 0.0
    bound: float = 0.0


@dataclass(frozen=True)
class Searching:
    """What the policy knows of a search."""

    lacks_kernels: bool = False


@dataclass(frozen=True)
class Solving:
    """What the policy knows of a solver in the portfolio. Times are on the run's clock."""

    attempt: Attempt
    joined: float = 0.0
    deadline: float = math.inf
    has_started: bool = False
    has_ended: bool = False
    is_hopeless: bool = False  # whether it ran out of time or memory, as any other solver would
    is_proved: bool = False  # whether it reached the optimum of its own model
    worked: float = 0.0  # the seconds for which it has had a thread to solve with
    gap: float | None = None  # between its own bound and the run's best solution
    has_bound: bool = False  # whether it has given one that counts
    has_root: bool = False  # whether it has handed in the solution of the LP relaxation


@dataclass(frozen=True)
class State:
    """What a lane reports to the loop on each pass."""

    busy: bool  # whether the run has to go on for its sake
    claim: Claim = field(default_factory=Claim)
    activity: str = ""  # what it does with a thread, for live displays
    ending: StopReason | None = None  # why it has ended
    decisive: bool = False  # whether its ending also ends the run, once there is a solution
    checks_proof: bool = False  # whether a proof that nobody has confirmed must wait for it
    role: Searching | Solving | None = None


class Lane(Protocol):
    """A participant in the race, such as a search or a solver.

    Only the loop's thread calls these methods, and none of them may block. A lane reads the best
    solution from the run's scoreboard, and offers its own solutions there.
    """

    gains: Gains

    def state(self) -> State: ...

    def advance(self, threads: int) -> Sequence["Lane"]:
        """Use `threads` threads until the next call. Return any new lanes that join the race."""

    def wind_down(self) -> bool:
        """Stop working, since the run is over, and return whether the lane has stopped.

        The loop calls this until it returns True, which must happen promptly.
        """
