"""What CP-SAT is told of a model's tours and machines, and how it then searches."""

import json
from collections import defaultdict
from typing import Any

from preheat.bridge.machine import available_cores
from preheat.bridge.transforms.structure.machines import Machine
from preheat.bridge.transforms.structure.patterns import Patterns
from preheat.bridge.transforms.structure.tours import Tours

INFINITE = 2**62
FULL_TEAM = 8  # with this many workers, CP-SAT runs every kind of search that it has
# CP-SAT's searches, the most useful first. Only the fullest LP has the cuts against subtours.
_FOR_TOURS = ["max_lp"]
_FOR_MACHINES = ["no_lp", "default_lp"]
_LP_LEVELS = {"no_lp": 0, "default_lp": 1, "max_lp": 2}


def add_patterns(model: Any, patterns: Patterns) -> None:
    """Add the redundant constraints to a CpModelProto. They may need binaries of their own."""
    for tours in patterns.tours:
        _add_tours(model, tours)
    for machine in patterns.machines:
        _add_machine(model, machine)


def _add_tours(model: Any, tours: Tours) -> None:
    """Parallel arcs become one, since CP-SAT's cuts can be false if their delays differ."""
    parallel = defaultdict(list)
    for tail, head, literal in tours.arcs:
        parallel[tail, head].append(literal)
    delays: dict[int, dict[tuple[int, int], int]] = defaultdict(dict)
    for step in tours.steps:
        delays[step.literal][step.head, step.tail] = step.delay
    arcs = [_one_of(model, literals) for literals in parallel.values()]
    constraint = model.constraints.add()
    graph = constraint.circuit if tours.is_single else constraint.routes
    graph.tails.extend([tail for tail, _ in parallel])
    graph.heads.extend([head for _, head in parallel])
    graph.literals.extend(arcs)
    # In this form CP-SAT knows the steps for loads or times, and derives capacity cuts from them.
    for arc, (ends, literals) in zip(arcs, parallel.items(), strict=True):
        for columns in delays[literals[0]] if all(ends) else ():
            if delay := min(delays[literal].get(columns, 0) for literal in literals):
                constraint = model.constraints.add()
                constraint.enforcement_literal.append(arc)
                constraint.linear.vars.extend(columns)
                constraint.linear.coeffs.extend((1, -1))
                constraint.linear.domain.extend((delay, INFINITE))


def _one_of(model: Any, literals: list[int]) -> int:
    """A literal that is true if one of these is. At most one of them can be."""
    if len(literals) == 1:
        return literals[0]
    column = len(model.variables)
    model.variables.add().domain.extend((0, 1))
    model.constraints.add().exactly_one.literals.extend([*literals, ~column])
    return column


def _add_machine(model: Any, machine: Machine) -> None:
    first = len(model.constraints)
    for column, offset, length, presence in machine.intervals:
        constraint = model.constraints.add()
        constraint.enforcement_literal.extend(presence)
        interval = constraint.interval
        interval.size.offset = length
        for edge, shift in ((interval.start, offset), (interval.end, offset + length)):
            edge.vars.append(column)
            edge.coeffs.append(1)
            edge.offset = shift
    intervals = range(first, len(model.constraints))
    model.constraints.add().no_overlap.intervals.extend(intervals)


def search_for(patterns: Patterns, threads: int) -> str:
    """CP-SAT's parameters, as text, for a model with these patterns.

    Eight workers on two cores would leave the search that can prove the model a quarter of a core.
    So on a small machine there are just the searches that suit, and one worker for the heuristics.
    """
    if not (patterns.tours or patterns.machines):
        return ""
    searches = _FOR_TOURS if patterns.tours else _FOR_MACHINES
    common = "cp_model_probing_level: 0 use_precedences_in_disjunctive_constraint: false"
    if threads == 1:
        return f"{common} linearization_level: {_LP_LEVELS[searches[0]]}"
    workers = min(threads, max(len(searches) + 1, available_cores()))
    if workers >= FULL_TEAM or threads > FULL_TEAM:
        return common
    searches = searches[: workers - 1]
    team = f"num_workers: {workers} num_full_subsolvers: {len(searches)}"
    return f"{common} {team} subsolvers: {json.dumps(searches)}"
