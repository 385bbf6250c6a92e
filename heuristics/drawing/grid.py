"""Rows of nodes and of the points where edges pass, joined by segments from row to row."""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from preheat.heuristics.drawing.layering import Part
from preheat.heuristics.primitives import Integers
from preheat.instances.drawing.figure import Figure
from preheat.instances.layered.graph import LayeredGraph

# By number, where layer k is row 2k: the items in order. Node n is item n, and edge e is ~e.
Rows: TypeAlias = dict[int, list[int]]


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
    """Vertices are numbered row after row, and segments edge after edge, from the top down.

    An edge within a layer has no segment, unless it has an item in the row above: then it has
    two, which lead down from there.
    """

    def __init__(self, figure: Figure, edges: Sequence[int], rows: Rows) -> None:
        self.figure, self.edges = figure, edges
        self.rows = dict(sorted(rows.items()))
        self.widths = np.array([len(items) for items in self.rows.values()], np.int64)
        self.starts = np.append(0, np.cumsum(self.widths))
        self.items = np.fromiter(itertools.chain(*self.rows.values()), np.int64)
        self.level = np.repeat(np.arange(len(rows)), self.widths)  # the row, counted from 0
        self.row = np.array(list(self.rows))[self.level]
        self.is_node = self.items >= 0
        nodes, passing = np.flatnonzero(self.is_node), np.flatnonzero(~self.is_node)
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

    def flat_edges(self) -> list[tuple[int, int, int]]:
        """Each edge within a layer, with the vertices of its tail and its head."""
        flat = np.flatnonzero(self.level[self.ends[:, 0]] == self.level[self.ends[:, 1]])
        return [(self.edges[at], *self.ends[at].tolist()) for at in flat.tolist()]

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
        middles, between = share[self.tails] + share[self.heads], self.row[self.tails] + 1
        for row, *passing in zip(
            *(a.tolist() for a in (between, middles, self.tails, self.owner)), strict=True
        ):
            if row in entries:
                entries[row].append(tuple(passing))
        added = {row: [~edge for *_, edge in sorted(found)] for row, found in entries.items()}
        return Grid(self.figure, self.edges, self.rows | added)

    def layer_rows(self, order: Any) -> Rows:
        """The even rows, given the vertex in each slot."""
        rows = zip(self.rows, np.split(self.items[order], self.starts[1:-1]), strict=True)
        return {row: items.tolist() for row, items in rows if row % 2 == 0}

    def layered(self) -> tuple[LayeredGraph, Integers]:
        """The graph for the ordering engines, and the edge that each of its edges is part of."""
        by_ends = np.lexsort((self.heads, self.tails))
        tails, heads = (ends[by_ends].astype(np.int32) for ends in (self.tails, self.heads))
        graph = LayeredGraph(tuple(self.items.tolist()), self.starts, tails, heads)
        return graph, self.owner[by_ends]
