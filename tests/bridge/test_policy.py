"""The policy and the schedule together, on made-up facts, with no clock and no solver."""

import math
from dataclasses import replace

import pytest

from preheat.bridge.problems.binding import Attempt
from preheat.bridge.race.lane import Claim, Gains, Searching, Solving, State
from preheat.bridge.race.policy import Facts, team_of, weighed
from preheat.bridge.race.schedule import TURN_SECONDS, Record, allot, updated
from preheat.bridge.solvers import RELAXATION, ROOT_BY_PIQP, ROOT_BY_SIMPLEX

PORTFOLIO = {
    "highs": Attempt("highs", share=0.85, yields_when_far=True),
    "cpsat": Attempt("cpsat", share=0.9, challenges=True),
    "scip": Attempt("scip", challenges=True),
}
IMPROVING, STALLED = {"elapsed": 5, "improved_at": 4.9}, {"elapsed": 5, "improved_at": 0.5}
each_size = pytest.mark.parametrize("threads", [1, 2, 8, 64])


def solver(facts, attempt, **role):
    team = team_of(attempt.solver, 8 * (attempt.solver == "cpsat"), facts, False, True)
    claim = Claim(team.cores, 1 if team.is_elastic else team.cores, proves=True)
    return State(True, claim, role=Solving(attempt, deadline=facts.time_limit, **role))


def tried(gap):
    return {"has_started": True, "worked": 9, "gap": gap, "has_bound": True}


def shares(facts, gains=False, **roles):
    """Each lane's mean threads while the facts stay as they are. The search may keep gaining."""
    states = [State(True, Claim(facts.threads), role=Searching())]
    states += [solver(facts, a, **roles.get(name, {})) for name, a in PORTFOLIO.items()]
    claims, records = [s.claim for s in weighed(facts, states)], [Record() for _ in states]
    history = []
    for turn in range(60):
        history.append(given := allot(claims, records, facts.threads, 1000))
        totals = [Gains(solutions=turn * gains), *[Gains()] * len(PORTFOLIO)]
        records = list(map(updated, records, totals, given, [TURN_SECONDS] * len(claims)))
    means = [sum(column) / 30 for column in zip(*history[30:], strict=True)]
    return dict(zip(["search", *PORTFOLIO], means, strict=True))


@each_size
@pytest.mark.parametrize("moment", [IMPROVING, STALLED, {"elapsed": 1}])
@pytest.mark.parametrize("focus", ["auto", "solutions", "proof"])
def test_every_thread_is_used_and_the_first_solver_is_never_starved(threads, moment, focus):
    given = shares(Facts(threads, 10, focus=focus, **moment), highs=tried(0.1))
    assert sum(given.values()) == pytest.approx(threads)
    assert given["highs"] > 0.3


@each_size
def test_the_search_has_more_while_it_gains_than_once_it_has_stalled(threads):
    roles = {"highs": tried(0.1), "cpsat": tried(0.1), "scip": tried(0.2)}
    gaining = shares(Facts(threads, 10, **IMPROVING), gains=True, **roles)
    assert gaining["search"] > 2 * shares(Facts(threads, 10, **STALLED), **roles)["search"]


@each_size
def test_focus_moves_the_threads(threads):
    def of_search(focus):
        facts = Facts(threads, 10, focus=focus, **IMPROVING)
        return shares(facts, highs=tried(0.1), cpsat=tried(0.1), scip=tried(0.2))["search"]

    assert of_search("proof") < of_search("auto") <= of_search("solutions")


def test_challengers_have_their_trials_one_after_another_on_two_threads():
    facts = Facts(2, 10, **STALLED)
    first = shares(facts, highs=tried(0.2))
    second = shares(facts, highs=tried(0.2), cpsat=tried(0.5))
    assert (first["scip"], first["highs"], second["highs"]) == (0, 1, 1)
    assert first["cpsat"] > 0.7 and second["scip"] > 0.7


def test_solvers_that_trail_are_no_longer_paid_for():
    given = shares(Facts(2, 10, **STALLED), highs=tried(0.1), cpsat=tried(0.5), scip=tried(0.3))
    assert given["highs"] == 1 and given["scip"] == 0


@pytest.mark.parametrize(("gap", "stays"), [(0.1, True), (0.9, False)])
def test_a_challenger_that_only_equals_the_first_solver_stays_only_near_a_proof(gap, stays):
    given = shares(Facts(2, 10, **STALLED), highs=tried(gap), cpsat=tried(2), scip=tried(gap))
    assert (given["scip"] > 0) == stays


@pytest.mark.parametrize("limit", [60, 3600, math.inf])
@pytest.mark.parametrize("worked", [0, 2])
def test_a_long_run_begins_as_a_short_one_does(limit, worked):
    roles = {"highs": tried(0.1), "cpsat": tried(0.5) | {"worked": worked}}
    short, long = (shares(Facts(2, seconds, **STALLED), **roles) for seconds in (10, limit))
    assert long == short


@pytest.mark.parametrize(
    ("elapsed", "lead_in", "is_on_trial"), [(9, 0, False), (11, 0, True), (9, 2, True)]
)
def test_a_trial_covers_the_lead_in_and_goes_on_in_the_next_stage(elapsed, lead_in, is_on_trial):
    facts = Facts(2, 60, elapsed=elapsed, improved_at=0.5)
    scip = replace(PORTFOLIO["scip"], lead_in=lead_in)
    states = [solver(facts, PORTFOLIO["highs"], **tried(0.1))]
    states.append(solver(facts, scip, **tried(0.5) | {"worked": 1.5}))
    assert bool(weighed(facts, states)[1].claim.most) == is_on_trial


@pytest.mark.parametrize("threads", [8, 64])
def test_a_challenger_that_overtakes_gets_most_threads(threads):
    facts = Facts(threads, 10, **STALLED)
    given = shares(facts, highs=tried(0.5), cpsat=tried(0.1), scip=tried(0.5))
    assert given["cpsat"] > threads / 2


@pytest.mark.parametrize(
    ("elapsed", "gap", "yields"),
    [(1, 0.9, False), (2, 0.9, True), (9, 0.1, False), (2, None, False), (9, None, True)],
)
def test_far_from_a_proof_the_first_solver_yields_to_a_search_that_gains(elapsed, gap, yields):
    facts = Facts(2, 100, elapsed=elapsed, improved_at=elapsed)
    assert (shares(facts, gains=True, highs=tried(gap))["highs"] < 0.8) == yields


@pytest.mark.parametrize(
    ("limit", "elapsed", "has_search", "has_ended", "starts"),
    [
        (10, 1, True, False, False),
        (60, 1, True, False, False),
        (60, 21, True, False, True),
        (22, 21, True, False, False),
        (10, 1, False, False, True),
        (10, 1, True, True, True),
    ],
)
def test_a_solver_too_slow_for_the_stage_waits(limit, elapsed, has_search, has_ended, starts):
    facts = Facts(2, limit, has_search, elapsed=elapsed, improved_at=elapsed)
    first = solver(facts, PORTFOLIO["highs"], has_ended=has_ended)
    second = weighed(facts, [first, solver(facts, Attempt("cpsat", lead_in=5))])[1]
    assert bool(second.claim.most) == starts


def test_no_solver_starts_after_one_that_ran_out_of_memory():
    facts = Facts(2, 10, elapsed=1)
    first = solver(facts, PORTFOLIO["highs"], has_ended=True, is_hopeless=True)
    assert not weighed(facts, [first, solver(facts, PORTFOLIO["cpsat"])])[1].busy


@pytest.mark.parametrize(("elapsed", "has_bound", "runs"), [(1, 0, 0), (5, 0, 1), (5, 1, 0)])
def test_the_relaxation_is_solved_only_when_a_bound_is_overdue(elapsed, has_bound, runs):
    facts = Facts(2, 10, elapsed=elapsed)
    first = solver(facts, PORTFOLIO["highs"], has_started=True, has_bound=has_bound)
    assert weighed(facts, [first, solver(facts, Attempt(RELAXATION))])[1].claim.most == runs


@each_size
def test_a_given_share_is_kept_and_a_proof_leaves_threads_only_to_its_checkers(threads):
    facts = Facts(threads, 10, solver_share=0.8, **IMPROVING)
    assert weighed(facts, [solver(facts, PORTFOLIO["highs"])])[0].claim.urgent
    states = [State(True, Claim(1), checks_proof=checks) for checks in (False, True)]
    assert [s.claim.most for s in weighed(replace(facts, is_proved=True), states)] == [0, 1]


def weights_with_roots(facts, highs, simplex, piqp):
    """The weights of HiGHS and of the two methods for the root LP. It is 0 without a claim."""
    names = {"highs": highs, ROOT_BY_SIMPLEX: simplex, ROOT_BY_PIQP: piqp}
    states = [solver(facts, Attempt(name), **role) for name, role in names.items()]
    return [state.claim.weight * bool(state.claim.most) for state in weighed(facts, states)]


def test_the_root_lp_comes_first_and_highs_waits_where_it_would_be_slow():
    facts, solved = Facts(2, 40, **IMPROVING), {"has_root": True, "worked": 3}
    assert [w > 0 for w in weights_with_roots(facts, {}, {}, {})] == [False, True, True]
    assert weights_with_roots(replace(facts, threads=4), {}, {}, {})[0] > 0
    after_simplex = weights_with_roots(facts, {}, solved, {})[0]
    after_piqp = weights_with_roots(facts, {}, {}, solved)[0]
    assert 0 == after_piqp < after_simplex
    assert weights_with_roots(replace(facts, elapsed=20), {}, {}, solved)[0] == after_simplex
    failed = {"has_started": True, "has_ended": True}
    assert weights_with_roots(facts, {}, failed, failed)[0] == after_simplex
