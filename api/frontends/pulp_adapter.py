"""preheat as a solver of PuLP 3 and 4."""

import math
from typing import Any

import pulp

from preheat.bridge.modelling.hosts.ending import Ending, ending_of
from preheat.bridge.modelling.hosts.pulp_model import IS_PULP_4
from preheat.bridge.result import Result
from preheat.frontends.run import run

# Those of CBC, which has long been PuLP's default solver.
_DEFAULTS = {"time_limit": math.inf, "warmstart": False}
_IDLE = ("keepFiles", "path")  # they concern solvers that PuLP runs as programs
_STATUSES_OF_PULP_4 = {
    Ending.OPTIMAL: "Optimal",
    Ending.INFEASIBLE: "Infeasible",
    Ending.UNBOUNDED: "Unbounded",
    Ending.TIME_LIMIT: "TimeLimit",
    Ending.ITERATION_LIMIT: "IterationLimit",
    Ending.NODE_LIMIT: "NodeLimit",
    Ending.SOLUTION_LIMIT: "SolutionLimit",
    Ending.INTERRUPTED: "Interrupted",
    Ending.FAILED: "Undefined",
}


class PulpSolver(pulp.LpSolver):  # type: ignore[misc]
    """`result` is preheat's own `Result` of the last solve."""

    name = "PREHEAT"
    result: Result | None = None

    def available(self) -> bool:
        return True

    def copy(self) -> "PulpSolver":
        return PulpSolver(self.mip, self.msg, self.options, self.timeLimit, **self.optionsDict)

    def actualSolve(self, lp: Any, **options: Any) -> Any:
        began = pulp.apis.core.clocks() if IS_PULP_4 else None
        usual = {"time_limit": self.timeLimit, "relax": not self.mip, "verbose": self.msg}
        named = {name: value for name, value in self.optionsDict.items() if name not in _IDLE}
        model, result = run(lp, _DEFAULTS, usual, named, *_listed(self.options), options)
        self.result = result
        model.load(result)
        if not IS_PULP_4:
            return lp.status
        status = pulp.LpSolveStatus[_STATUSES_OF_PULP_4.get(ending_of(result), "Stopped")]
        bound = result.bound if model.instance.matrix.integer.any() else None
        has_solution = result.solution is not None
        return self.buildStats(lp, status, has_solution, start=began, best_bound=bound)

    def actualResolve(self, lp: Any, **options: Any) -> Any:
        return self.actualSolve(lp, **options)


def _listed(options: Any) -> list[Any]:
    """PuLP's solvers take "sec 60", "time_limit=60", "set timelimit 60", pairs, and bare words."""
    if isinstance(options, dict | str):
        return [options]
    layers: list[Any] = []
    entries = iter(options)
    for entry in entries:
        if not isinstance(entry, str):
            layers.append(dict([entry]))
        elif "=" in entry:
            layers.append(entry)
        elif " " in entry.strip():
            name, _, value = entry.strip().removeprefix("set ").rpartition(" ")
            layers.append({name: value})
        else:
            layers.append({entry: next(entries, "")})
    return layers


# So that `pulp.getSolver("PREHEAT")` works, and a solver that was stored as JSON can be loaded.
if IS_PULP_4:
    pulp.apis.addSolver(PulpSolver)
else:
    pulp.apis._all_solvers.append(PulpSolver)
