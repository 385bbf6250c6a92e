"""HiGHS, for any linear model."""

import contextlib
import functools
import math
import time
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from preheat.bridge.late import late_imports
from preheat.bridge.solvers.certificate import directions, duality_gap, is_ray
from preheat.bridge.solvers.highs_model import TIGHTEST, is_optimal, load, set_basis
from preheat.bridge.solvers.interface import Link, Options, Outcome, Task
from preheat.bridge.solvers.routes import Route, follow
from preheat.bridge.transforms.numerics import (
    cost_warning,
    is_well_conditioned,
    warning_when_scaled,
)
from preheat.bridge.transforms.outwards import round_outwards, widen, widen_by_rounding
from preheat.bridge.transforms.scale import scale, scale_costs
from preheat.bridge.transforms.tighten import tighten
from preheat.instances.matrix import Matrix, Vector

with late_imports():  # SciPy is slow to load
    from preheat.bridge.solvers.thin_lp import find_basis

_LIMITS = ("kTimeLimit", "kSolutionLimit", "kIterationLimit", "kInterrupt", "kObjectiveTarget")
_CAUTIOUS: Options = {
    "presolve": "off",
    "mip_feasibility_tolerance": 1e-8,
    "primal_feasibility_tolerance": 1e-8,
}
# Leaves out what pays off only in a long solve, or repeats what `lns` does itself.
_QUICK: Options = {
    "mip_find_analytic_centre": False,
    "presolve_rule_off": 2**14 + 2**15 + 2**16,  # sparsifying, probing and enumeration
    "mip_pool_soft_limit": 1,  # cuts
    "mip_lp_age_limit": 2,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_rel_gap": 1e-6,
}
_AS_WRITTEN = (round_outwards, scale_costs)
_WITH_ROOM_FOR_ROUNDING = (round_outwards, widen_by_rounding, scale_costs)
_WIDENED = (round_outwards, widen, scale_costs)
_SCALED = (round_outwards, scale, scale_costs)
_CONDITIONED = (round_outwards, tighten, scale, scale_costs)
_MIP_ROUTES = (Route(_CONDITIONED), Route(_CONDITIONED, TIGHTEST), Route(_CONDITIONED, _CAUTIOUS))
# An LP is not tightened at first, since that loses its duals.
_LP_ROUTES = (Route(_SCALED), Route(_SCALED, TIGHTEST), *_MIP_ROUTES[1:])


def solve(task: Task, link: Link) -> Outcome:
    if not task.matrix.integer.any():
        return follow(_LP_ROUTES, _run, task, link)
    routes = list(_MIP_ROUTES)
    if task.gap and "mip_rel_gap" not in task.user_options:
        # HiGHS skips more of its tree if it knows the gap. Should it stop too soon, as it may
        # without the objective's offset, the usual routes go on.
        routes.insert(0, Route(_CONDITIONED, {"mip_rel_gap": 0.999 * task.gap}))
    return follow(routes, _run, task, link)


def solve_after_piqp(task: Task, link: Link) -> Outcome:
    """For a large and thin LP. The simplex method has the last word, from PIQP's basis."""
    run = functools.partial(_run, after_piqp=True)
    return follow(_LP_ROUTES[:1], run, replace(task, start=None), link)


def solve_as_written(task: Task, link: Link) -> Outcome:
    """A second opinion on a proof that came from a conditioned copy."""
    with_room = Route(_WITH_ROOM_FOR_ROUNDING, is_widened=True)
    return follow([with_room, Route(_AS_WRITTEN), Route(_AS_WRITTEN, _CAUTIOUS)], _run, task, link)


def solve_without_presolve(task: Task, link: Link) -> Outcome:
    """A second opinion on any verdict. It admits every point that the checker would."""
    if task.start is None and not is_well_conditioned(task.matrix):
        # The first verdict came from a conditioned copy, so HiGHS's defaults have not been tried.
        began = time.monotonic()
        with contextlib.suppress(RuntimeError):
            outcome = solve_as_written(task, link)
            if outcome not in (Outcome.INFEASIBLE, Outcome.UNDECIDED):
                return outcome
        task = replace(task, seconds=task.seconds - (time.monotonic() - began))
    settings: list[Options] = [{"presolve": "off"}, _CAUTIOUS, {}]
    routes = [Route(_WIDENED, options, is_widened=True) for options in settings]
    if task.start is not None or not cost_warning(task.matrix):
        return follow(routes, _run, task, link)
    # Extreme costs would void any verdict, although they have no part in infeasibility.
    costless, without_bounds = replace(task.matrix, cost=[0] * len(task.matrix.cost)), Link()
    vars(without_bounds).update(solution=link.solution, warn=link.warn, stopped=link.stopped)
    outcome = follow(routes, _run, replace(task, matrix=costless), without_bounds)
    return outcome if outcome == Outcome.INFEASIBLE else Outcome.STOPPED


def solve_quickly(task: Task, link: Link) -> Outcome:
    """For a heuristic's sub-MIPs, whose outcomes are never taken for proofs."""
    return follow([Route((scale_costs,), _QUICK)], _run, task, link, warns=False)


def _run(task: Task, link: Link, after_piqp: bool = False) -> Outcome:
    matrix, deadline = task.matrix, time.monotonic() + task.seconds
    is_mip = bool(matrix.integer.any())

    def loaded(model: Matrix, **more: Any) -> Any:
        left = max(0.0, deadline - time.monotonic())
        limits = {"time_limit": left, "threads": task.threads, "random_seed": task.seed % 2**31}
        return load(model, {**limits, **task.options, **task.user_options, **more})

    highs = loaded(matrix)
    _prepare(highs, task, link)
    if after_piqp:
        find_basis(highs, task.seconds)
    if highs.run() == highspy.HighsStatus.kError and task.start is not None and not is_mip:
        # It can fail to make a basis of a point, as when the LP is unbounded.
        _prepare(highs := loaded(matrix), replace(task, start=None), link)
        highs.run()
    status = highs.getModelStatus().name
    if status in ("kUnbounded", "kUnboundedOrInfeasible"):
        # It is unbounded if it has both a solution and an improving ray.
        if task.start is None:
            (highs := loaded(replace(matrix, cost=[0] * len(matrix.cost)))).run()
            if (values := _solution(highs)) is None:
                return _without_solution(highs)
            link.solution(values)
        (highs := loaded(cone := directions(matrix), **TIGHTEST)).run()
        has_ray = is_optimal(highs) and is_ray(cone, np.array(highs.getSolution().col_value))
        return Outcome.UNBOUNDED if has_ray else Outcome.UNDECIDED
    if status not in ("kOptimal", *_LIMITS):
        return _without_solution(highs)
    if (values := _solution(highs)) is not None:
        link.solution(values)
    if is_mip:
        link.bound(highs.getInfo().mip_dual_bound)
    elif status == "kOptimal" and values is not None:
        duals = np.array(highs.getSolution().row_dual)
        needs_proof = task.is_ill_conditioned or task.user_options
        if needs_proof and not _is_certified(matrix, values, duals):
            return Outcome.UNDECIDED
        link.warn(None)
        link.duals(duals)
        link.bound(float(matrix.costs @ values))
    return Outcome.OPTIMAL if status == "kOptimal" else Outcome.STOPPED


def _prepare(highs: Any, task: Task, link: Link) -> None:
    """Give HiGHS its start, and connect it to the log and the link."""
    if log := task.log:
        highs.setOptionValue("log_to_console", False)
        highs.setOptionValue("output_flag", True)
        highs.cbLogging += lambda event: log(event.message)
    if task.basis is not None and task.start is not None:
        set_basis(highs, task.matrix, task.basis, task.start)
    elif task.start is not None:
        highs.setSolution(len(task.start), np.arange(len(task.start), dtype=np.int32), task.start)
    elif task.cutoff < math.inf:
        highs.setOptionValue("objective_bound", task.cutoff)

    def on_poll(event: Any) -> None:
        link.bound(event.data_out.mip_dual_bound)
        event.interrupt(link.stopped())

    def feed(event: Any) -> None:
        if (values := link.incoming()) is not None:
            event.data_in.setSolution(values)

    if task.attended and task.matrix.integer.any():
        highs.cbMipImprovingSolution += lambda event: link.solution(event.data_out.mip_solution)
        highs.cbMipInterrupt += on_poll
        highs.cbMipUserSolution += feed


def _solution(highs: Any) -> Vector | None:
    found = highs.getSolution()
    is_feasible = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    return np.array(found.col_value) if found.value_valid and is_feasible else None


def _without_solution(highs: Any) -> Outcome:
    status = highs.getModelStatus()
    if status.name in ("kInfeasible", "kObjectiveBound"):
        return Outcome.INFEASIBLE
    if status.name in _LIMITS:
        return Outcome.STOPPED
    raise RuntimeError(f"HiGHS ended with: {highs.modelStatusToString(status)}")


def _is_certified(matrix: Matrix, values: Vector, duals: Vector) -> bool:
    """Whether the duals prove the optimum of an LP, whatever the solver's tolerances were."""
    gap, is_suspect = duality_gap(matrix, values, duals), warning_when_scaled(matrix)
    if gap == math.inf and not is_suspect:  # noise on a variable without a bound
        gap = duality_gap(matrix, values, duals, noise=1e-9, floor=1.0)
    return gap <= 1e-9 * max(0.0 if is_suspect else 1.0, abs(float(matrix.costs @ values)))
