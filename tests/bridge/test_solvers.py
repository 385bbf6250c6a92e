"""One suite for every solver."""

import gc
import itertools
import signal

import pyomo.core as pyo
import pytest
from formulas import needle, unprovable_cover
from hypothesis import given
from hypothesis import strategies as st

import preheat
from preheat.bridge.modelling.compile import compile_model
from preheat.bridge.solvers import SOLVERS
from preheat.bridge.solvers.interface import Link, Outcome, Task
from preheat.bridge.transforms.rewriting import UnsupportedModel
from preheat.models import mincostsat

each_solver = pytest.mark.parametrize("solver", SOLVERS)


class Recorder(Link):
    def __init__(self, matrix, offer=None, stop_at_solution=False):
        self.matrix, self.offer, self.stop_at_solution = matrix, offer, stop_at_solution
        self.costs, self.bounds = [], []

    def solution(self, values):
        assert self.matrix.is_feasible(values)
        self.costs.append(self.matrix.cost_of(values))

    def bound(self, value):
        self.bounds.append(value)

    def incoming(self):
        offer, self.offer = self.offer, None
        return offer

    def stopped(self):
        return self.stop_at_solution and bool(self.costs)


def run(solver, matrix, start=None, seconds=30, threads=1, options=None, **link_options):
    link = Recorder(matrix, **link_options)
    task = Task(matrix, start, seconds, threads, 0, options or {})
    return SOLVERS[solver].solve(task, link), link


def integer_program(costs, rows, domain=pyo.Integers):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), domain=domain, bounds=(-1, 2))
    model.cost = pyo.Objective(expr=pyo.sum_product(costs, model.x, index=range(3)))
    model.rows = pyo.ConstraintList()
    for factors, least in rows:
        model.rows.add(pyo.sum_product(factors, model.x, index=range(3)) >= least)
    return compile_model(model).matrix


def needle_and_start():
    instance, solution = needle()
    model = preheat.build_model(instance)
    compiled = compile_model(model)
    mincostsat.load(model, instance, solution)
    return compiled.matrix, compiled.values()


triples = st.lists(st.integers(-5, 5).filter(bool), min_size=3, max_size=3)


@each_solver
@given(triples, st.lists(st.tuples(triples, st.integers(-4, 9)), max_size=4), st.integers(1, 2))
def test_integer_programs_agree_with_brute_force(solver, costs, rows, threads):
    def times(factors, x):
        return sum(a * b for a, b in zip(factors, x, strict=True))

    points = itertools.product(range(-1, 3), repeat=3)
    values = [times(costs, x) for x in points if all(times(a, x) >= b for a, b in rows)]
    outcome, link = run(solver, integer_program(costs, rows), threads=threads)
    assert outcome == (Outcome.OPTIMAL if values else Outcome.INFEASIBLE)
    if values:
        assert min(link.costs) == max(link.bounds) == min(values)


@each_solver
def test_the_warm_start_is_really_accepted(solver):
    """Cold, the solver finds nothing; warm, it returns the planted solution or a better one."""
    matrix, start = needle_and_start()
    assert not run(solver, matrix, seconds=1)[1].costs
    options = {"highs": {"presolve": "off"}, "cpsat": {"optimize_with_core": True}}.get(solver)
    _, link = run(solver, matrix, start, options=options, stop_at_solution=True)
    assert link.costs[0] <= matrix.cost_of(start)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_solution_is_taken_mid_run(solver):
    matrix, start = needle_and_start()
    link = Recorder(matrix, offer=start)
    link.stopped = lambda: link.offer is None
    SOLVERS[solver].solve(Task(matrix, seconds=600), link)
    assert link.costs[0] <= matrix.cost_of(start)


@each_solver
def test_a_stopped_solver_claims_no_proof_and_leaves_ctrl_c_alone(solver):
    handler = signal.getsignal(signal.SIGINT)
    matrix = compile_model(preheat.build_model(unprovable_cover(100, 800))).matrix
    outcome, link = run(solver, matrix, seconds=600, stop_at_solution=True)
    assert outcome == Outcome.STOPPED
    assert all(bound < min(link.costs) for bound in link.bounds)
    if handler is signal.default_int_handler:
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)


@each_solver
def test_a_solver_says_nothing_after_it_has_returned(solver):
    matrix = compile_model(preheat.build_model(unprovable_cover(100, 800))).matrix
    link = run(solver, matrix, seconds=0.3)[1]
    said = len(link.bounds), len(link.costs)
    gc.collect()
    assert (len(link.bounds), len(link.costs)) == said


@each_solver
def test_without_time_no_bound_is_invented(solver):
    _, link = run(solver, integer_program([1, 1, 1], [([1, 1, 1], -2)]), seconds=0)
    assert all(bound <= -2 for bound in link.bounds)


@pytest.mark.parametrize("solver", ["cpsat", "pdhg"])
@pytest.mark.parametrize("domain", [pyo.Integers, pyo.Reals])
def test_integer_solvers_refuse_what_they_would_have_to_round(solver, domain):
    with pytest.raises(UnsupportedModel):
        run(solver, integer_program([1, 1, 1], [([1, 2**0.5, 3**0.5], 1)], domain))


@pytest.mark.parametrize("domain", [pyo.Reals, pyo.Integers])
@pytest.mark.parametrize(("room", "expected"), [(1, Outcome.UNBOUNDED), (-1, Outcome.INFEASIBLE)])
def test_highs_tells_unbounded_from_infeasible(domain, room, expected):
    model = pyo.ConcreteModel()
    model.free = pyo.Var(domain=domain)
    model.x = pyo.Var(domain=domain, bounds=(0, 5))
    model.cost = pyo.Objective(expr=model.free)
    model.room = pyo.Constraint(expr=model.x <= room)
    outcome, link = run("highs", compile_model(model).matrix)
    assert (outcome, link.bounds) == (expected, [])


@given(st.randoms(use_true_random=False))
def test_pdhg_agrees_with_highs_where_variables_stand_for_differences(rng):
    """Some of them only look so: their rows are uneven, or allow a difference of 2."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(7), domain=pyo.Binary)
    model.z = pyo.Var(range(12), domain=pyo.Binary)
    model.rows = pyo.ConstraintList()
    cost = sum(rng.randint(-4, 4) * x for x in model.x.values())
    for z in model.z.values():
        a, b, c = (model.x[i] for i in rng.sample(range(7), 3))
        difference = rng.choice((a - b, a + b - 1, a + b - 1, a + b - c))
        size = rng.choice((z, 1 - z))
        model.rows.add(size >= difference)
        model.rows.add(size >= -difference - (rng.random() < 0.1))
        cost += rng.randint(-1, 6) * size
    model.rows.add(sum(model.x.values()) == rng.randint(2, 5))
    model.cost = pyo.Objective(expr=cost)
    matrix = compile_model(model).matrix
    (expected, truth), (outcome, link) = run("highs", matrix), run("pdhg", matrix)
    assert outcome == expected
    if truth.costs:
        assert min(link.costs) == max(link.bounds) == min(truth.costs)
