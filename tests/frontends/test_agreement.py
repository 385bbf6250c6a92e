"""Seeded random models give HiGHS's optimum and duals through every front end."""

import highspy
import hosts
import numpy as np
import pytest

import preheat


def by_highs(model):
    highspy.Highs.resetGlobalScheduler(True)
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    x = [
        (highs.addIntegral if integer else highs.addVariable)(lower, upper)
        for lower, upper, integer in model.each_column()
    ]
    for row, relation, side in model.each_row():
        highs.addConstr(relation(hosts.dot(row, x), side))
    (highs.minimize if model.sign > 0 else highs.maximize)(hosts.dot(model.cost.tolist(), x))
    solution = highs.getSolution()
    return highs.getObjectiveValue(), solution.col_value, solution.row_dual


@pytest.mark.parametrize("integers", [False, True])
@pytest.mark.parametrize("host", ["pyomo", "ampl", "pulp", "linopy", "cvxpy", "scipy"])
def test_the_optimum_and_the_duals_are_those_of_highs(host, integers, tmp_path):
    solve = getattr(hosts, f"by_{host}")
    for seed in range(2 if host == "linopy" else 6):  # linopy is slow to build models
        model = hosts.random_model(seed, integers)
        status, objective, values, duals = solve(model, *[tmp_path] * (host == "ampl"))
        true_objective, true_values, true_duals = by_highs(model)
        assert (status, objective) == ("optimal", pytest.approx(true_objective, abs=1e-5))
        assert values == pytest.approx(np.array(true_values), abs=1e-5)
        if not integers and host != "scipy":
            assert duals == pytest.approx(np.array(true_duals), abs=1e-6)


@pytest.mark.parametrize("build", [hosts.in_pulp, hosts.in_linopy])
def test_a_model_can_be_checked_exported_compared_and_explained(build, tmp_path):
    model = hosts.random_model(1, True)
    own, optimum = build(model), pytest.approx(by_highs(model)[0], abs=1e-5)
    assert preheat.check(own, preheat.solve(own, "highs", 60)) == optimum
    preheat.export(own, tmp_path / "a.lp")
    assert preheat.solve(preheat.read("mip", tmp_path / "a.lp"), "highs", 60).objective == optimum
    assert preheat.compare(own, ["highs"], time_limit=60).table.objective.tolist() == [optimum]
    model.senses[2], model.sides[2] = ">", 1e4
    assert {"_C3", "con2"} & set(preheat.explain(build(model), 60).rows)
