"""Arrowheads: their tips lie on the node's outline, and the curve ends at their base."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from preheat.instances.drawing.arrowheads import Head
from preheat.instances.drawing.figure import EdgeLook
from preheat.instances.drawing.shapes import Point

# Back from the tip and sideways, in lengths of the arrowhead.
_NORMAL = (0, 0), (1, 0.35), (1, -0.35)
_VEE = (0, 0), (1, 0.42), (0.65, 0.05), (1, 0.02), (1, -0.02), (0.65, -0.05), (1, -0.42)
_OUTLINES: dict[str, tuple[Point, ...]] = {
    "normal": _NORMAL,
    "vee": _VEE,
    "inv": ((0, 0.35), (1, 0), (0, -0.35)),
    "diamond": ((0, 0), (0.5, 0.33), (1, 0), (0.5, -0.33)),
    "box": ((0, 0.5), (1, 0.5), (1, -0.5), (0, -0.5)),
    "tee": ((0.4, 1.2), (1, 1.2), (1, -1.2), (0.4, -1.2)),
    "dot": tuple(
        (0.5 - math.cos(k * math.pi / 8) / 2, math.sin(k * math.pi / 8) / 2) for k in range(16)
    ),
}
_ARC = tuple((1 - math.cos(k * math.pi / 8), 0.9 * math.sin(k * math.pi / 8)) for k in range(-4, 5))
_LINES: dict[str, tuple[Point, ...]] = {
    "crow": ((0, 0.55), (1, 0), (0, -0.55)),
    "curve": _ARC,
    "icurve": tuple((1 - back, aside) for back, aside in _ARC),
}


class Mark(NamedTuple):
    corners: list[Point]
    kind: str  # filled, hollow or line
    end: int  # 0 at the tail, 1 at the head


def with_arrowheads(edge: EdgeLook, curve: list[Point]) -> tuple[list[Point], list[Mark]]:
    """The curve without its ends, and what is drawn there."""
    marks: list[Mark] = []
    for end, heads in enumerate(edge.arrows):
        curve = curve[::-1]
        if length := edge.arrow_length(end):
            tip = curve[-1]
            curve = _shortened(curve, length)
            marks += _marks(heads, tip, curve[-1], end)
    return curve, marks


def _marks(heads: tuple[Head, ...], tip: Point, base: Point, end: int) -> Iterator[Mark]:
    """The parts follow each other on the straight line from the tip to the base."""
    length = sum(head.length for head in heads)
    for head in heads:
        (form, is_hollow, half), share = head, head.length / length
        dx, dy, length = (
            share * (base[0] - tip[0]),
            share * (base[1] - tip[1]),
            length * (1 - share),
        )
        shapes: list[tuple[tuple[Point, ...], str]] = []
        if form not in _OUTLINES or (form == "tee" and len(heads) > 1):
            shapes.append((((0, 0), (1, 0)), "line"))
        if form in _LINES:
            shapes.append((_LINES[form], "line"))
        elif form == "tee" and len(heads) > 1:  # thin, so that two can be told apart
            shapes.append((((0.9, 1.2), (0.9, -1.2)), "line"))
        elif form in _OUTLINES:
            shapes.append((_OUTLINES[form], "hollow" if is_hollow else "filled"))
        for corners, kind in shapes:
            halved = ((a, {"l": max(b, 0), "r": min(b, 0)}.get(half, b)) for a, b in corners)
            placed = [(tip[0] + a * dx - b * dy, tip[1] + a * dy + b * dx) for a, b in halved]
            yield Mark(placed, kind, end)
        tip = tip[0] + dx, tip[1] + dy


def _shortened(curve: list[Point], length: float) -> list[Point]:
    tip, end = curve[-1], len(curve)
    while end > 3 and math.dist(curve[end - 3], tip) <= length:
        end -= 2
    start, control, last = curve[end - 3 : end]
    low, high = 0.0, 1.0
    for _ in range(14):
        time = (low + high) / 2
        nearer = _between(start, control, time)
        cut = _between(nearer, _between(control, last, time), time)
        low, high = (time, high) if math.dist(cut, tip) > length else (low, time)
    return [*curve[: end - 2], nearer, cut]


def _between(one: Point, other: Point, share: float) -> Point:
    return one[0] + share * (other[0] - one[0]), one[1] + share * (other[1] - one[1])
