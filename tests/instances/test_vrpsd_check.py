import math

import numpy as np
import pytest
from hypothesis import given
from routing import instances, random_instance, simulated
from scipy import integrate, stats

import preheat
from preheat.instances.vrpsd.check import check, price
from preheat.instances.vrpsd.details import describe, details
from preheat.instances.vrpsd.instance import Vrpsd


def lognormal(mean, variance):
    square = math.log1p(variance / mean**2)
    return stats.lognorm(math.sqrt(square), scale=mean * math.exp(-square / 2))


def in_a_row(demands, capacity, **options):
    """Customer k is 5 k from the depot."""
    points = [(3 * k, 4 * k) for k in range(len(demands) + 1)]
    return Vrpsd.from_stops(points, [0, *demands], capacity, **options)


@pytest.mark.parametrize(
    ("mean", "variance"),
    [(90, 22.5), (100, 25), (350, 900), (100, 1e-8), (1, 0.25), (30, 1e4), (5e4, 1e8)],
)
def test_one_customer_costs_a_round_trip_for_each_load_passed(mean, variance):
    above = lognormal(mean, variance).sf(100 * np.arange(1, 100_000))
    own = price(in_a_row([mean], 100, variances=[0, variance]), [1])
    assert own.expected_distance == pytest.approx(10 + 10 * above.sum(), rel=1e-4)
    assert own.failure_chance == pytest.approx(above[0], abs=1e-4)


def test_two_customers_agree_with_the_convolution_integral():
    first, second = lognormal(55, 30), lognormal(42, 60)
    fits = integrate.quad(lambda x: first.pdf(x) * second.cdf(100 - x), 0, 100)[0]
    own = price(in_a_row([55, 42], 100, variances=[0, 30, 60]), [1, 2])
    assert own.failure_chance == pytest.approx(1 - fits, abs=1e-4)
    assert own.expected_distance == pytest.approx(20 + 20 * (1 - fits), rel=1e-4)


@pytest.mark.parametrize(
    ("demands", "capacity", "cost"),
    [
        ([4, 6], 10, 20),
        ([4, 7], 10, 40),
        ([10, 0], 10, 20),
        ([25, 5], 10, 40),
        ([0, 0], 10, 20),
        ([0.1, 0.2], 0.3, 20),
    ],
)
def test_certain_demands_cost_only_the_loads_that_are_exceeded(demands, capacity, cost):
    assert check(in_a_row(demands, capacity, variance_factor=0), {"routes": [[1, 2]]}) == cost


def test_a_vehicle_that_is_exactly_empty_runs_out_at_any_random_demand():
    own = price(in_a_row([10, 0.01], 10, variances=[0, 0, 0.001]), [1, 2])
    assert own.failure_chance == pytest.approx(1) == own.expected_refills


@given(instances(8))
def test_a_route_costs_what_driving_it_does(instance):
    route, days = range(1, instance.customers + 1), 20_000
    driven, ran_out = simulated(instance, route, days)
    own = price(instance, route)
    noise = 4.5 * driven.std() / math.sqrt(days) + 60 * 4 / days
    assert own.expected_distance == pytest.approx(driven.mean(), abs=noise, rel=1e-4)
    assert own.failure_chance == pytest.approx(ran_out.mean(), abs=0.015)


def test_details_agree_with_a_long_simulation():
    instance, routes = random_instance(3, 12), [[1, 2, 3], [4, 5, 6, 7, 8, 9], [12, 11, 10]]
    days = sum(simulated(instance, route, 200_000, seed=route[0])[0] for route in routes)
    figures, objective = details(instance, {"routes": routes}), check(instance, {"routes": routes})
    low, high = figures["confidence_interval"]
    assert objective == pytest.approx(days.mean(), rel=1e-3) and low < objective < high
    assert high - low == pytest.approx(2 * 1.96 * days.std() / math.sqrt(200_000), rel=0.03)
    assert figures["day_cost"]["p95"] == pytest.approx(np.percentile(days, 95), rel=0.02)


def test_of_many_routes_the_riskiest_are_described():
    instance = in_a_row([1] * 39 + [10], 10)
    lines = list(describe(details(instance, {"routes": [[stop] for stop in range(1, 41)]})))
    assert len(lines) == 18 and lines[-2].split()[0] == "40" and "25 more" in lines[-1]


@pytest.mark.parametrize(
    ("routes", "cause"),
    [
        ([[1]], "customer 2 is not visited"),
        ([[1, 2], [1]], "customer 1 is visited again in route 2"),
        ([[0, 1, 2]], "0 in route 1 is no customer"),
        ([[True, 2]], "True in route 1"),
        ([[1, [2]]], "is no customer"),
        ([1, 2], "has the form"),
    ],
)
def test_a_faulty_plan_is_rejected(routes, cause):
    with pytest.raises(preheat.InvalidSolution, match=cause):
        check(in_a_row([1, 1], 10), {"routes": routes})


@pytest.mark.filterwarnings("ignore:.*uses rounded distances")
def test_published_plans_cost_their_stated_length_with_certain_demands(data):
    for file in sorted((data / "vrpsd").glob("*.vrp")):
        instance, plan = preheat.read("vrpsd", file, variance_factor=0), file.with_suffix(".sol")
        rounded_length = float(plan.read_text().split()[-1])
        assert preheat.check(instance, plan) == pytest.approx(rounded_length, rel=0.012), file
