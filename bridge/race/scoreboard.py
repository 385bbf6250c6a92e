"""The best checked solution and the best bound of a run, shared by all lanes.

A *source* is the name of whatever offered a solution or a bound. To treat both senses alike,
objectives are multiplied by `sign`, which turns them into costs to minimise. A *floor* is a bound
in those terms, and so always a lower bound.
"""

import collections
import math
import threading
from dataclasses import dataclass

from preheat.bridge.problems.binding import Problem
from preheat.bridge.race.clock import Clock
from preheat.bridge.result import Status, TracePoint
from preheat.instances.base import Instance, Solution
from preheat.instances.errors import InvalidSolution

POLISH = "post-processing"  # the source of solutions that are tidied up after the race
_NOTABLE = 1e-3


@dataclass(frozen=True, eq=False)
class Incumbent:
    solution: Solution
    objective: float
    source: str


class Scoreboard:
    """The run's best solution and bounds, which any thread may read and improve.

    Every solution passes the problem's checker first. If a solution contradicts a source's bound,
    all bounds from that source are ignored for the rest of the run.
    """

    def __init__(self, problem: Problem, instance: Instance, clock: Clock, kept: int = 0) -> None:
        """`kept` is the number of superseded incumbents to remember in `former`."""
        self.former: collections.deque[Incumbent] = collections.deque(maxlen=kept)
        self._problem, self._instance, self._clock = problem, instance, clock
        self.sign = 1 if problem.sense_of(instance) == "min" else -1  # makes objectives costs
        self.best: Incumbent | None = None
        self.improvements = 0
        self.improved_at: float | None = (
            None  # when a solution last closed a notable part of the gap
        )
        # The best solution that passes only by the checker's tolerance, while it has no repair.
        self.inexact: Incumbent | None = None
        self.unbounded = False
        self.trace: list[TracePoint] = []
        self.notes: list[str] = []
        self._floors: dict[str, float] = {}  # each source's bound times sign; inf is infeasible
        self._suspect_floors: dict[str, float] = {}  # these count as far as another source agrees
        self._discredited: set[str] = set()
        self.dependent: set[str] = set()  # sources that have another one do their proving
        self._resolution = problem.absolute_tolerance  # objectives this close count as equal
        self.closed = False
        self._lock = threading.RLock()

    @property
    def objective(self) -> float | None:
        return None if self.best is None else self.best.objective

    @property
    def bound(self) -> float | None:
        with self._lock:
            bound = self.sign * self._floor
            if self.best and (
                self._same(bound, self.best.objective) or self.beats(self.best.objective, bound)
            ):
                return self.best.objective
            return bound if math.isfinite(bound) else None

    @property
    def status(self) -> Status:
        with self._lock:
            if self.unbounded:
                return Status.UNBOUNDED
            if self.best is None:
                return Status.INFEASIBLE if self._floor == math.inf else Status.UNKNOWN
            return Status.OPTIMAL if self.bound == self.objective else Status.FEASIBLE

    @property
    def proved(self) -> bool:
        return self.status not in (Status.FEASIBLE, Status.UNKNOWN)

    @property
    def claimants(self) -> list[str]:
        """The sources whose bounds meet the best solution, or say that there is none."""
        with self._lock:
            cost = self.sign * self.best.objective if self.best else math.inf
            floors = self._all_floors.items()
            return [name for name, floor in floors if floor >= cost or self._same(floor, cost)]

    @property
    def is_confirmed(self) -> bool:
        return len(set(self.claimants) - self.dependent) > 1

    def resolve_costs_down_to(self, largest_cost: float) -> None:
        """Shrink the absolute tolerance in proportion if the model's largest cost is below 1.

        Where all costs are tiny, the usual tolerance would make every solution look optimal.
        """
        self._resolution = self._problem.absolute_tolerance * min(1.0, largest_cost or 1.0)

    def closed_since(self, objective: float | None) -> float:
        """Return the fraction of the gap that solutions have closed since `objective` was best."""
        if self.best is None or objective is None:
            return float(self.best is not None)
        old, new = self.sign * objective, self.sign * self.best.objective
        # A weak bound would make every step look small, so the gap counts as 100% at most.
        gap = min(old - self._floor, max(abs(old), abs(new)))
        return min(1.0, (old - new) / gap) if gap > 0 else 0.0

    def beats(self, objective: float | None, other: float | None) -> bool:
        return objective is not None and (other is None or self.sign * (objective - other) < 0)

    def offer(self, solution: Solution, source: str, is_repaired: bool = False) -> float:
        """Check a solution and keep it if it is the best. Return the fraction of the gap closed.

        Of two equally good solutions the first stays, unless `source` is POLISH. A solution that
        needs repair is only kept as `inexact`, unless it has been through one, as a solver's has.
        """
        try:
            objective = self._problem.check(self._instance, solution)
        except InvalidSolution as error:
            self.note(f"the checker rejected a solution from {source}: {error}")
            return 0.0
        needs_repair = None if is_repaired else self._problem.needs_repair
        is_better = self.beats(objective, self.objective)
        is_inexact = is_better and needs_repair and needs_repair(self._instance, solution)
        with self._lock:
            if is_inexact:
                if not self.inexact or self.beats(objective, self.inexact.objective):
                    self.inexact = Incumbent(solution, objective, source)
            elif not self.closed and self.beats(objective, before := self.objective):
                self.improvements += 1
                self.former.extend(filter(None, [self.best]))
                self.best = Incumbent(solution, objective, source)
                self._discredit()
                self._record(source)
                if (gain := self.closed_since(before)) >= _NOTABLE:
                    self.improved_at = self._clock.elapsed()
                return gain
            if source == POLISH and self.best and objective == self.best.objective:
                self.best = Incumbent(solution, objective, self.best.source)
        return 0.0

    def offer_repair(self, solution: Solution, of: Incumbent) -> None:
        self.offer(solution, of.source, is_repaired=True)
        with self._lock:
            self.inexact = None if self.inexact is of else self.inexact

    def fall_back_on_inexact(self) -> None:
        """At the end, take a solution that has had no repair, unless a bound shows its profit."""
        with self._lock:
            if not (found := self.inexact) or not self.beats(found.objective, self.objective):
                return
            if self.best and self.bound is not None and self.beats(found.objective, self.bound):
                self.note(f"a better solution from {found.source} passes only by the tolerance")
                return
            for claimant in () if self.best else self.claimants:
                self._forget(claimant)
            self.best = found
            self._record(found.source)

    def offer_bound(self, bound: float, source: str, is_suspect: bool = False) -> float:
        """Record a bound on the objective. Return the fraction of the gap that it closes."""
        with self._lock:
            if self.closed or source in self._discredited:
                return 0.0
            before, floors = self._floor, self._suspect_floors if is_suspect else self._floors
            floors[source] = max(self.sign * bound, floors.get(source, -math.inf))
            self._discredit()
            if self._floor <= before:
                return 0.0
            self._record(source)
            if not math.isfinite(rise := self._floor - before):
                return 1.0
            size = max(abs(before), abs(self._floor))
            gap = self.sign * self.best.objective - before if self.best else size
            return min(1.0, rise / gap) if gap > 0 else 0.0

    def offer_infeasibility(self, source: str, is_suspect: bool = False) -> None:
        self.offer_bound(self.sign * math.inf, source, is_suspect)

    def note(self, text: str) -> None:
        with self._lock:
            if not self.closed and text not in self.notes:
                self.notes.append(text)

    def close(self) -> None:
        """Ignore further improvements and notes, which threads that end late may still bring."""
        with self._lock:
            self.closed = True
            if self.unbounded:  # no solution is worth reporting then
                self.best, self._floors, self._suspect_floors = None, {}, {}

    @property
    def _floor(self) -> float:
        with self._lock:
            agreed = sorted(self._all_floors.values())[-2:-1]
            return max((*self._floors.values(), *agreed), default=-math.inf)

    @property
    def _all_floors(self) -> dict[str, float]:
        suspect = self._suspect_floors.items()
        return self._floors | {s: max(f, self._floors.get(s, -math.inf)) for s, f in suspect}

    def _same(self, first: float, second: float) -> bool:
        close = math.isclose(
            first, second, rel_tol=self._problem.tolerance, abs_tol=self._resolution
        )
        return close and self._problem.same_value(first, second)

    def _discredit(self) -> None:
        """Drop the bounds of each source that the best solution contradicts."""
        for claimant, floor in self._all_floors.items():
            cost = self.sign * self.best.objective if self.best else math.inf
            # A solution may use the rows' tolerance to slip just under a true bound.
            slipped = math.isclose(floor, cost, rel_tol=self._problem.absolute_tolerance)
            slipped &= self._problem.absolute_tolerance > 0
            if floor > cost and not (slipped or self._same(floor, cost)):
                self._forget(claimant)
                self._discredited.add(claimant)
                self.note(f"a checked solution contradicts {claimant}, so its bounds are ignored")

    def _forget(self, source: str) -> None:
        self._floors.pop(source, None)
        self._suspect_floors.pop(source, None)

    def _record(self, source: str) -> None:
        seconds = round(self._clock.elapsed(), 4)
        self.trace.append(TracePoint(seconds, self.objective, self.bound, source))
