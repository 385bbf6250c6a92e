import functools
import math

import numpy as np
import pytest
from hypothesis import given
from routing import gap, instances, least_cost, random_instance, simulated

from preheat.bridge.problems.vrpsd import PROBLEM
from preheat.heuristics.primitives import random_stream
from preheat.heuristics.search import Budget
from preheat.heuristics.vrpsd.region import find_neighbours, region_of
from preheat.heuristics.vrpsd.savings import build_biased, build_restricted, savings_of, two_opt
from preheat.heuristics.vrpsd.simheuristics import simulate
from preheat.heuristics.vrpsd.tours import routes_of, tour_of
from preheat.instances.vrpsd.check import check, price
from preheat.instances.vrpsd.days import draw_demands
from preheat.instances.vrpsd.instance import Vrpsd

NAMES = list(PROBLEM.heuristics)


def started(name, instance, iterations, **given):
    heuristic = PROBLEM.heuristics[name]
    own = {parameter.name: parameter.default for parameter in heuristic.parameters} | given
    if heuristic.scheduled:
        own["budget"] = Budget(math.inf, iterations, float)
    return heuristic.start(instance, 1, **own)


def run(search, iterations):
    while iterations:
        step = search.step(iterations)
        iterations -= step.iterations
    return step.best, search.solution()


def all_pairs(instance):
    region, stops = region_of(instance), instance.customers + 1
    near = np.zeros((stops, stops - 2), np.int32)
    find_neighbours(region, near, np.zeros(stops - 2), 1, stops)
    return region, near, savings_of(instance, near), np.arange(1, stops, dtype=np.int32)


@pytest.mark.parametrize("name", NAMES)
@given(instance=instances(12))
def test_a_search_reports_the_checked_cost_of_its_plan(name, instance):
    best, solution = run(started(name, instance, 5), 5)
    assert best == check(instance, solution)


@given(instances(25))
def test_the_running_estimate_stays_that_of_the_routes(instance):
    """Both the current plan's cost and the record's are kept up by differences alone."""
    search = started("sisr", instance, 10**6)
    run(search, 300)
    for links, cost in zip((search._plan, search._walk), search._walk.costs, strict=True):
        routes = search._routes(links.after, links.before)
        assert sum(map(search.seen.estimate, routes)) == pytest.approx(cost, abs=1e-6)
        assert check(instance, {"routes": routes}) == pytest.approx(cost, rel=0.02)


@pytest.mark.parametrize("seed", range(6))
def test_sisr_finds_the_optimum_of_six_customers(seed):
    instance = random_instance(seed, 6, matrix=seed % 2, variance_factor=seed // 2 * 0.25)
    optimum = least_cost(6, lambda route: price(instance, route).expected_distance)
    assert run(started("sisr", instance, 3000), 3000)[0] == pytest.approx(optimum, rel=1e-3)


def test_distances_of_a_large_instance_need_no_matrix():
    instance = random_instance(0, 450, capacity=100)
    search = started("sisr", instance, 200)
    best, solution = run(search, 200)
    assert sum(map(search.seen.estimate, solution["routes"])) == pytest.approx(best, rel=1e-3)


def test_max_load_binds_all_but_lone_customers():
    instance = random_instance(2, 30, capacity=18)

    def heaviest(**given):
        routes = run(started("sisr", instance, 3000, **given), 3000)[1]["routes"]
        return max(instance.demands[route].sum() for route in routes if len(route) > 1)

    assert heaviest(max_load=1) <= 18 < heaviest()


@pytest.mark.parametrize("name", NAMES)
def test_a_run_repeats_and_keeps_a_better_plan_that_it_is_given(name):
    instance = random_instance(5, 40)
    first = run(search := started(name, instance, 20), 20)
    assert first == run(started(name, instance, 20), 20)
    cost, better = run(started("sisr", instance, 5000), 5000)
    search.adopt(better)
    assert run(search, 1)[0] <= cost < first[0]


@pytest.mark.parametrize(("build", "greed"), [(build_biased, 1.0), (build_restricted, 0.0)])
def test_without_chance_the_savings_are_clarke_and_wrights(build, greed):
    rng = np.random.default_rng(0)
    instance = Vrpsd.from_stops(rng.random((16, 2)), [0] + [3] * 15, 12)
    length = functools.partial(gap, instance)
    routes = [[stop] for stop in range(1, 16)]
    pairs = [(a, b) for a in range(1, 16) for b in range(1, a)]
    for a, b in sorted(pairs, key=lambda p: length(*p) - length(0, p[0]) - length(0, p[1])):
        one, other = (next(route for route in routes if stop in route) for stop in (a, b))
        at_ends = a in (one[0], one[-1]) and b in (other[0], other[-1])
        if one is not other and at_ends and len(one + other) <= 4:
            routes = [route for route in routes if route not in (one, other)]
            routes.append(one[:: 1 if one[-1] == a else -1] + other[:: 1 if other[0] == b else -1])
    region, _, savings, members = all_pairs(instance)
    built = routes_of(savings.tour[: build(region, savings, members, 1.0, greed, random_stream(0))])
    assert sorted(map(sorted, built)) == sorted(map(sorted, routes))


@given(instances(9))
def test_neighbours_are_sorted_and_two_opt_leaves_no_shorter_reversal(instance):
    region, near, _, members = all_pairs(instance)

    def length(route):
        legs = zip([0, *route], [*route, 0], strict=True)
        return sum(gap(instance, a, b) + gap(instance, b, a) for a, b in legs)

    gaps = [round(gap(instance, 1, other) + gap(instance, other, 1), 9) for other in near[1]]
    assert gaps == sorted(gaps) and sorted(near[1]) == members[1:].tolist()
    tour = tour_of([members.tolist()])
    two_opt(region, tour, 10**6)
    route = tour[:-1].tolist()
    for end in range(len(route) + 1):
        for first in range(end):
            turned = route[:first] + route[first:end][::-1] + route[end:]
            assert length(turned) >= length(route) - 1e-9


def test_the_short_simulation_turns_a_route_its_cheaper_way():
    instance, days = random_instance(4, 7), 50_000
    demands = draw_demands(instance, days, np.random.default_rng(0))
    ways = [(1, 2, 3, 4, 5, 6, 7), (7, 6, 5, 4, 3, 2, 1)]
    cost, cheaper = min((simulated(instance, way, days)[0].mean(), way) for way in ways)
    for tour in (tour_of([way]) for way in ways):
        own = simulate(region_of(instance), tour, demands, np.zeros(days))
        assert own == pytest.approx(cost, rel=3e-3) and routes_of(tour) == [cheaper]
