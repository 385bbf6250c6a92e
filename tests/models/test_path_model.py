import math

import highspy
import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import SIGNED, networks, true_distances

import preheat
from preheat.bridge.modelling.compile import compile_model
from preheat.bridge.solvers import highs
from preheat.bridge.solvers.interface import Link, Outcome, Task
from preheat.models import path


class Run(Link):
    """The model through HiGHS, in this process."""

    def __init__(self, instance, start=None, **options):
        self.model, self.proved = path.build(instance), None
        self.compiled = compile_model(self.model)
        values = basis = None
        if start:
            path.load(self.model, instance, start)
            values = self.compiled.values()
            assert self.compiled.matrix.is_feasible(values)
            assert self.compiled.matrix.cost_of(values) == preheat.check(instance, start)
            basic = set(map(id, path.basis(self.model, instance, start)))
            basis = [id(variable) in basic for variable in self.compiled.variables]
        matrix = self.compiled.matrix
        self.outcome = highs.solve(Task(matrix, values, 60, 1, 0, options, basis), self)

    def solution(self, values):
        self.compiled.set_values(values)

    def bound(self, value):
        self.proved = value

    def stopped(self):
        return False


@given(networks(SIGNED) | networks(st.sampled_from([0, 1e-12, 3e-12, 1])), st.integers(0, 9))
def test_both_lps_agree_with_networkx(pair, target):
    network, graph = pair
    target = target if target in graph else None
    instance = network.tree_problem(0) if target is None else network.path_problem(0, target)
    truth, run = true_distances(graph, 0, target), Run(instance)
    if not truth:
        assert run.outcome == (Outcome.UNBOUNDED if truth is None else Outcome.INFEASIBLE)
        return
    best = math.fsum(truth.values()) if target is None else truth[target]
    found = preheat.check(instance, path.extract(run.model, instance))
    assert [found, run.proved] == pytest.approx([best, best], rel=1e-9, abs=0)


def test_costs_too_faint_for_highs_bring_no_false_proof():
    arcs = [(0, 1, 1e-18), (1, 2, 1e-18), (0, 2, 3e-18), (2, 0, 1e6)]
    assert Run(preheat.Network.from_arcs(arcs).path_problem(0, 2)).proved in (None, 2e-18)


@pytest.mark.parametrize(("problem", "options"), [("tree", {}), ("path", {"target": 400})])
def test_an_optimal_basis_needs_no_pivot(problem, options, tmp_path):
    preheat.generate(problem, tmp_path / "grid.gr", params={"nodes": 400})
    instance = preheat.read(problem, tmp_path / "grid.gr", source=1, **options)
    best, limits = preheat.solve(instance), {"simplex_iteration_limit": 1, "presolve": "off"}
    assert Run(instance, best.solution, **limits).proved == best.objective
    assert Run(instance, **limits).outcome == Outcome.STOPPED


def test_a_poor_path_is_a_start():
    instance = preheat.Network.from_networkx(nx.cycle_graph(7)).path_problem(0, 1)
    result = preheat.solve(instance, "exact", 60, start={"nodes": [0, 6, 5, 4, 3, 2, 1]})
    assert (result.status, result.solution) == ("optimal", {"nodes": [0, 1]})
    assert result.details["solver_runs"][0]["warm_start"] == 6


@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_exports_read_back(ending, tmp_path):
    arcs = [("a b", "a_b", 2), ("a_b", (1, 2), -0.5), ("a b", (1, 2), 4), ("é", "a b", 1)]
    network, file = preheat.Network.from_arcs(arcs), tmp_path / f"model.{ending}"
    for instance, best in (
        (network.tree_problem("a b"), 3.5),
        (network.path_problem("é", (1, 2)), 2.5),
        (network.path_problem("é", "é"), 0),
    ):
        preheat.export(instance, file)
        solver = highspy.Highs()
        solver.silent()
        assert solver.readModel(str(file)) == solver.run() == highspy.HighsStatus.kOk
        assert solver.getObjectiveValue() == best
