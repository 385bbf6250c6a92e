import itertools
import math
import random
import sys

import numpy as np
import pytest
from formulas import (
    HUGE_WEIGHTS,
    WILD_FACTORS,
    cost,
    covers,
    formulas,
    linear_formulas,
    optimum,
    unprovable_cover,
)
from hypothesis import given
from hypothesis import strategies as st
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF
from pysat.solvers import Minisat22

import preheat
from preheat.heuristics.mincostsat import encoding
from preheat.heuristics.mincostsat.clause_weighting import ClauseWeighting
from preheat.heuristics.mincostsat.cores import CoreSearch
from preheat.heuristics.mincostsat.cover import CoverSearch
from preheat.heuristics.mincostsat.grasp import Grasp
from preheat.heuristics.mincostsat.groups import HARD
from preheat.heuristics.mincostsat.guided import GuidedSearch
from preheat.heuristics.mincostsat.lagrange import cheap_bound
from preheat.heuristics.mincostsat.progress import Progress
from preheat.heuristics.mincostsat.weighting import weighting
from preheat.instances.mincostsat.normal import normal_form
from preheat.instances.mincostsat.rows import Inequality
from preheat.instances.mincostsat.separation import SIZES, plant


def best_after(search, instance, steps, iterations):
    for _ in range(steps):
        step = search.step(iterations)
        assert step.best is None or cost(instance, search.solution()["true"]) == step.best
    return step.best


def lists(packed):
    return np.split(packed.items, packed.starts[1:-1])


def colouring(seed, nodes, colours=4):
    """Neighbours may not share a colour, and each node pays for its colour."""
    rng = random.Random(seed)
    own = [range(node * colours + 1, (node + 1) * colours + 1) for node in range(nodes)]
    edges = [(a, b) for a, b in itertools.combinations(own, 2) if rng.random() < 5 / nodes]
    clashes = [[-x, -y] for a, b in edges for x, y in zip(a, b, strict=True)]
    return preheat.MinCostSat.from_clauses(
        own + clashes, [rng.randint(1, 9) for _ in range(nodes * colours)]
    )


ANY_FORMULA = (
    formulas() | formulas(HUGE_WEIGHTS) | linear_formulas() | linear_formulas(WILD_FACTORS)
)


@given(formulas() | covers() | formulas(HUGE_WEIGHTS) | covers(HUGE_WEIGHTS) | linear_formulas())
def test_the_local_search_alone_finds_the_optimum(instance):
    assert best_after(weighting(instance, 0, sat=False), instance, 12, 3000) == optimum(instance)


@given(ANY_FORMULA)
def test_weighting_proves_the_optimum_and_never_overstates_the_bound(instance):
    search, best = weighting(instance, 0), optimum(instance)
    for _ in range(1 if isinstance(search, CoverSearch) else 1000):
        step = search.step(500)
        assert step.iterations <= 500
        assert step.best is None or cost(instance, search.solution()["true"]) == step.best
        assert step.bound is None or best is None or step.bound <= best
        if step.proved:
            assert step.best == best
            break
    assert step.proved or isinstance(search, CoverSearch)


@given(ANY_FORMULA | covers())
def test_cores_alone_end_at_the_optimum(instance):
    progress = Progress(form := normal_form(instance))
    list(CoreSearch(progress).run())
    assert progress.closed
    found = None if progress.best is None else form.constant + progress.cost
    assert found == optimum(instance)


@pytest.mark.parametrize("seed", range(6))
def test_cores_and_guided_search_agree_with_rc2(seed):
    instance, theirs = colouring(seed, 12), WCNF()
    theirs.extend(instance.hard)
    theirs.extend(list(instance.soft), instance.weights.tolist())
    with RC2(theirs) as reference:
        assert reference.compute()
        for method in (CoreSearch, lambda progress: GuidedSearch(progress, seed)):
            progress = Progress(normal_form(instance))
            for _ in itertools.islice(method(progress).run(), 20_000):
                assert progress.bound <= reference.cost
                if progress.cost == reference.cost and method is not CoreSearch:
                    break
            assert cost(instance, progress.form.solution(progress.best)["true"]) == reference.cost


@given(
    st.lists(st.integers(1, 3) | st.integers(1, 10**6), min_size=1, max_size=40),
    st.randoms(use_true_random=False),
    st.sampled_from([1, 200]),
)
def test_an_encoded_inequality_allows_just_the_assignments_that_keep_it(factors, rng, direct_pairs):
    literals = [rng.choice([v, -v]) for v in range(1, len(factors) + 1)]
    density = rng.random()
    holds = [rng.random() < density for _ in factors]
    reached = sum(itertools.compress(factors, holds))
    for degree in {max(1, reached), reached + 1}:
        inequality = Inequality(literals, [min(factor, degree) for factor in factors], degree)
        with pytest.MonkeyPatch.context() as patch, Minisat22() as solver:
            patch.setattr(encoding, "_DIRECT_PAIRS", direct_pairs)
            solver.append_formula(encoding.Encoder(len(factors)).clauses(inequality))
            assumed = [x if true else -x for x, true in zip(literals, holds, strict=True)]
            assert solver.solve(assumed) == (reached >= degree)


def test_a_seeded_run_with_sat_solvers_repeats():
    instance = colouring(0, 120, 5)
    first, second = (weighting(instance, 3) for _ in range(2))
    assert [first.step(10**6) for _ in range(6)] == [second.step(10**6) for _ in range(6)]
    assert first.solution() == second.solution()
    assert all(arm.spent for arm in first.bandit.arms)


@given(formulas() | covers())
def test_grasp_finds_the_optimum_when_it_may_choose_any_literal(instance):
    assert best_after(Grasp(instance, 0, beta=1), instance, 300, 1) == optimum(instance)


@given(formulas() | covers())
def test_the_cheap_bound_never_passes_the_optimum(instance):
    assert (best := optimum(instance)) is None or cheap_bound(instance) <= best


@given(formulas() | linear_formulas())
def test_clause_weighting_keeps_its_gains_exact(instance):
    form = normal_form(instance)
    if form.has_empty_clause:
        return
    search = ClauseWeighting(Progress(form), 0)
    for iterations in (1, 3, 50, 3000, 7):
        search.advance(iterations)
        state = search.state

        def penalties(value, state=state):
            clauses = enumerate(lists(state.formula.literals_of)[: len(state.weight)])
            false = [i for i, clause in clauses if not (value[clause >> 1] == clause & 1).any()]
            groups = state.formula.group
            hard = sum(state.weight[i] for i in false if groups[i] == HARD)
            for row, (literals, factors, degree) in enumerate(form.inequalities):
                holds = [value[abs(x) - 1] == (x > 0) for x in literals]
                lacking = max(0, degree - sum(itertools.compress(factors, holds)))
                hard += state.row_weight[row] * math.ceil(
                    lacking * state.rows.per_factor[row] * 256
                )
            return np.array([hard, sum(state.price[g] for g in set(groups[false]) - {HARD})])

        for column in range(len(state.value)):
            flipped = state.value ^ (np.arange(len(state.value)) == column)
            gains = penalties(state.value) - penalties(flipped)
            assert list(gains) == [state.hard_gain[column], state.cost_gain[column]]


@given(covers())
def test_row_weighting_keeps_its_scores_exact(instance):
    search = CoverSearch(normal_form(instance), 0)
    for iterations in (1, 3, 50):
        search.step(iterations)
        state = search.state
        chosen = state.chosen.position >= 0
        counts = np.array([chosen[row].sum() for row in lists(state.columns_of)])
        for column, rows in enumerate(lists(state.rows_of)):
            assert state.score[column] == state.weight[rows][counts[rows] == chosen[column]].sum()


@pytest.mark.parametrize("start", [weighting, Grasp])
@pytest.mark.parametrize("instance", [unprovable_cover(), plant(0, **SIZES["B"]).instance])
def test_an_adopted_solution_becomes_the_best(start, instance):
    leader = weighting(instance, 1)
    value = best_after(leader, instance, 10, 10_000)
    follower = start(instance, 2)
    follower.adopt(leader.solution())
    assert best_after(follower, instance, 1, 1) == value


@given(linear_formulas().filter(lambda instance: instance.rows))
def test_grasp_refuses_rows_that_it_would_ignore(instance):
    with pytest.raises(preheat.InputError, match="grasp takes only clauses"):
        Grasp(instance, 0)


def test_weighting_runs_alone_where_pysat_is_not_installed(monkeypatch):
    instance = preheat.MinCostSat.from_clauses([[1, 2], [2, 3], [-2, 1], [-1, -3]], [1, 2, 4])
    settings = {"iterations": 50_000, "threads": 1}
    assert preheat.solve(instance, "weighting", 60, **settings).status == "optimal"
    monkeypatch.setitem(sys.modules, "pysat", None)
    result = preheat.solve(instance, "weighting", 60, **settings)
    assert (result.status, result.objective) == ("feasible", 3)
