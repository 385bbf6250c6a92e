"""The registry: one line a problem."""

from preheat.bridge.problems import (
    cutclique,
    incremental,
    layered,
    mincostsat,
    mip,
    path,
    topology,
    vrpsd,
)
from preheat.bridge.problems.binding import Problem
from preheat.bridge.problems.lns import with_lns
from preheat.instances.base import Instance
from preheat.instances.errors import InputError, unknown_name

PROBLEMS: dict[str, Problem] = {}
_ENTRY_POINTS = "preheat.problems"


def register(problem: Problem) -> None:
    """Make a problem of your own known to `read`, `solve` and the other functions.

    This holds for the present process. For the command line and `compare`, an installed package
    announces its problem as an entry point in the group `preheat.problems`.

    Args:
        problem: The problem, which replaces an earlier one of the same name. If it has a
            formulation, it gains the heuristic `lns`.

    Raises:
        InputError: If the name belongs to a built-in problem, or the problem has neither a
            heuristic nor a formulation.
    """
    if problem.name in _BUILT_IN and problem.name in PROBLEMS:
        raise InputError(f"the name {problem.name} belongs to a built-in problem")
    if not (problem.heuristics or problem.formulations):
        raise InputError(f"{problem.name} needs a heuristic or a formulation")
    PROBLEMS[problem.name] = with_lns(problem)


_BUILT_IN = {
    problem.name: problem
    for problem in (
        mincostsat.PROBLEM,
        cutclique.PROBLEM,
        layered.MINMAX,
        layered.MINSUM,
        incremental.PROBLEM,
        vrpsd.PROBLEM,
        path.PATH,
        path.TREE,
        topology.PROBLEM,
        mip.PROBLEM,
    )
}
for _problem in _BUILT_IN.values():
    register(_problem)


def all_problems() -> dict[str, Problem]:
    """Also finds the problems that other installed packages announce, which takes a moment."""
    from importlib.metadata import entry_points

    for entry in entry_points(group=_ENTRY_POINTS):
        if entry.name not in PROBLEMS:
            register(entry.load())
    return PROBLEMS


def problem_named(name: str) -> Problem:
    if name not in PROBLEMS and name not in all_problems():
        raise unknown_name("problem", name, PROBLEMS)
    return PROBLEMS[name]


def problem_of(instance: Instance) -> Problem:
    if not isinstance(getattr(instance, "problem", None), str):
        raise InputError(f"expected an instance from preheat.read, not {type(instance).__name__}")
    return problem_named(instance.problem)
