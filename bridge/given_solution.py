"""Solutions that a user hands in, to be checked or to start from."""

import contextlib
import os
from collections.abc import Callable
from typing import TypeAlias

from preheat.bridge.problems import problem_of
from preheat.bridge.problems.binding import Problem
from preheat.bridge.result import Result, parse_json
from preheat.instances.base import Instance, Solution
from preheat.instances.errors import InputError, InvalidSolution
from preheat.instances.files.source import open_source

GivenSolution: TypeAlias = Result | Solution | str | os.PathLike[str]


def checked(
    instance: Instance,
    given: GivenSolution,
    repair: Callable[[Solution], Solution] | None = None,
    problem: Problem | None = None,
) -> tuple[Solution, float, float | None]:
    """The solution, its true objective, and the objective that came with it, if any.

    `repair` is tried on a solution that the checker rejects.
    """
    problem = problem or problem_of(instance)
    file = None
    if isinstance(given, str | os.PathLike):
        source = open_source(given)
        file = source.path
        is_json = source.text.lstrip().startswith(("{", "["))
        read = problem.read_solution
        given = read(instance, source) if read and not is_json else parse_json(source)
    fields = vars(given) if isinstance(given, Result) else given
    if not isinstance(fields, dict):
        raise InputError("a solution is a Result, a solution dictionary or a file's path")
    if fields.get("problem", problem.name) != problem.name:
        raise InputError(f"is a result for {fields['problem']}, not for {problem.name}", file)
    solution = fields.get("solution", fields)
    if solution is None:
        raise InvalidSolution("the result holds no solution", file)
    try:
        return solution, problem.check(instance, solution), fields.get("objective")
    except InvalidSolution as error:
        if repair:
            with contextlib.suppress(InvalidSolution):
                return checked(instance, repair(solution), problem=problem)
        raise InvalidSolution(error.cause, file) from None


def verified(instance: Instance, given: GivenSolution) -> tuple[Solution, float]:
    """Return the solution and its objective.

    Raises InvalidSolution if it is infeasible, or came with an objective other than its true one.
    """
    solution, objective, claimed = checked(instance, given)
    if claimed is not None and not (
        isinstance(claimed, int | float) and problem_of(instance).same_value(claimed, objective)
    ):
        raise InvalidSolution(f"the result claims objective {claimed}, but it is {objective}")
    return solution, objective
