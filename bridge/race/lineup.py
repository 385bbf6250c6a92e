"""Which lanes a method puts into the race. Only this module knows their kinds."""

import dataclasses
from collections.abc import Sequence

from preheat.bridge.modelling.translation import Handover, HasNames
from preheat.bridge.problems.binding import Attempt, Formulation, Pool, Proposer
from preheat.bridge.race import policy
from preheat.bridge.race.lane import Lane
from preheat.bridge.race.lanes.background import BackgroundTask, CheapBound
from preheat.bridge.race.lanes.opening import OpeningLane
from preheat.bridge.race.lanes.pool import PoolLane
from preheat.bridge.race.lanes.presolve import PresolveLane, StandIn
from preheat.bridge.race.lanes.repair import RepairLane
from preheat.bridge.race.lanes.search import SearchLane
from preheat.bridge.race.lanes.second_opinion import SecondOpinion
from preheat.bridge.race.lanes.solver import SolverLane, Terms
from preheat.bridge.race.lanes.user_heuristic import UserHeuristicLane
from preheat.bridge.race.run import Run
from preheat.bridge.solvers import OUTSIDER, SPARES, solver_named
from preheat.bridge.transforms.numerics import has_large_sides, is_well_conditioned
from preheat.bridge.workers import system
from preheat.instances.base import Instance
from preheat.instances.errors import InputError
from preheat.models.size import ModelSize

_SMALL = 20_000  # nonzeros; so small a model is looked at before anything else starts
_IN_PROCESS = 0.4  # seconds; a second opinion that is allowed longer runs in a worker


def first_lanes(run: Run, user_heuristic: Proposer | None) -> list[Lane]:
    problem, method, heuristic = run.problem, run.settings.method, run.heuristic
    lanes: list[Lane] = [UserHeuristicLane(run, user_heuristic)] if user_heuristic else []
    lanes += [RepairLane(run)] if problem.repair else []
    name = method.formulation or next(iter(problem.formulations), "")
    formulation = problem.formulations.get(name)
    is_asked = run.settings.params["confirm"] or method.mode != "heuristic"
    if formulation and not formulation.pool and is_asked:
        lanes.append(SecondOpinion(run, lambda *order: [_Checking(run, formulation, *order)]))
    if heuristic:
        lanes.append(SearchLane(run, heuristic))
        run.board.dependent |= {str(method.heuristic)} if heuristic.on_model else set()
    if not formulation or method.mode == "heuristic" or (heuristic and heuristic.conclusive):
        return lanes
    if problem.cheap_bound and (heuristic or isinstance(run.instance, HasNames)):
        lanes.append(CheapBound(run))
    return [*lanes, *_Solvers(run, formulation).first_lanes()]


class _Solvers:
    """Makes the lanes that build the model and solve it, and settles their time and threads."""

    def __init__(self, run: Run, formulation: Formulation) -> None:
        self._run, self.formulation, settings = run, formulation, run.settings
        share = settings.params["solver_share"] if run.heuristic else 1
        self._share_end = share * settings.time_limit if share else 0.0
        self._end = settings.time_limit if settings.solver_share is None else self._share_end

    def first_lanes(self) -> Sequence[Lane]:
        run, formulation = self._run, self.formulation
        if formulation.pool:
            return [PoolLane(run, formulation, self._for_pool, self._share_end)]
        if formulation.reduction and run.heuristic:
            window = run.facts().search_alone_until, self._share_end
            presolve = PresolveLane(run, formulation.reduction, window, self._preparing)
            return [presolve, StandIn(run, self._preparing)]
        return self._preparing(run.instance)

    def _preparing(self, instance: Instance) -> Sequence[Lane]:
        run, size = self._run, (self.formulation.lazy or self.formulation).size(instance)
        seconds = self._end - (run.clock.elapsed() if self.formulation.reduction else 0)
        # The estimate is rough. Without a search to fall back on, twice the limit is still tried.
        affordable = seconds if run.heuristic else max(2 * seconds, 1.0)
        if not (obstacle := _obstacle(size, affordable, seconds)):
            return [_Preparation(run, self, instance)]
        if not run.heuristic:
            raise InputError(
                f"the exact model has {size} and {obstacle}; allow more, or use method hybrid"
            )
        run.board.note(f"skipped the exact model: it has {size} and {obstacle}")
        return []

    def lanes_for(self, instance: Instance, handover: Handover) -> Sequence[Lane]:
        run, chosen = self._run, self._run.settings.method.solver
        attempts = list(run.problem.attempts(instance, chosen))
        for note in filter(None, (attempt.note for attempt in attempts)):
            run.board.note(note)
        if chosen is None:  # Should all of these fail, the remaining solvers have their try.
            tried = {attempt.solver for attempt in attempts}
            attempts += [Attempt(name, spare=True) for name in SPARES if name not in tried]
        run.is_search_needless |= solver_named(attempts[0].solver).needs_no_search
        lanes: list[Lane] = []
        if translation := handover.translation:
            matrix = translation.matrix.minimised()
            run.board.resolve_costs_down_to(matrix.largest_cost)
            run.is_ill_conditioned = bool(matrix.integer.any()) and not is_well_conditioned(matrix)
            run.has_large_sides = bool(matrix.integer.any()) and has_large_sides(matrix)
            run.quadratic = matrix if matrix.is_quadratic else None
            lanes += [OpeningLane(run, translation, a) for a in attempts if a.opening]
        attempts = [attempt for attempt in attempts if not attempt.opening]
        alone = not run.has_search and attempts[0].share == 1
        return lanes + [SolverLane(run, handover, self._terms(a, alone)) for a in attempts]

    def _for_pool(self, pool: Pool, longest: float) -> Lane:
        run = self._run
        attempt = run.problem.attempts(run.instance, run.settings.method.solver)[0]
        terms = self._terms(attempt, not run.has_search)
        terms = dataclasses.replace(
            terms, deadline=self._share_end, longest=longest, pool_start=pool.start
        )
        return SolverLane(run, Handover(pool, self.formulation), terms)

    def _terms(self, attempt: Attempt, alone: bool) -> Terms:
        facts, options = self._run.facts(), dict(attempt.options)
        can_confine = system.CAN_CONFINE and facts.threads >= system.available_cores()
        workers = int(options.pop("num_workers", 0))
        team = policy.team_of(attempt.solver, workers, facts, alone, can_confine)
        waits = facts.solver_share is not None or solver_named(attempt.solver).is_silent
        warm_up = facts.warm_up if facts.has_search and waits else 0.0
        return Terms(dataclasses.replace(attempt, options=options), team, self._end, warm_up)


def _obstacle(size: ModelSize, affordable: float, seconds: float) -> str | None:
    if size.memory_bytes > system.memory_bytes() / 2:
        return f"would take about {size.memory_bytes / 2**30:.1f} GiB of memory"
    if size.build_seconds > affordable:
        return f"would take about {size.build_seconds:.2g} s to build, of {seconds:.3g} s"
    return None


class _Preparation(BackgroundTask):
    """Chooses the solvers on a thread of its own, since that means reading the whole instance.

    The search waits meanwhile if it may prove needless: where the model may be a pure LP, or is
    so small that a solver may settle it at once.
    """

    activity = "building the model"

    def __init__(self, run: Run, solvers: _Solvers, instance: Instance) -> None:
        super().__init__(run)
        self._solvers, self._instance, formulation = solvers, instance, solvers.formulation
        self._small = formulation.size(instance).nonzeros <= _SMALL
        self._on_model = bool(run.heuristic and run.heuristic.on_model)
        self._alone = bool(formulation.direct and run.heuristic) and (self._on_model or self._small)

    def threads(self) -> int:
        return self.run.settings.threads if self._alone else 1

    def work(self) -> Sequence[Lane]:
        handover = Handover(self._instance, self._solvers.formulation)
        matrix = handover.translation.matrix if handover.translation else None
        is_continuous = bool(matrix and not matrix.integer.any())
        is_lp = is_continuous and matrix and not matrix.is_quadratic
        self.run.is_search_needless = bool(is_lp) and self._on_model
        self._alone &= self._small or is_continuous  # it may yet turn out to be convex
        return self._solvers.lanes_for(self._instance, handover)


class _Checking(BackgroundTask):
    """Makes the lanes of a second opinion. A short one on a small model needs no worker."""

    checks_proof = True

    def __init__(
        self, run: Run, formulation: Formulation, solvers: Sequence[str], seconds: float
    ) -> None:
        super().__init__(run)
        self._formulation, self._solvers, self._seconds = formulation, solvers, seconds

    def work(self) -> Sequence[Lane]:
        run, seconds = self.run, self._seconds
        size = (self._formulation.lazy or self._formulation).size(run.instance)
        if _obstacle(size, min(2 * seconds, run.seconds_left), seconds):
            return ()
        handover = Handover(run.instance, self._formulation)
        lanes: list[Lane] = []
        # SCIP writes some warnings straight to the terminal, which must not be the user's.
        may_stay = size.nonzeros <= _SMALL and self._solvers[-1] != OUTSIDER
        if (translation := handover.translation) and may_stay:
            attempt = Attempt(self._solvers[-1], opening=min(seconds, _IN_PROCESS))
            lanes.append(OpeningLane(run, translation, attempt, checks_proof=True))
            if seconds <= _IN_PROCESS:
                return lanes
        for name in self._solvers:
            terms = Terms(Attempt(name, spare=True), longest=seconds, checks_proof=True)
            lanes.append(SolverLane(run, handover, terms))
        return lanes
