"""preheat as the solver of other modelling tools. Each is imported only once it is used."""

from collections.abc import Mapping
from typing import Any


def pulp_solver(**options: Any) -> Any:
    """Make a solver for PuLP, as in `problem.solve(preheat.pulp_solver(timeLimit=60))`.

    As with PuLP's own solvers, it prints its progress and has no time limit unless told otherwise.

    Args:
        **options: PuLP's usual `timeLimit`, `gapRel`, `gapAbs`, `threads`, `msg`, `mip`,
            `warmStart`, `logPath` and `options`, or any option of preheat or of another solver.

    Returns:
        An `LpSolver`. After a solve, its `result` is preheat's own `Result`.
    """
    from preheat.frontends.pulp_adapter import PulpSolver

    return PulpSolver(**options)


def cvxpy_solver(**options: Any) -> Any:
    """Make a solver for CVXPY, as in `problem.solve(solver=preheat.cvxpy_solver())`.

    It takes what CVXPY can rewrite as a linear program, with or without integers. Like HiGHS, it
    has no time limit and a relative gap of 1e-4 unless told otherwise.

    Args:
        **options: Options of preheat or of another solver, such as `time_limit`. Keywords of
            `problem.solve` override them.

    Returns:
        A solver object. After a solve, `problem.solver_stats.extra_stats` is preheat's `Result`.
    """
    from preheat.frontends.cvxpy_adapter import CvxpySolver

    return CvxpySolver(options)


def milp(
    c: Any,
    *,
    integrality: Any = None,
    bounds: Any = None,
    constraints: Any = None,
    options: Mapping[str, Any] | None = None,
) -> Any:
    """Minimise `c @ x`, with the arguments, defaults and answer of `scipy.optimize.milp`.

    Args:
        c: The cost of each variable.
        integrality: For each variable, 0 if it is continuous, 1 for an integer, 2 if it is
            semi-continuous and 3 if it is semi-integer.
        bounds: A `Bounds`, or a pair of lower and upper bounds. By default `x >= 0`.
        constraints: One or more of `LinearConstraint`, or of triples `(A, lower, upper)`.
        options: SciPy's `time_limit`, `mip_rel_gap`, `node_limit`, `presolve` and `disp`, or any
            option of preheat or of another solver. There is no time limit, and the gap is 1e-4.

    Returns:
        SciPy's `OptimizeResult`, whose further field `result` is preheat's own `Result`.

    Raises:
        ValueError: If an argument or an option cannot be used.
    """
    from preheat.frontends.scipy_adapter import solve_arrays

    return solve_arrays(c, integrality, bounds, constraints, options)
