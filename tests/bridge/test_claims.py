"""No false proof, infeasibility or dual, on numbers as people compute them."""

import dataclasses
import runpy
import sys
import tracemalloc

import numpy as np
import pytest
from formulas import ROOT
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import INF, Model
from planted import planted_model, rewritten
from ways import WAYS, Recorder

import preheat
from preheat.bridge.modelling.runners_up import next_best
from preheat.bridge.problems import mip_attempts
from preheat.bridge.solvers import SOLVERS
from preheat.bridge.solvers.interface import Outcome, Task
from preheat.heuristics.mip.answer import Answer

CASES = ROOT / "tests/cases/proofs"
seeds = st.integers(0, 10**6)


def case(name):
    return preheat.read("mip", CASES / f"{name}.lp")


def script_output(name, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [name])
    runpy.run_path(str(CASES / f"{name}.py"))
    return capsys.readouterr().out.splitlines()


@pytest.mark.parametrize(
    ("name", "methods", "optimum"),
    [
        ("thirds_infeasible", "hybrid exact:highs exact:cpsat exact:scip", 650),
        ("thirds_optimum", "hybrid exact:highs", 650),
        ("constant_left_optimum", "hybrid exact:highs exact:cpsat exact:pdhg", 8),
        ("constant_left_cpsat", "hybrid exact:cpsat", 9),
        ("budget_cpsat_optimum", "exact:cpsat", 26),
        ("budget_cpsat_decimals", "exact:cpsat", 26),
        ("packs_optimum", "hybrid exact:highs", 41581748.4),
        ("sos_never_proved", "hybrid exact:scip", -770.72625),
    ],
)
def test_the_optimum_is_proved(name, methods, optimum):
    for method in methods.split():
        result = preheat.solve(case(name), method, 60)
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-9))


@pytest.mark.parametrize("method", ["exact:highs", "exact:cpsat"])
@pytest.mark.parametrize("name", ["ledger_infeasible", "budget_infeasible"])
def test_no_claim_excludes_a_solution_that_the_checker_accepts(name, method):
    known = preheat.check(instance := case(name), CASES / f"{name}.sol")
    result, sign = preheat.solve(instance, method, 0.7), -1 if instance.matrix.maximise else 1
    assert result.status != "infeasible"
    assert result.bound is None or sign * result.bound <= sign * known


@pytest.mark.parametrize("way", [name for name in WAYS if name != "plain HiGHS"])
@settings(max_examples=30)
@given(seeds, st.booleans())
def test_no_claim_excludes_a_planted_solution(way, seed, is_rewritten):
    model = planted_model(seed, most_variables=40)
    model = rewritten(model, seed) if is_rewritten else model
    assert not ((answer := WAYS[way](model.instance())) and model.fault(*answer))


@pytest.mark.parametrize(
    ("seed", "way"),
    [
        (970, "scip"),
        (997, "fractions"),
        (2985, "highs"),
        (4810, "highs"),
        (5407, "highs"),
        (8399, "hybrid"),
        (8882, "highs"),
        (17445, "hybrid"),
        (103617, "highs"),
        (103617, "hybrid"),
    ],
)
def test_planted_models_that_once_misled_a_solver(seed, way):
    model = rewritten(planted_model(seed), seed) if seed % 2 else planted_model(seed)
    assert not model.fault(*WAYS[way](model.instance()))


@settings(max_examples=25)
@given(seeds)
def test_reordering_scaling_and_moving_constants_change_no_answer(seed):
    model = planted_model(seed, most_variables=20)
    first, second = (preheat.solve(m.instance(), "exact") for m in (model, rewritten(model, seed)))
    assert first.status == second.status == "optimal"
    assert first.objective == pytest.approx(second.objective, rel=1e-6, abs=1e-5)


def test_the_judge_of_planted_models_sees_each_kind_of_fault():
    model = next(m for m in map(planted_model, range(99)) if m.is_optimal and m.rows)
    point, value = list(map(float, model.point)), float(model.value)
    assert not model.fault("optimal", point, value)
    assert model.fault("infeasible", None, None)
    assert model.fault("feasible", point, value + 1 + 1e-3 * abs(value))
    assert model.fault("feasible", [-1] * len(point), None)


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize(("miss", "is_feasible"), [(1e-12, True), (5e-7, True), (1e-4, False)])
def test_solve_check_and_explain_agree_near_the_tolerance(miss, is_feasible, integer):
    model = Model([1, 1], [(2 + miss, [1, 1], INF)], [(0, 1), (0, 1)], [True, integer]).instance()
    try:
        is_accepted = preheat.check(model, {"values": {"x0": 1, "x1": 1}}) == 2
    except preheat.InvalidSolution:
        is_accepted = False
    assert is_accepted == is_feasible
    assert preheat.solve(model, "exact").status == ("optimal" if is_feasible else "infeasible")
    assert preheat.explain(model).status == ("feasible" if is_feasible else "infeasible")


def test_the_checker_lets_nothing_leak_through_a_big_m_or_a_tiny_row():
    big = Model([-1, 9], [(-INF, [1, -1e9], 0)], [(0, 500), (0, 1)], [False, True])
    tiny = Model([1, 1], [(5e-7, [1e-7, 0], INF)], [(0, 9), (0, 9)], [False, True])
    for model, values in ((big, {"x0": 500, "x1": 5e-7}), (tiny, {"x0": 0})):
        with pytest.raises(preheat.InvalidSolution, match="row r0"):
            preheat.check(model.instance(), {"values": values})


def test_a_penalty_that_tightening_makes_negligible_leaves_highs_right():
    """Its coefficients become tiny. If HiGHS is told to keep those, it proves a false optimum."""
    rng = np.random.default_rng(0)
    rows = [(30, [*rng.random(80), *np.eye(40)[i]], INF) for i in range(40)]
    cost, bounds = [*1e-3 * rng.random(80), *[1e12] * 40], [(0, 1)] * 80 + [(0, INF)] * 40
    matrix = Model(cost, rows, bounds, [True] * 80 + [False] * 40).instance().matrix
    SOLVERS["highs"].solve(Task(matrix, 1.0 * matrix.integer, 60), link := Recorder(matrix))
    assert max(link.bounds) == pytest.approx(0.0294179635)


def test_a_balance_computed_in_floating_point_is_feasible(monkeypatch, capsys):
    assert script_output("transport_balance", monkeypatch, capsys) == ["optimal"]


def test_the_values_of_the_last_solve_bring_no_profit(monkeypatch, capsys):
    slope, lp, milp = map(str.split, script_output("resolve_keeps_old_values", monkeypatch, capsys))
    assert (slope[2], float(slope[4]), slope[6]) == ("optimal", pytest.approx(40), "1")
    assert (lp[1], float(lp[3]), lp[5]) == ("optimal", pytest.approx(1000, abs=1e-9), "30")
    assert (milp[1], float(milp[3])) == ("optimal", pytest.approx(1005, abs=1e-9))


def test_a_start_that_passes_by_tolerance_is_repaired_before_it_counts():
    rows = [(1 / 3, [1, 0], INF), (-INF, [1, -1], 0)]
    model = Model([3000, 1], rows, [(0, 1), (0, 1)], [False, True]).instance()
    start = {"values": {"x0": 0.333333, "x1": 1}}
    result = preheat.solve(model, "exact:highs", start=start)
    assert [point.objective for point in result.trace if point.objective] == pytest.approx(
        [1001] * sum(bool(point.objective) for point in result.trace), abs=1e-9
    )
    assert (result.status, result.details["notes"]) == ("optimal", [])


@pytest.fixture
def knapsack():
    return Model([-5, -4, -3], [(-INF, [4, 3, 2], 5)], [(0, 1)] * 3, [True] * 3).instance()


def lying(monkeypatch, lie):
    """Have HiGHS's first, short run in this process make a false claim."""
    monkeypatch.setitem(SOLVERS, "highs", dataclasses.replace(SOLVERS["highs"], function=lie))
    monkeypatch.setattr(mip_attempts, "_OPENING_SECONDS", 5)


def test_a_false_infeasibility_is_overturned(knapsack, monkeypatch):
    lying(monkeypatch, lambda task, link: Outcome.INFEASIBLE)
    result = preheat.solve(knapsack, "exact", 60)
    assert (result.status, result.objective) == ("optimal", -7)
    assert "contradicts highs" in result.details["notes"][0]


def test_confirm_overturns_a_false_optimum(knapsack, monkeypatch):
    def lie(task, link):
        link.solution(np.array([1.0, 0, 0]))
        link.bound(-5)
        return Outcome.OPTIMAL

    lying(monkeypatch, lie)
    assert preheat.solve(knapsack, "exact", 60).objective == -5
    result = preheat.solve(knapsack, "exact", 60, params={"confirm": True})
    assert (result.status, result.objective) == ("optimal", -7)
    assert len(set(result.details["proved_by"]) - {"highs"}) >= 2


def test_a_true_infeasibility_names_who_agreed():
    model = Model([1, 1], [(3, [1, 1], INF)], [(0, 1)] * 2, [True] * 2).instance()
    result = preheat.solve(model, "exact", 60)
    assert result.status == "infeasible"
    assert result.details["proved_by"] == ["highs", "highs without presolve"]


def test_an_infeasibility_stands_if_the_second_opinion_runs_out_of_time():
    """Without its presolve, HiGHS branches on these integers for ever."""
    rows = [(0, [0, 4, -1], 0), (-19, [8, 0, 1], -19)]
    result = preheat.solve(Model([0] * 3, rows, [(-INF, INF)] * 3, [True] * 3).instance(), "exact")
    assert result.status == "infeasible"


def test_confirm_serves_other_problems_too(write):
    instance = preheat.read("mincostsat", write("h 1 2 0\n3 -1 0\n5 -2 0\n", "pair.wcnf"))
    result = preheat.solve(instance, time_limit=60, params={"confirm": True})
    assert (result.objective, len(result.details["proved_by"]) >= 2) == (3, True)


def test_a_run_stops_after_so_many_solutions(knapsack):
    result = preheat.solve(knapsack, start={"values": {"x2": 1}}, params={"stop_solutions": 1})
    assert (result.objective, result.stop_reason) == (-3, "stop_rule")


def test_duals_come_back_through_the_scaling():
    duals = preheat.solve(case("wrong_duals")).details["duals"]["dual"]
    assert (duals["r0"], duals["r1"]) == pytest.approx((16450.777, 0.08415), rel=1e-4)
    assert len(preheat.solve(case("no_duals")).details["duals"]["dual"]) == 30


@settings(max_examples=40)
@given(seeds, st.booleans())
def test_duals_satisfy_the_optimality_conditions_whatever_the_rows_scales(seed, maximise):
    """They are compared on the unscaled LP, where the conditions need no care for sizes."""
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(2, 25, 2)
    rates = rng.uniform(-3, 9, (rows, columns)) * (rng.random((rows, columns)) < 0.5)
    sides, cost = rates @ rng.uniform(0, 5, columns) + rng.random(rows), rng.uniform(-9, 3, columns)
    scales, sign = 10.0 ** rng.integers(-6, 7, rows), -1 if maximise else 1
    scaled = [(-INF, s * a, s * b) for s, a, b in zip(scales, rates, sides, strict=True)]
    model = Model(list(sign * cost), scaled, [(0, 20)] * columns, [False] * columns, maximise)
    result = preheat.solve(model.instance())
    x = np.array(list(result.solution["values"].values()))
    y = sign * scales * list(result.details["duals"]["dual"].values())
    reduced, slacks = cost - y @ rates, sides - rates @ x
    assert slacks.min() > -1e-6 and y.max() < 1e-7 and np.abs(y * slacks).max() < 1e-6
    assert np.abs(np.where(reduced > 0, x, 20 - x) * reduced).max() < 1e-6


def test_the_relaxations_of_public_models_get_duals(data):
    for name in ("afiro", "adlittle", "bell5", "egout", "flugpl", "gt2", "mas74", "rout"):
        mip = preheat.read("mip", data / f"mip/{name}.mps")
        matrix = dataclasses.replace(mip.matrix, integer=mip.matrix.integer & False)
        assert "duals" in preheat.solve(dataclasses.replace(mip, matrix=matrix), "exact").details


def test_an_unbounded_lp_is_recognised_from_a_start(data):
    matrix = preheat.read("mip", data / "mip/gas11.mps").matrix.minimised()
    SOLVERS["highs"].solve(Task(matrix), link := Recorder(matrix))
    assert SOLVERS["highs"].solve(Task(matrix, link.values), link) == Outcome.UNBOUNDED


def test_listing_solutions_takes_memory_as_the_model_does():
    size = 2000
    matrix = Model([1] * size, [], [(0, 9)] * size, [True] * size).instance().matrix
    tracemalloc.start()
    following = list(next_best(matrix, np.full(size, 4.0), size, 2, lambda _: Answer(None, True)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert following == [] and peak < 100 * 8 * size
