"""Special constraints on variables without bounds, against an LP for each way to meet them."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from programs import program
from scipy.optimize import linprog

import preheat

INF = math.inf
factors = st.lists(st.sampled_from([0, 1, 2, -1, -3, 0.5]), min_size=4, max_size=4)


def by_cases(costs, rows, level):
    """x0, x1 and x2 form a set, and x3 is 0 or at least 2. The optimum may be infinite."""
    best = INF
    for first, last in itertools.product(range(4 - level), [(0, 0), (2, None)]):
        bounds = [(0, None if first <= j < first + level else 0) for j in range(3)] + [last]
        limits = {"A_ub": [row for row, _ in rows], "b_ub": [side for _, side in rows]}
        if linprog(np.zeros(4), **limits, bounds=bounds).status == 0:
            answer = linprog(costs, **limits, bounds=bounds)
            best = min(best, answer.fun if answer.status == 0 else -INF)
    return best


@settings(max_examples=15)
@example([0, 0, 0, -3], [([0, -1, 0, 1], -5e4)], 1)  # unbounded, which SCIP alone does not see
@given(
    factors,
    st.lists(st.tuples(factors, st.sampled_from([-5e4, -1, 3])), min_size=1, max_size=3),
    st.integers(1, 2),
)
def test_the_status_and_the_optimum_are_right(costs, rows, level):
    bounds, limited = [(0, INF)] * 3 + [(2, INF)], [(-INF, row, side) for row, side in rows]
    instance = program(costs, limited, bounds, False, sets=[(level, [0, 1, 2])], semi=[3])
    result, truth = preheat.solve(instance, "exact", 60), by_cases(costs, rows, level)
    assert result.status == {INF: "infeasible", -INF: "unbounded"}.get(truth, "optimal")
    assert result.objective == (pytest.approx(truth, abs=1e-5) if math.isfinite(truth) else None)


def test_an_indicator_needs_no_bound():
    rows = [(-INF, [0, 1], 0), (7e5, [0, 1], INF)]
    instance = program([9, 1], rows, [(0, 1), (0, INF)], [True, False], switches=[(0, 0, 0)])
    assert preheat.solve(instance, time_limit=60).objective == 700_009


def test_nothing_is_claimed_unless_scip_has_proved_it(monkeypatch):
    """Within the bounds that the start suggests, the start is the optimum. The true one is 100."""
    monkeypatch.setattr("preheat.bridge.modelling.missing_bounds._SCIP_S_SHARE", 0)
    instance = program([200, 1e-4], [(1, [1, 1e-6], INF)], (0, INF), False, sets=[(1, [0, 1])])
    result = preheat.solve(instance, "exact", 60, start={"values": {"x0": 1}})
    assert (result.status, result.objective, result.bound) == ("feasible", 200, None)
