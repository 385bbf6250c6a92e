"""Quadratic models through the race, against enumeration and the optimality conditions."""

import itertools
import subprocess
import sys

import numpy as np
import pyomo.environ as pyo
import pytest
import quadratic_oracle as oracle
from hypothesis import given
from hypothesis import strategies as st

import preheat
from preheat.bridge.solvers import scip
from preheat.bridge.solvers.convex import proof, semidefinite
from preheat.bridge.solvers.convex.form import Point, convex_form
from preheat.bridge.solvers.interface import Link, Task
from preheat.instances.mip.quadratic import Terms


@pytest.fixture
def read(write):
    return lambda text: preheat.read("mip", write(text))


@pytest.mark.parametrize("seed", range(54))
def test_small_models_get_a_true_proof(seed):
    model = oracle.random_model(seed)
    result = preheat.solve(model.instance(), "exact", 30, threads=1)
    assert oracle.fault(model, oracle.optimum(model), result) is None
    assert result.stop_reason == "proved"


@pytest.mark.parametrize("solver", ["highs", "cpsat"])
@pytest.mark.parametrize("seed", range(0, 36, len(oracle.KINDS)))
def test_linear_solvers_take_products_of_binaries(seed, solver):
    model = oracle.random_model(seed)
    result = preheat.solve(model.instance(), f"exact:{solver}", 30, threads=1)
    assert oracle.fault(model, oracle.optimum(model), result) is None
    assert result.stop_reason == "proved"


def test_a_binary_times_a_variable_that_a_row_bounds_is_linear(read):
    text = "max\n - z + [ 2 z * x - 2 z * y ] / 2\nst\n x + y <= 7.5\nbinary\n z\nend\n"
    assert preheat.solve(read(text), "exact:highs").objective == 6.5
    with pytest.raises(preheat.InputError, match=r"product z \* x has a factor without bounds"):
        preheat.solve(read(text.replace("x + y", "y")), "exact:highs")
    with pytest.raises(preheat.InputError, match=r"product x\^2 has no binary factor; use scip"):
        preheat.solve(read(text.replace("z * x", "x * x")), "exact:cpsat")


def test_scip_gives_no_false_bound_when_its_time_runs_out():
    """A bound that is read in SCIP's own event for it is false in about one run of ten."""
    model, bounds = oracle.random_model(666), []
    link, matrix = Link(), model.instance().matrix.minimised()
    link.bound = bounds.append
    for seconds in np.linspace(0.01, 0.04, 40):
        scip.solve(Task(matrix, None, seconds), link)
    scip.solve(Task(matrix), link)
    assert max(bounds) == oracle.optimum(model)


def test_scip_survives_being_called_from_many_threads(write):
    file = write("min\n x + y\nst\n [ x * y ] >= 12\nbounds\n x <= 9\n y <= 9\nend\n")
    program = f"""
import preheat, threading
from preheat.bridge.solvers import interface, scip
task = interface.Task(preheat.read("mip", {str(file)!r}).matrix, options={{"limits/nodes": 1}})
for _ in range(70):
    (thread := threading.Thread(target=scip.solve, args=(task, interface.Link()))).start()
    thread.join()
"""
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (ended.returncode, ended.stderr) == (0, "")


def test_a_model_that_drifts_away_is_never_optimal(read):
    result = preheat.solve(read("max\n x\nst\n - y + [ x^2 ] <= 0\nend\n"), "exact", 30)
    assert (result.status, result.bound) == ("feasible", None)
    assert any("may be unbounded" in note for note in result.details["notes"])


def test_a_local_optimum_is_not_called_optimal(read):
    instance = read("min\n x + [ -2 x^2 ] / 2\nst\nbounds\n -1 <= x <= 3\nend\n")
    result = preheat.solve(instance, "exact", start={"values": {"x": -1}})
    assert (result.status, result.objective) == ("optimal", -6)


@given(st.integers(0, 10**6), st.sampled_from([4, 4, 160]), st.booleans())
def test_convexity_is_that_of_the_eigenvalues(seed, size, is_convex):
    rng = np.random.default_rng(seed)
    factor = rng.normal(size=(size - 1, size)) * (rng.random((size - 1, size)) < 2.5 / size)
    matrix = factor.T @ factor
    if not is_convex:
        matrix += np.eye(size)
        matrix -= (np.linalg.eigvalsh(matrix)[0] + 1e-6) * np.eye(size)
    units = 10.0 ** rng.integers(-4, 5, size)
    matrix = np.triu((2 - np.eye(size)) * matrix * units * units[:, None])
    first, second = matrix.nonzero()
    terms = Terms(0 * first, first, second, matrix[first, second])
    root = semidefinite.root(terms)
    assert semidefinite.is_convex(terms) == is_convex == bool(root)
    if root:
        x, (rows, columns, values) = rng.normal(size=size) / units, root
        assert (np.bincount(rows, values * x[columns]) ** 2).sum() == pytest.approx(x @ matrix @ x)


@given(st.integers(0, 10**4), st.sampled_from([1e-6, 1e-2, 1]))
def test_no_duals_prove_more_than_the_optimum(seed, noise):
    model = oracle.random_model(len(oracle.KINDS) * seed + oracle.KINDS.index("cones"))
    matrix, rng = model.instance().matrix.minimised(), np.random.default_rng(seed)
    if not matrix.is_quadratic:
        return
    form, x = convex_form(matrix), rng.normal(size=len(model.bounds))
    # With bounds on all variables, any duals give a finite bound, which must be a true one.
    form.linear.lower[:], form.linear.upper[:] = (
        form.linear.lower.clip(-9),
        form.linear.upper.clip(max=9),
    )
    duals = (noise * rng.normal(size=len(own)) for own in (matrix.row_lower, form.shifts))
    gap = proof.duality_gap(form, Point(x, *duals), matrix.largest_cost)
    assert gap < np.inf
    assert model.cost(x) - gap <= oracle.optimum(model) + 1e-6 * matrix.largest_cost


def portfolio(risk_limit=None):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), bounds=(0, 1))
    model.need = pyo.Param(initialize=0.11, mutable=True)
    x, covariance = model.x, [[0.09, 0.01, 0], [0.01, 0.04, 0.005], [0, 0.005, 0.01]]
    risk = sum(covariance[i][j] * x[i] * x[j] for i in x for j in x)
    gain = 0.15 * x[0] + 0.1 * x[1] + 0.04 * x[2]
    model.budget = pyo.Constraint(expr=sum(x.values()) == 1)
    if risk_limit:
        model.need = risk_limit
        model.limit = pyo.Constraint(expr=risk <= model.need)
        model.goal = pyo.Objective(expr=gain, sense="maximize")
    else:
        model.limit, model.goal = pyo.Constraint(expr=gain >= model.need), pyo.Objective(expr=risk)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


@pytest.mark.parametrize(("risk_limit", "solver"), [(None, "piqp"), (0.025, "clarabel")])
def test_a_dual_is_the_change_of_the_optimum(risk_limit, solver):
    result = preheat.solve(model := portfolio(risk_limit))
    assert (result.status, result.details["proved_by"]) == ("optimal", [solver])
    dual, model.need = model.dual[model.limit], model.need.value + 1e-6
    change = preheat.solve(model).objective - result.objective
    assert dual == pytest.approx(change / 1e-6, rel=1e-3)


def test_duals_with_the_integers_fixed(read):
    text = "min\n 3 z + [ 2 x^2 ] / 2\nst\n need: x + 4 z >= 5\nbinary\n z\nend\n"
    result = preheat.solve(read(text), "exact", params={"duals": True})
    assert result.objective == pytest.approx(4)
    assert result.details["duals"]["dual"] == {"need": pytest.approx(2)}


def test_rotated_cones_are_convex(read):
    text = "min\n u + 4 v\nst\n [ x^2 - u * v ] <= 0\n x = 3\nend\n"
    result = preheat.solve(read(text))
    assert (result.objective, result.details["proved_by"]) == (pytest.approx(12), ["clarabel"])
    assert convex_form(read(text.replace("end", "bounds\n u free\nend")).matrix) is None


@pytest.mark.parametrize("integers", ["", "general\n x y\n", "binary\n x y\n"])
def test_confirm_asks_a_solver_that_takes_the_terms(read, integers):
    text = f"min\n - 3 x - y + [ 4 x^2 + 2 x * y + 2 y^2 ] / 2\nst\n x + y <= 9\n{integers}end\n"
    result = preheat.solve(read(text), "exact", 60, params={"confirm": True})
    assert result.objective == pytest.approx(-1 if integers else -8 / 7)
    assert len(result.details["proved_by"]) > 1


def test_the_next_best_solutions_count_the_terms(read):
    cost = "- 5 x + [ 2 x^2 - 2 x * y + 6 y^2 ] / 2"
    text = f"min\n {cost}\nst\n [ x^2 + y^2 ] <= 10\ngeneral\n x y\nend\n"
    result = preheat.solve(read(text), "exact", 60, params={"solutions": 5})
    points = [(x, y) for x, y in itertools.product(range(4), repeat=2) if x * x + y * y <= 10]
    costs = sorted(x * x - 5 * x - x * y + 3 * y * y for x, y in points)
    assert [own["objective"] for own in result.details["solutions"]] == costs[:5]
    assert result.details["solutions_proved"]


def test_a_conflict_holds_quadratic_rows(read):
    rows = "disc: [ x^2 + y^2 ] <= 1\n other: x + z <= 9\n far: x + y >= 2\n idle: [ x * z ] <= 5"
    explanation = preheat.explain(read(f"min\n x\nst\n {rows}\nend\n"), time_limit=60)
    assert explanation.constraints == ["disc: x^2 + y^2 <= 1", "far: x + y >= 2"]
    assert explanation.irreducible


def test_a_partial_start_is_completed_within_the_quadratic_rows(read):
    instance = read("min\n x + y\nst\n [ x * y ] >= 12\nbounds\n x <= 9\n y <= 9\nend\n")
    result = preheat.solve(instance, "exact", 60, start={"values": {"x": 2}})
    assert result.trace[0].objective == pytest.approx(8)
    assert result.objective == pytest.approx(2 * 12**0.5, abs=1e-5)


@pytest.mark.parametrize("bounds", [(-9, 9), (None, None)])
def test_special_constraints_go_with_quadratic_terms(bounds):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), bounds=bounds)
    model.cost = pyo.Objective(expr=sum((model.x[j] - j - 1) ** 2 for j in model.x))
    model.one = pyo.SOSConstraint(var=model.x, sos=1)
    result = preheat.solve(model, "exact", 60)
    assert (result.status, result.objective) == ("optimal", pytest.approx(5))


def test_long_sums_are_multiplied_out_as_pyomo_evaluates_them():
    rng, model = np.random.default_rng(0), pyo.ConcreteModel()
    model.x = pyo.Var(range(12), initialize=lambda _, j: rng.normal())
    model.x[3].fix()

    def line():
        return sum(rng.normal() * x for x in model.x.values()) - rng.normal()

    model.fit = pyo.Expression(expr=sum(line() ** 2 for _ in range(5)))
    model.cost = pyo.Objective(
        expr=model.fit / 4 - 3 * (line() * line()) + line() + model.x[0] ** 2
    )
    values = {x.name: x.value for x in model.x.values()}
    assert preheat.check(model, {"values": values}) == pytest.approx(pyo.value(model.cost))
    model.cubic = pyo.Constraint(expr=line() ** 2 * model.x[0] <= 1)
    with pytest.raises(preheat.InputError, match="cubic has a nonlinear term that is not quadr"):
        preheat.solve(model)


def test_the_built_pyomo_model_has_the_terms():
    model = oracle.random_model(6)
    result = preheat.solve(preheat.build_model(model.instance()), "exact")
    assert (-1) ** model.maximise * result.objective == pytest.approx(oracle.optimum(model))


def test_a_linear_model_loads_nothing_for_quadratic_ones(write):
    file = write("max\n x + y\nst\n 2 x + 3 y <= 7\ngeneral\n x\nend\n")
    program = (
        f"import sys, preheat; preheat.solve(preheat.read('mip', {str(file)!r}), 'exact')\n"
        "print(*(m for m in sys.modules if any(w in m for w in ('piqp', 'clarabel', 'convex'))))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == ""
