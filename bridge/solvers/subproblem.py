"""One solve of a model or a part of it outside the race, whose outcome may be taken as a proof."""

import time
from dataclasses import replace

from preheat.bridge.solvers import AS_WRITTEN, WITHOUT_PRESOLVE, solver_named
from preheat.bridge.solvers.interface import Link, Outcome, Task
from preheat.bridge.transforms.numerics import NumericalWarning, is_well_conditioned
from preheat.heuristics.mip.answer import Answer
from preheat.instances.matrix import Matrix, Vector

# These turn off or reduce work that pays only in a long solve.
_QUICK = {"mip_allow_restart": False, "mip_detect_symmetry": False, "mip_pscost_minreliable": 1}
_LEAST_SECOND_OPINION = 0.2  # seconds


class LastSolution(Link):
    values: Vector | None = None
    warning: NumericalWarning | None = None

    def solution(self, values: Vector) -> None:
        self.values = values

    def warn(self, warning: NumericalWarning | None) -> None:
        self.warning = warning


def solve_submip(
    part: Matrix, start: Vector | None, seconds: float, nodes: int | None = None, seed: int = 0
) -> Answer:
    """Solve with HiGHS. A proof gets a second opinion where it would in the race."""
    options, last = _QUICK | ({} if nodes is None else {"mip_max_nodes": nodes}), LastSolution()
    task = Task(part.minimised(), start, seconds, seed=seed, options=options, attended=False)
    began = time.monotonic()
    outcome = solver_named("highs").solve(task, last)
    is_frail = part.integer.any() and not is_well_conditioned(task.matrix)
    if outcome == Outcome.INFEASIBLE or (outcome == Outcome.OPTIMAL and is_frail):
        spent, first, must_agree = time.monotonic() - began, last.values, bool(last.warning)
        again = max(_LEAST_SECOND_OPINION, seconds - spent if must_agree else spent)
        solver = solver_named(WITHOUT_PRESOLVE if first is None else AS_WRITTEN)
        try:
            second = solver.solve(replace(task, start=first, seconds=again), last)
        except RuntimeError:
            second = Outcome.STOPPED
        if must_agree or (first is None and last.values is not None):
            outcome = second
    complete = outcome in (Outcome.OPTIMAL, Outcome.INFEASIBLE)
    return Answer(last.values, complete, unbounded=outcome == Outcome.UNBOUNDED)
