"""What a Pyomo user expects of any solver."""

import io
import os
import pickle
import runpy
import subprocess
import sys

import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from formulas import ROOT
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo.gdp import Disjunction

import preheat

CASES = ROOT / "tests/cases/pyomo"


def knapsack():
    """Its optimum is 32, at x = (1, 4, 0)."""
    model = pyo.ConcreteModel()
    model.x = x = pyo.Var([1, 2, 3], domain=pyo.Integers, bounds=(0, 9))
    model.room = pyo.Constraint(expr=3 * x[1] + 5 * x[2] + 7 * x[3] <= 23)
    model.gain = pyo.Objective(expr=4 * x[1] + 7 * x[2] + 9 * x[3], sense=pyo.maximize)
    return model


@pytest.fixture
def script(capsys, monkeypatch):
    def run(name):
        monkeypatch.setattr(sys, "argv", [name])
        runpy.run_path(str(CASES / name))
        return capsys.readouterr().out.splitlines()

    return run


@pytest.mark.parametrize(("name", "value"), [("kernel.py", 4), ("piecewise.py", 1)])
def test_kernel_models_and_piecewise_functions(script, name, value):
    assert float(script(name)[-1]) == pytest.approx(value)


def test_a_sweep_gives_each_steps_own_value(script):
    steps = [line.split()[1:3] for line in script("sweep.py")]
    assert [float(gain) for _, gain in steps] == pytest.approx([3 * i + 1 for i in range(1, 11)])
    assert [ending for ending, _ in steps] == ["optimal"] * 10


def test_unused_variables_are_treated_as_highs_treats_them(script):
    lines = [line.split()[1:] for line in script("unused_variable.py")]
    assert lines[2:] == lines[:2] == [["optimal", "4.0", "-1"], ["optimal", "4.0", "None"]]


def test_an_unused_value_does_not_spoil_the_warm_start():
    model = knapsack()
    model.x[:].value = 1
    model.spare = pyo.Var(domain=pyo.Integers, bounds=(0.5, None))
    model.spare.set_value(-7.5, skip_validation=True)
    first = preheat.solve(model, "exact").trace[0]
    assert (first.source, first.objective, model.spare.value) == ("start", 20, -7.5)


def test_having_no_solution_to_load_is_a_warning(script):
    with LoggingIntercept(module="pyomo") as log:
        script("silent_infeasible.py")
    assert "no solution to load" in log.getvalue() and "preheat.explain" in log.getvalue()


@pytest.mark.parametrize(("warmstart", "is_warm"), [(None, True), (True, True), (False, False)])
def test_warmstart_can_be_turned_off(warmstart, is_warm):
    model, solver = knapsack(), pyo.SolverFactory("preheat")
    model.x[:].value = 1
    solver.solve(model, warmstart=warmstart, method="exact")
    assert (solver.result.trace[0].source == "start") == is_warm


def test_options_come_as_mappings_or_text_and_later_ones_win():
    solver = pyo.SolverFactory("preheat", options={"seed": 1, "method": "exact"})
    solver.set_options("timelimit=70 Seed=2 threads=1")
    solver.solve(knapsack(), options_string="seed=3", keepfiles=True)
    settings = solver.result.settings
    assert (settings["time_limit"], settings["seed"], settings["threads"]) == (70, 3, 1)
    assert "Seed" in solver.options and solver.options["seed"] == 1
    with pytest.raises(preheat.InputError, match="NAME=VALUE"):
        solver.set_options("quick")


def test_a_loaded_solution_can_be_stored_and_leaves_no_other_solvers_duals():
    model = knapsack()
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.dual[model.room] = 99
    results = pyo.SolverFactory("preheat").solve(model, method="exact")
    model.solutions.store_to(results)
    assert results.solution(0).variable["x[2]"]["Value"] == 4
    assert model.dual.get(model.room) != 99 and not model.x[2].stale


def test_a_kernel_model_with_containers_sets_and_late_loading():
    model = pmo.block()
    model.x = x = pmo.variable_list(pmo.variable(domain_type=pmo.IntegerSet, lb=0) for _ in "abc")
    model.shop = pmo.block()
    model.shop.room = pmo.linear_constraint(variables=list(x), coefficients=[3, 5, 7], ub=23)
    model.one = pmo.sos1(x)
    model.gain = pmo.objective(4 * x[0] + 7.5 * x[1] + 9 * x[2], sense=pmo.maximize)
    results = pyo.SolverFactory("preheat").solve(model, load_solutions=False, method="exact")
    assert x[1].value is None
    model.load_solution(results.solution(0))
    assert [variable.value for variable in x] == [0, 4, 0]
    assert preheat.check(model, preheat.solve(model, "exact")) == 30


def test_a_disjunction_names_the_transformation_which_then_works():
    model = knapsack()
    model.either = Disjunction(expr=[model.x[2] <= 1, model.x[3] >= 3])
    with pytest.raises(preheat.InputError, match=r'either is a Disjunction.*"gdp\.bigm"'):
        pyo.SolverFactory("preheat").solve(model)
    pyo.TransformationFactory("gdp.bigm").apply_to(model)
    assert preheat.solve(model, "exact").objective == 31


def test_the_pyomo_command_solves_and_saves(tmp_path):
    """Importing preheat is all that its entry point in the group pyomo.command does."""
    code = "import preheat; from pyomo.scripting.pyomo_main import main; main()"
    arguments = ["solve", "--solver=preheat", "--solver-options=timelimit=60 method=exact"]
    command = [sys.executable, "-c", code, *arguments, "--json", CASES / "pyomo_command.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "Function Value: 4" in done.stdout
    assert '"Value": 4' in (tmp_path / "results.json").read_text()


def test_the_newer_interface_takes_its_config_and_loads_on_request():
    model, solver, log = knapsack(), SolverFactory("preheat"), io.StringIO()
    solver.config.time_limit, solver.config.method = 70, "exact"
    results = solver.solve(model, load_solutions=False, tee=log, solver_options={"seed": 5})
    assert results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
    assert results.solution_status == SolutionStatus.optimal and "optimal" in log.getvalue()
    assert results.incumbent_objective == results.objective_bound == 32
    assert results.extra_info.result.settings.items() >= {"time_limit": 70, "seed": 5}.items()
    assert model.x[2].value is None and results.solution_loader.get_vars()[model.x[2]] == 4
    solver.solve(model)
    assert pyo.value(model.gain) == 32


def test_the_newer_interface_raises_as_configured():
    model, solver = knapsack(), SolverFactory("preheat", method="exact")
    model.order = pyo.Constraint(expr=model.x[3] >= 4)
    with pytest.raises(util.NoOptimalSolutionError):
        solver.solve(model)
    solver.config.raise_exception_on_nonoptimal_result = False
    with pytest.raises(util.NoFeasibleSolutionError):
        solver.solve(model)
    ending = solver.solve(model, load_solutions=False).termination_condition
    assert ending == TerminationCondition.provenInfeasible


def test_indices_that_print_alike_keep_their_own_values_and_duals(script):
    assert script("duals_of_rows_with_one_name.py") == ["optimal [2.0, 7.0]", "3.0"]


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("kernel_results_keep_solution.py", ["1 2.0"]),
        ("not_a_pyomo_solver_object.py", ["True", "2.0"]),
        ("status_ok_without_solution.py", ["aborted maxTimeLimit solutions: 0"]),
        ("unused_variable_is_refused.py", ["1.0"] * 3),
        ("sos1_without_upper_bounds.py", ["40.0"]),
        ("cplex_options_and_suffixes.py", ["urc: -3.0"]),
    ],
)
def test_what_frameworks_rely_on(script, name, printed):
    with LoggingIntercept(module="pyomo") as log:
        assert script(name) == printed
    assert "evaluating object" not in log.getvalue()


def test_a_worker_that_never_imports_preheat_finds_the_solver():
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    command = [sys.executable, CASES / "no_import_in_worker.py"]
    done = subprocess.run(command, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert done.stdout == "[1.0, 2.0]\n", done.stderr


def test_a_solver_object_can_be_the_first_thing_that_a_worker_unpickles():
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).options.seed)"
    solver = pickle.dumps(pyo.SolverFactory("preheat_direct", options={"seed": 7}))
    done = subprocess.run([sys.executable, "-c", code], input=solver, capture_output=True)
    assert done.stdout.strip() == b"7", done.stderr


@pytest.mark.parametrize("factory", [pyo.SolverFactory, SolverFactory])
def test_the_variable_overrides_the_defaults_but_not_the_script(factory, monkeypatch):
    def settings(name, **options):
        solver = factory(name)
        results = solver.solve(knapsack(), solver_options=options)
        own = (solver if hasattr(solver, "result") else results.extra_info).result.settings
        return own["time_limit"], own["params"].get("gap", 0), own["seed"]

    assert (settings("preheat"), settings("preheat_direct")) == ((10, 0, 0), (None, 1e-4, 0))
    monkeypatch.setenv("preheat_options", "timelimit=70 seed=1")
    assert settings("preheat", seed=2) == (70, 0, 2)
    assert settings("preheat_direct", mipgap=0) == (70, 0, 1)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_reduced_costs_are_split_by_the_bound_that_holds(sense):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(["low", "high"], bounds=(0, 4))
    model.cost = pyo.Objective(expr=sense * (2 * model.x["low"] - 3 * model.x["high"]), sense=sense)
    model.lrc, model.urc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    pyo.SolverFactory("preheat").solve(model)
    assert [model.lrc[v] for v in model.x.values()] == [2 * sense, 0]
    assert [model.urc[v] for v in model.x.values()] == [0, -3 * sense]


def test_an_unused_variable_gets_a_value_only_if_an_expression_needs_one():
    model = knapsack()
    model.spare, model.free = pyo.Var(), pyo.Var()
    model.price = pyo.Param(mutable=True, initialize=0)
    model.gain.expr += model.price * model.free
    pyo.SolverFactory("preheat").solve(model)
    assert (model.spare.value, model.gain()) == (None, 32)
