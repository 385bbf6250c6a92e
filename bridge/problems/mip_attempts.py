"""Which solvers try a `mip` instance, and how they share the time."""

from preheat.bridge.modelling.restatement import restated
from preheat.bridge.problems.binding import Attempt
from preheat.bridge.solvers import FRACTIONS
from preheat.bridge.solvers.options import MAY_ROUND
from preheat.bridge.transforms.integers import in_whole_numbers, whole_number_transforms
from preheat.bridge.transforms.numerics import is_well_conditioned
from preheat.bridge.transforms.rewriting import UnsupportedModel, chained
from preheat.bridge.transforms.scale import numerical_warning
from preheat.instances.errors import InputError
from preheat.instances.matrix import Matrix
from preheat.instances.mip.instance import Mip

SMALL = 5_000  # nonzeros, and columns, of a model that HiGHS first tries in the caller's process
_OPENING_SECONDS = 0.03
# Up to so many rows times columns, a model with extreme numbers first goes to exact fractions.
# The larger limit holds where floating point could prove nothing.
_CELLS, _CELLS_IF_SUSPECT = 300, 2_500
_LARGE_LP = 20_000  # nonzeros
# CP-SAT needs eight workers for all its searches. On a fraction of a core, four find as much.
_CPSAT_WORKERS, _CPSAT_WORKERS_AS_RIVAL = 8, 4
_CPSAT_SECONDS_A_NONZERO = 1.5e-5  # until its search is under way


def attempts(instance: Mip, solver: str | None) -> list[Attempt]:
    matrix = restated(instance).matrix.minimised()
    if solver not in (None, "highs"):
        _require_support(instance, matrix, solver)
        return [Attempt(solver, {"num_workers": _CPSAT_WORKERS} if solver == "cpsat" else {})]
    solvers = [Attempt("highs")] if solver else _rivals(matrix)
    if instance.conditions and not (solver or is_well_conditioned(matrix)):
        return [Attempt("scip", share=0.5), *solvers]  # it needs none of the big Ms
    if max(len(matrix.indices), len(matrix.cost)) > SMALL:
        return solvers
    opening = Attempt("highs", opening=_OPENING_SECONDS)
    if is_well_conditioned(matrix):
        return [opening, *solvers]
    solvers.append(Attempt(FRACTIONS, spare=True))
    is_suspect = numerical_warning(matrix) is not None
    cells = len(matrix.cost) * (len(matrix.row_lower) + 1)
    if cells <= (_CELLS_IF_SUSPECT if is_suspect else _CELLS):
        return [Attempt(FRACTIONS, opening=1.0 if is_suspect else 0.1), *solvers]
    return [opening, *solvers]


def _rivals(matrix: Matrix) -> list[Attempt]:
    if not matrix.integer.any():
        if len(matrix.indices) < _LARGE_LP:
            return [Attempt("highs")]
        return [Attempt("highs", share=0.6), Attempt("highs", {"solver": "ipm"})]
    options = {"num_workers": _CPSAT_WORKERS_AS_RIVAL, MAY_ROUND: True}
    lead_in = _CPSAT_SECONDS_A_NONZERO * len(matrix.indices)
    return [
        Attempt("highs", share=0.85, yields_when_far=True),
        Attempt("cpsat", options, spare=True, lead_in=lead_in),
    ]


def _require_support(instance: Mip, matrix: Matrix, solver: str) -> None:
    try:
        if solver == "cpsat":
            chained(whole_number_transforms(instance.columns, instance.rows), matrix)
        if solver == "pdhg":
            from preheat.bridge.solvers.pdhg.form import Form

            Form(in_whole_numbers(matrix, None, instance.columns, instance.rows).matrix)
    except UnsupportedModel as obstacle:
        cause = f"{solver} cannot take {instance.name} exactly: {obstacle}; use highs"
        raise InputError(cause) from None
