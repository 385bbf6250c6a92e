"""Each edge as a curve from outline to outline, with its label and its crossings."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from preheat.heuristics.drawing.bends import control_points
from preheat.heuristics.drawing.frame import turned
from preheat.heuristics.drawing.grid import Grid
from preheat.heuristics.drawing.room import ARCH_CORNER, ARCH_LEG, LABEL_GAP, Flat, Room, halves
from preheat.heuristics.primitives import Floats, Integers
from preheat.instances.drawing.shapes import Point
from preheat.instances.layered.crossings import edge_crossings

DIGITS = 3
# Along the two pieces of a segment. None is halfway, where symmetric edges cross.
_SAMPLES = np.array([0, 0.25, 0.5, 0.75, 0.93]), np.array([0.25, 0.5, 0.75, 1])
_STRAIGHT, _EASING = 0.02, 1.5  # in points


class Curve(NamedTuple):
    """From the edge's tail to its head, in the terms of `Route`."""

    points: Floats
    pieces: Floats
    label: Point | None


def crossings_by_edge(grid: Grid, room: Room) -> Integers:
    """An edge within a layer crosses what enters the vertices under it, and arches in its way."""
    graph, owner = grid.layered()
    counts = np.zeros(len(grid.figure.edges), np.int64)
    np.add.at(counts, owner, edge_crossings(graph, graph.given_positions()))
    edges, lefts, rights = (np.array([flat[at] for flat in room.flats], int) for at in range(3))
    for edge, left, right, *_ in room.flats:
        entering = grid.owner[(left < grid.heads) & (grid.heads < right)]
        overlapping = edges[(left < lefts) & (lefts < right) & (right < rights)]
        crossed = np.append(entering, overlapping)
        counts[crossed] += 1
        counts[edge] += len(crossed)
    return counts


class Curves:
    def __init__(self, grid: Grid, room: Room, x: Floats, y: Floats) -> None:
        self._grid, self._room, self._figure, self._x, self._y = grid, room, grid.figure, x, y

    def all(self) -> list[Curve]:
        flats = ((flat.edge, self._flat(flat)) for flat in self._room.flats)
        found = dict(itertools.chain(self._between_layers(), flats, self._loops()))
        return [found[edge] for edge in range(len(found))]

    def _between_layers(self) -> Iterator[tuple[int, Curve]]:
        grid = self._grid
        if not len(grid.owner):
            return
        xs, ys, rims = control_points(grid, self._room, self._x, self._y)
        quarter = (ys[:, 1] - ys[:, 0]) / 2
        xs = np.column_stack((rims[:, 0], xs[:, 0], xs.mean(axis=1), xs[:, 1], rims[:, 1]))
        pieces = np.stack((xs, ys[:, :1] + quarter[:, None] * np.arange(-1, 4)), axis=2)
        halves_of = (pieces[:, :3], pieces[:, 2:])
        samples = np.hstack([_sampled(*pair) for pair in zip(halves_of, _SAMPLES, strict=True)])
        _part_ties(samples)
        chord = np.linspace(xs[:, 0], xs[:, 4], 5, axis=1)
        is_kept = np.ones(samples.shape[:2], bool)
        is_kept[abs(xs - chord).max(axis=1) < _STRAIGHT, 1:-1] = False
        eased = _eased(pieces, np.flatnonzero(~grid.is_node[grid.heads]))
        bounds = np.flatnonzero(np.diff(grid.owner, prepend=-1, append=-1)).tolist()
        for begin, end in itertools.pairwise(bounds):
            edge, own = int(grid.owner[begin]), slice(begin, end)
            first = self._outline(grid.tails[begin], pieces[begin, 0])
            last = self._outline(grid.heads[end - 1], pieces[end - 1, 4])
            points = np.vstack((first, samples[own][is_kept[own]], last))
            # A straight piece through the row comes before each segment, and after the last.
            starts, ends = np.vstack((first, eased[own, 4])), np.vstack((eased[own, 0], last))
            through = (starts + ends) / 2
            body = np.hstack((through[:-1, None], eased[own])).reshape(-1, 2)
            label = self._label(edge, begin, pieces[own])
            curve = Curve(points, np.vstack((first, body, through[-1], last)), label)
            yield edge, self._from_tail(edge, grid.tails[begin], curve)

    def _label(self, edge: int, begin: int, pieces: Floats) -> Point | None:
        """Close beside the edge, wherever that has come to lie."""
        if (vertex := self._room.labels.get(edge)) is None:
            return None
        at = self._grid.level[vertex] - self._grid.level[self._grid.tails[begin]]
        (x1, y1), (x2, y2) = pieces[at - 1, 4], pieces[at, 0]
        across, along = halves(self._figure, self._figure.edges[edge].label)
        x = (x1 + x2) / 2 + abs(x2 - x1) * along / (y2 - y1)
        return x + LABEL_GAP + across, self._centre(vertex)[1]

    def _flat(self, flat: Flat) -> Curve:
        (left, y), (right, _) = self._centre(flat.left), self._centre(flat.right)
        top, label = y - flat.height, self._figure.edges[flat.edge].label
        one = left + self._room.left[flat.left] + ARCH_LEG
        other = right - self._room.left[flat.right] - ARCH_LEG
        middle = (one + other) / 2
        between = [(middle, top)]
        if flat.height:
            between = [(one, top), (one + ARCH_CORNER, top), (middle, top)]
            between += [(other - ARCH_CORNER, top), (other, top)]
        place = (middle, top - halves(self._figure, label)[1]) if label else None
        return self._from_tail(
            flat.edge, flat.left, self._through(flat.left, between, flat.right, place)
        )

    def _loops(self) -> Iterator[tuple[int, Curve]]:
        for vertex, loops in self._room.loops.items():
            x, y = self._centre(vertex)
            half = float(self._room.left[vertex])
            for edge, reach, height in loops:
                stops = half + 5, half + 13, (half + reach + 3) / 2, reach - 10, reach
                between = [(x + stop, y - height) for stop in stops]
                between += [(x + reach, y), *((x + stop, y + height) for stop in stops[::-1])]
                label = self._figure.edges[edge].label
                place = (
                    (x + reach + LABEL_GAP + halves(self._figure, label)[0], y) if label else None
                )
                yield edge, self._through(vertex, between, vertex, place)

    def _through(self, first: int, between: list[Point], last: int, label: Point | None) -> Curve:
        ends = self._outline(first, between[0]), self._outline(last, between[-1])
        pieces = np.array([ends[0], *between, ends[1]])
        triples = np.stack((pieces[:-1:2], pieces[1::2], pieces[2::2]), axis=1)
        if len(between) == 1:
            return Curve(pieces[::2], pieces, label)
        is_level = np.ptp(triples[:, :, 1], axis=1) == 0
        samples = _sampled(triples, np.arange(6) / 6)
        kept = [
            piece[: 1 if level else None] for piece, level in zip(samples, is_level, strict=True)
        ]
        return Curve(np.vstack((*kept, pieces[-1])), pieces, label)

    def _from_tail(self, edge: int, first: int, curve: Curve) -> Curve:
        if self._grid.items[first] == self._figure.edges[edge].tail:
            return curve
        return Curve(curve.points[::-1], curve.pieces[::-1], curve.label)

    def _centre(self, vertex: int) -> Point:
        return float(self._x[vertex]), float(self._y[self._grid.level[vertex]])

    def _outline(self, vertex: int, aim: Point | Floats) -> Point:
        """Where the ray from a node's centre towards a point leaves the node."""
        (x, y), node = self._centre(vertex), self._figure.nodes[self._grid.items[vertex]]
        dx, dy = float(aim[0]) - x, float(aim[1]) - y
        right, down = turned(self._figure.direction, dx, dy)
        reach = node.shape.reach(2 * right / node.width, 2 * down / node.height)
        return x + reach * dx, y + reach * dy


def _eased(pieces: Floats, passing: Integers) -> Floats:
    """Let gentle bends begin within the row, as far as that keeps the curve on its polyline."""
    eased = pieces.copy()
    centre = (pieces[passing, 4] + pieces[passing + 1, 0]) / 2
    for at, rim, control in ((passing, 4, 3), (passing + 1, 0, 1)):
        corner = pieces[at, control]
        inward = pieces[at, rim] - corner
        bend = abs(inward + pieces[at, 2] - corner)[:, 0]
        share = np.minimum(2 * _EASING / (bend + 1e-9), 0.9)
        stretch = np.minimum((1 + share) / (1 - share), (centre - corner)[:, 1] / inward[:, 1])
        eased[at, rim] = corner + stretch[:, None] * inward
    return eased


def _sampled(pieces: Floats, times: Floats) -> Floats:
    basis = np.column_stack(((1 - times) ** 2, 2 * times * (1 - times), times**2))
    samples: Floats = np.einsum("tk,pkd->ptd", basis, pieces)
    return samples.round(DIGITS)


def _part_ties(samples: Floats) -> None:
    """Two polylines that cross in a corner of both would seem only to touch."""
    flat = samples.reshape(-1, 2)
    order = np.lexsort(flat.T)
    is_tie = (np.diff(flat[order], axis=0) == 0).all(axis=1)
    flat[order[1:][is_tie], 0] += 2 * 10.0**-DIGITS
