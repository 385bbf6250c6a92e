"""SCIP, for any linear or quadratic model. It takes ordered sets and indicators without a big M."""

import functools
import math
import os
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyscipopt as scip

from preheat.bridge.late import late_imports
from preheat.bridge.solvers.interface import Link, Outcome, Task, watching
from preheat.bridge.solvers.routes import Route, follow
from preheat.bridge.transforms.epigraph import epigraph
from preheat.bridge.transforms.outwards import round_outwards
from preheat.bridge.transforms.quadratic_numbers import quadratic_warning, raise_small_numbers
from preheat.bridge.transforms.rewriting import Rewriting
from preheat.bridge.transforms.scale import numerical_warning, scale_costs
from preheat.bridge.transforms.tighten import tighten
from preheat.instances.matrix import Matrix, Vector
from preheat.instances.mip.conditions import Conditions, SemiContinuous
from preheat.instances.mip.quadratic import QuadraticMatrix

with late_imports():
    from preheat.bridge.solvers.unbounded import solve_guarded

_EVENTS, _TIMING = scip.SCIP_EVENTTYPE, scip.SCIP_HEURTIMING
_INFINITY = 1e20
# Its tolerance is relative, so in a row of large numbers it admits more than the checker does.
_STRICT = {"numerics/feastol": 1e-9, "constraints/nonlinear/tightenlpfeastol": False}
# Branching on continuous variables would never close the last of a gap. These are just within
# what `optimal` promises.
_SPATIAL_GAP = {"limits/absgap": 8e-6, "limits/gap": 8e-8}
# With its default, its LP solver prints a complaint that no setting silences.
_QUIET = {"propagating/obbt/dualfeastol": 1e-7}
_NO_PRESOLVE = {"presolving/maxrounds": 0, "misc/usesymmetry": 0}
_OUTCOMES = {
    "gaplimit": Outcome.OPTIMAL,
    "optimal": Outcome.OPTIMAL,
    "infeasible": Outcome.INFEASIBLE,
    "unbounded": Outcome.UNBOUNDED,
    "inforunbd": Outcome.UNBOUNDED,  # which counts only once there is a solution
}


def solve(task: Task, link: Link) -> Outcome:
    return (
        solve_guarded(_by_routes, task, link)
        if task.matrix.is_quadratic
        else _by_routes(task, link)
    )


def _by_routes(task: Task, link: Link) -> Outcome:
    if special := task.special:
        # Tightening would not know what the special constraints ask of a variable.
        transforms: Any = (special.undo, round_outwards, scale_costs)
        run = functools.partial(_run, conditions=special.conditions)
    else:
        transforms, run = (round_outwards, tighten, scale_costs), functools.partial(_run)
    if is_quadratic := task.matrix.is_quadratic:  # these transforms leave its products intact
        transforms = (*transforms[: 1 + bool(special)], raise_small_numbers)
    routes = [Route(transforms), Route(transforms, _STRICT)]
    return follow(routes, run, task, link, warns=not is_quadratic)


def solve_without_presolve(task: Task, link: Link) -> Outcome:
    """A second opinion on a model that no other solver takes."""
    return solve(replace(task, options={**task.options, **_NO_PRESOLVE}), link)


def solve_as_written(task: Task, link: Link, conditions: Conditions | None) -> Outcome:
    """For special constraints that cannot be restated as rows. Nothing here checks its answers."""
    return _run(task, link, conditions, with_semi=True)


def _run(
    task: Task, link: Link, conditions: Conditions | None = None, with_semi: bool = False
) -> Outcome:
    def run() -> Outcome:
        model = scip.Model()
        try:
            return _optimise(model, task, link, conditions, with_semi)
        finally:
            if task.matrix.is_quadratic:  # on this thread, and not on the garbage collector's
                model.freeProb()

    if not task.matrix.is_quadratic or threading.current_thread() is threading.main_thread():
        return run()
    return _lasting_threads(os.getpid()).submit(run).result()


@functools.cache
def _lasting_threads(process: int) -> ThreadPoolExecutor:
    """SCIP's code for derivatives numbers each thread that it meets, and crashes at the 65th."""
    return ThreadPoolExecutor(16)


def _optimise(
    model: Any, task: Task, link: Link, conditions: Conditions | None, with_semi: bool
) -> Outcome:
    deadline, matrix = time.monotonic() + task.seconds, task.matrix
    given = epigraph(matrix) or Rewriting(matrix)
    variables = _fill(model, given.matrix)
    if isinstance(matrix, QuadraticMatrix):
        link.warn(quadratic_warning(matrix))
        model.setParams(_QUIET)
        if matrix.integral_objective:
            model.setObjIntegral()
        else:
            model.setParams(_SPATIAL_GAP)
    elif conditions:
        link.warn(numerical_warning(matrix))
    if conditions:
        _add_special_constraints(model, variables, conditions)
        if with_semi:
            _add_semi_continuous(model, variables, conditions.semi)
    if task.start is not None:
        model.addSol(_point(model, variables, given.start(task.start)))
    _connect(model, variables, given, link, task.attended)
    seconds = min(max(0.0, deadline - time.monotonic()), _INFINITY)
    limits = {"limits/time": seconds, "randomization/randomseedshift": task.seed % 2**31}
    model.setParams({"misc/catchctrlc": False, **limits, **task.options})
    with tempfile.TemporaryDirectory() as folder, watching(link, model.interruptSolve):
        if task.log:
            model.setLogfile(str(log := Path(folder, "scip.log")))
        try:
            model.optimizeNogil()
        except Exception as error:  # it has no class of its own for its errors
            raise RuntimeError(error) from None
        if task.log:
            model.setLogfile(None)
            task.log(log.read_text(errors="replace"))
    outcome = _OUTCOMES.get(model.getStatus(), Outcome.STOPPED)
    if model.getNSols():
        link.solution(given.solution(_best_values(model, variables)))
    if outcome in (Outcome.OPTIMAL, Outcome.STOPPED):
        _report_bound(model, link)
    return outcome


def _fill(model: Any, matrix: Matrix) -> list[Any]:
    """Returns the variable of each column. That of a product is None."""
    model.hideOutput()
    is_binary = (matrix.lower >= 0) & (matrix.upper <= 1)
    kinds = np.where(matrix.integer, np.where(is_binary, "B", "I"), "C").tolist()
    lower, upper = (
        np.clip(x, -_INFINITY, _INFINITY).tolist() for x in (matrix.lower, matrix.upper)
    )
    columns = zip(kinds, lower, upper, matrix.costs.tolist(), strict=True)
    products = set(matrix.products.tolist()) if isinstance(matrix, QuadraticMatrix) else ()
    variables = [None if j in products else model.addVar("", *own) for j, own in enumerate(columns)]
    for row, total in enumerate(_sums(matrix, variables)):
        sides = [
            x if math.isfinite(x) else None for x in (matrix.row_lower[row], matrix.row_upper[row])
        ]
        if sides != [None, None]:
            model.addCons(scip.ExprCons(total, *sides))
    return variables


def _sums(matrix: Matrix, variables: list[Any]) -> list[Any]:
    """Each row as an expression, made from its terms, which is far quicker than adding them."""
    terms = [None if variable is None else scip.scip.Term(variable) for variable in variables]
    if isinstance(matrix, QuadraticMatrix):
        factors = (own.tolist() for own in (matrix.products, matrix.first, matrix.second))
        for product, first, second in zip(*factors, strict=True):
            terms[product] = scip.scip.Term(variables[first], variables[second])
    entries = [terms[j] for j in matrix.indices.tolist()]
    rates, starts = matrix.coefficients.tolist(), matrix.starts.tolist()
    spans = map(slice, starts, starts[1:])
    return [scip.Expr(dict(zip(entries[span], rates[span], strict=True))) for span in spans]


def _add_special_constraints(model: Any, variables: list[Any], conditions: Conditions) -> None:
    for _, level, columns, _ in conditions.sets:
        add = model.addConsSOS1 if level == 1 else model.addConsSOS2
        add([variables[j] for j in columns], list(range(len(columns))))
    indicators = conditions.indicators
    for i, total in enumerate(_sums(rows := indicators.rows, variables)):
        switch, is_on = variables[indicators.switches[i]], bool(indicators.triggers[i])
        for sign, side in ((1, rows.row_upper[i]), (-1, -rows.row_lower[i])):
            if side < math.inf:
                row = scip.ExprCons(sign * total, None, max(side, -_INFINITY / 10))
                model.addConsIndicator(row, switch, activeone=is_on)


def _add_semi_continuous(model: Any, variables: list[Any], semi: SemiContinuous) -> None:
    """The variable's own bounds already take in zero, so only the gap beside zero is left out."""
    for j, lower, upper in zip(semi.columns.tolist(), semi.lower, semi.upper, strict=True):
        sign, nearest = (1, lower) if lower > 0 else (-1, -upper)
        is_used = model.addVar(vtype="B")
        model.addCons(sign * variables[j] >= nearest * is_used)
        model.addConsIndicator(sign * variables[j] <= 0, is_used, activeone=False)


def _connect(
    model: Any, variables: list[Any], given: Rewriting, link: Link, is_attended: bool
) -> None:
    def on_solution(model: Any, event: Any) -> None:
        link.solution(given.solution(_best_values(model, variables)))

    class Feeder(scip.Heur):  # type: ignore[misc]
        def heurexec(self, *_: object) -> dict[str, Any]:
            # Its event for a better bound will not do: that also fires while a node that a limit
            # has interrupted is out of the tree, with a bound that is false.
            _report_bound(model, link)
            values = link.incoming()
            point = None if values is None else _point(model, variables, given.start(values))
            taken = point is not None and model.trySol(point, False)
            return {"result": scip.SCIP_RESULT.FOUNDSOL if taken else scip.SCIP_RESULT.DIDNOTRUN}

    if is_attended:
        model.attachEventHandlerCallback(on_solution, [_EVENTS.BESTSOLFOUND])
        timing = _TIMING.BEFORENODE | _TIMING.DURINGLPLOOP
        model.includeHeur(Feeder(), "race", "solutions from elsewhere", "Y", timingmask=timing)


def _point(model: Any, variables: list[Any], values: Vector) -> Any:
    point = model.createOrigSol()
    for j in np.flatnonzero(values).tolist():
        if variables[j] is not None:
            model.setSolVal(point, variables[j], values[j])
    return point


def _best_values(model: Any, variables: list[Any]) -> Vector:
    best = model.getBestSol()
    return np.array([0.0 if variable is None else best[variable] for variable in variables])


def _report_bound(model: Any, link: Link) -> None:
    if abs(bound := model.getDualbound()) < _INFINITY:
        link.bound(bound)
