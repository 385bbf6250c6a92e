"""The problem of one point, which has no use of its own and so is not in the registry."""

from preheat.bridge.late import late_imports
from preheat.bridge.problems.binding import Attempt, Formulation, Heuristic, Problem
from preheat.instances.incremental.capped import Capped, check

with late_imports():
    from preheat.heuristics.incremental.capped import CappedAnneal
    from preheat.models.incremental.capped import build, load
    from preheat.models.incremental.sizes import capped_size
    from preheat.models.layered.literals import extract_order


def _attempts(instance: object, solver: str | None) -> list[Attempt]:
    """The edges' rows propagate well, which CP-SAT exploits far better than HiGHS does."""
    return [Attempt("cpsat", {"linearization_level": 2})]


PROBLEM = Problem(
    name=Capped.problem,
    summary="an incremental drawing with a limit on the crossings of each edge",
    sense="min",
    check=check,
    heuristics={
        "anneal": Heuristic(
            "annealing with fines, from the neighbouring point; an iteration is one sweep",
            CappedAnneal,
        )
    },
    formulations={
        "reduced": Formulation(
            "that of `incremental`, with a row for each edge",
            capped_size,
            build,
            load,
            extract_order,
        )
    },
    attempts=_attempts,
)
