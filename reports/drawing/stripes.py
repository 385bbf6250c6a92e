"""An edge of several colours, as lines that run side by side or follow each other."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from preheat.instances.drawing.figure import EdgeLook
from preheat.instances.drawing.shapes import Point

_LEAST_PITCH = 2  # between the middles of two lines that run side by side
_TIMES = np.linspace(0, 1, 13)[1:, None]


def striped(edge: EdgeLook, curve: list[Point]) -> Iterator[tuple[str, list[Point]]]:
    """Each colour with its polyline."""
    line = _polyline(curve)
    if len(line) < 2:
        return
    steps = np.diff(line, axis=0)
    lengths = np.hypot(*steps.T)
    along, begin = np.append(0, np.cumsum(lengths)) / lengths.sum(), 0.0
    normals = steps[:, ::-1] * (1, -1) / lengths[:, None]
    normals = (np.vstack((normals[:1], normals)) + np.vstack((normals, normals[-1:]))) / 2
    pitch = max(_LEAST_PITCH, edge.pen.width)
    for at, (colour, share) in enumerate(edge.stripes):
        if share is None:
            own = line + normals * pitch * (at - (len(edge.stripes) - 1) / 2)
        else:
            stops = [begin, *along[(begin < along) & (along < begin + share)], begin + share]
            own = np.column_stack([np.interp(stops, along, axis) for axis in line.T])
            begin += share
        yield colour, [(x, y) for x, y in own.tolist()]


def arrow_colour(edge: EdgeLook, end: int) -> str:
    """As in Graphviz: the nearest colour along the edge, or else the first one for the head."""
    if not edge.stripes:
        return edge.pen.colour
    if edge.stripes[0].share is not None:
        return edge.stripes[-end].colour
    shown = [colour for colour, _ in edge.stripes if colour[7:] != "00"] or [edge.pen.colour]
    return shown[0 if end else min(1, len(shown) - 1)]


def _polyline(curve: list[Point]) -> NDArray[np.float64]:
    """Points along quadratic Bézier pieces, no two of them in one place."""
    controls = np.array(curve)
    start, control, end = controls[:-1:2, None], controls[1::2, None], controls[2::2, None]
    samples = (1 - _TIMES) ** 2 * start + 2 * _TIMES * (1 - _TIMES) * control + _TIMES**2 * end
    line = np.vstack((controls[:1], samples.reshape(-1, 2)))
    kept: NDArray[np.float64] = line[np.append(True, np.hypot(*np.diff(line, axis=0).T) > 0.01)]
    return kept
