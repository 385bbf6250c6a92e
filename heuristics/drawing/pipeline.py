"""The layered pipeline, from a figure to its geometry."""

import itertools
import math
from collections import defaultdict

import numpy as np

from preheat.heuristics.drawing.arrange import Settings, arrange
from preheat.heuristics.drawing.curves import DIGITS, Curve, Curves, crossings_by_edge
from preheat.heuristics.drawing.frame import turned
from preheat.heuristics.drawing.grid import Grid
from preheat.heuristics.drawing.memory import Memory
from preheat.heuristics.drawing.placement import place_across, place_along
from preheat.heuristics.drawing.room import Room, label_rows
from preheat.heuristics.primitives import Floats, Integers
from preheat.instances.drawing.figure import Figure
from preheat.instances.drawing.geometry import Geometry, Previous, Route
from preheat.instances.drawing.shapes import Point

_MARGIN = 8


def lay_out(figure: Figure, previous: Previous | None, settings: Settings) -> Geometry:
    if not figure.nodes:
        caption, box = _framed(figure, np.full((1, 2), float(_MARGIN)))
        return Geometry([], [], [], {}, caption, box)
    memory = Memory(figure, previous)
    layers, rows = arrange(figure, memory, settings)
    side = -1 if figure.is_sideways else 1
    labelled = label_rows(figure, layers)
    edges = [number for number, edge in enumerate(figure.edges) if edge.tail != edge.head]
    grid = Grid(figure, edges, {row: items[::side] for row, items in rows.items()})
    grid = grid.with_rows_between(set(labelled.values()))
    room = Room(grid, labelled)
    x = _across(grid, room, memory, layers, side)
    y = place_along(grid, room, x, memory.along, memory.rows)
    # Curves are found from the corner, so that moving a whole layout cannot change a rounding.
    corner = int(x.min()), int(y[0])
    x, y = x - corner[0], y - corner[1]
    curves = Curves(grid, room, x.astype(float), y.astype(float)).all()
    vertices = [grid.vertex[node] for node in range(len(figure.nodes))]
    centres = np.column_stack((x[vertices], y[grid.level[vertices]])).astype(float)
    caption, box = _framed(figure, _extremes(figure, centres, curves))
    # A first layout begins at the picture's origin; a later one leaves the old nodes in place.
    home = _unturned(figure.direction, -box[0], -box[1])
    corner = corner[0] if memory.across else home[0], corner[1] if memory.along else home[1]
    shift = turned(figure.direction, float(corner[0]), float(corner[1]))

    def pictured(points: Floats) -> list[Point]:
        moved = _turned(figure, points).round(DIGITS) + shift
        return list(zip(*(moved.round(DIGITS) + 0.0).T.tolist(), strict=True))

    vias: list[dict[int, int]] = [{} for _ in figure.edges]
    for item, row, place in zip(grid.items.tolist(), grid.row.tolist(), x.tolist(), strict=True):
        if item < 0:
            vias[~item][row] = side * (place + corner[0])
    routes = []
    for curve, count, via in zip(curves, crossings_by_edge(grid, room).tolist(), vias, strict=True):
        label = pictured(np.array([curve.label]))[0] if curve.label else None
        points = [point for point, _ in itertools.groupby(pictured(curve.points))]
        routes.append(Route(points, pictured(curve.pieces), label, count, via))
    return Geometry(
        centres=pictured(centres),
        layers=[layers[node] for node in range(len(figure.nodes))],
        routes=routes,
        rows=dict(zip(grid.rows, (y + corner[1]).tolist(), strict=True)),
        caption=(caption[0] + shift[0], caption[1] + shift[1]),
        box=(box[0] + shift[0], box[1] + shift[1], box[2] + shift[0], box[3] + shift[1]),
    )


def _across(grid: Grid, room: Room, memory: Memory, layers: dict[int, int], side: int) -> Integers:
    old = {}
    for vertex, spot in enumerate(zip(grid.row.tolist(), grid.items.tolist(), strict=True)):
        if memory.across and (place := memory.place(*spot, layers)) is not None:
            old[vertex] = side * place
    by_layer = defaultdict(list)
    for node, layer in memory.layers.items():
        by_layer[layer].append(grid.vertex[node])
    mates = [
        (one, other)
        for vertices in by_layer.values()
        for one, other in itertools.pairwise(sorted(vertices, key=old.__getitem__))
        if grid.level[one] != grid.level[other]
    ]
    return place_across(grid, room, old, mates, memory.is_complete and len(old) == len(grid.items))


def _turned(figure: Figure, points: Floats) -> Floats:
    return np.column_stack(turned(figure.direction, points[:, 0], points[:, 1]))


def _unturned(direction: str, right: float, down: float) -> tuple[int, int]:
    axes = turned(direction, 1.0, 0.0), turned(direction, 0.0, 1.0)
    x, y = (round(right * axis[0] + down * axis[1]) for axis in axes)
    return x, y


def _extremes(figure: Figure, centres: Floats, curves: list[Curve]) -> Floats:
    """Points of the picture that its box must hold."""
    sizes = [(node.width, node.height) for node in figure.nodes]
    labels = [(curve.label, edge.label) for curve, edge in zip(curves, figure.edges, strict=True)]
    middles = _turned(figure, np.vstack((centres, *(place for place, _ in labels if place))))
    halves = np.array([*sizes, *((label.width, label.height) for _, label in labels if label)]) / 2
    on_curves = _turned(figure, np.vstack((centres, *(curve.points for curve in curves))))
    return np.vstack((middles - halves, middles + halves, on_curves))


def _framed(figure: Figure, points: Floats) -> tuple[Point, tuple[int, int, int, int]]:
    """The centre of the caption, and the box round it and the points."""
    (left, top), (right, bottom) = points.min(axis=0).tolist(), points.max(axis=0).tolist()
    x, y = (left + right) / 2, bottom
    if caption := figure.caption:
        left, right = min(left, x - caption.width / 2), max(right, x + caption.width / 2)
        if figure.caption_on_top:
            y, top = top - caption.height / 2 - _MARGIN, top - caption.height - _MARGIN
        else:
            y, bottom = bottom + caption.height / 2 + _MARGIN, bottom + caption.height + _MARGIN
    box = math.floor(left) - _MARGIN, math.floor(top) - _MARGIN
    return (x, y), (*box, math.ceil(right) + _MARGIN, math.ceil(bottom) + _MARGIN)
