"""Arrowheads: their tips lie on the node's outline, and the curve ends at their base."""

import math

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
_LENGTHS = {"diamond": 12.0, "box": 7.0, "tee": 4.0, "dot": 7.0}
_HOLLOW = {
    "empty": "normal",
    "onormal": "normal",
    "odot": "dot",
    "odiamond": "diamond",
    "obox": "box",
}


def with_arrowhead(
    curve: list[Point], kind: str, scale: float
) -> tuple[list[Point], list[Point], bool]:
    """The curve without its end, the corners of the arrowhead there, and whether it is hollow."""
    if kind == "none" or not scale:
        return curve, [], False
    form = _HOLLOW.get(kind, "vee" if kind == "open" else kind)
    tip = curve[-1]
    curve = _shortened(curve, scale * _LENGTHS.get(form, 9.0))
    dx, dy = curve[-1][0] - tip[0], curve[-1][1] - tip[1]
    corners = [(tip[0] + a * dx - b * dy, tip[1] + a * dy + b * dx) for a, b in _OUTLINES[form]]
    return curve, corners, kind in _HOLLOW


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
