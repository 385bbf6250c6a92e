"""Ordered sets, indicators and semi-continuous variables, from reading to solving."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from programs import conditioned, optimum_by_cases, program
from pyomo.gdp import Disjunct

import preheat
from preheat.bridge.modelling.restatement import restated

INF = math.inf
# As CPLEX writes it. The best is 16, at y = 5, s = 0, n = 3 and b = 1.
LP = """\
Maximize
 gain: x + 2 y - s + n + 3 b
Subject To
 room: y + s + n <= 8.5
 few: b = 0 -> x + 2 y =< 3
Bounds
 x <= 4
 2 <= s <= 9
 3 <= n
 y <= 5
Binaries
 b
Generals
 n
Semi-Continuous
 s  n
SOS
 pair: S2 ::  x : 1  s : 2  y : 3
End
"""
MPS = """\
NAME
OBJSENSE MAX
ROWS
 N gain
 L room
 L few
COLUMNS
 x gain 1 few 1
 y gain 2 room 1
 y few 2
 s gain -1 room 1
 n gain 1 room 1
 b gain 3
RHS
 rhs room 8.5 few 3
BOUNDS
 UP bnd x 4
 UP bnd y 5
 SC bnd s 9
 LO bnd s 2
 SI bnd n
 LO bnd n 3
 BV bnd b
SOS
 S2 SOS pair 1
    y 3
    pair x 1
    s:2
INDICATORS
 IF few b 0
ENDATA
"""
XPRESS = LP.partition("SOS")[0].replace("Bounds", " pair: x + 2 s + 3 y = S2\nBounds") + "End\n"


@pytest.mark.parametrize("method", ["exact", "exact:scip"])
@settings(max_examples=40)
@given(conditioned())
def test_the_optimum_is_that_of_trying_every_case(method, model):
    instance, best = program(**model), optimum_by_cases(**model)
    result = preheat.solve(instance, method, threads=1)
    assert result.status == ("infeasible" if best is None else "optimal")
    assert result.objective == pytest.approx(best, abs=1e-5)
    if result.solution:
        assert list(result.solution["values"]) == instance.columns
        assert restated(instance).matrix.is_feasible(restated(instance).values(result.solution))


@pytest.mark.filterwarnings("ignore::preheat.InputWarning")
@pytest.mark.parametrize("ending", ["lp", "mps"])
@settings(max_examples=15)
@given(model=conditioned())
def test_exports_keep_the_conditions_for_us_and_for_cplex(ending, model, tmp_path_factory):
    cplex = pytest.importorskip("cplex")
    path, best = tmp_path_factory.getbasetemp() / f"conditions.{ending}", optimum_by_cases(**model)
    preheat.export(program(**model), path)
    assert preheat.solve(preheat.read("mip", path), "exact").objective == pytest.approx(
        best, abs=1e-5
    )
    if any(model["bounds"][j][1] < 0 for j in model["semi"]):
        return  # CPLEX has no semi-continuous variables below zero
    with cplex.Cplex() as other:
        for silence in (other.set_log_stream, other.set_results_stream, other.set_warning_stream):
            silence(None)
        other.parameters.threads.set(1)
        other.read(str(path))
        other.solve()
        found = other.solution.is_primal_feasible()
        assert (other.solution.get_objective_value() if found else None) == pytest.approx(best)


@pytest.mark.parametrize("text", [LP, MPS, XPRESS], ids=["lp", "mps", "xpress"])
def test_files_with_every_kind_of_condition(write, text):
    result = preheat.solve(preheat.read("mip", write(text)), "exact")
    assert result.solution == {"values": {"x": 0, "y": 5, "s": 0, "n": 3, "b": 1}}
    assert (result.status, result.objective, result.details["indicators"]) == ("optimal", 16, 1)


@pytest.mark.parametrize("method", ["hybrid", "lns"])
def test_searches_and_partial_starts_respect_the_conditions(write, method):
    result = preheat.solve(preheat.read("mip", write(LP)), method, start=write("s 2\nx 4\n", "a"))
    assert (result.trace[0].source, result.trace[0].objective, result.objective) == (
        "start",
        11,
        16,
    )


def test_the_pyomo_model_of_a_file_has_its_conditions(write):
    assert preheat.solve(preheat.build_model(preheat.read("mip", write(LP)))).objective == 16


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"x": 1, "y": 1}, "x and y are both nonzero, which the SOS2 pair forbids"),
        ({"y": 2}, "row few is 4, but must be at most 3, since b is 0"),
        ({"s": 1}, "s is 1, but must be 0, or from 2 to 9"),
        ({"n": 3.5}, "must be whole"),
    ],
)
def test_the_checker_tests_the_original_condition(write, values, cause):
    with pytest.raises(preheat.InvalidSolution, match=cause):
        preheat.check(preheat.read("mip", write(LP)), {"values": values})


@pytest.mark.filterwarnings("ignore::preheat.InputWarning")
@pytest.mark.parametrize(
    ("conditions", "cause"),
    [
        ({"sets": [(1, [0, 1])]}, "x1 needs an upper bound for the SOS1 s0"),
        ({"switches": [(0, 0, 1)]}, "x2 needs a lower bound for the indicator r0"),
        ({"semi": [1]}, "x1 needs an upper bound to restate that x1 is semi-continuous"),
    ],
)
def test_a_missing_bound_stops_a_pyomo_model_but_not_an_export(conditions, cause, tmp_path):
    bounds = [(0, 1), (2, INF), (-INF, 9)]
    instance = program([1, 1, 0], [(3, [0, 0, 1], INF)], bounds, **conditions)
    with pytest.raises(preheat.InputError, match=cause):
        preheat.build_model(instance)
    preheat.export(instance, tmp_path / "a.lp")
    assert len(preheat.read("mip", tmp_path / "a.lp").conditions) == 1


def test_bounds_come_from_chains_of_rows_and_from_the_other_side_of_a_switch():
    rows = [(-INF, [0, 1, -2, 0], 0), (-INF, [0, 0, 1, 0], 2.25)]
    rows += [(-INF, [0, 0, 0, 1], 0), (-INF, [0, 0, 0, 1], 7)]
    conditions = {"sets": [(1, [0, 1])], "switches": [(2, 0, 0), (3, 0, 1)]}
    bounds, integer = [(0, 1)] + [(0, INF)] * 3, [True] + [False] * 3
    instance = program([-1, 1, 1, 1], rows, bounds, integer, True, **conditions)
    assert preheat.solve(instance, "exact").objective == 8.25


def test_pyomos_sets_disjuncts_and_domains_with_a_gap():
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, 4)), pyo.Var(bounds=(0, 5))
    model.s = pyo.Var(domain=pyo.RangeSet(0, 0) | pyo.RangeSet(2, 9, 0))
    model.n = pyo.Var(domain=pyo.RangeSet(0, 0) | pyo.RangeSet(3, 20))
    model.room = pyo.Constraint(expr=model.y + model.s + model.n <= 8.5)
    model.pair = pyo.SOSConstraint(rule=lambda m: ([m.y, m.x, m.s], [3, 1, 2]), sos=2)
    model.small = Disjunct()
    model.small.few = pyo.Constraint(expr=model.x + 2 * model.y <= 3)
    bonus = 3 * (1 - model.small.binary_indicator_var)
    model.gain = pyo.Objective(expr=model.x + 2 * model.y - model.s + model.n + bonus, sense=-1)
    assert preheat.solve(model, "exact").objective == 16
    assert (model.n.value, model.small.indicator_var.value) == (3, False)
    model.small.indicator_var.fix(True)
    assert preheat.solve(model, "exact").objective == 11


def test_conditions_count_in_a_models_digest():
    plain = {"costs": [1, 1], "rows": [(1, [1, 1], INF)], "bounds": [(0, 1), (2, 3)]}
    extras = (
        {},
        {"sets": [(1, [0, 1])]},
        {"semi": [1]},
        *({"switches": [(0, 0, v)]} for v in (0, 1)),
    )
    digests = [program(**plain, **extra).sha256 for extra in extras]
    assert len(np.unique(digests)) == 5
    assert (
        digests[0] == "21f066ae56e5a59ccf28a293eca52dac510f3d78ff5ea9fe312495148bbd45c4"
    )  # as released
