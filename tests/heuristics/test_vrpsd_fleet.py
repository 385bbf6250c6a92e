"""Limits on the number of routes and on their loads."""

import itertools
import math

import highspy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from routing import random_instance

import preheat
from preheat.heuristics.vrpsd.nearest import quick_plan
from preheat.heuristics.vrpsd.region import distance, region_of
from preheat.instances.vrpsd.check import price
from preheat.instances.vrpsd.fleet import pack


def optimum(instance, vehicles, max_load):
    """By trying every vehicle for every customer, and every order; infinity if nothing fits."""
    stops, cheapest = range(1, instance.customers + 1), {(): 0.0}
    for members in (c for size in stops for c in itertools.combinations(stops, size)):
        fits = (
            len(members) == 1
            or sum(instance.demands[list(members)]) <= max_load * instance.capacity
        )
        orders = itertools.permutations(members) if fits else ()
        cheapest[members] = min(
            (price(instance, o).expected_distance for o in orders), default=math.inf
        )
    return min(
        sum(cheapest[tuple(s for s in stops if owners[s - 1] == v)] for v in range(vehicles))
        for owners in itertools.product(range(vehicles), repeat=len(stops))
    )


@settings(max_examples=20)
@given(
    st.integers(0, 999), st.integers(1, 3), st.sampled_from([0.6, 1, 1.5, math.inf]), st.booleans()
)
def test_the_best_plan_within_the_limits_is_found(seed, vehicles, max_load, matrix):
    free = random_instance(seed, 5, matrix=matrix, variance_factor=0)
    if (least := optimum(free, vehicles, max_load)) == math.inf:
        with pytest.raises(preheat.InputError, match="raise --vehicles"):
            free.limited(max_load, vehicles)
        return
    instance = free.limited(max_load, vehicles)
    result = preheat.solve(instance, "sisr", 60, threads=1, iterations=3000)
    assert result.objective == pytest.approx(least) and not result.details["notes"]


@pytest.mark.parametrize("method", ["simgrasp", "multistart"])
def test_other_methods_keep_to_a_tight_fleet(method):
    free = random_instance(3, 30)
    vehicles = math.ceil(free.demands.sum() / free.capacity)
    instance = free.limited(1, vehicles)
    result = preheat.solve(instance, method, 60, threads=1, iterations=5)
    loads = [free.demands[route].sum() for route in result.solution["routes"]]
    assert len(loads) == vehicles and max(loads) <= free.capacity and not result.details["notes"]


def test_the_model_keeps_to_the_fleet(tmp_path):
    points = [(0, 0), (9, 0), (-9, 0), (0, 9)]
    instance = preheat.Vrpsd.from_stops(points, [0, 9, 9, 9], 10, variance_factor=0, vehicles=2)
    preheat.export(instance, tmp_path / "pool.lp")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "pool.lp"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(optimum(instance, 2, math.inf))


@pytest.mark.parametrize("seed", range(5))
def test_loads_that_fill_every_vehicle_exactly_are_packed(seed):
    rng = np.random.default_rng(seed)
    cuts = np.sort(rng.integers(0, 101, (8, 4)))
    loads = np.diff(cuts, prepend=0, append=100).ravel().astype(float)
    assert np.bincount(pack(loads, 8, 100), loads).tolist() == [100] * 8


def test_kernels_measure_the_globe_as_the_checker_does():
    places = np.random.default_rng(0).uniform(-90, 90, (500, 2))
    instance = preheat.Vrpsd.from_stops(places, np.arange(500), 999, lat_lon=True)
    region = region_of(instance)
    assert not len(region.matrix)
    assert distance(region, 3, 400) == pytest.approx(instance.distances(3, 400))


@settings(max_examples=20)
@given(st.integers(0, 999), st.sampled_from([(None, None), (0.5, None), (None, 2)]), st.booleans())
def test_the_quick_plan_keeps_to_the_limits_and_shares_vehicles(seed, limits, matrix):
    instance = random_instance(seed, 12, capacity=60, matrix=matrix).limited(*limits)
    plan = quick_plan(instance)
    assert preheat.check(instance, plan) > 0 and len(plan["routes"]) < 12
