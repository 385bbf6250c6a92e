"""The one way to solve a model or a part of it outside the race: a sub-MIP."""

import contextlib
import math
import time
from dataclasses import replace

from preheat.bridge.solvers import (
    AS_WRITTEN,
    DIVE,
    OUTSIDER,
    QUICKLY,
    WITHOUT_PRESOLVE,
    solver_named,
)
from preheat.bridge.solvers.interface import Link, Outcome, Task
from preheat.bridge.solvers.options import LIGHT_PRESOLVE, MAY_ROUND
from preheat.bridge.transforms.numerics import NumericalWarning, is_well_conditioned
from preheat.bridge.transforms.rewriting import UnsupportedModel
from preheat.heuristics.mip.answer import Answer, SubMip
from preheat.instances.matrix import Vector

# These turn off or reduce work that pays only in a long solve.
_HIGHS: dict[str, float] = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 1,
}
_CPSAT = {MAY_ROUND: True, "linearization_level": 0, **LIGHT_PRESOLVE}
_CONFLICTS_A_NODE = 20
_LEAST_SECOND_OPINION = 0.2  # seconds


class _Findings(Link):
    values: Vector | None = None
    warning: NumericalWarning | None = None

    def solution(self, values: Vector) -> None:
        self.values = values

    def warn(self, warning: NumericalWarning | None) -> None:
        self.warning = warning


def solve_submip(order: SubMip) -> Answer:
    found, limit = _Findings(), order.limit
    task = Task(order.matrix.minimised(), order.start, limit.seconds, seed=order.seed)
    if order.matrix.is_quadratic:
        from preheat.bridge.solvers.quadratic_subproblem import solve_quadratic

        outcome = solve_quadratic(replace(task, attended=False), found, order)
        is_sure = outcome in (Outcome.OPTIMAL, Outcome.INFEASIBLE) and not found.warning
        return Answer(found.values, is_sure, unbounded=outcome == Outcome.UNBOUNDED)
    if order.solver == "cpsat":
        conflicts = _CONFLICTS_A_NODE * (limit.steps or math.inf)
        limited = {"max_number_of_conflicts": min(conflicts, 2**30)}
        try:
            outcome = solver_named("cpsat").solve(
                replace(task, options={**_CPSAT, **limited}), found
            )
            return Answer(found.values, outcome != Outcome.STOPPED)
        except UnsupportedModel:  # HiGHS stands in
            pass
    options = _HIGHS | ({} if limit.steps is None else {"mip_max_nodes": limit.steps})
    options |= {"mip_abs_gap": order.gap} if order.gap else {}
    task = replace(task, options=options, attended=False, cutoff=order.cutoff)
    if not order.proves:
        outcome = Outcome.STOPPED
        with contextlib.suppress(RuntimeError):
            outcome = solver_named(DIVE if order.solver == DIVE else QUICKLY).solve(task, found)
        return Answer(found.values, outcome != Outcome.STOPPED)
    outcome = _with_second_opinion(task, found)
    complete = outcome in (Outcome.OPTIMAL, Outcome.INFEASIBLE)
    return Answer(found.values, complete, unbounded=outcome == Outcome.UNBOUNDED)


def _with_second_opinion(task: Task, found: _Findings) -> Outcome:
    """Solve with HiGHS, and check an infeasibility, or an ill-conditioned model's optimum."""
    began = time.monotonic()
    outcome: Outcome = solver_named("highs").solve(task, found)
    is_frail = task.matrix.integer.any() and not is_well_conditioned(task.matrix)
    if not (outcome == Outcome.INFEASIBLE or (outcome == Outcome.OPTIMAL and is_frail)):
        return outcome
    spent, first, must_agree = time.monotonic() - began, found.values, bool(found.warning)
    seconds = max(_LEAST_SECOND_OPINION, task.seconds - spent if must_agree else spent)
    again = replace(task, start=first, seconds=seconds)
    second = _opinion(WITHOUT_PRESOLVE if first is None else AS_WRITTEN, again, found)
    if found.values is None and second != Outcome.INFEASIBLE:
        second = _opinion(OUTSIDER, replace(again, options={}), found)
    cost = task.matrix.cost_of
    is_refuted = found.values is not None and (first is None or cost(found.values) < cost(first))
    return second if must_agree or is_refuted else outcome


def _opinion(solver: str, task: Task, found: _Findings) -> Outcome:
    try:
        outcome: Outcome = solver_named(solver).solve(task, found)
    except RuntimeError:
        return Outcome.UNDECIDED
    return outcome
