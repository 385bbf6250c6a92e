"""Choosing, among orders with equally many crossings, one with short edges."""

import numpy as np

from preheat.heuristics.drawing.anneal import Fences, priced
from preheat.heuristics.jit import kernel, signed
from preheat.heuristics.layered.drawing import MAXIMUM, Drawing, slide
from preheat.heuristics.layered.prices import Prices, cheapest, new_prices
from preheat.heuristics.primitives import Floats, Integers

_PASSES = 4


def settle(d: Drawing, fences: Fences, breadth: Floats, family: Integers, ceiling: int) -> None:
    """Where lengths do not decide, and within a `family`, the order of the numbering does.

    No edge gets more crossings than `ceiling`, if the drawing counts them by edge.
    """
    prices, x = new_prices(d), np.zeros(len(breadth))
    for _ in range(_PASSES):
        _pack(d, breadth, x)
        _pass(d, prices, fences, breadth, family, x, ceiling)


@kernel
def _pack(d: Drawing, breadth: Floats, x: Floats) -> None:
    """Rough places: each row without gaps, and centred under its neighbours in the row before."""
    for row in range(len(d.starts) - 1):
        end, lag, edges = 0.0, 0.0, 0
        for s in range(d.starts[row], d.starts[row + 1]):
            vertex = d.order[s]
            x[vertex], end = end + breadth[vertex] / 2, end + breadth[vertex]
            for k in range(d.first[2 * vertex], d.first[2 * vertex + 1]):
                lag, edges = lag + x[d.other[k]] - x[vertex], edges + 1
        for s in range(d.starts[row], d.starts[row + 1]):
            x[d.order[s]] += lag / max(1, edges)


@kernel
def _pass(
    d: Drawing,
    prices: Prices,
    fences: Fences,
    breadth: Floats,
    family: Integers,
    x: Floats,
    ceiling: int,
) -> None:
    for vertex in fences.movable:
        here = signed(d.slot[vertex])
        low, high = priced(d, prices, fences, vertex, 3.0)
        for step, end in ((-1, low - 1), (1, high)):
            extra, place = 0.0, x[vertex]
            for s in range(here + step, end, step):
                other = signed(d.order[s])
                onward = place + step * breadth[other]
                if family[vertex] != family[other]:
                    extra += _length(d, x, vertex, onward) - _length(d, x, vertex, place)
                    extra += _length(d, x, other, x[other] - step * breadth[vertex])
                    extra -= _length(d, x, other, x[other])
                extra, place = extra + (step if other > vertex else -step), onward
                prices.cost[s] += 1e-9 * extra
        target = cheapest(prices.cost, low, high)
        slide(d, vertex, target)
        if d.per_edge and d.figures[MAXIMUM] > ceiling:
            slide(d, vertex, here)
            continue
        step = 1 if target > here else -1
        for s in range(here, target, step):
            x[d.order[s]] -= step * breadth[vertex]
            x[vertex] += step * breadth[d.order[s]]


@kernel
def _length(d: Drawing, x: Floats, vertex: int, place: float) -> float:
    length = 0.0
    for k in range(d.first[2 * vertex], d.first[2 * vertex + 2]):
        length += abs(x[d.other[k]] - place)
    return length
