"""The heuristic that serves every problem with a model."""

import dataclasses
import functools

from preheat.bridge.late import late_imports
from preheat.bridge.parameters import Parameter
from preheat.bridge.problems.binding import Heuristic, Problem
from preheat.heuristics.mip.methods import NEIGHBOURHOODS

with late_imports():
    from preheat.bridge.lns import Lns


def with_lns(problem: Problem) -> Problem:
    """Add `lns` to a problem that has a model, unless it has another search of that name."""
    present = problem.heuristics.get("lns")
    if not problem.formulations or (present and getattr(present.start, "func", None) is not Lns):
        return problem
    lns = Heuristic(
        "large neighbourhood search on the model; an iteration is one neighbourhood",
        functools.partial(Lns, problem),
        (
            Parameter(
                "neighbourhoods", str, "all", "the methods to use, from " + "+".join(NEIGHBOURHOODS)
            ),
        ),
        scheduled=True,
        on_model=True,
        numbered=True,
        teamed=True,
    )
    return dataclasses.replace(problem, heuristics={**problem.heuristics, "lns": lns})
