"""A bound from the LP relaxation, for models on which the other solvers have none to give yet.

The dual simplex method runs without presolve, in ever longer rounds. Its duals give a safe bound
after each round, whether or not it has finished, and however extreme the model's numbers are.
"""

import time

import numpy as np

from preheat.bridge.solvers.certificate import dual_bound
from preheat.bridge.solvers.highs_model import load
from preheat.bridge.solvers.interface import Link, Outcome, Task
from preheat.bridge.solvers.routes import Route, follow
from preheat.bridge.transforms.outwards import round_outwards
from preheat.bridge.transforms.scale import scale_costs
from preheat.bridge.transforms.tighten import narrow_bounds

_FIRST_ROUND_SECONDS, _GROWTH = 0.3, 1.3


def solve(task: Task, link: Link) -> Outcome:
    route = Route((round_outwards, narrow_bounds, scale_costs))
    return follow([route], _run, task, link, warns=False)


def _run(task: Task, link: Link) -> Outcome:
    deadline, seconds = time.monotonic() + task.seconds, _FIRST_ROUND_SECONDS
    lp = task.matrix.relaxed()
    highs = load(lp, {"presolve": "off", "solver": "simplex"})
    while not link.stopped() and (left := deadline - time.monotonic()) > 0:
        # The limit applies to the time of all runs of this object together.
        highs.setOptionValue("time_limit", highs.getRunTime() + min(seconds, left))
        highs.run()
        if len(duals := np.array(highs.getSolution().row_dual)) == len(lp.row_lower):
            link.bound(dual_bound(lp, duals))
        if highs.getModelStatus().name != "kTimeLimit":
            break
        seconds *= _GROWTH
    return Outcome.STOPPED
