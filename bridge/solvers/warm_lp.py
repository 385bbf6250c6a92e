"""The LPs of `lns`, which its worker keeps, and solves again from their last basis."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from preheat.bridge.solvers.highs_model import load
from preheat.heuristics.mip.answer import Answer, Limit, Lp
from preheat.instances.matrix import Vector

_STATUS = highspy.HighsModelStatus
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


def _run(highs: Any, limit: Limit) -> None:
    # The limit applies to the time of all runs of this object together.
    highs.setOptionValue("time_limit", highs.getRunTime() + limit.seconds)
    highs.setOptionValue(_PIVOTS, _ENDLESS if limit.steps is None else limit.steps)
    highs.run()


def _scale(cost: Vector) -> float:
    """A power of two that brings huge costs down to where HiGHS works well."""
    largest = float(np.abs(cost).max(initial=0))
    return 2.0 ** -math.ceil(math.log2(largest / 1e7)) if largest > 1e7 else 1.0


def solve_lp(kept: dict[Any, Any], order: Lp) -> Answer:
    cost = order.cost * _scale(order.cost)
    if matrix := order.matrix:
        relaxed = dataclasses.replace(matrix, cost=list(cost)).relaxed()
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
        _run(highs, order.limit)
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
        _run(highs, Limit(limit.seconds, _WARM_PIVOTS + lp.cold_pivots // 4))
        if highs.getModelStatus() != _STATUS.kIterationLimit:
            return
        highs.clearSolver()
    _run(highs, limit)
    lp.cold_pivots = max(0, highs.getInfo().simplex_iteration_count)
