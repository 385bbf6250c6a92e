"""Coordinates in whole points: straight long edges, centred parents, and old nodes at rest."""

import bisect
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from preheat.heuristics.drawing.frame import halves
from preheat.heuristics.drawing.grid import Grid
from preheat.heuristics.drawing.room import Room
from preheat.heuristics.drawing.tension import Program
from preheat.heuristics.primitives import Integers

EDGE_GAP = 12
_NEARER_WALL = 3  # things may stand this much nearer to a wall than to an edge
# Costs for each point of distance: of a segment's slant, by how many of its ends are nodes; of
# being off centre; of a row's width; and of an edge or a wall leaving its old place.
_SEGMENT, _CENTRING, _WIDTH, _HABIT = np.array([96, 16, 12]), 14, 2, 2
# The cost of each point of a cluster's breadth.
_TIGHTNESS = 30
# The costs of moving an old node and of changing the old order, which outweigh all others.
_OLD_NODE, _OLD_ORDER = 10**7, 10**11
# A segment's slant costs extra beyond this many points.
_SLANT = 90
# The gap between rows may shrink to this share before old nodes are moved to make room.
_SQUEEZED = 0.75
# A gap between rows is this times the root of the largest slant in it. Boxes push edges far aside
# and need the room themselves, so with clusters the factor is smaller.
_STEEPNESS, _STEEPNESS_AMONG_BOXES = 3, 1.8
# The margins of boxes and the straight ends at ports count as part of a gap, but edges need clear
# room to bend: this times that root, and so many points, or fewer to spare old nodes a move.
_CLEAR_STEEPNESS, _CLEAR, _LEAST_CLEAR = 1.4, 18, 8
# With more vertices than this, a simpler program is solved, and nothing is centred.
_LARGE = 5000


class Anchors(NamedTuple):
    """What an earlier layout asks of the places across the rows."""

    old: Mapping[int, int] = {}  # the earlier place of some vertices
    mates: Sequence[tuple[int, int]] = ()  # those that stood side by side, and are now rows apart
    is_same: bool = False  # whether every vertex is old


def least_gaps(grid: Grid, room: Room) -> tuple[Integers, Integers]:
    """The vertices that have another after them in their row, and the least distance to it."""
    left = np.flatnonzero(grid.level[:-1] == grid.level[1:])
    kinds = grid.is_node[left].astype(int) + grid.is_node[left + 1]
    gaps = np.array([EDGE_GAP, EDGE_GAP + 2, grid.figure.node_gap])[kinds]
    gaps -= _NEARER_WALL * (grid.wall[left] >= 0) + _NEARER_WALL * (grid.wall[left + 1] >= 0)
    return left, gaps + room.right[left] + room.left[left + 1]


def required(grid: Grid, room: Room, variables: int) -> Program:
    """A program that keeps the vertices apart, and each cluster as broad as its label."""
    program, (left, gaps) = Program(variables), least_gaps(grid, room)
    program.at_least(left, left + 1, gaps)
    for flat in room.flats:
        program.at_least(flat.left, flat.right, flat.gap)
    for walls in room.clusters.values():
        program.at_least(walls.left, walls.right, walls.breadth)
    return program


def straight_walls(grid: Grid, variables: int) -> Integers:
    """Numbers for `Program.solve` that give all vertices of a wall one place."""
    same = np.arange(variables)
    for tail, head in zip(grid.wall_tails.tolist(), grid.wall_heads.tolist(), strict=True):
        same[head] = same[tail]
    return same


def place_across(
    grid: Grid, room: Room, anchors: Anchors | None = None, is_packed: bool = False
) -> Integers:
    """The coordinate of each vertex across its row."""
    old, mates, is_same = anchors or Anchors()
    count, tails, heads = len(grid.items), grid.tails, grid.heads
    program, origin, margin = required(grid, room, count + 2), count, count + 1
    left, gaps = least_gaps(grid, room)
    for walls in room.clusters.values():
        program.at_least(walls.right, walls.left, 0, _TIGHTNESS)
    _leave_room_for_xlabels(grid, program, left, gaps)
    for flat in room.flats:
        program.at_least(flat.right, flat.left, 0, _SEGMENT[2])
    filled = np.flatnonzero(grid.widths)
    program.at_least(grid.starts[filled + 1] - 1, grid.starts[filled], 0, _WIDTH)
    if is_packed:  # nothing else holds the shelves under each other
        firsts = grid.starts[filled]
        program.at_least(margin, firsts, room.left[firsts])
        program.at_least(firsts, margin, 0, 1)
    stiffness = np.array([min(max(edge.weight, 0.25), 20) for edge in grid.figure.edges])
    weights = (
        _SEGMENT[grid.is_node[tails].astype(int) + grid.is_node[heads]] * stiffness[grid.owner]
    )
    is_link = (np.bincount(tails)[tails] == 1) & (np.bincount(heads)[heads] == 1)
    weights[is_link & grid.is_node[tails] & grid.is_node[heads]] *= 2
    program.near(tails, heads, (grid.offsets[:, 0] - grid.offsets[:, 1]).round(), weights)
    vertices, places = np.array([*old.items()], np.int64).reshape(-1, 2).T
    program.near(
        origin, vertices, places, np.where(grid.is_node[vertices] | is_same, _OLD_NODE, _HABIT)
    )
    for one, other in mates:
        program.at_least(one, other, 1, _OLD_ORDER)
    x = np.zeros(count + 2, np.int64)
    x[left + 1] = gaps
    x = np.cumsum(x)
    x[:count] -= (x[grid.starts[grid.level]] + x[grid.starts[grid.level + 1] - 1]) // 2
    same = straight_walls(grid, count + 2)
    if count > _LARGE and not old:
        _join_straight_runs(grid, same)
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
        _centre_in_clusters(grid, room, program, x)
        x = program.solve(x, same)
    return x[:count] - (x[origin] if old else 0)


def _leave_room_for_xlabels(grid: Grid, program: Program, left: Integers, gaps: Integers) -> None:
    """Ask for room before nodes with external labels, too weakly to move an old node."""
    figure, wanted = grid.figure, np.zeros(len(grid.items), np.int64)
    for node, vertex in grid.vertex.items():
        wanted[vertex] = 2 * halves(figure, figure.nodes[node].xlabel)[0]
    wanted = wanted[left + 1]
    program.at_least(left[wanted > 0], left[wanted > 0] + 1, (gaps + wanted)[wanted > 0], 200)


def _centre_in_clusters(grid: Grid, room: Room, program: Program, x: Integers) -> None:
    """Centre the nodes of each cluster whose label makes it broader than they need."""
    for number, walls in room.clusters.items():
        if x[walls.right] - x[walls.left] == walls.breadth:
            own = np.array([grid.vertex[node] for node in grid.figure.clusters[number].nodes])
            starts, ends = x[own] - room.left[own], x[own] + room.right[own]
            spare = (walls.breadth - (ends.max() - starts.min())) // 2
            program.at_least(walls.left, own, room.left[own] + spare, _CENTRING)
            program.at_least(own, walls.right, room.right[own] + spare, _CENTRING)


def _middle_neighbours(own: Integers, others: Integers, count: int) -> tuple[Integers, ...]:
    degrees = np.bincount(own, minlength=count)
    nodes = np.flatnonzero((degrees > 0) & (degrees % 2 == 0))
    middle = np.cumsum(degrees)[nodes] - degrees[nodes] // 2
    ordered = others[np.lexsort((others, own))]
    return nodes, ordered[middle - 1], ordered[middle]


def _join_straight_runs(grid: Grid, same: Integers) -> None:
    """Join as many inner segments as cross no wall and no other, to make a large program small."""
    inner = ~(grid.is_node[grid.tails] | grid.is_node[grid.heads])
    walls_before = np.searchsorted(np.sort(grid.wall_tails), grid.tails)
    inner &= walls_before == np.searchsorted(np.sort(grid.wall_heads), grid.heads)
    segments = sorted(zip(grid.tails[inner].tolist(), grid.heads[inner].tolist(), strict=True))
    # Vertices count on through the rows, so one longest rising subsequence serves all gaps.
    least_heads: list[int] = []
    lengths = []
    for _, head in segments:
        lengths.append(at := bisect.bisect(least_heads, head))
        least_heads[at : at + 1] = [head]
    wanted = len(least_heads) - 1
    for (tail, head), length in zip(reversed(segments), reversed(lengths), strict=True):
        if length == wanted:
            same[tail], wanted = same[head], wanted - 1


def place_along(
    grid: Grid,
    room: Room,
    x: Integers,
    nodes: Mapping[int, int],
    rows: Mapping[int, int],
    seams: Collection[int],
) -> Integers:
    """The middle of each row, given the earlier places of some nodes and rows.

    Rows stand further apart where edges between them would lie too flat to follow. `seams` are
    the rows before which a layer was taken out; old nodes move to close up there.
    """
    count, numbers = len(grid.rows), np.array(list(grid.rows))
    upper, origin = np.arange(count - 1), count
    slant = np.zeros(count - 1)
    np.maximum.at(slant, grid.level[grid.tails], abs(x[grid.tails] - x[grid.heads]))
    least = np.where(np.diff(numbers) == 1, 0.6, 1) * grid.figure.layer_gap
    filled = room.below[:-1] + room.above[1:]
    program = Program(count + 1)
    squeezed = np.maximum(
        least * _SQUEEZED - room.margins, np.minimum(least * _SQUEEZED, _LEAST_CLEAR)
    )
    program.at_least(upper, upper + 1, filled + squeezed.round())
    steepness = _STEEPNESS_AMONG_BOXES if room.clusters else _STEEPNESS
    gaps = np.maximum(np.maximum(least, steepness * slant**0.5), _for_notes(grid))
    clear = np.maximum(_CLEAR, _CLEAR_STEEPNESS * slant**0.5)
    wanted = filled + np.maximum(gaps - room.margins, np.minimum(gaps, clear)).round()
    program.near(upper, upper + 1, wanted, 1)
    closing = upper[np.isin((numbers[1:] + 1) // 2 * 2, list(seams))]
    program.at_least(closing + 1, closing, -wanted[closing], _OLD_NODE * (len(nodes) + 1))
    for walls in room.clusters.values():
        if walls.first < walls.last:
            program.at_least(walls.first, walls.last, walls.length - walls.above - walls.below)
    for level, row in enumerate(grid.rows):
        if row in rows:
            program.near(origin, level, rows[row], 10)
    levels = grid.level[[grid.vertex[node] for node in nodes]]
    program.near(origin, levels, list(nodes.values()), _OLD_NODE)
    y = program.solve()
    return y[:count] - (y[origin] if nodes else 0)


def _for_notes(grid: Grid) -> Integers:
    """The length that each gap between rows needs for the labels at the ends of edges."""
    figure, needs = grid.figure, np.zeros(len(grid.rows) - 1, np.int64)
    for number, edge in enumerate(figure.edges):
        if not edge.notes:
            continue
        gaps = grid.level[grid.tails[slice(*np.searchsorted(grid.owner, (number, number + 1)))]]
        if len(gaps):
            lengths = [2 * halves(figure, note)[1] for note in edge.notes.values()]
            for gap in gaps[[0, -1]]:
                needs[gap] = max(needs[gap], 20 + (sum if len(gaps) == 1 else max)(lengths))
    return needs
