"""The many short solves of `lns`, as its worker runs them. Nothing is proved here."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from preheat.bridge.solvers import solver_named
from preheat.bridge.solvers.highs_model import load
from preheat.bridge.solvers.interface import Outcome, Task
from preheat.bridge.solvers.options import LIGHT_PRESOLVE, MAY_ROUND
from preheat.bridge.solvers.subproblem import LastSolution
from preheat.bridge.transforms.rewriting import UnsupportedModel
from preheat.heuristics.mip.answer import Answer, Limit, Lp, Part
from preheat.instances.matrix import Vector

_STATUS = highspy.HighsModelStatus
# What pays off only in a long solve, or repeats what `lns` does itself.
_HIGHS_OPTIONS = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "presolve_rule_off": 2**14 + 2**15 + 2**16,  # sparsifying, probing and enumeration
    "mip_pool_soft_limit": 1,  # cuts
    "mip_lp_age_limit": 2,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_rel_gap": 1e-6,
}
_CPSAT_OPTIONS = {MAY_ROUND: True, "linearization_level": 0, **LIGHT_PRESOLVE}
_CONFLICTS_A_NODE = 20
_PIVOTS, _ENDLESS = "simplex_iteration_limit", 2**31 - 1  # HiGHS's option, and its default
_WARM_PIVOTS = 100  # at least so many are tried from an old basis
_WIDE = 25  # columns for each row


@dataclass
class _KeptLp:
    highs: Any
    lower: Vector
    upper: Vector
    cost: Vector
    presolves: bool
    root: Any = None  # the first optimal basis
    cold_pivots: int = 0  # what the last solve without a basis took


def answer(kept: dict[Any, Any], order: Part | Lp) -> Answer:
    if isinstance(order, Lp):
        return _solve_lp(kept, order)
    return _with_highs(order) if order.solver == "highs" else _with_cpsat(order)


def _run(highs: Any, limit: Limit, counted: str) -> None:
    # The limit applies to the time of all runs of this object together.
    highs.setOptionValue("time_limit", highs.getRunTime() + limit.seconds)
    highs.setOptionValue(counted, _ENDLESS if limit.steps is None else limit.steps)
    highs.run()


def _scale(cost: Vector) -> float:
    """A power of two that brings huge costs down to where HiGHS works well."""
    largest = float(np.abs(cost).max(initial=0))
    return 2.0 ** -math.ceil(math.log2(largest / 1e7)) if largest > 1e7 else 1.0


def _with_highs(order: Part) -> Answer:
    matrix, cost = order.matrix, np.array(order.matrix.cost, np.float64)
    # Continuous values may be off by the whole tolerance, so it must be below the checker's.
    tolerance = 1e-6 if matrix.integer.all() else 1e-7
    options = _HIGHS_OPTIONS | {"random_seed": order.seed, "mip_feasibility_tolerance": tolerance}
    highs = load(dataclasses.replace(matrix, cost=list(cost * _scale(cost))), options)
    if order.start is not None:
        highs.setSolution(len(cost), np.arange(len(cost), dtype=np.int32), order.start)
    elif order.cutoff < math.inf:
        highs.setOptionValue("objective_bound", order.cutoff * _scale(cost))
    _run(highs, order.limit, "mip_max_nodes")
    found = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    ended = _STATUS.kOptimal, _STATUS.kInfeasible, _STATUS.kObjectiveBound
    values = matrix.rounded(highs.getSolution().col_value) if found else None
    return Answer(values, highs.getModelStatus() in ended)


def _with_cpsat(order: Part) -> Answer:
    """HiGHS stands in where CP-SAT cannot take the part."""
    matrix, limit, last = order.matrix, order.limit, LastSolution()
    options = dict(_CPSAT_OPTIONS)
    if limit.steps is not None:
        options["max_number_of_conflicts"] = min(_CONFLICTS_A_NODE * limit.steps, 2**30)
    task = Task(matrix, order.start, limit.seconds, 1, order.seed, options)
    try:
        outcome = solver_named("cpsat").solve(task, last)
    except UnsupportedModel:
        return _with_highs(order)
    return Answer(last.values, outcome != Outcome.STOPPED)


def _solve_lp(kept: dict[Any, Any], order: Lp) -> Answer:
    cost = order.cost * _scale(order.cost)
    if matrix := order.matrix:
        relaxed = dataclasses.replace(matrix, cost=list(cost), integer=matrix.integer & False)
        # A run that is stopped inside the presolved LP leaves no basis to go on from.
        highs = load(relaxed, {"presolve": "off" if order.from_root else "on"})
        kept[order.name] = _KeptLp(highs, matrix.lower, matrix.upper, cost, not order.from_root)
    if (lp := kept.get(order.name)) is None:
        return Answer(None, complete=False, failed=True)
    highs = lp.highs
    moved = np.flatnonzero((lp.lower != order.lower) | (lp.upper != order.upper)).astype(np.int32)
    highs.changeColsBounds(len(moved), moved, order.lower[moved], order.upper[moved])
    priced = np.flatnonzero(lp.cost != cost).astype(np.int32)
    highs.changeColsCost(len(priced), priced, cost[priced])
    lp.lower, lp.upper, lp.cost = order.lower, order.upper, cost
    if order.from_root and lp.root is not None:
        highs.setBasis(lp.root)
    # After a change of costs alone the basis is still feasible, which suits the primal method.
    # So does a first solve with far more columns than rows.
    wide = lp.root is None and order.from_root and len(cost) > _WIDE * highs.getNumRow()
    primal = wide or (len(priced) and not len(moved))
    highs.setOptionValue("simplex_strategy", 4 if primal else 1)
    if lp.presolves:
        _run_warm_or_cold(lp, order.limit)
    else:
        _run(highs, order.limit, _PIVOTS)
    if (status := highs.getModelStatus()) != _STATUS.kOptimal:
        return Answer(None, status == _STATUS.kInfeasible)
    solution = highs.getSolution()
    if lp.root is not None:
        return Answer(np.array(solution.col_value), True)
    lp.root = highs.getBasis()
    return Answer(np.array(solution.col_value), True, reduced_costs=np.array(solution.col_dual))


def _run_warm_or_cold(lp: _KeptLp, limit: Limit) -> None:
    """Go on from the last basis only briefly, since HiGHS does not presolve when it has one."""
    highs = lp.highs
    if highs.getBasis().valid:
        _run(highs, Limit(limit.seconds, _WARM_PIVOTS + lp.cold_pivots // 4), _PIVOTS)
        if highs.getModelStatus() != _STATUS.kIterationLimit:
            return
        highs.clearSolver()
    _run(highs, limit, _PIVOTS)
    lp.cold_pivots = max(0, highs.getInfo().simplex_iteration_count)
