"""A solver's lane. The solver works in a child process, which is paused when it has no thread."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from preheat.bridge.modelling.translation import Handover
from preheat.bridge.problems.binding import Attempt
from preheat.bridge.race.lane import Claim, Gains, Lane, Solving, State
from preheat.bridge.race.policy import Team
from preheat.bridge.race.run import Run
from preheat.bridge.result import StopReason, relative_gap
from preheat.bridge.solvers import solver_named
from preheat.bridge.solvers.interface import Outcome
from preheat.bridge.solvers.options import options_of
from preheat.bridge.workers import messages, pool
from preheat.bridge.workers.process import Worker
from preheat.instances.base import Solution

_Stage: TypeAlias = Literal["waiting", "starting", "building", "built", "solving", "ended"]
_STOP_SECONDS = 0.15  # at the time limit, a solver gets this long to hand in what it has
_FEED_SECONDS = 0.05  # at least, between two solutions that are sent to it
_FIRST_RESTART_SECONDS = 0.5  # the shortest run before a restart; each restart doubles it
_RESTART_LEAD = 0.2  # the part of its gap that others must have closed without its knowing


@dataclass(frozen=True)
class Terms:
    """When a solver may work, and on how many threads."""

    attempt: Attempt
    team: Team = field(default_factory=lambda: Team(1, 1))
    deadline: float = math.inf  # on the run's clock
    warm_up: float = 0.0  # until then it waits for the heuristic, whose best is to start it
    longest: float = math.inf  # seconds from when the model is built
    checks_proof: bool = False  # whether it is a second opinion, and so outside the portfolio
    # Given for a model over a pool of parts. That model lacks most of the problem's solutions,
    # so it is sent no other solution, and its bounds say nothing about the problem.
    pool_start: Solution | None = None


@dataclass
class _Turn:
    """One run of the solver. Times are on the run's clock."""

    record: dict[str, Any]
    began: float
    known: float | None  # the best objective that the solver knows of
    gained_at: float
    wall_began: float = field(default_factory=time.monotonic)
    restarting: bool = False


class SolverLane:
    """Has the model built, and runs one solver on it until a proof or the deadline."""

    def __init__(self, run: Run, handover: Handover, terms: Terms) -> None:
        self.gains = Gains()
        self._outcome: Outcome | None = None
        self._ending: StopReason | None = None
        self._beyond_help = False  # whether it failed in a way that any other solver would too
        self._stage: _Stage = "waiting"
        self._terms = terms
        self._run, self._handover, self._solver = run, handover, terms.attempt.solver
        self._traits = solver_named(self._solver)
        self._deadline = min(terms.deadline, run.settings.time_limit)
        self._worker: Worker | None = None
        self._turn = _Turn({}, 0.0, None, 0.0)
        self._patience = _FIRST_RESTART_SECONDS
        self._joined = self._advanced_at = run.clock.elapsed()
        self._next_feed = self._worked = 0.0
        self._bound: float | None = None
        self._has_root = False
        self._given_up_at: float | None = None
        self._warning: str | None = None

    def state(self) -> State:
        stage, team, checks_proof = self._stage, self._terms.team, self._terms.checks_proof
        role = None if checks_proof else self._role()
        if stage in ("built", "ended"):
            busy = stage == "built"
            return State(busy, ending=self._ending, checks_proof=checks_proof and busy, role=role)
        most = team.cores if stage == "solving" or not team.is_elastic else 1
        claim = Claim(most, 1 if team.is_elastic else most, proves=not self._traits.is_silent)
        activity = {"solving": self._solver, "waiting": ""}.get(stage, "building the model")
        return State(True, claim, activity, checks_proof=checks_proof, role=role)

    def _role(self) -> Solving:
        return Solving(
            self._terms.attempt,
            self._joined,
            self._deadline,
            has_started=self._stage != "waiting",
            has_ended=self._stage == "ended",
            is_hopeless=self._beyond_help or self._ending == StopReason.TIME_LIMIT,
            is_proved=self._outcome == Outcome.OPTIMAL,
            worked=self._worked,
            gap=relative_gap(self._run.board.objective, self._bound),
            has_bound=self._bound is not None and self._warning is None,
            has_root=self._has_root,
        )

    def advance(self, threads: int) -> Sequence[Lane]:
        if self._stage == "ended":
            return ()
        now = self._run.clock.elapsed()
        self._worked += (now - self._advanced_at) * bool(threads and self._stage == "solving")
        self._advanced_at = now
        if now >= self._deadline:
            self._finish()
            return ()
        if self._traits.solves_root and self._run.root and not self._has_root:
            self._end_turn("killed")  # another method was first, and this one's memory is freed
            self._end(None, kept=False)
            return ()
        if self._worker is None and threads:
            self._worker, self._stage = pool.acquire(self._run.news.set), "starting"
        if worker := self._worker:
            worker.allow(threads, confined=self._terms.team.is_elastic)
            self._read(worker)
            if self._stage == "built" and self._is_warm():
                self._begin_turn(worker)
            elif self._stage == "solving" and not self._terms.pool_start:
                self._pass_on_the_best(worker)
        return ()

    def wind_down(self) -> bool:
        if not self._finish():
            return False
        if self._warning and not (self._run.board.proved or self._terms.checks_proof):
            self._run.board.note(
                f"{self._solver} can prove nothing here by itself: {self._warning}"
            )
        return True

    def _finish(self) -> bool:
        """Stop the solver, taking what it has. Returns whether it has ended."""
        # After a proof it has nothing to add, but for the end of its log.
        wanted = not self._run.board.proved or self._run.log
        if (worker := self._worker) and self._stage == "solving" and wanted:
            if self._given_up_at is None:
                self._given_up_at = time.monotonic() + _STOP_SECONDS
                worker.allow(self._terms.team.cores, confined=self._terms.team.is_elastic)
                worker.send(messages.Stop())
            self._read(worker)
            if self._stage == "solving" and time.monotonic() < self._given_up_at:
                return False
        if self._stage != "ended":
            # A proof leaves time to spare, so the worker may finish and be used again.
            kept = self._run.board.proved or self._stage in ("starting", "built")
            self._end_turn("stopped" if kept else "killed")
            self._end(StopReason.TIME_LIMIT, kept, busy=self._stage in ("building", "solving"))
        return True

    def _end(self, reason: StopReason | None, kept: bool, busy: bool = False) -> None:
        if self._worker and kept:
            pool.release(self._worker, busy=busy)
        elif self._worker:
            self._worker.kill()
        self._worker, self._stage, self._ending = None, "ended", reason
        self._run.news.set()

    def _read(self, worker: Worker) -> None:
        """Each solution is better than the one before, so only the last in a batch is checked."""
        batch = worker.received()
        found = [message for message in batch if isinstance(message, messages.Found)]
        for message in batch:
            superseded = isinstance(message, messages.Found) and message is not found[-1]
            if self._stage != "ended" and not superseded:
                self._handle(worker, message)

    def _handle(self, worker: Worker, message: object) -> None:
        board, whole = self._run.board, not self._terms.pool_start
        is_suspect = self._warning is not None
        match message:
            case messages.Ready() if self._stage == "starting":
                worker.send(messages.Build(*self._handover.for_worker()))
                self._stage = "building"
            case messages.Ready():
                self._stage = "built"
            case messages.Found(solution):
                gain = board.offer(
                    self._handover.from_worker(solution), self._solver, is_repaired=True
                )
                self.gains.solutions += gain
                if gain:
                    self._turn.known = board.objective
                    self._turn.gained_at = self._run.clock.elapsed()
            case messages.Bound(value) if whole:
                self._bound = value
                self.gains.bound += (gain := board.offer_bound(value, self._solver, is_suspect))
                if gain:
                    self._turn.gained_at = self._run.clock.elapsed()
            case messages.Logged(text):
                self._run.write_log(self._solver, text)
            case messages.Duals(values):
                self._run.duals = values
            case messages.Relaxed(values, duals):
                self._run.root, self._has_root = (values, duals), True
            case messages.Warned(warning):
                self._warning = self._handover.describe(warning) if warning else None
            case messages.Finished(outcome):
                if outcome == Outcome.INFEASIBLE and whole:
                    board.offer_infeasibility(self._solver, is_suspect)
                board.unbounded |= outcome == Outcome.UNBOUNDED
                self._after_turn(worker, Outcome(outcome))
            case messages.Failed(unsupported=True) if self._terms.attempt.spare:
                self._run.details["solver_runs"].remove(self._turn.record)
                self._end(None, kept=True)
            case messages.Failed(reason):
                board.note(f"{self._solver} failed: {reason}")
                self._beyond_help = message.lacks_memory or self._stage == "building"
                self._end_turn("failed")
                self._end(StopReason.SOLVER_FAILED, kept=False)

    def _is_warm(self) -> bool:
        """Whether to start. A solver that takes better solutions later waits only for a first."""
        has_start = self._run.board.best is not None and not self._traits.is_silent
        return has_start or self._run.clock.elapsed() >= self._terms.warm_up

    def _begin_turn(self, worker: Worker) -> None:
        run, terms = self._run, self._terms
        now, best = run.clock.elapsed(), run.board.best
        known = best.objective if best else None
        record = {"solver": self._solver, "began": round(now, 3), "warm_start": known}
        run.details["solver_runs"].append(record)
        self._turn, self._stage = _Turn(record, now, known, now), "solving"
        self._deadline = min(self._deadline, now + terms.longest)
        start = terms.pool_start or (best.solution if best else None)
        order = messages.Solve(
            terms.attempt,
            None if start is None else self._handover.to_worker(start),
            max(0.0, self._deadline - now),
            terms.team.workers,
            run.settings.seed,
            options_of(self._traits.options_from or self._solver, run.settings.params),
            logged=run.log is not None,
            gap=0.0 if terms.checks_proof or terms.pool_start else run.settings.params["gap"],
        )
        worker.send(order)

    def _after_turn(self, worker: Worker, outcome: Outcome) -> None:
        turn, now = self._turn, self._run.clock.elapsed()
        self._outcome = outcome
        self._end_turn(Outcome.STOPPED if outcome == Outcome.UNDECIDED else outcome)
        # Its own limit is on the wall clock, which went on while ours stood still for compiling.
        wall, allowed = time.monotonic() - turn.wall_began, self._deadline - turn.began
        cut_short = wall >= allowed and now < self._deadline - _FIRST_RESTART_SECONDS
        again = outcome == Outcome.STOPPED and (turn.restarting or cut_short)
        if again and self._given_up_at is None:
            self._begin_turn(worker)
        else:  # A solver may stop a moment before its limit, or end without a proof.
            near_limit = now >= 0.9 * self._deadline
            self._end(StopReason.TIME_LIMIT if near_limit else StopReason.CONVERGED, kept=True)

    def _end_turn(self, outcome: str) -> None:
        if self._stage == "solving":
            self._turn.record |= {
                "ended": round(self._run.clock.elapsed(), 3),
                "outcome": str(outcome),
            }

    def _pass_on_the_best(self, worker: Worker) -> None:
        turn, board = self._turn, self._run.board
        if not (best := board.best) or best.objective == turn.known or turn.restarting:
            return
        if self._traits.takes_solutions and (began := time.monotonic()) >= self._next_feed:
            turn.known = best.objective
            worker.send(messages.Found(self._handover.to_worker(best.solution)))
            self._next_feed = began + _FEED_SECONDS + 10 * (time.monotonic() - began)
        elif self._traits.restarts_quickly and self._restart_pays():
            turn.restarting = True
            self._patience *= 2
            worker.send(messages.Stop())

    def _restart_pays(self) -> bool:
        """Whether the solver is far behind, has stalled, and has time to get as far again."""
        turn, now = self._turn, self._run.clock.elapsed()
        age = now - turn.began
        stalled = age >= self._patience and now - turn.gained_at >= age / 2
        behind = self._run.board.closed_since(turn.known) >= _RESTART_LEAD
        return stalled and behind and self._deadline - now >= 2 * age
