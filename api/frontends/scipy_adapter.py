"""preheat behind the interface of `scipy.optimize.milp`."""

from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult
from scipy.optimize._milp import _milp_iv
from scipy.sparse import csc_array

from preheat.bridge.modelling.hosts.ending import Ending, ending_of
from preheat.bridge.modelling.hosts.model import HostModel
from preheat.frontends.options import Options
from preheat.frontends.run import USUAL_DEFAULTS, run
from preheat.instances.mip.arrays import Columns, add_rows, builder_with, finish_checked, numbered

_LIMIT_REACHED = 1
_STATUSES = {
    Ending.OPTIMAL: (0, "Optimization terminated successfully."),
    Ending.INFEASIBLE: (2, "The problem is infeasible."),
    Ending.UNBOUNDED: (3, "The problem is unbounded."),
    Ending.FAILED: (4, "The solver failed."),
    Ending.NO_PROOF: (4, "The run stopped without a proof."),
    Ending.INTERRUPTED: (4, "The run was interrupted."),
}


def solve_arrays(c: Any, integrality: Any, bounds: Any, constraints: Any, options: Options) -> Any:
    # With SciPy's own validation, exactly the same arguments are taken and refused.
    cost, kinds, lower, upper, starts, rows, entries, least, most, _ = _milp_iv(
        c, integrality, bounds, constraints, None
    )
    builder = builder_with(Columns(numbered("x", len(cost)), cost, lower, upper, kinds % 2 == 1))
    builder.semi = set(np.flatnonzero(kinds >= 2).tolist())
    matrix = csc_array((entries, rows, starts), shape=(len(least), len(cost)))
    add_rows(builder, numbered("r", len(least)), matrix, least, most)
    model = HostModel(finish_checked(builder, "model"))
    result = run(model, USUAL_DEFAULTS | {"duals": False}, options)[1]
    ending = ending_of(result)
    status, message = _STATUSES.get(ending, (_LIMIT_REACHED, f"{ending.capitalize()} reached."))
    return OptimizeResult(
        status=status,
        message=message,
        success=ending == Ending.OPTIMAL,
        x=model.values(result),
        fun=_as_float(result.objective),
        mip_node_count=None,  # the solvers of a race have no common tree
        mip_dual_bound=None if result.solution is None else _as_float(result.bound),
        mip_gap=result.gap,
        result=result,
    )


def _as_float(number: float | None) -> float | None:
    return None if number is None else float(number)
