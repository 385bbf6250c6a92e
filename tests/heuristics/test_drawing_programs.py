import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from preheat.heuristics.drawing import cycles
from preheat.heuristics.drawing.layering import Layerer
from preheat.heuristics.drawing.parts import parts_of
from preheat.heuristics.drawing.tension import Program
from preheat.instances.drawing.figure import figure_of
from preheat.instances.drawing.graph import Graph

NODES = 7
NODE = st.integers(0, NODES - 1)
ARCS = st.lists(st.tuples(NODE, NODE).filter(lambda arc: arc[0] != arc[1]), min_size=1, max_size=16)


def differences(arcs):
    return np.array([np.eye(NODES)[head] - np.eye(NODES)[tail] for tail, head in arcs])


@given(ARCS, st.integers(0, 1000))
def test_the_network_simplex_reaches_the_optimum_of_scipy(arcs, seed):
    rng, rows = np.random.default_rng(seed), differences(arcs)
    gaps, weights = rng.integers(-5, 9, len(arcs)), rng.integers(0, 5, len(arcs))
    program = Program(NODES)
    program.at_least(*np.transpose(arcs), gaps, weights)
    x = program.solve(rng.integers(-9, 9, NODES))
    costs, matrix = np.append(np.zeros(NODES), weights), -np.hstack((rows, np.eye(len(arcs))))
    best = linprog(costs, matrix, -gaps, bounds=[(None, None)] * NODES + [(0, None)] * len(arcs))
    assert weights @ np.maximum(0, gaps - rows @ x) == pytest.approx(best.fun)


@given(ARCS)
def test_the_plain_layers_have_the_least_total_length(arcs):
    graph = nx.DiGraph(map(sorted, arcs))
    figure, rows = figure_of(Graph.from_networkx(graph)), differences(graph.edges)
    length = sum(Layerer(figure, part, {}).plain()[0].length for part in parts_of(figure))
    assert length == pytest.approx(linprog(rows.sum(axis=0), -rows, -np.ones(len(rows))).fun)


@given(ARCS)
def test_layerings_turn_only_edges_that_lie_on_a_cycle(arcs):
    graph, rng = nx.DiGraph(arcs), np.random.default_rng(0)
    figure, nodes = figure_of(Graph.from_networkx(graph)), list(graph)
    for part in parts_of(figure):
        layerer = Layerer(figure, part, {})
        plain = layerer.plain()
        for layering, edge in itertools.product(
            [*plain, layerer.varied(plain[0], rng)], part.edges
        ):
            tail, head = figure.edges[edge][:2]
            drop = layering.layers[head] - layering.layers[tail]
            assert drop > 0 or (drop < 0 and nx.has_path(graph, nodes[head], nodes[tail]))


@given(ARCS)
def test_components_and_orders_agree_with_networkx(arcs):
    graph = nx.empty_graph(NODES, nx.DiGraph)
    graph.add_edges_from(arcs)
    for ours, theirs in (
        (cycles.strong_components, nx.strongly_connected_components),
        (cycles.components, nx.weakly_connected_components),
    ):
        assert sorted(map(sorted, ours(NODES, arcs))) == sorted(map(sorted, theirs(graph)))
    place = np.argsort(cycles.greedy(NODES, arcs))
    assert len(place) == NODES and 2 * sum(place[a] > place[b] for a, b in arcs) <= len(arcs)
