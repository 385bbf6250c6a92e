"""The root LP's bounds and dives, each solver alone, against SciPy's optima."""

from dataclasses import replace

import numpy as np
import power_plants
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp
from ways import Recorder

import preheat
from preheat.bridge.modelling.compile import compile_model
from preheat.bridge.problems import mip_attempts
from preheat.bridge.solvers import (
    AFTER_PIQP,
    ROOT_BY_IPM,
    ROOT_BY_PIQP,
    ROOT_BY_SIMPLEX,
    solver_named,
)
from preheat.bridge.solvers.certificate import dual_bound
from preheat.bridge.solvers.convex.form import as_sparse
from preheat.bridge.solvers.highs_model import load
from preheat.bridge.solvers.interface import Outcome, Task
from preheat.bridge.solvers.root import safe_bound


class Guide(Recorder):
    root = None

    def relaxed(self, values, duals):
        self.root = values


def lp_optimum(matrix):
    rows = LinearConstraint(as_sparse(matrix), matrix.row_lower, matrix.row_upper)
    return milp(matrix.costs, bounds=Bounds(matrix.lower, matrix.upper), constraints=rows).fun


@pytest.mark.parametrize("solver", [ROOT_BY_SIMPLEX, ROOT_BY_IPM, ROOT_BY_PIQP])
@pytest.mark.parametrize("penalty", [1e3, 1e5])
def test_each_method_gives_the_lps_point_and_a_close_bound_below_it(solver, penalty):
    matrix = compile_model(power_plants.expansion(3, 40, 0, penalty)).matrix
    optimum = lp_optimum(matrix)
    assert solver_named(solver).solve(Task(matrix), link := Guide(matrix)) == Outcome.STOPPED
    assert 0.99 * optimum <= max(link.bounds) <= optimum * (1 + 1e-9)
    assert matrix.costs @ link.root == pytest.approx(optimum, rel=0.01)


def test_a_penalty_of_1e12_beside_cents_leaves_a_bound_and_is_not_paid():
    model = power_plants.expansion(2, 30, 1, penalty=1e12)
    optimum = lp_optimum(compile_model(power_plants.expansion(2, 30, 1)).matrix)
    result = preheat.solve(model, time_limit=20, params={"gap": 0.1})
    assert result.stop_reason in ("gap", "proved")
    assert 0.99 * optimum <= result.bound <= result.objective < 1.2 * optimum


SMALL = compile_model(power_plants.expansion(1, 6, 2)).matrix
OPTIMUM = lp_optimum(SMALL)
(_HIGHS := load(replace(SMALL, integer=SMALL.integer & False), {})).run()
DUALS = np.array(_HIGHS.getSolution().row_dual)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.floats(-12, 3), st.floats(-2, 50))
def test_no_duals_and_no_guess_of_the_cost_give_a_false_bound(seed, error, guess):
    duals = DUALS + 10**error * np.random.default_rng(seed).standard_normal(len(DUALS))
    assert safe_bound(SMALL, duals, guess * OPTIMUM) <= OPTIMUM * (1 + 1e-12)


def test_inexact_duals_give_a_bound_although_variables_lack_theirs():
    duals = DUALS + 1e-7 * np.random.default_rng(0).standard_normal(len(DUALS))
    assert dual_bound(SMALL, duals) == -np.inf
    assert safe_bound(SMALL, duals, OPTIMUM) > 0.999 * OPTIMUM


@pytest.mark.parametrize(
    "model", [power_plants.expansion(2, 24, 3), power_plants.year("milp", 72)], ids=["built", "run"]
)
def test_the_dive_ends_near_the_lp(model):
    matrix = compile_model(model).matrix
    solver_named(ROOT_BY_SIMPLEX).solve(Task(matrix), link := Recorder(matrix))
    assert min(link.costs) < 1.1 * lp_optimum(matrix)


def test_the_simplex_method_after_piqp_proves_the_optimum_and_sees_infeasibility():
    matrix, solver = compile_model(power_plants.year("lp", 150)).matrix, solver_named(AFTER_PIQP)
    assert solver.solve(Task(matrix), link := Recorder(matrix)) == Outcome.OPTIMAL
    assert [link.costs[-1], max(link.bounds)] == pytest.approx([lp_optimum(matrix)] * 2, rel=1e-8)
    too_small = replace(matrix, upper=np.minimum(matrix.upper, 5))
    assert solver.solve(Task(too_small), Recorder(too_small)) == Outcome.INFEASIBLE


def test_a_large_and_thin_model_is_rounded_from_piqps_point(monkeypatch):
    monkeypatch.setattr(mip_attempts, "_SLOW_ROOT", 0)
    monkeypatch.setattr(mip_attempts, "ROOT_BY_SIMPLEX", ROOT_BY_PIQP)
    model = power_plants.expansion(3, 170, 4)
    optimum = lp_optimum(compile_model(model).matrix)
    result = preheat.solve(model, time_limit=60, params={"gap": 0.05})
    assert result.stop_reason in ("gap", "proved")
    assert ROOT_BY_PIQP in {run["solver"] for run in result.details["solver_runs"]}
    assert 0.99 * optimum < result.bound <= result.objective


@pytest.mark.parametrize("cost", [0, 3])
def test_a_few_integers_are_rounded_from_the_lp_only_if_they_have_a_cost(cost):
    random, model = np.random.default_rng(0), pyo.ConcreteModel()
    model.build = pyo.Var(range(10), within=pyo.Binary)
    model.flow = pyo.Var(range(200), bounds=(0, 9.5))
    model.cost = pyo.Objective(expr=cost * sum(model.build.values()) - sum(model.flow.values()))
    model.rows = pyo.ConstraintList()
    for row, factors in enumerate(random.random((40, 200))):
        load = sum(factor * model.flow[column] for column, factor in enumerate(factors))
        model.rows.add(load <= 50 * model.build[row % 10])
    result = preheat.solve(model, time_limit=60, params={"gap": 0.5})
    assert (ROOT_BY_SIMPLEX in {run["solver"] for run in result.details["solver_runs"]}) == bool(
        cost
    )
