"""How an edge gets from its port to the side of its node that faces the other end.

That path is the edge's *dock*. A *face* is the side of a node towards the next layer (1) or the one
before (-1). A port's *exits* map each direction in which an edge may leave it to the point where it
does. A dock's *lane* is how far beside the node's centre it ends.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeAlias

from preheat.heuristics.drawing.frame import halves, turned, unturned
from preheat.instances.drawing.figure import Figure
from preheat.instances.drawing.shapes import Point

End: TypeAlias = tuple[int, int]  # an edge, and 0 for its tail or 1 for its head
Exits: TypeAlias = dict[tuple[int, int], Point]
CLEARANCE, OUTERMOST = 14, 30  # between a node and the edges that go round it
MIDDLE = 2  # as a side: an end without a port stays between the ports of its face
# The distance between two lanes, the depth from which a port counts as lying within its node, and
# the length of arrowhead for which the usual distances leave room.
_LANE_STEP, _DEEP, _USUAL_ARROWHEAD = 8, 8, 12


class Dock(NamedTuple):
    lead: list[Point]  # from the port to where the edge is clear of the node, from its centre
    is_open: bool = False  # it must go round the node, and either way would do
    is_square: bool = False  # it goes on along the flow, and only bends between the rows

    @property
    def lane(self) -> float:
        return self.lead[-1][0]


def exits_of(figure: Figure, end: End) -> Exits | None:
    """A port's exits, with x across the rows and y along the flow."""
    if (port := figure.edges[end[0]].ports[end[1]]) is None:
        return None
    return {
        unturned(figure.direction, *way): unturned(figure.direction, *point)
        for way, point in port.exits.items()
    }


def extra_room(figure: Figure, end: End) -> int:
    """How much further than usual an edge must run from its port, for a long arrowhead."""
    edge = figure.edges[end[0]]
    excess = edge.arrow_length(end[1]) - _USUAL_ARROWHEAD
    return math.ceil(excess) + 4 if excess > 0 and edge.ports[end[1]] else 0


def docks_of(
    figure: Figure, edges: Iterable[int], layers: Mapping[int, int], sides: Mapping[End, int]
) -> dict[End, Dock]:
    """The docks of all edge ends on those faces of nodes that have a port in use.

    An end that could go round its node either way, and that `sides` does not decide, is taken to
    lie in the middle of the face.
    """
    if not any(any(edge.ports) for edge in figure.edges):
        return {}
    faces: dict[int, dict[int, list[End]]] = defaultdict(lambda: defaultdict(list))
    for edge in edges:
        tail, head = figure.edges[edge][:2]
        if down := (layers[head] > layers[tail]) - (layers[head] < layers[tail]):
            faces[tail][down].append((edge, 0))
            faces[head][-down].append((edge, 1))
    docks: dict[End, Dock] = {}
    for node, own in faces.items():
        exits: dict[tuple[End, int], Exits] = {}
        for face, ends in own.items():
            exits |= {(end, face): found for end, found in _exits(figure, node, face, ends).items()}
        extra = max((extra_room(figure, end) for end, _ in exits), default=0)
        docks |= _node_docks(halves(figure, figure.nodes[node]), extra, exits, sides)
        # Several ends without a port fan out from their one point, to keep their arrowheads apart.
        for ends in own.values():
            portless = [end for end in ends if not figure.edges[end[0]].ports[end[1]]]
            for end in ends:
                if end in docks and (len(portless) == 1 or figure.edges[end[0]].ports[end[1]]):
                    docks[end] = docks[end]._replace(is_square=True)
    return docks


def _exits(figure: Figure, node: int, face: int, ends: list[End]) -> dict[End, Exits]:
    given = {end: found for end in ends if (found := exits_of(figure, end))}
    if not given:
        return {}
    look = figure.nodes[node]

    def on_outline(*ways: tuple[int, int]) -> Exits:
        found = {}
        for dx, dy in ways:
            reach = look.shape.reach(*turned(figure.direction, float(dx), float(dy)))
            found[dx, dy] = reach * dx * half[0], reach * dy * half[1]
        return found

    half = halves(figure, look)
    # An edge that arrives where others leave from cells is clearer at the node's side.
    has_cells = bool(look.label.cell.parts or look.label.cell.table)
    is_taken = has_cells and any(not end[1] and (0, face) in at for end, at in given.items())
    aside = on_outline((-1, 0), (1, 0))
    return {
        end: given.get(end) or (aside if is_taken and end[1] else on_outline((0, face)))
        for end in ends
    }


def _node_docks(
    half: tuple[int, int],
    extra: int,
    exits: dict[tuple[End, int], Exits],
    sides: Mapping[End, int],
) -> dict[End, Dock]:
    docks: dict[End, Dock] = {}
    detours: dict[tuple[int, int, Point, bool], list[tuple[End, bool]]] = defaultdict(list)
    for (end, face), ways in exits.items():
        if point := ways.get((0, face)):
            is_deep = half[1] - face * point[1] > _DEEP
            docks[end] = Dock([point, (point[0], face * half[1])] if is_deep else [point])
            continue
        options = [side for side in (-1, 1) if (side, 0) in ways]
        side = options[0] if len(options) == 1 else sides.get(end, 0)
        if side == MIDDLE:
            is_taken = any(abs(other.get((0, face), half)[0]) < _DEEP for other in exits.values())
            docks[end] = Dock([(_DEEP * is_taken, face * half[1])], is_open=True)
        elif side:
            point = ways[(side, 0) if options else (0, -face)]
            detours[side, face, point, not options].append((end, len(options) != 1))
        else:
            docks[end] = Dock([(0, face * half[1])], is_open=True)
    # The shortest detours lie innermost, and those from one point share their lane.
    used: list[tuple[int, float, float, int]] = []
    for key in sorted(detours, key=lambda key: (key[3], -key[1] * key[2][1], -key[0] * key[2][0])):
        side, face, (x, y), is_behind = key
        low, high = sorted((-face * half[1] if is_behind else y, face * half[1]))
        inner = [lane for at, top, end, lane in used if at == side and top <= high and low <= end]
        used.append((side, low, high, lane := max(inner, default=-1) + 1))
        across, lead = side * (half[0] + CLEARANCE + 4 + extra + _LANE_STEP * lane), [(x, y)]
        if is_behind:
            y = -face * (half[1] + CLEARANCE + extra + _LANE_STEP * lane // 2)
            lead.append((x, y))
        lead += [(across, y), (across, face * max(half[1], face * y + _DEEP))]
        docks |= {end: Dock(lead, is_open) for end, is_open in detours[key]}
    return docks


def lead_aside(half: tuple[int, int], ways: Exits, side: int, over: int, extra: int) -> list[Point]:
    """From a port to where an edge can go straight to one side; `over` is the face to prefer."""
    if point := ways.get((side, 0)):
        return [point]
    face = -over if (0, -over) in ways and (0, over) not in ways else over
    if point := ways.get((0, face)):
        # The longer its way, the further out it runs, so that those of other ports fit within.
        way = (half[0] - side * point[0]) / (2 * half[0])
        out = _USUAL_ARROWHEAD + extra + round(way * (OUTERMOST - _USUAL_ARROWHEAD - 2))
        return [point, (point[0], face * (half[1] + out))]
    point, x = ways[-side, 0], -side * (half[0] + CLEARANCE + extra)
    return [point, (x, point[1]), (x, face * (half[1] + OUTERMOST))]
