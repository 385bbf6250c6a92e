import dataclasses
import itertools
import math
import pkgutil

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from programs import dense, feasible_points, holds, optimum, program, programs

from preheat.bridge.solvers.subproblem import solve_submip
from preheat.bridge.solvers.warm_lp import solve_lp
from preheat.bridge.workers.assistant import to_end
from preheat.heuristics.mip import methods
from preheat.heuristics.mip.answer import Answer, Limit, Lp, SubMip
from preheat.heuristics.mip.first_point import FirstPoint
from preheat.heuristics.mip.fixing import make_plan
from preheat.heuristics.mip.graph import neighbours
from preheat.heuristics.mip.incumbent import Incumbent
from preheat.heuristics.mip.lns import all_methods, search
from preheat.heuristics.mip.methods import NEIGHBOURHOODS, named
from preheat.heuristics.mip.methods.anneal import run_walk, start_walk
from preheat.heuristics.mip.methods.graph import Graph, GraphByCpSat
from preheat.heuristics.mip.model import make_model
from preheat.heuristics.mip.pdhg import Pdhg
from preheat.heuristics.mip.presolve import presolve
from preheat.heuristics.mip.presolve.indicators import substitute_indicators
from preheat.heuristics.mip.presolve.reduced import Reduced
from preheat.heuristics.mip.propagation import FREE
from preheat.heuristics.mip.rounding import fix
from preheat.heuristics.mip.state import State
from preheat.heuristics.mip.tight import BROAD, NARROW, run_tight, start_tight
from preheat.heuristics.primitives import random_stream
from preheat.heuristics.search import Budget
from preheat.instances.errors import InputError

BUDGET = Budget(60, 10**6, lambda: 0.0)
EVERY = named("all")


class InProcess:
    def __init__(self):
        self.kept = {}

    def answer(self, order):
        yield
        return solve_lp(self.kept, order) if isinstance(order, Lp) else solve_submip(order)


def state_of(instance):
    return State(Incumbent(instance.matrix, BUDGET, InProcess()), 0)


def objective(instance, best):
    sign = -1 if instance.matrix.maximise else 1
    return None if best.x is None else sign * best.cost + instance.matrix.offset


@st.composite
def planted(draw, continuous=True):
    """Sparse models with many equations, built around a point so that they are feasible."""
    size, rows = draw(st.integers(2, 7)), []
    bounds = [draw(st.sampled_from([(0, 1), (0, 1), (-1, 1), (0, 2)])) for _ in range(size)]
    point = np.array([draw(st.integers(*ends)) for ends in bounds])
    for _ in range(draw(st.integers(1, 5))):
        row = np.zeros(size)
        for column in draw(st.sets(st.integers(0, size - 1), min_size=1, max_size=4)):
            row[column] = draw(st.sampled_from([1, 1, -1, -1, 2, -3, 0.5, 1000]))
        under, above = draw(st.sampled_from([(0, 0), (0, 0), (math.inf, 0), (1, math.inf), (0, 2)]))
        rows.append((row @ point - under, row, row @ point + above))
    costs = [draw(st.sampled_from([0, 1, -1, 2.5, -7])) for _ in range(size)]
    integer = [not continuous or draw(st.booleans()) for _ in range(size)]
    return program(costs, rows, bounds, integer, draw(st.booleans()))


@st.composite
def with_indicators(draw):
    """Rows in which a binary allows others to move, with all signs, and a row that ties them."""
    size, rows = 5, []
    bounds = [(0, 1), (0, 1), *(draw(st.sampled_from([(0, 1), (0, 2), (-1, 0)])) for _ in "345")]
    for _ in range(draw(st.integers(1, 3))):
        row = np.array([0, 0, *(draw(st.sampled_from([0, 1, 1, 2, -1])) for _ in "345")])
        least = np.min(row[:, None] * bounds, axis=1).sum()
        row[draw(st.integers(0, 1))] = switch = draw(st.sampled_from([-9, -2, 9]))
        side = least + max(0, switch) + draw(st.sampled_from([0, 0, 0.5, 1]))
        rows.append(draw(st.sampled_from([(-math.inf, row, side), (-side, -row, math.inf)])))
    factors = [draw(st.sampled_from([0, 1, 1, -1])) for _ in range(size)]
    rows.append((draw(st.integers(-2, 1)), factors, math.inf))
    costs = [draw(st.sampled_from([0, 0, 3, -1])) for _ in range(size)]
    integer = [True, True, True, True, draw(st.booleans())]
    instance = program(costs, rows, bounds, integer, draw(st.booleans()))
    assume(optimum(instance) is not None)
    return instance


def assignment(size=6):
    """Only chains of four flips lead from one solution to another."""
    cells = np.arange(size * size).reshape(size, size)
    rows = [(1, np.isin(cells.ravel(), line) * 1.0, 1) for line in (*cells, *cells.T)]
    return program(np.random.default_rng(1).integers(1, 50, size * size).tolist(), rows)


def least_assignment(instance):
    from scipy.optimize import linear_sum_assignment

    costs = np.reshape(instance.matrix.cost, (6, 6))
    return costs[linear_sum_assignment(costs)].sum()


def assert_consistent(instance, model, point):
    assert point.activity == pytest.approx(dense(instance) @ point.x, abs=1e-6)
    assert point.costs[0] == pytest.approx(model.cost @ point.x, abs=1e-6)
    if point.costs[1] < math.inf:
        assert holds(instance, point.best)
        assert point.costs[1] == pytest.approx(model.cost @ point.best, abs=1e-6)


@given(programs(continuous=False), st.data())
def test_the_walk_stays_feasible(instance, data):
    points, best = feasible_points(instance), state_of(instance)
    assume(points and len(best.decisions))
    walk = start_walk(best.model, data.draw(st.sampled_from(points)), best.decisions)
    run_walk(best.model, walk, 2.0, 20_000, random_stream(0))
    assert holds(instance, walk.point.x)
    assert_consistent(instance, best.model, walk.point)


@given(programs())
def test_no_two_dependents_share_a_row(instance):
    model = make_model(instance.matrix)
    assert ((dense(instance) != 0) @ model.dependent.astype(int) == (model.dependent_of >= 0)).all()


@given(programs(continuous=False), st.sampled_from([Graph, GraphByCpSat]), st.data())
def test_a_sub_mip_holds_the_best_point_that_keeps_the_other_values(instance, method, data):
    points, best = feasible_points(instance), state_of(instance)
    assume(points)
    x = data.draw(st.sampled_from(points))
    free = np.array(sorted(data.draw(st.sets(st.integers(0, len(x) - 1), min_size=1))))
    fixed = np.setdiff1d(np.arange(len(x)), free)
    assert to_end(method(best).solve(x, free, 10))
    assert best.cost == pytest.approx(
        min(best.model.cost @ p for p in points if (p[fixed] == x[fixed]).all())
    )


def test_neighbours_are_connected_also_through_links():
    model = make_model(program([0] * 30, [(0, [0] * i + [1, 1], 1) for i in range(29)]).matrix)
    odd, seeds = np.arange(30) % 2 == 1, np.array([15])
    found = neighbours(model, odd | ~odd, odd & ~odd, seeds, 7, random_stream(0))
    assert sorted(found) == list(range(12, 19))
    assert sorted(neighbours(model, odd, ~odd, seeds, 3, random_stream(0))) == [13, 15, 17]


@given(programs() | planted(), st.sampled_from([BROAD, NARROW._replace(memory=7)]))
def test_tight_moves_keep_their_books(instance, style):
    model = make_model(instance.matrix)
    assume((model.lower <= model.upper).all())
    tight = start_tight(model, model.lower, math.inf)
    run_tight(model, tight, style, 20_000, random_stream(0))
    assert_consistent(instance, model, tight.point)

    def excess(x):
        sums = dense(instance) @ x
        return np.maximum(0, np.maximum(model.row_lower - sums, sums - model.row_upper)).round(7)

    before = excess(tight.point.x)
    assert set(tight.violated.items[: tight.violated.size[0]]) == set(np.flatnonzero(before))
    for column in np.flatnonzero(tight.flips) if instance.matrix.integer.all() else ():
        after = excess(tight.point.x + tight.flips * (np.arange(len(model.cost)) == column))
        gains = np.sign(before - after) * np.where(before * after == 0, 1, 0.5)
        if not (model.rows.values * 4 % 1).any():  # else rounding decides between equal excesses
            assert tight.flip_scores[column] == tight.weights[:-1] @ gains


@given(planted(continuous=False), st.data())
def test_propagation_loses_no_solution_and_the_repair_keeps_the_books(instance, data):
    state, points = state_of(instance), feasible_points(instance)
    x, size = data.draw(st.sampled_from(points)), len(instance.columns)
    fixed = np.array(sorted(data.draw(st.sets(st.integers(0, size - 1)))), int)
    domains = state.domains()
    to_end(fix(state, domains, make_plan(fixed, x, persistent=False)))
    for point in points:
        inside = (domains.lower <= point).all() and (point <= domains.upper).all()
        assert inside == (point[fixed] == x[fixed]).all()

    domains, targets = (
        state.domains(),
        np.array([data.draw(st.integers(-1, 2)) for _ in x], float),
    )
    to_end(fix(state, domains, make_plan(np.arange(size), targets, persistent=True)))
    assert domains.counts[FREE] == 0
    assert holds(instance, domains.lower) == (domains.violated.size[0] == 0)
    assert domains.activity[:, 0] == pytest.approx(dense(instance) @ domains.lower)


@settings(max_examples=200)
@given(planted() | planted(continuous=False) | with_indicators())
def test_presolve_keeps_the_optimum_and_has_a_way_there_and_back(instance):
    best = state_of(instance)
    assume(reduction := to_end(presolve(best.model)))
    reduced = reduction.matrix()
    x = reduction.postsolve(solve_submip(SubMip(reduced, None, Limit(10, None))).values)
    assert best.offer(x)
    assert objective(instance, best) == pytest.approx(optimum(instance), abs=1e-4)
    for point in feasible_points(instance) if instance.matrix.integer.all() else ():
        assert reduced.is_feasible(point[reduction.kept])
        restored = reduction.postsolve(point[reduction.kept])
        assert holds(instance, restored)
        assert best.model.cost @ restored <= best.model.cost @ point + 1e-9


def test_variables_that_only_their_indicator_holds_back_are_presolved_away():
    rows = [(-math.inf, [-2, 0, 1, 1, 0, 0], 0), (-math.inf, [0, -2, 0, 0, 1, 1], 0)]
    instance = program([2, 3, 0, 0, 0, 1], [*rows, (2, [0, 0, 1, 1, 1, 1], math.inf)])
    reduced = Reduced.of(make_model(instance.matrix))
    substitute_indicators(reduced)
    assert np.flatnonzero(reduced.kept).tolist() == [0, 1, 5]
    assert reduced.postsolve(np.array([1.0, 0, 0])).tolist() == [1, 0, 1, 1, 0, 0]


def test_what_presolve_finds_infeasible_is_not_claimed():
    matrix = program([1, 1], [(3, [1, 1], math.inf)]).matrix
    assert to_end(presolve(make_model(matrix))) is None
    best = Incumbent(matrix, BUDGET, Doubting())
    assert len(list(itertools.islice(search(best, 0, 0, EVERY, {}, {}), 200))) == 200
    assert not best.proved


def test_pdhg_comes_close_to_the_lp():
    instance = assignment()
    model = make_model(instance.matrix)
    x = to_end(Pdhg(model).solve(model.lower, model.upper, 1e6))
    assert model.cost @ x == pytest.approx(least_assignment(instance), rel=1e-3)
    assert dense(instance) @ x == pytest.approx(1, abs=1e-3)


@given(programs() | planted(), st.integers(0, 2))
def test_the_search_ends_in_a_proof_of_the_optimum(instance, index):
    best = Incumbent(instance.matrix, BUDGET, InProcess())
    for _ in search(best, 0, index, EVERY, {}, {}):
        pass
    assert objective(instance, best) == pytest.approx(optimum(instance), abs=1e-4)


@settings(max_examples=40)
@given(programs() | planted())
def test_a_thread_that_joins_late_also_ends_in_a_proof_of_the_optimum(instance):
    first, late = (Incumbent(instance.matrix, BUDGET, InProcess()) for _ in range(2))
    team = {}
    for _ in itertools.islice(search(first, 0, 0, EVERY, {}, team), 60):
        pass
    for _ in search(late, 1, 1, EVERY, {}, team):
        pass
    assert objective(instance, late) == pytest.approx(optimum(instance), abs=1e-4)


@pytest.mark.parametrize("names", [["dive", "rins"], ["dive"]])
def test_a_late_thread_skips_presolve_and_the_lp_if_it_has_other_work(names, monkeypatch):
    matrix, team = assignment().matrix, {}
    opening = search(Incumbent(matrix, BUDGET, Doubting()), 0, 0, names, {}, team)
    while not team:
        next(opening)
    monkeypatch.delattr("preheat.heuristics.mip.lns.presolve")
    late, record = Incumbent(matrix, BUDGET, solver := Doubting()), {}
    late.offer(np.eye(6).ravel())
    for _ in itertools.islice(search(late, 1, 1, names, record, team), 100):
        pass
    assert set(record) == {names[-1]}
    assert ("relaxation" in solver.kept) == (names == ["dive"])


def test_a_kept_lp_is_solved_anew_when_its_last_basis_is_of_little_use():
    from scipy.optimize import linear_sum_assignment

    matrix, kept, random = assignment(80).matrix, {}, np.random.default_rng(0)
    for sent in (matrix, None, None):
        cost = random.random((80, 80))
        order = Lp("lp", sent, matrix.lower, matrix.upper, cost.ravel(), Limit(60, None), False)
        values = solve_lp(kept, order).values
        assert cost.ravel() @ values == pytest.approx(cost[linear_sum_assignment(cost)].sum())


class Doubting(InProcess):
    def answer(self, order):
        if not getattr(order, "proves", False):
            return (yield from super().answer(order))
        yield
        return Answer(None, complete=False)


@pytest.mark.filterwarnings("error")
@settings(max_examples=25)
@given(programs() | planted(), st.sampled_from([None, 1e12, math.inf]))
def test_only_the_whole_model_proves_anything_and_every_method_takes_any_model(instance, reach):
    matrix = instance.matrix
    if reach:
        matrix = dataclasses.replace(matrix, upper=np.where(matrix.upper > 1, reach, matrix.upper))
    best = Incumbent(matrix, BUDGET, Doubting())
    for method in all_methods(State(best, 0)):
        if (method.finding or best.x is not None) and method.relevance():
            to_end(method.attempt())
            to_end(method.attempt())
    assert not best.proved and (best.x is None or matrix.is_feasible(best.x))


@pytest.mark.parametrize("name", [n for n in NEIGHBOURHOODS if n not in ("rolling", "window")])
def test_each_method_alone_solves_an_assignment(name):
    instance, attempts, record = assignment(), 0, {}
    best, least = Incumbent(instance.matrix, BUDGET, InProcess()), least_assignment(instance)
    best.offer(np.eye(6).ravel())
    assert best.cost > least
    for done in search(best, 0, 0, [name], record, {}):
        if best.cost == least or (attempts := attempts + done) > 30:
            break
    assert best.cost == least and set(record) <= {name}


@pytest.mark.parametrize("name", ["construct", "dive", "gradient", "rens", "repair"])
def test_each_construction_finds_a_first_solution(name):
    instance = assignment()
    state = state_of(instance)
    to_end(next(method for method in all_methods(state) if method.name == name).attempt())
    assert holds(instance, state.incumbent.x)


def test_every_file_of_methods_is_listed():
    assert {module.name for module in pkgutil.iter_modules(methods.__path__)} == set(methods.ALL)


def test_removed_names_mean_their_kin_and_unknown_ones_are_refused():
    assert named("jump+Pump+branching") == named("tight+dive+graph")
    assert named("all") == set(methods.ALL)
    with pytest.raises(InputError, match="rins"):
        named("tight+rinse")


@given(planted())
def test_a_first_point_is_claimed_only_if_it_holds(instance):
    search = FirstPoint(instance.matrix, 0)
    is_found = any(search.advance() for _ in range(30))
    assert instance.matrix.clipped(search.x) == pytest.approx(search.x)
    assert not is_found or holds(instance, search.x)


def test_a_first_point_assigns_many_jobs_in_few_rounds():
    instance = assignment(30)
    search = FirstPoint(instance.matrix, 0)
    assert any(search.advance() for _ in range(15)) and holds(instance, search.x)
