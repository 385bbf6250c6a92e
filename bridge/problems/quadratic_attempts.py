"""Which solvers try a quadratic `mip` instance, and which of them check a proof."""

import functools
from collections.abc import Callable
from dataclasses import replace

from preheat.bridge.problems.binding import Attempt
from preheat.bridge.solvers import CLARABEL, PIQP, SCIP_WITHOUT_PRESOLVE, WITHOUT_PRESOLVE
from preheat.bridge.solvers.convex.form import convex_form
from preheat.bridge.transforms.linearise import NotLinear, linearise
from preheat.instances.errors import InputError
from preheat.instances.matrix import Matrix
from preheat.instances.mip.instance import Mip
from preheat.instances.mip.quadratic import QuadraticMatrix, column_name

# An interior point solver cannot be stopped, so only a model with so few variables and rows, and
# so few nonzeros, is solved in the caller's process.
_SMALL_CONVEX, _SMALL_CONVEX_NONZEROS, _CONVEX_SECONDS = 1_500, 30_000, 1.0
_FEW_PRODUCTS = 0.2  # for each nonzero of the rows
_RIVALLED = 20_000  # nonzeros of a linear form that CP-SAT tries beside SCIP


def attempts(
    instance: Mip,
    matrix: QuadraticMatrix,
    solver: str | None,
    of_linear: Callable[[Matrix], list[Attempt]],
) -> list[Attempt]:
    """`matrix` is restated and minimised. `of_linear` gives the attempts on a linear model."""
    size = len(matrix.indices) + len(matrix.cost)
    scip = [Attempt("scip", yields_when_far=True)]
    if solver == "scip":
        return scip
    if solver is None and not matrix.integer.any() and (form := convex_form(matrix)):
        convex = [Attempt(name) for name in ((CLARABEL,) if form.sizes else (PIQP, CLARABEL))]
        is_small = len(matrix.variables) + len(matrix.row_lower) <= _SMALL_CONVEX
        if is_small and size <= _SMALL_CONVEX_NONZEROS:
            convex.insert(0, replace(convex[0], opening=_CONVEX_SECONDS))
        return [*convex, Attempt("scip")]
    if solver is None and len(matrix.products) > _RIVALLED and not _has_few_products(matrix):
        return scip
    try:
        linear = linearise(matrix)
    except NotLinear as obstacle:
        if solver is None:
            return scip
        product = column_name(matrix, instance.columns, obstacle.product)
        cause = f"the product {product} {obstacle.cause}; use scip, or name no solver"
        raise InputError(f"{solver} cannot take {instance.name}: {cause}") from None
    assert linear
    if solver or _has_few_products(matrix):
        return of_linear(linear.matrix)
    if len(linear.matrix.indices) > _RIVALLED:
        return scip
    # HiGHS is no match for SCIP on a model that is mostly McCormick's rows, but CP-SAT can be.
    rivals = [replace(a, share=1.0) for a in of_linear(linear.matrix) if a.solver == "cpsat"]
    return [replace(scip[0], share=0.85), *rivals]


def _has_few_products(matrix: QuadraticMatrix) -> bool:
    return len(matrix.products) <= min(_FEW_PRODUCTS * len(matrix.indices), len(matrix.variables))


@functools.lru_cache(1)
def second_opinions(matrix: Matrix) -> tuple[str, ...]:
    """The solvers that can check a proof, with the most independent ones first."""
    assert isinstance(matrix, QuadraticMatrix)
    if not matrix.integer.any() and convex_form(matrix):
        return SCIP_WITHOUT_PRESOLVE, "scip", CLARABEL
    try:
        linearise(matrix)
    except NotLinear:
        return SCIP_WITHOUT_PRESOLVE, "scip"
    return WITHOUT_PRESOLVE, "scip", "cpsat", "highs"
