"""One property for every transform: what it says carries over does, and has its way back."""

import functools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import Model, optimum, random_model
from planted import planted_model, rewritten

from preheat.bridge.solvers.fixed_lp import optima
from preheat.bridge.transforms.discretise import discretise
from preheat.bridge.transforms.implied_integers import implied_integers
from preheat.bridge.transforms.integers import in_whole_numbers, upwards
from preheat.bridge.transforms.outwards import round_outwards, widen, widen_by_rounding
from preheat.bridge.transforms.rewriting import Kind, UnsupportedModel, chained
from preheat.bridge.transforms.scale import scale, scale_costs
from preheat.bridge.transforms.special import restate
from preheat.bridge.transforms.tighten import narrow_bounds, remove_fixed_terms, tighten
from preheat.instances.mip.conditions import OrderedSet, no_conditions


def restate_a_needless_set(matrix, start):
    """Any one variable by itself satisfies an ordered set."""
    conditions = replace(no_conditions(matrix), sets=[OrderedSet("set", 1, [0], [1.0])])
    return restate(matrix, conditions, [])[0]


TRANSFORMS = [
    round_outwards,
    widen,
    widen_by_rounding,
    tighten,
    narrow_bounds,
    remove_fixed_terms,
    scale,
    scale_costs,
    upwards,
    in_whole_numbers,
    implied_integers,
    discretise,
    functools.partial(discretise, loose=True),
    restate_a_needless_set,
    functools.partial(chained, (tighten, scale, scale_costs)),
]
each_transform = pytest.mark.parametrize("transform", TRANSFORMS)
seeds = st.integers(0, 10**6)


def applied(transform, matrix):
    try:
        return chained((round_outwards, transform), matrix)
    except UnsupportedModel:
        return None


def as_model(matrix):
    dense = np.zeros((len(matrix.row_lower), len(matrix.cost)))
    dense[matrix.entry_rows, matrix.indices] = matrix.coefficients
    rows = zip(matrix.row_lower.tolist(), dense.tolist(), matrix.row_upper.tolist(), strict=True)
    bounds = zip(matrix.lower.tolist(), matrix.upper.tolist(), strict=True)
    return Model(matrix.costs.tolist(), list(rows), list(bounds), matrix.integer.tolist())


@each_transform
@settings(max_examples=60)
@given(seeds)
def test_a_solution_goes_there_and_back_and_gets_no_worse(transform, seed):
    model = rewritten(planted_model(seed, most_variables=30), seed)
    matrix, point = model.instance().matrix, np.array(list(map(float, model.point)))
    if not (chain := applied(transform, matrix)):
        return
    if transform is implied_integers:  # only a vertex need be whole
        point = next((x for x, _ in optima(matrix, point, 10)), point)
    there = chain.start(point)
    back, slack = chain.solution(there), 1e-6 * (1 + abs(float(model.value)))
    assert back.shape == point.shape
    if Kind.RELAXATION in chain.kind:
        assert chain.matrix.is_feasible(there, 1e-5)
        assert chain.bound(chain.matrix.cost_of(there)) <= model.value + slack
    if Kind.RESTRICTION in chain.kind:
        assert matrix.is_feasible(back)
        assert chain.bound(chain.matrix.cost_of(there)) == pytest.approx(matrix.cost_of(back))


@pytest.mark.parametrize("transform", TRANSFORMS[:7])
@settings(max_examples=60)
@given(seeds)
def test_the_optimum_is_kept_in_exact_arithmetic(transform, seed):
    matrix = random_model(seed).instance().matrix.minimised()
    chain = applied(transform, matrix)
    before, after = optimum(as_model(matrix)), optimum(as_model(chain.matrix))
    if isinstance(before, str) or isinstance(after, str):
        assert after == before or (chain.kind == Kind.RELAXATION and before == "infeasible")
    elif chain.kind == Kind.EXACT:
        assert chain.bound(float(after)) == pytest.approx(before, rel=1e-6, abs=1e-9)
    else:
        assert chain.bound(after) <= before
