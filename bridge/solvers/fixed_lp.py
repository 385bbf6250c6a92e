"""The LP that remains when a model's integers are fixed, which repairs points and gives duals."""

import time
from collections.abc import Iterator

import numpy as np

from preheat.bridge.solvers.highs_model import TIGHTEST, is_optimal, load
from preheat.bridge.transforms.outwards import round_outwards
from preheat.bridge.transforms.rewriting import chained
from preheat.bridge.transforms.scale import scale, scale_costs
from preheat.bridge.transforms.tighten import remove_fixed_terms
from preheat.instances.matrix import NOISE, Matrix, Vector
from preheat.instances.mip.quadratic import QuadraticMatrix

# Nothing here tightens a bound, since that bound would take over the dual of a row.
_ROUTES = (
    ((round_outwards, scale_costs), {"primal_feasibility_tolerance": NOISE}),
    ((round_outwards, remove_fixed_terms, scale, scale_costs), TIGHTEST),
    ((round_outwards, scale_costs), {"presolve": "off"}),
)


def optima(matrix: Matrix, values: Vector, seconds: float) -> Iterator[tuple[Vector, Vector]]:
    """Yield a checked optimum with unverified duals, each time by other means, while asked."""
    if isinstance(matrix, QuadraticMatrix):
        from preheat.bridge.solvers import fixed_quadratic

        yield from fixed_quadratic.optima(matrix, values, seconds, optima)
        return
    deadline, lp = time.monotonic() + seconds, matrix.with_integers_fixed(matrix.rounded(values))
    for transforms, options in _ROUTES:
        if (left := deadline - time.monotonic()) <= 0:
            return
        chain = chained(transforms, lp)
        try:
            highs = load(chain.matrix, {"time_limit": left, **options})
        except RuntimeError:
            continue
        highs.run()
        if is_optimal(highs):
            found = highs.getSolution()
            point = lp.clipped(chain.solution(np.array(found.col_value)))
            duals = chain.duals(np.array(found.row_dual))
            if duals is not None and matrix.is_feasible(point):
                yield point, duals


def repaired(matrix: Matrix, values: Vector, seconds: float) -> Vector | None:
    """The best solution with the same integers as `values`, if one is found."""
    if (matrix.broken_rows(matrix.clipped(values))[0] & matrix.integer_rows).any():
        return None
    return next((point for point, _ in optima(matrix, values, seconds)), None)
