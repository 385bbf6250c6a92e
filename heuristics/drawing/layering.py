"""Layers of least total edge length, and variations on them that may need fewer crossings."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from preheat.heuristics.drawing import cycles
from preheat.heuristics.drawing.tension import Program
from preheat.heuristics.primitives import Bools, Floats
from preheat.instances.drawing.figure import Figure

_STRETCHED = 0.025  # the share of edges that a variation makes a layer longer


class Part(NamedTuple):
    """Some components of a figure, without their loops."""

    nodes: list[int]
    edges: list[int]


class Recipe(NamedTuple):
    order: list[int]  # an edge on a cycle is turned if it runs against this
    factors: Floats  # on the edges' weights
    stretched: Bools  # the edges that must span one layer more


class Layering(NamedTuple):
    layers: dict[int, int]  # of each node
    length: int  # of all edges together
    upward: int  # edges that point against the flow
    recipe: Recipe


class Layerer:
    """Nodes of one rank are merged into a group; `kept` are the layers of an earlier layout."""

    def __init__(self, figure: Figure, part: Part, kept: Mapping[int, int]) -> None:
        self._directed, self._edges = figure.directed, [figure.edges[e] for e in part.edges]
        self._group = group = _groups(figure, part)
        self._count = max(group.values()) + 1
        self._binding = [
            edge
            for edge in self._edges
            if edge.least_span is not None and group[edge.tail] != group[edge.head]
        ]
        self._arcs = [(group[edge.tail], group[edge.head]) for edge in self._binding]
        self._kept = [(group[node], kept[node]) for node in part.nodes if node in kept]
        self._outer = [
            (kind, group[nodes[0]])
            for kind, nodes in figure.ranks
            if kind != "same" and nodes[0] in group
        ]
        count, arcs = self._count, self._arcs
        strong = cycles.strong_components(count, arcs) if self._directed else [[*range(count)]]
        self._component = {group: at for at, members in enumerate(strong) for group in members}
        self._has_cycles = len(strong) < count

    def plain(self) -> list[Layering]:
        """The optimum for each way to break the cycles, the depth-first one first."""
        count, arcs, component = self._count, self._arcs, self._component
        orders = [self._kept_order() if self._kept else cycles.depth_first(count, arcs)]
        if self._has_cycles and not self._kept:
            inner = [(tail, head) for tail, head in arcs if component[tail] == component[head]]
            orders.append(cycles.greedy(count, inner))
            if not self._directed:
                orders += [cycles.breadth_first(count, arcs, root) for root in (0, count // 2)]
        unchanged = np.ones(len(arcs)), np.zeros(len(arcs), bool)
        return [self._solve(Recipe(order, *unchanged)) for order in orders]

    def varied(self, layering: Layering, rng: np.random.Generator) -> Layering:
        """The optimum with some other weights, a few longer edges, or other edges turned."""
        order, factors, stretched = layering.recipe
        arcs, is_free = self._arcs, not self._kept
        noise = rng.lognormal(0, rng.choice([0.05, 0.7]), len(arcs))
        factors = np.where(rng.random(len(arcs)) < 0.3, noise, factors)
        stretched = stretched & (rng.random(len(arcs)) < 0.8)
        if is_free and rng.random() < 0.7:
            stretched |= rng.random(len(arcs)) < max(_STRETCHED, 1.5 / (1 + len(arcs)))
        if is_free and self._has_cycles and rng.random() < 0.3:
            order = cycles.depth_first(self._count, [arcs[at] for at in rng.permutation(len(arcs))])
        return self._solve(Recipe(order, factors, stretched))

    def _kept_order(self) -> list[int]:
        """Old nodes by their layers; a new one follows a node that leads to it, or else leads."""
        level: dict[int, float] = dict(self._kept)
        order = cycles.depth_first(self._count, self._arcs)
        entering = cycles.successors(self._count, (arc[::-1] for arc in self._arcs))
        leaving = cycles.successors(self._count, self._arcs)
        for group in order:
            known = [level[other] for other in entering[group] if other in level]
            if group not in level and known:
                below = [level[other] - 0.5 for other in leaving[group] if other in level]
                level[group] = min([max(known) + 0.01, *(at for at in below if at > min(known))])
        return sorted(order, key=lambda group: level.get(group, -np.inf))

    def _solve(self, recipe: Recipe) -> Layering:
        count = self._count
        weights = np.array([edge.weight for edge in self._binding]) * recipe.factors
        spans = np.array([edge.least_span for edge in self._binding], np.int64) + recipe.stretched
        place = np.argsort(sorted(recipe.order, key=self._component.__getitem__))
        for kind, group in self._outer:
            place[group] = -1 if kind in ("min", "source") else count
        ends = np.array(self._arcs, np.int64).reshape(-1, 2)
        upper, lower = np.take_along_axis(ends, np.argsort(place[ends], axis=1), axis=1).T
        groups, top, origin = np.arange(count), count, count + 1
        # In rising order of weight: staying near the top, short edges, and the old layers.
        pull = np.ceil(100 * count * weights).astype(np.int64)
        program = Program(count + 2)
        program.at_least(top, groups, 0)
        program.at_least(groups, top, 0, 1)
        program.at_least(upper, lower, spans)
        program.at_least(lower, upper, 0, pull)
        for group, layer in self._kept:
            program.near(origin, group, layer, int(pull.sum()) + count + 1)
        for kind, group in self._outer:
            others = np.delete(groups, group)
            low, high = (group, others) if place[group] < 0 else (others, group)
            program.at_least(low, high, int(kind in ("source", "sink")))
        x = program.solve()
        x = x[:count] - (x[origin] if self._kept else x[:count].min())
        if not self._kept and (spans - recipe.stretched <= 1).all():
            x = np.unique(x, return_inverse=True)[1]  # a layer without nodes spares no crossing
        levels = x.tolist()
        layers = {node: levels[group] for node, group in self._group.items()}
        drops = [layers[edge.head] - layers[edge.tail] for edge in self._edges]
        upward = sum(drop < 0 for drop in drops) if self._directed else 0
        return Layering(layers, sum(map(abs, drops)), upward, recipe)


def parts_of(figure: Figure) -> list[Part]:
    """The components, where a rank joins nodes too. The first or last rank joins them all."""
    joined = [(edge.tail, edge.head) for edge in figure.edges] + _rank_mates(figure)
    if any(kind != "same" for kind, _ in figure.ranks):
        joined += [(0, node) for node in range(len(figure.nodes))]
    parts = [Part(nodes, []) for nodes in cycles.components(len(figure.nodes), joined)]
    part_of = {node: part for part in parts for node in part.nodes}
    for number, edge in enumerate(figure.edges):
        if edge.tail != edge.head:
            part_of[edge.tail].edges.append(number)
    return parts


def _rank_mates(figure: Figure) -> list[tuple[int, int]]:
    sides = {"min": 0, "source": 0, "max": 1, "sink": 1}
    first: dict[int, int] = {}
    mates = []
    for kind, nodes in figure.ranks:
        leader = first.setdefault(sides[kind], nodes[0]) if kind in sides else nodes[0]
        mates += [(leader, node) for node in nodes]
    return mates


def _groups(figure: Figure, part: Part) -> dict[int, int]:
    number = {node: at for at, node in enumerate(part.nodes)}
    mates = [(number[one], number[other]) for one, other in _rank_mates(figure) if one in number]
    groups = cycles.components(len(number), mates)
    return {part.nodes[at]: group for group, members in enumerate(groups) for at in members}
