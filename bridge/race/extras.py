"""What a run adds to its solution after the race: duals, and the next best solutions."""

import math
from typing import Any

from preheat.bridge.modelling import duals, runners_up
from preheat.bridge.modelling.translation import Handover, HasNames, Translation
from preheat.bridge.race.run import Run
from preheat.bridge.race.scoreboard import POLISH
from preheat.bridge.workers.assistant import Assistant, call_for
from preheat.heuristics.mip.answer import Answer
from preheat.instances.errors import InvalidSolution
from preheat.instances.matrix import Matrix

_LATE_SECONDS = 0.6  # past the time limit, within the second that is promised


def add_duals(run: Run) -> None:
    """Add the duals, reduced costs and slacks of the best solution to the run's details.

    If the user has not set `duals`, they are added only for an LP that was solved to optimality.
    """
    wanted, best = run.settings.params["duals"], run.board.best
    if wanted is False or best is None:
        return
    if not isinstance(run.instance, HasNames) or not (translation := _linear_model(run)):
        if wanted:
            run.board.note(f"{run.problem.name} has no duals; solve its exported model as a mip")
        return
    if not wanted and (translation.matrix.integer.any() or not run.board.proved):
        return
    matrix, values = translation.matrix.minimised(), translation.values(best.solution)
    prices = None if run.duals is None else duals.verified(matrix, values, run.duals)
    deadline = run.settings.time_limit + _LATE_SECONDS

    def is_late() -> bool:
        return run.stop.is_set() or run.clock.elapsed() >= deadline

    if prices is None:
        seconds = max(0.0, deadline - run.clock.elapsed())
        if solved := call_for(duals.solve_for_duals, matrix, values, seconds, give_up=is_late):
            # A heuristic's continuous values need not be the best that go with its integers.
            run.board.offer(translation.solution(solved[0]), POLISH, is_repaired=True)
            assert run.board.best
            values = translation.values(run.board.best.solution)
            prices = duals.verified(matrix, values, solved[1])
    if prices is None:
        cause = "the time was up" if is_late() else "none passed the check; try other units"
        run.board.note(f"the solution has no duals: {cause}")
        return
    names = run.instance.columns, run.instance.rows
    run.details["duals"] = duals.named_duals(translation.matrix, values, prices, *names)
    if matrix.integer.any():
        kind = "model" if matrix.is_quadratic else "LP"
        run.board.note(f"the duals are those of the {kind} with the integers fixed at the solution")


def add_solutions(run: Run) -> None:
    """List the best few solutions in the run's details, if the user asked for more than one.

    For a linear model solved to optimality, the true next best solutions are enumerated. Otherwise,
    or if that does not finish, the list is filled with the race's earlier incumbents.
    """
    if (count := run.settings.params["solutions"]) == 1 or not (best := run.board.best):
        return
    found, proved = [(best.objective, best.solution)], False
    if run.board.proved and (translation := _linear_model(run)):
        proved = _enumerate(run, translation, found, count)
    if not proved:
        for seen in reversed(run.board.former):
            if not any(_is_same(run, seen.solution, solution) for _, solution in found):
                found.append((seen.objective, seen.solution))
        found[1:] = sorted(found[1:], key=lambda pair: run.board.sign * pair[0])
    listed = [{"objective": value, "solution": solution} for value, solution in found[:count]]
    run.details |= {"solutions": listed, "solutions_proved": proved}


def _enumerate(run: Run, translation: Translation, found: list[Any], count: int) -> bool:
    """Extend `found` to the `count` best solutions. Return whether they are proved the best."""
    assistant = Assistant()

    def solve(part: Matrix) -> Answer:
        return assistant.solve(
            part, run.seconds_left, lambda: run.stop.is_set() or not run.seconds_left
        )

    assert isinstance(run.instance, HasNames)
    optimum, named = translation.values(found[0][1]), len(run.instance.columns)
    following = runners_up.next_best(translation.matrix, optimum, named, count - 1, solve)
    try:
        for solution in map(translation.solution, following):
            found.append((run.problem.check(run.instance, solution), solution))
    except (runners_up.Unfinished, InvalidSolution):
        return False
    finally:
        assistant.close()
    return True


def _is_same(run: Run, first: Any, second: Any) -> bool:
    """Compare two solutions; in a linear model with integers, only by their integer values."""
    if not (translation := _linear_model(run)) or not translation.matrix.integer.any():
        return bool(first == second)
    change = translation.values(first) - translation.values(second)
    return math.isclose(abs(change[translation.matrix.integer]).max(), 0, abs_tol=0.5)


def _linear_model(run: Run) -> Translation | None:
    """Return the instance's translation if it is itself a linear model with named columns."""
    if not isinstance(run.instance, HasNames) or not run.problem.formulations:
        return None
    return Handover(run.instance, next(iter(run.problem.formulations.values()))).translation
