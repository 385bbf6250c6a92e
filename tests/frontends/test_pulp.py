"""PuLP's conventions, as far as its own tests leave them out."""

import pulp
import pytest

import preheat
from preheat.bridge.modelling.hosts.pulp_model import IS_PULP_4


def bakery():
    """Its optimum is 25, at (5, 0). The relaxation's is 27.5."""
    problem = pulp.LpProblem("bakery", pulp.LpMaximize)
    cake, pie = (problem.add_variable(name, 0, None, pulp.LpInteger) for name in ("cake", "pie"))
    problem += 5 * cake + 4 * pie
    problem += 2 * cake + 3 * pie <= 11, "flour"
    problem += cake + pie >= 1, "order"
    return problem, cake, pie


def test_it_talks_and_has_no_limit_unless_told(capsys):
    problem, solver = bakery()[0], preheat.pulp_solver()
    problem.solve(solver)
    assert "optimal: objective 25" in capsys.readouterr().out
    assert solver.result.settings["time_limit"] is None
    problem.solve(solver := preheat.pulp_solver(timeLimit=60, gapRel=0.01, msg=False).copy())
    assert (solver.result.settings["time_limit"], capsys.readouterr().out) == (60, "")
    assert solver.result.settings["params"]["gap"] == 0.01


@pytest.mark.parametrize(
    "options",
    [["sec 70"], ["set timelimit 70"], ["time_limit=70"], [("TimeLimit", 70)], ["--tmlim", "70"]],
)
def test_options_are_taken_as_each_of_pulp_s_solvers_takes_them(options):
    bakery()[0].solve(solver := preheat.pulp_solver(msg=False, options=options, keepFiles=True))
    assert solver.result.settings["time_limit"] == 70


def test_the_relaxation_has_duals_and_slacks():
    problem, _, pie = bakery()
    problem.solve(preheat.pulp_solver(msg=False, mip=False))
    flour, order = problem.constraints()
    assert (problem.objective.value(), flour.pi, pie.dj, order.slack) == (27.5, 2.5, -3.5, -4.5)


@pytest.mark.parametrize("warm", [True, False])
def test_a_time_limit_with_and_without_a_warm_start(warm):
    problem, cake, pie = bakery()
    cake.setInitialValue(1), pie.setInitialValue(1)
    ending = problem.solve(preheat.pulp_solver(timeLimit=0, warmStart=warm, method="exact"))
    if IS_PULP_4:
        assert (ending.status.name, ending.has_solution) == ("TimeLimit", warm)
    else:
        assert (ending, problem.sol_status) == ((1, 2) if warm else (0, 0))


def test_ordered_sets_count():
    problem, cake, pie = bakery()
    cake.upBound = 4  # so that one pie would be best as well
    if IS_PULP_4:
        problem.add_sos_group(pulp._rustcore.SosKind.Sos1, "one", {cake: 1, pie: 2})
    else:
        problem.sos1["one"] = {cake: 1, pie: 2}
    assert preheat.solve(problem).objective == problem.objective.value() == 20
