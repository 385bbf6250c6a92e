"""What CP-SAT is told of a model's tours and machines, and how it then searches."""

from typing import Any

from preheat.bridge.transforms.structure.patterns import Patterns


def add_patterns(model: Any, patterns: Patterns) -> None:
    """Add the redundant constraints to a CpModelProto."""
    for tours in patterns.tours:
        constraint = model.constraints.add()
        graph = constraint.circuit if tours.is_single else constraint.routes
        tails, heads, literals = zip(*tours.arcs, strict=True)
        graph.tails.extend(tails)
        graph.heads.extend(heads)
        graph.literals.extend(literals)
    for machine in patterns.machines:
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
    """CP-SAT's parameters, as text, for a model with these patterns."""
    if patterns.tours:  # Only its fullest LP has the cuts against subtours.
        search = "linearization_level: 2" if threads == 1 else 'subsolvers: "max_lp"'
    elif patterns.machines:
        search = "" if threads == 1 else 'subsolvers: ["default_lp", "no_lp"]'
        search += " use_precedences_in_disjunctive_constraint: false"
    else:
        return ""
    return f"{search} cp_model_probing_level: 0"
