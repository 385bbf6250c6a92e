"""A result in the form of Pyomo's `SolverResults`, and loading it as Pyomo's solvers do."""

import logging
import math
from typing import TYPE_CHECKING, Any

from preheat.bridge.modelling.hosts.ending import Ending, ending_of
from preheat.bridge.result import Result, Status

if TYPE_CHECKING:
    from preheat.bridge.modelling.hosts.pyomo_model import PyomoModel

LOGGER = logging.getLogger("pyomo.preheat")  # under Pyomo's, so that its settings apply
# The termination condition in Pyomo's usual interface, and in pyomo.contrib.solver.
_CONDITIONS = {
    Ending.OPTIMAL: ("optimal", "convergenceCriteriaSatisfied"),
    Ending.INFEASIBLE: ("infeasible", "provenInfeasible"),
    Ending.UNBOUNDED: ("unbounded", "unbounded"),
    Ending.TIME_LIMIT: ("maxTimeLimit", "maxTimeLimit"),
    Ending.ITERATION_LIMIT: ("maxIterations", "iterationLimit"),
    Ending.NODE_LIMIT: ("maxEvaluations", "iterationLimit"),
    Ending.SOLUTION_LIMIT: ("maxEvaluations", "iterationLimit"),
    Ending.TARGET: ("minFunctionValue", "objectiveLimit"),
    Ending.INTERRUPTED: ("userInterrupt", "interrupted"),
    Ending.FAILED: ("solverFailure", "error"),
    Ending.NO_PROOF: ("other", "unknown"),
}


def termination(result: Result) -> tuple[str, str]:
    return _CONDITIONS[ending_of(result)]


def solver_results(result: Result, name: str) -> Any:
    """Everything but the solution."""
    from pyomo.core import maximize, minimize
    from pyomo.opt import SolverResults, SolverStatus, TerminationCondition

    results, ending = SolverResults(), TerminationCondition[termination(result)[0]]
    solver, problem = results.solver, results.problem
    solver.name, solver.wallclock_time, solver.time = name, result.seconds, result.seconds
    solver.termination_condition = ending
    solver.status = TerminationCondition.to_solver_status(ending)
    if result.solution is not None and solver.status in (SolverStatus.error, SolverStatus.unknown):
        solver.status = SolverStatus.aborted  # or `load_from` would refuse a checked solution
    if result.solution is None and solver.status == SolverStatus.ok:
        solver.status = SolverStatus.aborted  # or a script would go on with the old values
    solver.message = "; ".join([result.stop_reason, *result.details["notes"]])
    solver.termination_message = solver.message
    low, high = (result.bound, result.objective)[:: 1 if result.sense == "min" else -1]
    problem.name = result.instance["name"]
    problem.sense = minimize if result.sense == "min" else maximize
    problem.lower_bound = -math.inf if low is None else low
    problem.upper_bound = math.inf if high is None else high
    problem.number_of_variables = result.details["variables"]
    problem.number_of_integer_variables = result.details["integer_variables"]
    problem.number_of_objectives = 1
    problem.number_of_constraints = result.details["rows"]
    problem.number_of_nonzeros = result.details["nonzeros"]
    return results


def attach_solution(results: Any, own: "PyomoModel", result: Result) -> None:
    """For `model.solutions.load_from(results)`, or a kernel block's `load_solution`."""
    from pyomo.core.expr.symbol_map import SymbolMap
    from pyomo.opt import Solution

    from preheat.bridge.modelling.hosts.pyomo_model import ROW_SUFFIXES, VARIABLE_SUFFIXES

    assert result.solution is not None
    solution, results._smap = Solution(), SymbolMap()
    solution.gap, solution.status, solution._cuid = result.gap, _solution_status(result), False
    results.solution.insert(solution)
    if not hasattr(own.model, "solutions"):
        solution.symbol_map, solution.default_variable_value = results._smap, None
    for name, variable, value in own.assignments(result.solution):
        results._smap.addSymbol(variable, name)
        solution.variable[name] = {"Value": value}
    for name, constraint in zip(own.instance.rows, own.constraints, strict=True):
        if constraint.has_lb() or constraint.has_ub():  # Pyomo's writers leave out free rows too
            results._smap.addSymbol(constraint, name)
    for suffix in ROW_SUFFIXES + VARIABLE_SUFFIXES:
        table = solution.constraint if suffix in ROW_SUFFIXES else solution.variable
        for name, _, number in own.suffix_entries(result, suffix):
            table.setdefault(name, {})[suffix.capitalize()] = number
    for objective in own.objectives:
        results._smap.addSymbol(objective, objective.name)
        solution.objective[objective.name] = {"Value": result.objective}


def load_solution(own: "PyomoModel", result: Result) -> None:
    """Set the variables, or warn that they still hold their old values."""
    from pyomo.core.base.PyomoModel import ModelSolution
    from pyomo.core.base.suffix import active_import_suffix_generator

    if result.solution is None:
        own.load_suffixes(result)
        hint = "; preheat.explain(model) says why" if result.status == Status.INFEASIBLE else ""
        LOGGER.warning(
            "There is no solution to load into %s (termination condition: %s), so its variables "
            "keep their old values%s.",
            own.instance.name,
            termination(result)[0],
            hint,
        )
        return
    if hasattr(own.model, "solutions"):
        # `model.solutions.store_to` and `pyomo solve` need an entry here, and take the values from
        # the variables. What another solver left in any suffix belongs to its own solution.
        entry = ModelSolution()
        entry.gap, entry.status = result.gap, _solution_status(result)
        own.model.solutions.solutions, own.model.solutions.index = [entry], 0
        for _, suffix in active_import_suffix_generator(own.model):
            suffix.clear_all_values()
    own.load(result, every_variable=False)


def _solution_status(result: Result) -> Any:
    from pyomo.opt import SolutionStatus

    return SolutionStatus["optimal" if ending_of(result) == Ending.OPTIMAL else "feasible"]
