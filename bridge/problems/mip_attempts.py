"""Which solvers try a `mip` instance, and how they share the time."""

import numpy as np

from preheat.bridge.modelling.restatement import restated
from preheat.bridge.problems.binding import Attempt
from preheat.bridge.solvers import (
    AFTER_PIQP,
    BY_BLOCKS,
    FRACTIONS,
    RELAXATION,
    ROOT_BY_IPM,
    ROOT_BY_PIQP,
    ROOT_BY_SIMPLEX,
    solver_named,
)
from preheat.bridge.solvers.interface import Options
from preheat.bridge.solvers.options import MAY_ROUND
from preheat.bridge.transforms.integers import in_whole_numbers, whole_number_transforms
from preheat.bridge.transforms.numerics import is_well_conditioned
from preheat.bridge.transforms.rewriting import UnsupportedModel, chained
from preheat.bridge.transforms.scale import numerical_warning
from preheat.bridge.transforms.structure.blocks import block_numbers
from preheat.bridge.transforms.structure.outlook import outlook
from preheat.instances.errors import InputError
from preheat.instances.matrix import Matrix
from preheat.instances.mip.instance import Mip
from preheat.instances.mip.quadratic import QuadraticMatrix
from preheat.instances.mip.timeline import Timeline, timeline

SMALL = 5_000  # nonzeros, and columns, of a model that HiGHS first tries in the caller's process
_OPENING_SECONDS = 0.03
# An LP of up to so many nonzeros is usually solved sooner than a worker starts, within so long.
_QUICK_LP, _LP_SECONDS = 40_000, 0.7
# Up to so many rows times columns, a model with extreme numbers first goes to exact fractions.
# The larger limit holds where floating point could prove nothing.
_CELLS, _CELLS_IF_SUSPECT = 300, 2_500
_LARGE_LP = 20_000  # nonzeros
_SLOW_TO_BOUND = 50_000  # nonzeros; on a larger model, HiGHS's presolve can take seconds
_INSPECTED = 200_000  # nonzeros; a larger model is not searched for structure
# CP-SAT needs eight workers for all its searches. As a heuristic on a fraction of a core, four find
# as much. It runs so on a model of more nonzeros than the last number.
_CPSAT_WORKERS, _CPSAT_WORKERS_AS_HEURISTIC, _CPSAT_IN_FULL = 8, 4, 50_000
_SECONDS_A_NONZERO = {"cpsat": 1.5e-5, "scip": 2e-5}  # until the search is under way
_SLOWER = 20  # so many times longer if the LP is most of the model
_FEW_INTEGERS = 0.1  # of the columns
_SLOW_ROOT = 200_000  # nonzeros; on a larger LP, an interior point method races the simplex method
_THIN = 600  # columns across a period, up to which a direct factorisation stays sparse


def attempts(instance: Mip, solver: str | None) -> list[Attempt]:
    matrix = restated(instance).matrix.minimised()
    if isinstance(matrix, QuadraticMatrix):
        from preheat.bridge.problems.quadratic_attempts import attempts as of_quadratic

        return of_quadratic(instance, matrix, solver, lambda own: _of_linear(instance, own, solver))
    return _of_linear(instance, matrix, solver)


def _of_linear(instance: Mip, matrix: Matrix, solver: str | None) -> list[Attempt]:
    if solver not in (None, "highs"):
        _require_support(instance, matrix, solver)
        if solver == "cpsat":
            return [Attempt(solver, {"num_workers": _CPSAT_WORKERS}, note=_inspect(matrix)[1])]
        return [Attempt(solver)]
    solvers = [Attempt("highs")] if solver else _portfolio(matrix)
    is_plain = is_well_conditioned(matrix)
    may_split = is_plain and not solver and solvers[0].solver == "highs"
    if may_split and (blocks := block_numbers(matrix).max(initial=0)) > 1:
        note = f"The model has {blocks} independent blocks."
        solvers[0] = Attempt(BY_BLOCKS, share=solvers[0].share, note=note)
    if instance.conditions and not (solver or is_plain):  # SCIP needs none of the big Ms
        return [Attempt("scip", share=0.5), *(a for a in solvers if a.solver != "scip")]
    may_lack_bound = len(matrix.indices) > _SLOW_TO_BOUND or not is_plain
    roots = {attempt.solver for attempt in solvers if solver_named(attempt.solver).solves_root}
    if matrix.integer.any() and may_lack_bound and (not roots or ROOT_BY_IPM in roots):
        solvers.append(Attempt(RELAXATION))
    if (size := max(len(matrix.indices), len(matrix.cost))) > SMALL:
        is_quick_lp = size <= _QUICK_LP and not matrix.integer.any()
        return [Attempt("highs", opening=_LP_SECONDS)] * is_quick_lp + solvers
    opening = Attempt("highs", opening=_OPENING_SECONDS)
    if is_plain:
        return [opening, *solvers]
    solvers.append(Attempt(FRACTIONS, spare=True))
    is_suspect = numerical_warning(matrix) is not None
    cells = len(matrix.cost) * (len(matrix.row_lower) + 1)
    if cells <= (_CELLS_IF_SUSPECT if is_suspect else _CELLS):
        return [Attempt(FRACTIONS, opening=1.0 if is_suspect else 0.1), *solvers]
    return [opening, *solvers]


def _portfolio(matrix: Matrix) -> list[Attempt]:
    """HiGHS goes first, unless the model has a structure that only CP-SAT can use."""
    size = len(matrix.indices)
    if not matrix.integer.any():
        if size < _LARGE_LP:
            return [Attempt("highs")]
        is_thin = size > _SLOW_ROOT and _is_thin(timeline(matrix))
        interior = Attempt(AFTER_PIQP) if is_thin else Attempt("highs", {"solver": "ipm"})
        return [Attempt("highs", share=0.6), interior]
    is_whole, note = _inspect(matrix)
    options: Options = {"num_workers": _CPSAT_WORKERS}
    if note:
        return [Attempt("cpsat", options, 0.85, note=note), Attempt("highs", challenges=True)]
    lead_in = {name: seconds * size for name, seconds in _SECONDS_A_NONZERO.items()}
    if not is_whole and (roots := _roots(matrix)):
        scip = Attempt("scip", spare=True, lead_in=_SLOWER * lead_in["scip"], challenges=True)
        return [Attempt("highs", share=0.85), scip, *roots]
    if not is_whole or size > _CPSAT_IN_FULL:
        options = {"num_workers": _CPSAT_WORKERS_AS_HEURISTIC, MAY_ROUND: True}
    return [
        Attempt("highs", share=0.85, yields_when_far=True),
        Attempt("cpsat", options, 0.9, spare=True, lead_in=lead_in["cpsat"], challenges=is_whole),
        Attempt("scip", spare=True, lead_in=lead_in["scip"], challenges=True),
    ]


def _roots(matrix: Matrix) -> list[Attempt]:
    """Who solves the LP, for a model whose good solutions are found by rounding that."""
    if (size := len(matrix.indices)) <= SMALL:
        return []
    has_few_integers = matrix.integer.mean() <= _FEW_INTEGERS
    # Values are rounded against the objective, which needs integers that have a cost.
    are_investments = has_few_integers and np.median(np.abs(matrix.costs[matrix.integer])) > 0
    periods = None if are_investments and size <= _SLOW_ROOT else timeline(matrix)
    if not (periods or are_investments):
        return []
    if size <= _SLOW_ROOT:
        is_quick = size <= _QUICK_LP / 2  # the dive needs as long again
        return [Attempt(ROOT_BY_SIMPLEX, opening=_LP_SECONDS * is_quick)]
    if _is_thin(periods):
        return [Attempt(ROOT_BY_PIQP), Attempt(ROOT_BY_SIMPLEX, spare=True)]
    # Without a timeline, rounding is too uncertain to take both threads from the search.
    return [Attempt(ROOT_BY_SIMPLEX), Attempt(ROOT_BY_IPM, share=0.5, spare=not periods)]


def _is_thin(periods: Timeline | None) -> bool:
    return bool(periods and periods.width <= _THIN)


def _inspect(matrix: Matrix) -> tuple[bool, str]:
    """Whether CP-SAT can prove the model, and what structure it has, in words."""
    if len(matrix.indices) > _INSPECTED:
        return False, ""
    found = outlook(matrix)
    return found.is_whole, " ".join(found.patterns)


def _require_support(instance: Mip, matrix: Matrix, solver: str) -> None:
    try:
        if solver == "cpsat":
            chained(whole_number_transforms(instance.columns, instance.rows), matrix)
        if solver == "pdhg":
            from preheat.bridge.solvers.row_action.form import Form

            Form(in_whole_numbers(matrix, None, instance.columns, instance.rows).matrix)
    except UnsupportedModel as obstacle:
        cause = f"{solver} cannot take {instance.name} exactly: {obstacle}; use highs"
        raise InputError(cause) from None
