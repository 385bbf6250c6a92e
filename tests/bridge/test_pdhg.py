"""The solver `pdhg` on models that need its tree, against HiGHS and against brute force."""

import itertools
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import preheat
from preheat.bridge.solvers import SOLVERS
from preheat.bridge.solvers.interface import Link, Outcome, Task
from preheat.bridge.solvers.row_action import tree
from preheat.instances.mip.instance import MipBuilder
from preheat.models.incremental.direct import direct


def run(solver, matrix, start=None, threads=1):
    """The outcome, the solutions and the bounds."""
    found, bounds = [], []
    link = Link()
    link.solution, link.bound = found.append, bounds.append
    return SOLVERS[solver].solve(Task(matrix, start, 600, threads), link), found, bounds


def crowded(seed):
    """New vertices that are tied to one another and compete for room, so that the LP is weak."""
    rng = random.Random(seed)
    layers = [[(k, i) for i in range(9)] for k in range(4)]
    pairs = [edge for gap in itertools.pairwise(layers) for edge in itertools.product(*gap)]
    new = [vertex for layer in layers for vertex in layer[4:]]
    edges = rng.sample(pairs, 60)
    return direct(preheat.Incremental.from_layers(layers, edges, new, max_shift=2)).matrix


@pytest.mark.parametrize("seed", range(5))
def test_threads_starts_and_a_lack_of_memory_all_lead_to_the_optimum(seed, monkeypatch):
    matrix = crowded(seed)
    outcome, truth, _ = run("highs", matrix)
    assert outcome == Outcome.OPTIMAL
    least = min(round(np.dot(matrix.cost, values)) for values in truth)

    def proves(**options):
        outcome, found, bounds = run("pdhg", matrix, **options)
        assert outcome == Outcome.OPTIMAL
        assert matrix.is_feasible(found[-1])
        assert np.dot(matrix.cost, found[-1]) == max(bounds) == least
        return found

    for start in proves():  # the closer it is, the more variables the reduced costs fix
        proves(start=start)
    proves(threads=3)
    monkeypatch.setattr(tree, "_WAITING_BYTES", 0)
    proves(threads=2)


@given(
    st.integers(0, 6), st.sampled_from((-4e-16, -1e-9, 0, 1e-9, -1e-3, 1e-3, 0.5)), st.booleans()
)
def test_sides_and_bounds_are_read_with_the_checkers_tolerance(side, noise, as_bound):
    builder = MipBuilder()
    row = builder.add_row("least", side + noise, np.inf)
    for name in "xyz":
        builder.add_entry(row, builder.column(name), 1)
    builder.cost, builder.upper, builder.integer = [1, 2, 3], [2] * 3, [True] * 3
    builder.lower = [-1, -1, side + noise if as_bound else -1]
    matrix = builder.finish("m").matrix
    points = map(np.array, itertools.product((-1.0, 0.0, 1.0, 2.0), repeat=3))
    costs = [x @ (1, 2, 3) for x in points if matrix.is_feasible(x)]
    outcome, found, _ = run("pdhg", matrix)
    assert outcome == (Outcome.OPTIMAL if costs else Outcome.INFEASIBLE)
    assert min((x @ (1, 2, 3) for x in found), default=None) == min(costs, default=None)


def test_a_failure_on_one_thread_ends_the_others(monkeypatch):
    def fail(*_):
        raise MemoryError

    monkeypatch.setattr(tree.Explorer, "children", fail)
    with pytest.raises(MemoryError):
        run("pdhg", crowded(0), threads=3)
