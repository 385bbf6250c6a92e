"""The room that each vertex takes, with its loops, label, ports and the edges in its layer."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from preheat.heuristics.drawing.docks import CLEARANCE, OUTERMOST, Dock, End, exits_of, extra_room
from preheat.heuristics.drawing.frame import halves, unturned
from preheat.heuristics.drawing.grid import Grid
from preheat.heuristics.primitives import Integers
from preheat.instances.drawing.figure import Figure

LABEL_GAP = 2  # between an edge and the padding of its label
# An edge within a layer may arch over the row. These are the distance from a node's side to the
# arch's leg, and the width of its rounded corner.
ARCH_LEG, ARCH_CORNER = 6, 14
# How far a node's first loop sticks out, the distance between nested arches, and the least length
# of an edge within a layer.
_LOOP_REACH, _ARCH_STEP, _FLAT_LENGTH = 24, 11, 40
_PORT_ROOM, _CLUSTER_MARGIN = 6, 8


class Loop(NamedTuple):
    edge: int
    reach: float  # from the node's centre
    half_height: float
    side: int


class Flat(NamedTuple):
    edge: int
    left: int  # vertices
    right: int
    height: int  # of its arch above the middle of the row; 0 for a straight line
    gap: int  # the least between the two centres


class Walls(NamedTuple):
    """A cluster's two wall vertices in its first row, and how far its box reaches."""

    left: int
    right: int
    breadth: int  # the least
    first: int  # rows, counted from 0
    last: int
    above: int  # from the middle of the first row
    below: int
    length: int  # the least


def label_rows(figure: Figure, layers: dict[int, int]) -> dict[int, int]:
    """For each labelled edge between two layers, the odd row nearest to its middle."""
    spans = ((e, layers[edge.tail], layers[edge.head]) for e, edge in enumerate(figure.edges))
    return {
        e: (one + other - 1) // 2 * 2 + 1
        for e, one, other in spans
        if figure.edges[e].label and one != other
    }


class Room:
    """How far each vertex reaches to the `left` and `right`, and each row `above` and `below`."""

    def __init__(self, grid: Grid, labelled: dict[int, int], docks: Mapping[End, Dock]) -> None:
        self._grid, self.docks, figure = grid, docks, grid.figure
        self.left, self.right, thickness = np.zeros((3, len(grid.items)), np.int64)
        self.is_solid = grid.is_node.copy()  # edges must go round it
        self.is_hemmed = np.zeros(len(grid.items), bool)  # its edges must not spread sideways
        self.labels: dict[int, int] = {}  # the vertex beside which each edge has its label
        for vertex, (row, item) in enumerate(
            zip(grid.row.tolist(), grid.items.tolist(), strict=True)
        ):
            if item >= 0:
                self.left[vertex], thickness[vertex] = halves(figure, figure.nodes[item])
                self.right[vertex] = self.left[vertex]
            elif labelled.get(~item) == row:
                half, thickness[vertex] = halves(figure, figure.edges[~item].label)
                self.right[vertex], self.is_solid[vertex] = LABEL_GAP + 2 * half, True
                self.labels[~item] = vertex
        self.half = self.left.copy()  # of a node's own breadth
        stubs = self._add_ports(thickness)
        self.loops: dict[int, list[Loop]] = defaultdict(list)
        for number, edge in enumerate(figure.edges):
            if edge.tail == edge.head and edge.tail in grid.vertex:
                self._add_loop(number, grid.vertex[edge.tail], thickness)
        for number, *ends in grid.flat_edges():
            for end, vertex in enumerate(ends):
                self._make_way(
                    (number, end), vertex, 1 if ends[1 - end] > vertex else -1, thickness
                )
        self.below = np.full(len(grid.rows), 2)  # how far each row reaches from its middle
        np.maximum.at(self.below, grid.level, thickness)
        self.above = self.below.copy()
        self.flats: list[Flat] = []
        tops = thickness.copy()
        self._add_flats(tops)
        bare = self.below[:-1] + self.above[1:]
        np.maximum.at(self.above, grid.level, stubs[0])
        np.maximum.at(self.below, grid.level, stubs[1])
        self.clusters: dict[int, Walls] = {}
        self._add_clusters(tops, thickness)
        # How much of each gap between rows is taken by boxes and by the straight ends at ports.
        self.margins = self.below[:-1] + self.above[1:] - bare

    def _add_ports(self, thickness: Integers) -> Integers:
        """Returns how far above and below each vertex its edges run straight from their ports."""
        grid, figure = self._grid, self._grid.figure
        stubs = np.zeros((2, len(grid.items)), np.int64)
        for (edge, end), dock in self.docks.items():
            vertex = grid.vertex[figure.edges[edge][:2][end]]
            self.left[vertex] = max(self.left[vertex], math.ceil(-dock.lane))
            self.right[vertex] = max(self.right[vertex], math.ceil(dock.lane))
            reach = max(abs(y) for _, y in dock.lead)
            thickness[vertex] = max(thickness[vertex], math.ceil(reach))
            stub = max(
                _PORT_ROOM, abs(dock.lead[0][1]) - reach + figure.edges[edge].arrow_length(end)
            )
            spot = 1 - grid.segment_at((edge, end))[1], vertex
            stubs[spot] = max(
                stubs[spot], math.ceil(reach + (stub if dock.is_square else _PORT_ROOM))
            )
        return stubs

    def _make_way(self, end: End, vertex: int, side: int, thickness: Integers) -> None:
        """Reserve room at a port for a loop or a flat edge, which may have to go round the node."""
        figure, ahead = self._grid.figure, self.right if side > 0 else self.left
        if extra := extra_room(figure, end):
            ahead[vertex] = max(ahead[vertex], self.half[vertex] + extra + 2)
        if (exits := exits_of(figure, end)) and (side, 0) not in exits:
            across, along = halves(figure, figure.nodes[self._grid.items[vertex]])
            thickness[vertex] = max(thickness[vertex], along + OUTERMOST + extra + 2)
            if list(exits) == [(-side, 0)]:
                behind = self.left if side > 0 else self.right
                behind[vertex] = max(behind[vertex], across + CLEARANCE + extra)

    def _add_clusters(self, tops: Integers, bottoms: Integers) -> None:
        """Size the clusters' boxes, the innermost first.

        Rows grow to hold the boxes, so that edges bend clear of them.
        """
        grid, figure = self._grid, self._grid.figure
        walls = defaultdict(list)
        for vertex in np.flatnonzero(grid.wall >= 0).tolist():
            walls[grid.wall[vertex] // 2].append(vertex)
        for number in sorted(walls, reverse=True):
            cluster, own = figure.clusters[number], walls[number]
            lefts, rights, margin = own[::2], own[1::2], _CLUSTER_MARGIN + cluster.margin
            first, last = grid.level[own[0]], grid.level[own[-1]]
            above = int(tops[own[0] : own[1]].max()) + margin
            below = int(bottoms[own[-2] : own[-1]].max()) + margin
            self.right[lefts] = self.left[rights] = cluster.margin
            breadth = length = 0
            if label := cluster.label:
                dx, dy = unturned(figure.direction, 0, -1 if cluster.label_on_top else 1)
                height, width = math.ceil(label.height) - 4, math.ceil(label.width) + 4
                above, below = above + height * (dy < 0), below + height * (dy > 0)
                self.right[lefts] += height * (dx < 0)
                self.left[rights] += height * (dx > 0)
                breadth, length = (0, width) if figure.is_sideways else (width, 0)
            if first == last:
                lack = math.ceil(max(0, length - above - below) / 2)
                above, below = above + lack, below + lack
            tops[own[0]], bottoms[own[-2]], self.is_solid[own] = above, below, True
            self.above[first] = max(self.above[first], above)
            self.below[last] = max(self.below[last], below)
            self.clusters[number] = Walls(
                own[0], own[1], breadth, first, last, above, below, length
            )

    def _add_loop(self, edge: int, vertex: int, thickness: Integers) -> None:
        """Reserve room for a loop, outside the earlier loops on its side and their labels."""
        figure, loops = self._grid.figure, self.loops[vertex]
        across, along = halves(figure, figure.edges[edge].label)
        side, half_height = self._loop_side(edge, vertex), 12.0
        extent, within = (
            self.right if side > 0 else self.left,
            [at for at in loops if at.side == side],
        )
        if within:
            inner = halves(figure, figure.edges[within[-1].edge].label)[1]
            half_height = max(within[-1].half_height, inner) + 8
        extra = max(extra_room(figure, (edge, end)) for end in (0, 1))
        reach = int(extent[vertex]) + (8 if within else _LOOP_REACH)
        reach = max(reach, int(self.half[vertex]) + _LOOP_REACH + extra)
        loops.append(Loop(edge, reach, half_height, side))
        extent[vertex] = reach + LABEL_GAP + 2 * across
        for end in (0, 1):
            self._make_way((edge, end), vertex, side, thickness)
        thickness[vertex] = max(thickness[vertex], along, half_height + 3)
        self.is_hemmed[vertex] = True

    def _loop_side(self, edge: int, vertex: int) -> int:
        """The side for a loop: where its ports lie, or else where fewer edges go round the node."""
        ports = list(filter(None, (exits_of(self._grid.figure, (edge, end)) for end in (0, 1))))
        leaning = sum(x for ways in ports for x, _ in ways.values())
        if abs(leaning) < 1:
            leaning = self.left[vertex] - self.right[vertex] if ports else 0
        return -1 if leaning < 0 else 1

    def _has_loop_between(self, left: int, right: int) -> bool:
        ends = (left, 1), (right, -1)
        return any(loop.side == side for at, side in ends for loop in self.loops.get(at, ()))

    def _add_flats(self, tops: Integers) -> None:
        """Route the edges within layers, the shortest first.

        An edge is straight if nothing is in its way, and otherwise arches over the earlier ones.
        """
        grid, figure = self._grid, self._grid.figure
        ceiling = np.zeros(len(grid.items), np.int64)  # over the space after each vertex
        spans = sorted((abs(a - b), edge, min(a, b), max(a, b)) for edge, a, b in grid.flat_edges())
        for span, edge, left, right in spans:
            level = grid.level[left]
            across, along = halves(figure, figure.edges[edge].label)
            passed = span - 1 - (grid.wall[left:right] >= 0).sum()
            is_blocked = self.is_solid[left + 1 : right].any() or (across and passed)
            height = 0
            if is_blocked or ceiling[left:right].any() or self._has_loop_between(left, right):
                height = int(max(self.below[level], ceiling[left:right].max())) + _ARCH_STEP
            ceiling[left:right] = height + 2 * along + 1
            self.above[level] = max(self.above[level], ceiling[left] + 3 * bool(height))
            tops[[left, right]] = np.maximum(tops[[left, right]], ceiling[left])
            self.is_hemmed[[left, right]] = True
            gap = self.right[left] + self.left[right] + max(_FLAT_LENGTH, 2 * across + 24)
            self.flats.append(Flat(edge, left, right, height, int(gap)))
