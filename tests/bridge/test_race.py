import dataclasses
import threading
import time
from types import SimpleNamespace

import psutil
import pytest
from formulas import (
    HUGE_WEIGHTS,
    build_maximising,
    cost,
    covers,
    formulas,
    never_returns,
    optimum,
    unprovable_cover,
)
from hypothesis import given, settings

import preheat
from preheat import MinCostSat
from preheat.bridge.problems import PROBLEMS
from preheat.bridge.race.clock import Clock
from preheat.bridge.race.scoreboard import Scoreboard
from preheat.bridge.settings import parse_method
from preheat.bridge.workers import process
from preheat.instances.mincostsat import normal
from preheat.instances.mincostsat.separation import SIZES, plant
from preheat.models.size import ModelSize

HARD = unprovable_cover()
PROVING = ["hybrid", "hybrid:highs:grasp", "exact", "highs", "cpsat"]


def watched(instance, observe, **options):
    """Solve until `observe(progress)` is true."""
    stop = threading.Event()
    return preheat.solve(
        instance, progress=lambda p: observe(p) and stop.set(), stop=stop, **options
    )


def patch_formulation(monkeypatch, **changes):
    formulations = PROBLEMS["mincostsat"].formulations
    changed = dataclasses.replace(formulations["covering"], direct=None, **changes)
    monkeypatch.setitem(formulations, "covering", changed)


def assert_proved(result, instance):
    best = optimum(instance)
    assert result.status == ("infeasible" if best is None else "optimal")
    assert (result.objective, result.bound, result.details["notes"]) == (best, best, [])
    if best is not None:
        assert cost(instance, result.solution["true"]) == best
        assert all(point.bound is None or point.bound <= best for point in result.trace)


@pytest.mark.parametrize("method", PROVING)
@settings(max_examples=30)
@given(formulas() | covers())
def test_every_proving_method_agrees_with_brute_force(method, instance):
    assert_proved(preheat.solve(instance, method, 60), instance)


@pytest.mark.parametrize("threads", [1, 2])
@given(formulas(HUGE_WEIGHTS) | covers(HUGE_WEIGHTS))
def test_weights_near_2_63_are_solved_exactly(threads, instance):
    assert_proved(preheat.solve(instance, "exact", 60, threads=threads), instance)


@pytest.mark.parametrize("weight", [2**46, 2**63])
def test_highs_proves_nothing_where_its_tolerances_reach_a_unit_of_cost(weight):
    instance = MinCostSat.from_clauses([[1, 2]], [weight - 1, weight - 2])
    result = preheat.solve(instance, "highs", 60)
    assert (result.status, result.bound) == ("feasible", None)
    assert result.objective == cost(instance, result.solution["true"])


@pytest.mark.parametrize("method", PROVING)
@pytest.mark.parametrize(
    ("hard", "soft"),
    [
        ([[]], None),
        ([[1], [-1]], None),
        ([], []),
        ([[1, 1], [2, -2]], [(0, [-1]), (3, [])]),
        ([[1, 2]], []),
    ],
)
def test_degenerate_formulas(method, hard, soft):
    instance = MinCostSat.from_clauses(hard, soft=soft)
    assert_proved(preheat.solve(instance, method, 60), instance)


@pytest.mark.parametrize("threads", [1, 2])
def test_the_heuristic_takes_over_every_thread_when_the_solver_s_time_is_up(threads, monkeypatch):
    steps = []
    heuristics = PROBLEMS["mincostsat"].heuristics
    weighting = heuristics["weighting"]
    seen = [0.0]

    def spied(*arguments, **keywords):
        search = weighting.start(*arguments, **keywords)
        step = search.step
        search.step = lambda n: steps.append((seen[-1], id(search))) or step(n)
        return search

    monkeypatch.setitem(heuristics, "weighting", dataclasses.replace(weighting, start=spied))
    params = {"solver_share": 0.7}
    result = watched(
        HARD, lambda p: seen.append(p.seconds), time_limit=6, threads=threads, params=params
    )
    (run,) = result.details["solver_runs"]
    during = {search for at, search in steps if run["began"] + 0.2 < at < run["ended"] - 0.5}
    after = {search for at, search in steps if at > run["ended"]}
    assert (len(during), len(after)) == (threads - 1, threads)
    assert result.objective <= run["warm_start"]
    assert (result.status, result.stop_reason) == ("feasible", "time_limit")


@pytest.mark.parametrize("method", ["hybrid", "exact"])
def test_a_killed_solver_loses_nothing(method):
    activities = []

    def kill_the_solver(progress):
        if "highs" in progress.activity and progress.objective is not None:
            activities.append(progress.activity)
            for child in psutil.Process().children():
                child.kill()
        elif activities:
            activities.append(progress.activity)
        return activities.count("weighting") > 5

    result = watched(HARD, kill_the_solver, method=method, time_limit=60, threads=2)
    assert result.objective == cost(HARD, result.solution["true"])
    assert "killed by signal 9" in result.details["notes"][0]
    assert result.stop_reason == ("interrupted" if method == "hybrid" else "solver_failed")


def test_two_solvers_take_turns_without_starting_again():
    edges = MinCostSat.from_clauses([clause[:2] for clause in HARD.hard])
    result = watched(edges, lambda p: "cpsat + highs" in p.activity, time_limit=20, threads=2)
    assert {run["solver"] for run in result.details["solver_runs"]} == {"cpsat", "highs"}


def test_an_overrunning_child_is_killed_on_time(monkeypatch):
    process.kill_all()
    patch_formulation(monkeypatch, build=never_returns)
    began = time.monotonic()
    result = preheat.solve(HARD, "exact", 1.5)
    assert (result.status, result.stop_reason) == ("unknown", "time_limit")
    assert time.monotonic() - began < 2.5
    assert not psutil.Process().children()


def test_slow_preparation_of_the_search_does_not_hold_up_the_race(monkeypatch):
    release = threading.Event()
    normalise = normal._normalise
    monkeypatch.setattr(normal, "_normalise", lambda i: (release.wait(20), normalise(i))[1])
    instance, began = unprovable_cover(), time.monotonic()
    result = preheat.solve(instance, time_limit=0.05)
    assert time.monotonic() - began < 1.05
    release.set()
    assert (result.status, result.stop_reason) == ("unknown", "time_limit")


def test_a_model_too_large_is_skipped_by_hybrid_and_refused_by_exact(monkeypatch):
    patch_formulation(monkeypatch, size=lambda _: ModelSize(10, 10**6, 10**6))
    result = watched(HARD, lambda progress: progress.bound is not None)
    assert "skipped the exact model" in result.details["notes"][0]
    assert 0 < result.bound < result.objective
    with pytest.raises(preheat.InputError, match="1,000,000 constraints"):
        preheat.solve(HARD, "exact")


@pytest.mark.parametrize(("method", "iterations"), [("weighting", 5000), ("grasp", 20)])
@pytest.mark.parametrize("instance", [HARD, plant(0, **SIZES["B"]).instance])
def test_a_seeded_run_repeats(method, iterations, instance):
    first, again = (
        preheat.solve(instance, method, 60, 5, threads=1, iterations=iterations) for _ in "12"
    )
    assert first.solution == again.solution is not None
    assert (first.stop_reason, first.details["iterations"]) == ("iterations", iterations)


@pytest.mark.parametrize(
    "rule", [{"stop_target": 250}, {"stop_no_improvement": 9}, {"stop_probability": 0.2}]
)
def test_stopping_rules_end_the_run(rule):
    assert preheat.solve(HARD, "grasp", 60, params=rule).stop_reason == "stop_rule"


@pytest.mark.parametrize("solver", ["highs", "cpsat"])
def test_a_maximising_problem_needs_only_its_binding(solver, monkeypatch):
    patch_formulation(monkeypatch, build=build_maximising)
    maximising = dataclasses.replace(
        PROBLEMS["mincostsat"], sense="max", check=lambda i, s: 100 - cost(i, s["true"])
    )
    monkeypatch.setitem(PROBLEMS, "mincostsat", maximising)
    instance = unprovable_cover(12, 40)
    result = preheat.solve(instance, solver, 60, start={"true": list(range(1, 13))})
    assert (result.status, result.objective) == ("optimal", 100 - optimum(instance))
    assert result.trace[0].objective == 88
    assert all(p.bound is None or p.bound >= result.objective for p in result.trace)


def test_the_scoreboard_takes_nothing_on_trust():
    board = Scoreboard(PROBLEMS["mincostsat"], MinCostSat.from_clauses([[1, 2]]), Clock())
    board.offer({"true": []}, "broken")
    board.offer_bound(2, "liar")
    assert board.best is None
    board.offer({"true": [1]}, "honest")
    board.offer_bound(1, "liar")
    assert (board.status, board.bound, len(board.notes)) == ("feasible", None, 2)


@pytest.mark.parametrize(
    ("text", "full"),
    [
        ("grasp", "heuristic:grasp"),
        ("highs", "exact:highs:covering"),
        ("cpsat:grasp", "hybrid:cpsat:grasp:covering"),
        ("hybrid", "hybrid:weighting:covering"),
    ],
)
def test_missing_parts_of_a_method_are_filled_in(text, full):
    assert str(parse_method(PROBLEMS["mincostsat"], text)) == full


@pytest.mark.parametrize(
    "file", ["orlib/scp41.txt", "opb/normalized-C17.opb", "wcnf/t3g3-5555.spn.wcnf"]
)
def test_published_optima_are_proved(file, data):
    rows = (data / "mincostsat/reference.csv").read_text().splitlines()
    (value,) = (int(row.split(",")[1]) for row in rows if row.startswith(file))
    result = preheat.solve(preheat.read("mincostsat", data / "mincostsat" / file), time_limit=60)
    assert (result.status, result.objective) == ("optimal", value)


@pytest.mark.parametrize(("iterations", "searches"), [(None, 2), (10**9, 5)])
def test_more_threads_than_cores_are_used_only_where_a_run_must_repeat(
    iterations, searches, monkeypatch
):
    started = []

    def start(instance, seed):
        started.append(seed)
        return SimpleNamespace(step=lambda _: preheat.Step(1, None, finished=True))

    monkeypatch.setattr("preheat.bridge.workers.system.available_cores", lambda: 2)
    monkeypatch.setitem(PROBLEMS["mincostsat"].heuristics, "idle", preheat.Heuristic("", start))
    result = preheat.solve(unprovable_cover(12, 40), "idle", 60, threads=5, iterations=iterations)
    assert (len(started), result.settings["threads"]) == (searches, 5)
