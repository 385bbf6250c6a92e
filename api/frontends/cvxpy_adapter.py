"""preheat as a solver of CVXPY."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse
from cvxpy import settings
from cvxpy.constraints import SOC
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import utilities
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

from preheat.bridge.modelling.hosts.ending import Ending, ending_of
from preheat.bridge.modelling.hosts.model import HostModel
from preheat.bridge.result import Result
from preheat.frontends.run import USUAL_DEFAULTS, run
from preheat.instances.matrix import Vector
from preheat.instances.mip.arrays import (
    Columns,
    add_hessian,
    add_rows,
    builder_with,
    finish_checked,
    numbered,
)
from preheat.instances.mip.instance import Mip

_STATUSES = {
    Ending.OPTIMAL: settings.OPTIMAL,
    Ending.INFEASIBLE: settings.INFEASIBLE,
    Ending.UNBOUNDED: settings.UNBOUNDED,
}
_NESTED_OPTIONS = ("highs_options", "cplex_params", "scipy_options", "scip_params")
_CVXPY_S_OWN = ("use_quad_obj",)  # it leaves these among the solver's options


class CvxpySolver(ConicSolver):  # type: ignore[misc]
    MIP_CAPABLE = BOUNDED_VARIABLES = True
    SUPPORTED_CONSTRAINTS = MI_SUPPORTED_CONSTRAINTS = (*ConicSolver.SUPPORTED_CONSTRAINTS, SOC)

    def __init__(self, options: Mapping[str, Any]) -> None:
        super().__init__()
        self._options = options

    def name(self) -> str:
        return "PREHEAT"

    def supports_quad_obj(self) -> bool:
        return True

    def import_solver(self) -> None:
        """There is nothing further to import."""

    def cite(self, data: Any) -> str:
        return "@misc{preheat, title = {preheat: exact solvers and metaheuristics together}}"

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: Mapping[str, Any],
        solver_cache: dict[str, Any] | None = None,
    ) -> tuple[HostModel, Result]:
        cache = {} if solver_cache is None else solver_cache
        instance = _instance(data)
        is_warm = warm_start and instance.matrix.integer.any()  # a point hardly helps with an LP
        start = _start(data, cache.get(self.name()), len(instance.columns)) if is_warm else None
        model = HostModel(instance, start)
        layers = [*_layers(self._options), *_layers(solver_opts)]
        result = run(model, USUAL_DEFAULTS | {"verbose": verbose}, *layers)[1]
        cache[self.name()] = model.values(result)
        return model, result

    def invert(self, solution: tuple[HostModel, Result], inverse_data: Any) -> Any:
        model, result = solution
        ending, values = ending_of(result), model.values(result)
        stats = {settings.SOLVE_TIME: result.seconds, settings.EXTRA_STATS: result}
        if values is None:
            if ending not in _STATUSES:  # CVXPY has no status for that
                raise SolverError(f"preheat ended without a solution ({ending})")
            return failure_solution(_STATUSES[ending], stats)
        prices = {}
        if (duals := model.duals(result)) is not None:
            constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
            prices = utilities.get_dual_values(-duals, utilities.extract_dual_value, constraints)
        objective = result.objective + inverse_data[settings.OFFSET]
        primal = {
            inverse_data[self.VAR_ID]: values[: len(values) - sum(inverse_data[self.DIMS].soc)]
        }
        return Solution(
            _STATUSES.get(ending, settings.USER_LIMIT), objective, primal, prices, stats
        )


def _instance(data: dict[str, Any]) -> Mip:
    """CVXPY's form is A x = b for the first rows, A x <= b for the next, and then b - A x in cones.

    Each row of a cone gets a variable that equals it, and the cone is a quadratic row on those.
    """
    cost, sides, x = data[settings.C], data[settings.B], data[settings.PARAM_PROB].x
    lower, upper = (
        np.full(len(cost), none) if data[key] is None else np.array(data[key], np.float64)
        for key, none in ((settings.LOWER_BOUNDS, -np.inf), (settings.UPPER_BOUNDS, np.inf))
    )
    binaries, integer = [index[0] for index in x.boolean_idx], np.zeros(len(cost), np.bool_)
    integer[binaries] = integer[[index[0] for index in x.integer_idx]] = True
    lower[binaries], upper[binaries] = lower[binaries].clip(min=0), upper[binaries].clip(max=1)
    builder = builder_with(Columns(numbered("x", len(cost)), cost, lower, upper, integer))
    dims, places, entries = data[ConicSolver.DIMS], np.arange(len(sides)), data[settings.A]
    least = np.where((places < dims.zero) | (places >= dims.zero + dims.nonneg), sides, -np.inf)
    if in_cones := sum(dims.soc):
        members = scipy.sparse.eye_array(len(sides), in_cones, k=in_cones - len(sides))
        entries = scipy.sparse.hstack([entries, members])
    add_rows(builder, numbered("r", len(sides)), entries, least, sides)
    for cone, size in enumerate(dims.soc):
        row = builder.add_row(f"cone{cone}", -np.inf, 0)
        for place in range(size):
            member = builder.column(f"cone{cone}_{place}")
            builder.lower[member] = -np.inf if place else 0
            builder.add_term(row, member, member, 1 if place else -1)
    if data.get(settings.P) is not None:
        add_hessian(builder, data[settings.P])
    return finish_checked(builder, "model")


def _start(data: dict[str, Any], last: Vector | None, size: int) -> Vector:
    """The variables' values. Those that CVXPY has added get theirs from the last solution."""
    values: Vector = utilities.stack_vals(data[settings.PARAM_PROB].variables, np.nan)
    values = np.append(values, np.full(size - len(values), np.nan))
    if last is None or len(last) != len(values):
        return values
    return np.where(np.isnan(values), last, values)


def _layers(options: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    flat = {k: v for k, v in options.items() if k not in _NESTED_OPTIONS + _CVXPY_S_OWN}
    return [flat, *(options[name] for name in _NESTED_OPTIONS if name in options)]
