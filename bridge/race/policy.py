"""Who should get the threads: pure functions from the facts of a run to each lane's claim.

A lane only says how many threads it could use, and what it is doing. This module weighs the claims,
and `schedule.py` then divides the threads by those weights. All tuning constants for that are here.

While solutions improve, the search shares the machine with the first solver. Once they stall, the
run turns to the proof. Each *challenger* among the solvers then has a trial, and the one whose
bound is best keeps its weight if it is near the first solver's. The others are no longer paid for.

A long run goes in *stages*, and each is planned as if the run ended with it. So a generous time
limit does not delay the first good solutions, and every challenger has another trial later.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from preheat.bridge.race.lane import Claim, Searching, Solving, State
from preheat.bridge.solvers import ROOT_BY_SIMPLEX, solver_named

_FIRST_STAGE_SECONDS = 10.0  # each further stage doubles the length of the run
# A search's weight while it finds nothing better. Before a first solution it can show no gains, so
# it weighs more then, unless it would take the only thread from a solver.
_SEARCH, _SEARCH_WHILE_UNSOLVED, _SEARCH_FOR_PROOF = 1.5, 3.0, 0.4
_COMPILER = 12.0  # that of a search which waits for its kernels
# The weight of all solvers together. It is far above a search's, because a chance of a proof is
# worth more than a search that no longer improves.
_SOLVERS = 12.0
_NEAR, _SOLVERS_WHEN_NEAR = 0.15, 40.0  # a relative gap, and the weight within it
# A gap that is still this wide after so many seconds makes a proof unlikely. The first solver then
# still keeps a thread against lanes that have stalled, but not against one that gains.
_FAR, _FAR_AFTER_SECONDS, _FIRST_WHEN_FAR = 0.3, 1.5, 4.5
_FAR_WITHOUT_BOUND_SECONDS = 4.0  # longer, since the first LP often brings a good solution too
# After this share of the time limit without a bound, or these seconds, the LP is solved for one.
_WITHOUT_BOUND_SHARE, _WITHOUT_BOUND_SECONDS = 0.4, 4.0
# Solutions have stalled if there has been none for these seconds plus so many times a challenger's
# lead-in, and for this share of the run.
_STALL_SECONDS, _STALL_LEAD_INS, _STALL_SHARE = 0.3, 2, 0.35
_UNSOLVED_SHARE = 0.4  # of the first stage; without any solution, they count as stalled after it
# The weights once they have: of the first solver, and of the best challenger.
_FIRST, _CHALLENGER = 40.0, 20.0
# A challenger's trials take this share of the run up to the stage's end, within these seconds.
_TRIAL_SHARE, _TRIAL_SECONDS = 0.12, (1.0, 20.0)
# A challenger stays if its gap is at most the first of these times the first solver's. Within the
# second, it has overtaken that solver, and they change weights.
_KEEPS_UP, _OVERTAKES = 1.25, 0.5
_KEEPS_UP_WHEN_FAR = 0.95  # two solvers that are stuck at the same bound are one too many
# If an interior point method solves the root LP, the search has all threads until the run has taken
# so many times as long.
_AFTER_INTERIOR_ROOT = 3.5
_ANSWERING = 0.85  # a solver that answers only at its end is never paused after this share of time
_LEAD_IN_SHARE = 0.11  # of the time on all threads, which is about what a second solver gets
_HEAD_START_SECONDS = 0.2  # the first solver works alone, so an easy model starts one process only
# A lane that waits for a warm start does so for this share of the time limit, or for this many
# seconds if that is less.
_WARM_UP_SHARE, _WARM_UP_SECONDS = 0.15, 1.0


@dataclass(frozen=True)
class Facts:
    """What the policy knows of a run."""

    threads: int
    time_limit: float
    has_search: bool = True
    solver_share: float | None = None  # if the user has fixed it
    focus: str = "auto"
    elapsed: float = 0.0
    improved_at: float | None = None  # when the last notably better solution came, if any has
    gap: float | None = None
    is_proved: bool = False

    @property
    def horizon(self) -> float:
        """When the present stage ends."""
        doublings = math.ceil(math.log2(max(1.0, self.elapsed / _FIRST_STAGE_SECONDS)))
        return min(self.time_limit, _FIRST_STAGE_SECONDS * 2.0**doublings)

    @property
    def warm_up(self) -> float:
        return min(_WARM_UP_SECONDS, _WARM_UP_SHARE * self.time_limit)

    @property
    def search_alone_until(self) -> float:
        """Some lanes cannot give a thread back. If there is only one, the search has it first."""
        return self.warm_up if self.has_search and self.threads == 1 else 0.0

    def has_stalled(self, lead_in: float) -> bool:
        """On a larger model, which shows in a solver's `lead_in`, solutions come more slowly."""
        if self.focus == "solutions" or self.solver_share is not None:
            return False
        if self.focus == "proof" or not self.has_search:
            return True
        if self.improved_at is None:
            return self.elapsed > _UNSOLVED_SHARE * min(self.time_limit, _FIRST_STAGE_SECONDS)
        patience = max(_STALL_SECONDS + _STALL_LEAD_INS * lead_in, _STALL_SHARE * self.elapsed)
        return self.elapsed - self.improved_at >= patience


@dataclass(frozen=True)
class Team:
    """A solver's threads."""

    workers: int  # that the solver is told to use, which may be more than there are cores
    cores: int  # that it occupies
    is_elastic: bool = False  # whether it can also be confined to fewer cores


def team_of(solver: str, wanted: int, facts: Facts, is_alone: bool, can_confine: bool) -> Team:
    """`wanted` is the number of workers that the solver needs for all its methods, or 0.

    If the run has the whole machine, a solver can be confined to some of the cores. It can then
    take over threads that come free, and have more workers than there are cores.
    """
    traits = solver_named(solver)
    if (wanted or traits.takes_threads) and can_confine:
        return Team(max(wanted, facts.threads), facts.threads, is_elastic=True)
    share = traits.thread_share * (2 if facts.focus == "proof" and facts.threads > 2 else 1)
    cores = facts.threads if is_alone else max(1, int(facts.threads * share))
    cores = min(cores, traits.most_threads)
    return Team(cores, cores)


def weighed(facts: Facts, states: Sequence[State]) -> list[State]:
    """The lanes' states with their claims weighed. A solver that need not start is not busy."""
    if facts.is_proved:
        return [s if s.checks_proof else replace(s, claim=Claim()) for s in states]
    solvers = [state.role for state in states if isinstance(state.role, Solving)]
    result = []
    for state in states:
        if isinstance(state.role, Searching):
            claim = replace(state.claim, weight=_search_weight(facts, state.role))
            state = replace(state, claim=claim)
        elif isinstance(state.role, Solving):
            state = _weighed_solver(facts, state, state.role, solvers)
        elif state.checks_proof:
            state = replace(state, claim=replace(state.claim, weight=_SOLVERS))
        result.append(state)
    return result


def _search_weight(facts: Facts, search: Searching) -> float:
    if search.lacks_kernels:
        return _COMPILER
    if facts.improved_at is None:
        return _SEARCH_WHILE_UNSOLVED if facts.threads > 1 else _SEARCH
    return _SEARCH_FOR_PROOF if facts.focus == "proof" else _SEARCH


def _weighed_solver(facts: Facts, state: State, own: Solving, solvers: list[Solving]) -> State:
    """Each solver takes its attempt's `share` of what those ahead of it leave."""
    ahead = solvers[: next(place for place, other in enumerate(solvers) if other is own)]
    if not own.has_started and any(other.is_hopeless and _branches(other) for other in ahead):
        return State(False)
    if solver_named(own.attempt.solver).only_bounds:
        return _weighed_relaxation(facts, state, own, solvers)
    roots = [s for s in solvers if solver_named(s.attempt.solver).solves_root]
    if solver_named(own.attempt.solver).solves_root:
        if own.attempt.spare and not roots[0].has_ended:
            return replace(state, claim=Claim())
        return replace(state, claim=replace(state.claim, weight=_FIRST * own.attempt.share))
    if len(roots) >= facts.threads and facts.has_search and _would_repeat_root(facts, roots):
        return replace(state, claim=Claim())
    solvers, ahead = ([s for s in some if _branches(s)] for some in (solvers, ahead))
    left = math.prod(1 if other.has_ended else 1 - other.attempt.share for other in ahead)
    begin = 0.0 if facts.solver_share is None else facts.search_alone_until
    too_early = facts.elapsed < max(begin, own.joined) + _HEAD_START_SECONDS * (left < 1)
    if not state.busy or not left or too_early or (left < 1 and _is_too_slow(facts, own)):
        return replace(state, claim=Claim())
    part = left * own.attempt.share
    portfolio = [s for s in solvers if not s.has_ended and (s is own or not _is_too_slow(facts, s))]
    if any(s.attempt.challenges and facts.has_stalled(s.attempt.lead_in) for s in portfolio[1:]):
        weight = _weight_for_proof(facts, own, portfolio)
    else:
        weight = _weight_for_solutions(facts, own, part, is_first=left == 1)
    if roots and left == 1 and facts.threads > 1 and facts.focus != "solutions":
        weight = _FIRST  # its cuts are the only way to a better bound
    claim = replace(state.claim, weight=weight) if weight else Claim()
    # With a `solver_share`, each solver is sure of its threads for its part of that time.
    progress = (facts.elapsed - begin) / max(own.deadline - begin, 1e-9)
    is_due = facts.solver_share is not None and 1 - left <= progress < 1 - left + part
    if is_due or (solver_named(own.attempt.solver).is_silent and progress >= _ANSWERING):
        most = max(state.claim.least, min(state.claim.most, facts.threads // 2))
        claim = replace(state.claim, most=most, urgent=True)
    return replace(state, claim=claim)


def _branches(solver: Solving) -> bool:
    traits = solver_named(solver.attempt.solver)
    return not (traits.only_bounds or traits.solves_root)


def _would_repeat_root(facts: Facts, roots: list[Solving]) -> bool:
    """A solver that branches begins with the simplex method, on the LP that others are solving."""
    if winner := next((root for root in roots if root.has_root), None):
        is_slow = winner.attempt.solver != ROOT_BY_SIMPLEX
        return is_slow and facts.elapsed < _AFTER_INTERIOR_ROOT * winner.worked
    return not all(root.has_ended for root in roots)


def _weighed_relaxation(facts: Facts, state: State, own: Solving, solvers: list[Solving]) -> State:
    """The LP is solved by itself only while no solver has a bound, and only for a while."""
    allowed = 1.5 * _trial(facts, own)
    if any(s.has_bound for s in solvers if s is not own) or own.worked > allowed:
        return State(False)
    are_others_busy = any(s.has_started and not s.has_ended for s in solvers if s is not own)
    is_early = facts.elapsed < min(_WITHOUT_BOUND_SHARE * facts.time_limit, _WITHOUT_BOUND_SECONDS)
    if is_early and (are_others_busy or not solvers[0].has_ended):
        return replace(state, claim=Claim())
    return replace(state, claim=replace(state.claim, weight=_FIRST))


def _weight_for_solutions(facts: Facts, own: Solving, part: float, is_first: bool) -> float:
    traits = solver_named(own.attempt.solver)
    if own.attempt.challenges and not (is_first or traits.finds_solutions or facts.threads > 3):
        return 0.0
    lacks_bound = own.gap is None and facts.improved_at is not None
    is_late = facts.elapsed > (_FAR_WITHOUT_BOUND_SECONDS if lacks_bound else _FAR_AFTER_SECONDS)
    may_yield = own.attempt.yields_when_far and facts.threads > 1 and facts.focus != "proof"
    if may_yield and (facts.focus == "solutions" or (is_late and _gap(own) > _FAR)):
        return _FIRST_WHEN_FAR
    # Near a proof, a solver that could use every thread should lose few to the search.
    could_use_all = facts.threads == 1 or traits.takes_threads
    is_near = could_use_all and facts.gap is not None and facts.gap <= _NEAR
    return part * (_SOLVERS_WHEN_NEAR if is_near else _SOLVERS)


def _weight_for_proof(facts: Facts, own: Solving, portfolio: list[Solving]) -> float:
    first, *others = portfolio
    challengers = [other for other in others if other.attempt.challenges]
    untried = [other for other in challengers if other.worked < _trial(facts, other)]
    # Trials take one thread each, beside the first solver's.
    if untried:
        on_trial = any(own is other for other in untried[: max(1, facts.threads - 1)])
        return _FIRST if own is first else _CHALLENGER if on_trial else _idle_weight(own)
    best = min(challengers, key=_gap)
    margin = _KEEPS_UP if _gap(best) <= _FAR else _KEEPS_UP_WHEN_FAR
    if _gap(best) < _OVERTAKES * _gap(first):
        first, best = best, first
    elif _gap(best) > margin * _gap(first) or best.gap is None:
        return _FIRST if own is first else _idle_weight(own)
    return _FIRST if own is first else _CHALLENGER if own is best else _idle_weight(own)


def _idle_weight(own: Solving) -> float:
    """A solver that trails is worth as much as a search if it is good at finding solutions."""
    return _SEARCH * solver_named(own.attempt.solver).finds_solutions


def _trial(facts: Facts, solver: Solving) -> float:
    """A solver shows nothing before its lead-in is over, so no trial is shorter than that."""
    seconds = min(max(_TRIAL_SECONDS[0], _TRIAL_SHARE * facts.horizon), _TRIAL_SECONDS[1])
    return max(seconds, solver.attempt.lead_in)


def _gap(solver: Solving) -> float:
    return math.inf if solver.gap is None else solver.gap


def _is_too_slow(facts: Facts, solver: Solving) -> bool:
    affordable = _LEAD_IN_SHARE * facts.horizon * facts.threads
    return facts.has_search and solver.attempt.lead_in > affordable
