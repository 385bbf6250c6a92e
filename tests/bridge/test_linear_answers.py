"""Right answers on linear models, however wild their numbers."""

import functools
import math
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import INF, Model, fault, optimum, random_model
from ways import alone, checked_highs

import preheat
from preheat.bridge.problems import mip_attempts
from preheat.bridge.solvers import highs
from preheat.bridge.solvers.interface import Outcome
from preheat.bridge.solvers.options import MAY_ROUND
from preheat.bridge.transforms.scale import numerical_warning
from preheat.bridge.transforms.structure.outlook import outlook

CASES = Path(__file__).parent.parent / "cases/linear"
ANSWERS = {
    "tiny_cost_false_optimum": 51,
    "solve_error_683": 3999999978,
    "highs_failure_skips_cpsat": 3,
    "infeasible_unknown": "infeasible",
    "large_penalty_never_proved": 8,
    "fixed_charge_never_proved": 492,
    "pdhg_false_optimum": 3,
    "pdhg_empty_domain": "infeasible",
    "pdhg_wide_integer": -90000006,
}
seeds = st.integers(0, 10**6)


def answer(result):
    return result.objective if result.status == "optimal" else result.status


@pytest.fixture
def without_fractions(monkeypatch):
    """As for a model that is too large for them."""
    monkeypatch.setattr(mip_attempts, "SMALL", 0)


@pytest.mark.parametrize("method", ["hybrid", "exact", "exact:highs"])
@pytest.mark.parametrize("name", ANSWERS)
def test_the_cases_are_right(name, method):
    assert answer(preheat.solve(preheat.read("mip", CASES / f"{name}.lp"), method)) == ANSWERS[name]


@pytest.mark.parametrize("name", ANSWERS)
def test_the_cases_are_right_in_floating_point_too(name, without_fractions):
    result = preheat.solve(preheat.read("mip", CASES / f"{name}.lp"), "exact", 60)
    assert answer(result) == ANSWERS[name] or answer(result) == pytest.approx(ANSWERS[name])


@pytest.mark.parametrize("name", [name for name in ANSWERS if name.startswith("pdhg")])
def test_pdhg_is_right_or_refuses(name):
    try:
        result = preheat.solve(preheat.read("mip", CASES / f"{name}.lp"), "exact:pdhg", 30)
    except preheat.InputError as error:
        assert "pdhg cannot take" in str(error)
    else:
        assert answer(result) == ANSWERS[name]


def test_an_unbounded_model_gets_no_bound():
    result = preheat.solve(preheat.read("mip", CASES / "unbounded_gets_bound.lp"), "highs", 0.6)
    assert {result.bound, *(point.bound for point in result.trace)} == {None}


@pytest.mark.parametrize(
    "method", ["hybrid", "exact:highs", "exact:cpsat", "exact:scip", "exact:pdhg", "lns"]
)
@settings(max_examples=40)
@given(seeds)
def test_no_method_makes_a_false_claim(method, seed):
    model = random_model(seed)
    try:
        result = preheat.solve(model.instance(), method, 0.1 if method == "lns" else 2)
    except preheat.InputError:
        assert method in ("exact:cpsat", "exact:pdhg")
        return
    assert not fault(model, optimum(model), result.status, result.objective, result.bound)
    assert result.stop_reason == "proved" or method not in ("hybrid", "exact:highs")


@pytest.mark.parametrize("way", [checked_highs, functools.partial(alone, "fractions")])
@settings(max_examples=250)
@given(seeds)
def test_no_solver_makes_a_false_claim_alone(way, seed):
    model = random_model(seed)
    instance = model.instance()
    status, values, bound = way(instance)
    objective = None if values is None else instance.matrix.cost_of(values)
    bound = None if bound is None else instance.matrix.objective_of(bound)
    assert not fault(model, optimum(model), status, objective, bound)


def test_the_oracle_knows_a_model_that_was_solved_on_paper():
    rows = [(-INF, [6, 4], 24), (-INF, [1, 2], 6)]
    answers = [
        optimum(Model([5, 4], rows, [(0, INF), (0, 3)], integer, maximise=True))
        for integer in ([False, False], [True, False], [True, True])
    ]
    assert answers == [21, 21, 20]
    assert fault(Model([5, 4], rows, [], [], True), Fraction(21), "optimal", 20, 20)


def test_the_numbers_to_blame_are_named():
    rows = [(1, [1e12, -1e12, 0.003, 0.007], 1), (0, [1, -1, 1, 1], INF)]
    model = Model([1, 1, 1, 2], rows, [(0, 9), (0, 9), (0, 999), (0, 999)], [True] * 4).instance()
    text = numerical_warning(model.matrix).describe(model.matrix, model.columns, model.rows)
    assert "row r0 has the coefficients 1e+12 on x0 and 0.003 on x2" in text


def test_tiny_costs_do_not_make_every_solution_optimal(without_fractions):
    model = Model([3e-9, 2e-9, 4e-9], [(2, [1, 1, 1], INF)], [(0, 1)] * 3, [True] * 3)
    result = preheat.solve(model.instance(), "highs", start={"values": {"x0": 1, "x2": 1}})
    assert (result.status, math.isclose(result.objective, 5e-9)) == ("optimal", True)


def test_a_failure_of_highs_is_followed_by_other_settings(monkeypatch):
    load, calls = highs.load, []

    def failing_at_first(matrix, options):
        calls.append(options)
        if len(calls) < 3:
            raise RuntimeError("HiGHS ended with: Solve error")
        return load(matrix, options)

    monkeypatch.setattr(highs, "load", failing_at_first)
    outcome, _, bound = alone("highs", preheat.read("mip", CASES / "tiny.lp"))
    assert (outcome, bound, calls[-1]["presolve"]) == (Outcome.OPTIMAL, -11, "off")


@settings(max_examples=40)
@given(seeds)
def test_cpsat_on_a_discretised_copy_gives_true_solutions_and_no_bounds(seed):
    instance = random_model(seed).instance()
    outcome, _, bound = alone("cpsat", instance, **{MAY_ROUND: True})
    matrix = instance.matrix
    if not outlook(matrix.minimised()).is_whole:
        assert outcome in (Outcome.STOPPED, Outcome.UNDECIDED)
        assert bound is None


def test_a_solution_of_a_discretised_copy_is_repaired_by_an_lp():
    rows = [(1, [0, 0, 3, 3], 1), (-INF, [-1, 0, 1, 0], 0), (-INF, [0, -1, 0, 1], 0)]
    instance = Model([5, 4, 1, 1], rows, [(0, 1)] * 4, [True, True, False, False]).instance()
    values = alone("cpsat", instance, 60, **{MAY_ROUND: True}).values
    assert instance.matrix.cost_of(values) == pytest.approx(4 + 1 / 3, abs=1e-9)
