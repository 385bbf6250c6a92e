"""Small routing instances, and prices for them that owe nothing to the package."""

import itertools
import math

import numpy as np
from hypothesis import strategies as st

from preheat.instances.vrpsd.instance import Vrpsd


def random_instance(seed, customers, capacity=30, matrix=False, own_variances=False, **options):
    rng = np.random.default_rng(seed)
    demands = np.append(0, rng.integers(0, 20, customers))
    if matrix:  # neither symmetric nor metric
        options["distances"] = rng.integers(0, 30, (customers + 1, customers + 1))
    if own_variances:
        options["variances"] = (demands * rng.choice([0, 0.1, 0.3], customers + 1)) ** 2
    points = rng.integers(0, 12, (customers + 1, 2))
    return Vrpsd.from_stops(points, demands, capacity, **options)


def instances(most):
    return st.builds(
        random_instance,
        st.integers(0, 10**6),
        st.integers(1, most),
        st.sampled_from([8, 30, 1000]),
        st.booleans(),
        st.booleans(),
        variance_factor=st.sampled_from([0, 0.25]),
    )


def gap(instance, a, b):
    if instance.matrix is not None:
        return instance.matrix[a][b]
    return math.dist(instance.points[a], instance.points[b])


def simulated(instance, route, days, seed=1):
    """Drives the route with what is on board: each day's distance, and whether it ran out."""
    rng, tour = np.random.default_rng(seed), [0, *route, 0]
    driven = np.full(days, float(sum(gap(instance, a, b) for a, b in itertools.pairwise(tour))))
    on_board, ran_out = np.full(days, float(instance.capacity)), np.zeros(days, bool)
    for stop in route:
        mean, variance = instance.demands[stop], instance.variances[stop]
        if variance:
            square = math.log(1 + variance / mean**2)
            on_board -= rng.lognormal(math.log(mean) - square / 2, math.sqrt(square), days)
        else:
            on_board -= mean
        trips = np.ceil(np.maximum(-on_board, 0) / instance.capacity)
        on_board += trips * instance.capacity
        driven += trips * (gap(instance, stop, 0) + gap(instance, 0, stop))
        ran_out |= trips > 0
    return driven, ran_out


def least_cost(customers, cost):
    """The optimum over all plans, given the cost of a route."""
    best = {frozenset(): 0.0}
    for size in range(1, customers + 1):
        for members in itertools.combinations(range(1, customers + 1), size):
            whole = frozenset(members)
            splits = (
                best[part] + best[whole - part] for part in list(best) if set() < part < whole
            )
            best[whole] = min(*map(cost, itertools.permutations(members)), *splits, math.inf)
    return best[frozenset(range(1, customers + 1))]
