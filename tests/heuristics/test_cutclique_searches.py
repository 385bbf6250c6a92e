import networkx as nx
import numpy as np
import pytest
from cliques import SPECIAL, assert_optimal, cut, graphs, optimum, sparse_graph
from hypothesis import given, settings
from hypothesis import strategies as st

import preheat
from preheat import CutClique
from preheat.heuristics.cutclique import clique as moves
from preheat.heuristics.cutclique.bounds import cheap_bound
from preheat.heuristics.cutclique.greedy import quick_clique
from preheat.heuristics.cutclique.phased import _gather
from preheat.heuristics.cutclique.ranked import ranked, whole_region
from preheat.heuristics.cutclique.reduction import Reduction
from preheat.heuristics.cutclique.tabu import Tabu

THESIS = [(name, switch) for name in ("grasp-pls", "r-ils", "d-ils") for switch in (False, True)]
SEARCHES = [("tabu", None), *THESIS]


def search(graph, name, proposition1, **options):
    params = {} if proposition1 is None else {"proposition1": proposition1}
    options = {"iterations": 5000 if name == "tabu" else 4} | options
    instance = CutClique.from_networkx(graph)
    result = preheat.solve(instance, name, 60, threads=1, params=params, **options)
    assert (cut(graph, result.solution["vertices"]), result.details["notes"]) == (
        result.objective,
        [],
    )
    return result


@pytest.mark.parametrize(("size", "density"), [(64, 0.9), (130, 0.97), (530, 0.1), (40, 1)])
def test_the_counters_know_who_can_join_after_any_exchange(size, density):
    graph = nx.gnp_random_graph(size, density, 1)
    order = ranked(CutClique.from_networkx(graph))
    adjacent = nx.to_numpy_array(graph, order.original.tolist(), bool)
    region = whole_region(order)
    clique = moves.empty_clique(region, size)
    moves.clear(clique, region)
    random, members, listed = np.random.default_rng(0), set(), np.zeros(size, np.int64)
    for vertex in random.permutation(size).tolist():
        while len(clashing := {v for v in members if not adjacent[vertex, v]}) > 1:
            leaving = moves.rival(clique, vertex)
            assert leaving in clashing
            moves.exchange(clique, moves.nobody(clique), leaving)
            members.remove(leaving)
        moves.exchange(clique, vertex, moves.rival(clique, vertex))
        members = members - clashing | {vertex}
        assert clique.tally[moves.CUT] == cut(graph, order.original[list(members)].tolist())
        free = np.unpackbits(clique.sets[moves.FREE].view(np.uint8), bitorder="little")[:size] > 0
        missing = (~adjacent[list(members)]).sum(axis=0)
        for row, count in ((moves.ADDS, 0), (moves.SWAPS, 1)):
            useful = adjacent.sum(axis=0) > 2 * (len(members) - count)
            for proposition1 in (False, True):
                wanted = (
                    free
                    & (missing == count)
                    & (useful | (not proposition1) | (len(members) == count))
                )
                found = listed[: _gather(clique, row, proposition1, listed)]
                assert found.tolist() == np.flatnonzero(wanted).tolist()


@pytest.mark.parametrize(("name", "proposition1"), SEARCHES)
@settings(max_examples=20)
@given(graphs() | st.sampled_from(SPECIAL))
def test_every_search_finds_the_optimum_of_a_small_graph(name, proposition1, graph):
    assert search(graph, name, proposition1).objective == optimum(graph)


@pytest.mark.parametrize(("name", "proposition1"), SEARCHES)
def test_the_best_clique_of_a_complete_graph_is_half_of_it(name, proposition1):
    assert search(nx.complete_graph(70), name, proposition1).objective == 35 * 35


@pytest.mark.parametrize(("name", "proposition1"), SEARCHES)
def test_a_sparse_graph_is_searched_by_neighbourhoods(name, proposition1):
    graph = sparse_graph(1)
    result = search(graph, name, proposition1, iterations=50_000 if name == "tabu" else 40)
    assert result.objective == optimum(graph)


def test_a_sparse_graph_is_proved_once_no_neighbourhood_is_left():
    assert_optimal(search(nx.star_graph(600), "tabu", None), nx.star_graph(600))


@pytest.mark.parametrize(("name", "proposition1"), [("tabu", None), ("grasp-pls", False)])
def test_a_seeded_search_repeats(name, proposition1):
    graph = nx.gnp_random_graph(300, 0.9, 2)
    iterations = 300 if name == "tabu" else 1
    runs = [search(graph, name, proposition1, iterations=iterations, seed=5) for _ in range(2)]
    assert runs[0].solution == runs[1].solution


def test_tabu_goes_on_from_an_adopted_clique():
    graph = nx.gnp_random_graph(200, 0.3, 0)
    hidden = range(150, 175)
    graph.add_edges_from(nx.complete_graph(hidden).edges)
    tabu = Tabu(CutClique.from_networkx(graph), 0)
    tabu.adopt({"vertices": list(hidden[:-1])})
    assert tabu.step(1).best == cut(graph, hidden)


@given(graphs(13) | st.sampled_from(SPECIAL), st.data())
def test_the_remainder_keeps_the_incumbent_and_all_better_cliques(graph, data):
    instance, cliques = CutClique.from_networkx(graph), list(nx.enumerate_all_cliques(graph))
    reduction = Reduction(instance)
    reduction.adopt({"vertices": data.draw(st.sampled_from(cliques))})
    step = reduction.step(data.draw(st.integers(1, len(graph))))
    incumbent = reduction.solution()["vertices"]
    remainder = reduction.remainder({"vertices": incumbent})
    assert cut(graph, incumbent) == step.best
    for clique in cliques:
        value = sum(graph.degree[v] for v in clique) - len(clique) * (len(clique) - 1)
        assert set(clique) <= set(remainder.names) or value <= step.best
    assert set(incumbent) <= set(remainder.names)
    assert min(cheap_bound(instance), cheap_bound(remainder)) >= optimum(graph)


@pytest.mark.parametrize(
    "graph", [nx.gnp_random_graph(110, 0.4, 4), nx.gnp_random_graph(26, 0.85, 4), sparse_graph(2)]
)
def test_branch_proves_the_optimum(graph):
    assert_optimal(preheat.solve(CutClique.from_networkx(graph), "branch", 60), graph)


def test_branch_agrees_with_tabu_where_a_neighbourhood_takes_several_words_and_slices():
    graph = nx.gnp_random_graph(260, 0.65, 0)
    proved = preheat.solve(CutClique.from_networkx(graph), "branch", 60)
    found = search(graph, "tabu", None, iterations=300_000)
    assert (proved.status, proved.objective) == ("optimal", found.objective)


@given(graphs())
def test_the_quick_clique_is_at_least_as_good_as_any_single_vertex(graph):
    members = quick_clique(CutClique.from_networkx(graph))["vertices"]
    assert cut(graph, members) >= max(degree for _, degree in graph.degree)
