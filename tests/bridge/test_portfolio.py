"""Several solvers on one model, and a solver's lane on a made-up clock."""

import dataclasses
import threading
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import INF, Model, optimum, random_model
from programs import market_split
from ways import alone

import preheat
from preheat.bridge.modelling.box_bound import box_bound
from preheat.bridge.modelling.translation import Handover
from preheat.bridge.problems import PROBLEMS, mip_attempts, problem_named
from preheat.bridge.problems.binding import Attempt
from preheat.bridge.race.lanes.solver import SolverLane, Terms
from preheat.bridge.race.run import Run
from preheat.bridge.race.scoreboard import Scoreboard
from preheat.bridge.settings import make_settings
from preheat.bridge.solvers import RELAXATION
from preheat.bridge.solvers.certificate import dual_bound
from preheat.bridge.workers import messages

seeds = st.integers(0, 10**6)


class ScriptedWorker:
    def __init__(self):
        self.orders, self.replies = [], []
        self.send, self.allow = self.orders.append, lambda *_, **__: None

    def received(self):
        replies, self.replies = self.replies, []
        return replies


@pytest.mark.parametrize(("better", "restarts"), [(95, False), (20, True)])
def test_cpsat_starts_again_once_it_has_stalled_far_behind(better, restarts, monkeypatch):
    instance, problem = Model([1], [], [(0, 100)], [True]).instance(), PROBLEMS["mip"]
    now, worker = [0.0], ScriptedWorker()
    clock = SimpleNamespace(elapsed=lambda: now[0])
    board = Scoreboard(problem, instance, clock)
    run = Run(
        problem, instance, make_settings(problem, "exact", 60, 0, 1, None, {}), clock, board, None
    )
    monkeypatch.setattr("preheat.bridge.workers.pool.acquire", lambda _: worker)
    lane = SolverLane(
        run, Handover(instance, problem.formulations["given"]), Terms(Attempt("cpsat"))
    )

    def advance(seconds, *replies):
        now[0], worker.replies = seconds, list(replies)
        lane.advance(1)

    board.offer({"values": {"x0": 100}}, "start")
    advance(0, messages.Ready(), messages.Ready())
    board.offer({"values": {"x0": better}}, "search")
    advance(0.1)
    assert isinstance(worker.orders[-1], messages.Solve)
    advance(2)
    assert isinstance(worker.orders[-1], messages.Stop) == restarts
    if restarts:
        advance(2.1, messages.Finished("stopped"))
        assert list(worker.orders[-1].start) == [better]


def test_simplex_and_interior_point_each_solve_a_large_lp(monkeypatch):
    rng = np.random.default_rng(0)
    rows = [(-INF, row, row.sum() / 4) for row in rng.uniform(1, 9, (100, 200))]
    instance = Model(list(-rng.uniform(1, 9, 200)), rows, [(0, 1)] * 200, [False] * 200).instance()
    attempts = [a for a in mip_attempts.attempts(instance, None) if not a.opening]
    assert [attempt.options.get("solver") for attempt in attempts] == [None, "ipm"]
    results = [preheat.solve(instance, time_limit=60)]
    for attempt in attempts:
        single = dataclasses.replace(PROBLEMS["mip"], attempts=lambda *_, a=attempt: [a])
        monkeypatch.setitem(PROBLEMS, "mip", single)
        results.append(preheat.solve(instance, "exact:highs", 60))
    assert all(result.status == "optimal" and "duals" in result.details for result in results)
    assert [result.objective for result in results] == pytest.approx([results[0].objective] * 3)


def test_a_race_on_eight_threads_starts_every_solver_and_ends_in_order(monkeypatch):
    monkeypatch.setattr("preheat.bridge.workers.system.available_cores", lambda: 8)
    monkeypatch.setattr("preheat.bridge.workers.system.CAN_CONFINE", False)
    stop, instance = threading.Event(), market_split()

    def watch(progress):
        if all(name in progress.activity for name in ("highs", "cpsat", "scip", "lns")):
            stop.set()

    result = preheat.solve(instance, time_limit=120, threads=8, progress=watch, stop=stop)
    assert {run["solver"] for run in result.details["solver_runs"]} == {"highs", "cpsat", "scip"}
    assert result.stop_reason == "interrupted"
    assert result.bound <= result.objective == preheat.check(instance, result)


@settings(max_examples=150)
@given(seeds)
def test_the_cheap_bounds_hold_however_wild_the_numbers_and_the_duals(seed):
    model = random_model(seed)
    instance, truth = model.instance(), optimum(model)
    matrix, sign = instance.matrix, -1 if model.maximise else 1
    duals = np.random.default_rng(seed).normal(size=len(model.rows))
    floors = [sign * box_bound(instance), dual_bound(matrix.minimised(), duals)]
    floors += filter(None, [alone(RELAXATION, instance).bound])
    if truth == "unbounded":
        assert max(floors) == -INF
    elif truth != "infeasible":
        assert max(floors) <= sign * truth + 1e-9 * abs(truth)


def test_the_relaxation_gives_the_bound_of_the_lp():
    rows = [(-INF, [6, 4], 24), (-INF, [1, 2], 6)]
    instance = Model([-5.5, -4], rows, [(0, INF), (0, 3)], [True, True]).instance()
    assert alone(RELAXATION, instance).bound == pytest.approx(-22.5)


def test_an_installed_package_announces_its_problem_as_an_entry_point(tmp_path, monkeypatch):
    (tmp_path / "announced.py").write_text(
        "import dataclasses\nfrom preheat.bridge.problems.mip import PROBLEM as MIP\n"
        "PROBLEM = dataclasses.replace(MIP, name='announced')\n"
    )
    (folder := tmp_path / "announced-1.0.dist-info").mkdir()
    (folder / "METADATA").write_text("Name: announced\nVersion: 1.0\n")
    (folder / "entry_points.txt").write_text("[preheat.problems]\nannounced = announced:PROBLEM\n")
    monkeypatch.syspath_prepend(tmp_path)
    try:
        assert "lns" in problem_named("announced").heuristics
    finally:
        PROBLEMS.pop("announced", None)
