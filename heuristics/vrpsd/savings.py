"""Clarke and Wright's construction with random choices, and 2-opt. Both see mean demands only."""

from typing import NamedTuple

import numpy as np

from preheat.heuristics.jit import kernel, signed
from preheat.heuristics.primitives import Bools, Floats, Indices, Random, below, uniform
from preheat.heuristics.vrpsd.region import Region, both_ways
from preheat.heuristics.vrpsd.tours import reverse, route_end
from preheat.instances.vrpsd.instance import ROUNDING, Vrpsd


class Savings(NamedTuple):
    """Pairs of near customers, best first, and room to build routes from them."""

    one: Indices
    other: Indices
    saving: Floats
    waiting: Indices  # pairs that have not been drawn
    is_drawn: Bools
    links: Indices  # a customer's two neighbours in its route
    far_end: Indices  # for a customer that ends a route,
    load: Floats  # and that route's load
    tour: Indices


def savings_of(instance: Vrpsd, near: Indices) -> Savings:
    stops = len(near)
    own = np.arange(1, stops)[:, None]
    keys = np.sort(np.minimum(own, near[1:]) * stops + np.maximum(own, near[1:]), axis=None)
    one, other = np.divmod(keys[np.diff(keys, prepend=0) > 0], stops)
    trips = instance.round_trips(np.arange(stops))
    between = instance.distances(one, other) + instance.distances(other, one)
    saving = (trips[one] + trips[other] - between) / 2
    order = np.argsort(-saving, kind="stable")[: np.count_nonzero(saving >= 0)]
    return Savings(
        one[order].astype(np.int32),
        other[order].astype(np.int32),
        saving[order],
        np.zeros(len(order), np.int32),
        np.zeros(len(order), np.bool_),
        np.zeros((stops, 2), np.int32),
        np.zeros(stops, np.int32),
        np.zeros(stops),
        np.zeros(2 * stops, np.int32),
    )


@kernel
def build_biased(
    region: Region, s: Savings, members: Indices, limit: float, beta: float, stream: Random
) -> int:
    """Route the members, and return the tour's length: O(pairs / beta).

    The place of the next pair among those left is geometric, so beta 1 is the greedy method.
    """
    _begin(region, s, members)
    count = 0
    for pair in range(len(s.one)):
        s.waiting[count] = pair
        count += s.far_end[s.one[pair]] > 0 and s.far_end[s.other[pair]] > 0
    for head in range(count):
        place = head
        while uniform(stream) > beta:
            place = place + 1 if place + 1 < count else head
        pair = signed(s.waiting[place])
        for at in range(place, head, -1):
            s.waiting[at] = s.waiting[at - 1]
        _join(s, pair, limit)
    return _write_tour(s, members)


@kernel
def build_restricted(
    region: Region, s: Savings, members: Indices, limit: float, alpha: float, stream: Random
) -> int:
    """Route all customers, drawing evenly among the pairs within alpha of the best: O(pairs).

    The threshold only falls as pairs are used up, so a pair that is listed stays listed.
    """
    _begin(region, s, members)
    pairs = len(s.one)
    for pair in range(pairs):
        s.is_drawn[pair] = False
    best = admitted = listed = 0
    for _ in range(pairs):
        while s.is_drawn[best]:
            best += 1
        threshold = s.saving[best] - alpha * (s.saving[best] - s.saving[pairs - 1])
        while admitted < pairs and s.saving[admitted] >= threshold:
            s.waiting[listed] = admitted
            listed, admitted = listed + 1, admitted + 1
        place = below(stream, listed)
        pair, listed = signed(s.waiting[place]), listed - 1
        s.waiting[place], s.is_drawn[pair] = s.waiting[listed], True
        _join(s, pair, limit)
    return _write_tour(s, members)


@kernel
def _begin(region: Region, s: Savings, members: Indices) -> None:
    for stop in range(len(s.far_end)):
        s.far_end[stop] = 0
    for stop in members:
        s.links[stop, 0] = s.links[stop, 1] = 0
        s.far_end[stop], s.load[stop] = stop, region.mean[stop]


@kernel
def _join(s: Savings, pair: int, limit: float) -> None:
    one, other = s.one[pair], s.other[pair]
    load = s.load[one] + s.load[other]
    if s.links[one, 1] or s.links[other, 1] or s.far_end[one] == other or load > limit + ROUNDING:
        return
    s.links[one, 1 if s.links[one, 0] else 0] = other
    s.links[other, 1 if s.links[other, 0] else 0] = one
    first, last = s.far_end[one], s.far_end[other]
    s.far_end[first], s.far_end[last] = last, first
    s.load[first] = s.load[last] = load


@kernel
def _write_tour(s: Savings, members: Indices) -> int:
    length = 0
    for first in members:
        if not s.links[first, 1] and first <= s.far_end[first]:
            previous, stop = signed(0), signed(first)
            while stop:
                s.tour[length] = stop
                length += 1
                previous, stop = stop, s.links[stop, 0] + s.links[stop, 1] - previous
            s.tour[length] = 0
            length += 1
    return length


@kernel
def two_opt(region: Region, tour: Indices, work: int) -> int:
    """Reverse parts of routes while that shortens them, in at most about `work` trials.

    Returns the trials made.
    """
    first = trials = 0
    while first < len(tour):
        end, improved = route_end(tour, first), True
        while improved:
            improved = False
            for left in range(first, end - 1):
                if trials > work:
                    return trials
                before = signed(tour[left - 1] if left > first else 0)
                for right in range(left + 1, end):
                    a, b, after = signed(tour[left]), signed(tour[right]), signed(tour[right + 1])
                    old = both_ways(region, before, a) + both_ways(region, b, after)
                    new = both_ways(region, before, b) + both_ways(region, a, after)
                    if new < old * (1 - 1e-12):
                        reverse(tour, left, right + 1)
                        improved = True
                trials += end - left
        first = end + 1
    return trials
