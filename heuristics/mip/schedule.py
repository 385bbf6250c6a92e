"""Sharing the time among methods, by how much each has lately gained in a second."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from preheat.heuristics.mip.answer import Slices

_FAVOUR = 12  # the method that gains fastest gets this many times its usual share on top
# That bonus is cut if, at its present rate, the method would save less than this share of the cost
# in a run as long again as this one has been.
_NOTABLE = 0.02


@dataclass
class Method:
    """One way to find or improve a solution, with its record so far."""

    name: str
    attempt: Callable[[], Slices[object]]
    finding: float  # its share of the time until there is a solution
    improving: float  # its share afterwards, without any bonus for gains
    seconds: float  # that its next attempt is expected to take
    ready: Callable[[], bool] = lambda: True
    promise: Callable[[], float] = lambda: 1.0  # multiplies its share
    hope: float = 1.0  # multiplies its share until it has had a fair trial
    on_trial: Callable[[], bool] = lambda: False  # whether its trial needs further attempts
    rate: float = 0.0  # the share of the cost that it has lately saved in a second
    trust: float = 0.0  # 1 after a gain, and falling with each failure
    since: float = 0.0  # the schedule's virtual time at its last attempt


class Schedule:
    """Fair queueing: a method's turn comes after its expected seconds, divided by its share.

    Quick methods therefore run many times before a slow one runs at all.
    """

    def __init__(self, methods: list[Method]) -> None:
        self._methods, self._turn, self._spent = methods, 0.0, 0.0

    def choose(self, solved: bool) -> Method:
        leading = max(_NOTABLE / (0.1 + self._spent), *(method.rate for method in self._methods))
        turns = []
        for method in self._methods:
            share = (method.improving if solved else method.finding) * method.promise()
            share *= method.hope if solved else math.sqrt(method.hope)
            share *= 1 + _FAVOUR * method.trust * math.sqrt(method.rate / leading)
            if share and method.ready():
                turns.append(method.since + method.seconds / share)
            else:
                method.since = self._turn
                turns.append(math.inf)
        chosen = self._methods[turns.index(min(turns))]
        chosen.since = self._turn = max(self._turn, min(turns))
        return chosen

    def learn(self, method: Method, gain: float, seconds: float | None) -> None:
        """Record an attempt. Where a run must repeat, `seconds` is None and the estimate stays."""
        if seconds is not None:
            method.seconds = 0.3 * method.seconds + 0.7 * max(seconds, 0.002)
        self._spent += method.seconds
        method.hope = max(1.0, 0.75 * method.hope) if method.on_trial() else 1.0
        for other in self._methods:  # old gains say ever less about what a method can gain now
            other.rate *= math.exp(-method.seconds / (0.05 + 0.1 * self._spent))
        method.rate = 0.5 * method.rate + gain / method.seconds
        method.trust = 1.0 if gain > 0 else method.trust / 2
