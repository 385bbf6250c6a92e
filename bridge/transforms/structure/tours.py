"""Tours and routes, whose subtours are forbidden by MTZ rows or by a flow.

Both ways give arcs between stops that cannot close a cycle: with MTZ rows because a position, a
load or a time grows along each arc, and with a flow because each stop consumes some of what only
chosen arcs can bring. If rows also give each stop exactly one arc in and one out, then the arcs
form paths. All other literals in those rows are taken for arcs from and to a depot, node 0.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from preheat.bridge.transforms.structure.flows import NOWHERE, Flow
from preheat.bridge.transforms.structure.logic import Logic

BY_FLOW = "a flow"
_FEWEST_STOPS = 3


class Arc(NamedTuple):
    tail: int
    head: int
    literal: int


class Step(NamedTuple):
    """If the literal is true, the variable `head` exceeds `tail` by at least `delay`."""

    tail: int
    head: int
    literal: int
    delay: int


@dataclass(frozen=True)
class Tours:
    """The true arcs form cycles through node 0, which visit each node that has no true loop."""

    arcs: list[Arc]
    stops: int  # without the depot
    is_single: bool  # whether there is at most one cycle
    ordering: str
    steps: tuple[Step, ...] = ()  # how a position, a load or a time grows along the arcs

    def __str__(self) -> str:
        if self.is_single:
            return f"a tour of {self.stops + 1} stops, written with {self.ordering}"
        return f"routes from a depot to {self.stops} stops, written with {self.ordering}"


def find_tours(logic: Logic, flow: Flow | None) -> list[Tours]:
    found: list[Tours] = []
    degrees, steps = None, _steps(logic)
    growing = {Arc(*step[:3]) for step in steps}
    fed = {Arc(*supply[:2], one) for one, supply in flow.supplies.items()} if flow else set()
    for ordering, arcs in (("MTZ rows", growing), (BY_FLOW, fed)):
        for part in _connected(arcs):
            degrees = degrees or _Degrees(logic)
            if tours := _as_tours(part, degrees, ordering):
                found.append(tours)
    # A model with both loads and times has the same arcs twice.
    distinct = {frozenset(arc.literal for arc in one.arcs): one for one in found}
    return [
        replace(one, steps=tuple(step for step in steps if step.literal in literals))
        for literals, one in distinct.items()
    ]


def _steps(logic: Logic) -> list[Step]:
    """The literals that by themselves make one variable exceed another."""
    return [
        Step(row.tail, row.head, literal, row.delay(literal))
        for row in logic.differences
        if row.base <= 0
        for literal, gain in row.gains.items()
        if row.base + gain > 0
    ]


def _connected(arcs: set[Arc]) -> Iterator[list[Arc]]:
    """Split the arcs into those of separate graphs."""
    entering, neighbours = defaultdict(list), defaultdict(set)
    for arc in sorted(arcs):
        entering[arc.head].append(arc)
        if arc.tail != NOWHERE:
            neighbours[arc.tail].add(arc.head)
            neighbours[arc.head].add(arc.tail)
    seen: set[int] = set()
    for first in neighbours:
        if first not in seen:
            seen.add(first)
            for node in (nodes := [first]):
                nodes += sorted(neighbours[node] - seen)
                seen |= neighbours[node]
            if len(nodes) >= _FEWEST_STOPS:
                yield [arc for node in nodes for arc in entering[node]]


class _Degrees:
    """The sets of literals of which exactly one, or at most one, is true."""

    def __init__(self, logic: Logic) -> None:
        self._exactly_one: dict[int, list[frozenset[int]]] = defaultdict(list)
        self._at_most_one: dict[int, list[frozenset[int]]] = defaultdict(list)
        self._balances: dict[int, list[tuple[frozenset[int], int]]] = defaultdict(list)
        self.false = {one for count in logic.counts if count.most <= 0 for one in count.literals}
        for literals, least, most in logic.counts:
            if most > 1 and least != most:
                continue
            members = frozenset(literals)
            for literal in literals:
                if most <= 1:
                    self._at_most_one[literal].append(members)
                if least == most == 1:
                    self._exactly_one[literal].append(members)
                elif least == most:
                    self._balances[literal].append((members, int(most)))

    def exactly_one(self, literals: set[int]) -> frozenset[int] | None:
        """The smallest such set that has all of the literals."""
        sets = self._exactly_one.get(min(literals), []) if literals else []
        return min((one for one in sets if literals <= one), key=len, default=None)

    def is_at_most_one(self, literals: set[int]) -> bool:
        return any(literals <= one for one in self._at_most_one.get(min(literals), []))

    def balanced_with(self, known: frozenset[int], wanted: set[int]) -> frozenset[int] | None:
        """A set with the wanted literals, and by rows like "in = out" as many true as `known`."""
        left, other = set(known), set[int]()
        while left:
            for members, total in self._balances.get(min(left), []):
                rest = {~literal for literal in members - known}
                if len(rest) == total and members & known <= left and rest & wanted:
                    break
            else:
                return None
            if other & rest:
                return None
            left -= members
            other |= rest
        return frozenset(other) if wanted <= other else None


def _as_tours(arcs: list[Arc], degrees: _Degrees, ordering: str) -> Tours | None:
    entering, leaving = defaultdict(set), defaultdict(set)
    for tail, head, literal in arcs:
        entering[head].add(literal)
        leaving[tail].add(literal)
    # A literal in the rows of two stops is an arc between them, and must be one of those given.
    heads: dict[int, int] = {}
    tails: dict[int, int] = {}
    numbers: dict[int, int] = {}
    for node in sorted(set(entering) & set(leaving)):
        ins, outs = degrees.exactly_one(entering[node]), degrees.exactly_one(leaving[node])
        ins = ins or (outs and degrees.balanced_with(outs, entering[node]))
        outs = outs or (ins and degrees.balanced_with(ins, leaving[node]))
        if ins and outs:
            if not (ins.isdisjoint(heads) and outs.isdisjoint(tails)):
                return None
            numbers[node] = len(numbers) + 1
            heads |= dict.fromkeys(ins, numbers[node])
            tails |= dict.fromkeys(outs, numbers[node])
    given = {Arc(numbers.get(tail, 0), numbers.get(head, 0), one) for tail, head, one in arcs}
    found = [Arc(tails.get(one, 0), heads.get(one, 0), one) for one in sorted(heads | tails)]
    if not all(arc in given or 0 in arc[:2] or arc.tail == arc.head for arc in found):
        return None
    departures = {arc.literal for arc in found if arc.tail == 0}
    returns = {arc.literal for arc in found if arc.head == 0}
    if len(numbers) < _FEWEST_STOPS or not (departures and returns):
        return None
    skips = {arc.tail for arc in found if arc.tail == arc.head and arc.literal not in degrees.false}
    if len(skips) == len(numbers):  # If every stop may be skipped, the depot needs a loop too.
        starts = degrees.exactly_one(departures)
        if starts is None or len(starts - departures) > 1:
            return None
        found += [Arc(0, 0, literal) for literal in starts - departures]
    pairs = {arc[:2] for arc in found if arc.tail and arc.head and arc.tail != arc.head}
    if not any((head, tail) in pairs for tail, head in pairs):  # a mere chain of precedences
        return None
    is_single = degrees.is_at_most_one(departures) or degrees.is_at_most_one(returns)
    return Tours(found, len(numbers), is_single, ordering)
