"""What `SolverFactory("preheat")` returns. Pyomo is half imported when this module is."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, Self

from preheat.bridge import machine
from preheat.bridge.request import Request
from preheat.bridge.result import Progress, Result, Status, StopReason
from preheat.reports.summary import progress_line, summary

_TIME_LIMIT_NAMES = ("timelimit", "time_limit", "TimeLimit", "tmlim", "seconds")
_ARGUMENTS = ("method", "time_limit", "seed", "threads", "iterations", "heuristic", "stop")
# Pyomo's usual keywords that have no meaning here: values that are set always start the run.
_IDLE = ("warmstart", "keepfiles", "symbolic_solver_labels", "report_timing", "logfile")
_TERMINATIONS = {
    StopReason.TIME_LIMIT: "maxTimeLimit",
    StopReason.ITERATIONS: "maxIterations",
    StopReason.STOP_RULE: "minFunctionValue",
    StopReason.INTERRUPTED: "userInterrupt",
    StopReason.SOLVER_FAILED: "solverFailure",
    StopReason.CONVERGED: "other",
}


class PyomoSolver:
    """HiGHS or CP-SAT, raced with large neighbourhood search"""

    name = "preheat"

    def __init__(self, options: Mapping[str, Any] | None = None, **_: object) -> None:
        from pyomo.common.collections import Bunch

        self.options = Bunch(**(options or {}))
        self.result: Result | None = None  # of the last solve, with its trace

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in machine.versions()["preheat"].split(".")[:3])

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        load_solutions: bool = True,
        options: Mapping[str, Any] | None = None,
        solver_options: Mapping[str, Any] | None = None,
        **keywords: Any,
    ) -> Any:
        """Options and keywords are the arguments of `preheat.solve`, or else its `params`."""
        params = {}
        for given in (self.options, options or {}, solver_options or {}, keywords):
            for name, value in given.items():
                if name not in _IDLE and value is not None:
                    params["time_limit" if name in _TIME_LIMIT_NAMES else name] = value
        arguments = {name: params.pop(name) for name in _ARGUMENTS if name in params}
        shown: list[object] = []

        def show(progress: Progress) -> None:
            if shown != (figures := [progress.objective, progress.bound]):
                shown[:] = figures
                print(progress_line(progress))

        request = Request(params=params, progress=show if tee else None, **arguments)
        own, result = request.solve_model(model)
        self.result = result
        if tee:
            print(summary(result))
        results = _results(result)
        if result.solution is not None and load_solutions:
            own.load(result.solution)
        elif result.solution is not None:
            _attach_solution(results, result, own.named())
        return results


def _results(result: Result) -> Any:
    from pyomo.core import maximize, minimize
    from pyomo.opt import SolverResults, TerminationCondition

    results, proved = SolverResults(), result.status not in (Status.FEASIBLE, Status.UNKNOWN)
    ending = TerminationCondition[result.status if proved else _TERMINATIONS[result.stop_reason]]
    solver, problem = results.solver, results.problem
    solver.name, solver.wallclock_time = PyomoSolver.name, result.seconds
    solver.termination_condition = ending
    solver.status = TerminationCondition.to_solver_status(ending)
    solver.termination_message = "; ".join([result.stop_reason, *result.details["notes"]])
    low, high = (result.bound, result.objective)[:: 1 if result.sense == "min" else -1]
    problem.name = result.instance["name"]
    problem.sense = minimize if result.sense == "min" else maximize
    problem.lower_bound = -math.inf if low is None else low
    problem.upper_bound = math.inf if high is None else high
    problem.number_of_variables = result.details["variables"]
    problem.number_of_constraints = result.details["rows"]
    problem.number_of_nonzeros = result.details["nonzeros"]
    return results


def _attach_solution(results: Any, result: Result, named: Iterable[tuple[str, Any]]) -> None:
    """In the form that `model.solutions.load_from(results)` takes."""
    from pyomo.core.expr.symbol_map import SymbolMap
    from pyomo.opt import Solution, SolutionStatus

    assert result.solution
    solution, results._smap = Solution(), SymbolMap()
    solution.gap = result.gap
    solution.status = SolutionStatus[result.status]
    for name, variable in named:
        results._smap.addSymbol(variable, name)
        solution.variable[name] = {"Value": result.solution["values"].get(name, 0)}
    results.solution.insert(solution)
