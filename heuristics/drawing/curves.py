"""Each edge as a curve from outline to outline, with its label.

A curve is kept in two forms: `pieces`, the control points of successive quadratic Bézier curves,
and `points`, a polyline that follows them. The rim of a row is its upper or lower boundary.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from preheat.heuristics.drawing.bends import control_points
from preheat.heuristics.drawing.docks import End, exits_of, extra_room, lead_aside
from preheat.heuristics.drawing.frame import halves, turned
from preheat.heuristics.drawing.grid import Grid
from preheat.heuristics.drawing.room import ARCH_CORNER, ARCH_LEG, LABEL_GAP, Flat, Loop, Room
from preheat.heuristics.primitives import Floats, Integers
from preheat.instances.drawing.shapes import Point

DIGITS = 3
# The parameters at which the two pieces of a segment are sampled for the polyline. None is halfway
# along the segment, where symmetric edges cross.
_SAMPLES = np.array([0, 0.25, 0.5, 0.75, 0.93]), np.array([0.25, 0.5, 0.75, 1])
# In points: a segment this near to its chord is straight, an eased bend may stray this far from its
# polyline, and a corner is rounded over this distance.
_STRAIGHT, _EASING, _CORNER = 0.02, 1.5, 18


class Curve(NamedTuple):
    """From the edge's tail to its head, in the terms of `Route`."""

    points: Floats
    pieces: Floats
    label: Point | None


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
            upper = int(grid.items[grid.tails[begin]] != self._figure.edges[edge].tail)
            before = self._lead((edge, upper), grid.tails[begin], pieces[begin, 0])
            after = self._lead((edge, 1 - upper), grid.heads[end - 1], pieces[end - 1, 4])[::-1]
            first, last = before[-1], after[0]
            points = np.vstack((_polyline(before), samples[own][is_kept[own]], _polyline(after)))
            # A straight piece through the row comes before each segment, and after the last.
            starts, ends = np.vstack((first, eased[own, 4])), np.vstack((eased[own, 0], last))
            through = (starts + ends) / 2
            body = np.hstack((through[:-1, None], eased[own])).reshape(-1, 2)
            label = self._label(edge, begin, pieces[own])
            curve = Curve(points, np.vstack((before, body, through[-1], after)), label)
            yield edge, self._from_tail(edge, grid.tails[begin], curve)

    def _lead(self, end: End, vertex: int, rim: Floats) -> Floats:
        """The pieces from an end of an edge to where it runs straight to the rim of the row."""
        if (dock := self._room.docks.get(end)) is None:
            return np.array([self._outline(vertex, rim)])
        corners = [*self._from_centre(vertex, dock.lead), (rim[0], rim[1])]
        return _rounded(corners, self._arrow(end), 0)[:-2]

    def _arrow(self, end: End) -> float:
        return self._figure.edges[end[0]].arrow_length(end[1])

    def _from_centre(self, vertex: int, points: list[Point]) -> list[Point]:
        x, y = self._centre(vertex)
        return [(x + dx, y + dy) for dx, dy in points]

    def _aside(self, end: End, vertex: int, side: int, over: int, aim: Point) -> list[Point]:
        """The start of a loop or of an edge within a layer, which goes on to one side."""
        if (exits := exits_of(self._figure, end)) is None:
            return [self._outline(vertex, aim)]
        half = halves(self._figure, self._figure.nodes[self._grid.items[vertex]])
        lead = lead_aside(half, exits, side, over, extra_room(self._figure, end))
        return self._from_centre(vertex, lead)

    def _label(self, edge: int, begin: int, pieces: Floats) -> Point | None:
        """The centre of an edge's label, close beside the finished curve, or None."""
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
        one = left + self._room.half[flat.left] + ARCH_LEG
        other = right - self._room.half[flat.right] - ARCH_LEG
        middle = (one + other) / 2
        between = [(middle, top)]
        if flat.height:
            between = [(one, top), (one + ARCH_CORNER, top), (middle, top)]
            between += [(other - ARCH_CORNER, top), (other, top)]
        place = (middle, top - halves(self._figure, label)[1]) if label else None
        curve = self._through(flat.left, between, flat.right, place)
        if any(self._figure.edges[flat.edge].ports):
            end = int(self._grid.items[flat.left] != self._figure.edges[flat.edge].tail)
            first, last = (flat.edge, end), (flat.edge, 1 - end)
            before = self._aside(first, flat.left, 1, -1, (right, y))
            after = self._aside(last, flat.right, -1, -1, (left, y))[::-1]
            one += _CORNER / 2 + extra_room(self._figure, first)
            other -= _CORNER / 2 + extra_room(self._figure, last)
            between = [(one, before[-1][1]), (other, after[0][1])]
            between[1:1] = [(one, top), (other, top)] if flat.height else []
            pieces = _rounded(before + between + after, self._arrow(first), self._arrow(last))
            curve = Curve(_polyline(pieces), pieces, place)
        return self._from_tail(flat.edge, flat.left, curve)

    def _loops(self) -> Iterator[tuple[int, Curve]]:
        for vertex, loops in self._room.loops.items():
            for loop in loops:
                yield loop.edge, self._loop(vertex, loop)

    def _loop(self, vertex: int, loop: Loop) -> Curve:
        (x, y), (edge, reach, height, side) = self._centre(vertex), loop
        half, label = float(self._room.half[vertex]), self._figure.edges[edge].label
        beside = x + side * reach + side * LABEL_GAP + side * halves(self._figure, label)[0]
        place = (beside, y) if label else None
        if not any(self._figure.edges[edge].ports):
            stops = half + 5, half + 13, (half + reach + 3) / 2, reach - 10, reach
            between = [(x + stop, y - height) for stop in stops]
            between += [(x + reach, y), *((x + stop, y + height) for stop in stops[::-1])]
            return self._through(vertex, between, vertex, place)
        far = x + side * reach
        before = self._aside((edge, 0), vertex, side, 1, (far, y + height))
        after = self._aside((edge, 1), vertex, side, -1, (far, y - height))[::-1]
        drop = 8 * (abs(before[-1][1] - after[0][1]) < 8)  # both ends may be one port
        corners = [*before, (far, before[-1][1] + drop), (far, after[0][1] - drop), *after]
        pieces = _rounded(corners, self._arrow((edge, 0)), self._arrow((edge, 1)))
        return Curve(_polyline(pieces), pieces, place)

    def _through(self, first: int, between: list[Point], last: int, label: Point | None) -> Curve:
        ends = self._outline(first, between[0]), self._outline(last, between[-1])
        pieces = np.array([ends[0], *between, ends[1]])
        return Curve(pieces[::2] if len(between) == 1 else _polyline(pieces), pieces, label)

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


def _rounded(corners: list[Point], first: float, last: float) -> Floats:
    """The pieces of a polyline with round corners.

    Its ends stay straight for the lengths `first` and `last` of their arrowheads, if they can.
    """
    points = np.array([point for point, _ in itertools.groupby(corners)], float)
    pieces = [points[0]]
    legs = np.hypot(*np.diff(points, axis=0).T)
    free = legs.copy()
    free[:1] -= first
    free[-1:] -= last
    shares = np.minimum(0.45, np.clip(free, 2, _CORNER) / legs)
    for at, corner in enumerate(points[1:-1]):
        start = corner + (points[at] - corner) * shares[at]
        end = corner + (points[at + 2] - corner) * shares[at + 1]
        pieces += [(pieces[-1] + start) / 2, start, corner, end]
    return np.array([*pieces, (pieces[-1] + points[-1]) / 2, points[-1]])


def _polyline(pieces: Floats) -> Floats:
    if len(pieces) == 1:
        return pieces
    triples = np.stack((pieces[:-1:2], pieces[1::2], pieces[2::2]), axis=1)
    is_straight = (np.ptp(triples, axis=1) == 0).any(axis=1)
    samples = _sampled(triples, np.arange(6) / 6)
    kept = [piece[: 1 if flat else None] for piece, flat in zip(samples, is_straight, strict=True)]
    return np.vstack((*kept, pieces[-1]))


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
    """Move coinciding samples slightly apart, in place.

    Two polylines that cross in a corner of both would otherwise seem only to touch.
    """
    flat = samples.reshape(-1, 2)
    order = np.lexsort(flat.T)
    is_tie = (np.diff(flat[order], axis=0) == 0).all(axis=1)
    flat[order[1:][is_tie], 0] += 2 * 10.0**-DIGITS
