"""Machines that do one task at a time, written with a pair of big-M rows for each two tasks.

One row says that, under some literals, task B starts at least so long after A, and another says
the reverse. If one of the two must apply, the tasks cannot overlap. A clique of such pairs is a
machine. The size of M does not matter here, since a small M only forbids more.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from preheat.bridge.transforms.structure.logic import Difference, Logic

_FEWEST_TASKS = 3
_MOST_LITERALS = 3  # in a row: the order, and that each of the two tasks is on the machine
_MOST_ROWS_A_PAIR = 40

_Condition: TypeAlias = frozenset[int]  # literals that are all true
_Orders: TypeAlias = dict[tuple[int, int], list[tuple[_Condition, int]]]
_Task: TypeAlias = tuple[int, _Condition]  # a time, and at most one literal for being present


class Interval(NamedTuple):
    column: int
    offset: int  # it starts at the column's value plus this
    length: int
    presence: tuple[int, ...]  # the literal under which it is on the machine, if it needs one


@dataclass(frozen=True)
class Machine:
    """No two of the intervals that are present overlap."""

    intervals: list[Interval]


def find_machines(logic: Logic) -> list[Machine]:
    delays = _disjunctions(_orders(logic.differences), logic)
    return [_machine(tasks, delays) for tasks in _cliques(delays)]


def _orders(differences: list[Difference]) -> _Orders:
    """For two times, each condition under which the second is later, and by how much.

    A row may compare a start with an end that has its own variable. Its task's start is then
    found by the row that gives the task's length.
    """
    switched = [row for row in differences if 0 < len(row.gains) <= _MOST_LITERALS]
    pairs = {(row.tail, row.head) for row in switched}
    into = defaultdict(list)
    for row in differences:
        into[row.head].append(row)
    lengths = {end: rows for end, rows in into.items() if len(rows) <= _MOST_LITERALS}
    orders: _Orders = defaultdict(list)
    for row in switched:
        condition, delay = frozenset(row.gains), row.delay(*row.gains)
        if delay > 0 and (row.head, row.tail) in pairs:
            orders[row.tail, row.head].append((condition, delay))
            continue
        for length in lengths.get(row.tail, []):
            needed = condition
            if length.delay(*condition) <= 0 and len(length.gains) == 1:
                needed = condition.union(length.gains)
            if (total := delay + length.delay(*needed)) > 0 and length.tail != row.head:
                orders[length.tail, row.head].append((needed, total))
    return {pair: rows for pair, rows in orders.items() if len(rows) <= _MOST_ROWS_A_PAIR}


def _disjunctions(orders: _Orders, logic: Logic) -> dict[_Task, dict[_Task, int]]:
    """For tasks of which one must follow the other, the delay if they are in the given order."""
    pairs = [(a, b) for a, b in orders if a < b and (b, a) in orders]
    if not pairs:
        return {}
    clauses = defaultdict(list)
    for literals, least, _ in logic.counts:
        if least >= 1 and len(literals) <= _MOST_LITERALS + 1:
            for two in itertools.permutations(literals, 2):
                clauses[two].append(frozenset(~one for one in literals if one not in two))
    found = []
    owners: dict[int, set[int]] = {}  # the times that a literal always comes with
    for a, b in pairs:
        for (ahead, forth), (behind, back) in itertools.product(orders[a, b], orders[b, a]):
            if len(ahead | behind) > _MOST_LITERALS + 1:  # rows of different machines
                continue
            for one, other in itertools.product(ahead - behind, behind - ahead):
                for extra in [frozenset[int]()] if one == ~other else clauses.get((one, other), []):
                    if len(guard := (ahead - {one}) | (behind - {other}) | extra) <= 2:
                        found.append((a, b, guard, forth, back))
                        for literal in guard:
                            owners[literal] = owners.get(literal, {a, b}) & {a, b}
    delays: dict[_Task, dict[_Task, int]] = defaultdict(dict)
    for a, b, guard, forth, back in found:
        first, second = ((t, frozenset(x for x in guard if owners[x] == {t})) for t in (a, b))
        if first[1] | second[1] == guard and max(len(first[1]), len(second[1])) <= 1:
            delays[first][second], delays[second][first] = forth, back
    return delays


def _cliques(neighbours: dict[_Task, dict[_Task, int]]) -> Iterator[list[_Task]]:
    """Grow a clique from each task that is in none yet."""
    covered: set[_Task] = set()
    for first in neighbours:
        if first in covered:
            continue
        clique, candidates = [first], list(neighbours[first])
        while candidates:
            clique.append(task := candidates[0])
            candidates = [other for other in candidates if other in neighbours[task]]
        if len(clique) >= _FEWEST_TASKS:
            covered.update(clique)
            yield clique


def _machine(tasks: list[_Task], delays: dict[_Task, dict[_Task, int]]) -> Machine:
    """Each time is read as a start, or each as an end, whichever gives the longer intervals."""
    after = [min(delays[task][other] for other in tasks if other != task) for task in tasks]
    before = [min(delays[other][task] for other in tasks if other != task) for task in tasks]
    are_starts = sum(after) >= sum(before)
    return Machine(
        [
            Interval(column, 0 if are_starts else -length, length, tuple(presence))
            for (column, presence), length in zip(
                tasks, after if are_starts else before, strict=True
            )
        ]
    )
