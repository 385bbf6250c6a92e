"""Which lanes a method puts into the race. Only this module knows their kinds."""

import dataclasses
from collections.abc import Sequence

from preheat.bridge.modelling.translation import Handover
from preheat.bridge.problems.binding import Attempt, Formulation, Pool, Proposer
from preheat.bridge.race.lane import Lane
from preheat.bridge.race.lanes.background import BackgroundTask, CheapBound
from preheat.bridge.race.lanes.opening import OpeningLane
from preheat.bridge.race.lanes.pool import PoolLane
from preheat.bridge.race.lanes.presolve import PresolveLane, StandIn
from preheat.bridge.race.lanes.repair import RepairLane
from preheat.bridge.race.lanes.rivals import Rival
from preheat.bridge.race.lanes.search import SearchLane
from preheat.bridge.race.lanes.second_opinion import SecondOpinion
from preheat.bridge.race.lanes.solver import SolverLane, Terms
from preheat.bridge.race.lanes.user_heuristic import UserHeuristicLane
from preheat.bridge.race.run import Run
from preheat.bridge.solvers import solver_named
from preheat.bridge.transforms.numerics import is_well_conditioned
from preheat.bridge.workers import system
from preheat.instances.base import Instance
from preheat.instances.errors import InputError

# A lane that waits for a warm start does so for this share of the time limit, or for this many
# seconds if that is less.
_WARM_UP_SHARE, _WARM_UP_SECONDS = 0.15, 1.0
_QUICKLY_PREPARED = 20_000  # nonzeros; so small a model is looked at before anything else starts
_IN_PROCESS = 0.4  # seconds; a second opinion that is allowed longer runs in a worker
_SPARES = ("highs", "cpsat")  # they try a model on which the chosen solvers have failed


def first_lanes(run: Run, user_heuristic: Proposer | None) -> list[Lane]:
    problem, method = run.problem, run.settings.method
    lanes: list[Lane] = [UserHeuristicLane(run, user_heuristic)] if user_heuristic else []
    heuristic = problem.heuristics[method.heuristic] if method.heuristic else None
    search = SearchLane(run, heuristic) if heuristic else None
    lanes += [RepairLane(run)] if problem.repair else []
    formulation = problem.formulations.get(
        method.formulation or next(iter(problem.formulations), "")
    )
    if heuristic and heuristic.on_model:
        run.board.dependent.add(str(method.heuristic))
    is_asked = run.settings.params["confirm"] or method.mode != "heuristic"
    if formulation and not formulation.pool and is_asked:
        lanes.append(SecondOpinion(run, lambda *order: [_Checking(run, formulation, *order)]))
    if not formulation or method.mode == "heuristic" or (heuristic and heuristic.conclusive):
        return [*lanes, search] if search else lanes
    if search:
        lanes.append(search)
        if problem.cheap_bound:
            lanes.append(CheapBound(run, lambda: search.under_way))
    return [*lanes, *_Solvers(run, formulation, search).first_lanes()]


class _Solvers:
    """Makes the lanes that build the model and solve it, and settles their time and threads."""

    def __init__(self, run: Run, formulation: Formulation, search: SearchLane | None) -> None:
        self._run, self.formulation, self.search = run, formulation, search
        settings = run.settings
        self._fixed_share = bool(search) and "solver_share" in settings.given
        share = settings.params["solver_share"] if search else 1
        self._share_end = share * settings.time_limit if share else 0.0
        self._warm_up = min(_WARM_UP_SECONDS, _WARM_UP_SHARE * settings.time_limit)
        # Some lanes cannot give a thread back. If there is only one, the search has it first.
        self._begin = self._warm_up if search and settings.threads == 1 else 0.0

    def first_lanes(self) -> Sequence[Lane]:
        run, formulation = self._run, self.formulation
        if formulation.pool:
            searches = self.search.searches if self.search else None
            return [PoolLane(run, formulation, self._for_pool, searches, self._share_end)]
        if formulation.reduction and self.search:
            window = self._begin, self._share_end
            presolve = PresolveLane(run, formulation.reduction, window, self._preparing)
            return [presolve, StandIn(run, self._preparing)]
        return self._preparing(run.instance)

    def _preparing(self, instance: Instance) -> Sequence[Lane]:
        if not self._is_affordable(instance):
            return []
        return [_Preparation(self._run, self, instance)]

    def _is_affordable(self, instance: Instance) -> bool:
        size = (self.formulation.lazy or self.formulation).size(instance)
        seconds = self._end - (self._run.clock.elapsed() if self.formulation.reduction else 0)
        # The estimate is rough. Without a search to fall back on, twice the limit is still tried.
        affordable = seconds if self.search else max(2 * seconds, 1.0)
        if size.memory_bytes > system.memory_bytes() / 2:
            obstacle = f"would take about {size.memory_bytes / 2**30:.1f} GiB of memory"
        elif size.build_seconds > affordable:
            obstacle = f"would take about {size.build_seconds:.2g} s to build, of {seconds:.3g} s"
        else:
            return True
        if not self.search:
            raise InputError(
                f"the exact model has {size} and {obstacle}; allow more, or use method hybrid"
            )
        self._run.board.note(f"skipped the exact model: it has {size} and {obstacle}")
        return False

    @property
    def _end(self) -> float:
        return self._share_end if self._fixed_share else self._run.settings.time_limit

    def lanes_for(self, instance: Instance, handover: Handover) -> Sequence[Lane]:
        run, chosen = self._run, self._run.settings.method.solver
        attempts = list(run.problem.attempts(instance, chosen))
        if chosen is None:  # Should all of these fail, the remaining solvers have their try.
            tried = {attempt.solver for attempt in attempts}
            attempts += [Attempt(name, spare=True) for name in _SPARES if name not in tried]
        lanes: list[Lane] = []
        if translation := handover.translation:
            run.board.resolve_costs_down_to(translation.matrix.largest_cost)
            matrix = translation.matrix
            run.is_ill_conditioned = bool(matrix.integer.any()) and not is_well_conditioned(matrix)
            lanes += [OpeningLane(run, translation, a) for a in attempts if a.opening]
        attempts = [attempt for attempt in attempts if not attempt.opening]
        alone = not (self.search and self.search.state().busy) and attempts[0].share == 1
        solvers = [SolverLane(run, handover, self._terms(a, alone, self._end)) for a in attempts]
        begin = self._begin if self._fixed_share else 0.0
        return lanes + [Rival(run, lane, solvers[:i], begin) for i, lane in enumerate(solvers)]

    def _for_pool(self, pool: Pool, longest: float) -> SolverLane:
        run = self._run
        attempt = run.problem.attempts(run.instance, run.settings.method.solver)[0]
        terms = self._terms(attempt, not self.search, self._share_end)
        terms = dataclasses.replace(terms, longest=longest, pool_start=pool.start)
        return SolverLane(run, Handover(pool, self.formulation), terms)

    def _terms(self, attempt: Attempt, alone: bool, deadline: float) -> Terms:
        threads = self._run.settings.threads
        options, traits = dict(attempt.options), solver_named(attempt.solver)
        wanted = int(options.pop("num_workers", traits.takes_threads))
        attempt = dataclasses.replace(attempt, options=options)
        most = threads if alone else max(1, int(threads * traits.thread_share))
        terms = Terms(attempt, most, most, deadline=deadline)
        if self.search and (self._fixed_share or traits.is_silent):
            terms = dataclasses.replace(terms, warm_up=self._warm_up)
        # If the run has the whole machine, a solver can be confined to some of its cores. Then pdhg
        # can take over threads mid-run, and CP-SAT can have the workers that its heuristics need.
        if wanted and system.CAN_CONFINE and threads >= system.available_cores():
            terms = dataclasses.replace(terms, threads=max(wanted, threads), most=threads)
            return dataclasses.replace(terms, elastic=True)
        return terms


class _Preparation(BackgroundTask):
    """Chooses the solvers on a thread of its own, since that means reading the whole instance.

    The search waits meanwhile if it may prove needless: where the model may be a pure LP, or is
    so small that a solver may settle it at once.
    """

    activity = "building the model"

    def __init__(self, run: Run, solvers: _Solvers, instance: Instance) -> None:
        super().__init__(run)
        self._solvers, self._instance, formulation = solvers, instance, solvers.formulation
        self._small = formulation.size(instance).nonzeros <= _QUICKLY_PREPARED
        search = solvers.search
        self._alone = bool(formulation.direct and search and (search.on_model or self._small))

    def threads(self) -> int:
        return self.run.settings.threads if self._alone else 1

    def work(self) -> Sequence[Lane]:
        handover, search = Handover(self._instance, self._solvers.formulation), self._solvers.search
        is_lp = handover.translation and not handover.translation.matrix.integer.any()
        if is_lp and search and search.on_model:
            search.withdraw()
        self._alone &= self._small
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
        too_slow = size.build_seconds > min(2 * seconds, run.seconds_left)
        if too_slow or size.memory_bytes > system.memory_bytes() / 2:
            return ()
        handover = Handover(run.instance, self._formulation)
        lanes: list[Lane] = []
        if (translation := handover.translation) and size.nonzeros <= _QUICKLY_PREPARED:
            attempt = Attempt(self._solvers[-1], opening=min(seconds, _IN_PROCESS))
            lanes.append(OpeningLane(run, translation, attempt, checks_proof=True))
            if seconds <= _IN_PROCESS:
                return lanes
        terms = (
            Terms(Attempt(name, spare=True), 1, 1, checks_proof=True, longest=seconds)
            for name in self._solvers
        )
        return lanes + [SolverLane(run, handover, own) for own in terms]
