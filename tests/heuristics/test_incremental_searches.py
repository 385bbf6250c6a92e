import itertools

import numpy as np
import pytest
from drawings import (
    crossings_of_edges,
    incrementals,
    keeps_the_originals,
    objective,
    optimum,
    search,
)
from hypothesis import given, settings
from hypothesis import strategies as st

import preheat
from preheat.bridge.problems import PROBLEMS
from preheat.heuristics.incremental import construction
from preheat.heuristics.incremental.anneal import Anneal, exchange
from preheat.heuristics.incremental.local_search import best_insertion, best_swap
from preheat.heuristics.incremental.moves import lowest_slot
from preheat.heuristics.incremental.multistart import Grasp2, Grasp3
from preheat.heuristics.incremental.relinking import EliteSet, best_on_path
from preheat.heuristics.incremental.search import Drawn
from preheat.heuristics.layered.drawing import TOTAL
from preheat.heuristics.layered.search import solution_of
from preheat.heuristics.search import Budget

HEURISTICS = [name for name in PROBLEMS["incremental"].heuristics if name != "lns"]
LARGER, SEEDS = incrementals((5, 6, 4)), st.integers(0, 99)


def constructed(instance, seed):
    running = Grasp2(instance, seed, swap=False, insertion=False, alpha=0)
    list(running._construct())
    return running


def value(instance, order):
    layers = solution_of(instance.graph, np.array(order))["layers"]
    return objective(instance, layers) if keeps_the_originals(instance, layers) else None


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    path = tmp_path_factory.mktemp("incremental") / "g"
    preheat.generate("incremental", path, params={"layers": 4, "growth": 0.6, "widest": 15})
    return preheat.read("incremental", path, max_shift=2)


@given(LARGER, SEEDS)
def test_each_move_is_the_best_of_its_neighbourhood(instance, seed):
    s, graph = constructed(instance, seed), instance.graph
    d, new = s._drawing, np.flatnonzero(instance.is_new).tolist()
    for vertex in new:
        slots = range(*graph.starts[graph.layer_of[vertex] :][:2])
        rest = [v for v in d.order.tolist() if v != vertex]
        costs = {slot: value(instance, [*rest[:slot], vertex, *rest[slot:]]) for slot in slots}
        allowed = {slot: cost for slot, cost in costs.items() if cost is not None}
        assert list(allowed) == list(range(lowest_slot(d, s._limits, vertex), slots.stop))
        earlier = min(cost for slot, cost in allowed.items() if slot <= d.slot[vertex])
        expected = earlier if earlier < d.figures[TOTAL] else min(allowed.values())
        best_insertion(d, s._prices, s._limits, vertex)
        assert d.figures[TOTAL] == value(instance, d.order) == expected

        swaps = [{vertex: other, other: vertex} for other in new if other in slots]
        expected = min(value(instance, [m.get(v, v) for v in d.order.tolist()]) for m in swaps)
        best_swap(d, s._prices, s._spare, s._limits, vertex)
        assert d.figures[TOTAL] == value(instance, d.order) == expected

        if lowest_slot(d, s._limits, vertex) > slots.start and instance.max_shift:
            exchange(d, s._prices, s._limits, vertex, slots.stop, 1e-9, s._stream)
            assert d.figures[TOTAL] == value(instance, d.order) <= expected


@given(LARGER, SEEDS)
def test_the_greedy_value_of_c3_is_the_crossings_of_the_vertex_it_inserts(instance, seed):
    graph, running = instance.graph, Grasp3(instance, seed, False, False, alpha=0.5)
    partials = []

    def recording(d, limits, partial, *more):
        partials.append(partial)
        return construction.by_crossings(d, limits, partial, *more)

    list(running._build(recording, 0.0, running._frequencies))
    for vertex in np.flatnonzero(instance.is_new):
        d, p = running._drawing, partials[0]
        layer = graph.layer_of[vertex]
        construction.rotate(d, vertex, graph.starts[layer + 1] - 1)
        p.placed[layer] -= 1
        construction._evaluate(d, running._limits, p, vertex, 0.0, running._frequencies)
        construction._insert(d, p, vertex, p.target[vertex])
        layers = solution_of(graph, d.order)["layers"]
        own = (graph.tails == vertex) | (graph.heads == vertex)
        assert p.greed[vertex] == np.array(crossings_of_edges(graph, layers), int)[own].sum()


@given(LARGER, SEEDS)
def test_merging_takes_the_best_mixture_and_relinking_a_real_one(instance, seed):
    one, other = (constructed(instance, seed + k)._current() for k in (0, 1))
    running = Anneal(instance, 0, Budget(1, 1, None))
    choices = map(np.array, itertools.product((0, 1), repeat=3))
    mixtures = {tuple(c): value(instance, running._mix(one.order, other.order, c)) for c in choices}
    crossings, choice = best_on_path(running._mixing_table(one.order, other.order))
    assert crossings == mixtures[tuple(choice)] <= min(one.crossings, other.crossings)
    merged = running._merged(one, other)
    assert merged.crossings == value(instance, merged.order) == min(mixtures.values())


def test_the_elite_set_takes_a_new_best_or_one_that_differs_enough():
    elite = EliteSet(2, gamma=0.5)
    offers = [(5, "abcd"), (9, "dcba"), (7, "abdc"), (7, "badc"), (4, "abcd"), (6, "cdab")]
    taken = [elite.admit(Drawn(crossings, np.array(list(order)))) for crossings, order in offers]
    assert taken == [True, True, False, True, True, False]
    assert [member.crossings for member in elite.members] == [5, 4]


@settings(max_examples=40)
@given(incrementals())
def test_every_search_stays_feasible_and_the_default_finds_the_optimum(instance):
    best = optimum(instance)
    assert search(instance, "anneal", 3000) == best
    for name in HEURISTICS[1:]:
        assert search(instance, name, 4) >= best


def test_on_a_generated_case_all_methods_come_near_the_proven_optimum(generated):
    proof = preheat.solve(generated, time_limit=120)
    assert proof.status == "optimal"
    assert proof.details["largest_shift"] == 2
    for name in HEURISTICS:
        found = search(generated, name, 50_000 if name == "anneal" else 60)
        assert proof.objective <= found <= 1.03 * proof.objective


def test_the_phases_can_be_switched_off(generated):
    switches = [(False, False), (True, False), (True, True)]
    bare, swapped, both = (search(generated, "grasp3", 1, swap=s, insertion=i) for s, i in switches)
    assert bare > swapped > both


def test_the_picture_shows_before_and_after(generated, tmp_path):
    result = preheat.solve(generated, "anneal", iterations=1000)
    preheat.plot(generated, result, tmp_path / "g.svg")
    assert f"after: {result.objective:,} crossings" in (tmp_path / "g.svg").read_text()
