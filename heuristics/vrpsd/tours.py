"""A tour is a plan in one array: each route's customers, then a 0."""

from collections.abc import Iterable, Sequence

import numpy as np

from preheat.heuristics.jit import kernel
from preheat.heuristics.primitives import Indices
from preheat.instances.vrpsd.instance import Route


def tour_of(routes: Iterable[Sequence[int]]) -> Indices:
    return np.array([stop for route in routes if route for stop in (*route, 0)], np.int32)


def routes_of(tour: Indices) -> list[Route]:
    stops, ends = tour.tolist(), np.flatnonzero(tour == 0).tolist()
    return [tuple(stops[last + 1 : end]) for last, end in zip([-1, *ends], ends, strict=False)]


@kernel
def route_end(tour: Indices, first: int) -> int:
    while tour[first]:
        first += 1
    return first


@kernel
def reverse(stops: Indices, first: int, end: int) -> None:
    for offset in range((end - first) // 2):
        left, right = first + offset, end - 1 - offset
        stops[left], stops[right] = stops[right], stops[left]
