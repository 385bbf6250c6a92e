"""One call of an outside solver through Pyomo, and what the solver says, taken as it comes.

Pyomo is imported inside the functions, so that loading it counts against the solver's deadline.
"""

import contextlib
import math
import re
import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from preheat.bridge.solvers.interface import Task
from preheat.bridge.solvers.outside.catalogue import driver_of, interface_of, new_solver
from preheat.instances.matrix import Vector
from preheat.instances.mip.rows import take_rows

# A solver hands in its solution only when it ends, so it must end before the deadline: by a
# share of its time, and by as long as Pyomo takes to write the model and to read the answer.
_MARGIN_SHARE, _LEAST_MARGIN, _MOST_MARGIN = 0.07, 0.15, 5.0
_TRANSFER_OVER_BUILDING = 4  # Pyomo's writing and reading, as a multiple of the building time
_LEAST_SECONDS = 0.01
_LARGEST_SEED = 2 * 10**9 - 1


@dataclass(frozen=True)
class Answer:
    condition: str  # Pyomo's termination condition
    values: Vector | None
    bound: float  # -inf if it gave none
    had_time: bool  # whether it ended well before its limit


def call(name: str, task: Task, deadline: float, scratch: Path) -> Answer:
    """Run the solver `name` once, ending before `deadline`, and return its unchecked answer."""
    from pyomo.opt import OptSolver
    from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

    driver, solver = driver_of(name), new_solver(interface_of(name))
    began = time.monotonic()
    model, resting = _model(task), _resting_values(task)
    building = time.monotonic() - began
    margin = min(_MOST_MARGIN, max(_LEAST_MARGIN, _MARGIN_SHARE * task.seconds))
    seconds = deadline - time.monotonic() - margin - _TRANSFER_OVER_BUILDING * building
    seconds = round(min(max(_LEAST_SECONDS, seconds), 1e6), 3)
    keywords: dict[str, Any] = {"load_solutions": False}
    options = dict(driver.zero_gap or {})
    if driver.limits:
        options |= driver.limits(seconds, task.threads, task.seed % _LARGEST_SEED)
    else:
        keywords["timelimit"] = math.ceil(seconds) if seconds < 1 else math.floor(seconds)
    for option, value in (options | dict(task.options)).items():
        solver.options[option] = value
    if task.start is not None and task.matrix.integer.any():
        for variable, value in zip(model.x.values(), task.start.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        keywords |= _ask_for_warm_start(solver)
    log = scratch / "solver.log"
    if isinstance(solver, OptSolver):  # the newer interfaces write no log file
        keywords["logfile"] = str(log)
    if isinstance(solver, PersistentSolver):
        solver.set_instance(model)
    began = time.monotonic()
    results = solver.solve(model, **keywords)
    # Some solvers take whole seconds only.
    had_time = time.monotonic() - began < 0.9 * min(seconds, max(1, math.floor(seconds)))
    condition, bound = str(results.solver.termination_condition), results.problem.lower_bound
    text = log.read_text(errors="replace") if log.exists() else ""
    if task.log and text:
        task.log(text)
    if condition != "optimal":
        if driver.bound_in_log:
            bound = [None, *re.findall(driver.bound_in_log, text)][-1]
        if driver.no_optimum_in_log and re.search(driver.no_optimum_in_log, text):
            condition = "infeasibleOrUnbounded"
    return Answer(condition, _values(model, results, resting), _known_bound(bound), had_time)


def _ask_for_warm_start(solver: Any) -> dict[str, bool]:
    """Pyomo's newer interfaces have a setting for it, and the older ones a keyword of `solve`."""
    if "warmstart_discrete_vars" in getattr(solver, "config", ()):
        solver.config.warmstart_discrete_vars = True
    elif hasattr(solver, "warm_start_capable") and solver.warm_start_capable():
        return {"warmstart": True}
    return {}


def _model(task: Task) -> Any:
    from preheat.models.mip import model_of

    # Pyomo cannot pass a row without a variable to a solver.
    matrix = task.matrix
    matrix = take_rows(matrix, np.unique(matrix.entry_rows[matrix.coefficients != 0]))
    matrix = replace(matrix, cost=matrix.costs.tolist())
    return model_of(matrix, range(len(matrix.cost)), range(len(matrix.row_lower)))


def _resting_values(task: Task) -> Vector:
    """Return each variable's value nearest to 0, for those that a solver's answer omits."""
    return np.asarray(np.clip(0.0, task.matrix.lower, task.matrix.upper), np.float64)


def _values(model: Any, results: Any, resting: Vector) -> Vector | None:
    from pyomo.opt import SolverStatus

    if not len(results.solution):
        return None
    for variable in model.x.values():  # or the warm start would show through
        variable.set_value(None)
    # Whatever the solver calls its point, our own check decides whether it is a solution.
    results.solver.status = SolverStatus.ok
    model.solutions.load_from(results)
    values = np.array([variable.value for variable in model.x.values()], np.float64)
    return np.where(np.isfinite(values), values, resting)


def _known_bound(bound: Any) -> float:
    """Return the bound, or -inf where the solver has none and writes None, 1e20 or the like."""
    with contextlib.suppress(TypeError, ValueError):
        if abs(float(bound)) < 1e19:
            return float(bound)
    return -math.inf
