"""HiGHS, for any linear model."""

import dataclasses
import math
from typing import Any

import highspy
import numpy as np

from preheat.bridge.solvers import HIGHS_MAX_TOTAL_COST
from preheat.bridge.solvers.interface import Link, Outcome, Task
from preheat.instances.matrix import Vector, dot

# The simplex method takes reduced costs under 1e-7 for zero, so an LP's costs are scaled up until
# the smallest is plain to see. One that stays faint may hide a better solution.
_PLAIN_COST, _FAINT_COST = 1e-3, 1e-6


def solve(task: Task, link: Link) -> Outcome:
    matrix = task.matrix
    total = sum(map(abs, task.cost))
    trusted = total <= HIGHS_MAX_TOTAL_COST
    # HiGHS takes 1e20 for infinity, and is slow long before that.
    scale = 1.0 if trusted else 1e9 / total
    is_mip, costs = bool(matrix.integer.any()), np.array(task.cost, np.float64)
    if trusted and total and not is_mip:
        wanted = _PLAIN_COST / float(np.abs(costs[costs != 0]).min())
        scale = 2.0 ** int(math.log2(max(1.0, min(wanted, HIGHS_MAX_TOTAL_COST / total, 1e300))))
    overlooked = 0.0 if is_mip else np.abs(costs[np.abs(costs) * scale < _FAINT_COST]).sum()
    highs = _load(task, costs * scale)

    def report_bound(value: float) -> None:
        if trusted and is_mip and math.isfinite(value):
            slack = 1e-6 + 1e-9 * abs(value)
            link.bound(math.ceil(value - slack) if matrix.integral_objective else value)

    def on_poll(event: Any) -> None:
        report_bound(event.data_out.mip_dual_bound)
        event.interrupt(link.stopped())

    def feed(event: Any) -> None:
        if (values := link.incoming()) is not None:
            event.data_in.setSolution(values)

    def on_solution(event: Any) -> None:
        if matrix.is_feasible(values := matrix.rounded(event.data_out.mip_solution)):
            link.solution(values)

    highs.cbMipInterrupt += on_poll
    highs.cbMipUserSolution += feed
    highs.cbMipImprovingSolution += on_solution
    if task.basis is not None:
        _set_basis(highs, task)
    elif task.start is not None:
        highs.setSolution(len(task.start), np.arange(len(task.start), dtype=np.int32), task.start)
    highs.run()

    status, statuses = highs.getModelStatus(), highspy.HighsModelStatus
    if status == statuses.kUnboundedOrInfeasible:
        highs = _load(task, np.zeros(len(task.cost)))
        highs.run()
        status = highs.getModelStatus()
        status = statuses.kUnbounded if status == statuses.kOptimal else status
    if status == statuses.kInfeasible:
        return Outcome.INFEASIBLE
    if status == statuses.kUnbounded:
        return Outcome.UNBOUNDED
    limits = statuses.kTimeLimit, statuses.kSolutionLimit, statuses.kInterrupt
    if status not in (statuses.kOptimal, *limits):
        raise RuntimeError(f"HiGHS ended with: {highs.modelStatusToString(status)}")
    if (values := _solution(highs, task, costs * scale)) is not None:
        link.solution(values)
        if status == statuses.kOptimal and trusted:
            cost = dot(task.cost, values)
            # Rounding a nearly whole value can raise a large cost past what was proved.
            proved = highs.getInfo().mip_dual_bound
            slack = 0.999 if matrix.integral_objective else 1e-5 + 1e-8 * abs(cost)
            if (not is_mip or cost - proved <= slack) and overlooked <= 1e-9 * abs(cost):
                link.bound(cost)
                return Outcome.OPTIMAL
    report_bound(highs.getInfo().mip_dual_bound)
    return Outcome.STOPPED


def _solution(highs: Any, task: Task, cost: Vector) -> Vector | None:
    """Where a row is off, as after rounding beside a big M, the continuous part is solved again."""
    if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return None
    matrix = task.matrix
    values = matrix.rounded(highs.getSolution().col_value)
    mixed = matrix.integer.any() and not matrix.integer.all()
    if mixed and not matrix.is_feasible(values, 1e-9):
        fixed = dataclasses.replace(
            matrix,
            lower=np.where(matrix.integer, values, matrix.lower),
            upper=np.where(matrix.integer, values, matrix.upper),
            integer=np.zeros_like(matrix.integer),
        )
        rest = _load(dataclasses.replace(task, matrix=fixed), cost)
        rest.run()
        if rest.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            values = matrix.rounded(rest.getSolution().col_value)
    return values if matrix.is_feasible(values) else None


def _set_basis(highs: Any, task: Task) -> None:
    """HiGHS completes an "alien" basis with slacks, as the redundant row of a network needs."""
    assert task.basis is not None and task.start is not None
    status, basis = highspy.HighsBasisStatus, highspy.HighsBasis()
    at_upper = (task.start == task.matrix.upper).tolist()
    basis.col_status = [
        status.kBasic if basic else status.kUpper if upper else status.kLower
        for basic, upper in zip(task.basis, at_upper, strict=True)
    ]
    basis.row_status = [status.kNonbasic] * len(task.matrix.row_lower)
    basis.alien = True
    if highs.setBasis(basis) == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS rejects the starting basis")


def _load(task: Task, cost: Any) -> Any:
    matrix = task.matrix
    highspy.Highs.resetGlobalScheduler(True)  # or a changed thread count is refused
    highs = highspy.Highs()
    options = {
        # It uses up its tolerance in continuous variables, which must stay clear of the checker's.
        "mip_feasibility_tolerance": 1e-6 if matrix.integer.all() else 1e-7,
        "output_flag": False,
        "time_limit": float(task.seconds),
        "threads": task.threads,
        "random_seed": task.seed % 2**31,
        "mip_rel_gap": 0.0,
        "small_matrix_value": 1e-12,  # the least that it allows; smaller entries are dropped
        **task.options,
    }
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise RuntimeError(f"HiGHS rejects the option {name}={value}")
    status = highs.passModel(
        len(cost),
        len(matrix.row_lower),
        len(matrix.indices),
        highspy.MatrixFormat.kRowwise,
        highspy.ObjSense.kMinimize,
        0.0,
        cost,
        matrix.lower,
        matrix.upper,
        matrix.row_lower,
        matrix.row_upper,
        matrix.starts,
        matrix.indices,
        matrix.coefficients,
        matrix.integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS rejects the model")
    return highs
