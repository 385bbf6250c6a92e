"""When a run is over, and the result that it leaves."""

import copy
import math
from collections.abc import Sequence

from preheat.bridge import machine
from preheat.bridge.race import extras
from preheat.bridge.race.lane import State
from preheat.bridge.race.run import Run
from preheat.bridge.race.scoreboard import POLISH
from preheat.bridge.result import Result, StopReason, relative_gap

_POLISH_SECONDS = 0.2  # past the time limit


def stop_reason(run: Run, states: Sequence[State]) -> StopReason | None:
    """Return why the run should stop now, or None if it should go on."""
    board, params = run.board, run.settings.params
    if run.stop.is_set():
        return StopReason.INTERRUPTED
    is_late = run.clock.elapsed() >= run.settings.time_limit
    if board.proved:
        waits = not (board.is_confirmed or is_late) and any(s.checks_proof for s in states)
        return None if waits else StopReason.PROVED
    if board.improvements >= (params["stop_solutions"] or math.inf):
        return StopReason.STOP_RULE
    target = params["stop_target"]
    if target is not None and board.best and not board.beats(target, board.objective):
        return StopReason.STOP_RULE
    if _is_within_gap(run):
        return StopReason.GAP
    if is_late:
        return StopReason.TIME_LIMIT
    decisive = [state.ending for state in states if state.decisive and state.ending]
    if any(state.busy for state in states):
        # A stopping rule ends the whole run, unless another lane may yet bring the first solution.
        return decisive[0] if decisive and board.best else None
    endings = decisive or [state.ending for state in states if state.ending]
    return endings[-1] if endings else StopReason.CONVERGED


def _is_within_gap(run: Run) -> bool:
    objective, bound, params = run.board.objective, run.board.bound, run.settings.params
    if objective is None or bound is None or (gap := relative_gap(objective, bound)) is None:
        return False
    return bool(gap <= params["gap"] or abs(objective - bound) <= params["absolute_gap"])


def conclude(run: Run, reason: StopReason) -> Result:
    """Polish the best solution, add any extras, close the scoreboard and build the result."""
    problem, board = run.problem, run.board
    late = None if board.proved else run.compilation.note()
    if run.settings.method.heuristic and problem.fallback and (late or not board.best):
        board.offer(problem.fallback(run.instance), "input")
    board.fall_back_on_inexact()
    _polish(run)
    if not board.unbounded:
        extras.add_duals(run)
        extras.add_solutions(run)
    if late:
        board.note(late)
    board.close()
    best = board.best
    solution = best.solution if best else None
    return Result(
        problem=problem.name,
        instance=problem.identify(run.instance),
        sense=problem.sense_of(run.instance),
        status=board.status,
        stop_reason=StopReason.PROVED
        if board.proved and reason != StopReason.INTERRUPTED
        else reason,
        objective=board.objective,
        bound=board.bound,
        gap=relative_gap(board.objective, board.bound),
        seconds=round(run.clock.elapsed(), 4),
        found_by=best.source if best else None,
        solution=solution,
        trace=board.trace,
        # Copied, since a search that has run out of time may still be adding to its figures.
        details=problem.details(run.instance, solution)
        | {name: copy.copy(value) for name, value in run.details.items()}
        | ({"proved_by": board.claimants} if board.proved and board.claimants else {})
        | run.compilation.details()
        | {"notes": board.notes},
        settings=run.settings.as_json(),
        versions=dict(machine.versions()),
    )


def _polish(run: Run) -> None:
    if run.problem.polish and (best := run.board.best) and not run.stop.is_set():
        deadline = max(run.clock.elapsed(), run.settings.time_limit) + _POLISH_SECONDS
        with run.compilation.using_kernels():
            polished = run.problem.polish(
                run.instance,
                best.solution,
                run.settings.params,
                lambda: run.stop.is_set() or run.clock.elapsed() >= deadline,
            )
            run.board.offer(polished, POLISH)
