"""A user's Pyomo model, `mip` files and `lns`, through the public interface."""

import csv
import math
import subprocess
import sys
import threading

import pyomo.environ as pyo
import pytest
from formulas import ROOT
from hypothesis import given, settings
from programs import market_split, optimum, program, programs

import preheat
from preheat.bridge.problems import PROBLEMS


def factory():
    """Its optimum is 31, at make = (2, 4), extra = 1.5."""
    model = pyo.ConcreteModel(name="factory")
    model.hours = pyo.Param(initialize=99, mutable=True, within=pyo.Any)
    model.shop = pyo.Block()
    model.shop.make = make = pyo.Var(["a b", "c"], domain=pyo.NonNegativeIntegers)
    model.extra = pyo.Var(bounds=(0, 1.5))
    model.bonus = pyo.Var(initialize=2)
    model.bonus.fix()
    model.unused = pyo.Var(bounds=(3, 4))
    model.shop.time = pyo.Constraint(expr=make["a b"] + 2 * make["c"] <= model.hours)
    model.mix = pyo.Constraint(expr=(1, make["c"] - make["a b"] + model.bonus * 0, 2))
    model.cap = pyo.Constraint(expr=model.bonus * make["a b"] <= 4)
    model.off = pyo.Constraint(expr=make["c"] ** 3 <= 0)
    model.off.deactivate()
    gain = make["a b"] + 4 * make["c"] + 2 * model.extra + 10
    model.gain = pyo.Objective(expr=gain, sense=pyo.maximize)
    model.hours = 10
    return model


@pytest.mark.parametrize("method", ["hybrid", "exact", "lns"])
def test_a_model_with_everything_is_solved_and_loaded(method):
    model = factory()
    result = preheat.solve(model, method)
    assert (result.status, result.sense, result.objective) == ("optimal", "max", 31)
    assert pyo.value(model.gain) == 31 == preheat.check(model, result)
    assert model.shop.make["c"].value == result.solution["values"]["shop.make[c]"] == 4
    assert model.bonus.fixed and model.bonus.value == 2 and 3 <= model.unused.value <= 4


@settings(max_examples=25)
@given(programs())
def test_random_models_reach_the_optimum_through_pyomo(instance):
    result = preheat.solve(preheat.build_model(instance), "exact")
    assert result.objective == pytest.approx(optimum(instance), abs=1e-5)
    assert result.status in ("optimal", "infeasible")


@settings(max_examples=40)
@given(programs(continuous=False))
def test_cpsat_scales_decimals_exactly(instance):
    result = preheat.solve(instance, "cpsat", threads=1)
    assert result.objective == pytest.approx(optimum(instance))
    assert result.status in ("optimal", "infeasible")


def test_cpsat_takes_integers_whose_rows_bound_them():
    instance = program([1, 2], [(-math.inf, [0.3, 0.7], 2.1)], (0, math.inf), maximise=True)
    assert preheat.solve(instance, "cpsat").objective == 7


@pytest.mark.parametrize(
    ("instance", "cause"),
    [
        (program([1, 1], [(1, [1, math.pi], 2)], integer=[True, False]), "x1 is continuous"),
        (program([1, 1], [(0.5, [1 / math.pi, 1], 2)]), "row r0 has a coefficient"),
        (program([1, 1], [(1, [2, -3], 1)], (0, math.inf)), "x0 has no bounds"),
    ],
)
def test_cpsat_is_refused_what_it_would_round_and_the_default_is_not(instance, cause):
    with pytest.raises(preheat.InputError, match=cause):
        preheat.solve(instance, "cpsat")
    result = preheat.solve(instance, "exact")
    assert result.status == "optimal"
    assert {run["solver"] for run in result.details["solver_runs"]} == {"highs"}


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda m: m.off.activate(), "off has a nonlinear term"),
        (lambda m: m.gain.set_value(pyo.log(m.extra)), "gain has a nonlinear term"),
        (lambda m: m.add_component("o", pyo.Objective(expr=m.extra)), "objectives gain and o"),
        (
            lambda m: m.shop.add_component("s", pyo.SOSConstraint(var=m.shop.make, sos=3)),
            "shop.s is an SOS3",
        ),
        (lambda m: m.extra.fix(None), "extra is fixed, but has no value"),
        (lambda m: m.hours.set_value(math.nan), "shop.time is NaN"),
    ],
)
def test_what_is_not_linear_is_refused_by_name(spoil, cause):
    model = factory()
    spoil(model)
    with pytest.raises(preheat.InputError, match=cause):
        preheat.solve(model)


@pytest.mark.parametrize("method", ["hybrid", "exact", "lns"])
@pytest.mark.parametrize(("room", "status"), [(1, "unbounded"), (-1, "infeasible")])
def test_unbounded_and_infeasible_are_told_apart(method, room, status):
    rows = [(-math.inf, [0, 1, 1], room), (0, [1, -1, 0], math.inf)]
    result = preheat.solve(program([-1, 0, 0], rows, (0, math.inf)), method)
    assert (result.status, result.solution, result.bound) == (status, None, None)


def test_a_row_of_fixed_variables_can_make_a_model_infeasible():
    model = factory()
    model.never = pyo.Constraint(expr=model.bonus >= 3)
    assert preheat.solve(model).status == "infeasible"
    assert model.extra.value is None


def test_a_big_m_does_not_leak():
    instance = program([1000, -1], [(-math.inf, [-1e9, 1], 0)], [(0, 1), (0, 100)], [True, False])
    result = preheat.solve(instance)
    assert (result.status, result.objective) == ("optimal", 0)


@pytest.mark.parametrize(("values", "first"), [((0, 1, 0), 14), ((None, 2, None), 22)])
def test_values_start_the_run_and_a_partial_start_is_completed(values, first):
    model = factory()
    model.shop.make["a b"].value, model.shop.make["c"].value, model.extra.value = values
    model.unused.value = None if None in values else 3
    result = preheat.solve(model, "exact")
    assert (result.trace[0].source, result.trace[0].objective) == ("start", first)
    assert result.details["solver_runs"][0]["warm_start"] == first
    assert result.objective == 31


def test_an_impossible_start_is_noted_and_passed_over():
    model = factory()
    model.shop.make["c"].value = 50
    result = preheat.solve(model)
    assert result.objective == 31 and "no warm start" in result.details["notes"][0]


def test_stopping_returns_and_loads_the_best_so_far():
    model, stop = preheat.build_model(market_split()), threading.Event()
    result = preheat.solve(
        model, time_limit=600, stop=stop, progress=lambda now: now.objective and stop.set()
    )
    assert result.stop_reason == "interrupted"
    assert pyo.value(model.objective) == pytest.approx(result.objective)


def test_a_users_function_joins_the_race_with_partial_proposals():
    factors = [int(math.e**k % 1 * 10**6) for k in range(1, 29)]
    planted = {f"x{j}": j % 3 // 2 for j in range(28)}
    total = sum(factor * planted[f"x{j}"] for j, factor in enumerate(factors))
    rows = [(total, [*factors, 1], total)]
    instance = program([0] * 28 + [1], rows, [(0, 1)] * 28 + [(0, total)], [True] * 28 + [False])
    proposals = iter([{"nobody": 1}, None, planted])

    def insider(best, random):
        return next(proposals, None)

    result = preheat.solve(instance, "exact", 60, heuristic=insider, params={"stop_target": 0})
    assert (result.objective, result.found_by) == (0, "insider")
    assert "no variable is called nobody" in result.details["notes"][0]


def test_a_failing_function_is_noted_and_loses_nothing():
    result = preheat.solve(
        market_split(), "lns", iterations=2, heuristic=lambda best, random: 1 / 0
    )
    assert result.solution and "ZeroDivisionError" in result.details["notes"][0]


def test_lns_repeats_with_a_seed_and_an_iteration_limit():
    runs = [preheat.solve(market_split(), "lns", 600, 3, threads=1, iterations=7) for _ in "ab"]
    assert runs[0].solution == runs[1].solution and runs[0].stop_reason == "iterations"


@pytest.mark.parametrize(
    ("problem", "params", "options", "method"),
    [
        ("mincostsat", {"records": 4, "features": 4, "terms": 1, "literals": 2}, {}, "lns"),
        ("incremental", {"layers": 2, "widest": 6}, {"max_shift": 1}, "lns:textbook"),
        ("path", {"nodes": 20}, {"source": 1, "target": 20}, "lns"),
        ("mip", {"sites": 4, "customers": 6}, {}, "heuristic"),
    ],
)
def test_lns_serves_every_problem_with_a_model(tmp_path, problem, params, options, method):
    preheat.generate(problem, tmp_path / "case", params=params)
    instance = preheat.read(problem, tmp_path / "case", **options)
    result = preheat.solve(instance, method, 60, threads=1)
    assert result.settings["method"].startswith("heuristic:lns") and result.found_by == "lns"
    assert result.status == "optimal"
    assert result.objective == pytest.approx(preheat.solve(instance, "highs").objective)


def test_solver_factory_gives_pyomos_usual_results():
    model = factory()
    results = pyo.SolverFactory("preheat").solve(model, load_solutions=False, timelimit=30)
    assert pyo.check_optimal_termination(results) and model.extra.value is None
    assert (results.problem.lower_bound, results.problem.upper_bound) == (31, 31)
    model.solutions.load_from(results)
    assert pyo.value(model.gain) == 31
    model.hours = -1
    ending = pyo.SolverFactory("preheat").solve(model).solver.termination_condition
    assert ending == pyo.TerminationCondition.infeasible


def test_solver_factory_keeps_the_time_limit_in_its_options():
    solver = pyo.SolverFactory("preheat")
    solver.options["time_limit"] = 0.5
    results = solver.solve(preheat.build_model(market_split(6, 50)))
    assert results.solver.termination_condition == pyo.TerminationCondition.maxTimeLimit
    assert solver.result.settings["time_limit"] == 0.5


@pytest.mark.parametrize(
    "imports",
    [
        "import preheat; assert 'pyomo' not in sys.modules; import pyomo.environ",
        "import pyomo.environ; import preheat",
    ],
)
def test_the_solver_is_registered_in_either_order_of_import(imports):
    code = f"import sys; {imports}; assert pyomo.environ.SolverFactory('preheat').name == 'preheat'"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize(
    ("example", "last_line"),
    [
        ("side_constraint", "with it: 8"),
        ("new_problem", "hybrid optimal 220 {'items': [1, 2]}"),
    ],
)
def test_the_examples_run(example, last_line):
    command = [sys.executable, ROOT / "examples" / f"{example}.py"]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert output.splitlines()[-1].startswith(last_line)


def test_easy_public_files_reach_their_references(data):
    with (data / "mip/reference.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if "HiGHS" in row["source"]]
    for row in rows:
        result = preheat.solve(preheat.read("mip", data / "mip" / row["file"]), time_limit=60)
        assert result.status == row["kind"]
        assert result.objective == (pytest.approx(float(row["value"])) if row["value"] else None)
    assert len(rows) == 10


@pytest.mark.parametrize("method", ["lns", "hybrid:lns"])
def test_lns_proves_nothing_on_a_pool_of_routes(method):
    instance = preheat.Vrpsd.from_stops([(0, 0), (9, 0), (9, 2)], [0, 4, 5], capacity=10)
    result = preheat.solve(instance, method, 60)
    assert (result.status, result.stop_reason, result.bound) == ("feasible", "converged", None)


def test_reading_a_model_ends_with_the_time(monkeypatch):
    monkeypatch.setattr("preheat.bridge.request._READING_GRACE_SECONDS", 0)
    model = factory()
    result = preheat.solve(model, time_limit=0)
    assert (result.status, result.stop_reason, model.extra.value) == ("unknown", "time_limit", None)
    assert "before the Pyomo model had been read" in result.details["notes"][-1]


def test_a_model_can_be_compared_and_exported(tmp_path):
    assert preheat.compare(factory(), ["exact", "lns"]).table.objective.tolist() == [31, 31]
    preheat.export(factory(), tmp_path / "factory.lp")
    assert preheat.solve(preheat.read("mip", tmp_path / "factory.lp")).objective == 31


@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_a_models_solution_file_fits_its_export(ending, tmp_path):
    model = pyo.ConcreteModel()
    model.x = pyo.Var([(0, 0), (0, "New York"), (1, -1)], bounds=(0, 9))
    model.end = pyo.Var(bounds=(0, 9))  # a keyword of LP files
    variables = [*model.x.values(), model.end]
    model.cost = pyo.Objective(expr=sum(10**k * v for k, v in enumerate(variables)))
    values = {v.name: k + 1 for k, v in enumerate(variables)}
    preheat.export(model, path := tmp_path / f"a.{ending}")
    preheat.write_solution(model, {"values": values}, tmp_path / "a.sol")
    assert preheat.check(preheat.read("mip", path), tmp_path / "a.sol") == 4321


def test_names_that_an_export_writes_alike_are_not_guessed(tmp_path):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(["a+b", "a-b"], bounds=(0, 9))
    model.cost = pyo.Objective(expr=model.x["a+b"] + 2 * model.x["a-b"])
    preheat.export(model, tmp_path / "a.lp")
    (tmp_path / "a.sol").write_text("x[a-b] 1\n")
    with pytest.raises(preheat.InputError, match=r"line 1: x\[a-b\] may mean x\(a_b\) or"):
        preheat.check(preheat.read("mip", tmp_path / "a.lp"), tmp_path / "a.sol")


def test_lns_says_so_when_the_model_cannot_be_built(monkeypatch):
    broken = preheat.Formulation(
        "", lambda _: preheat.ModelSize(1, 1, 1), lambda _: 1 / 0, *[id] * 2
    )
    monkeypatch.setitem(PROBLEMS["mincostsat"].formulations, "covering", broken)
    result = preheat.solve(preheat.MinCostSat.from_clauses([[1]]), "lns", 60, threads=1)
    assert result.status == "unknown" and "ZeroDivisionError" in result.details["notes"][0]


def test_a_partial_start_file_is_completed_and_an_impossible_one_refused(write):
    instance = program([1, 2, 3], [(2, [1, 1, 1], 2)])
    assert preheat.solve(instance, "exact", start=write("x2 1\n")).trace[0].objective == 4
    with pytest.raises(preheat.InvalidSolution, match="row r0 is 0"):
        preheat.solve(instance, start=write("x1 0\nx2 0\n"))
