"""Rows of nodes and of the points where edges pass, joined by segments from row to row."""

import itertools
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from preheat.heuristics.drawing.docks import End
from preheat.heuristics.drawing.parts import Part
from preheat.heuristics.primitives import Bools, Integers
from preheat.instances.drawing.figure import Figure
from preheat.instances.layered.graph import LayeredGraph

# The items of each row in order, by row number; layer k is row 2k. Node n is item n, and edge e is
# item ~e. The walls of the clusters are numbered on from the edges, two for each, in reading order.
Rows: TypeAlias = dict[int, list[int]]


def walls_of(figure: Figure, cluster: int) -> tuple[int, int]:
    first = len(figure.edges) + 2 * cluster
    return ~first, ~(first + 1)


def split_edges(
    figure: Figure, part: Part, layers: Mapping[int, int], key: Callable[[int, int], Any]
) -> Rows:
    """The rows of the layers, each sorted by `key(row, item)`."""
    rows: Rows = {2 * at: [] for at in range(min(layers.values()), max(layers.values()) + 1)}
    for node in part.nodes:
        rows[2 * layers[node]].append(node)
    for number in part.edges:
        upper, lower = sorted(layers[end] for end in figure.edges[number][:2])
        for layer in range(upper + 1, lower):
            rows[2 * layer].append(~number)
    return {row: sorted(items, key=lambda item: key(row, item)) for row, items in rows.items()}


class Grid:
    """The vertices and segments of some rows, as arrays.

    Vertices are numbered row after row, and segments edge after edge, from the top down.

    An edge within a layer has no segment, unless it has an item in the row above: then it has two,
    which lead down from there. `lanes` says how far beside its node's centre an edge ends.
    """

    def __init__(
        self, figure: Figure, edges: Sequence[int], rows: Rows, lanes: Mapping[End, float] = {}
    ) -> None:
        self.figure, self.edges, self._lanes = figure, edges, lanes
        self.rows = dict(sorted(rows.items()))
        self.widths = np.array([len(items) for items in self.rows.values()], np.int64)
        self.starts = np.append(0, np.cumsum(self.widths))
        self.items = np.fromiter(itertools.chain(*self.rows.values()), np.int64)
        self.level = np.repeat(np.arange(len(rows)), self.widths)  # the row, counted from 0
        self.row = np.array(list(self.rows))[self.level]
        self.is_node = self.items >= 0
        self.wall = np.maximum(~self.items - len(figure.edges), -1)  # its number, or -1
        walls = np.flatnonzero(self.wall >= 0)
        walls = walls[np.argsort(self.wall[walls], kind="stable")]
        goes_on = np.diff(self.wall[walls]) == 0
        self.wall_tails, self.wall_heads = walls[:-1][goes_on], walls[1:][goes_on]
        nodes = np.flatnonzero(self.is_node)
        passing = np.flatnonzero(~self.is_node & (self.wall < 0))
        self.vertex = dict(zip(self.items[nodes].tolist(), nodes.tolist(), strict=True))
        ends = [self.vertex[end] for edge in edges for end in figure.edges[edge][:2]]
        self.ends = np.array(ends, np.int64).reshape(-1, 2)
        owners = np.append(np.repeat(edges, 2), ~self.items[passing]).astype(np.int64)
        stops = np.append(self.ends, passing)
        along = np.lexsort((stops, owners))
        owners, stops = owners[along], stops[along]
        at = np.flatnonzero(owners[:-1] == owners[1:])
        is_flat = self.level[stops[at]] == self.level[stops[at + 1]]
        is_kept = ~is_flat | ((at > 0) & (owners[at - 1] == owners[at]))
        self.tails, self.heads = stops[at - is_flat][is_kept], stops[at + 1][is_kept]
        self.owner: Integers = owners[at][is_kept]
        self.offsets = np.zeros((len(self.owner), 2))  # of each segment's upper and lower end
        for end, lane in lanes.items():
            self.offsets[self.segment_at(end)] = lane

    def segment_at(self, end: End) -> tuple[int, int]:
        """The segment at an end of an edge between layers, and 1 if that end is the lower one."""
        first, last = self.owner.searchsorted((end[0], end[0] + 1)).tolist()
        is_upper = self.tails[first] == self.vertex[self.figure.edges[end[0]][:2][end[1]]]
        return (first, 0) if is_upper else (last - 1, 1)

    @cached_property
    def _ranks(self) -> Integers:
        """The rank of each offset among the distinct ones on that face of its vertex."""
        ranks = np.zeros(self.offsets.shape, np.int64)
        for side, ends in enumerate((self.tails, self.heads) if self.offsets.any() else ()):
            pairs = np.column_stack((ends, self.offsets[:, side]))
            places, number = np.unique(pairs, axis=0, return_inverse=True)
            ranks[:, side] = number.ravel() - np.searchsorted(places[:, 0], ends)
        return ranks

    @cached_property
    def first_point(self) -> Integers:
        """The number of each vertex's first point, and at the end the number of all points.

        To count crossings at ports, a vertex is split into as many points as it has distinct
        offsets on one face.
        """
        counts = np.ones(len(self.items), np.int64)
        np.maximum.at(counts, np.column_stack((self.tails, self.heads)), self._ranks + 1)
        return np.append(0, np.cumsum(counts))

    @cached_property
    def origin(self) -> Integers:
        """The vertex of each point."""
        return np.repeat(np.arange(len(self.items)), np.diff(self.first_point))

    def is_among(self, items: Mapping[int, Collection[int]]) -> Bools:
        spots = zip(self.row.tolist(), self.items.tolist(), strict=True)
        return np.array([item in items.get(row, ()) for row, item in spots])

    def flat_edges(self) -> list[tuple[int, int, int]]:
        """Each edge within a layer, with the vertices of its tail and its head."""
        flat = np.flatnonzero(self.level[self.ends[:, 0]] == self.level[self.ends[:, 1]])
        found = zip(flat.tolist(), self.ends[flat].tolist(), strict=True)
        return [(self.edges[at], tail, head) for at, (tail, head) in found]

    def with_rows_between(self, numbers: Iterable[int], arches: Sequence[int] = ()) -> "Grid":
        """Add odd rows, in an order that adds no crossing, and items above some flat edges."""
        share = (np.arange(len(self.items)) - self.starts[self.level] + 0.5) / self.widths[
            self.level
        ]
        entries: dict[int, list[tuple[float, int, int]]] = {number: [] for number in numbers}
        for edge in arches:
            one, other = (self.vertex[end] for end in self.figure.edges[edge][:2])
            entry = share[one] + share[other], -1, edge
            entries.setdefault(int(self.row[one]) - 1, []).append(entry)
        if not entries:
            return self
        tails, heads, owner = self._with_walls()
        middles, between = share[tails] + share[heads], self.row[tails] + 1
        middles[: len(self.owner)] += 1e-10 * self._ranks.sum(axis=1)
        for row, *passing in zip(
            *(a.tolist() for a in (between, middles, tails, owner)), strict=True
        ):
            if row in entries:
                entries[row].append(tuple(passing))
        added = {row: [~edge for *_, edge in sorted(found)] for row, found in entries.items()}
        return Grid(self.figure, self.edges, self.rows | added, self._lanes)

    def layer_rows(self, order: Any) -> Rows:
        """The even rows, given the vertex in each slot."""
        rows = zip(self.rows, np.split(self.items[order], self.starts[1:-1]), strict=True)
        return {row: items.tolist() for row, items in rows if row % 2 == 0}

    def layered(self, with_walls: bool = False) -> tuple[LayeredGraph, Integers]:
        """The graph of the points, and the edge that each of its edges is part of."""
        tails, heads, owner = (
            self._with_walls() if with_walls else (self.tails, self.heads, self.owner)
        )
        points = self.first_point[np.column_stack((tails, heads))].astype(np.int32)
        points[: len(self.owner)] += self._ranks
        by_ends = np.lexsort(points.T[::-1])
        labels, starts = tuple(self.items[self.origin].tolist()), self.first_point[self.starts]
        return LayeredGraph(labels, starts, points[by_ends, 0], points[by_ends, 1]), owner[by_ends]

    def _with_walls(self) -> tuple[Integers, Integers, Integers]:
        tails, heads = (
            np.append(self.tails, self.wall_tails),
            np.append(self.heads, self.wall_heads),
        )
        return tails, heads, np.append(self.owner, ~self.items[self.wall_tails])
