"""The solvers that Pyomo drives. Each test skips those that are not installed."""

import contextlib
import itertools
import math
import re
import tempfile

import numpy as np
import psutil
import pytest
from formulas import unprovable_cover
from hypothesis import given, settings
from hypothesis import strategies as st

import preheat
from preheat.bridge.modelling.compile import compile_model
from preheat.bridge.solvers.interface import Link, Outcome, Task
from preheat.bridge.solvers.outside import catalogue, solve
from preheat.bridge.solvers.outside.call import Answer
from preheat.instances.matrix import Matrix

INF = math.inf


def each_of(*names):
    missing = set(names) - set(catalogue.installed())
    marks = {n: pytest.mark.skipif(n in missing, reason=f"{n} is not installed") for n in names}
    return pytest.mark.parametrize("solver", [pytest.param(n, marks=marks[n]) for n in names])


each_solver = each_of("glpk", "cbc", "cplex", "scip", "gurobi")


class Recorder(Link):
    def __init__(self, matrix, stopped):
        self.matrix, self.costs, self.bounds, self.stopped = matrix, [], [], stopped
        self.bound = self.bounds.append

    def solution(self, values):
        assert self.matrix.is_feasible(values)
        self.costs.append(self.matrix.cost_of(values))


def run(solver, matrix, start=None, seconds=60, stopped=lambda: False):
    link = Recorder(matrix, stopped)
    return solve.solve(solver, Task(matrix, start, seconds), link), link


def matrix_of(cost, rows, lower, upper, integer):
    """Each row is its least value, its coefficients and its greatest value."""
    width, least, most = len(cost), [row[0] for row in rows], [row[2] for row in rows]
    starts = np.arange(len(rows) + 1, dtype=np.int32) * width
    columns = np.tile(np.arange(width, dtype=np.int32), len(rows))
    entries = [entry for row in rows for entry in row[1]]
    vectors = (np.array(vector, float) for vector in (entries, least, most, lower, upper))
    return Matrix(False, cost, 0, starts, columns, *vectors, np.array(integer, bool))


triples = st.lists(st.integers(-5, 5), min_size=3, max_size=3)
rows = st.lists(st.tuples(st.integers(-4, 6), triples, st.sampled_from([6, INF])), max_size=3)


@each_solver
@settings(max_examples=20)
@given(triples, rows, st.booleans())
def test_integer_programs_agree_with_brute_force(solver, cost, rows, warm):
    points = [
        point
        for point in itertools.product(range(-1, 3), repeat=3)
        if all(least <= np.dot(factors, point) <= most for least, factors, most in rows)
    ]
    start = np.array(points[-1], float) if points and warm else None
    outcome, link = run(solver, matrix_of(cost, rows, [-1.5] * 3, [2] * 3, [1] * 3), start)
    assert outcome == (Outcome.OPTIMAL if points else Outcome.INFEASIBLE)
    if points:
        assert min(link.costs) == max(link.bounds) == min(np.dot(points, cost))


@each_solver
@pytest.mark.parametrize("integer", [0, 1])
@pytest.mark.parametrize(("room", "expected"), [(1, Outcome.UNBOUNDED), (-1, Outcome.INFEASIBLE)])
def test_unbounded_is_told_from_infeasible(solver, integer, room, expected):
    rows = [(-INF, [0, 1], room), (-INF, [1, 1], 4)]
    outcome, link = run(solver, matrix_of([1, 0], rows, [-INF, 0], [INF, 5], [0, integer]))
    assert (outcome, link.bounds) == (expected, [])


@each_solver
def test_digits_that_a_file_cuts_off_are_restored(solver):
    outcome, link = run(solver, matrix_of([1], [(10**6, [3], 10**6)], [0], [INF], [0]))
    assert (outcome, link.bounds[-1]) == (Outcome.OPTIMAL, pytest.approx(10**6 / 3, rel=1e-12))


# CBC proves one point optimal and hands in another; GLPK overlooks the cost of the first variable.
_POSTSOLVE = [
    (-INF, [5, -6, 5, -4], 3),
    (-4.25, [4.75, -4, 0, -9], -2.25),
    (-INF, [-8, -4.5, 0, 0], -8),
]
_WIDE = [(8, [0, -4000, 5, 8, -10], INF), (-INF, [8e5, 1, -1, 3, 0], 800004)]
TRAPS = [
    (824 / 427, ([8, 0, 0, -4], _POSTSOLVE, [-INF, -2, -INF, 0], [3, INF, 2, 3], [0, 0, 1, 1])),
    (
        -160005,
        (
            [-5, 8, -80000, 0, 7000],
            _WIDE,
            [-2, 0, -1, -1.5, 0],
            [1, 2.5, 2, INF, 2],
            [1, 0, 1, 0, 1],
        ),
    ),
    (-51, ([-1, -5e-8], [(-INF, [1, 0], 1)], [0, 0], [1, 1e9], [1, 0])),
]


@each_solver
@pytest.mark.parametrize(("optimum", "parts"), TRAPS)
def test_a_solver_s_false_optimum_is_not_passed_on(solver, optimum, parts):
    link = run(solver, matrix_of(*parts))[1]
    assert link.costs and all(bound <= optimum + 1e-6 for bound in link.bounds)


@pytest.mark.parametrize(
    ("solver", "condition", "had_time"),
    [("mosek", "optimal", True), ("mosek", "infeasible", True), ("cbc", "infeasible", False)],
)
def test_claims_need_a_zero_gap_and_time_to_spare(solver, condition, had_time, monkeypatch):
    answer = Answer(condition, np.ones(1), 1, had_time)
    monkeypatch.setattr(solve, "call", lambda *_: answer)
    outcome, link = run(solver, matrix_of([1], [], [0], [1], [1]))
    assert (outcome, link.bounds) == (Outcome.STOPPED, [])
    assert link.costs == [1] * (condition == "optimal")


@each_of("cbc", "cplex", "scip", "gurobi")
def test_the_warm_start_is_really_accepted(solver):
    """No solver finds 40 bits from their weighted sums in a second."""
    random = np.random.default_rng(0)
    weights, start = random.integers(0, 100, (4, 40)), random.integers(0, 2, 40).astype(float)
    rows = [(row @ start, row, row @ start) for row in weights]
    matrix = matrix_of([1] * 40, rows, [0] * 40, [1] * 40, [1] * 40)
    outcome, link = run(solver, matrix, start, seconds=0.7)
    assert (outcome, link.costs) == (Outcome.STOPPED, [start.sum()])


@each_of("glpk", "cbc")
def test_a_stopped_solver_leaves_no_process_and_no_file(solver, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    (tmp_path / "preheat-solver-999999999-abandoned").mkdir()
    matrix = compile_model(preheat.build_model(unprovable_cover(100, 800))).matrix
    before = set(psutil.Process().children())
    seen = set()

    def stopped():
        with contextlib.suppress(psutil.Error):
            children = set(psutil.Process().children()) - before
            seen.update(child for child in children if ".lp" in " ".join(child.cmdline()))
        return bool(seen)

    assert run(solver, matrix, seconds=600, stopped=stopped)[0] == Outcome.STOPPED
    assert not any(child.is_running() for child in seen) and not list(tmp_path.iterdir())


@each_of("glpk")
def test_a_result_says_why_nothing_was_proved(solver, write):
    text = "Minimize\n obj: x + y\nSubject To\n wide: 1000000 x + y >= 2\nGeneral\n x\nEnd\n"
    result = preheat.solve(preheat.read("mip", write(text, "a.lp")), f"exact:{solver}", 60)
    assert result.status == "feasible" and not result.bound
    assert "glpk can prove nothing here by itself: the coefficients" in result.details["notes"][0]


@each_of("cbc")
def test_a_study_names_the_solver_and_its_version(solver):
    instance = preheat.MinCostSat.from_clauses([[1, 2], [2, 3], [-2, 1]], costs=[1, 2, 4])
    row = preheat.compare(instance, f"exact:{solver}", time_limit=60, threads=1).table.iloc[0]
    assert (row.status, row.objective, row.found_by) == ("optimal", 3, solver)
    assert re.fullmatch(r"CBC \d+\.\d+.*", row.solver)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("couenne", "the solver couenne is not installed"),
        ("hihgs", "did you mean 'highs'"),
        ("sleep", "unknown method 'sleep'"),  # a program, which Pyomo would run to ask it
        ("preheat", "unknown method 'preheat'"),
    ],
)
def test_a_missing_solver_is_a_clear_error(name, message):
    if name in catalogue.installed():
        pytest.skip(f"{name} is installed")
    with pytest.raises(preheat.InputError, match=message):
        preheat.solve(preheat.MinCostSat.from_clauses([[1]], costs=[1]), f"exact:{name}")
