"""The room that each vertex takes, with its loops, its label and the edges within its layer."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from preheat.heuristics.drawing.grid import Grid
from preheat.heuristics.primitives import Integers
from preheat.instances.drawing.figure import Figure, Label, NodeLook

LABEL_GAP = 2  # between an edge and the padding of its label
ARCH_LEG, ARCH_CORNER = 6, 14
_LOOP_REACH, _ARCH_STEP, _FLAT_LENGTH = 24, 11, 40


class Loop(NamedTuple):
    edge: int
    reach: float  # from the node's centre
    half_height: float


class Flat(NamedTuple):
    edge: int
    left: int  # vertices
    right: int
    height: int  # of its arch above the middle of the row; 0 for a straight line
    gap: int  # the least between the two centres


def halves(figure: Figure, thing: NodeLook | Label | None) -> tuple[int, int]:
    """Half of the size across the rows, and half of that along the flow."""
    if thing is None:
        return 0, 0
    width, height = thing.width, thing.height
    if isinstance(thing, Label):
        width, height = width - 6, height - 4
    across, along = (height, width) if figure.is_sideways else (width, height)
    return math.ceil(across / 2), math.ceil(along / 2)


def label_rows(figure: Figure, layers: dict[int, int]) -> dict[int, int]:
    """For each labelled edge between two layers, the odd row nearest to its middle."""
    spans = ((e, layers[edge.tail], layers[edge.head]) for e, edge in enumerate(figure.edges))
    return {
        e: (one + other - 1) // 2 * 2 + 1
        for e, one, other in spans
        if figure.edges[e].label and one != other
    }


class Room:
    def __init__(self, grid: Grid, labelled: dict[int, int]) -> None:
        self._grid, figure = grid, grid.figure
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
        self.loops: dict[int, list[Loop]] = defaultdict(list)
        for number, edge in enumerate(figure.edges):
            if edge.tail == edge.head:
                self._add_loop(number, grid.vertex[edge.tail], thickness)
        self.below = np.full(len(grid.rows), 2)  # how far each row reaches from its middle
        np.maximum.at(self.below, grid.level, thickness)
        self.above = self.below.copy()
        self.flats: list[Flat] = []
        self._add_flats()

    def _add_loop(self, edge: int, vertex: int, thickness: Integers) -> None:
        """Each goes round the earlier ones and their labels."""
        figure, loops = self._grid.figure, self.loops[vertex]
        across, along = halves(figure, figure.edges[edge].label)
        half_height = 12.0
        if loops:
            inner = halves(figure, figure.edges[loops[-1].edge].label)[1]
            half_height = max(loops[-1].half_height, inner) + 8
        reach = int(self.right[vertex]) + (8 if loops else _LOOP_REACH)
        loops.append(Loop(edge, reach, half_height))
        self.right[vertex] = reach + LABEL_GAP + 2 * across
        thickness[vertex] = max(thickness[vertex], along, half_height + 3)
        self.is_hemmed[vertex] = True

    def _add_flats(self) -> None:
        """The shortest first: straight where nothing solid is in the way, else over the others."""
        grid, figure = self._grid, self._grid.figure
        ceiling = np.zeros(len(grid.items), np.int64)  # over the space after each vertex
        spans = sorted((abs(a - b), edge, min(a, b), max(a, b)) for edge, a, b in grid.flat_edges())
        for span, edge, left, right in spans:
            level = grid.level[left]
            across, along = halves(figure, figure.edges[edge].label)
            is_blocked = self.is_solid[left + 1 : right].any() or (across and span > 1)
            height = 0
            if is_blocked or ceiling[left:right].any() or self.loops.get(left):
                height = int(max(self.below[level], ceiling[left:right].max())) + _ARCH_STEP
            ceiling[left:right] = height + 2 * along + 1
            self.above[level] = max(self.above[level], ceiling[left] + 3 * bool(height))
            self.is_hemmed[[left, right]] = True
            gap = self.right[left] + self.left[right] + max(_FLAT_LENGTH, 2 * across + 24)
            self.flats.append(Flat(edge, left, right, height, int(gap)))
