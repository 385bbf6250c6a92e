"""Dividing the threads among the lanes, by pure functions of their claims and records.

A lane's share of the threads is in proportion to the weight in its claim plus a *bonus*. That bonus
is restored in full by each notable gain, and fades as the lane works on without one.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from preheat.bridge.race.lane import Claim, Gains

TURN_SECONDS = 0.1  # how long an allotment lasts, unless a claim changes
_MEMORY_SECONDS = 1.0  # shares are evened out over about this long
_BONUS = 8.0  # the weight that a lane has on top of its claim's when it has just gained
# The fractions of the gap that make a gain notable. Smaller gains add up until they reach this. The
# bar is higher for bounds, since a bound that rises slowly will not reach a proof in time, whereas
# every better solution is of use.
_NOTABLE = Gains(solutions=0.001, bound=0.02)


@dataclass(frozen=True)
class Record:
    """What a lane has done with its threads. All times are seconds times threads."""

    worked: float = 0.0  # in the whole run
    lately: float = 0.0  # the same, decaying exponentially over _MEMORY_SECONDS
    fruitless: float = 0.0  # since its last notable gain
    counted: Gains = field(default_factory=Gains)  # its total gains at the last notable one


def updated(record: Record, gains: Gains, threads: int, seconds: float) -> Record:
    """The record after the lane has had so many threads for so long, and reached these gains."""
    used, counted = threads * seconds, record.counted
    progress = (gains.solutions - counted.solutions) / _NOTABLE.solutions
    progress += (gains.bound - counted.bound) / _NOTABLE.bound
    return Record(
        record.worked + used,
        record.lately * math.exp(-seconds / _MEMORY_SECONDS) + used,
        0.0 if progress >= 1 else record.fruitless + used,
        replace(gains) if progress >= 1 else counted,
    )


def weight(claim: Claim, record: Record, horizon: float) -> float:
    """The claim's weight plus the lane's bonus. `horizon` is the run's planned length in seconds.

    Gains become rarer as a run goes on, so the longer a lane has worked, the slower that fades.
    """
    base = claim.weight
    if claim.proves:
        base *= _fading(record.fruitless, 0.5 * horizon)
    return base + _BONUS * _fading(record.fruitless, 0.1 + 0.25 * record.worked)


def allot(
    claims: Sequence[Claim], records: Sequence[Record], threads: int, horizon: float
) -> list[int]:
    """Return the number of threads for each lane.

    Urgent claims are served first, and then held threads. Each other thread goes to the lane whose
    recent use of threads is lowest in relation to its weight.
    """
    weights = [weight(*pair, horizon) for pair in zip(claims, records, strict=True)]
    given = [0] * len(claims)

    def more(lane: int) -> int:
        return 1 if given[lane] else claims[lane].least

    def turn(lane: int) -> tuple[bool, bool, float]:
        had = records[lane].lately + given[lane] * TURN_SECONDS
        return not claims[lane].urgent, given[lane] >= claims[lane].held, had / weights[lane]

    while able := [
        lane
        for lane, claim in enumerate(claims)
        if more(lane) <= min(threads - sum(given), claim.most - given[lane])
    ]:
        lane = min(able, key=turn)
        given[lane] += more(lane)
    return given


def _fading(seconds: float, half: float) -> float:
    """From 1 at first to a half after `half` seconds, and then quickly towards 0."""
    return 1 / (1 + (seconds / max(half, 1e-3)) ** 2)
