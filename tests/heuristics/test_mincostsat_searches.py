import numpy as np
import pytest
from formulas import HUGE_WEIGHTS, cost, covers, formulas, optimum, unprovable_cover
from hypothesis import given

from preheat.heuristics.mincostsat.clause_weighting import ClauseWeighting
from preheat.heuristics.mincostsat.cover import CoverSearch
from preheat.heuristics.mincostsat.grasp import Grasp
from preheat.heuristics.mincostsat.groups import HARD
from preheat.heuristics.mincostsat.lagrange import cheap_bound
from preheat.heuristics.mincostsat.weighting import weighting
from preheat.instances.mincostsat.normal import normal_form
from preheat.instances.mincostsat.separation import SIZES, plant


def best_after(search, instance, steps, iterations):
    for _ in range(steps):
        step = search.step(iterations)
        assert step.best is None or cost(instance, search.solution()["true"]) == step.best
    return step.best


def lists(packed):
    return np.split(packed.items, packed.starts[1:-1])


@given(formulas() | covers() | formulas(HUGE_WEIGHTS) | covers(HUGE_WEIGHTS))
def test_weighting_finds_the_optimum(instance):
    assert best_after(weighting(instance, 0), instance, 12, 3000) == optimum(instance)


@given(formulas() | covers())
def test_grasp_finds_the_optimum_when_it_may_choose_any_literal(instance):
    assert best_after(Grasp(instance, 0, beta=1), instance, 300, 1) == optimum(instance)


@given(formulas() | covers())
def test_the_cheap_bound_never_passes_the_optimum(instance):
    assert (best := optimum(instance)) is None or cheap_bound(instance) <= best


@given(formulas())
def test_clause_weighting_keeps_its_gains_exact(instance):
    search = ClauseWeighting(normal_form(instance), 0)
    for iterations in (1, 3, 50, 3000, 7):
        search.step(iterations)
        state = search.state

        def penalties(value, state=state):
            clauses = enumerate(lists(state.formula.literals_of)[: len(state.weight)])
            false = [i for i, clause in clauses if not (value[clause >> 1] == clause & 1).any()]
            groups = state.formula.group
            hard = sum(state.weight[i] for i in false if groups[i] == HARD)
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
