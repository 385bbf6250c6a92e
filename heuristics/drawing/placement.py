"""Coordinates in whole points: straight long edges, centred parents, and old nodes at rest."""

import bisect
from collections.abc import Mapping

import numpy as np

from preheat.heuristics.drawing.grid import Grid
from preheat.heuristics.drawing.room import Room
from preheat.heuristics.drawing.tension import Program
from preheat.heuristics.primitives import Integers

EDGE_GAP = 12
# Weights of a point's distance: a segment's by how many of its ends are nodes, and the rest.
_SEGMENT, _CENTRING, _WIDTH, _HABIT = np.array([96, 16, 12]), 14, 2, 2
_OLD_NODE, _OLD_ORDER = 10**7, 10**11
_SLANT = 90  # beyond this, a segment's slant costs twice as much
_SQUEEZED = 0.75  # of the gap between rows, before old nodes make way
_LARGE = 5000  # vertices


def place_across(
    grid: Grid, room: Room, old: Mapping[int, int], mates: list[tuple[int, int]], is_same: bool
) -> Integers:
    """`old` has the earlier place of some vertices, and `mates` those that stood side by side."""
    count, tails, heads = len(grid.items), grid.tails, grid.heads
    program, origin = Program(count + 1), count
    left = np.flatnonzero(grid.level[:-1] == grid.level[1:])
    kinds = grid.is_node[left].astype(int) + grid.is_node[left + 1]
    gaps = np.array([EDGE_GAP, EDGE_GAP + 2, grid.figure.node_gap])[kinds]
    gaps += room.right[left] + room.left[left + 1]
    program.at_least(left, left + 1, gaps)
    for flat in room.flats:
        program.at_least(flat.left, flat.right, flat.gap)
        program.at_least(flat.right, flat.left, 0, _SEGMENT[2])
    filled = np.flatnonzero(grid.widths)
    program.at_least(grid.starts[filled + 1] - 1, grid.starts[filled], 0, _WIDTH)
    stiffness = np.array([min(max(edge.weight, 0.25), 20) for edge in grid.figure.edges])
    weights = (
        _SEGMENT[grid.is_node[tails].astype(int) + grid.is_node[heads]] * stiffness[grid.owner]
    )
    is_link = (np.bincount(tails)[tails] == 1) & (np.bincount(heads)[heads] == 1)
    weights[is_link & grid.is_node[tails] & grid.is_node[heads]] *= 2
    program.near(tails, heads, 0, weights)
    vertices, places = np.array([*old.items()], np.int64).reshape(-1, 2).T
    program.near(
        origin, vertices, places, np.where(grid.is_node[vertices] | is_same, _OLD_NODE, _HABIT)
    )
    for one, other in mates:
        program.at_least(one, other, 1, _OLD_ORDER)
    x = np.zeros(count + 1, np.int64)
    x[left + 1] = gaps
    x = np.cumsum(x)
    x[:count] -= (x[grid.starts[grid.level]] + x[grid.starts[grid.level + 1] - 1]) // 2
    same = _straight_runs(grid) if count > _LARGE and not old else None
    if count <= _LARGE:
        for ends in ((tails, heads), (heads, tails)):
            program.at_least(*ends, -_SLANT, weights // 2)
    x = program.solve(x, same)
    if count <= _LARGE:
        # Anywhere between its two middle neighbours a node's edges are equally long.
        for own, others in ((tails, heads), (heads, tails)):
            nodes, first, second = _middle_neighbours(own, others, count)
            half = (x[second] - x[first]) // 2
            program.near(first, nodes, half, _CENTRING // 2)
            program.near(nodes, second, half, _CENTRING // 2)
        # So is an edge that passes a single row, anywhere between its ends.
        upper = np.flatnonzero(~grid.is_node[heads] & grid.is_node[tails])
        upper = upper[grid.is_node[heads[upper + 1]]]
        half = (x[heads[upper + 1]] - x[tails[upper]]) // 2
        for at in (upper, upper + 1):
            program.near(tails[at], heads[at], half, _CENTRING // 2)
        x = program.solve(x)
    return x[:count] - (x[origin] if old else 0)


def _middle_neighbours(own: Integers, others: Integers, count: int) -> tuple[Integers, ...]:
    degrees = np.bincount(own, minlength=count)
    nodes = np.flatnonzero((degrees > 0) & (degrees % 2 == 0))
    middle = np.cumsum(degrees)[nodes] - degrees[nodes] // 2
    ordered = others[np.lexsort((others, own))]
    return nodes, ordered[middle - 1], ordered[middle]


def _straight_runs(grid: Grid) -> Integers:
    """Numbers that join as many inner segments as do not cross, to make a large program small."""
    inner = ~(grid.is_node[grid.tails] | grid.is_node[grid.heads])
    segments = sorted(zip(grid.tails[inner].tolist(), grid.heads[inner].tolist(), strict=True))
    # Vertices count on through the rows, so one longest rising subsequence serves all gaps.
    least_heads: list[int] = []
    lengths = []
    for _, head in segments:
        lengths.append(at := bisect.bisect(least_heads, head))
        least_heads[at : at + 1] = [head]
    same, wanted = np.arange(len(grid.items) + 1), len(least_heads) - 1
    for (tail, head), length in zip(reversed(segments), reversed(lengths), strict=True):
        if length == wanted:
            same[tail], wanted = same[head], wanted - 1
    return same


def place_along(
    grid: Grid, room: Room, x: Integers, nodes: Mapping[int, int], rows: Mapping[int, int]
) -> Integers:
    """The middle of each row, given the earlier places of some nodes and rows.

    Rows stand further apart where edges between them would lie too flat to follow.
    """
    count, numbers = len(grid.rows), np.array(list(grid.rows))
    upper, origin = np.arange(count - 1), count
    slant = np.zeros(count - 1)
    np.maximum.at(slant, grid.level[grid.tails], abs(x[grid.tails] - x[grid.heads]))
    least = np.where(np.diff(numbers) == 1, 0.6, 1) * grid.figure.layer_gap
    filled = room.below[:-1] + room.above[1:]
    program = Program(count + 1)
    program.at_least(upper, upper + 1, filled + (least * _SQUEEZED).round())
    program.near(upper, upper + 1, filled + np.maximum(least, 3 * slant**0.5).round(), 1)
    for level, row in enumerate(grid.rows):
        if row in rows:
            program.near(origin, level, rows[row], 10)
    levels = grid.level[[grid.vertex[node] for node in nodes]]
    program.near(origin, levels, list(nodes.values()), _OLD_NODE)
    y = program.solve()
    return y[:count] - (y[origin] if nodes else 0)
