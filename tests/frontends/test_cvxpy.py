"""CVXPY's own tests of a solver for linear models, and its conventions."""

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.tests.solver_test_helpers import StandardTestLPs
from hosts import hard_knapsack

import preheat


@pytest.mark.parametrize(
    "name", [name for name in vars(StandardTestLPs) if name.startswith("test")]
)
def test_cvxpy_s_own_test_passes(name):
    if name == "test_lp_7":
        pytest.skip("it is for the multiprecision solver SDPA")
    getattr(StandardTestLPs, name)(solver=preheat.cvxpy_solver())


def knapsack():
    sizes, room, gains = hard_knapsack()
    x = cp.Variable(len(gains), boolean=True)
    return cp.Problem(cp.Maximize(gains @ x), [sizes @ x <= room]), x


def test_the_defaults_are_those_of_highs_and_later_options_win():
    x = cp.Variable(3)
    problem = cp.Problem(cp.Minimize(cp.norm1(x - [1, 2, 3]) + 5), [cp.sum(x) == 0])
    assert problem.solve(solver=preheat.cvxpy_solver()) == pytest.approx(11)
    settings = problem.solver_stats.extra_stats.settings
    assert (settings["time_limit"], settings["params"]["gap"]) == (None, 1e-4)
    problem.solve(
        solver=preheat.cvxpy_solver(seed=1, TimeLimit=9), highs_options={"time_limit": 70}
    )
    assert (
        problem.solver_stats.extra_stats.settings.items() >= {"seed": 1, "time_limit": 70}.items()
    )


def test_a_parameter_may_change_between_solves():
    need, x, solver = cp.Parameter(), cp.Variable(integer=True), preheat.cvxpy_solver()
    problem = cp.Problem(cp.Minimize(x), [x >= need])
    for need.value in (1.5, 7.2, -3):
        assert problem.solve(solver=solver) == np.ceil(need.value)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_a_limit_keeps_the_warm_start_and_without_one_is_an_error():
    problem, x = knapsack()
    x.value = np.eye(x.size)[0]
    problem.solve(solver=preheat.cvxpy_solver(method="exact"), time_limit=0)
    assert (problem.status, x.value.sum()) == ("user_limit", 1)
    with pytest.raises(cp.SolverError, match="time limit"):
        problem.solve(solver=preheat.cvxpy_solver(method="exact"), time_limit=0, warm_start=False)


def test_what_is_not_quadratic_is_refused_by_cvxpy():
    with pytest.raises(cp.SolverError):
        cp.Problem(cp.Minimize(cp.exp(cp.Variable()))).solve(solver=preheat.cvxpy_solver())


@pytest.mark.parametrize("is_integer", [False, True])
def test_squares_and_cones_agree_with_the_solvers_of_cvxpy(is_integer):
    rng, x = np.random.default_rng(0), cp.Variable(4, integer=is_integer)
    fit = cp.sum_squares(rng.normal(size=(6, 4)) @ x - 9 * rng.normal(size=6))
    limits = [cp.norm(x - 1) <= 2.5, cp.sum(x) >= 5]
    problem = cp.Problem(cp.Minimize(fit + cp.quad_form(x, np.eye(4) + 1)), limits)
    expected = problem.solve(solver="SCIP" if is_integer else "CLARABEL")
    duals = [limit.dual_value for limit in limits]
    assert problem.solve(solver=preheat.cvxpy_solver()) == pytest.approx(expected)
    if not is_integer:
        assert [limit.dual_value for limit in limits] == pytest.approx(duals, rel=1e-3, abs=1e-4)
