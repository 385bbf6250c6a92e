"""A quadratic model, or a part of one, outside the race."""

import contextlib
import time
from dataclasses import replace

from preheat.bridge.solvers import CLARABEL, SCIP_WITHOUT_PRESOLVE, solver_named
from preheat.bridge.solvers.interface import Link, Outcome, Task
from preheat.bridge.transforms.rewriting import UnsupportedModel
from preheat.heuristics.mip.answer import SubMip

# These turn off or reduce work that pays only in a long solve.
_QUICK = {
    "presolving/maxrestarts": 0,
    "misc/usesymmetry": 0,
    "separating/maxroundsroot": 5,
    "propagating/obbt/freq": -1,
    "heuristics/multistart/freq": -1,
    "heuristics/mpec/freq": -1,
}


def solve_quadratic(task: Task, link: Link, order: SubMip) -> Outcome:
    """Where the order is for a proof, infeasibility gets a second opinion, as in the race."""
    deadline, outcome = time.monotonic() + task.seconds, Outcome.UNDECIDED
    options = {} if order.limit.steps is None else {"limits/nodes": order.limit.steps}
    task = replace(task, options=options if order.proves else options | _QUICK)
    for name in (CLARABEL, "scip", SCIP_WITHOUT_PRESOLVE):
        left, earlier = max(0.0, deadline - time.monotonic()), outcome
        with contextlib.suppress(UnsupportedModel, RuntimeError):
            outcome = solver_named(name).solve(replace(task, seconds=left), link)
        if earlier == Outcome.INFEASIBLE and outcome in (Outcome.STOPPED, Outcome.UNDECIDED):
            return earlier
        is_suspect = outcome == Outcome.INFEASIBLE and order.proves
        if outcome == Outcome.OPTIMAL or (name != CLARABEL and not is_suspect):
            break
    return outcome
