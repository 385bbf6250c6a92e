"""The kernels that search quadratic models, against plain evaluation and enumeration."""

import itertools

import numpy as np
import pytest
import quadratic_oracle as oracle
from hypothesis import given
from hypothesis import strategies as st

import preheat
from preheat.heuristics.primitives import random_stream
from preheat.heuristics.quadratic import anneal, chains, dense, weighting
from preheat.heuristics.quadratic.model import make_model, make_point, make_record
from preheat.instances.mip.quadratic import split

ENUMERABLE = [oracle.KINDS.index(kind) for kind in ("binary", "integer", "mixed", "roots")]


def parts(model):
    return split(model.instance().matrix.minimised())


@given(st.integers(0, 10**4), st.sampled_from(ENUMERABLE))
def test_kernels_keep_their_sums_and_record_only_solutions(seed, kind):
    given = oracle.random_model(len(oracle.KINDS) * seed + kind)
    model, stream = make_model(*parts(given)), random_stream(seed)
    walk = weighting.make_walk(model, np.zeros(len(given.bounds)))
    weighting.run(model, walk, 1.0, stream, 20_000)
    points, records = [walk.point], [walk.record]
    if walk.record.cost[0] < np.inf:
        points.append(make_point(model, walk.record.x))
        records.append(make_record(len(given.bounds)))
        chain = chains.make_chain(model)
        anneal.run(model, points[1], chain, records[1], np.zeros(1), 0.2, stream, 20_000)
    for point, record in zip(points, records, strict=True):
        assert point.cost[0] == pytest.approx(given.cost(point.x), abs=1e-6)
        assert point.gradient == pytest.approx(given.cost.slope(point.x), abs=1e-6)
        if record.cost[0] < np.inf:
            assert given.admits(record.x, 1e-7)
            assert record.cost[0] == pytest.approx(given.cost(record.x), abs=1e-6)


def subset_regression(seed, with_residuals, size=7, chosen=3):
    """The model, and the least sum of squares for each subset."""
    rng = np.random.default_rng(seed)
    table, target, width = rng.normal(size=(10, size)), rng.normal(size=10), 2 * size
    width += len(target) * with_residuals
    unit, none = np.eye(width), np.zeros((width, width))
    bounds = [(0, 1)] * size + [(-oracle.INF, oracle.INF)] * (width - size)
    fit = table @ unit[size : 2 * size]
    cost = oracle.Function(fit.T @ fit, -2 * target @ fit)
    model = oracle.Model(
        cost, bounds, size, [(0, oracle.Function(none, unit[:size].sum(0)), chosen)]
    )
    for j, sign in itertools.product(range(size), (1, -1)):
        model.rows.append(
            (-oracle.INF, oracle.Function(none, sign * unit[size + j] - 50 * unit[j]), 0)
        )
    if with_residuals:  # r = fit, and the cost is that of r
        model.cost = oracle.Function(
            unit[2 * size :].T @ unit[2 * size :], -2 * target @ unit[2 * size :]
        )
        model.rows += [(0, oracle.Function(none, row), 0) for row in fit - unit[2 * size :]]
    subsets = map(list, itertools.combinations(range(size), chosen))
    return model, {
        tuple(s): np.linalg.lstsq(table[:, s], target)[1][0] - target @ target for s in subsets
    }


@pytest.mark.parametrize("with_residuals", [False, True])
def test_the_estimate_is_the_least_squares_fit(with_residuals):
    model, costs = subset_regression(1, with_residuals)
    arrays = dense.make_dense(*parts(model))
    trial, room = dense.make_trial(arrays, np.zeros(len(model.bounds))), dense.make_room(arrays)
    for subset, cost in costs.items():
        trial.x[: model.whole] = np.isin(np.arange(model.whole), subset)
        assert dense.estimate(arrays, trial, room)[0] == pytest.approx(cost)


def test_the_search_finds_the_best_subset_and_repeats():
    model, costs = subset_regression(2, False, size=14, chosen=4)
    first, second = (
        preheat.solve(model.instance(), "heuristic", 60, threads=1, iterations=4) for _ in range(2)
    )
    assert first.objective == pytest.approx(min(costs.values()))
    assert first.solution == second.solution


def test_the_search_finds_the_best_assignment():
    rng, size = np.random.default_rng(3), 7
    flows, distances = rng.integers(0, 9, (2, size, size))
    cost = oracle.Function(np.kron(flows, distances), np.zeros(size**2))
    sums = np.vstack([np.kron(np.eye(size), np.ones(size)), np.kron(np.ones(size), np.eye(size))])
    rows = [(1, oracle.Function(0 * cost.Q, row), 1) for row in sums]
    instance = oracle.Model(cost, [(0, 1)] * size**2, size**2, rows).instance()
    result = preheat.solve(instance, "heuristic", 60, threads=1, iterations=6)
    orders = map(list, itertools.permutations(range(size)))
    assert result.objective == min((flows * distances[np.ix_(p, p)]).sum() for p in orders)


@pytest.mark.parametrize("seed", range(7))
def test_the_search_alone_claims_nothing_false(seed):
    model = oracle.random_model(seed)
    result = preheat.solve(model.instance(), "heuristic", 60, threads=1, iterations=12)
    assert oracle.fault(model, truth := oracle.optimum(model), result) is None
    assert (result.solution is None) == (truth == oracle.INF)
