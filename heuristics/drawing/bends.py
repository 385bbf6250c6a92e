"""Where edges bend: two control points in each gap, moved until the edges are smooth.

All edges have their control points at the same two heights of a gap, and there they keep the
order of the rows. The curves are quadratic splines over those heights, so two of them cross just
where their segments do, and within a row they are straight and clear of every node.
"""

import math
from typing import NamedTuple

import numpy as np

from preheat.heuristics.drawing.grid import Grid
from preheat.heuristics.drawing.room import LABEL_GAP, Room
from preheat.heuristics.jit import kernel
from preheat.heuristics.primitives import Bools, Floats, Integers

# The distances wanted between an edge and a node, between two edges, and between two edges of the
# same node, which form its fan.
_CLEARANCE, _SPACING, _FAN_SPACING = 6.0, 7.0, 9.0
_HAIR = 0.05  # between the edges of one port, so that rounding cannot make them cross
# A node's edges may spread beyond its sides by this times the distance from its centre.
_FAN_SLOPE = 2.2
# The weight of an edge's length, against that of its squared turning angles.
_TENSION = 0.01
# The most sweeps over all control points, and about the most moves of a point in all.
_SWEEPS, _MOST_UPDATES = 200, 8_000_000


class _Points(NamedTuple):
    """The control points, and the fixed points that they lead to.

    Segment s has the points 2s and 2s + 1. The vertices and then the docks follow.
    """

    x: Floats
    y: Floats
    inner: Integers  # the next point through the row: a control point, or a node's centre
    rim: Floats  # the share of the way from a point to its inner one at which the row begins
    low: Floats  # the bounds of the edge at that place
    high: Floats
    order: Integers  # height after height, each from left to right
    offset: Floats  # in that order: the sum of the spacings from the first of the height
    starts: Integers
    pools: Floats  # scratch


def control_points(grid: Grid, room: Room, x: Floats, y: Floats) -> tuple[Floats, Floats, Floats]:
    """For each segment, the x and y of its two control points and the x where it meets the rows."""
    own = np.column_stack((grid.tails, grid.heads)).ravel()
    mate, count = np.arange(len(own)) ^ 1, len(own)
    gap = grid.level[grid.tails]
    rims = np.column_stack((y[gap] + room.below[gap], y[gap + 1] - room.above[gap + 1])).ravel()
    heights = 0.75 * rims + 0.25 * rims[mate]
    is_end = grid.is_node[own]
    inner = count + own
    passing = np.flatnonzero(~is_end)
    inner[passing] = passing + np.where(passing % 2, 1, -1)
    # An edge aims at the centre of its node, unless it has a dock there.
    docked, anchors = _anchors(grid, room)
    inner[docked] = count + len(x) + np.arange(len(docked))
    all_x = np.concatenate((x[own] + grid.offsets.ravel(), x, x[own[docked]] + anchors[:, 0]))
    all_y = np.concatenate((heights, y[grid.level], y[grid.level[own[docked]]] + anchors[:, 1]))
    rim = (rims - heights) / (all_y[inner] - heights)
    low, high, free_low, free_high = _corridors(grid, room, x)
    spread = room.half[own] + ~room.is_hemmed[own] * _FAN_SLOPE * abs(rims - y[grid.level[own]])
    spread[docked] = np.maximum(spread[docked], abs(anchors[:, 0]) + 4)
    low = np.where(is_end, np.maximum(low[own], x[own] - spread), low[own])
    high = np.where(is_end, np.minimum(high[own], x[own] + spread), high[own])
    slope = (x[own] - x[own[mate]]) / (y[grid.level[own]] - y[grid.level[own[mate]]])
    height = 2 * np.repeat(gap, 2) + np.arange(count) % 2
    lanes = grid.offsets.ravel()
    order = np.lexsort((np.arange(count), lanes[mate], own[mate], lanes, own, height))
    # Flat and parallel edges need more room side by side, as far as their node has it.
    wanted = np.where(is_end, _FAN_SPACING * np.hypot(1, np.minimum(abs(slope), 2)), 0)
    twins = np.flatnonzero((np.diff(own[order]) == 0) & (np.diff(own[mate][order]) == 0))
    wanted[order[np.append(twins, twins + 1)]] *= 1.7
    fan = 2 * own + np.arange(count) % 2
    available = np.minimum(high, free_high[own]) - np.maximum(low, free_low[own])
    wanted *= np.minimum(1, available / np.maximum(np.bincount(fan, wanted)[fan], 1))
    first, second = order[:-1], order[1:]
    shared = (wanted[first] + wanted[second]) / 2
    spacing = np.where(own[first] == own[second], shared, _SPACING)
    # An edge leaves a port squarely if its first control point lies straight before the port.
    is_square = np.isin(order, docked[[dock.is_square for dock in room.docks.values()]])
    square = order[is_square]
    low[square] = high[square] = _fanned(all_x[square], height[square])
    spacing *= _squeezing(spacing, is_square, low[order], height[order])
    points = _Points(
        *(all_x, all_y, inner, rim, low, high),
        order=order,
        offset=np.append(0, np.cumsum(spacing)),
        starts=np.searchsorted(height[order], np.arange(2 * len(grid.rows))),
        pools=np.zeros((count, 5)),
    )
    for _ in range(min(_SWEEPS, 5 + _MOST_UPDATES // count)):
        _sweep(points)
    controls = points.x[:count]
    at_rim = controls + rim * (points.x[inner] - controls)
    return controls.reshape(-1, 2), heights.reshape(-1, 2), at_rim.reshape(-1, 2)


def _fanned(x: Floats, height: Integers) -> Floats:
    """Ordered places, with those that coincide set a hair apart."""
    is_first = (np.diff(x, prepend=np.inf) != 0) | (np.diff(height, prepend=-1) != 0)
    run, at = np.cumsum(is_first) - 1, np.arange(len(x))
    fanned: Floats = x + _HAIR * (at - (np.bincount(run, at) / np.bincount(run))[run])
    return fanned


def _squeezing(spacing: Floats, is_fixed: Bools, x: Floats, height: Integers) -> Floats:
    """A factor on each spacing, so that the points between two fixed ones fit there."""
    fixed = np.flatnonzero(is_fixed)
    needed = np.diff(np.append(0, np.cumsum(spacing))[fixed])
    factors = np.clip(np.diff(x[fixed]) / np.maximum(needed, 1e-9), 0, 1)
    factors[np.diff(height[fixed]) > 0] = 1
    return np.concatenate(([1.0], factors, [1.0]))[np.cumsum(is_fixed)[:-1]]


def _anchors(grid: Grid, room: Room) -> tuple[Integers, Floats]:
    """The control points next to docks, and the end of each dock from its node's centre."""
    points = [2 * segment + is_lower for segment, is_lower in map(grid.segment_at, room.docks)]
    ends = [dock.lead[-1] for dock in room.docks.values()]
    return np.array(points, np.int64), np.array(ends, float).reshape(-1, 2)


def _corridors(grid: Grid, room: Room, x: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """For each vertex, the space between the solid ones beside it, and its own share of that."""
    low, high = np.full((2, len(x)), [[-math.inf], [math.inf]])
    free_low, free_high = low.copy(), high.copy()
    lefts, rights = x - room.left, x + room.right
    for begin, end in zip(grid.starts[:-1], grid.starts[1:], strict=True):
        if end - begin > 1:
            before, after = slice(begin, end - 1), slice(begin + 1, end)
            walls = np.where(room.is_solid[before], rights[before], -math.inf)
            low[after] = np.maximum.accumulate(walls) + _CLEARANCE
            walls = np.where(room.is_solid[after], lefts[after], math.inf)
            high[before] = np.minimum.accumulate(walls[::-1])[::-1] - _CLEARANCE
            half = np.maximum((lefts[after] - rights[before]) / 2 - _SPACING, 0)
            free_high[before], free_low[after] = rights[before] + half, lefts[after] - half
    labelled = list(room.labels.values())
    high[labelled] = x[labelled] + LABEL_GAP
    low[labelled] = np.maximum(low[labelled], x[labelled] - 22)
    return low, high, free_low, free_high


@kernel
def _sweep(p: _Points) -> None:
    """Move the points of each height in turn to their best places, keeping order and spacing.

    With the other heights fixed, this is an isotonic regression, which is solved by pooling
    adjacent violators.
    """
    pools = p.pools
    for height in range(len(p.starts) - 1):
        size = 0
        for at in range(p.starts[height], p.starts[height + 1]):
            point = p.order[at]
            wish, weight, low, high = _wish(p, point)
            first, low, high = at, low - p.offset[at], high - p.offset[at]
            mean = wish - p.offset[at]
            while size and _clipped(pools, size - 1) > min(max(mean, low), high):
                size -= 1
                total = weight + pools[size, 1]
                mean, weight = (mean * weight + pools[size, 0] * pools[size, 1]) / total, total
                low, high = max(low, pools[size, 2]), min(high, pools[size, 3])
                first = int(pools[size, 4])
            pools[size, 0], pools[size, 1], pools[size, 4] = mean, weight, first
            pools[size, 2], pools[size, 3] = low, high
            size += 1
        for at in range(p.starts[height + 1] - 1, p.starts[height] - 1, -1):
            size -= at < pools[size - 1, 4]
            p.x[p.order[at]] = _clipped(pools, size - 1) + p.offset[at]


@kernel
def _clipped(pools: Floats, pool: int) -> float:
    place: float = min(max(pools[pool, 0], pools[pool, 2]), pools[pool, 3])
    return place


@kernel
def _wish(p: _Points, point: int) -> tuple[float, float, float, float]:
    """A Gauss-Newton step on the edge's length and the squares of its turning angles.

    Returns the place, how firmly it is wanted, and the bounds that keep the edge off the nodes.
    """
    x, inner, mate = p.x, p.inner[point], point ^ 1
    inward, near, near_pull = _bearing(p, point, inner)
    outward, far, far_pull = _bearing(p, point, mate)
    onward = _bearing(p, mate, p.inner[mate])[0]
    force = (inward + outward) * (near + far) + (outward - onward) * far
    stiffness = (near + far) ** 2 + far**2 + _TENSION * (near_pull + far_pull)
    force += _TENSION * (near_pull * (x[inner] - x[point]) + far_pull * (x[mate] - x[point]))
    rim, firmness = p.rim[point], 1.0
    low = (p.low[point] - rim * x[inner]) / (1 - rim)
    high = (p.high[point] - rim * x[inner]) / (1 - rim)
    if inner < len(p.inner):
        onward = _bearing(p, inner, inner ^ 1)[0]
        force, stiffness = force + (inward - onward) * near, stiffness + near**2
        rim, firmness = p.rim[inner], 2.0
        low = max(low, (p.low[inner] - (1 - rim) * x[inner]) / rim)
        high = min(high, (p.high[inner] - (1 - rim) * x[inner]) / rim)
    return x[point] + force / stiffness, firmness * stiffness, low, high


@kernel
def _bearing(p: _Points, start: int, end: int) -> tuple[float, float, float]:
    """A step's angle to the flow, how fast that changes with x, and one over its length."""
    dx, dy = p.x[end] - p.x[start], abs(p.y[end] - p.y[start])
    shortness = 1 / math.sqrt(dx * dx + dy * dy)
    sine, cosine = dx * shortness, dy * shortness
    return 3 * sine / (2 + cosine), cosine * shortness, shortness  # within 5% of the arc tangent
