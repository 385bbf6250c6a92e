"""The lane that has an independent solver check a proof before it ends the run."""

import math
from collections.abc import Callable, Sequence

from preheat.bridge.late import late_imports
from preheat.bridge.race.lane import Gains, Lane, State
from preheat.bridge.race.run import Run
from preheat.bridge.result import Status
from preheat.bridge.solvers import (
    AS_WRITTEN,
    OUTSIDER,
    SECOND_OPINIONS,
    WITHOUT_PRESOLVE,
    solver_named,
)

with late_imports():
    from preheat.bridge.problems.quadratic_attempts import second_opinions

_LEAST_SECONDS, _QUICK_SECONDS = 0.25, 0.2


class SecondOpinion:
    """Waits for a proof that needs checking, and then sends solvers into the race to check it.

    Infeasibility always needs it, and so does a floating-point proof on an ill-conditioned model.
    Those get about as long again as the run has taken. With `confirm`, or after a numerical
    warning, a proof gets all the time that is left. It falls only to a checked solution, and the
    solver that found that then goes on.
    """

    def __init__(self, run: Run, lanes_for: Callable[[Sequence[str], float], Sequence[Lane]]):
        """`lanes_for` takes the names of solvers, and the most seconds that they may have."""
        self.gains = Gains()
        self._run, self._lanes_for = run, lanes_for
        self._checked: tuple[Status, float | None] | None = None  # the proof that was last sent out
        self._interrupted: Sequence[str] = ()
        self._outsider_at = math.inf  # when to ask another solver about an infeasibility

    def state(self) -> State:
        is_refuted = bool(self._interrupted) and not self._run.board.claimants
        is_due = bool(self._solvers_to_ask()) or self._awaits_outsider()
        return State(busy=is_refuted or is_due, checks_proof=is_due)

    def advance(self, threads: int) -> Sequence[Lane]:
        run, endless = self._run, math.inf
        if solvers := self._solvers_to_ask():
            self._checked = run.board.status, run.board.objective
            if not (
                run.board.best or run.quadratic or OUTSIDER in (*solvers, *run.board.claimants)
            ):
                self._outsider_at = run.clock.elapsed() + _QUICK_SECONDS
            if run.settings.params["confirm"] or not run.board.proved:
                return self._lanes_for(solvers, endless)
            self._interrupted = solvers
            return self._lanes_for(solvers, max(_LEAST_SECONDS, run.clock.elapsed()))
        if self._awaits_outsider() and run.clock.elapsed() >= self._outsider_at:
            self._outsider_at, self._interrupted = math.inf, [OUTSIDER]
            return self._lanes_for([OUTSIDER], max(_LEAST_SECONDS, run.clock.elapsed()))
        if self._interrupted and not run.board.claimants:
            solvers, self._interrupted = self._interrupted, ()
            return self._lanes_for(solvers, endless)
        return ()

    def wind_down(self) -> bool:
        board = self._run.board
        if board.claimants and not board.is_confirmed and (self._checked or self._solvers_to_ask()):
            board.note(f"no second solver confirmed the proof by {board.claimants[0]} in time")
        return True

    def _awaits_outsider(self) -> bool:
        """HiGHS can be very slow without its presolve, so another solver soon joins it."""
        board = self._run.board
        is_open = board.best is None and bool(board.claimants) and not board.is_confirmed
        return is_open and self._outsider_at < math.inf

    def _solvers_to_ask(self) -> Sequence[str]:
        solvers, run = self._for_linear_model(), self._run
        if not (solvers and run.quadratic):
            return solvers
        others = [
            name for name in second_opinions(run.quadratic) if name not in run.board.claimants
        ]
        return others if run.settings.params["confirm"] else others[:1]

    def _for_linear_model(self) -> Sequence[str]:
        run, board = self._run, self._run.board
        claimants = board.claimants
        if not claimants or board.is_confirmed or self._checked == (board.status, board.objective):
            return ()
        if run.settings.params["confirm"]:
            return [name for name in (*SECOND_OPINIONS, WITHOUT_PRESOLVE) if name not in claimants]
        if board.best is None:
            return [name for name in (WITHOUT_PRESOLVE, AS_WRITTEN) if name not in claimants][:1]
        solvers = list(map(solver_named, claimants))
        if any(solver.is_exact for solver in solvers):
            return ()
        is_frail = run.is_ill_conditioned or not board.proved
        if is_frail or (run.has_large_sides and all(s.has_relative_tolerance for s in solvers)):
            return [name for name in (AS_WRITTEN, WITHOUT_PRESOLVE) if name not in claimants][:1]
        # Large sides mislead a presolve now and then, and a quick proof costs little to check.
        if run.has_large_sides and run.clock.elapsed() < _QUICK_SECONDS:
            return [name for name in (WITHOUT_PRESOLVE,) if name not in claimants]
        return ()
