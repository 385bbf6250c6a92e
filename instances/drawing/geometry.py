"""Where everything lies in a finished layout, and the file that stores it."""

import json
import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

from preheat.instances.drawing.figure import DIRECTIONS, Figure
from preheat.instances.drawing.shapes import Point
from preheat.instances.errors import InputError

FORMAT = 1
_FARTHEST, _MOST_LAYERS = 10**9, 50_000


class Route(NamedTuple):
    """From the source's outline to the target's."""

    points: list[Point]  # a polyline along the curve
    curve: list[Point]  # quadratic Bézier pieces: a start, then a control and an end for each
    label: Point | None  # its centre
    crossings: int
    via: dict[int, int]  # its place across each row that it passes


@dataclass(frozen=True)
class Geometry:
    """In points, with y downwards. Layer k is row 2k, and edge labels lie in the odd rows."""

    centres: list[Point]
    layers: list[int]
    routes: list[Route]
    rows: dict[int, int]  # the place of each along the direction of the edges
    caption: Point
    box: tuple[float, float, float, float]  # left, top, right, bottom


@dataclass(frozen=True)
class Previous:
    """What a new layout keeps of a stored one, in the terms of `Geometry`."""

    direction: str
    nodes: dict[str, tuple[int, Point]]  # layer and centre
    vias: dict[tuple[str, str], list[dict[int, int]]]  # of the edges between two nodes
    rows: dict[int, int]


def stored(figure: Figure, geometry: Geometry, new: set[str]) -> dict[str, Any]:
    nodes = {
        node.name: {"x": x, "y": y, "width": node.width, "height": node.height, "layer": layer}
        | ({"new": True} if node.name in new else {})
        for node, (x, y), layer in zip(figure.nodes, geometry.centres, geometry.layers, strict=True)
    }
    edges = []
    for edge, route in zip(figure.edges, geometry.routes, strict=True):
        entry = {
            "source": figure.nodes[edge.tail].name,
            "target": figure.nodes[edge.head].name,
            "points": [list(point) for point in route.points],
            "crossings": route.crossings,
            "via": [list(passed) for passed in route.via.items()],
        }
        if route.label:
            entry["label_position"] = list(route.label)
        if "invis" in edge.pen.styles:
            entry["invisible"] = True
        edges.append(entry)
    return {
        "format": FORMAT,
        "crossings": sum(route.crossings for route in geometry.routes) // 2,
        "max_crossings": max((route.crossings for route in geometry.routes), default=0),
        "rankdir": figure.direction,
        "box": list(geometry.box),
        "nodes": nodes,
        "edges": edges,
        "rows": [list(row) for row in geometry.rows.items()],
    }


def as_json(fields: dict[str, Any]) -> str:
    """One node or edge a line, so that two versions can be compared."""
    texts = {name: json.dumps(value) for name, value in fields.items() if name != "edges"}
    nodes = (f"\n  {json.dumps(name)}: {json.dumps(at)}" for name, at in fields["nodes"].items())
    texts["nodes"] = "{" + ",".join(nodes) + "\n }"
    texts["edges"] = "[" + ",".join(f"\n  {json.dumps(edge)}" for edge in fields["edges"]) + "\n ]"
    return "{\n" + ",\n".join(f' "{name}": {texts[name]}' for name in fields) + "\n}\n"


def previous_of(fields: dict[str, Any], file: str | None = None) -> Previous:
    """Only the nodes' `x`, `y` and `layer` are required."""
    part, nodes, vias = "nodes", {}, defaultdict(list)
    try:
        for name, node in fields["nodes"].items():
            part = f"node {name!r}"
            centre = _whole(node["x"]), _whole(node["y"])
            nodes[name] = _whole(node["layer"], _MOST_LAYERS), centre
        part = "edges"
        for edge in fields.get("edges", ()):
            vias[edge["source"], edge["target"]].append(_places(edge.get("via", ())))
        part = "rows"
        rows = _places(fields.get("rows", ()))
        part = "rankdir"
        direction = DIRECTIONS[DIRECTIONS.index(fields.get("rankdir", "TB"))]
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
        raise InputError(f"not a layout: {part} is missing, incomplete or wrong", file) from None
    return Previous(direction, dict(nodes), dict(vias), rows)


def _places(pairs: Any) -> dict[int, int]:
    return {_whole(row): _whole(place) for row, place in pairs}


def _whole(number: Any, most: int = _FARTHEST) -> int:
    if isinstance(number, bool) or not math.fabs(number) <= most:
        raise ValueError(number)
    return round(float(number))
